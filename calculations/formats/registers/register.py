"""What reading a register gives."""

from collections.abc import Mapping
from dataclasses import dataclass

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding
from calculations.engine.plants import Plant
from calculations.formats.questions import Question


@dataclass(frozen=True)
class Skipped:
    id: str
    reason: Text


@dataclass(frozen=True, kw_only=True)
class Register:
    file: str
    layout: str
    """A fingerprint of the columns, under which answers can be remembered."""
    fields: frozenset[str]
    """The `Plant` fields for which the file has a column. A second import updates only these."""
    plants: tuple[Plant, ...]
    """There are no plants while a question about the whole file is open."""
    lines: Mapping[str, int]
    """The line of each plant, by its ID."""
    skipped: tuple[Skipped, ...]
    questions: tuple[Question, ...]
    """The open questions: "decimal" and "date_order" for the whole file, "level:<ID>" for a unit that is skipped."""
    findings: tuple[Finding, ...]
