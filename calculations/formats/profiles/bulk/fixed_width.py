"""A short cut for long tables, whose rows differ in length only by their one number.

In "50000000013;01.01.2025 00:15;12,5", the cells before the number stand at fixed distances from the line break above,
and those after it at fixed distances from the line break below. So only the line breaks are searched for, and one fetch
around each brings all cells. The first row of a chunk gives the distances. If any row differs, `as_fixed_width` gives
None, and the chunk goes through `fields.split`, which finds the same cells more slowly.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.bulk.fields import WIDTHS, Fields, pieces
from calculations.formats.profiles.model import Ints

Word = NDArray[np.uint64]
"""Eight bytes of each row."""

_WIDEST = WIDTHS[-1]
"""A row may have so many bytes, not counting its number."""
_MARGIN = bytes(_WIDEST + 16)
_ROWS_AT_ONCE = 2**13
"""So many rows stay in the processor's cache."""


class FixedWidthRows(NamedTuple):
    """The rows of one chunk. An edge stands before each cell and after the last: a line break, a separator, or the CR
    of a CRLF.
    """

    data: bytes
    breaks: Ints
    offsets: Sequence[int]
    """The byte offsets of a row's edges.

    Up to the number they count from the line break before the row; after it they are negative, and count from the line
    break that ends the row.
    """
    number: int
    """The column whose cells differ in length."""
    words: Sequence[Sequence[Word]] = ()
    """For each column, its cells' bytes in words of eight.

    Cells with equal words are equal. The column of numbers has only its first word.
    """

    def cells(self, column: int, rows: Ints | slice) -> Fields:
        before, after = (self._edge(at, rows) for at in (column, column + 1))
        return Fields(self.data, before, after, self.words[column][0][rows] if column == self.number else None)

    def _edge(self, at: int, rows: Ints | slice) -> Ints:
        return (self.breaks[:-1] if at <= self.number else self.breaks[1:])[rows] + self.offsets[at]


def as_fixed_width(data: bytes, separator: str, number: int) -> FixedWidthRows | None:
    """The chunk's rows, or None unless each is laid out like the first, outside the column `number`."""
    line = data[: data.index(b"\n")]
    first = line.removesuffix(b"\r").split(separator.encode(), _WIDEST)
    if number >= len(first) or len(line) - len(first[number]) >= _WIDEST or not separator.isascii() or b'"' in data:
        return None
    offsets = list(accumulate((len(cell) + 1 for cell in first), initial=0))
    offsets[number + 1 :] = [offset - len(line) - 1 for offset in offsets[number + 1 :]]
    marks = separator.encode() * (len(first) - 1) + b"\r" * line.endswith(b"\r")

    padded = b"".join([_MARGIN, b"\n", data, _MARGIN])
    breaks, marked = _line_breaks(padded, (separator + "\r" * (b"\r" in data)).encode())
    if breaks is None or marked != len(marks) * (len(breaks) - 1):
        return None
    if np.diff(breaks).min() <= offsets[number] - offsets[number + 1]:
        return None
    found = FixedWidthRows(padded, breaks, offsets, number)
    return found._replace(words=words) if (words := _words(found, marks)) else None


def _line_breaks(data: bytes, marks: bytes) -> tuple[Ints | None, int]:
    """The positions of the line breaks, and how often the `marks` occur.

    The text is searched as one bit a byte, sixteen bits at a time. The positions are None if two breaks share such a
    group, which takes very short rows.
    """
    packed, marked = [], 0
    for text in pieces(memoryview(data)[: len(data) & -16]):
        packed.append(np.packbits(text == ord("\n"), bitorder="little"))
        marked += sum(int(np.count_nonzero(text == mark)) for mark in marks)
    bits = np.concatenate(packed).view("<u2")
    breaks = np.flatnonzero(bits != 0)
    below = (found := bits.take(breaks)) - 1
    breaks <<= 4
    breaks += np.bitwise_count(below)
    return None if (found & below).any() else breaks, marked


def _words(rows: FixedWidthRows, marks: bytes) -> list[list[Word]] | None:
    """The value of `FixedWidthRows.words`, or None unless each separator and CR (the `marks`) is in its place."""
    data, breaks, offsets, number, _ = rows
    back, count = -offsets[number + 1], len(breaks) - 1
    size = back + offsets[number] + 9
    every = np.ndarray(len(data) - size + 1, f"V{size}", data, strides=(1,))
    # In the fetched bytes, what follows a row's number stands a whole fetch further on.
    edges = [back + offset + size * (at > number) for at, offset in enumerate(offsets)]
    lengths = [8 if at == number else stop - start - 1 for at, (start, stop) in enumerate(pairwise(offsets))]
    # A cell's last word overlaps the one before, unless the cell is shorter than a word.
    words = [
        {edge + 1 + max(0, min(at, length - 8)): np.empty(count, np.uint64) for at in range(0, length or 1, 8)}
        for edge, length in zip(edges, lengths, strict=False)
    ]
    for start in range(0, count, _ROWS_AT_ONCE):
        fetched = every[breaks[start : start + _ROWS_AT_ONCE + 1] - back]
        many = len(fetched) - 1
        for edge, mark in zip(edges[1:], marks, strict=False):
            if (np.ndarray(many, np.uint8, fetched, edge, (size,)) != mark).any():
                return None
        for column in words:
            for offset, word in column.items():
                word[start : start + many] = np.ndarray(many, "<u8", fetched, offset, (size,))
    return [
        [word if length >= 8 else word & np.uint64(256**length - 1) for word in column.values()]
        for column, length in zip(words, lengths, strict=True)
    ]
