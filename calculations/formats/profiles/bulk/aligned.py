"""Rows that are alike but for the length of their one number, as in most long tables.

Their line breaks tell where each cell is, and one fetch around each break brings all the cells.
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
"""Of a row without its number."""
_MARGIN = bytes(_WIDEST + 16)
_ROWS_AT_ONCE = 2**13
"""So many stay in the processor's cache."""


class Aligned(NamedTuple):
    """A row has an edge before each cell and after the last: a line break, a separator, or the CR of a CRLF."""

    data: bytes
    breaks: Ints
    places: Sequence[int]
    """Of the edges. Up to the number they count from the break before the row, and then from the one after it."""
    number: int
    """The column whose cells differ in length."""
    words: Sequence[Sequence[Word]] = ()
    """Two cells of a column are the same if they agree in each of its words. The number has only its first."""

    def cells(self, column: int, rows: Ints | slice) -> Fields:
        before, after = (self._edge(at, rows) for at in (column, column + 1))
        return Fields(self.data, before, after, self.words[column][0][rows] if column == self.number else None)

    def _edge(self, at: int, rows: Ints | slice) -> Ints:
        return (self.breaks[:-1] if at <= self.number else self.breaks[1:])[rows] + self.places[at]


def align(data: bytes, separator: str, number: int) -> Aligned | None:
    """None unless each line is like the first, outside the column `number`."""
    line = data[: data.index(b"\n")]
    first = line.removesuffix(b"\r").split(separator.encode(), _WIDEST)
    if number >= len(first) or len(line) - len(first[number]) >= _WIDEST or not separator.isascii() or b'"' in data:
        return None
    places = list(accumulate((len(cell) + 1 for cell in first), initial=0))
    places[number + 1 :] = [place - len(line) - 1 for place in places[number + 1 :]]
    marks = separator.encode() * (len(first) - 1) + b"\r" * line.endswith(b"\r")

    padded = b"".join([_MARGIN, b"\n", data, _MARGIN])
    breaks, marked = _survey(padded, (separator + "\r" * (b"\r" in data)).encode())
    if breaks is None or marked != len(marks) * (len(breaks) - 1):
        return None
    if np.diff(breaks).min() <= places[number] - places[number + 1]:
        return None
    found = Aligned(padded, breaks, places, number)
    return found._replace(words=words) if (words := _words(found, marks)) else None


def _survey(data: bytes, marks: bytes) -> tuple[Ints | None, int]:
    """The line breaks, unless two share sixteen bytes; and how often the marks occur."""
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


def _words(rows: Aligned, marks: bytes) -> list[list[Word]] | None:
    """None unless each mark is in its place."""
    data, breaks, places, number, _ = rows
    back, count = -places[number + 1], len(breaks) - 1
    size = back + places[number] + 9
    every = np.ndarray(len(data) - size + 1, f"V{size}", data, strides=(1,))
    # In the fetched bytes, what follows a row's number stands a whole fetch further on.
    edges = [back + place + size * (at > number) for at, place in enumerate(places)]
    lengths = [8 if at == number else stop - start - 1 for at, (start, stop) in enumerate(pairwise(places))]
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
