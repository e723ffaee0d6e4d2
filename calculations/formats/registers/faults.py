"""A register's findings, of which only the first are worth reading when a whole column is wrong."""

from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place, Refusal, Severity
from calculations.formats.reading.bad_cells import BadCell as BadCell

_SHOWN_OF_A_KIND = 20
_SHOWN_CHARACTERS = 60
_SHOWN_TITLES = 100


class Faults:
    """Keeps the first findings of each kind, and counts the others."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._kept: list[Finding] = []
        self._counts: Counter[tuple[Severity, str]] = Counter()

    def add(self, finding: Finding) -> None:
        kind = (finding.severity, finding.code)
        self._counts[kind] += 1
        if self._counts[kind] <= _SHOWN_OF_A_KIND:
            self._kept.append(finding)

    def extend(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            self.add(finding)

    def refuse_errors(self) -> None:
        if errors := self._listed(Severity.ERROR):
            raise Refusal(errors)

    def remarks(self) -> tuple[Finding, ...]:
        """The warnings, and then the notes."""
        return self._listed(Severity.WARNING) + self._listed(Severity.NOTE)

    def _listed(self, severity: Severity) -> tuple[Finding, ...]:
        kept = sorted((each for each in self._kept if each.severity is severity), key=lambda each: each.line or 0)
        if more := sum(count for kind, count in self._counts.items() if kind[0] is severity) - len(kept):
            message = Text("Further cases like these: {n}", "Weitere Fälle dieser Art: {n}", n=Decimal(more))
            kept.append(Finding(severity, "more_findings", message, self._file))
        return tuple(kept)


def shortened(value: object) -> str:
    """A user's text as a message quotes it: on one line, and not too long."""
    text = "".join(character if character.isprintable() else " " for character in str(value)[: _SHOWN_CHARACTERS + 1])
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}…"


def first_few(names: Sequence[str], most: int) -> str:
    return ", ".join([*names[:most], "…"] if len(names) > most else names)


def unread_columns(titles: Sequence[str]) -> Text:
    listed = first_few([shortened(title) for title in titles], _SHOWN_TITLES)
    return Text("These columns are not read: {titles}", "Diese Spalten werden nicht gelesen: {titles}", titles=listed)


def bad_cell(place: Place, title: str, cell: object, fault: BadCell) -> Finding:
    values = {"title": shortened(title), "value": shortened(cell).strip(), "cause": fault.cause}
    if not values["value"]:
        return place.error("bad_cell", Text("Column “{title}”: {cause}", "Spalte „{title}“: {cause}", **values))
    message = Text("Column “{title}”, value “{value}”: {cause}", "Spalte „{title}“, Wert „{value}“: {cause}", **values)
    return place.error("bad_cell", message)
