"""What a file leaves open, and only its user can say."""

from dataclasses import dataclass

from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Finding, Place


@dataclass(frozen=True)
class Question:
    """`key` names the answer and is stored with it; `options` holds each answer with its label."""

    key: str
    prompt: Text
    options: tuple[tuple[str, Text], ...]
    place: Place

    def unanswered(self, how: object) -> Finding:
        """The question as an error, for callers that cannot ask. `how` names the option or key that answers it."""
        message = Text(
            "{prompt} Say it with {how}: {options}",
            "{prompt} Geben Sie es mit {how} an: {options}",
            prompt=self.prompt,
            how=how,
            options=joined((answer for answer, _ in self.options), " | "),
        )
        return self.place.error("open_question", message)
