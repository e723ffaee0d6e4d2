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
from calculations.formats.profiles.bulk.aligned import align
from calculations.formats.profiles.bulk.digits import NumberReader
from calculations.formats.profiles.bulk.distinct_texts import EMPTY, Codes, News, Vocabulary, cleaned
from calculations.formats.profiles.bulk.fields import Fields, occurrences, picked, split
from calculations.formats.profiles.bulk.kinds import Numbers
from calculations.formats.profiles.bulk.patterns import Pattern, repeats
from calculations.formats.profiles.bulk.stretches import Stretches, needs_no_decoding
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
class Parsed:
    """Each array has an entry, or a row, for each of the chunk's rows."""

    size: int
    lines: Lines
    codes: dict[int, Pattern]
    """By the column's index."""
    companions: Codes
    numbers: Numbers
    split: _Split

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
    codes: dict[int, Pattern]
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
        self._number = numeric[0] if len(numeric) == 1 and numeric[0] not in (*coded, *companions) else None

    def parse(self, line: int, tables: int) -> Iterator[Parsed]:
        """The chunks from that line on: straight from the file while they can be, and the rest through its decoder."""
        with closing(Stretches(self._grid.source)) as stretches:
            found = stretches.starting_at(line, chunk_sizes(tables))
            with closing(self._mapped(lambda each: self._undecoded(stretches.text(each)), found)) as results:
                for stretch, arrays in results:
                    if arrays is None:
                        break
                    yield self._parsed(arrays, line, len(stretch), partial(self._split_again, stretches, stretch, line))
                    if stretch.stop == stretches.end:
                        return
                    line += len(arrays.companions)
        for chunk, arrays in self._mapped(self._decoded, self._grid.chunks(line, self._width, chunk_sizes(tables))):
            yield self._parsed(arrays, chunk.first_line, len(chunk.data), partial(self._split, chunk))

    def _mapped(self, function: Callable[[Item], Result], items: Iterator[Item]) -> Generator[tuple[Item, Result]]:
        """The first is done here, so that the forks start with what it teaches."""
        yield from forks.in_turn(function, islice(items, 1))
        self.vocabulary.forget_copies()
        yield from (forks.in_forks if self._grid.source.size >= _WORTH_FORKING else forks.in_turn)(function, items)

    def _split(self, chunk: Chunk) -> tuple[Fields, Lines | None]:
        """With each row's line, unless each line is a row."""
        if (cells := split(chunk.data, chunk.line_count, self._grid.separator, self._width)) is not None:
            return cells, None
        rows = self._grid.rows(chunk, self._decisions)
        return Fields.of_rows([row.cells for row in rows], self._width), np.array([row.line for row in rows], np.uint32)

    def _split_again(self, stretches: Stretches, stretch: range, line: int) -> tuple[Fields, Lines | None]:
        text = with_line_feeds(stretches.text(stretch))
        return self._split(Chunk(text, line, occurrences(text, "\n")))

    def _undecoded(self, text: bytes) -> _Arrays | None:
        """None if it takes a decoder or a CSV parser, or has more lines than a chunk may."""
        if not needs_no_decoding(text):
            return None
        if aligned := self._aligned(text):
            return aligned
        if LONG_GAP in text or (lines := occurrences(text := with_line_feeds(text), "\n")) > most_lines(self._width):
            return None
        cells = split(text, lines, self._grid.separator, self._width)
        return None if cells is None else self._of_cells(cells, None)

    def _decoded(self, chunk: Chunk) -> _Arrays:
        return self._aligned(chunk.data) or self._of_cells(*self._split(chunk))

    def _aligned(self, text: bytes) -> _Arrays | None:
        if self._number is None or not (found := align(text, self._grid.separator, self._number)):
            return None
        rows, reached = len(found.breaks) - 1, min(len(found.words), self._width)

        def pattern(at: int) -> Pattern:
            return repeats(found.words[at]).map(lambda some: self.vocabulary.codes(found.cells(at, some)))

        companions = np.full((rows, len(self._companions)), EMPTY, np.uint32)
        for place in np.flatnonzero(self._companions < reached):
            companions[:, place] = pattern(self._companions[place]).in_full()
        codes = {at: pattern(at) for at in self._coded if at < reached}
        return self._arrays(None, codes, companions, found.cells(found.number, slice(None))[:, None])

    def _of_cells(self, cells: Fields, lines: Lines | None) -> _Arrays:
        codes = {at: self.vocabulary.pattern(cells[:, at]) for at in self._coded if at < cells.shape[1]}
        companions = self.vocabulary.codes(_columns(cells, self._companions))
        return self._arrays(lines, codes, companions, _columns(cells, self._numeric))

    def _arrays(self, lines: Lines | None, codes: dict[int, Pattern], companions: Codes, numeric: Fields) -> _Arrays:
        numbers = self._numbers.read(numeric)
        limits.DISTINCT_TEXTS.check(self._numbers.shape_count, self._decisions.at())
        return _Arrays(self.vocabulary.news(), lines, codes, companions, numbers)

    def _parsed(self, arrays: _Arrays, line: int, size: int, again: _Split) -> Parsed:
        ours, rows = self.vocabulary.adopt(arrays.news), len(arrays.companions)
        limits.DISTINCT_TEXTS.check(self.vocabulary.count, self._decisions.at())
        lines = np.arange(line, line + rows, dtype=np.uint32) if arrays.lines is None else arrays.lines
        codes = dict.fromkeys(self._coded, Pattern(np.array([EMPTY], np.uint32), np.array([rows]), rows))
        codes.update((at, theirs.map(ours)) for at, theirs in arrays.codes.items())
        return Parsed(size, lines, codes, ours(arrays.companions), arrays.numbers, again)


def _columns(cells: Fields, columns: NDArray[np.int64]) -> Fields:
    """Those that no row of the chunk reaches are empty."""
    if not len(columns):
        return cells[:, :0]
    reached = columns < cells.shape[1]
    step = int(columns[1] - columns[0]) if len(columns) > 1 else 1
    if reached.all() and step > 0 and (np.diff(columns) == step).all():
        return cells[:, columns[0] : columns[-1] + 1 : step]  # The usual case needs no copy.
    return picked(cells, columns, reached)
