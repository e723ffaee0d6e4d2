"""How to bring the rows of each key together, still in their order."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.bulk.distinct_texts import Codes
from calculations.formats.profiles.bulk.patterns import Pattern
from calculations.formats.profiles.model import Flags, Ints

Reader = Callable[[int, int], Codes]
"""Gives one column's codes from a start to a stop among the arranged rows, which must all have one key."""
Key = tuple[int, ...]
"""A code for each key column."""
_Run = tuple[Key, int, int]
"""Rows of one key, with their start and stop once arranged."""


class Sorting(NamedTuple):
    order: Ints

    def join(self, arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
        """The arrays side by side, and their columns arranged."""
        return np.concatenate(arrays, axis=1).take(self.order, axis=1)


class Dealing(NamedTuple):
    """As cards are dealt to so many hands, which is ten times as fast as sorting. With one hand, nothing moves."""

    hands: int
    turns: int

    def join(self, arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
        """As for sorting. Where the last turn ends early, zeros follow."""
        dealt = np.empty((len(arrays[0]), self.hands, self.turns), np.result_type(*{each.dtype for each in arrays}))
        dealt[:, :, -1], done = 0, 0
        for array in arrays:
            turn, hand = divmod(done, self.hands)
            done += array.shape[1]
            if hand:
                head, array = np.hsplit(array, [self.hands - hand])
                dealt[:, hand : hand + head.shape[1], turn] = head
                turn += 1
            whole, rest = divmod(array.shape[1], self.hands)
            turns = array[:, : whole * self.hands].reshape(len(array), whole, self.hands)
            dealt[:, :, turn : turn + whole] = turns.transpose(0, 2, 1)
            if rest:
                dealt[:, :rest, turn + whole] = array[:, -rest:]
        return dealt.reshape(len(dealt), -1)

    def counted(self, first: int, start: int, stop: int) -> Codes:
        """Reads a column that counts up from `first`."""
        hand, turn = divmod(start, self.turns)
        first += turn * self.hands + hand
        return np.arange(first, first + (stop - start) * self.hands, self.hands, dtype=np.uint32)

    def once_a_turn(self, patterns: Sequence[Pattern]) -> Reader | None:
        """For a column that changes only at one hand, as the time does in a table that is sorted by it."""
        counts = [pattern.counts for pattern in patterns if pattern.counts is not None]
        if self.hands == 1 or len(counts) < len(patterns):
            return None
        codes, stops = np.concatenate([pattern.entries for pattern in patterns]), np.concatenate(counts).cumsum()
        hands = stops[:-1][codes[1:] != codes[:-1]] % self.hands
        if (hands != hands[:1]).any():
            return None
        changing = int(hands[0]) if len(hands) else 0
        firsts = np.arange(changing - self.hands, stops[-1], self.hands)
        return partial(self._of_turns, codes[stops.searchsorted(firsts, "right")], changing)

    def _of_turns(self, codes: Codes, changing: int, start: int, stop: int) -> Codes:
        hand, turn = divmod(start, self.turns)
        turn += hand >= changing
        return codes[turn : turn + stop - start]


Arrangement = Sorting | Dealing


def arrangement_of(batches: Sequence[Sequence[Pattern]], count: int) -> tuple[Arrangement, Iterable[_Run]]:
    """Of so many rows, which come in batches with a pattern for each key column. The runs follow their first rows."""
    if turn := _turn(batches):
        hands, turns = len(turn), -(-count // len(turn))
        runs = ((key, at * turns, at * turns + len(range(at, count, hands))) for at, key in enumerate(turn))
        return Dealing(hands, turns), runs
    keys = _in_full(batches) if batches[0] else np.empty((0, count), np.uint32)
    if not _changes(keys).any():
        return Dealing(1, count), [(tuple(keys[:, 0].tolist()), 0, count)]
    order = np.lexsort([_narrowed(key) for key in keys])
    starts = [0, *(np.flatnonzero(_changes(keys.take(order, axis=1))) + 1).tolist()]
    found = sorted(zip(order[starts].tolist(), starts, [*starts[1:], count], strict=True))
    return Sorting(order), ((tuple(keys[:, row].tolist()), start, stop) for row, start, stop in found)


def _in_full(batches: Sequence[Sequence[Pattern]]) -> Codes:
    """A row for each key column."""
    return np.concatenate([[pattern.in_full() for pattern in batch] for batch in batches], axis=1)


def _turn(batches: Sequence[Sequence[Pattern]]) -> list[Key] | None:
    """The keys, if they take turns in a fixed order, as in a table that is sorted by time."""
    if not batches[0] or (keys := _in_full(batches[:2])).shape[1] < 2:
        return None
    keys = keys[:, : int((keys[:, 1:] == keys[:, :1]).all(axis=0).argmax()) + 1]
    turn, done = list(map(tuple, keys.T.tolist())), 0
    if len(turn) == 1 or len(set(turn)) < len(turn):
        return None
    for batch in batches:
        if not all(map(Pattern.cycles_through, batch, np.roll(keys, -done, axis=1))):
            return None
        done += batch[0].rows
    return turn


def _narrowed(key: Codes) -> NDArray[Any]:
    """numpy sorts integers of up to 16 bits in linear time."""
    key = key - key.min()
    return np.asarray(key, np.min_scalar_type(key.max()))


def _changes(keys: Codes) -> Flags:
    """For each row but the first, whether its key differs from the one before."""
    return np.asarray((keys[:, 1:] != keys[:, :-1]).any(axis=0))
