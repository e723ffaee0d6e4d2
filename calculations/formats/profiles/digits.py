"""Columns of numbers, read in bulk.

A cell is taken apart into its digits and its shape: `-1.234,50` into 123450 and `-1.100,10`. A table has only
a few dozen shapes, so Python can afford to judge each by the rules in `numbers`. The digits need only arithmetic.
"""

import re
import threading
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles import numbers
from calculations.formats.profiles.fields import WIDTHS, Fields, Spans, Words, as_text
from calculations.formats.profiles.model import Bytes, Flags, Floats, Ints
from calculations.formats.profiles.vocabulary import Vocabulary

# A number's kind is one byte: three bits for its form, one for a minus, and four for its decimals or for these two.
_FORM_SHIFT, _MINUS, _DECIMALS = 5, 16, 15
_SCALED, _ABSENT = 14, 15
"""Its point is placed at once, since it has an exponent or many decimals; or there is no number."""
_PARTS = re.compile(r"(-?)\+?[0-9]*\.?([0-9]*)(?:[eE]([-+]?)([0-9]+))?")
_ROUNDS = (("<u2", 8), ("<u4", 16), ("<u8", 32))
_CELLS_AT_ONCE = 2**15
"""The arrays of so many stay in the processor's cache."""


class Numbers(NamedTuple):
    """Five bytes a number, as long as the digits fit into 32 bits. If any do not, all are floats."""

    digits: NDArray[Any]
    kinds: Bytes

    @property
    def forms(self) -> Bytes:
        return self.kinds >> _FORM_SHIFT

    @property
    def filled(self) -> Flags:
        """The cells that hold a number, or something that is not one."""
        return np.asarray(self.kinds != _ABSENT)

    def values(self, mark: str | None) -> Floats:
        """NaN where there is none. A lone point or comma is decimal, unless the decimal `mark` is the other."""
        values = _DIVISORS[mark].take(self.kinds)
        return np.divide(self.digits, values, out=values)


def _divisors(mark: str | None) -> Floats:
    kinds = np.arange(256)
    decimals = np.where(kinds >> _FORM_SHIFT == numbers.GROUPING.get(mark or ""), 0, kinds & _DECIMALS)
    return np.array([*(10**power for power in range(_SCALED)), 1, np.nan])[decimals] * np.where(kinds & _MINUS, -1, 1)


_DIVISORS = {mark: _divisors(mark) for mark in (None, *numbers.GROUPING)}


class _Shape(NamedTuple):
    kind: int
    decimals: int = 0
    exponent_end: int = 0
    exponent_digits: int = 0
    exponent_is_negative: bool = False


@lru_cache(maxsize=4096)
def _shape(cell: bytes, unit: str) -> _Shape:
    form, number = numbers.read(as_text(cell), unit)
    if not (parts := _PARTS.fullmatch(number) if number else None):
        return _Shape(form << _FORM_SHIFT | _ABSENT)
    minus, decimals, sign, exponent = parts.groups("")
    kind = form << _FORM_SHIFT | _MINUS * len(minus) | (_SCALED if exponent else min(len(decimals), _SCALED))
    return _Shape(kind, len(decimals), max(map(cell.rfind, b"01")) + 1, len(exponent), sign == "-")


class NumberReader:
    """`unit` may follow a number. Several threads may read at once."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._readers = [_WordReader(width, unit) for width in WIDTHS]

    @property
    def shape_count(self) -> int:
        return sum(reader.shapes.count for reader in self._readers)

    def read(self, cells: Fields) -> Numbers:
        step = max(1, _CELLS_AT_ONCE // cells.shape[1])
        parts = [self._read(cells[at : at + step].spans(), self._readers) for at in range(0, cells.shape[0], step)]
        return Numbers(*(np.concatenate(arrays).reshape(cells.shape) for arrays in zip(*parts, strict=True)))

    def _read(self, cells: Spans, readers: list["_WordReader"]) -> Numbers:
        """The cells that fit the first reader's width, and then the others."""
        if not readers:
            return self._one_by_one(cells)
        longer = np.flatnonzero(cells.lengths > readers[0].width)
        if 2 * len(longer) > len(cells.lengths):
            return self._read(cells, readers[1:])
        words = cells.words(readers[0].width)
        words[longer] = 0
        digits, kinds = readers[0].read(words)
        if len(longer):
            rest = self._read(cells[longer], readers[1:])
            digits = digits.astype(np.result_type(digits, rest.digits), copy=False)
            digits[longer], kinds[longer] = rest
        return Numbers(digits, kinds)

    def _one_by_one(self, cells: Spans) -> Numbers:
        digits, kinds = np.zeros(len(cells.lengths)), np.zeros(len(cells.lengths), np.uint8)
        for at, cell in enumerate(cells.texts()):
            form, number = numbers.read(as_text(cell), self._unit)
            if form in numbers.GROUPING.values():
                digits[at], kinds[at] = float(number.replace(".", "")), form << _FORM_SHIFT | 3
            else:
                digits[at], kinds[at] = float(number or 0), form << _FORM_SHIFT | (_SCALED if number else _ABSENT)
        return Numbers(digits, kinds)


