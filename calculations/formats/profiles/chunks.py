"""One chunk of a table as arrays: numbers as floats, and every other cell as a code for its text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from calculations.formats.profiles import bounds, numbers
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.grids import Chunk, Grid, Row
from calculations.formats.profiles.model import Bytes, Floats
from calculations.formats.profiles.words import clean

Codes = NDArray[np.uint32]
EMPTY = 0
"""The code of an empty cell."""

WHOLE = ""
"""In place of a decimal mark, while a table has shown only whole numbers."""

_HIDDEN_POINT = "\x00"
"""No text holds this. It stands in for points while commas are decimal, so that 1.234 cannot pass as a float."""
_UNKNOWN = -1
_USUAL_GAPS = ["-", "n.v.", "n/a", "#NV", "#N/A"]


class Vocabulary:
    """The distinct texts of a table, so that each is interpreted only once."""

    def __init__(self) -> None:
        self._categories = pl.Categories.random()
        self._dtype = pl.Categorical(self._categories)
        self._anchor = pl.Series([""], dtype=self._dtype)  # Takes the code EMPTY, and keeps the categories alive.

    def codes(self, cells: pl.Series) -> Codes:
        if cells.head(64).n_unique() > 8:
            return self._each(cells)
        runs = cells.rle().struct  # IDs and dates repeat for many rows, and comparing is cheaper than hashing.
        return np.repeat(self._each(runs.field("value")), runs.field("len").to_numpy())

    def _each(self, cells: pl.Series) -> Codes:
        return cells.cast(self._dtype).to_physical().fill_null(EMPTY).to_numpy()

    def text(self, code: int) -> str:
        return clean(str(self._categories[int(code)]).replace(_HIDDEN_POINT, "."))


class Lookup:
    """A function of a text, applied to arrays of codes. It gives `width` integers, the first of them not negative."""

    def __init__(self, vocabulary: Vocabulary, function: Callable[[str], Any], width: int = 1) -> None:
        self._vocabulary, self._function = vocabulary, function
        self.table = np.full((width, 0), _UNKNOWN, np.int32)

    def __call__(self, codes: Codes) -> NDArray[np.int32]:
        """The first integer for each code. From now on, `table` has them all."""
        if (lacking := int(codes.max(initial=0)) + 1 - self.table.shape[1]) > 0:
            self.table = np.pad(self.table, ((0, 0), (0, lacking)), constant_values=_UNKNOWN)
        found: NDArray[np.int32] = self.table[0].take(codes)
        if found.min(initial=0) == _UNKNOWN:
            new = np.flatnonzero(np.bincount(codes[found == _UNKNOWN]))
            self.table[:, new] = np.array([self._function(self._vocabulary.text(code)) for code in new.tolist()]).T
            found = self.table[0].take(codes)
        return found


class Careful(NamedTuple):
    """The form and the text of each number, column by column."""

    forms: Bytes
    texts: pl.Series


@dataclass(frozen=True)
class Parsed:
    chunk: Chunk
    lines: NDArray[np.uint32]
    codes: dict[int, Codes]
    values: Floats
    """A row for each numeric column."""
    careful: Careful | None
    """None if the chunk took the fast way."""
    rows: Sequence[Row] | None


class ChunkParser:
    """Several chunks can be parsed at once."""

    def __init__(
        self, grid: Grid, width: int, coded: Sequence[int], numeric: Sequence[int], unit: str, decisions: Decisions
    ) -> None:
        self.vocabulary = Vocabulary()
        self._grid, self._unit, self._decisions, self._coded = grid, unit, decisions, coded
        self._columns, self._numeric = list(map(str, range(width))), list(map(str, numeric))
        self._expects_gaps = False
        """Looking out for "n.v." and the like slows every cell, so it starts only once a chunk has failed."""

    def parse(self, chunk: Chunk, mark: str | None) -> Parsed:
        """With a `mark`, first try the fast way, which takes only bare numbers with that decimal mark."""
        lines = np.arange(chunk.first_line, chunk.first_line + chunk.line_count, dtype=np.uint32)
        if mark is not None:
            if (frame := self._read(chunk, mark)) is not None:
                values = frame[self._numeric].to_numpy(order="fortran").T.astype(np.float64, copy=False)
                return Parsed(chunk, lines, self._codes(frame), values, None, None)
            self._expects_gaps = True

        rows = None
        if (frame := self._read(chunk, None)) is None:
            rows = self._grid.rows(chunk, self._decisions)
            lines = np.array([row.line for row in rows], np.uint32)
            columns = {name: [row.cell(at) for row in rows] for at, name in enumerate(self._columns)}
            frame = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
        texts = pl.concat(frame[self._numeric].get_columns(), rechunk=True)
        values, forms = numbers.parse(texts, self._unit)
        values, forms = values.reshape(-1, frame.height), forms.reshape(-1, frame.height)
        return Parsed(chunk, lines, self._codes(frame), values, Careful(forms, texts), rows)

    def _read(self, chunk: Chunk, mark: str | None) -> pl.DataFrame | None:
        """None unless each line gives one row."""
        data, gaps, separator = chunk.data, _USUAL_GAPS, self._grid.separator
        has_quotes = b'"' in data
        if not separator.isascii() or separator == "." or (has_quotes and f'{separator} "'.encode() in data):
            return None
        if mark == ",":
            data, gaps = data.replace(b".", _HIDDEN_POINT.encode()), [gap.replace(".", _HIDDEN_POINT) for gap in gaps]
        number = pl.String() if mark is None else pl.Int64() if mark == WHOLE else pl.Float64()
        try:
            frame = pl.read_csv(
                data,
                has_header=False,
                separator=separator,
                quote_char='"' if has_quotes else None,
                schema=dict.fromkeys(self._columns, pl.String()) | dict.fromkeys(self._numeric, number),
                decimal_comma=mark == ",",
                null_values=gaps if self._expects_gaps and mark is not None else None,
                missing_columns="insert",
                extra_columns="ignore",
                truncate_ragged_lines=True,
            )
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
            return None
        return frame if frame.height == chunk.line_count else None

    def _codes(self, frame: pl.DataFrame) -> dict[int, Codes]:
        codes = {column: self.vocabulary.codes(frame[str(column)]) for column in self._coded}
        highest = max(int(column.max(initial=0)) for column in codes.values())
        bounds.DISTINCT_TEXTS.check(highest, self._decisions.at())
        return codes
