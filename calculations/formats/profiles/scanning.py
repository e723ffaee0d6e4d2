"""The bulk of a table, read in chunks and sorted into series. No Python code runs once for each value."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.engine.findings import Finding
from calculations.engine.series import Status
from calculations.engine.texts import Text
from calculations.formats.profiles import bounds, labels, numbers, words
from calculations.formats.profiles.chunks import EMPTY, WHOLE, ChunkParser, Codes, Lookup, Parsed
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.grids import Grid, Row
from calculations.formats.profiles.headings import is_total
from calculations.formats.profiles.labels import NONE, Label
from calculations.formats.profiles.layout import Layout, Table
from calculations.formats.profiles.model import Flags
from calculations.formats.profiles.numbers import Form, Marks, Witness
from calculations.formats.profiles.spool import Spooled
from calculations.formats.profiles.stores import Block, Group, Piece

_WORKERS = 2
_HAS_DATE, _HAS_CLOCK, _IS_POSITION = 1, 2, 4


class Aside(NamedTuple):
    """A row among the values that has no time: a total, a remark, or the head of a further section."""

    row: Row
    enclosed: bool
    """Rows of values stand directly above and below it."""
    follows_values: bool
    """Rows of values stand between it and the last such row."""


@dataclass
class Scanned:
    """One table's rows. A group holds those with the same cells in the key columns."""

    table: Table
    groups: dict[tuple[str, ...], Group] = field(default_factory=dict)
    asides: list[Aside] = field(default_factory=list)
    rows: int = 0
    rows_above_aside: int = 0
    carried: dict[int, int] = field(default_factory=dict)
    """For each sparse column, the last code of the chunk before."""


def broken_time(row: Row, table: Table, decisions: Decisions) -> Finding:
    text = " ".join(filter(None, (row.cell(column.index) for column in table.times)))
    message = Text("“{text}” is not a valid date and time.", "„{text}“ ist keine gültige Zeitangabe.", text=text)
    if not text:
        message = Text("This row has a value but no time.", "Diese Zeile enthält einen Wert, aber keine Zeitangabe.")
    return decisions.at(row.line).error("bad_time", message)


def has_value(row: Row, table: Table) -> bool:
    return any(numbers.is_figure(row.cell(column.index)) for column in table.values)


