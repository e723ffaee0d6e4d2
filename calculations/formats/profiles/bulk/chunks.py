"""One chunk of a table as arrays: numbers as their digits, and every other cell as a code for its text."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles import limits
from calculations.formats.profiles.bulk.compact_columns import CompactColumn, find_repeats
from calculations.formats.profiles.bulk.distinct_texts import EMPTY, Codes, NewTexts, TextCodes, cleaned
from calculations.formats.profiles.bulk.fields import Fields, occurrences, picked, split
from calculations.formats.profiles.bulk.file_ranges import FileRanges, needs_no_decoding
from calculations.formats.profiles.bulk.fixed_width import as_fixed_width
from calculations.formats.profiles.bulk.number_reader import NumberReader
from calculations.formats.profiles.bulk.packed_numbers import PackedNumbers
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.layout.grids import LONG_GAP, Chunk, Grid, Row, chunk_sizes, most_lines
from calculations.formats.reading import forks
from calculations.formats.reading.decoding import with_line_feeds
from calculations.formats.reading.forks import Item, Result
from calculations.formats.reading.limits import MIB

Lines = NDArray[np.uint32]
_Split = Callable[[], tuple[Fields, Lines | None]]
_WORTH_FORKING = 16 * MIB


@dataclass(frozen=True)
class ParsedChunk:
    """One chunk, parsed. Each array has an entry, or a row, for each of the chunk's rows."""

    size: int
    lines: Lines
    codes: dict[int, CompactColumn]
    """The codes of each time or key column, by the column's index."""
    companions: Codes
    numbers: PackedNumbers
    split: _Split

    @cached_property
    def _cells(self) -> Fields:
        """The chunk split a second time, which is needed only where a finding or a total quotes its text."""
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

    new_texts: NewTexts
    lines: Lines | None
    codes: dict[int, CompactColumn]
    """A column that no row of the chunk reaches is left out."""
    companions: Codes
    numbers: PackedNumbers


