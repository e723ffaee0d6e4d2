"""The series that one text file or worksheet holds."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from calculations.engine.basics.texts import Text
from calculations.engine.metering.series import Status
from calculations.formats.profiles.bulk.row_groups import RowGroup
from calculations.formats.profiles.bulk.scanning import (
    Scan,
    ScannedTable,
    broken_time,
    covers_days,
    has_value,
    not_a_number,
)
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.layout import number_forms, units, words
from calculations.formats.profiles.layout.columns import Column
from calculations.formats.profiles.layout.grids import Grid, Row
from calculations.formats.profiles.layout.headings import Preamble, is_total
from calculations.formats.profiles.layout.number_forms import Form
from calculations.formats.profiles.layout.structure import Layout, ProfileTable
from calculations.formats.profiles.layout.titles import names_subject, title_of
from calculations.formats.profiles.layout.totals import total_in
from calculations.formats.profiles.model import Bytes, Floats
from calculations.formats.profiles.series.drafts import Draft, DraftValues, StoredColumn
from calculations.formats.profiles.series.midnight_totals import without_totals
from calculations.formats.profiles.times import labels
from calculations.formats.profiles.times.intervals import Times, wrong_interval
from calculations.formats.profiles.times.timelines import Timeline


class _Section(NamedTuple):
    """One of several tables of the same columns that a file stacks, each under titles of its own."""

    first_line: int
    preamble: Preamble
    totals: list[Row]


def read_tables(grid: Grid, layout: Layout, decisions: Decisions, progress: Callable[[int], None]) -> list[Draft]:
    tables = [table for table in layout.tables if not table.is_daily]
    if not tables:
        _refuse_daily_values(layout, decisions)
        return []
    _check_split_decimals(grid, layout, tables, decisions)
    scan = Scan(grid, layout, tables, decisions).run(progress)
    revised = list(map(_without_idle_keys, scan.scanned))
    if any(new is not old for new, old in zip(revised, tables, strict=True)):
        # The bulk has shown that the sample was misleading.
        scan = Scan(grid, layout, revised, decisions).run(lambda _: None)
    scan.statuses.report_unknown(decisions)
    return [draft for scanned in scan.scanned for draft in _TableReader(scan, scanned, decisions).drafts()]


def _without_idle_keys(scanned: ScannedTable) -> ProfileTable:
    """A column of words that changes over time, such as "Werktag" and "Feiertag", does not tell series apart."""
    table = scanned.table
    sure = [at for at, column in enumerate(table.keys) if column.is_sure_key]
    siblings = defaultdict(list)
    for key, group in scanned.groups.items():
        siblings[tuple(key[at] for at in sure)].append(group)
    groups = max(siblings.values(), key=len, default=[])[:100]
    if len(groups) < 2:
        return table
    tags = range(1, len(table.times) + 1)
    times = np.concatenate([np.stack([group.column("tags", tag) for tag in tags], axis=1) for group in groups])
    if len(np.unique(times, axis=0)) < 0.9 * len(times):
        return table
    return replace(table, keys=[table.keys[at] for at in sure])


def _refuse_daily_values(layout: Layout, decisions: Decisions) -> None:
    dates = layout.tables[0].times[0]
    days = sorted(max(label[:3]) for label in dates.labels if label)
    if any(later - earlier == 1 for earlier, later in pairwise(days)):
        raise wrong_interval(1440, dates.filled[0], layout.first_line, decisions)


def _check_split_decimals(grid: Grid, layout: Layout, tables: Sequence[ProfileTable], decisions: Decisions) -> None:
    """Between commas, an unquoted 12,5 falls into two cells, the second of which has no header."""
    values = tables[-1].values
    if grid.separator == "," and len(values) > 1 and values[0].header and not values[-1].header:
        message = Text(
            "The rows have more cells than the header, probably because the comma is both separator and decimal "
            "mark. Save the file with semicolons.",
            "Die Zeilen haben mehr Zellen als die Überschrift, vermutlich weil das Komma zugleich Spalten und "
            "Dezimalstellen trennt. Speichern Sie die Datei mit Semikolons.",
        )
        raise decisions.at(layout.first_line).refusal("surplus_value", message)


class _TableReader:
    def __init__(self, scan: Scan, scanned: ScannedTable, decisions: Decisions) -> None:
        self._scan, self._scanned, self._table, self._decisions = scan, scanned, scanned.table, decisions
        self._marks = [scan.marks.decide(column.index, decisions) for column in self._table.values]
        self._current: tuple[RowGroup, Times] | None = None
        self._bare_totals: dict[tuple[str, ...], list[Row]] = defaultdict(list)
        """The totals without a label, by key.

        With several keys only these are compared, since only their sum shows them to be totals.
        """
        sections = self._sections()
        breaks = [section.first_line for section in sections[1:]]
        self._parts = [
            (section, key, part)
            for key, group in scanned.groups.items()
            for section, part in zip(sections, group.split(breaks) if breaks else [group], strict=True)
            if part.pieces
        ]

    @cached_property
    def _timeline(self) -> Timeline:
        sifted = partial(without_totals, marks=self._marks, decisions=self._decisions)
        return Timeline(self._scan, self._table, [group for _, _, group in self._parts], sifted, self._decisions)

    def drafts(self) -> Iterator[Draft]:
        table = self._table
        if not self._parts:
            return
        rows = [None] if table.across else [row for row in range(len(table.values)) if self._holds_series(row)]
        alone = len(rows) == 1
        common = None if "decimal" in self._decisions.questions else self._scan.marks.common()
        variety = [len(set(cells)) for cells in zip(*self._scanned.groups, strict=True)]
        telling = [at for at, column in enumerate(table.keys) if column.is_sure_key or variety[at] > 1]
        for (section, key, _), group, span in zip(
            self._parts, self._timeline.groups, self._timeline.spans, strict=True
        ):
            self._check_key(key, group)
            keys = [(table.keys[at].header, key[at]) for at in telling]
            for row in rows:
                index = None if row is None else table.values[row].index
                heading = section.preamble.describe(index, keys, alone, self._scan.suffix)
                heading = replace(heading, details=(*heading.details, "" if index is None else f"({index + 1})"))
                printed = section.totals if len(self._scanned.groups) == 1 else self._bare_totals[key]
                if index is None:
                    printed = [each for each in printed if sum(map(bool, each.cells)) < 8]
                mark = self._marks[row or 0] or (common and common.answer) or None
                totals = [total for each in printed if (total := total_in(each, index or 0, alone, mark))]
                load = partial(self._cells, group, row)
                yield Draft(heading, span, self._timeline.stamp, totals, section.preamble.mentioned_unit, load)

    def _check_key(self, key: tuple[str, ...], group: RowGroup) -> None:
        for column, cell in zip(self._table.keys, key, strict=True):
            is_lost = words.identifier_in(column.filled[-1]) and (
                cell.lower() in number_forms.NO_VALUE or cell[0] == "#"
            )
            if (is_lost and not any(map(words.identifier_in, key))) or words.is_mangled_id(cell):
                message = Text(
                    "The ID “{cell}” is missing or damaged. Format this column as text.",
                    "Die ID „{cell}“ fehlt oder ist beschädigt. Formatieren Sie die Spalte als Text.",
                    cell=cell,
                )
                self._decisions.report(self._decisions.at(group.lines()[0]).error("bad_identifier", message))

    def _holds_series(self, row: int) -> bool:
        """A column that starts empty may turn out to hold remarks, or nothing."""
        column = self._table.values[row]
        if column.filled or not column.header:
            return True
        has_numbers = any(not np.isnan(StoredColumn(group, row, None).values()).all() for _, _, group in self._parts)
        is_named = bool(units.unit_in(column.header) or words.identifier_in(column.header))
        example_cell = self._scan.marks.seen[Form.UNREADABLE].get(column.index)
        if example_cell and (has_numbers or is_named):
            self._decisions.report(not_a_number(example_cell, column.header, self._decisions))
        elif not (example_cell or has_numbers or is_named) and self._looks_like_series(column):
            self._decisions.report_no_value(column.header, None)
        return has_numbers or is_named

    def _looks_like_series(self, empty: Column) -> bool:
        """Only a column that lacks the others' unit, and says nothing of values, is taken for one of remarks."""
        others_have_units = any(units.unit_in(column.header) for column in self._table.values)
        return not others_have_units or any(empty.cells) or words.GENERIC.occur_in(empty.header)

    def _sections(self) -> list[_Section]:
        """Sort the rows without a time into totals, heads of further sections, and faults."""
        table = self._table
        sections = [_Section(0, table.preamble, list(table.preamble.totals))]
        texts: list[Row] = []

        def close() -> None:
            if preamble := self._new_preamble(texts, sections[-1].preamble):
                sections.append(_Section(texts[0].line, preamble, []))
            texts.clear()

        for row, enclosed, follows_values in self._scanned.untimed_rows:
            if follows_values:
                close()
            times = [row.cell(column.index) for column in table.times]
            if is_total(row):
                if not self._new_preamble(texts, sections[-1].preamble):  # Else it may belong to either section.
                    sections[-1].totals.append(row)
            elif not has_value(row, table) or row.cells in table.preamble.texts:
                texts.append(row)
            elif (not times[-1] or covers_days(row, table)) and not self._has_label(row):
                figures = {column.index for column in [*table.times, *table.values]}
                bare = Row(row.line, [cell if at in figures else "" for at, cell in enumerate(row.cells)])
                sections[-1].totals.append(bare)
                if table.across or (key := self._key_of(row)) is None:
                    self._decisions.report(broken_time(row, table, self._decisions))
                else:
                    self._bare_totals[key].append(bare)
            elif enclosed or times[0][:1].isdigit():
                self._decisions.report(broken_time(row, table, self._decisions))
            else:
                texts.append(row)
        close()
        return sections

    def _has_label(self, row: Row) -> bool:
        """Whether the row has a word that the rows of values do not have in that column."""
        usual = {column.index for column in [*self._table.keys, *self._table.statuses.values()]}
        said = (cell for at, cell in enumerate(row.cells) if cell[:1].isalpha() and at not in usual)
        return any(not (labels.read_label(cell) or words.WEEKDAY.make_up(cell)) for cell in said)

    def _key_of(self, total: Row) -> tuple[str, ...] | None:
        """The key that a total's row names, else that of the row above it."""
        key = tuple(total.cell(column.index) for column in self._table.keys)
        if key in self._scanned.groups:
            return key
        if len(self._scanned.groups) == 1:
            return next(iter(self._scanned.groups))
        return self._keys_by_last_line.get(total.line - 1)

    @cached_property
    def _keys_by_last_line(self) -> dict[int, tuple[str, ...]]:
        """The key of each row of values that a row without a time follows, by its line."""
        ends = np.array([untimed.row.line - 1 for untimed in self._scanned.untimed_rows])
        groups = self._scanned.groups.items()
        return {line: key for key, group in groups for line in np.intersect1d(group.lines(), ends).tolist()}

    def _new_preamble(self, rows: Sequence[Row], current: Preamble) -> Preamble | None:
        """The preamble that some rows of text make, if it names another series or unit than the current one."""
        values = self._table.values
        header = Preamble.of(rows, values[0].index, current.worksheet, several=len(values) > 1).header
        if not any(words.TIME.occur_in(cell) for row in header for cell in row.cells[:8]):
            header = []
        titles = [row for row in rows if row not in header and not words.PAGE.occur_in(row.cells[0])]
        preamble = Preamble(titles, header or current.header, values[0].index, current.worksheet)
        names_another = preamble.identifier or preamble.declared_unit or preamble.mentioned_unit or preamble.register
        if not (names_another or (header and titles) or names_subject(title_of(titles, None))):
            preamble = Preamble(current.titles, preamble.header, values[0].index, current.worksheet)
        return preamble if rows and preamble.texts != current.texts else None

    def _cells(self, group: RowGroup, row: int | None) -> DraftValues:
        if not (self._current and self._current[0] is group):
            self._current = group, self._timeline.times(group)
        times, table = self._current[1], self._table
        place, lines = partial(self._timeline.place, times), lambda: self._timeline.spread(group.lines())
        if row is None:
            columns = [self._column(group, each) for each in range(len(table.values))]
            axis = 0 if table.date is None else 1
            values, status = (np.stack(arrays, axis).ravel() for arrays in zip(*columns, strict=True))
        elif table.values[row].index in table.substitutes:
            values, status = self._column(group, row)
        else:
            stored = self._stored(group, row)
            return DraftValues(stored.values(), stored.status(), place, lines, times, stored)
        return DraftValues(values, status, place, lines, times, None)

    def _stored(self, group: RowGroup, row: int) -> StoredColumn:
        stored = StoredColumn(group, row, self._marks[row])
        if not self._scan.statuses.has_g:
            return stored
        return replace(
            stored, g_means=self._scan.statuses.meaning_of_g(stored.status(), stored.values(), self._decisions)
        )

    def _column(self, group: RowGroup, row: int) -> tuple[Floats, Bytes]:
        column, stored = self._table.values[row], self._stored(group, row)
        values, status = stored.values(), stored.status()
        if column.index in self._table.substitutes:
            self._substitute(group, column, stored.mark, values, status)
        return values, status

    def _substitute(self, group: RowGroup, column: Column, mark: str | None, values: Floats, status: Bytes) -> None:
        """Take a missing value from the column of substitutes, and mark what that column marks."""
        table = self._table
        codes = group.column(
            "tags", 1 + len(table.times) + bool(table.zone) + list(table.substitutes).index(column.index)
        )
        distinct, inverse = np.unique(codes, return_inverse=True)
        texts = [self._scan.text_codes.text(code) for code in distinct]
        is_flag = set(texts) <= {"", "0", "1"} and "" not in texts
        offered = np.array([np.nan if is_flag else _number(text, mark) for text in texts])[inverse]
        marked = np.array([not words.NO.make_up(text) for text in texts])[inverse]
        taken = np.isnan(values) & ~np.isnan(offered)
        values[taken] = offered[taken]
        status[taken | (marked & np.isnan(offered)) | (marked & (offered == values))] = Status.SUBSTITUTE


def _number(text: str, mark: str | None) -> float:
    readings = number_forms.readings_of(text, mark)
    return float(readings[0]) if len(readings) == 1 else np.nan
