"""Brings the rows of each key together, in the file's order. A key is what tells a series apart, such as its ID.

`SortedByKey` serves any table. `RoundRobin` is a short cut for one that is sorted by time, whose keys recur in a fixed
order (A B C A B C): its rows need only be transposed, and their line numbers need not be stored row by row.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.bulk.compact_columns import CompactColumn
from calculations.formats.profiles.bulk.distinct_texts import Codes
from calculations.formats.profiles.model import Flags, Ints

Reader = Callable[[int, int], Codes]
"""A function that gives one column's codes from a start to a stop among the arranged rows, all of one key."""
Key = tuple[int, ...]
"""A key has a code for each key column."""
_Run = tuple[Key, int, int]
"""A key, with the start and stop of its rows once they are arranged."""


class SortedByKey(NamedTuple):
    order: Ints

    def join(self, arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
        """Join the arrays side by side, and sort their columns, each of which is a row of the table."""
        return np.concatenate(arrays, axis=1).take(self.order, axis=1)


class RoundRobin(NamedTuple):
    """Rows in which so many keys follow each other, round after round. With one key, nothing moves."""

    keys: int
    rounds: int

    def join(self, arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
        """Join the arrays as `SortedByKey.join` does. Where the last round ends early, zeros fill it up."""
        by_key = np.empty((len(arrays[0]), self.keys, self.rounds), np.result_type(*{each.dtype for each in arrays}))
        by_key[:, :, -1], done = 0, 0
        for array in arrays:
            round_, key = divmod(done, self.keys)
            done += array.shape[1]
            if key:
                head, array = np.hsplit(array, [self.keys - key])
                by_key[:, key : key + head.shape[1], round_] = head
                round_ += 1
            whole, rest = divmod(array.shape[1], self.keys)
            whole_rounds = array[:, : whole * self.keys].reshape(len(array), whole, self.keys)
            by_key[:, :, round_ : round_ + whole] = whole_rounds.transpose(0, 2, 1)
            if rest:
                by_key[:, :rest, round_ + whole] = array[:, -rest:]
        return by_key.reshape(len(by_key), -1)

    def counted(self, first: int, start: int, stop: int) -> Codes:
        """A `Reader` for a column that counts up from `first`, as line numbers do. It stores nothing."""
        key, round_ = divmod(start, self.rounds)
        first += round_ * self.keys + key
        return np.arange(first, first + (stop - start) * self.keys, self.keys, dtype=np.uint32)


Arrangement = SortedByKey | RoundRobin


def arrangement_of(batches: Sequence[Sequence[CompactColumn]], count: int) -> tuple[Arrangement, Iterable[_Run]]:
    """How to arrange `count` rows, and where each key's rows then are, in the order in which the keys first occur.

    Each batch has a `CompactColumn` for each key column.
    """
    if in_turn := _keys_of_a_round(batches):
        rounds = -(-count // len(in_turn))
        lengths = (len(range(at, count, len(in_turn))) for at in range(len(in_turn)))
        runs = ((in_turn[at], at * rounds, at * rounds + length) for at, length in enumerate(lengths))
        return RoundRobin(len(in_turn), rounds), runs
    keys = _in_full(batches) if batches[0] else np.empty((0, count), np.uint32)
    if not _changes(keys).any():
        return RoundRobin(1, count), [(tuple(keys[:, 0].tolist()), 0, count)]
    order = np.lexsort([_narrowed(key) for key in keys])
    starts = [0, *(np.flatnonzero(_changes(keys.take(order, axis=1))) + 1).tolist()]
    found = sorted(zip(order[starts].tolist(), starts, [*starts[1:], count], strict=True))
    return SortedByKey(order), ((tuple(keys[:, row].tolist()), start, stop) for row, start, stop in found)


def _in_full(batches: Sequence[Sequence[CompactColumn]]) -> Codes:
    """All batches' codes in one array, with a row for each key column."""
    return np.concatenate([[column.in_full() for column in batch] for batch in batches], axis=1)


def _keys_of_a_round(batches: Sequence[Sequence[CompactColumn]]) -> list[Key] | None:
    """The keys of one round, or None unless all rows repeat them in that order."""
    if not batches[0] or (keys := _in_full(batches[:2])).shape[1] < 2:
        return None
    keys = keys[:, : int((keys[:, 1:] == keys[:, :1]).all(axis=0).argmax()) + 1]
    in_turn, done = list(map(tuple, keys.T.tolist())), 0
    if len(in_turn) == 1 or len(set(in_turn)) < len(in_turn):
        return None
    for batch in batches:
        if not all(map(CompactColumn.cycles_through, batch, np.roll(keys, -done, axis=1))):
            return None
        done += batch[0].rows
    return in_turn


def _narrowed(key: Codes) -> NDArray[Any]:
    """The codes in the smallest type that holds them, since numpy sorts up to 16 bits in linear time."""
    key = key - key.min()
    return np.asarray(key, np.min_scalar_type(key.max()))


def _changes(keys: Codes) -> Flags:
    """Whether each row's key differs from that of the row before. The first row has no entry."""
    return np.asarray((keys[:, 1:] != keys[:, :-1]).any(axis=0))
