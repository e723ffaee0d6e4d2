"""What a file leaves open, and only its user can say."""

from dataclasses import dataclass

from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Finding, Place


@dataclass(frozen=True)
class Question:
    """A question about a file. Its answer is stored under `key`. `options` has each answer with its label."""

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
