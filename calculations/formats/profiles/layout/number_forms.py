"""The forms of the numbers in a load profile, and the decimal mark that they show.

Only a number like 1.234 or 1,234, with a lone mark, can be read in two ways. Its digits and its form are kept until the
file as a whole has shown what the mark means. So one pass over the file is enough.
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
from calculations.formats.reading.numbers import SPACES, WrittenNumber, split_number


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
"""The form in which, under each decimal mark, the other mark groups thousands."""

_DASHES = ("", "-", "--", "---", "–", "—", "?")
_ABBREVIATIONS = ("n.v.", "n. v.", "n.v", "nv", "#nv", "k.a.", "k. a.", "n/a", "n.a.", "na", "#n/a", "n/e", "nan")
NO_VALUE = frozenset((*_DASHES, *_ABBREVIATIONS, "null", "none", "missing", "fehlt", "kein wert", "keine daten"))
_AS_ONES = bytes.maketrans(b"23456789", b"11111111")
"""A form depends on a digit only by its being zero or not."""
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([km]?wh?)", re.IGNORECASE)


def form_of(cell: str) -> Form | None:
    """The form of the cell's number, or None if it holds none."""
    return _form_of_shape(cell.encode(errors="replace").translate(_AS_ONES))


@lru_cache(maxsize=4096)
def _form_of_shape(shape: bytes) -> Form | None:
    return _form_and_readings(_without_unit(shape.decode()))[0]


def _form_and_readings(text: str) -> tuple[Form | None, list[WrittenNumber]]:
    """A number such as 1.234 has two readings, of which the first takes the point for the decimal mark."""
    found = {mark: number for mark in PROOF if (number := split_number(text, mark)) and _is_meter_value(number)}
    readings = list(found.values())
    if not readings:
        return None, []
    if readings[0].exponent or not ("." in text or "," in text):
        return Form.PLAIN, readings[:1]
    if len(readings) == 2:
        return Form.LONE_POINT if "." in text else Form.LONE_COMMA, readings
    return PROOF[next(iter(found))], readings


def _is_meter_value(number: WrittenNumber) -> bool:
    """A load profile is stricter than a register: "5,", "–5", "5 kg" and "1.000,5e3" are no values."""
    if number.suffix or number.sign == "–" or (number.mark and not number.fraction):
        return False
    return not number.exponent or number.whole.isdigit()


def is_figure(cell: str) -> bool:
    """Whether the cell holds a number that is not a market location."""
    return form_of(cell) is not None and not identifier_in(cell)


def _without_unit(cell: str) -> str:
    """The cell without its unit, and with a closing minus moved to the front."""
    cell = with_unit[1] if (with_unit := _WITH_UNIT.fullmatch(cell)) else cell
    return f"-{cell[:-1]}" if cell.endswith(("-", "−")) else cell


def unit_after(cell: str) -> str:
    return with_unit[2] if (with_unit := _WITH_UNIT.fullmatch(cell)) else ""


def readings_of(cell: str, mark: str | None = None) -> list[Decimal]:
    """What a number can mean. Only one such as 1.234 has two readings, and only without a decimal `mark`."""
    values = [number.value for number in _form_and_readings(_without_unit(cell))[1]]
    return [values[mark == ","]] if mark and len(values) == 2 else values


def read_value(cell: str, unit: str = "") -> tuple[Form, WrittenNumber | None]:
    """The form and number of a cell among the values, which `unit` may follow. A lone mark is taken as decimal."""
    text = cell.strip(f'\t="{SPACES}').removesuffix(unit).rstrip(SPACES)
    form, readings = _form_and_readings(f"-{text[:-1]}" if re.fullmatch("[0-9.,]+[-−]", text) else text)
    if form is None:
        return Form.PLAIN if text.replace("−", "-").lower() in NO_VALUE else Form.UNREADABLE, None
    return form, readings[form is Form.LONE_COMMA]


class ExampleCell(NamedTuple):
    line: int
    text: str


@dataclass
class DecimalMarks:
    """The evidence on a table's decimal marks: for each form, the first cell of it in each column."""

    presumed: str | None
    """The mark that is decimal if it stands alone, given the dates and the separator around it."""
    seen: dict[Form, dict[int, ExampleCell]] = field(default_factory=lambda: {form: {} for form in Form})

    def note_preamble(self, cells: Iterable[str], are_totals: bool) -> None:
        """Take evidence from the rows above the values.

        Outside totals, only grouped thousands count: 1.0 may be a version.
        """
        for cell in cells:
            is_grouped = cell.count(".") + cell.count(",") > 1
            if (are_totals or is_grouped) and (form := form_of(cell)) and form in PROOF.values():
                self.seen[form].setdefault(-1, ExampleCell(0, cell))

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
            mark, example_cell = min(proofs.items(), key=lambda proof: proof[1].line)
            evidence = Evidence(mark, Text("from numbers such as {n}", "aus Zahlen wie {n}", n=example_cell.text))
        elif self.presumed == "," and self.seen[Form.POINT] and column in self.seen[Form.LONE_COMMA]:
            evidence = None  # This column points one way, and another column the other.
        example = (lone or list(proofs.values()))[0]
        doubt = Text("“{n}” can be read in two ways.", "„{n}“ lässt sich auf zwei Arten lesen.", n=example.text)
        decided = decisions.decide("decimal", evidence, doubt, example.line)
        for mark, example_cell in proofs.items():
            if mark != decided:
                message = Text(
                    "The number “{n}” does not fit its column, in which the decimal mark is “{mark}”.",
                    "Die Zahl „{n}“ passt nicht zu ihrer Spalte, in der „{mark}“ das Dezimaltrennzeichen ist.",
                    n=example_cell.text,
                    mark=decided,
                )
                decisions.report(decisions.at(example_cell.line).error("mixed_numbers", message))
        return decided
