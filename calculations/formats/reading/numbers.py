"""The one grammar of written numbers. Each caller says which decimal mark counts, and which spellings it takes."""

import re
from decimal import Decimal
from typing import NamedTuple

from calculations.formats.reading.bad_cells import BadCell

MARKS = (",", ".")
SPACES = " '’\u00a0\u2009\u202f"
"""These may group thousands under either decimal mark."""

_LONGEST_CELL = 50
_NOT_A_DIGIT = re.compile("[^0-9]")


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:[{separators}]\d{{3}})+" for separators in (grouping, SPACES))
    return re.compile(
        rf"(?P<sign>[-+−–]?)(?=[{mark}]?\d)(?P<whole>{grouped}|\d*)(?:(?P<mark>[{mark}])(?P<fraction>\d*))?"
        rf"(?:[eE](?P<exponent>[-+]?\d{{1,3}}))?(?P<suffix>[\s\u00a0\u202f]*(?:[A-Za-z%€][^\d]*)?)",
        re.ASCII,
    )


_PATTERNS = {",": _pattern(",", "."), ".": _pattern(".", ",")}


class WrittenNumber(NamedTuple):
    """The parts of a number as they are written, as in `-` `1.234` `,` `5` `3` ` kW` for "-1.234,5e3 kW"."""

    sign: str
    whole: str
    mark: str
    fraction: str
    exponent: str
    suffix: str

    @property
    def is_negative(self) -> bool:
        return self.sign not in ("", "+")

    @property
    def whole_digits(self) -> str:
        return _NOT_A_DIGIT.sub("", self.whole)

    @property
    def value(self) -> Decimal:
        """The exact value, with as many decimals as were written."""
        power = int(self.exponent or 0) - len(self.fraction)
        return Decimal(f"{'-' * self.is_negative}{self.whole_digits}{self.fraction}E{power}")


def split_number(text: str, mark: str) -> WrittenNumber | None:
    """The text's parts under this decimal mark, or None if it is then no number."""
    found = _PATTERNS[mark].fullmatch(text)
    return WrittenNumber(**found.groupdict("")) if found else None


def typed_number(text: str, mark: str, grouping: str = "") -> WrittenNumber | None:
    """A number in a form, an option or a request: just a minus, digits, the `grouping` of thousands, and decimals."""
    number = split_number(text, mark)
    if not number or number.sign not in ("", "-") or number.exponent or number.suffix:
        return None
    is_complete = number.whole.replace(grouping, "").isdigit() and (number.fraction or not number.mark)
    return number if is_complete else None


def split_unit(text: str, mark: str) -> tuple[str, str]:
    """The text before the unit that follows a number, and that unit, which is empty if there is none."""
    number = split_number(text, mark)
    return (text.removesuffix(number.suffix), number.suffix.strip()) if number else (text, "")


def is_unit(written: str, unit: str) -> bool:
    """Whether this is a way to write the unit, as "EUR/kW" is for "€/kW"."""
    return re.sub("euro?", "€", written.lower()).replace("cent", "ct") == unit.lower()


def in_other_notation(text: str) -> str:
    """A German number as an English one, or the reverse. A text that is no number in the one is none in the other."""
    return text.translate(str.maketrans(",.", ".,"))


def _in_cell(text: str, mark: str) -> WrittenNumber | None:
    number = split_number(text, mark) if len(text) <= _LONGEST_CELL else None
    return number if number and len(number.exponent.lstrip("+-")) <= 2 else None


def possible_marks(text: str) -> tuple[str, ...]:
    """The decimal marks with which a cell of a register or list is a number. Empty if the mark makes no difference."""
    return tuple(mark for mark in MARKS if _in_cell(text, mark)) if "," in text or "." in text else ()


def parse_number(cell: str | Decimal, mark: str) -> tuple[Decimal, str]:
    """The number in a cell of a register or list, and the unit that follows it, if any."""
    if isinstance(cell, Decimal):
        cell, mark = f"{cell:f}", "."
    if number := _in_cell(cell, mark):
        return number.value, number.suffix.lstrip()
    if possible_marks(cell):
        raise BadCell(
            "The decimal mark in this column is “{mark}”, and this number does not fit it.",
            "Das Dezimalzeichen dieser Spalte ist „{mark}“; dazu passt diese Zahl nicht.",
            mark=mark,
        )
    raise BadCell("This is not a number.", "Das ist keine Zahl.")
