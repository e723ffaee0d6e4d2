"""The structure of a table, found from a sample of its first rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property, partial
from itertools import islice, pairwise

from calculations.formats.profiles.layout import number_forms, units, words
from calculations.formats.profiles.layout.columns import TIMES, Column, Role
from calculations.formats.profiles.layout.grids import Grid, Row
from calculations.formats.profiles.layout.headings import Preamble, is_total, with_labelled_totals
from calculations.formats.profiles.times import labels
from calculations.formats.profiles.times.clock import as_date
from calculations.formats.profiles.times.labels import DAY, NONE

_SURE_RUN = 4
_SAMPLE_CELLS = 10_000
_SAMPLE_ROWS = range(12, 200)
_TIME_REACH = 30
"""A row's first date or time stands within so many columns."""
_FEWEST_ACROSS = 23
_MOST_A_DAY = 100
_HEAD_WORDS = (words.TIME, words.KEY, words.RATING, words.UNIT)
_NUMBERED = re.compile(r"\D{0,20}?0*([0-9]{1,3})\.?")


@dataclass(frozen=True)
class ProfileTable:
    """Columns that share their times. A file may hold several tables side by side."""

    preamble: Preamble
    date: Column | None
    clock: Column | None
    """The column of clock times, which is `date` too if one cell holds both."""
    values: Sequence[Column]
    until: Column | None = None
    position: Column | None = None
    zone: Column | None = None
    keys: Sequence[Column] = ()
    statuses: dict[int, Column] = field(default_factory=dict)
    substitutes: dict[int, Column] = field(default_factory=dict)
    """`statuses` and `substitutes` are keyed by the index of the value column that they belong to."""
    across: Sequence[str] = ()
    """In a matrix, each value column's clock time or date; empty texts where the columns only count."""

    @property
    def times(self) -> list[Column]:
        columns = (self.date, self.clock, self.until, self.position)
        return list({column.index: column for column in columns if column}.values())

    @cached_property
    def gives_quarter_hours_ends(self) -> bool:
        """Whether most rows say that they end a quarter of an hour after their start."""
        if self.clock is None or self.across:
            return False
        pairs = zip(self.clock.labels, (self.until or self.clock).labels, strict=True)
        lengths = [(max(b.second, 0) if self.until else b.until) - max(a.second, 0) for a, b in pairs if a and b]
        return 2 * sum(840 <= length <= 960 for length in lengths) > len(lengths)

    @cached_property
    def bare_dates_are_days(self) -> bool:
        """Whether a date without a time means a whole day: it does if midnight is spelt out elsewhere, or if its row
        has the day's sum. Otherwise it means midnight.
        """
        found = self.clock.labels if self.clock else []
        if NONE not in (seconds := {label.second for label in found if label}):
            return False
        days: dict[tuple[int, bool], list[Decimal]] = defaultdict(list)
        for label, cell in zip(found, self.values[0].cells, strict=True):
            if label:
                days[max(label[:3]), label.has_clock] += filter(None, number_forms.readings_of(cell)[-1:])
        sums = {(day, sum(values)) for (day, timed), values in days.items() if timed and len(values) > 2}
        has_sum = any((day, sum(values)) in sums for (day, timed), values in days.items() if not timed)
        return has_sum or bool(seconds & {0, DAY})

    @property
    def is_daily(self) -> bool:
        """Whether the table's rows are whole days, or have dates for another reason."""
        if self.across or self.position:
            return False
        if self.clock is None or self.date is None:
            return True
        if not any(date and clock for date, clock in zip(self.date.labels, self.clock.labels, strict=True)):
            return True
        stands_still = len({label.second for label in self.clock.labels if label}) == 1
        return stands_still and (len(set(self.date.filled)) > 1 or len(self.clock.filled) < len(self.clock.cells))


@dataclass(frozen=True)
class Layout:
    first_line: int
    width: int
    tables: Sequence[ProfileTable]

    def outline(self) -> list[object]:
        """What stays the same from one export to the next: no name, number or date, and no count of series."""
        outline: list[object] = []
        for table in self.tables:
            times = [(_masked(column.header), _usual_shape(column)) for column in table.times]
            keys = [_masked(column.header) for column in table.keys]
            values = {_value_outline(column.header) for column in table.values if not table.across}
            entry = [times, keys, sorted(values), _masked("".join(table.across[:1])), sorted(set(table.preamble.keys))]
            if entry not in outline:
                outline.append(entry)
        return outline