class ChunkParser:
    """Parses a table's chunks, in forks if the file is large.

    The `coded` columns hold times and keys, and each is read on its own. The `companions` hold statuses and
    substitutes. They get codes too, but all together, since there may be one for each of the `numeric` columns.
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
        self.text_codes, self._numbers = TextCodes(), NumberReader(unit)
        self._grid, self._width, self._decisions = grid, width, decisions
        self._coded, self._companions, self._numeric = coded, np.array(companions, int), np.array(numeric, int)
        self._number = numeric[0] if len(numeric) == 1 and numeric[0] not in (*coded, *companions) else None

    def parse(self, line: int, tables: int) -> Iterator[ParsedChunk]:
        """The chunks from that line on: straight from the file while they can be, and the rest through its decoder."""
        with closing(FileRanges(self._grid.source)) as ranges:
            found = ranges.starting_at(line, chunk_sizes(tables))
            with closing(self._mapped(lambda each: self._undecoded(ranges.text(each)), found)) as results:
                for byte_range, arrays in results:
                    if arrays is None:
                        break
                    yield self._parsed(
                        arrays, line, len(byte_range), partial(self._split_again, ranges, byte_range, line)
                    )
                    if byte_range.stop == ranges.end:
                        return
                    line += len(arrays.companions)
        for chunk, arrays in self._mapped(self._decoded, self._grid.chunks(line, self._width, chunk_sizes(tables))):
            yield self._parsed(arrays, chunk.first_line, len(chunk.data), partial(self._split, chunk))

    def _mapped(self, function: Callable[[Item], Result], items: Iterator[Item]) -> Generator[tuple[Item, Result]]:
        """Each item with its result.

        The first is done in this process, so that the forks inherit its texts and shapes.
        """
        yield from forks.in_turn(function, islice(items, 1))
        self.text_codes.forget_forks()
        yield from (forks.in_forks if self._grid.source.size >= _WORTH_FORKING else forks.in_turn)(function, items)

    def _split(self, chunk: Chunk) -> tuple[Fields, Lines | None]:
        """The chunk's cells, and each row's line number unless each line is a row."""
        if (cells := split(chunk.data, chunk.line_count, self._grid.separator, self._width)) is not None:
            return cells, None
        rows = self._grid.rows(chunk, self._decisions)
        return Fields.of_rows([row.cells for row in rows], self._width), np.array([row.line for row in rows], np.uint32)

    def _split_again(self, ranges: FileRanges, byte_range: range, line: int) -> tuple[Fields, Lines | None]:
        text = with_line_feeds(ranges.text(byte_range))
        return self._split(Chunk(text, line, occurrences(text, "\n")))

    def _undecoded(self, text: bytes) -> _Arrays | None:
        """Parse bytes straight from the file. None if they need a decoder or a CSV parser, or have too many lines."""
        if not needs_no_decoding(text):
            return None
        if arrays := self._fixed_width(text):
            return arrays
        if LONG_GAP in text or (lines := occurrences(text := with_line_feeds(text), "\n")) > most_lines(self._width):
            return None
        cells = split(text, lines, self._grid.separator, self._width)
        return None if cells is None else self._of_cells(cells, None)

    def _decoded(self, chunk: Chunk) -> _Arrays:
        return self._fixed_width(chunk.data) or self._of_cells(*self._split(chunk))

    def _fixed_width(self, text: bytes) -> _Arrays | None:
        if self._number is None or not (found := as_fixed_width(text, self._grid.separator, self._number)):
            return None
        rows, reached = len(found.breaks) - 1, min(len(found.words), self._width)

        def compact_codes(at: int) -> CompactColumn:
            return find_repeats(found.words[at]).map(lambda some: self.text_codes.codes(found.cells(at, some)))

        companions = np.full((rows, len(self._companions)), EMPTY, np.uint32)
        for place in np.flatnonzero(self._companions < reached):
            companions[:, place] = compact_codes(self._companions[place]).in_full()
        codes = {at: compact_codes(at) for at in self._coded if at < reached}
        return self._arrays(None, codes, companions, found.cells(found.number, slice(None))[:, None])

    def _of_cells(self, cells: Fields, lines: Lines | None) -> _Arrays:
        codes = {at: self.text_codes.compact_codes(cells[:, at]) for at in self._coded if at < cells.shape[1]}
        companions = self.text_codes.codes(_columns(cells, self._companions))
        return self._arrays(lines, codes, companions, _columns(cells, self._numeric))

    def _arrays(
        self, lines: Lines | None, codes: dict[int, CompactColumn], companions: Codes, numeric: Fields
    ) -> _Arrays:
        numbers = self._numbers.read(numeric)
        limits.DISTINCT_TEXTS.check(self._numbers.shape_count, self._decisions.at())
        return _Arrays(self.text_codes.new_texts(), lines, codes, companions, numbers)

    def _parsed(self, arrays: _Arrays, line: int, size: int, again: _Split) -> ParsedChunk:
        ours, rows = self.text_codes.adopt(arrays.new_texts), len(arrays.companions)
        limits.DISTINCT_TEXTS.check(self.text_codes.count, self._decisions.at())
        lines = np.arange(line, line + rows, dtype=np.uint32) if arrays.lines is None else arrays.lines
        codes = dict.fromkeys(self._coded, CompactColumn(np.array([EMPTY], np.uint32), np.array([rows]), rows))
        codes.update((at, theirs.map(ours)) for at, theirs in arrays.codes.items())
        return ParsedChunk(size, lines, codes, ours(arrays.companions), arrays.numbers, again)


def _columns(cells: Fields, columns: NDArray[np.int64]) -> Fields:
    """The cells of these columns. A column that no row of the chunk reaches is empty."""
    if not len(columns):
        return cells[:, :0]
    reached = columns < cells.shape[1]
    step = int(columns[1] - columns[0]) if len(columns) > 1 else 1
    if reached.all() and step > 0 and (np.diff(columns) == step).all():
        return cells[:, columns[0] : columns[-1] + 1 : step]  # The usual case needs no copy.
    return picked(cells, columns, reached)
