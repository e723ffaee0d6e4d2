"""The cells of a chunk, found and fetched in bulk. A cell is a stretch of bytes, and never a Python object."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.model import Bytes, Flags, Ints

Words = NDArray[np.uint64]
"""A row for each cell: its bytes, filled up with zeros, eight to a word."""

WIDTHS = (8, 16, 32, 64, 128)
"""Cells are fetched in one of these widths. Longer ones are handled one by one."""
_NEWLINE, _QUOTE = b'\n"'


@dataclass(frozen=True)
class Fields:
    """Cells in an array of any shape. A quoted one is given without its outer quotation marks."""

    data: bytes
    """With room after the last cell for the greatest width."""
    starts: Ints
    lengths: Ints

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]], width: int) -> "Fields":
        cells = [cell.replace('"', '""').encode() for row in rows for cell in [*row, *[""] * width][:width]]
        lengths = np.fromiter(map(len, cells), np.int64, len(cells))
        starts = np.cumsum(lengths) - lengths
        return cls(b"".join(cells) + bytes(WIDTHS[-1]), starts.reshape(-1, width), lengths.reshape(-1, width))

    def __getitem__(self, index: Any) -> "Fields":
        return Fields(self.data, self.starts[index], self.lengths[index])

    def flat(self) -> "Fields":
        return Fields(self.data, self.starts.ravel(), self.lengths.ravel())

    def texts(self) -> list[bytes]:
        places = zip(self.starts.ravel().tolist(), self.lengths.ravel().tolist(), strict=True)
        return [self.data[start : start + length] for start, length in places]

    def words(self, width: int) -> Words:
        """The first `width` bytes of each cell."""
        windows = np.ndarray(len(self.data) - width + 1, f"V{width}", self.data, strides=(1,))
        words: Words = windows[self.starts.ravel()].view("<u8").reshape(-1, width // 8)
        words &= _masks(width).take(self.lengths.ravel(), axis=0, mode="clip")
        return words


@cache
def _masks(width: int) -> Words:
    """For each length, ones in so many bytes."""
    return (np.tri(width + 1, width, -1, np.uint8) * np.uint8(255)).view("<u8")


def as_text(cell: bytes) -> str:
    return cell.decode().replace('""', '"')


def split(data: bytes, separator: str, width: int) -> Fields | None:
    """A row for each line, of at most `width` cells; rows that are shorter than others are filled with empty cells.

    None if only a CSV parser can tell the cells, as with a quoted line break or a stray quotation mark.
    """
    has_quotes = b'"' in data
    if not separator.isascii() or (has_quotes and f'{separator} "'.encode() in data):
        return None
    padded = data + bytes(WIDTHS[-1])
    text = np.frombuffer(padded, np.uint8)
    is_break, is_separator = text == _NEWLINE, text == ord(separator)
    if has_quotes:
        is_quote = text == _QUOTE
        in_quotes = np.logical_xor.accumulate(is_quote)
        if (in_quotes & is_break).any():
            return None
        needs_quotes = is_separator & in_quotes
        is_separator ^= needs_quotes
        needs_quotes[1:] |= is_quote[1:] & is_quote[:-1]

    ends = np.flatnonzero(np.logical_or(is_separator, is_break, out=is_separator))
    starts = np.empty_like(ends)
    starts[0] = 0
    np.add(ends[:-1], 1, out=starts[1:])
    fields: Fields | None = Fields(padded, starts, ends - starts)
    if fields and has_quotes:
        fields = _unquoted(fields, text, needs_quotes)
    return fields and _in_rows(fields, is_break, ends, width)


def _unquoted(fields: Fields, text: Bytes, needs_quotes: Flags) -> Fields | None:
    """`needs_quotes` marks the separators between quotation marks, and the marks that are doubled."""
    quoted = text.take(fields.starts) == _QUOTE
    if (quoted & (text.take(fields.starts + fields.lengths - 1) != _QUOTE)).any():
        return None
    if not quoted.all() and not quoted[fields.starts.searchsorted(np.flatnonzero(needs_quotes)) - 1].all():
        return None
    return Fields(fields.data, fields.starts + quoted, fields.lengths - 2 * quoted)


def _in_rows(fields: Fields, is_break: Flags, ends: Ints, width: int) -> Fields:
    count, rest = divmod(len(ends), int(np.count_nonzero(is_break)))
    if not rest and is_break.take(ends[count - 1 :: count]).all():
        return Fields(fields.data, fields.starts.reshape(-1, count), fields.lengths.reshape(-1, count))[:, :width]
    last = np.flatnonzero(is_break.take(ends))
    counts = np.diff(last, prepend=-1)
    columns = np.arange(min(width, counts.max()))
    index = (last - counts + 1)[:, None] + columns
    lengths = fields.lengths.take(index, mode="clip") * (columns < counts[:, None])
    return Fields(fields.data, fields.starts.take(index, mode="clip"), lengths)
