"""Answers to an upload's preview. One that fits nothing in it is refused, never ignored."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic import Field

from calculations.api.common.errors import Fault, Refused
from calculations.api.common.values import Given
from calculations.api.previews import questions_of
from calculations.engine.basics.texts import Text, joined
from calculations.formats.profiles.assigning.assignment import LONGEST_TARGET
from calculations.formats.profiles.decisions import OPTIONS


class QuestionAnswer(Given):
    key: str
    answer: str
    layout: str | None = Field(None, description="Needed only if several layouts have this question.")


class SeriesAnswer(Given):
    file: str
    name: str
    unit: str | None = Field(None, description=", ".join(OPTIONS["unit"]))
    target: str | None = Field(
        None,
        max_length=LONGEST_TARGET,
        pattern=r"^[^\x00]*$",
        description="A plant's ID, a level's series such as `MS Bezug`, or `Hilfsreihe <name>`; empty to leave it out.",
    )


class Answers(Given):
    """Answers to a preview's questions, which add to those given earlier."""

    questions: list[QuestionAnswer] = Field(default_factory=list)
    series: list[SeriesAnswer] = Field(default_factory=list)
    leave_out: list[str] = Field(default_factory=list, description="Files among `unreadable`.")

    def checked(self, preview: Mapping[str, Any]) -> dict[str, Any]:
        """The answers, checked against the preview, in the form that `operations.uploads.answer` takes."""
        answers: dict[str, Any] = {"layouts": {}, "units": {}, "targets": {}, "skipped": self.leave_out}
        faults = [*self._questions(preview, answers), *self._series(preview, answers)]
        for at, file in enumerate(self.leave_out):
            faults += _among(f"leave_out.{at}", file, preview.get("unreadable", []))
        if faults:
            raise Refused(422, faults)
        return {kind: given for kind, given in answers.items() if given}

    def _questions(self, preview: Mapping[str, Any], answers: dict[str, Any]) -> Iterator[Fault]:
        asked: dict[str, dict[str, list[str]]] = {}
        for question in questions_of(preview):
            asked.setdefault(question.key, {})[question.layout] = [option.answer for option in question.options]
        for at, given in enumerate(self.questions):
            layouts = asked.get(given.key, {})
            layout = given.layout or (next(iter(layouts)) if len(layouts) == 1 else "")
            yield from (
                _among(f"questions.{at}.key", given.key, asked)
                or _among(f"questions.{at}.layout", layout, layouts)
                or _among(f"questions.{at}.answer", given.answer, layouts[layout])
            )
            answers["layouts"].setdefault(layout, {})[given.key] = given.answer

    def _series(self, preview: Mapping[str, Any], answers: dict[str, Any]) -> Iterator[Fault]:
        files: dict[str, dict[str, str]] = {}
        for row in preview.get("series", []):
            files.setdefault(row["file"], {})[row["name"]] = row["key"]
        for at, given in enumerate(self.series):
            names = files.get(given.file, {})
            place = f"series.{at}"
            if faults := _among(f"{place}.file", given.file, files) or _among(f"{place}.name", given.name, names):
                yield from faults
                continue
            if given.unit is not None:
                yield from _among(f"{place}.unit", given.unit, OPTIONS["unit"])
                answers["units"][names[given.name]] = given.unit
            if given.target is not None:
                answers["targets"][names[given.name]] = given.target


def _among(field: str, value: str, options: Iterable[str]) -> list[Fault]:
    if value in options:
        return []
    listed = list(options)
    message = Text(
        "{field} must be one of: {options}.",
        "{field} muss eines hiervon sein: {options}.",
        field=field,
        options=joined([*listed[:20], *(["…"] if listed[20:] else [])] or ["–"], " | "),
    )
    return [Fault("bad_value", field, message)]