class _WordReader:
    """Reads the cells of one width."""

    def __init__(self, width: int, unit: str) -> None:
        self.width, self._unit = width, unit
        self.shapes = Vocabulary()
        self._lock = threading.Lock()
        self._facts = np.zeros((0, len(_Shape._fields)), np.uint8)
        self._factors = np.zeros((len(_ROUNDS) + 1, 0, width // 8), "<u8")
        """Both by the shape's code."""

    def read(self, words: Words) -> Numbers:
        text = words.view(np.uint8)
        digit = text - np.uint8(ord("0"))
        is_digit = (digit < 10).view(np.uint8)
        digit *= is_digit
        # Of a shape's digits only the first tells anything, by being zero or not: 0,123 has no thousands mark.
        after_digit = is_digit.view("<u8")
        after_digit *= 9 << 8
        text -= digit
        text += np.greater(digit, after_digit.view(np.uint8), out=after_digit.view(np.bool_)).view(np.uint8)
        codes = self.shapes.codes_of_words(words).astype(np.intp)
        self._learn()

        kinds = self._facts[:, 0].take(codes)
        if (kinds & _DECIMALS == _SCALED).any():
            return Numbers(self._scaled(digit, codes), kinds)
        digits = _joined(digit, self._factors, codes)
        return Numbers(digits.astype(np.uint32) if self.width == 8 or digits.max() < 2**32 else digits, kinds)

    def _learn(self) -> None:
        with self._lock:
            if new := self.shapes.texts[len(self._facts) :]:
                self._factors = np.hstack([self._factors, _factors(new, self.width)])
                self._facts = np.vstack([self._facts, np.array([_shape(each, self._unit) for each in new], np.uint8)])

    @np.errstate(over="ignore")
    def _scaled(self, digit: Bytes, codes: Ints) -> Floats:
        """The digits, and where the kind cannot tell the point's place, the number without its sign."""
        kinds, decimals, exponent_end, exponent_digits, negative = self._facts.take(codes, axis=0).T.astype(np.int64)
        power = np.zeros(len(codes), np.int64)
        for place in range(exponent_digits.max()):
            rows = np.flatnonzero(exponent_digits > place)
            at = rows * self.width + exponent_end[rows] - 1 - place
            power[rows] += digit.take(at) * np.int64(10**place)
            digit.put(at, 0)
        digits = _joined(digit, self._factors, codes).astype(np.float64)
        power = np.where(negative, -power, power) - decimals
        power *= (kinds & _DECIMALS == _SCALED) & (digits != 0)
        return np.asarray(digits * 10.0 ** np.maximum(power, 0) / 10.0 ** np.maximum(-power, 0))


def _joined(digit: Bytes, factors: Words, codes: Ints) -> NDArray[Any]:
    """Each row's digits as one number, whatever stands between them. Beyond one word it is a float.

    Neighbouring bytes join as `left × scale + right`, then neighbouring pairs, then fours. `scale` is 10 to the
    power of the digits on the right. Multiplying by `scale << half | 1` leaves that sum in the upper half.
    """
    value: NDArray[Any] = digit
    for (pair, half), factor in zip(_ROUNDS, factors, strict=False):
        value = value.view(pair)
        value *= factor.take(codes, axis=0).view(pair)
        value >>= half
    total: NDArray[Any] = value[:, 0]
    for word in range(1, value.shape[1]):
        total = total * factors[-1, :, word].astype(np.float64).take(codes) + value[:, word]
    return total


def _factors(shapes: list[bytes], width: int) -> Words:
    """For each round of `_joined` and each shape, the multipliers; and last, each word's scale."""
    text = np.array([shape.lower().partition(b"e")[0] for shape in shapes], f"S{width}")
    is_digit = text.view(np.uint8).reshape(-1, width) - np.uint8(ord("0")) < 10
    scale: NDArray[Any] = np.where(is_digit, 10, 1)
    factors = []
    for pair, half in _ROUNDS:
        factors.append((scale[:, 1::2] << half | 1).astype(pair).view("<u8"))
        scale = scale[:, ::2] * scale[:, 1::2]
    return np.array([*factors, scale.astype("<u8")])
