"""The cells of a chunk, found and fetched in bulk. A cell is a range of bytes, and never a Python object."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.model import Bytes, Flags, Ints

Words = NDArray[np.uint64]
"""An array with a row for each cell: its bytes, filled up with zeros, eight to a word."""

WIDTHS = (8, 16, 32, 64, 128)
"""Cells are fetched in one of these widths. Longer ones are handled one by one."""
_ROOM = bytes(WIDTHS[-1])
_NEWLINE, _QUOTE = b'\n"'
_BYTES_AT_ONCE = 2**18
"""So many bytes stay in the processor's cache between two looks at them."""


@dataclass(frozen=True)
class Fields:
    """Cells in an array of any shape. Each is what stands between two positions: separators, or its quotation marks."""

    data: bytes
    """The chunk's text, followed by enough zeros to fetch the last cell in the greatest width."""
    before: Ints
    after: Ints
    firsts: NDArray[np.uint64] | None = None
    """Eight bytes from the start of each cell, if they have been fetched already."""

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]], width: int) -> "Fields":
        cells = [cell.replace('"', '""').encode() for row in rows for cell in [*row, *[""] * width][:width]]
        edges = np.cumsum([0, *(len(cell) + 1 for cell in cells)])
        data = b"\n".join([b"", *cells, _ROOM])
        return cls(data, edges[:-1].reshape(-1, width), edges[1:].reshape(-1, width))

    def __getitem__(self, index: Any) -> "Fields":
        firsts = None if self.firsts is None else self.firsts[index]
        return Fields(self.data, self.before[index], self.after[index], firsts)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.before.shape

    def spans(self) -> "Spans":
        starts = self.before + 1
        return Spans(self.data, starts.ravel(), (self.after - starts).ravel(), self.firsts)


@dataclass(frozen=True)
class Spans:
    """Cells as a flat list of starts and lengths, ready to be fetched."""

    data: bytes
    starts: Ints
    lengths: Ints
    firsts: NDArray[np.uint64] | None = None

    def __getitem__(self, index: Ints) -> "Spans":
        return Spans(self.data, self.starts[index], self.lengths[index])

    def texts(self) -> list[bytes]:
        places = zip(self.starts.tolist(), self.lengths.tolist(), strict=True)
        return [self.data[start : start + length] for start, length in places]

    def windows(self, width: int) -> Words:
        """`width` bytes from the start of each cell, with whatever follows it."""
        every = np.ndarray(len(self.data) - width + 1, f"V{width}", self.data, strides=(1,))
        return np.asarray(every[self.starts]).view("<u8").reshape(-1, width // 8)

    def first_words(self) -> NDArray[np.uint64]:
        """The first eight bytes of each cell, with whatever follows a shorter one."""
        return self.windows(8)[:, 0] if self.firsts is None else self.firsts.flatten()

    def words(self, width: int) -> Words:
        """The first `width` bytes of each cell."""
        words = self.windows(width)
        if (shortest := self.lengths.min()) >= width:
            return words
        if shortest < self.lengths.max():
            words &= _masks(width).take(self.lengths, axis=0, mode="clip")
        else:
            for at in range(shortest // 8, width // 8):
                words[:, at] &= _masks(width)[shortest, at]
        return words


@cache
def _masks(width: int) -> Words:
    """A mask for each length of a cell, which keeps that many bytes."""
    return (np.tri(width + 1, width, -1, np.uint8) * np.uint8(255)).view("<u8")


def as_text(cell: bytes) -> str:
    return cell.decode().replace('""', '"')


def pieces(data: bytes | memoryview) -> Iterator[Bytes]:
    text = np.frombuffer(data, np.uint8)
    return (text[at : at + _BYTES_AT_ONCE] for at in range(0, len(text), _BYTES_AT_ONCE))


def occurrences(data: bytes, character: str) -> int:
    """Count a character, twice as fast as `bytes.count` does."""
    return sum(int(np.count_nonzero(text == ord(character))) for text in pieces(data))


def split(data: bytes, lines: int, separator: str, width: int) -> Fields | None:
    """Split each line into at most `width` cells, and fill short rows with empty ones.

    The result is None if only a CSV parser can tell the cells, as with a quoted line break or a stray quotation mark.
    """
    has_quotes = b'"' in data
    if not separator.isascii() or (has_quotes and f'{separator} "'.encode() in data):
        return None
    padded = b"".join([b"\n", data, _ROOM])
    text = np.frombuffer(padded, np.uint8)
    if not (found := (_between_quotes if has_quotes else _between_separators)(text, ord(separator))):
        return None
    edges, fields = found[0], Fields(padded, *found[1:])

    count, rest = divmod(len(edges) - 1, lines)
    if not rest and (text.take(edges[count::count]) == _NEWLINE).all():
        return Fields(padded, fields.before.reshape(-1, count), fields.after.reshape(-1, count))[:, :width]
    firsts = np.flatnonzero(text.take(edges) == _NEWLINE)
    counts = np.diff(firsts)[:, None]
    columns = np.arange(min(width, counts.max()))
    return picked(fields, firsts[:-1, None] + columns, columns < counts)


def _between_separators(text: Bytes, separator: int) -> tuple[Ints, Ints, Ints]:
    """Where separators and line breaks stand, and the positions before and after each cell."""
    is_edge = np.empty(len(text), np.bool_)
    for at in range(0, len(text), _BYTES_AT_ONCE):
        some = text[at : at + _BYTES_AT_ONCE]
        np.logical_or(some == separator, some == _NEWLINE, out=is_edge[at : at + _BYTES_AT_ONCE])
    edges = np.flatnonzero(is_edge)
    return edges, edges[:-1], edges[1:]


def _between_quotes(text: Bytes, separator: int) -> tuple[Ints, Ints, Ints] | None:
    """As `_between_separators`, for quoted cells. None unless the quotation marks enclose whole cells within a line."""
    is_break, is_separator, is_quote = text == _NEWLINE, text == separator, text == _QUOTE
    in_quotes = np.logical_xor.accumulate(is_quote)
    if (in_quotes & is_break).any():
        return None
    needs_quotes = is_separator & in_quotes
    is_separator ^= needs_quotes
    needs_quotes[1:] |= is_quote[1:] & is_quote[:-1]

    edges = np.flatnonzero(np.logical_or(is_separator, is_break, out=is_separator))
    before, after = edges[:-1], edges[1:]
    quoted = text[1:].take(before) == _QUOTE
    if (quoted & ~is_quote.take(after - 1)).any():
        return None
    if not (quoted.all() or quoted[before.searchsorted(np.flatnonzero(needs_quotes)) - 1].all()):
        return None
    return edges, before + quoted, after - quoted


def picked(fields: Fields, index: Ints, exists: Flags) -> Fields:
    """The cells at `index` along the last axis, and empty ones where there is none."""
    before, after = (each.take(index, axis=-1, mode="clip") for each in (fields.before, fields.after))
    return Fields(fields.data, before, np.where(exists, after, before + 1))
