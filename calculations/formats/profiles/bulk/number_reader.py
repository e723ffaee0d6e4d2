"""Columns of numbers, read in bulk.

A cell is taken apart into its digits and its shape: `-1.234,50` into 123450 and `-1.100,10`. A table has only a few
dozen shapes, so Python can afford to judge each by the rules in `number_forms`. The digits need only arithmetic. Most
cells take the short cut in `short_numbers` first.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.bulk.distinct_texts import TextCodes
from calculations.formats.profiles.bulk.fields import WIDTHS, Fields, Spans, Words
from calculations.formats.profiles.bulk.packed_numbers import PackedNumbers, Shape, is_scaled, number_in, shape_of
from calculations.formats.profiles.bulk.short_numbers import NOT_PLAIN, ROUNDS, plain_numbers
from calculations.formats.profiles.model import Bytes, Floats, Ints

_CELLS_AT_ONCE = 2**15
"""The arrays of so many cells fit the processor's cache."""
_MANY_COLUMNS = 100


class NumberReader:
    """Reads cells as numbers, which `unit` may follow."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._readers = [_WordReader(width, unit) for width in WIDTHS]

    @property
    def shape_count(self) -> int:
        return sum(reader.shapes.count for reader in self._readers)

    def read(self, cells: Fields) -> PackedNumbers:
        """The numbers, in arrays of the cells' shape.

        The longer side lies together in memory, where numpy is fastest.
        """
        step = max(1, _CELLS_AT_ONCE // cells.shape[1])
        some = (cells[at : at + step] for at in range(0, cells.shape[0], step))
        parts = [self._read(each.spans()) for each in some]
        joined = (np.concatenate(arrays).reshape(cells.shape) for arrays in zip(*parts, strict=True))
        return PackedNumbers(*(map(np.asfortranarray, joined) if cells.shape[1] < _MANY_COLUMNS else joined))

    def _read(self, cells: Spans) -> PackedNumbers:
        found = plain_numbers(cells)
        rest = np.flatnonzero(found.kinds == NOT_PLAIN)
        return _with(found, rest, self._read_any(cells[rest], self._readers)) if len(rest) else found

    def _read_any(self, cells: Spans, readers: list["_WordReader"]) -> PackedNumbers:
        """Read the cells that fit the first reader's width, and pass the others on to the wider readers."""
        if not readers:
            return self._one_by_one(cells)
        longer = np.flatnonzero(cells.lengths > readers[0].width)
        if 2 * len(longer) > len(cells.lengths):
            return self._read_any(cells, readers[1:])
        words = cells.words(readers[0].width)
        words[longer] = 0
        found = readers[0].read(words)
        return _with(found, longer, self._read_any(cells[longer], readers[1:])) if len(longer) else found

    def _one_by_one(self, cells: Spans) -> PackedNumbers:
        digits, kinds = zip(*(number_in(cell, self._unit) for cell in cells.texts()), strict=True)
        return PackedNumbers(np.array(digits), np.array(kinds, np.uint8))


def _with(found: PackedNumbers, places: Ints, others: PackedNumbers) -> PackedNumbers:
    digits = found.digits.astype(np.result_type(found.digits, others.digits), copy=False)
    digits[places], found.kinds[places] = others
    return PackedNumbers(digits, found.kinds)


class _WordReader:
    """Reads the cells of one width."""

    def __init__(self, width: int, unit: str) -> None:
        self.width, self._unit = width, unit
        self.shapes = TextCodes()
        self._facts = np.zeros((0, len(Shape._fields)), np.uint8)
        self._factors = np.zeros((len(ROUNDS) + 1, 0, width // 8), "<u8")
        """`_facts` and `_factors` are indexed by a shape's code."""

    def read(self, words: Words) -> PackedNumbers:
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
        if is_scaled(kinds).any():
            return PackedNumbers(self._scaled(digit, codes), kinds)
        digits = _joined(digit, self._factors, codes)
        return PackedNumbers(digits.astype(np.uint32) if self.width == 8 or digits.max() < 2**32 else digits, kinds)

    def _learn(self) -> None:
        if new := self.shapes.texts[len(self._facts) :]:
            self._factors = np.hstack([self._factors, _factors(new, self.width)])
            self._facts = np.vstack([self._facts, np.array([shape_of(each, self._unit) for each in new], np.uint8)])

    @np.errstate(over="ignore")
    def _scaled(self, digit: Bytes, codes: Ints) -> Floats:
        """Each cell's digits; for a cell with an exponent or very many decimals, its number without the sign."""
        kinds, decimals, exponent_end, exponent_digits, negative = self._facts.take(codes, axis=0).T.astype(np.int64)
        power = np.zeros(len(codes), np.int64)
        for place in range(exponent_digits.max()):
            rows = np.flatnonzero(exponent_digits > place)
            at = rows * self.width + exponent_end[rows] - 1 - place
            power[rows] += digit.take(at) * np.int64(10**place)
            digit.put(at, 0)
        digits = _joined(digit, self._factors, codes).astype(np.float64)
        power = np.where(negative, -power, power) - decimals
        power *= is_scaled(kinds) & (digits != 0)
        return np.asarray(digits * 10.0 ** np.maximum(power, 0) / 10.0 ** np.maximum(-power, 0))


def _joined(digit: Bytes, factors: Words, codes: Ints) -> NDArray[Any]:
    """Each row's digits as one number, whatever stands between them. Beyond one word it is a float.

    Neighbouring bytes join as `left × scale + right`, then neighbouring pairs, then fours. `scale` is 10 to the
    power of the digits on the right. Multiplying by `scale << half | 1` leaves that sum in the upper half.
    """
    value: NDArray[Any] = digit
    for (pair, half), factor in zip(ROUNDS, factors, strict=False):
        value = value.view(pair)
        value *= factor.take(codes, axis=0).view(pair)
        value >>= half
    total: NDArray[Any] = value[:, 0]
    for word in range(1, value.shape[1]):
        total = total * factors[-1, :, word].astype(np.float64).take(codes) + value[:, word]
    return total


def _factors(shapes: list[bytes], width: int) -> Words:
    """The multipliers for each round of `_joined` and each shape, followed by each word's scale."""
    text = np.array([shape.lower().partition(b"e")[0] for shape in shapes], f"S{width}")
    is_digit = text.view(np.uint8).reshape(-1, width) - np.uint8(ord("0")) < 10
    scale: NDArray[Any] = np.where(is_digit, 10, 1)
    factors = []
    for pair, half in ROUNDS:
        factors.append((scale[:, 1::2] << half | 1).astype(pair).view("<u8"))
        scale = scale[:, ::2] * scale[:, 1::2]
    return np.array([*factors, scale.astype("<u8")])
