"""One chunk of a table as arrays: numbers as their digits, and every other cell as a code for its text."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles import bounds
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.digits import NumberReader
from calculations.formats.profiles.fields import Fields, picked, split
from calculations.formats.profiles.grids import Chunk, Grid, Row
from calculations.formats.profiles.kinds import Numbers
from calculations.formats.profiles.vocabulary import EMPTY, Codes, Vocabulary, cleaned


@dataclass(frozen=True)
class Parsed:
    """Each array has an entry, or a row, for each of the chunk's rows."""

    size: int
    lines: NDArray[np.uint32]
    cells: Fields
    codes: dict[int, Codes]
    """By the column's index."""
    companions: Codes
    numbers: Numbers

    def text(self, row: int, column: int) -> str:
        return "".join(map(cleaned, self.cells[row, column : column + 1].spans().texts()))

    def row(self, at: int) -> Row:
        return Row(int(self.lines[at]), list(map(cleaned, self.cells[at].spans().texts())))


class ChunkParser:
    """Several chunks can be parsed at once.

    Each of the `coded` columns is read on its own. `companions` are coded too, but together, since there may be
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

    def parse(self, chunk: Chunk) -> Parsed:
        lines = np.arange(chunk.first_line, chunk.first_line + chunk.line_count, dtype=np.uint32)
        if (cells := split(chunk.data, chunk.line_count, self._grid.separator, self._width)) is None:
            rows = self._grid.rows(chunk, self._decisions)
            lines = np.array([row.line for row in rows], np.uint32)
            cells = Fields.of_rows([row.cells for row in rows], self._width)
        width, nothing = cells.shape[1], np.full(len(lines), EMPTY, np.uint32)
        codes = {at: self.vocabulary.codes(cells[:, at]) if at < width else nothing for at in self._coded}
        companions = self.vocabulary.codes(_columns(cells, self._companions))
        numbers = self._numbers.read(_columns(cells, self._numeric))
        bounds.DISTINCT_TEXTS.check(self.vocabulary.count, self._decisions.at())
        bounds.DISTINCT_TEXTS.check(self._numbers.shape_count, self._decisions.at())
        return Parsed(len(chunk.data), lines, cells, codes, companions, numbers)


def _columns(cells: Fields, columns: NDArray[np.int64]) -> Fields:
    """Those that no row of the chunk reaches are empty."""
    reached = columns < cells.shape[1]
    step = int(columns[1] - columns[0]) if len(columns) > 1 else 1
    if len(columns) and reached.all() and step > 0 and (np.diff(columns) == step).all():
        return cells[:, columns[0] : columns[-1] + 1 : step]  # The usual case needs no copy.
    return picked(cells, columns, reached)
