"""Numbers of up to eight bytes that are all digits, but for one decimal mark. Each is worked on as one 64-bit word."""

import re
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.bulk.fields import Fields, Spans
from calculations.formats.profiles.bulk.kinds import Numbers, shape_of
from calculations.formats.profiles.model import Bytes

NOT_PLAIN = 255
ROUNDS = (("<u2", 8), ("<u4", 16), ("<u8", 32))
"""Neighbouring digits join into pairs, then fours, then eights: the type that holds two, and the bits of one."""
_DECIMALS = re.compile(rb"[0-9]+([.,][0-9]{1,6})")


def with_fixed_decimals(cells: Fields) -> Numbers | None:
    """Most exports give every number the same decimals, which halves the work. None unless these all have."""
    if not (first := _DECIMALS.fullmatch(cells.data, cells.before.item(0) + 1, cells.after.item(0))):
        return None
    mark, decimals = chr(first[1][0]), len(first[1]) - 1
    spans = cells.spans()
    if spans.lengths.max() > 8 or (lengths := spans.lengths.astype(np.uint8)).min() < decimals + 2:
        return None
    word = spans.first_words()
    leads = word.astype(np.uint8) != ord("0")
    text = word.view(np.uint8)
    text ^= ord("0")  # A digit becomes its value, and anything else more than 9.
    word <<= 64 - 8 * lengths  # The cell now ends its word, after zeros.
    place = 8 * (7 - decimals)
    word ^= (ord(mark) ^ ord("0")) << place  # The mark becomes a zero.
    if text.max() > 9 or int(np.bitwise_or.reduce(word)) >> place & 255:
        return None
    digits = _joined(word)
    digits -= digits // 10 ** (decimals + 1) * (9 * 10**decimals)  # Takes that zero out.
    table = _plain_kinds(mark)[:, :, place].tobytes().ljust(256)
    return Numbers(digits, np.frombuffer((lengths * 2 + leads).tobytes().translate(table), np.uint8))


def plain_numbers(cells: Spans) -> Numbers:
    """Cells that are not such a number get the kind `NOT_PLAIN`."""
    word = cells.first_words()
    text = word.view(np.uint8)
    text ^= ord("0")
    leads = word.astype(np.uint8) != 0
    lengths = (cells.lengths if cells.lengths.max() <= 9 else np.minimum(cells.lengths, 9)).astype(np.uint8)
    word <<= 64 - 8 * lengths

    for mark in ",.":
        if (is_mark := text == ord(mark) ^ ord("0")).any():
            break
    marks = is_mark.view("<u8")
    is_odd = ((text > 9).view("<u8") != marks) | (lengths > 8)
    word ^= marks * (ord(mark) ^ ord("0"))
    before_mark = marks - 1
    layout = (lengths * 2 + leads) * np.uint16(65) + np.bitwise_count(before_mark)
    kinds = _plain_kinds(mark).take(layout, mode="clip")
    kinds |= is_odd.view(np.uint8) * np.uint8(NOT_PLAIN)

    np.minimum(before_mark, marks, out=before_mark)  # Without a mark, nothing is before it.
    before_mark &= word
    before_mark *= 255
    word += before_mark  # Moves those digits on by a byte, over the mark.
    return Numbers(_joined(word), kinds)


def _joined(word: NDArray[np.uint64]) -> NDArray[np.uint32]:
    """Eight digits as one. Multiplying by `scale << half | 1` leaves `left × scale + right` in the upper half."""
    for pair, half in ROUNDS:
        value = word.view(pair)
        value *= 10 ** (half // 8) << half | 1
        value >>= half
    return word.astype(np.uint32)


@cache
def _plain_kinds(mark: str) -> Bytes:
    """By the cell's length, whether its first digit is above 0, and the bits of its word before the mark (else 64).

    With a second mark, that count is no multiple of 8.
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
