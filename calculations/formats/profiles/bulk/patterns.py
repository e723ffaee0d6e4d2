"""A column's codes in short. In a long table, an ID or a time either stays for many rows, or returns in a cycle."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.model import Flags, Ints


class Pattern(NamedTuple):
    """Each of `entries` stands for its count of rows. Without counts, they take turns until there are so many rows."""

    entries: NDArray[Any]
    counts: Ints | None
    rows: int

    @classmethod
    def plain(cls, entries: NDArray[Any]) -> "Pattern":
        return cls(entries, None, len(entries))

    def map(self, function: Callable[[NDArray[Any]], NDArray[Any]]) -> "Pattern":
        """The function must take each entry on its own."""
        return self._replace(entries=function(self.entries))

    def cycles_through(self, entries: NDArray[Any]) -> bool:
        """Whether its rows have these entries, over and over. For a cycle or a single run, one turn tells."""
        is_periodic = (self.counts is None or len(self.counts) == 1) and not len(entries) % len(self.entries)
        short = Pattern(self.entries, None, min(self.rows, len(entries))) if is_periodic else self
        return np.array_equal(short.in_full(), Pattern(entries, None, short.rows).in_full())

    def in_full(self) -> NDArray[Any]:
        """An entry for each row. The caller must not change it."""
        if self.counts is not None:
            return self.entries.repeat(self.counts)
        if len(self.entries) == self.rows:
            return self.entries
        return np.tile(self.entries, -(-self.rows // len(self.entries)))[: self.rows]


def repeats(words: Sequence[NDArray[np.uint64]]) -> Pattern:
    """Of a column whose cells are given word by word: the numbers of those rows that stand for all."""
    rows = len(words[0])
    if np.count_nonzero(_unlike(words, slice(1, 65), slice(min(64, rows - 1)))) <= 8:
        edges = np.concatenate([[0], np.flatnonzero(_unlike(words, slice(1, None), slice(-1))) + 1, [rows]])
        return Pattern(edges[:-1], np.diff(edges), rows)
    for reach in (4096, rows):  # Most cycles are short.
        if not (unlike := _unlike(words, slice(1, reach), slice(1))).all():
            cycle = int(unlike.argmin()) + 1
            if not _unlike(words, slice(cycle, None), slice(-cycle)).any():
                return Pattern(np.arange(cycle), None, rows)
            break
    return Pattern.plain(np.arange(rows))


def _unlike(words: Sequence[NDArray[np.uint64]], these: slice, those: slice) -> Flags:
    return np.asarray(reduce(np.logical_or, (word[these] != word[those] for word in words)))