class Scan:
    """With `fast`, chunks are parsed under the decimal mark seen so far. `assumed` records which marks those were."""

    def __init__(self, grid: Grid, layout: Layout, tables: Sequence[Table], decisions: Decisions, fast: bool) -> None:
        self._grid, self._layout, self._decisions, self._fast = grid, layout, decisions, fast
        self.scanned = [Scanned(table) for table in tables]
        self.assumed: set[str] = set()

        values = [column for table in tables for column in table.values]
        self._row_of = {column.index: row for row, column in enumerate(values)}
        self._unproven = {column.index for column in values if column.header and not column.filled}
        coded = {layout.width} - self._row_of.keys()
        for table in tables:
            companions = [*table.statuses.values(), *table.substitutes.values(), *filter(None, [table.zone])]
            coded.update(column.index for column in [*table.times, *table.keys, *companions])
        suffixes = {numbers.unit_after(cell) for column in values for cell in column.filled[:1]}
        self.suffix = suffixes.pop() if len(suffixes) == 1 else ""
        self._parser = ChunkParser(grid, layout.width + 1, sorted(coded), list(self._row_of), self.suffix, decisions)

        dates = [cell for table in tables if table.date for cell in table.date.filled[:1]]
        german = grid.separator == ";" or any(map(labels.is_german_date, dates))
        self.marks = Marks("," if german else "." if grid.separator == "," else None)
        for head in (table.head for table in tables):
            self.marks.note_head(chain.from_iterable(row.cells for row in head.totals), are_totals=True)
            self.marks.note_head(chain.from_iterable(head.texts), are_totals=False)

        self.vocabulary = vocabulary = self._parser.vocabulary
        numeric_time = any(column.numeric_time for table in tables for column in table.times)
        self.labels = Lookup(vocabulary, lambda text: _label_row(text, numeric_time), 1 + len(Label._fields))
        self.zones = Lookup(vocabulary, lambda text: (0, *(labels.read_zone(text) or Label())), 1 + len(Label._fields))
        self._statuses = Lookup(vocabulary, lambda text: words.status_in(text) or Status.MEASURED)
        self._is_filled = Lookup(vocabulary, bool)
        self._is_number = Lookup(vocabulary, lambda text: numbers.form_of(text) is not None)

    def run(self, progress: Callable[[int], None]) -> "Scan":
        for parsed in self._parsed_chunks():
            for scanned in self.scanned:
                self._take(scanned, parsed)
            progress(len(parsed.chunk.data))
        return self

    def _parsed_chunks(self) -> Iterator[Parsed]:
        """In their order. While one is taken apart, the next are parsed on other threads."""
        chunks = self._grid.chunks(self._layout.first_line)
        yield self._parser.parse(next(chunks), None)
        pending: deque[Future[Parsed]] = deque()
        with ThreadPoolExecutor(_WORKERS) as pool:
            for chunk in chunks:
                pending.append(pool.submit(self._parser.parse, chunk, self._mark_so_far()))
                if len(pending) > _WORKERS:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()

    def _mark_so_far(self) -> str | None:
        if not self._fast:
            return None
        if self.marks.only_whole_numbers:
            return WHOLE
        mark = self._decisions.answers.get("decimal") or self.marks.common_mark
        self.assumed.update(mark or "")
        return mark

    def _take(self, scanned: Scanned, parsed: Parsed) -> None:
        table = scanned.table
        codes = dict(parsed.codes)
        for column in [*filter(None, [table.date]), *table.keys]:
            if column.is_sparse and column is not table.clock and not table.across:
                codes[column.index] = _filled_down(codes[column.index], scanned.carried.get(column.index, EMPTY))
                scanned.carried[column.index] = int(codes[column.index][-1])
        timed = self._timed(table, codes)
        first = self._row_of[table.values[0].index]
        columns = slice(first, first + len(table.values))
        values = parsed.values[columns]
        if not timed.all():
            self._set_aside(scanned, parsed, timed, columns)
        scanned.rows += int(np.count_nonzero(timed))
        if not timed.any():
            return
        self._check_overflow(parsed, timed)
        forms = self._note_forms(table, parsed, timed, columns)

        order, runs = _sorted_by_keys([codes[column.index] for column in table.keys], timed)
        tags = [parsed.lines, *(codes[column.index] for column in [*table.times, *filter(None, [table.zone])])]
        tags += [codes[column.index] for column in table.substitutes.values()]
        if table.zone:
            self.zones(codes[table.zone.index])
        status = self._status(table, codes, values.shape)
        block = Block(
            *(None if each is None else Spooled(each[:, order]) for each in (np.stack(tags), values, forms, status))
        )
        for row, start, stop in runs:
            key = tuple(self.vocabulary.text(codes[column.index][row]) for column in table.keys)
            scanned.groups.setdefault(key, Group()).pieces.append(Piece(block, start, stop))
        bounds.SERIES.check(len(scanned.groups) * (1 if table.across else len(table.values)), self._decisions.at())

    def _timed(self, table: Table, codes: dict[int, Codes]) -> Flags:
        """The rows whose time can be read. A date alone, among dates with times, is midnight."""
        needs = [(table.date, _HAS_DATE), (table.position, _IS_POSITION)]
        needs += [(table.clock, _HAS_CLOCK)] if table.clock is not table.date else []
        if table.until:
            self.labels(codes[table.until.index])
        tests = [self.labels(codes[column.index]) & need != 0 for column, need in needs if column]
        return np.asarray(np.logical_and.reduce(tests))

    def _set_aside(self, scanned: Scanned, parsed: Parsed, timed: Flags, columns: slice) -> None:
        table = scanned.table
        filled = ~np.isnan(parsed.values[columns]).all(axis=0)
        if parsed.careful:
            filled |= (parsed.careful.forms[columns] == Form.UNREADABLE).any(axis=0)
        for column in [*table.times, *table.keys]:
            filled |= self._is_filled(parsed.codes[column.index]) != 0
        others = np.flatnonzero(filled & ~timed).tolist()
        bounds.OTHER_ROWS.check(len(scanned.asides) + len(others), self._decisions.at())
        around, above = np.pad(timed, 1, constant_values=True), scanned.rows + np.cumsum(timed)
        for at, row in zip(others, self._rows(parsed, others), strict=True):
            cells = [row.cell(column.index) for column in table.times]
            if has_value(row, table) and not is_total(row) and all(cells) and re.match(r"[#\d]", cells[0]):
                self._decisions.report(broken_time(row, table, self._decisions))
            else:
                enclosed = bool(around[at] and around[at + 2])
                scanned.asides.append(Aside(row, enclosed, above[at] > scanned.rows_above_aside))
                scanned.rows_above_aside = above[at]

    def _rows(self, parsed: Parsed, wanted: Sequence[int]) -> Iterator[Row]:
        lines = parsed.chunk.data.split(b"\n") if wanted and not parsed.rows else []
        for at in wanted:
            cells = parsed.rows[at].cells if parsed.rows else _cells(lines[at], self._grid.separator)
            yield Row(int(parsed.lines[at]), [words.clean(cell) for cell in cells])

    def _check_overflow(self, parsed: Parsed, timed: Flags) -> None:
        """A number past the last column shows that the row's cells have slipped."""
        overflow = parsed.codes.get(self._layout.width)
        if overflow is not None and overflow.any():
            for line in parsed.lines[timed & (self._is_number(overflow) != 0)][: bounds.FAULTS]:
                message = Text(
                    "This row has more values than the table has columns.",
                    "Diese Zeile enthält mehr Werte, als die Tabelle Spalten hat.",
                )
                self._decisions.report(self._decisions.at(line).error("surplus_value", message))

    def _note_forms(self, table: Table, parsed: Parsed, timed: Flags, columns: slice) -> NDArray[np.uint8] | None:
        """Gather the evidence on decimal marks, and report what is no number. The forms, if any is ambiguous."""
        if parsed.careful is None:
            return None
        forms, height = parsed.careful.forms[columns] * timed, len(timed)
        for form in Form:
            found = forms == form
            for at in np.flatnonzero(found.any(axis=1)).tolist() if form else []:
                column = table.values[at]
                rows = np.flatnonzero(found[at])[: bounds.FAULTS if form is Form.UNREADABLE else 1].tolist()
                texts = [words.clean(parsed.careful.texts[(columns.start + at) * height + row]) for row in rows]
                self.marks.seen[form].setdefault(column.index, Witness(int(parsed.lines[rows[0]]), texts[0]))
                if form is Form.UNREADABLE and column.index not in self._unproven:
                    for row, text in zip(self._rows(parsed, rows), texts, strict=True):
                        time = " ".join(row.cell(each.index) for each in table.times)
                        self._decisions.report(not_a_number(Witness(row.line, text), time, self._decisions))
        return forms if (forms >= Form.LONE_POINT).any() else None

    def _status(self, table: Table, codes: dict[int, Codes], shape: tuple[int, ...]) -> NDArray[np.uint8] | None:
        if not table.statuses:
            return None
        status = np.zeros(shape, np.uint8)
        for row, column in enumerate(table.values):
            if companion := table.statuses.get(column.index):
                status[row] = self._statuses(codes[companion.index])
        return status if status.any() else None


