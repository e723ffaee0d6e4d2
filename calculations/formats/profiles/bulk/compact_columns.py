"""A short cut for the IDs and times of long tables, which either stay for many rows or return in a cycle.

Sorted by plant, the IDs are runs (A A A B B B) and the times a cycle (1 2 3 1 2 3); sorted by time, it is the other way
round. Only one cell of each run, or one turn of the cycle, is then looked up and stored. A column that does neither has
an entry for each row, so callers need not know which kind they have.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.model import Flags, Ints


class CompactColumn(NamedTuple):
    """A column as runs, where each of `entries` stands for its count of rows; or, without `counts`, as a cycle of
    `entries` that repeats until there are `rows` rows.
    """

    entries: NDArray[Any]
    counts: Ints | None
    rows: int

    @classmethod
    def plain(cls, entries: NDArray[Any]) -> "CompactColumn":
        return cls(entries, None, len(entries))

    def map(self, function: Callable[[NDArray[Any]], NDArray[Any]]) -> "CompactColumn":
        """The column with the function applied to its entries. The function must treat each entry on its own."""
        return self._replace(entries=function(self.entries))

    def cycles_through(self, entries: NDArray[Any]) -> bool:
        """Whether the column holds these entries, over and over. For a cycle or a single run, one turn tells."""
        is_periodic = (self.counts is None or len(self.counts) == 1) and not len(entries) % len(self.entries)
        short = CompactColumn(self.entries, None, min(self.rows, len(entries))) if is_periodic else self
        return np.array_equal(short.in_full(), CompactColumn(entries, None, short.rows).in_full())

    def in_full(self) -> NDArray[Any]:
        """An array with an entry for each row. The caller must not change it."""
        if self.counts is not None:
            return self.entries.repeat(self.counts)
        if len(self.entries) == self.rows:
            return self.entries
        return np.tile(self.entries, -(-self.rows // len(self.entries)))[: self.rows]


def find_repeats(words: Sequence[NDArray[np.uint64]]) -> CompactColumn:
    """Find the runs or the cycle in a column, given as its cells' words of eight bytes.

    The result's entries are row numbers: those of the rows that stand for all others. Few changes in the first 64 rows
    suggest runs. Otherwise the first cell's return suggests a cycle, which is then checked on all rows.
    """
    rows = len(words[0])
    if np.count_nonzero(_unlike(words, slice(1, 65), slice(min(64, rows - 1)))) <= 8:
        edges = np.concatenate([[0], np.flatnonzero(_unlike(words, slice(1, None), slice(-1))) + 1, [rows]])
        return CompactColumn(edges[:-1], np.diff(edges), rows)
    for reach in (4096, rows):  # Most cycles are short.
        if not (unlike := _unlike(words, slice(1, reach), slice(1))).all():
            cycle = int(unlike.argmin()) + 1
            if not _unlike(words, slice(cycle, None), slice(-cycle)).any():
                return CompactColumn(np.arange(cycle), None, rows)
            break
    return CompactColumn.plain(np.arange(rows))


def _unlike(words: Sequence[NDArray[np.uint64]], these: slice, those: slice) -> Flags:
    return np.asarray(reduce(np.logical_or, (word[these] != word[those] for word in words)))
