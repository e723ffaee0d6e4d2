"""The bulk of a table, read in chunks and sorted into series. No Python code runs once for each value."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding
from calculations.formats.profiles import limits
from calculations.formats.profiles.bulk.chunks import ChunkParser, ParsedChunk
from calculations.formats.profiles.bulk.compact_columns import CompactColumn
from calculations.formats.profiles.bulk.distinct_texts import EMPTY, Codes, Lookup, each
from calculations.formats.profiles.bulk.key_order import Key
from calculations.formats.profiles.bulk.packed_numbers import PackedNumbers
from calculations.formats.profiles.bulk.row_groups import Batch, RowGroup, pieces_of
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.layout import number_forms, words
from calculations.formats.profiles.layout.grids import Grid, Row
from calculations.formats.profiles.layout.headings import is_total
from calculations.formats.profiles.layout.number_forms import DecimalMarks, ExampleCell, Form
from calculations.formats.profiles.layout.statuses import Statuses
from calculations.formats.profiles.layout.structure import Layout, ProfileTable
from calculations.formats.profiles.model import Bytes, Flags
from calculations.formats.profiles.times import labels, stamps
from calculations.formats.profiles.times.labels import Label
from calculations.formats.reading.limits import MIB
from calculations.formats.reading.workbooks import NO_RESULT, UNCALCULATED

_SCRATCH = 31 * MIB
"""Once an array of this size has been freed, glibc keeps freed memory for reuse. Else each chunk faults it in anew."""
_BLOCKS = range(32 * MIB, 96 * MIB)
"""A series has a piece in each block. Blocks grow with what is read, so that a larger file has few more of them."""
_DAY_START, _DAY_END = range(30), range(-900, 30)
"""Seconds from midnight. A row that starts and ends within these is a total of whole days."""


class UntimedRow(NamedTuple):
    """A row among the values that has no time: a total, a remark, or the heading of a further section."""

    row: Row
    enclosed: bool
    """Rows of values stand directly above and below it."""
    follows_values: bool
    """Rows of values stand between this row and the last one without a time."""


@dataclass
class ScannedTable:
    """One table's rows. A group holds those with the same cells in the key columns."""

    table: ProfileTable
    numeric: slice
    statuses: slice
    substitutes: slice
    """Where the table's columns stand among a parsed chunk's numbers and companions."""
    noted: Bytes
    """For each column of values, a bit for each form of number of which an example is known."""
    batches: list[Batch] = field(default_factory=list)
    """The rows that are not in a group yet."""
    groups: dict[tuple[str, ...], RowGroup] = field(default_factory=dict)
    by_codes: dict[Key, RowGroup] = field(default_factory=dict)
    """The same groups, by their keys' codes. Texts that differ only in their spaces have two codes, but one group."""
    untimed_rows: list[UntimedRow] = field(default_factory=list)
    rows: int = 0
    rows_above_untimed: int = 0
    carried: dict[int, int] = field(default_factory=dict)
    """For each sparse column, the last code of the chunk before."""

    @cached_property
    def headed_statuses(self) -> Flags:
        """For each of the `statuses`, whether its header calls it one."""
        columns = [self.table.statuses.get(column.index) for column in self.table.values if self.table.statuses]
        return np.array([bool(column and words.STATUS.occur_in(column.header)) for column in columns], np.bool_)

    @cached_property
    def validities(self) -> Flags:
        """For each of the `statuses`, whether it is a yes or no for a valid value."""
        columns = [self.table.statuses.get(column.index) for column in self.table.values if self.table.statuses]
        return np.array([bool(column and column.tells_validity) for column in columns], np.bool_)


def broken_time(row: Row, table: ProfileTable, decisions: Decisions) -> Finding:
    text = " ".join(filter(None, (row.cell(column.index) for column in table.times)))
    message = Text("“{text}” is not a valid date and time.", "„{text}“ ist keine gültige Zeitangabe.", text=text)
    if not text:
        message = Text("This row has a value but no time.", "Diese Zeile enthält einen Wert, aber keine Zeitangabe.")
    return decisions.at(row.line).error("bad_time", message)


