"""A series as its table gives it, before its unit and sign are known; and the checks that make it a `Series`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from calculations.engine.basics.quarter_hours import Quarter
from calculations.engine.basics.texts import Text
from calculations.engine.metering.series import MAX_MILLIWATTS, Series, Status
from calculations.formats.profiles import limits
from calculations.formats.profiles.bulk.packed_numbers import PackedNumbers
from calculations.formats.profiles.bulk.row_groups import RowGroup
from calculations.formats.profiles.decisions import Decisions, Evidence
from calculations.formats.profiles.layout import units
from calculations.formats.profiles.layout.naming import Heading
from calculations.formats.profiles.layout.statuses import G
from calculations.formats.profiles.layout.totals import Total
from calculations.formats.profiles.model import Bytes, Floats, Ints
from calculations.formats.profiles.series.overlay import Part, check_span
from calculations.formats.profiles.times.clock import Placement, as_date
from calculations.formats.profiles.times.intervals import Times

_FEWEST_RISES = 8
_TOO_LONG_FOR_A_RAMP = 90


@dataclass(frozen=True)
class StoredColumn:
    """One column of a group's values, read by its decimal `mark`. Each call reads it anew, and nothing is kept."""

    group: RowGroup
    row: int
    mark: str | None
    g_means: Status | None = None
    """What the status "G" stands for, if the table has it."""

    def values(self) -> Floats:
        """The values, with NaN where there is none."""
        digits, kinds = self.group.column("digits", self.row), self.group.column("kinds", self.row)
        return PackedNumbers(digits, kinds).values(self.mark)

    def status(self) -> Bytes:
        status = self.group.column("status", self.row)
        return status if self.g_means is None else np.where(status == G, np.uint8(self.g_means), status)

    def series(self, start: int, unit: str) -> Series:
        """The series, for rows that are consecutive quarter-hours from `start` on."""
        values, status = _without_nan(self.values(), self.status())
        return Series(start, units.to_milliwatts(values, unit), status)


@dataclass(frozen=True)
class DraftValues:
    """A series' values in the file's order, with NaN where there is none."""

    values: Floats
    status: Bytes
    place: Callable[[Floats], Placement]
    lines: Callable[[], NDArray[np.generic]]
    times: Times
    stored: StoredColumn | None
    """Where the values can be read again. None if they were put together from several columns."""

    @cached_property
    def placement(self) -> Placement:
        return self.place(self.values)

    @property
    def is_empty(self) -> bool:
        return bool(((self.status == Status.MISSING.value) | np.isnan(self.values)).all())

    def first_negative(self) -> int | None:
        if not (negative := self.values < 0).any():
            return None
        negative &= self.status != Status.MISSING.value
        return int(np.argmax(negative)) if negative.any() else None

    def line(self, row: int) -> int:
        return int(self.lines()[row].item())


@dataclass(frozen=True)
class Draft:
    heading: Heading
    span: range
    """The series' period, in the wall quarters of `times.clock`."""
    stamp: str | None
    totals: Sequence[Total]
    title_unit: Evidence | None
    load: Callable[[], DraftValues]
    worksheet: str | None = None


def looks_like_readings(cells: DraftValues, is_power: bool) -> bool:
    """Whether the values are a meter's count: they never fall, and rise for long or from a high base.

    A column whose unit is one of power must rise both for long and from a high base.
    """
    for count in (200, len(cells.status)):  # The first few rows clear nearly every series.
        values = np.where(cells.placement.padding[:count], np.nan, cells.values[:count])
        values = values[np.argsort(cells.placement.index[:count], kind="stable")]
        values = values[~np.isnan(values)]
        steps = values[1:] - values[:-1]
        if (steps < 0).any():
            return False
    rises = np.count_nonzero(steps)
    if rises < _FEWEST_RISES:
        return False
    signs = rises >= _TOO_LONG_FOR_A_RAMP, values[0] > values[-1] - values[0]
    return all(signs) if is_power else any(signs)


def to_part(cells: DraftValues, unit: str, name: str, decisions: Decisions) -> Part | None:
    """The checked values as a part of a series.

    None after a fault, which is reported, or without any real quarter-hour.
    """
    placement, largest = cells.placement, MAX_MILLIWATTS / units.MILLIWATTS[unit]
    values, status = _without_nan(cells.values, cells.status)
    if max(values.max(), -values.min()) > largest:
        _report_too_large(cells, int(np.argmax(np.abs(values))), unit, decisions)
        return None
    for day in placement.doubtful_days:
        message = Text(
            "The clocks change on {day}, but “{name}” has 96 values. They were read as wall-clock times.",
            "Am {day} ist Zeitumstellung, „{name}“ hat aber 96 Werte. Sie wurden nach der Uhrzeit zugeordnet.",
            day=as_date(day),
            name=name,
        )
        decisions.report(decisions.at().warning("clock_change", message))
    if placement.is_unbroken and cells.stored:  # The usual case needs no second copy of the values.
        start = int(placement.index[0])
        span = range(start, start + len(status))
        check_span(span, decisions.at())
        decisions.report_provisional(status, name)
        return Part(span, partial(cells.stored.series, start, unit), decisions.file)
    if not (series := _placed(cells, unit, name, decisions)):
        return None
    decisions.report_provisional(series.status, name)
    return Part.holding(series, decisions.file)


