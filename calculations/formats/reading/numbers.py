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


def parse_number(cell: str | Decimal, mark: str) -> tuple[Decimal, str]:
    """The number with its sign and all its digits, and the unit that follows it, if any."""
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
    sign, fraction = "" if number["sign"] in ("", "+") else "-", number["fraction"] or ""
    digits = _NOT_A_DIGIT.sub("", number["whole"]) + fraction
    return Decimal(f"{sign}{digits}E{int(number['exponent'] or 0) - len(fraction)}"), number["unit"] or ""


def parse_quantity(cell: str | Decimal, mark: str, unit: Unit, exponent: int) -> Decimal:
    """The quantity in `unit`. `exponent` converts from the column's unit, unless the cell names its own."""
    number, own_unit = parse_number(cell, mark)
    own_exponent = unit.exponent(own_unit) if own_unit else exponent
    if own_exponent is None:
        raise BadCell("A number in {unit} is expected.", "Erwartet wird eine Zahl in {unit}.", unit=unit.symbol)
    _, digits, places = number.as_tuple()
    shift = int(places) + own_exponent
    value = Decimal((0, digits + (0,) * shift, min(shift, 0)))
    if number < 0:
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
