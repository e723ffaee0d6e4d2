"""A short cut for numbers such as `12,345`: up to eight bytes, all digits but for one decimal mark.

Each cell is one 64-bit word, with its first character in the lowest byte. Arithmetic on that word finds the mark, takes
it out and joins the digits, for a whole column at once. `NumberReader` reads all other cells by their shape.
"""

from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.bulk.fields import Spans
from calculations.formats.profiles.bulk.packed_numbers import PackedNumbers, shape_of
from calculations.formats.profiles.model import Bytes

NOT_PLAIN = 255
ROUNDS = (("<u2", 8), ("<u4", 16), ("<u8", 32))
"""Neighbouring digits join into pairs, then fours, then eights: the type that holds two, and the bits of one."""


def plain_numbers(cells: Spans) -> PackedNumbers:
    """The cells' numbers. A cell that is no short number gets the kind `NOT_PLAIN`."""
    word = cells.first_words()
    text = word.view(np.uint8)
    text ^= ord("0")  # A digit becomes its value, and anything else more than 9.
    leads = word.astype(np.uint8) != 0
    lengths = (cells.lengths if cells.lengths.max() <= 9 else np.minimum(cells.lengths, 9)).astype(np.uint8)
    word <<= 64 - 8 * lengths  # The cell ends its word, after zeros.

    for mark in ",.":
        if (is_mark := text == ord(mark) ^ ord("0")).any():
            break
    marks = is_mark.view("<u8")
    is_other = ((text > 9).view("<u8") != marks) | (lengths > 8)
    word ^= marks * (ord(mark) ^ ord("0"))  # The mark becomes a zero.
    before_mark = marks - 1
    layout = (lengths * 2 + leads) * np.uint16(65) + np.bitwise_count(before_mark)
    kinds = _plain_kinds(mark).take(layout, mode="clip")
    kinds |= is_other.view(np.uint8) * np.uint8(NOT_PLAIN)

    np.minimum(before_mark, marks, out=before_mark)  # Without a mark, nothing is before it.
    before_mark &= word
    before_mark *= 255
    word += before_mark  # Moves those digits on by a byte, over the mark.
    return PackedNumbers(_joined(word), kinds)


def _joined(word: NDArray[np.uint64]) -> NDArray[np.uint32]:
    """Join a word's eight digits into one number.

    Multiplying by `scale << half | 1` leaves `left × scale + right` in the upper half.
    """
    for pair, half in ROUNDS:
        value = word.view(pair)
        value *= 10 ** (half // 8) << half | 1
        value >>= half
    return word.astype(np.uint32)


@cache
def _plain_kinds(mark: str) -> Bytes:
    """The kind of each short number, indexed by its length, by whether its first digit is above 0, and by the bits of
    its word before the mark (64 without a mark).

    With a second mark, that count is no multiple of 8, and the kind is `NOT_PLAIN`.
    """
    kinds = np.full((9, 2, 65), NOT_PLAIN, np.uint8)
    for length, leads in product(range(9), (0, 1)):
        digits = f"{leads}0000000"[:length]
        kinds[length, leads, 64] = shape_of(digits.encode(), "").kind
        for at in range(length):
            kinds[length, leads, 8 * (8 - length + at)] = shape_of(
                f"{digits[:at]}{mark}{digits[at + 1 :]}".encode(), ""
            ).kind
    return kinds
