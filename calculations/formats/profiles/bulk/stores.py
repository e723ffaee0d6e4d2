"""A table's rows between reading them and making series of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.bulk.arrangements import Arrangement, Dealing, Key, Reader, arrangement_of
from calculations.formats.profiles.bulk.distinct_texts import Codes
from calculations.formats.profiles.bulk.patterns import Pattern
from calculations.formats.profiles.bulk.spill_to_disk import SpilledArray
from calculations.formats.profiles.model import Bytes
from calculations.formats.reading.limits import MIB

_STRIP = 4 * MIB
"""A wide block is joined some columns at a time. What goes to a file then leaves its memory to the next strip."""


class Batch(NamedTuple):
    """The rows of one chunk. In the last three arrays, a row stands for a column of the table."""

    lines: NDArray[np.uint32]
    keys: list[Pattern]
    tags: list[Pattern]
    """The codes of the time, zone and substitute columns."""
    digits: NDArray[Any]
    kinds: Bytes
    status: Bytes
    """Without any row if the table has no status."""

    @property
    def size(self) -> int:
        """In bytes, with nothing in short."""
        codes = self.lines.nbytes * (1 + len(self.keys) + len(self.tags))
        return codes + self.digits.nbytes + self.kinds.nbytes + self.status.nbytes


class Block(NamedTuple):
    """Several batches joined, and arranged by their keys. None stands for all zeros."""

    tags: Callable[[int, int, int], Codes]
    """The line numbers come first."""
    digits: Callable[[int, int, int], NDArray[Any]] | None
    kinds: Callable[[int, int, int], Bytes] | None
    status: Callable[[int, int, int], Bytes] | None


class Piece(NamedTuple):
    block: Block
    start: int
    stop: int


def pieces_of(batches: list[Batch]) -> Iterator[tuple[Key, Piece]]:
    """Each key's codes and its rows, in the order in which the keys first occur. Empties the list."""
    lines, key_patterns, tag_patterns, *parts = zip(*batches, strict=True)
    batches.clear()
    arrangement, runs = arrangement_of(key_patterns, sum(map(len, lines)))
    tags = [_lines(lines, arrangement), *(_tag(each, arrangement) for each in zip(*tag_patterns, strict=True))]
    block = Block(lambda row, start, stop: tags[row](start, stop), *(_numbers(each, arrangement) for each in parts))
    for key, start, stop in runs:
        yield key, Piece(block, start, stop)


def _lines(lines: Sequence[NDArray[np.uint32]], arrangement: Arrangement) -> Reader:
    first, last = int(lines[0][0]), int(lines[-1][-1])
    if isinstance(arrangement, Dealing) and last - first + 1 == sum(map(len, lines)):
        return partial(arrangement.counted, first)
    return _spooled_row(lines, arrangement)


def _tag(patterns: Sequence[Pattern], arrangement: Arrangement) -> Reader:
    in_short = arrangement.once_a_turn(patterns) if isinstance(arrangement, Dealing) else None
    return in_short or _spooled_row([pattern.in_full() for pattern in patterns], arrangement)


def _spooled_row(rows: Sequence[Codes], arrangement: Arrangement) -> Reader:
    return partial(SpilledArray(arrangement.join([row[None] for row in rows])).read, 0)


def _numbers(arrays: Sequence[NDArray[Any]], arrangement: Arrangement) -> Callable[..., NDArray[Any]] | None:
    if not any(array.any() for array in arrays):
        return None
    step = max(1, _STRIP // sum(array[0].nbytes for array in arrays))
    firsts = range(0, len(arrays[0]), step)
    strips = [SpilledArray(arrangement.join([array[at : at + step] for array in arrays])).read for at in firsts]
    return lambda row, start, stop: strips[row // step](row % step, start, stop)


@dataclass
class Group:
    """Rows in the file's order."""

    pieces: list[Piece] = field(default_factory=list)

    @cached_property
    def _summary(self) -> tuple[int, list[bool]]:
        """The number of rows, and for each part of a block whether it is all zeros. Asked once the scan is done."""
        parts = zip(*(piece.block for piece in self.pieces), strict=True)
        return sum(piece.stop - piece.start for piece in self.pieces), [not any(part) for part in parts]

    def column(self, name: Literal["tags", "digits", "kinds", "status"], row: int, dtype: Any = None) -> NDArray[Any]:
        at, (rows, zeros) = Block._fields.index(name), self._summary
        if not rows or zeros[at]:
            return np.zeros(rows, dtype or np.uint8)
        stretches = [
            read(row, start, stop) if (read := block[at]) else np.zeros(stop - start, np.uint8)
            for block, start, stop in self.pieces
        ]
        return np.concatenate(stretches, dtype=dtype, casting="unsafe")

    def lines(self) -> NDArray[np.uint32]:
        return self.column("tags", 0)

    def split(self, lines: list[int]) -> list["Group"]:
        """The rows before the first of these lines, between each two, and after the last."""
        groups = [Group() for _ in range(len(lines) + 1)]
        for piece in self.pieces:
            sections = np.searchsorted(lines, Group([piece]).lines())
            found, starts, counts = np.unique(sections, return_index=True, return_counts=True)
            for section, start, count in zip(found.tolist(), starts.tolist(), counts.tolist(), strict=True):
                groups[section].pieces.append(Piece(piece.block, piece.start + start, piece.start + start + count))
        return groups
