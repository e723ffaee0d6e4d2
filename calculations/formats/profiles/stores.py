"""A table's rows between reading them and making series of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.kinds import Numbers
from calculations.formats.profiles.model import Bytes, Ints
from calculations.formats.profiles.spool import Spooled
from calculations.formats.profiles.vocabulary import Codes

_MOST_RUNS = 50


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
    keys, *arrays = map(_joined, zip(*batches, strict=True))
    batches.clear()
    rows = starts = _run_starts(keys)
    if len(starts) > _MOST_RUNS:  # Interleaved rows. Sorting is stable, so each series keeps its order.
        order = np.lexsort([_narrowed(key) for key in keys])
        starts = _run_starts(keys.take(order, axis=1))
        rows = order[starts]
        for at, array in enumerate(arrays):
            arrays[at] = array.take(order, axis=1)
    block = Block(*(Spooled(array) if array.max(initial=0) else None for array in arrays))
    edges = pairwise([*starts.tolist(), keys.shape[1]])
    for _, key, (start, stop) in sorted(zip(rows.tolist(), keys[:, rows].T.tolist(), edges, strict=True)):
        yield key, Piece(block, start, stop)


def _joined(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    shape = len(arrays[0]), sum(array.shape[1] for array in arrays)
    joined: NDArray[Any] = np.empty(shape, np.result_type(*{array.dtype for array in arrays}))
    np.concatenate(arrays, axis=1, out=joined)
    return joined


def _narrowed(key: Codes) -> NDArray[Any]:
    """numpy sorts integers of up to 16 bits in linear time."""
    key = key - key.min()
    return np.asarray(key, np.min_scalar_type(key.max()))


def _run_starts(keys: Codes) -> Ints:
    return np.append(0, np.flatnonzero((keys[:, 1:] != keys[:, :-1]).any(axis=0)) + 1)


@dataclass
class Group:
    """Rows in the file's order."""

    pieces: list[Piece] = field(default_factory=list)

    def column(self, name: Literal["tags", "digits", "kinds", "status"], row: int) -> NDArray[Any]:
        if not any(getattr(piece.block, name) for piece in self.pieces):
            return np.zeros(sum(piece.stop - piece.start for piece in self.pieces), np.uint8)
        stretches = [
            spooled.read(row, start, stop) if (spooled := getattr(block, name)) else np.zeros(stop - start, np.uint8)
            for block, start, stop in self.pieces
        ]
        return np.concatenate(stretches)

    def numbers(self, row: int) -> Numbers:
        return Numbers(self.column("digits", row), self.column("kinds", row))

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