def _without_nan(values: Floats, status: Bytes) -> tuple[Floats, Bytes]:
    """The values and statuses, with each missing value as zero and marked as missing."""
    absent = np.isnan(values) | (status == Status.MISSING.value)
    if not absent.any():
        return values, status
    return np.where(absent, 0, values), np.where(absent, np.uint8(Status.MISSING), status)


def _placed(cells: DraftValues, unit: str, name: str, decisions: Decisions) -> Series | None:
    values, status = _without_nan(cells.values, cells.status)
    placement, milliwatts, absent = cells.placement, units.to_milliwatts(values, unit), status == Status.MISSING.value
    absent[_subtotals(cells, milliwatts)] = True
    padding = placement.padding.copy()
    for old, new in placement.twins:
        padding[old if (milliwatts[new] or absent[old]) and not milliwatts[old] else new] = True
        if milliwatts[old] == milliwatts[new]:  # One quarter-hour, written under both its times.
            milliwatts[new] = 0
    for row in np.flatnonzero(padding & (milliwatts != 0))[: limits.FAULTS].tolist():
        message = Text(
            "“{name}” has the value {value} at {time}, a time that does not exist on that day.",
            "„{name}“ hat den Wert {value} um {time}; diese Zeit gibt es an dem Tag nicht.",
            name=name,
            value=_shown(values[row]),
            time=cells.times.written(row),
        )
        decisions.report(decisions.at(cells.line(row)).error("value_in_padding", message))
    if padding.all():
        return None
    span = range(int(placement.index[~padding].min()), int(placement.index[~padding].max()) + 1)
    check_span(span, decisions.at())
    rows = np.flatnonzero(~padding & ~absent)
    at = placement.index[rows] - span.start
    series = Series(span.start, np.zeros(len(span), np.int64), np.full(len(span), Status.MISSING, np.uint8))
    series.milliwatts[at], series.status[at] = milliwatts[rows], status[rows]
    if not np.array_equal(series.milliwatts[at], milliwatts[rows]):
        _report_clashes(cells, rows, milliwatts, name, decisions)
        return None
    return series


def _subtotals(cells: DraftValues, milliwatts: Ints) -> Ints:
    """The rows that span several quarter-hours, and hold the sum of those."""
    lengths, index = (cells.times.minutes + 1) // 15, cells.placement.index
    if not len(long := np.flatnonzero(lengths > 1)):
        return long
    order = np.argsort(index, kind="stable")
    sums = np.cumsum(np.pad(np.where(lengths > 1, 0, milliwatts)[order], (1, 0)))
    starts, stops = (np.searchsorted(index[order], edge) for edge in (index[long], index[long] + lengths[long]))
    shares_start = np.searchsorted(index[order], index[long], "right") > starts + 1
    return np.asarray(long[shares_start & (sums[stops] - sums[starts] == milliwatts[long])])


def _shown(value: float) -> Decimal:
    return Decimal(f"{value:.12g}")


def _report_too_large(cells: DraftValues, row: int, unit: str, decisions: Decisions) -> None:
    message = Text(
        "The value {value} {unit} at {time} is more than 100 GW. Check the unit and the decimal mark.",
        "Der Wert {value} {unit} um {time} übersteigt 100 GW. Prüfen Sie Einheit und Dezimaltrennzeichen.",
        value=f"{cells.values[row]:.12g}",
        unit=unit,
        time=cells.times.written(row),
    )
    decisions.report(decisions.at(cells.line(row)).error("value_too_large", message))


def _report_clashes(cells: DraftValues, rows: Ints, milliwatts: Ints, name: str, decisions: Decisions) -> None:
    rows = rows[np.argsort(cells.placement.index[rows], kind="stable")]
    clashes = (np.diff(cells.placement.index[rows]) == 0) & (np.diff(milliwatts[rows]) != 0)
    for at in np.flatnonzero(clashes)[: limits.FAULTS].tolist():
        first, second = rows[at : at + 2].tolist()
        message = Text(
            "“{name}” has two different values for {time}: {a} in line {line}, and {b} here.",
            "„{name}“ hat für {time} zwei verschiedene Werte: {a} in Zeile {line} und hier {b}.",
            name=name,
            time=Quarter(int(cells.placement.index[first])),
            a=_shown(cells.values[first]),
            line=cells.line(first),
            b=_shown(cells.values[second]),
        )
        decisions.report(decisions.at(cells.line(second)).error("two_values", message))
