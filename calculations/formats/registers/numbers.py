"""Quantities as people write them, read exactly."""

import re
from decimal import Decimal

from calculations.formats.registers.columns import Unit
from calculations.formats.registers.faults import BadCell

MARKS = (",", ".")

_LONGEST = 50
_MOST_PLACES = 20
_SPACES = "[ '’\u00a0\u2009\u202f]"


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{separator}\d{{3}})+" for separator in (re.escape(grouping), _SPACES))
    return re.compile(
        rf"(?P<sign>[-+−–]?)(?=[{mark}]?\d)(?P<whole>{grouped}|\d*)(?:[{mark}](?P<fraction>\d*))?"
        rf"(?:[eE](?P<exponent>[-+]?\d\d?))?[\s\u00a0\u202f]*(?P<unit>[A-Za-z%€][^\d]*)?",
        re.ASCII,
    )


_PATTERNS = {",": _pattern(",", "."), ".": _pattern(".", ",")}
_NOT_A_DIGIT = re.compile(r"\D")


def possible_marks(text: str) -> tuple[str, ...]:
    """The decimal marks with which the text is a number. None are listed if the mark makes no difference."""
    if len(text) > _LONGEST or ("," not in text and "." not in text):
        return ()
    return tuple(mark for mark in MARKS if _PATTERNS[mark].fullmatch(text))


def parse_quantity(cell: str | Decimal, mark: str, unit: Unit, exponent: int) -> Decimal:
    """The quantity in `unit`. `exponent` converts from the column's unit, unless the cell names its own."""
    if isinstance(cell, Decimal):
        cell, mark = f"{cell:f}", "."
    number = _PATTERNS[mark].fullmatch(cell) if len(cell) <= _LONGEST else None
    if number is None and possible_marks(cell):
        raise BadCell(
            "The decimal mark in this column is “{mark}”, and this number does not fit it.",
            "Das Dezimalzeichen dieser Spalte ist „{mark}“; dazu passt diese Zahl nicht.",
            mark=mark,
        )
    if number is None:
        raise BadCell("This is not a number.", "Das ist keine Zahl.")
    own_exponent = unit.exponent(number["unit"]) if number["unit"] else exponent
    if own_exponent is None:
        raise BadCell("A number in {unit} is expected.", "Erwartet wird eine Zahl in {unit}.", unit=unit.symbol)
    fraction = number["fraction"] or ""
    shift = own_exponent + int(number["exponent"] or 0) - len(fraction)
    digits = _NOT_A_DIGIT.sub("", number["whole"]) + fraction
    value = Decimal(digits + "0" * shift if shift >= 0 else f"{digits}E{shift}")
    if value and number["sign"] not in ("", "+"):
        raise BadCell("The value must not be negative.", "Der Wert darf nicht negativ sein.")
    if value > unit.most:
        raise BadCell(
            "The value must be from 0 to {most} {unit}.",
            "Der Wert muss zwischen 0 und {most} {unit} liegen.",
            most=unit.most,
            unit=unit.symbol,
        )
    if -shift > _MOST_PLACES:
        raise BadCell(
            "At most {n} decimals are read.", "Gelesen werden höchstens {n} Nachkommastellen.", n=_MOST_PLACES
        )
    return value