def not_a_number(witness: Witness, where: str, decisions: Decisions) -> Finding:
    message = Text(
        "“{text}” is not a number ({where}).", "„{text}“ ist keine Zahl ({where}).", text=witness.text, where=where
    )
    return decisions.at(witness.line).error("bad_number", message)


def _cells(line: bytes, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.decode()], delimiter=separator))
    except csv.Error:
        return line.decode().split(separator)


def _label_row(text: str, numeric_time: bool) -> tuple[int, ...]:
    """What a text can serve as, and then its label. A position number takes the place of the second."""
    if label := labels.read_label(text, numeric_time):
        return label.has_date * _HAS_DATE | (label.second != NONE) * _HAS_CLOCK, *label
    if text.isascii() and text.isdigit() and len(text) <= 3 and int(text) <= 100:
        return _IS_POSITION, *Label(second=int(text))
    return 0, *Label()


def _filled_down(codes: Codes, carried: int) -> Codes:
    codes = np.concatenate([np.array([carried], np.uint32), codes])
    return codes[np.maximum.accumulate(np.where(codes != EMPTY, np.arange(len(codes)), 0))][1:]


def _sorted_by_keys(keys: list[Codes], timed: Flags) -> tuple[Any, list[tuple[int, int, int]]]:
    """An index that picks the timed rows, key by key; and for each key one of its rows, its start and its stop."""
    order: Any = slice(None) if timed.all() else np.flatnonzero(timed)
    starts = _run_starts(keys, order)
    if len(starts) > 50:  # Interleaved rows. Sorting is stable, so each series keeps its order.
        order = np.flatnonzero(timed)
        order = order[np.lexsort([key[order] for key in keys])]
        starts = _run_starts(keys, order)
    edges = [0, *starts, int(np.count_nonzero(timed))]
    runs = [(start if isinstance(order, slice) else int(order[start]), start, stop) for start, stop in pairwise(edges)]
    return order, sorted(runs)


def _run_starts(keys: list[Codes], order: Any) -> list[int]:
    changes = [np.diff(key[order]) != 0 for key in keys]
    return (np.flatnonzero(np.logical_or.reduce(changes)) + 1).tolist() if keys else []
