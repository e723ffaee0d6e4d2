"""One chunk of a table as arrays: numbers as their digits, and every other cell as a code for its text."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import starmap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.formats import forks
from calculations.formats.limits import MIB
from calculations.formats.profiles import bounds
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.digits import NumberReader
from calculations.formats.profiles.fields import Fields, picked, split
from calculations.formats.profiles.grids import Chunk, Grid, Row
from calculations.formats.profiles.kinds import Numbers
from calculations.formats.profiles.vocabulary import EMPTY, Codes, News, Vocabulary, cleaned

Lines = NDArray[np.uint32]
_WORTH_FORKING = 16 * MIB


@dataclass(frozen=True)
class Parsed:
    """Each array has an entry, or a row, for each of the chunk's rows."""

    size: int
    lines: Lines
    codes: dict[int, Codes]
    """By the column's index."""
    companions: Codes
    numbers: Numbers
    split: Callable[[], tuple[Fields, Lines | None]]

    @cached_property
    def _cells(self) -> Fields:
        """Few chunks are asked for their text, so only those are split a second time."""
        return self.split()[0]

    def text(self, row: int, column: int) -> str:
        cells = self._cells
        if column >= cells.shape[1]:
            return ""
        return cleaned(cells.data[cells.before.item(row, column) + 1 : cells.after.item(row, column)])

    def row(self, at: int) -> Row:
        return Row(int(self.lines[at]), list(map(cleaned, self._cells[at].spans().texts())))


class _Arrays(NamedTuple):
    """What parsing yields, in the codes of the process that did it."""

    news: News
    lines: Lines | None
    codes: dict[int, Codes]
    """Without the columns that no row reaches."""
    companions: Codes
    numbers: Numbers


class ChunkParser:
    """Each of the `coded` columns is read on its own. `companions` are coded too, but together, since there may be
    as many of them as of `numeric` ones.
    """

    def __init__(
        self,
        grid: Grid,
        width: int,
        coded: Sequence[int],
        companions: Sequence[int],
        numeric: Sequence[int],
        unit: str,
        decisions: Decisions,
    ) -> None:
        self.vocabulary, self._numbers = Vocabulary(), NumberReader(unit)
        self._grid, self._width, self._decisions = grid, width, decisions
        self._coded, self._companions, self._numeric = coded, np.array(companions, int), np.array(numeric, int)

    def parse(self, chunks: Iterator[Chunk]) -> Iterator[Parsed]:
        """In their order. The first is parsed here, so that the forks start with what it teaches."""
        first = next(chunks)
        yield self._parsed(first, self._arrays(first))
        mapped = forks.in_forks if self._grid.size >= _WORTH_FORKING else forks.in_turn
        yield from starmap(self._parsed, mapped(self._arrays, chunks))

    def _split(self, chunk: Chunk) -> tuple[Fields, Lines | None]:
        """With each row's line, unless each line is a row."""
        if (cells := split(chunk.data, chunk.line_count, self._grid.separator, self._width)) is not None:
            return cells, None
        rows = self._grid.rows(chunk, self._decisions)
        return Fields.of_rows([row.cells for row in rows], self._width), np.array([row.line for row in rows], np.uint32)

    def _arrays(self, chunk: Chunk) -> _Arrays:
        cells, lines = self._split(chunk)
        codes = {at: self.vocabulary.codes(cells[:, at]) for at in self._coded if at < cells.shape[1]}
        companions = self.vocabulary.codes(_columns(cells, self._companions))
        numbers = self._numbers.read(_columns(cells, self._numeric))
        bounds.DISTINCT_TEXTS.check(self._numbers.shape_count, self._decisions.at())
        return _Arrays(self.vocabulary.news(), lines, codes, companions, numbers)

    def _parsed(self, chunk: Chunk, arrays: _Arrays) -> Parsed:
        ours = self.vocabulary.adopt(arrays.news)
        bounds.DISTINCT_TEXTS.check(self.vocabulary.count, self._decisions.at())
        if (lines := arrays.lines) is None:
            lines = np.arange(chunk.first_line, chunk.first_line + chunk.line_count, dtype=np.uint32)
        codes = dict.fromkeys(self._coded, np.full(len(lines), EMPTY, np.uint32))
        codes.update((at, ours(theirs)) for at, theirs in arrays.codes.items())
        again = partial(self._split, chunk)
        return Parsed(len(chunk.data), lines, codes, ours(arrays.companions), arrays.numbers, again)


def _columns(cells: Fields, columns: NDArray[np.int64]) -> Fields:
    """Those that no row of the chunk reaches are empty."""
    reached = columns < cells.shape[1]
    step = int(columns[1] - columns[0]) if len(columns) > 1 else 1
    if len(columns) and reached.all() and step > 0 and (np.diff(columns) == step).all():
        return cells[:, columns[0] : columns[-1] + 1 : step]  # The usual case needs no copy.
    return picked(cells, columns, reached)
