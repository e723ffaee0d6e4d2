"""What the product has to say about its input, and the one error by which it refuses it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import StrEnum

from calculations.engine.basics.texts import Text, joined


class Severity(StrEnum):
    NOTE = "note"
    WARNING = "warning"
    ERROR = "error"


@dataclass(frozen=True)
class Finding:
    """A cause and its place. `code` is stable for programs; `message` is for people."""

    severity: Severity
    code: str
    message: Text
    file: str | None = None
    line: int | None = None
    level: str | None = None
    plant: str | None = None

    def spell(self, language: str) -> str:
        place = [
            self.file,
            self.line and Text("line {n}", "Zeile {n}", n=self.line),
            self.level and Text("level {level}", "Ebene {level}", level=self.level),
            self.plant and Text("plant {plant}", "Anlage {plant}", plant=self.plant),
        ]
        where = joined(part for part in place if part).spell(language)
        return f"{where}: {self.message.spell(language)}" if where else self.message.spell(language)


@dataclass(frozen=True)
class Place:
    """Makes findings about one place: `Place(file=name, line=7).error("bad_time", Text(...))`."""

    file: str | None = None
    line: int | None = None
    level: str | None = None
    plant: str | None = None

    def error(self, code: str, message: Text) -> Finding:
        return Finding(Severity.ERROR, code, message, **vars(self))

    def warning(self, code: str, message: Text) -> Finding:
        return Finding(Severity.WARNING, code, message, **vars(self))

    def note(self, code: str, message: Text) -> Finding:
        return Finding(Severity.NOTE, code, message, **vars(self))

    def refusal(self, code: str, message: Text) -> "Refusal":
        return Refusal([self.error(code, message)])

    def locate(self, finding: Finding) -> Finding:
        """The finding with those parts of this place that it lacks."""
        known = {name: getattr(finding, name) or value for name, value in vars(self).items()}
        return replace(finding, **known)


class Refusal(Exception):
    """Bad input, with every fault that was found."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    def spell(self, language: str) -> str:
        return "\n".join(finding.spell(language) for finding in self.findings)

    def __str__(self) -> str:
        return self.spell("en")


def refuse_errors(findings: Iterable[Finding]) -> None:
    errors = [finding for finding in findings if finding.severity is Severity.ERROR]
    if errors:
        raise Refusal(dict.fromkeys(errors))


@contextmanager
def collecting(findings: list[Finding], place: Place | None = None) -> Iterator[None]:
    """Add a refusal's faults to `findings` and go on, so that several faults are reported together."""
    try:
        yield
    except Refusal as refusal:
        findings.extend(map((place or Place()).locate, refusal.findings))


@contextmanager
def located(locate: Callable[[Finding], Finding]) -> Iterator[None]:
    """Let a refusal pass, with what the caller knows of its place."""
    try:
        yield
    except Refusal as refusal:
        raise Refusal(map(locate, refusal.findings)) from None
