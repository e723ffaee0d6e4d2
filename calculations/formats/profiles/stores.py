"""A table's rows between reading them and making series of them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.model import Bytes, Flags
from calculations.formats.profiles.spool import Spooled
from calculations.formats.profiles.vocabulary import Codes

_MOST_RUNS = 50

_Rearrange = Callable[[NDArray[Any]], NDArray[Any]]
_Run = tuple[int, int, int]
"""Rows of one key: the first of them in the file's order, and their start and stop once rearranged."""


class Batch(NamedTuple):
    """The rows of one chunk. In each array, a row stands for a column of the table."""

    keys: Codes
    tags: Codes
    """The line number, and then the codes of the time, zone and substitute columns."""
    digits: NDArray[Any]
    kinds: Bytes
    status: Bytes
    """Without any row if the table has no status."""


class Block(NamedTuple):
    """Several batches joined, and sorted by their keys. None stands for all zeros."""

    tags: Spooled | None
    digits: Spooled | None
    kinds: Spooled | None
    status: Spooled | None


class Piece(NamedTuple):
    block: Block
    start: int
    stop: int


def pieces_of(batches: list[Batch]) -> Iterator[tuple[list[int], Piece]]:
    """Each key's codes and its rows, in the order in which the keys first occur. Empties the list."""
    all_keys, *parts = zip(*batches, strict=True)
    batches.clear()
    keys = np.concatenate(all_keys, axis=1)
    rearrange, runs = _grouping(keys)
    block = Block(*(_spooled(arrays, rearrange) for arrays in parts))
    for row, start, stop in sorted(runs):
        yield keys[:, row].tolist(), Piece(block, start, stop)


def _spooled(arrays: Sequence[NDArray[Any]], rearrange: _Rearrange | None) -> Spooled | None:
    if not any(array.any() for array in arrays):
        return None
    joined = np.concatenate(arrays, axis=1)
    return Spooled(rearrange(joined) if rearrange else joined)


def _grouping(keys: Codes) -> tuple[_Rearrange | None, Iterable[_Run]]:
    """How to bring each key's rows together, still in their order; None if they are together already."""
    count = keys.shape[1]
    changes = _changes(keys)
    if np.count_nonzero(changes) < _MOST_RUNS:
        starts = _starts(changes)
        return None, zip(starts, starts, [*starts[1:], count], strict=True)
    if period := _period(keys):
        turns = -(-count // period)
        runs = ((row, row * turns, row * turns + len(range(row, count, period))) for row in range(period))
        return partial(_dealt, period, turns), runs
    order = np.lexsort([_narrowed(key) for key in keys])
    starts = _starts(_changes(keys.take(order, axis=1)))
    runs_sorted = zip(order[starts].tolist(), starts, [*starts[1:], count], strict=True)
    return partial(np.take, indices=order, axis=1), runs_sorted


def _period(keys: Codes) -> int | None:
    """The number of keys, if they take turns in a fixed order, as in a table that is sorted by time."""
    period = int((keys[:, 1:] == keys[:, :1]).all(axis=0).argmax()) + 1
    repeats = period > 1 and np.array_equal(keys[:, period:], keys[:, :-period])
    return period if repeats and len(set(map(tuple, keys[:, :period].T.tolist()))) == period else None


def _dealt(period: int, turns: int, array: NDArray[Any]) -> NDArray[Any]:
    """As cards are dealt, which is ten times as fast as sorting. Where the last turn ends early, zeros follow."""
    whole, rest = divmod(array.shape[1], period)
    dealt = np.empty((len(array), period, turns), array.dtype)
    dealt[:, :, :whole] = array[:, : whole * period].reshape(-1, whole, period).transpose(0, 2, 1)
    if rest:
        dealt[:, :rest, whole], dealt[:, rest:, whole] = array[:, -rest:], 0
    return dealt.reshape(len(array), -1)


def _narrowed(key: Codes) -> NDArray[Any]:
    """numpy sorts integers of up to 16 bits in linear time."""
    key = key - key.min()
    return np.asarray(key, np.min_scalar_type(key.max()))


def _changes(keys: Codes) -> Flags:
    """For each row but the first, whether its key differs from the one before."""
    return np.asarray((keys[:, 1:] != keys[:, :-1]).any(axis=0))


def _starts(changes: Flags) -> list[int]:
    return [0, *(np.flatnonzero(changes) + 1).tolist()]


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
            spooled.read(row, start, stop) if (spooled := block[at]) else np.zeros(stop - start, np.uint8)
            for block, start, stop in self.pieces
        ]
        return np.concatenate(stretches, dtype=dtype, casting="unsafe")

    def head(self, rows: int) -> "Group":
        """At most so many."""
        pieces = []
        for block, start, stop in self.pieces:
            pieces.append(Piece(block, start, min(stop, start + rows)))
            if (rows := rows - (stop - start)) <= 0:
                break
        return Group(pieces)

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
