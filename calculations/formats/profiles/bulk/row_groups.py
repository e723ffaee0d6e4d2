"""Keeps a table's rows between reading them and making series of them.

A chunk's rows are a `Batch`. Several batches are joined into a `Block` and arranged by key. One key's rows in a block
are a `Piece`, and its pieces in all blocks are a `RowGroup`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.bulk.compact_columns import CompactColumn
from calculations.formats.profiles.bulk.distinct_texts import Codes
from calculations.formats.profiles.bulk.key_order import Arrangement, Key, Reader, RoundRobin, arrangement_of
from calculations.formats.profiles.bulk.spill_to_disk import SpilledArray
from calculations.formats.profiles.model import Bytes
from calculations.formats.reading.limits import MIB

_STRIP = 4 * MIB
"""A wide block is joined some columns at a time. What goes to a file then leaves its memory to the next strip."""


class Batch(NamedTuple):
    """The rows of one chunk. In the last three arrays, a row stands for a column of the table."""

    lines: NDArray[np.uint32]
    keys: list[CompactColumn]
    tags: list[CompactColumn]
    """The codes of the time, zone and substitute columns."""
    digits: NDArray[Any]
    kinds: Bytes
    status: Bytes
    """This array has no row if the table has no status."""

    @property
    def size(self) -> int:
        """The batch's size in bytes, if each column had an entry for each row."""
        codes = self.lines.nbytes * (1 + len(self.keys) + len(self.tags))
        return codes + self.digits.nbytes + self.kinds.nbytes + self.status.nbytes


class Block(NamedTuple):
    """Several batches, joined and arranged by key.

    Each field is a function of a column's number, a start and a stop; None stands for all zeros.
    """

    tags: Callable[[int, int, int], Codes]
    """Column 0 has the line numbers, and the batches' tags follow."""
    digits: Callable[[int, int, int], NDArray[Any]] | None
    kinds: Callable[[int, int, int], Bytes] | None
    status: Callable[[int, int, int], Bytes] | None


class Piece(NamedTuple):
    block: Block
    start: int
    stop: int


def pieces_of(batches: list[Batch]) -> Iterator[tuple[Key, Piece]]:
    """Join the batches, and give each key with its rows, in the order in which the keys first occur.

    Empties the list.
    """
    lines, key_columns, tag_columns, *parts = zip(*batches, strict=True)
    batches.clear()
    arrangement, runs = arrangement_of(key_columns, sum(map(len, lines)))
    tags = [_lines(lines, arrangement)]
    for columns in zip(*tag_columns, strict=True):
        tags.append(_stored_row([column.in_full() for column in columns], arrangement))
    block = Block(lambda row, start, stop: tags[row](start, stop), *(_numbers(each, arrangement) for each in parts))
    for key, start, stop in runs:
        yield key, Piece(block, start, stop)


def _lines(lines: Sequence[NDArray[np.uint32]], arrangement: Arrangement) -> Reader:
    first, last = int(lines[0][0]), int(lines[-1][-1])
    if isinstance(arrangement, RoundRobin) and last - first + 1 == sum(map(len, lines)):
        return partial(arrangement.counted, first)
    return _stored_row(lines, arrangement)


def _stored_row(rows: Sequence[Codes], arrangement: Arrangement) -> Reader:
    return partial(SpilledArray(arrangement.join([row[None] for row in rows])).read, 0)


def _numbers(arrays: Sequence[NDArray[Any]], arrangement: Arrangement) -> Callable[..., NDArray[Any]] | None:
    if not any(array.any() for array in arrays):
        return None
    step = max(1, _STRIP // sum(array[0].nbytes for array in arrays))
    firsts = range(0, len(arrays[0]), step)
    strips = [SpilledArray(arrangement.join([array[at : at + step] for array in arrays])).read for at in firsts]
    return lambda row, start, stop: strips[row // step](row % step, start, stop)


@dataclass
class RowGroup:
    """The rows of one key, in the file's order."""

    pieces: list[Piece] = field(default_factory=list)

    @cached_property
    def _summary(self) -> tuple[int, list[bool]]:
        """The number of rows, and for each field of a block whether it is all zeros. Ask only once the scan is done."""
        parts = zip(*(piece.block for piece in self.pieces), strict=True)
        return sum(piece.stop - piece.start for piece in self.pieces), [not any(part) for part in parts]

    def column(self, name: Literal["tags", "digits", "kinds", "status"], row: int, dtype: Any = None) -> NDArray[Any]:
        at, (rows, zeros) = Block._fields.index(name), self._summary
        if not rows or zeros[at]:
            return np.zeros(rows, dtype or np.uint8)
        slices = [
            read(row, start, stop) if (read := block[at]) else np.zeros(stop - start, np.uint8)
            for block, start, stop in self.pieces
        ]
        return np.concatenate(slices, dtype=dtype, casting="unsafe")

    def lines(self) -> NDArray[np.uint32]:
        return self.column("tags", 0)

    def without(self, rows: list[int]) -> "RowGroup":
        """The group without these rows, which are counted from 0 and in rising order."""
        pieces, first = [], 0
        for block, start, stop in self.pieces:
            cuts = [start + row - first for row in rows if 0 <= row - first < stop - start]
            pieces += [Piece(block, a + 1, b) for a, b in pairwise([start - 1, *cuts, stop]) if a + 1 < b]
            first += stop - start
        return RowGroup(pieces)

    def split(self, lines: list[int]) -> list["RowGroup"]:
        """The rows before the first of these lines, between each two, and after the last."""
        groups = [RowGroup() for _ in range(len(lines) + 1)]
        for piece in self.pieces:
            sections = np.searchsorted(lines, RowGroup([piece]).lines())
            found, starts, counts = np.unique(sections, return_index=True, return_counts=True)
            for section, start, count in zip(found.tolist(), starts.tolist(), counts.tolist(), strict=True):
                groups[section].pieces.append(Piece(piece.block, piece.start + start, piece.start + start + count))
        return groups
