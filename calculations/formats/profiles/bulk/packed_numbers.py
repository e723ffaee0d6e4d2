"""Numbers whose decimal mark is not known yet: their digits, and a byte (the kind) for form, sign and decimals."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.bulk.fields import as_text
from calculations.formats.profiles.layout import number_forms
from calculations.formats.profiles.model import Bytes, Flags, Floats

# A number's kind is one byte: three bits for its form, one for a minus, and four for its decimals or for these two.
_FORM_SHIFT, _MINUS, _DECIMALS = 5, 16, 15
_SCALED, _ABSENT = 14, 15
"""`_SCALED` marks a number that is stored with its point in place, since it has an exponent or very many decimals.

`_ABSENT` marks a cell without a number.
"""


class PackedNumbers(NamedTuple):
    """An array of numbers, at five bytes each as long as the digits fit into 32 bits.

    If any do not, all digits are floats.
    """

    digits: NDArray[Any]
    kinds: Bytes

    @property
    def forms(self) -> Bytes:
        return self.kinds >> np.uint8(_FORM_SHIFT)

    @property
    def filled(self) -> Flags:
        """Whether each cell holds anything but a placeholder for a missing value."""
        return np.asarray(self.kinds != _ABSENT)

    def values(self, mark: str | None) -> Floats:
        """The numbers, with NaN for none. A lone point or comma is decimal, unless the decimal `mark` is the other."""
        values: Floats = _DIVISORS[mark].take(self.kinds)
        np.divide(self.digits, values, out=values)
        return values


def _divisors(mark: str | None) -> Floats:
    kinds = np.arange(256)
    decimals = np.where(kinds >> _FORM_SHIFT == number_forms.GROUPING.get(mark or ""), 0, kinds & _DECIMALS)
    powers = np.array([*(10**power for power in range(_SCALED)), 1, np.nan])[decimals]
    return np.where(kinds & _MINUS, -powers, powers)


_DIVISORS = {mark: _divisors(mark) for mark in (None, *number_forms.GROUPING)}


class Shape(NamedTuple):
    """What a cell says, whichever its digits are."""

    kind: int
    decimals: int = 0
    exponent_end: int = 0
    exponent_digits: int = 0
    exponent_is_negative: bool = False


@lru_cache(maxsize=4096)
def shape_of(cell: bytes, unit: str) -> Shape:
    form, number = number_forms.read_value(as_text(cell), unit)
    if not number:
        return Shape(form << _FORM_SHIFT | _ABSENT)
    decimals, exponent = len(number.fraction), number.exponent.lstrip("+-")
    kind = form << _FORM_SHIFT | _MINUS * number.is_negative | (_SCALED if exponent else min(decimals, _SCALED))
    return Shape(kind, decimals, max(map(cell.rfind, b"01")) + 1, len(exponent), number.exponent.startswith("-"))


def number_in(cell: bytes, unit: str) -> tuple[float, int]:
    """The digits and the kind of one cell, of any length."""
    form, number = number_forms.read_value(as_text(cell), unit)
    if not number:
        return 0.0, form << _FORM_SHIFT | _ABSENT
    if form in number_forms.GROUPING.values():
        return float(number.value * 1000), form << _FORM_SHIFT | 3
    return float(number.value), form << _FORM_SHIFT | _SCALED


def is_scaled(kinds: NDArray[Any]) -> Flags:
    return np.asarray(kinds & _DECIMALS == _SCALED)