def find_layout(grid: Grid) -> Layout | None:
    """The table's layout, or None if no rows with times and values start within the sample."""
    for numeric_time in (False, True):
        start = _first_data_row(grid.sample, numeric_time)
        if start is None:
            continue
        above = grid.sample[:start]
        has_time = partial(_time_cells, numeric_time=numeric_time)
        widest = next(filter(has_time, sorted(grid.sample[start:], key=lambda row: -len(row.cells))))
        width = max(len(row.cells) for row in [widest, *above[-1:]])
        count = min(max(_SAMPLE_CELLS // width, _SAMPLE_ROWS.start), _SAMPLE_ROWS.stop)
        rows = list(islice(filter(has_time, grid.sample[start:]), count))
        time_columns = _time_cells(rows[0], numeric_time) if numeric_time else set()
        bare = [Column(at, "", [row.cell(at) for row in rows], at in time_columns) for at in range(width)]
        if tables := list(_tables(bare, above, grid.worksheet)):
            width = max(width, *(table.values[-1].index + 1 for table in tables))
            return Layout(grid.sample[start].line, width, tables)
    return None


def _time_cells(row: Row, numeric_time: bool) -> set[int]:
    """The columns in which a row of values has a date or time. A title row such as "von: 01.01.2025" has none."""
    if numeric_time:
        found = {at for at, cell in enumerate(row.cells[:1]) if labels.read_label(cell, numeric=True)}
    else:
        found = {at for at, cell in enumerate(row.cells[:_TIME_REACH]) if labels.read_label(cell)}
    before = row.cells[: min(found, default=0)]
    if any(cell.endswith(":") or words.MAXIMUM.make_up(cell or "x") for cell in before):
        return set()
    return set() if len(found) >= _FEWEST_ACROSS else found


def _first_data_row(sample: Sequence[Row], numeric_time: bool) -> int | None:
    """The start of the first sure run of rows with times. Rows with clock times go before rows of whole days."""
    runs: list[list[int]] = []
    previous: set[int] = set()
    for at, row in enumerate(sample):
        found = _time_cells(row, numeric_time)
        if found & previous:
            runs[-1].append(at)
        elif found:
            runs.append([at])
        previous = found
        if runs and len(runs[-1]) == _SURE_RUN and _rank(sample, runs[-1], numeric_time) == (True, _SURE_RUN, True):
            break
    best = max(runs, key=lambda run: _rank(sample, run, numeric_time), default=None)
    if best is None:
        return None
    start, columns = best[0], _time_cells(sample[best[-1]], numeric_time)
    while start and _is_damaged_data(sample[:start], columns, numeric_time):
        start -= 1
    return start


def _rank(sample: Sequence[Row], run: list[int], numeric_time: bool) -> tuple[bool, int, bool]:
    rows = [sample[at] for at in run[:_SURE_RUN]]
    found = [labels.read_label(cell, numeric_time) for row in rows for cell in row.cells[:_TIME_REACH]]
    is_title = all(words.TIME.occur_in(row.cells[0]) for row in rows)
    return not is_title, len(rows), any(label and label.has_clock for label in found)


def _is_damaged_data(above: Sequence[Row], time_columns: set[int], numeric_time: bool) -> bool:
    """Whether the last row above the run belongs to the values after all, so that its fault is reported."""
    row, first = above[-1], min(time_columns)
    figures = [cell for cell in row.cells[first + 1 :] if number_forms.is_figure(cell)]
    times = [row.cell(column) for column in time_columns]
    label = " ".join(times)
    is_label = not re.search(r"\d", label) and any(kind.occur_in(label) for kind in _HEAD_WORDS)
    if not figures or is_label or is_total(row):
        return False
    if _time_cells(row, numeric_time) & time_columns or all(re.match(r"[#\d]", cell) for cell in times):
        return True
    if len(above) < 2:
        return False
    if _time_cells(above[-2], numeric_time) & time_columns and any(map(number_forms.is_figure, above[-2].cells)):
        return True
    is_meter_number = not any(times) and all(map(str.isdigit, figures))
    return words.TIME.make_up(above[-2].cell(first) or "x") and not is_meter_number


def _tables(bare: list[Column], above: Sequence[Row], worksheet: str | None) -> Iterator[ProfileTable]:
    if matrix := _day_rows(bare, above, worksheet):
        yield matrix
        return
    above = with_labelled_totals(above)
    for block in _blocks(bare):
        last_time = max(column.index for column in block if column.role in TIMES)
        candidates = [column for column in block if column.role is Role.VALUE] or [
            column for column in block if column.index > last_time or column.role is Role.POSITION
        ]
        if not candidates:
            continue
        first, last = block[0].index, block[-1].index
        reach = [None if last == len(bare) - 1 and is_total(row) else last + 1 for row in above]
        own = [Row(row.line, [""] * first + row.cells[first:end]) for row, end in zip(above, reach, strict=True)]
        rows = [
            mine if any(mine.cells) else row for row, mine in zip(above, own, strict=True) if any(row.cells[: last + 1])
        ]
        preamble = Preamble.of(rows, candidates[0].index, worksheet, several=len(candidates) > 1)
        if table := _table(
            [replace(column, header=" ".join(preamble.over(column.index))) for column in block], preamble
        ):
            yield table


def _blocks(columns: list[Column]) -> Iterator[list[Column]]:
    """The columns of each table, where several stand side by side. A new one starts at a date that follows values."""
    block: list[Column] = []
    has_date = has_values = False
    for column in columns:
        is_date = column.role in (Role.DATE, Role.STAMP)
        if is_date and has_values:
            yield block
            block, has_values = [], False
        block.append(column)
        has_date |= is_date
        has_values |= has_date and column.role is Role.VALUE
    if _having(block, *TIMES):
        yield block


def _having(columns: Sequence[Column], *roles: Role) -> list[Column]:
    return [column for column in columns if column.role in roles]


def _table(columns: list[Column], preamble: Preamble) -> ProfileTable | None:
    dates, timed = _having(columns, Role.DATE), _having(columns, Role.CLOCK, Role.STAMP)
    if not dates and not timed:
        return None
    positions = _having(columns, Role.POSITION)
    in_day = [column for column in positions if max(map(int, column.filled)) <= _MOST_A_DAY]
    if not in_day and not _having(columns, Role.CLOCK):
        timed += [column for column in dates if column.is_one_midnight]
    clock, until = _from_and_to(timed)
    if clock and clock.role is not Role.CLOCK:
        date: Column | None = clock
    elif clock and len(dates) == len(timed):
        date = dates[timed.index(clock)]
    else:
        varying = [column for column in dates if len(set(column.filled)) > 1] or dates
        usable = [column for column in varying if words.stamp_in(column.header) != "end"] or varying
        date = min(usable, key=lambda column: abs(column.index - (clock.index if clock else 0)), default=None)

    position = in_day[-1] if in_day and not clock else None
    values = [column for column in _having(columns, Role.VALUE) if not _is_week_number(column, date)]
    values = [column for column in values if not _is_side_note(column, values)]
    if any(column.header and words.GENERIC.make_up(units.without_unit(column.header)) for column in values):
        values = [column for column in values if not column.is_constant_code]
    spare = [column for column in _having(columns, Role.POSITION, Role.KEY) if column is not position]
    values = values or [column for column in spare[-1:] if all(map(number_forms.is_figure, column.filled))]
    if not values:
        return None
    across = [preamble.header[-1].cell(column.index) for column in values] if date is None and preamble.header else []
    if date is None:  # A column a day.
        dated = [(column, text) for column, text in zip(values, across, strict=False) if labels.read_label(text)]
        if not any(column.filled for column, _ in dated):
            return None
        values, across = [column for column, _ in dated], [text for _, text in dated]
    zone = next(iter(_having(columns, Role.ZONE)), None)
    statuses, substitutes = (_companions(values, _having(columns, role)) for role in (Role.STATUS, Role.SUBSTITUTE))
    keys = [column for column in _having(columns, Role.KEY) if column is not values[0]]
    return ProfileTable(preamble, date, clock, values, until, position, zone, keys, statuses, substitutes, across)


def _is_side_note(column: Column, values: Sequence[Column]) -> bool:
    """Whether the column holds a few figures, such as daily sums, that a header or a column sets apart."""
    if column is values[0] or 4 * len(column.filled) > len(column.cells):
        return False
    if column.header:
        return words.is_summary(column.header) or words.DAILY.occur_in(column.header)
    return all(other.index != column.index - 1 for other in values)


def _is_week_number(column: Column, date: Column | None) -> bool:
    """Whether "KW" heads the calendar week (Kalenderwoche), and not kilowatts."""
    if column.header.upper() != "KW" or date is None:
        return False
    weeks = [
        {as_date(day).isocalendar().week for day in label[:3] if day != NONE} if label else set()
        for label in date.labels
    ]
    return all(cell.lstrip("0") in map(str, week) for cell, week in zip(column.cells, weeks, strict=True))


def _from_and_to(timed: list[Column]) -> tuple[Column | None, Column | None]:
    """The column that places the values, and the one that ends their intervals."""
    moving = [column for column in timed if len({label.second for label in column.labels if label}) > 1] or timed
    moving = sorted(moving[:8], key=lambda column: not _is_absolute(column))
    for first in moving:
        for second in moving:
            steps = Counter(
                round((b.second - a.second) % DAY / 300)
                for a, b in zip(first.labels, second.labels, strict=True)
                if a and b
            )
            named = (words.stamp_in(first.header), words.stamp_in(second.header)) == ("start", "end")
            if steps and (steps.most_common(1)[0][0] == 3 or (named and _is_absolute(first) == _is_absolute(second))):
                return first, second
    return next(iter(moving), None), None


def _is_absolute(column: Column) -> bool:
    return "utc" in words.plain(column.header) or any(label and label.offset != NONE for label in column.labels[:3])


def _companions(values: Sequence[Column], others: Sequence[Column]) -> dict[int, Column]:
    """The companion of each value column: the status or substitute on its right.

    One before all values goes to the first.
    """
    found: dict[int, Column] = {}
    indices = {column.index for column in values}
    for other in sorted(others, key=lambda column: not words.STATUS.occur_in(column.header)):
        owner = next((at for at in range(other.index, -1, -1) if at in indices), values[0].index)
        found.setdefault(owner, other)
    return found


def _day_rows(bare: list[Column], above: Sequence[Row], worksheet: str | None) -> ProfileTable | None:
    """The matrix, if the table has a row a day, under a header of clock times or position numbers, or under none."""
    if len(bare) <= _FEWEST_ACROSS or any(column.role in (Role.CLOCK, Role.STAMP) for column in bare[:_TIME_REACH]):
        return None
    date = next(iter(_having(bare[:_TIME_REACH], Role.DATE)), None)
    if date is None:
        return None
    headers = [(row, found) for row in above[-5:] if (found := _clocks_across(row) or _positions_across(row))]
    if headers:
        main, across = min(headers, key=lambda header: not next(iter(header[1].values())))
    elif len(set(date.filled)) == len(date.filled) and all(sum(map(bool, row.cells)) < 10 for row in above):
        filled = [column.index for column in bare if column.index > date.index and column.role is Role.VALUE]
        if len(filled) not in range(92, _MOST_A_DAY + 1):
            return None
        main, across = Row(0, []), dict.fromkeys(filled, "")
    else:
        return None
    first, last = min(across), max(across)
    if date.index >= first:
        return None
    if len(across) == 96 and last - first == 95 and not any(main.cells[last + 1 :]):
        across |= dict.fromkeys(range(last + 1, last + 5), "")  # October's day may run on past the header.

    corner = Row(main.line, [units.unit_in(" ".join(main.cells[: first + 1])) or ""])
    titles = [row for row in above if all(row is not header for header, _ in headers)]
    beside = [replace(column, header=main.cell(column.index)) for column in bare[:first]]
    values = [Column(at, "", bare[at].cells if at < len(bare) else []) for at in across]
    preamble = Preamble(
        [*(row for row in titles if not is_total(row)), corner], [], first, worksheet, list(filter(is_total, titles))
    )
    keys = _having(beside, Role.KEY)
    return ProfileTable(preamble, beside[date.index], None, values, keys=keys, across=list(across.values()))


def _clocks_across(row: Row) -> dict[int, str]:
    texts = {at: units.without_unit(cell) for at, cell in enumerate(row.cells[: 4 * _MOST_A_DAY]) if ":" in cell}
    found = {at: text for at, text in texts.items() if (label := labels.read_label(text)) and label.has_clock}
    return found if len(found) >= _FEWEST_ACROSS else {}


def _positions_across(row: Row) -> dict[int, str]:
    found = {at: int(match[1]) for at, cell in enumerate(row.cells) if (match := _NUMBERED.fullmatch(cell))}
    counts = len(found) in (24, 25, 48, 96, 100) and all(b - a == 1 for a, b in pairwise(found.values()))
    return dict.fromkeys(found, "") if counts and min(found.values()) <= 1 else {}


def _masked(text: str) -> str:
    return re.sub(r"\d+", "0", words.plain(text))


def _usual_shape(column: Column) -> str:
    shapes = Counter(re.sub(r"[^\W\d]+", "a", _masked(cell)) for cell in column.filled)
    return shapes.most_common(1)[0][0] if shapes else ""


def _value_outline(header: str) -> str:
    name = units.without_unit(header)
    return f"{_masked(name) if words.GENERIC.make_up(name) else '*'} {units.unit_in(header)}"
