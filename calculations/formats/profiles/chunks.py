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
_USUAL_GAPS = ["-", "n.v.", "n/a", "#NV", "#N/A"]


class Vocabulary:
    """The distinct texts of a table, so that each is interpreted only once."""

    def __init__(self) -> None:
        self._categories = pl.Categories.random()
        self.dtype = pl.Categorical(self._categories)
        self._anchor = pl.Series([""], dtype=self.dtype)  # Takes the code EMPTY, and keeps the categories alive.

    def text(self, code: int) -> str:
        return clean(str(self._categories[int(code)]).replace(_HIDDEN_POINT, "."))


class Lookup:
    """A function of a text, applied to arrays of codes. It gives a row of `width` integers for each."""

    def __init__(self, vocabulary: Vocabulary, function: Callable[[str], Any], width: int = 1) -> None:
        self._vocabulary, self._function = vocabulary, function
        self._known = np.zeros(0, np.bool_)
        self.table = np.zeros((width, 0), np.int32)

    def learn(self, codes: Codes) -> None:
        if (lacking := int(codes.max(initial=0)) + 1 - len(self._known)) > 0:
            self._known = np.pad(self._known, (0, lacking))
            self.table = np.pad(self.table, ((0, 0), (0, lacking)))
        known = self._known.take(codes)
        if not known.all():
            new = np.flatnonzero(np.bincount(codes[~known]))
            self.table[:, new] = np.array([self._function(self._vocabulary.text(code)) for code in new.tolist()]).T
            self._known[new] = True

    def __call__(self, codes: Codes) -> NDArray[np.int32]:
        self.learn(codes)
        return np.asarray(self.table[0].take(codes))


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
    """Holds no state between chunks, so that several can be parsed at once."""

    def __init__(
        self, grid: Grid, width: int, coded: Sequence[int], numeric: Sequence[int], unit: str, decisions: Decisions
    ) -> None:
        self.vocabulary = Vocabulary()
        self._grid, self._width, self._unit, self._decisions = grid, width, unit, decisions
        self._coded, self._numeric = coded, numeric

    def parse(self, chunk: Chunk, mark: str | None) -> Parsed:
        """With a `mark`, first try the fast way, which takes only bare numbers with that decimal mark."""
        lines = np.arange(chunk.first_line, chunk.first_line + chunk.line_count, dtype=np.uint32)
        names = [str(column) for column in self._numeric]
        if mark is not None and (frame := self._read(chunk, mark)) is not None:
            values = frame.select(names).to_numpy(order="fortran").T.astype(np.float64, copy=False)
            return Parsed(chunk, lines, self._codes(frame), values, None, None)

        rows = None
        if (frame := self._read(chunk, None)) is None:
            rows = self._grid.rows(chunk, self._decisions)
            lines = np.array([row.line for row in rows], np.uint32)
            columns = {str(at): [row.cell(at) for row in rows] for at in range(self._width)}
            frame = pl.DataFrame(columns, schema=self._schema(pl.String()))
        texts = pl.concat([frame[name] for name in names], rechunk=True)
        values, forms = numbers.parse(texts, self._unit)
        shape = len(names), frame.height
        return Parsed(
            chunk, lines, self._codes(frame), values.reshape(shape), Careful(forms.reshape(shape), texts), rows
        )

    def _schema(self, number: pl.DataType) -> dict[str, pl.DataType]:
        types: dict[int, pl.DataType] = dict.fromkeys(range(self._width), pl.String())
        types |= dict.fromkeys(self._coded, self.vocabulary.dtype) | dict.fromkeys(self._numeric, number)
        return {str(column): dtype for column, dtype in types.items()}

    def _read(self, chunk: Chunk, mark: str | None) -> pl.DataFrame | None:
        """None unless each line gives one row."""
        data, gaps, separator = chunk.data, _USUAL_GAPS, self._grid.separator
        if mark == ",":
            data, gaps = data.replace(b".", _HIDDEN_POINT.encode()), [gap.replace(".", _HIDDEN_POINT) for gap in gaps]
        if not separator.isascii() or separator == "." or (b'"' in data and f'{separator} "'.encode() in data):
            return None
        try:
            frame = pl.read_csv(
                data,
                has_header=False,
                separator=separator,
                quote_char='"' if b'"' in data else None,
                schema=self._schema(pl.String() if mark is None else pl.Int64() if mark == WHOLE else pl.Float64()),
                decimal_comma=mark == ",",
                null_values=None if mark is None else gaps,
                missing_columns="insert",
                extra_columns="ignore",
                truncate_ragged_lines=True,
            )
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
            return None
        return frame if frame.height == chunk.line_count else None

    def _codes(self, frame: pl.DataFrame) -> dict[int, Codes]:
        codes = {column: frame[str(column)].to_physical().fill_null(EMPTY).to_numpy() for column in self._coded}
        highest = max(int(column.max(initial=0)) for column in codes.values())
        bounds.DISTINCT_TEXTS.check(highest, self._decisions.at())
        return codes