def has_value(row: Row, table: ProfileTable) -> bool:
    return any(number_forms.is_figure(row.cell(column.index)) for column in table.values)


def covers_days(row: Row, table: ProfileTable) -> bool:
    """Whether a row that is no quarter-hour has sound times all the same: a date alone, or midnight to midnight."""
    found = [labels.read_label(row.cell(column.index)) for column in table.times]
    return all(found) and any(label and label.has_date for label in found) and _starts_day(found, table)


def _starts_day(found: Sequence[Label | None], table: ProfileTable) -> bool:
    clock = next((label for label, column in zip(found, table.times, strict=True) if column is table.clock), None)
    if clock is None or not clock.has_clock:
        return table.clock is table.date
    return clock.second == 0 and table.gives_quarter_hours_ends


class Scan:
    def __init__(self, grid: Grid, layout: Layout, tables: Sequence[ProfileTable], decisions: Decisions) -> None:
        self._layout, self._decisions = layout, decisions
        numeric: list[int] = []
        companions: list[int] = []
        self.scanned = [
            ScannedTable(
                table,
                _appended(numeric, [column.index for column in table.values]),
                _appended(companions, _status_columns(table, layout.width + 1)),
                _appended(companions, [column.index for column in table.substitutes.values()]),
                np.full(len(table.values), 1 << Form.PLAIN, np.uint8),
            )
            for table in tables
        ]
        values = [column for table in tables for column in table.values]
        self._unproven = {column.index for column in values if column.header and not column.filled}
        coded = {layout.width} - set(numeric)
        for table in tables:
            coded.update(column.index for column in [*table.times, *table.keys, *filter(None, [table.zone])])
        suffixes = {number_forms.unit_after(cell) for column in values for cell in column.filled[:1]}
        self.suffix = suffixes.pop() if len(suffixes) == 1 else ""
        self._parser = ChunkParser(grid, layout.width + 1, sorted(coded), companions, numeric, self.suffix, decisions)

        dates = [cell for table in tables if table.date for cell in table.date.filled[:1]]
        german = grid.separator == ";" or any(map(labels.is_german_date, dates))
        self.marks = DecimalMarks("," if german else "." if grid.separator == "," else None)
        for preamble in (table.preamble for table in tables):
            self.marks.note_preamble(chain.from_iterable(row.cells for row in preamble.totals), are_totals=True)
            self.marks.note_preamble(chain.from_iterable(preamble.texts), are_totals=False)

        self.text_codes = text_codes = self._parser.text_codes
        numeric_time = any(column.numeric_time for table in tables for column in table.times)
        self.labels = Lookup(text_codes, lambda cells: stamps.label_rows(cells, numeric_time), stamps.WIDTH)
        self.zones = Lookup(text_codes, each(lambda text: (0, *(labels.read_zone(text) or Label()))), stamps.WIDTH)
        self.statuses = Statuses(text_codes)
        self._is_filled = Lookup(text_codes, each(bool))
        self._is_number = Lookup(text_codes, each(lambda text: number_forms.form_of(text) is not None))

    def run(self, progress: Callable[[int], None]) -> "Scan":
        np.empty(_SCRATCH, np.uint8)
        stored = waiting = 0
        for parsed in self._parser.parse(self._layout.first_line, len(self.scanned)):
            for scanned in self.scanned:
                if batch := self._batch(scanned, parsed):
                    scanned.batches.append(batch)
                    waiting += batch.size
            if waiting > min(max(stored // 4, _BLOCKS.start), _BLOCKS.stop):
                self._store()
                stored, waiting = stored + waiting, 0
            progress(parsed.size)
        self._store()
        return self

    def _store(self) -> None:
        for scanned in self.scanned:
            for key, piece in pieces_of(scanned.batches) if scanned.batches else ():
                if (group := scanned.by_codes.get(key)) is None:
                    group = scanned.groups.setdefault(tuple(map(self.text_codes.text, key)), RowGroup())
                    scanned.by_codes[key] = group
                    series = len(scanned.groups) * (1 if scanned.table.across else len(scanned.table.values))
                    limits.SERIES.check(series, self._decisions.at())
                group.pieces.append(piece)

    def _batch(self, scanned: ScannedTable, parsed: ParsedChunk) -> Batch | None:
        """The chunk's rows that have a time. The others are set aside."""
        table = scanned.table
        codes = parsed.codes.copy()
        for column in [*filter(None, [table.date]), *table.keys]:
            if column.is_sparse and column is not table.clock and not table.across:
                filled = _filled_down(codes[column.index].in_full(), scanned.carried.get(column.index, EMPTY))
                codes[column.index], scanned.carried[column.index] = CompactColumn.plain(filled), int(filled[-1])
        timed = self._timed(table, codes)
        values = PackedNumbers(*(array[:, scanned.numeric] for array in parsed.numbers))
        rows: Any = slice(None)
        if (count := int(np.count_nonzero(timed))) < len(timed):
            self._set_aside(scanned, parsed, timed, values)
            rows = timed
        scanned.rows += count
        if not count:
            return None
        self._check_overflow(parsed, timed)
        values = PackedNumbers(*(array[rows] for array in values))
        self._note_forms(scanned, parsed, timed, values.forms)
        if table.zone:
            self.zones(codes[table.zone.index].entries)

        keys = [codes[column.index] for column in table.keys]
        tags = [codes[column.index] for column in [*table.times, *filter(None, [table.zone])]]
        tags += map(CompactColumn.plain, parsed.companions[:, scanned.substitutes].T.copy())
        if rows is timed:
            keys, tags = (
                [CompactColumn.plain(each.in_full()[timed]) for each in patterns] for patterns in (keys, tags)
            )
        status = self.statuses.read(
            parsed.companions[:, scanned.statuses][rows], scanned.headed_statuses, scanned.validities
        )
        return Batch(parsed.lines[rows], keys, tags, values.digits.T, values.kinds.T, status.T)

    def _timed(self, table: ProfileTable, codes: dict[int, CompactColumn]) -> Flags:
        """Whether each row is that of a quarter-hour. A row that covers whole days is not."""
        needs = [(table.date, stamps.HAS_DATE), (table.position, stamps.IS_POSITION)]
        if table.clock and (table.clock is not table.date or table.bare_dates_are_days):
            needs.append((table.clock, stamps.HAS_CLOCK))
        if table.until:
            self.labels(codes[table.until.index].entries)
        tests = [codes[column.index].map(partial(self._serves_as, need)) for column, need in needs if column]
        timed = np.asarray(np.logical_and.reduce([test.in_full() for test in tests]))
        if table.clock and table.gives_quarter_hours_ends:
            starts = codes[table.clock.index].map(partial(self._lies_in, stamps.SECOND, _DAY_START))
            ends = partial(self._lies_in, stamps.SECOND if table.until else stamps.UNTIL, _DAY_END)
            timed &= ~(starts.in_full() & codes[(table.until or table.clock).index].map(ends).in_full())
        return timed

    def _lies_in(self, field: int, seconds: range, codes: Codes) -> Flags:
        """Whether the cells' time of day is among these, which count from midnight in both directions."""
        is_time = self._serves_as(stamps.HAS_DATE | stamps.HAS_CLOCK, codes)
        second = self.labels.table[field].take(codes)
        is_time &= (second != labels.NONE) | (field == stamps.SECOND)
        return np.asarray(is_time & ((second < seconds.stop) | (second >= labels.DAY + seconds.start)))

    def _serves_as(self, need: int, codes: Codes) -> Flags:
        return np.asarray(self.labels(codes) & need != 0)

    def _set_aside(self, scanned: ScannedTable, parsed: ParsedChunk, timed: Flags, values: PackedNumbers) -> None:
        table = scanned.table
        filled = values.filled.any(axis=1)
        for column in [*table.times, *table.keys]:
            filled |= parsed.codes[column.index].map(self._is_filled).in_full() != 0
        others = np.flatnonzero(filled & ~timed).tolist()
        limits.OTHER_ROWS.check(len(scanned.untimed_rows) + len(others), self._decisions.at())
        around, above = np.pad(timed, 1, constant_values=True), scanned.rows + np.cumsum(timed)
        for at, row in zip(others, map(parsed.row, others), strict=True):
            cells = [row.cell(column.index) for column in table.times]
            is_broken = all(cells) and re.match(r"[#\d]", cells[0]) and not covers_days(row, table)
            if is_broken and has_value(row, table) and not is_total(row):
                self._decisions.report(broken_time(row, table, self._decisions))
            else:
                enclosed = bool(around[at] and around[at + 2])
                scanned.untimed_rows.append(UntimedRow(row, enclosed, above[at] > scanned.rows_above_untimed))
                scanned.rows_above_untimed = above[at]

    def _check_overflow(self, parsed: ParsedChunk, timed: Flags) -> None:
        """A number past the last column shows that the row's cells have slipped."""
        overflow = parsed.codes.get(self._layout.width)
        if overflow is not None and overflow.entries.any():
            for line in parsed.lines[timed & (overflow.map(self._is_number).in_full() != 0)][: limits.FAULTS]:
                message = Text(
                    "This row has more values than the table has columns.",
                    "Diese Zeile enthält mehr Werte, als die Tabelle Spalten hat.",
                )
                self._decisions.report(self._decisions.at(line).error("surplus_value", message))

    def _note_forms(self, scanned: ScannedTable, parsed: ParsedChunk, timed: Flags, forms: Bytes) -> None:
        """Gather the evidence on decimal marks, and report what is no number. `forms` has the timed rows."""
        table = scanned.table
        new = np.bitwise_or.reduce(np.uint8(1) << forms, axis=0) & ~scanned.noted
        scanned.noted |= new & ~np.uint8(1 << Form.UNREADABLE)
        for form in Form if new.any() else ():
            places, rows = np.flatnonzero(new & (1 << form)), np.flatnonzero(timed)
            firsts = rows[(forms[:, places] == form).argmax(axis=0)].tolist()
            for at, first in zip(places.tolist(), firsts, strict=True):
                column = table.values[at].index
                self.marks.seen[form].setdefault(
                    column, ExampleCell(int(parsed.lines[first]), parsed.text(first, column))
                )
                if form is Form.UNREADABLE and column not in self._unproven:
                    for row in rows[forms[:, at] == form][: limits.FAULTS].tolist():
                        example_cell = ExampleCell(int(parsed.lines[row]), parsed.text(row, column))
                        time = " ".join(parsed.text(row, other.index) for other in table.times)
                        self._decisions.report(not_a_number(example_cell, time, self._decisions))


def not_a_number(example_cell: ExampleCell, where: str, decisions: Decisions) -> Finding:
    message = Text(
        "“{text}” is not a number ({where}).", "„{text}“ ist keine Zahl ({where}).", text=example_cell.text, where=where
    )
    return decisions.at(example_cell.line).error(
        "bad_number", NO_RESULT if example_cell.text == UNCALCULATED else message
    )


def _appended(columns: list[int], more: list[int]) -> slice:
    columns += more
    return slice(len(columns) - len(more), len(columns))


def _status_columns(table: ProfileTable, empty: int) -> list[int]:
    """The status column of each column of values, if any has one. `empty` stands in for a missing one."""
    statuses = [table.statuses.get(column.index) for column in table.values]
    return [status.index if status else empty for status in statuses] if table.statuses else []


def _filled_down(codes: Codes, carried: int) -> Codes:
    codes = np.concatenate([np.array([carried], np.uint32), codes])
    return codes[np.maximum.accumulate(np.where(codes != EMPTY, np.arange(len(codes)), 0))][1:]
