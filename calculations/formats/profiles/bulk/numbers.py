"""Numbers in cells, whichever mark is the decimal one.

Only a number like 1.234 or 1,234 can be read in two ways. Its digits and its form are kept until the file as a
whole has shown what the mark means. So one pass over the file is enough.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from calculations.engine.basics.texts import Text
from calculations.formats.profiles.decisions import Decisions, Evidence
from calculations.formats.profiles.layout.words import identifier_in


class Form(IntEnum):
    PLAIN = 0
    """A whole number, one with an exponent, or no value."""
    POINT = 1
    COMMA = 2
    LONE_POINT = 3
    LONE_COMMA = 4
    UNREADABLE = 5


PROOF = {".": Form.POINT, ",": Form.COMMA}
GROUPING = {".": Form.LONE_COMMA, ",": Form.LONE_POINT}
"""Under each decimal mark, the form in which the other mark groups thousands."""

_DASHES = ("", "-", "--", "---", "–", "—", "?")
_ABBREVIATIONS = ("n.v.", "n. v.", "n.v", "nv", "#nv", "k.a.", "k. a.", "n/a", "n.a.", "na", "#n/a", "n/e", "nan")
NO_VALUE = frozenset((*_DASHES, *_ABBREVIATIONS, "null", "none", "missing", "fehlt", "kein wert", "keine daten"))
_LEAD = "[1-9][0-9]{0,2}"
_FORMS = {
    Form.PLAIN: r"[0-9]+|[0-9]+(?:[.,][0-9]+)?[eE][-+]?[0-9]{1,3}",
    Form.LONE_POINT: rf"{_LEAD}\.[0-9]{{3}}",
    Form.LONE_COMMA: rf"{_LEAD},[0-9]{{3}}",
    Form.POINT: rf"[0-9]*\.[0-9]+|{_LEAD}(?:,[0-9]{{3}})+(?:\.[0-9]+)?",
    Form.COMMA: rf"[0-9]*,[0-9]+|{_LEAD}(?:\.[0-9]{{3}})+(?:,[0-9]+)?",
}
_PATTERNS = {form: re.compile(f"[-+]?(?:{pattern})") for form, pattern in _FORMS.items()}
_SPACES = " '’\u00a0\u202f\u2009"
_SPACED = rf"[-+]?{_LEAD}(?:[{_SPACES}][0-9]{{3}})+(?:[.,][0-9]+)?"
_AS_ONES = bytes.maketrans(b"23456789", b"11111111")
"""A form depends on a digit only by its being zero or not."""
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([km]?wh?)", re.IGNORECASE)


def form_of(cell: str) -> Form | None:
    """None if the cell is no number."""
    return _form_of(cell.encode(errors="replace").translate(_AS_ONES))


@lru_cache(maxsize=4096)
def _form_of(shape: bytes) -> Form | None:
    cell = bare(shape.decode())
    return next((form for form, pattern in _PATTERNS.items() if pattern.fullmatch(cell)), None)


def is_figure(cell: str) -> bool:
    """A number, and not a market location."""
    return form_of(cell) is not None and not identifier_in(cell)


def bare(cell: str) -> str:
    """A number without a unit, spaces between thousands, or an unusual minus."""
    cell = with_unit[1] if (with_unit := _WITH_UNIT.fullmatch(cell)) else cell
    cell = cell.replace("−", "-")
    if cell.endswith("-"):
        cell = f"-{cell[:-1]}"
    return re.sub(f"[{_SPACES}]", "", cell) if re.fullmatch(_SPACED, cell) else cell


def unit_after(cell: str) -> str:
    return with_unit[2] if (with_unit := _WITH_UNIT.fullmatch(cell)) else ""


def readings_of(cell: str, mark: str | None = None) -> list[Decimal]:
    """What a number can mean. Only one such as 1.234 has two readings, and only without a decimal `mark`."""
    form, cell = form_of(cell), bare(cell)
    if mark and form in GROUPING.values():
        form = PROOF[mark]
    texts = []
    if form is not Form.COMMA:
        texts.append(cell.replace(",", "." if form is Form.PLAIN else ""))
    if form not in (Form.PLAIN, Form.POINT):
        texts.append(cell.replace(".", "").replace(",", "."))
    return [] if form is None else [Decimal(text) for text in texts]


def read(cell: str, unit: str = "") -> tuple[Form, str]:
    """A cell among the values: its form, and its number as Python writes it, or "". `unit` may follow a number."""
    text = cell.strip(f'\t="{_SPACES}').removesuffix(unit).rstrip(_SPACES).replace("−", "-")
    if re.fullmatch("[0-9.,]+-", text):
        text = f"-{text[:-1]}"
    if re.fullmatch(_SPACED, text):
        text = re.sub(f"[{_SPACES}]", "", text)
    form = next((form for form, pattern in _PATTERNS.items() if pattern.fullmatch(text)), None)
    if form is None:
        return Form.PLAIN if text.lower() in NO_VALUE else Form.UNREADABLE, ""
    thousands = {Form.POINT: ",", Form.COMMA: "."}.get(form, "")
    return form, text.replace(thousands, "").replace(",", ".")


class Witness(NamedTuple):
    line: int
    text: str


@dataclass
class Marks:
    """The evidence on a table's decimal marks: for each form, the first cell of it in each column."""

    presumed: str | None
    """The mark that is decimal if it stands alone, given the dates and the separator around it."""
    seen: dict[Form, dict[int, Witness]] = field(default_factory=lambda: {form: {} for form in Form})

    def note_head(self, cells: Iterable[str], are_totals: bool) -> None:
        """Other than a total, only a number with grouped thousands counts: 1.0 may be a version."""
        for cell in cells:
            is_grouped = cell.count(".") + cell.count(",") > 1
            if (are_totals or is_grouped) and (form := form_of(cell)) and form in PROOF.values():
                self.seen[form].setdefault(-1, Witness(0, cell))

    def common(self) -> Evidence | None:
        """The mark of the table as a whole, if there is just one."""
        proven = [mark for mark, form in PROOF.items() if self.seen[form]]
        if len(proven) == 1:
            example = next(iter(self.seen[PROOF[proven[0]]].values())).text
            return Evidence(proven[0], Text("from numbers such as {n}", "aus Zahlen wie {n}", n=example))
        lone = Form.LONE_COMMA if self.presumed == "," else Form.LONE_POINT
        if not proven and self.presumed and self.seen[lone]:
            return Evidence(
                self.presumed, Text("from the dates and the separator", "aus Datumsformat und Trennzeichen")
            )
        return None

    def decide(self, column: int, decisions: Decisions) -> str | None:
        """A column's decimal mark. None if it needs none, or if the question is open."""
        proofs = {mark: self.seen[form][column] for mark, form in PROOF.items() if column in self.seen[form]}
        lone = [self.seen[form][column] for form in GROUPING.values() if column in self.seen[form]]
        if not proofs and not lone:
            return None
        evidence = self.common()
        if proofs:
            mark, witness = min(proofs.items(), key=lambda proof: proof[1].line)
            evidence = Evidence(mark, Text("from numbers such as {n}", "aus Zahlen wie {n}", n=witness.text))
        elif self.presumed == "," and self.seen[Form.POINT] and column in self.seen[Form.LONE_COMMA]:
            evidence = None  # This column points one way, and another column the other.
        example = (lone or list(proofs.values()))[0]
        doubt = Text("“{n}” can be read in two ways.", "„{n}“ lässt sich auf zwei Arten lesen.", n=example.text)
        decided = decisions.decide("decimal", evidence, doubt, example.line)
        for mark, witness in proofs.items():
            if mark != decided:
                message = Text(
                    "The number “{n}” does not fit its column, in which the decimal mark is “{mark}”.",
                    "Die Zahl „{n}“ passt nicht zu ihrer Spalte, in der „{mark}“ das Dezimaltrennzeichen ist.",
                    n=witness.text,
                    mark=decided,
                )
                decisions.report(decisions.at(witness.line).error("mixed_numbers", message))
        return decided
