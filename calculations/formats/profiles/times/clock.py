"""From the wall clock to true quarter-hours, through both clock changes.

A wall quarter counts quarter-hours from 1970-01-01 00:00 as a German clock shows them, 96 to every day.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, cached_property

import numpy as np

from calculations.engine.basics.quarter_hours import day_span, midnight
from calculations.formats.profiles import limits
from calculations.formats.profiles.model import Flags, Floats, Ints
from calculations.formats.profiles.times.labels import NONE

QUARTERS = 96
TWO, THREE = 8, 12
"""The hour that March leaves out and October repeats, as quarters of the day."""
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Placement:
    index: Ints
    """Each row's quarter-hour."""
    padding: Flags
    """Whether each row is for a time that does not exist. Such a row must hold no value."""
    twins: tuple[tuple[int, int], ...] = ()
    """Rows that end at 02:00 and at 03:00 on March's day. Either is the real one, and the other is padding."""
    doubtful_days: tuple[int, ...] = ()

    @cached_property
    def is_unbroken(self) -> bool:
        """Whether the rows are consecutive quarter-hours as they stand."""
        return not self.padding.any() and bool((np.diff(self.index) == 1).all())


def as_date(day: int) -> date:
    return _EPOCH + timedelta(days=int(day))


@cache
def changes() -> tuple[Ints, Ints]:
    """The days on which the clocks go forward, and those on which they go back."""
    last_days = [date(year, month, 30 if month == 9 else 31) for year in limits.YEARS for month in (3, 9, 10)]
    sundays = [day - timedelta(days=day.isoweekday() % 7) for day in last_days]
    forward, back = ([(day - _EPOCH).days for day in sundays if len(day_span(day)) == n] for n in (92, 100))
    return np.array(forward), np.array(back)


def is_summer(wall: Ints) -> Flags:
    """Whether each wall quarter is in summer time. October's repeated hour counts as summer."""
    forward, back = changes()
    edges = np.sort(np.concatenate([forward, back])) * QUARTERS + THREE
    return np.asarray(np.searchsorted(edges, wall, side="right") % 2 == 1)


def place_by_clock(wall: Ints, fold: Ints, at_end: bool) -> Placement:
    """Place German local times. `fold` is 0 or 1 where the file marks October's two hours, else NONE."""
    start = wall - at_end
    index = start - np.where(is_summer(start), 8, 4)
    padding = np.zeros(len(wall), np.bool_)
    twins: list[tuple[int, int]] = []
    forward, back = (days[(days >= wall.min() // QUARTERS) & (days <= wall.max() // QUARTERS)] for days in changes())

    for base in forward * QUARTERS:
        padding |= (start >= base + TWO) & (start < base + THREE)
        if at_end:
            # The last quarter-hour of winter ends at 02:00 by the old offset, and at 03:00 by the new.
            old, new = np.flatnonzero(wall == base + TWO), np.flatnonzero(wall == base + THREE)
            index[new], padding[new] = base + TWO - 1 - 4, False
            twins += zip(old.tolist(), new.tolist(), strict=False)

    newest_first = np.sign(np.diff(wall)).sum() < 0
    for base in back * QUARTERS:
        rows = np.flatnonzero((wall >= base + TWO) & (wall < base + THREE + at_end))
        rows = rows[::-1] if newest_first else rows
        quarters = wall[rows] - base
        in_winter = np.where(fold[rows] == NONE, _in_second_hour(quarters), fold[rows] == 1)
        index[rows] = start[rows] - np.where(in_winter, 4, 8)
    return Placement(index, padding, tuple(twins))


def _in_second_hour(quarters: Ints) -> Flags:
    """Which rows lie in October's second hour: the later of two with one time, or a single one after a step back."""
    second = np.zeros(len(quarters), np.bool_)
    stepped_back = np.cumsum(np.diff(quarters, prepend=0) <= 0) > 0
    for quarter in range(TWO, THREE + 1):
        rows = np.flatnonzero(quarters == quarter)
        if len(rows) != 1:
            second[rows[1::2]] = True
        elif quarter == THREE:  # An end stamp in the new offset, wherever the second hour stands.
            second[rows] = stepped_back[rows] | (np.count_nonzero(quarters == TWO) > 1)
        else:
            second[rows] = stepped_back[rows]
    return second


def place_by_position(day: Ints, position: Ints, values: Floats) -> Placement:
    """Place the n-th quarter-hours of days, counted from 0.

    On the days of a clock change, some files count the 92 or 100 real quarter-hours, and others keep to the 96
    of the wall clock. Which of them hold values tells the two apart.
    """
    index = day * QUARTERS + position - np.where(is_summer(day * QUARTERS), 8, 4)
    padding = position >= QUARTERS
    doubtful = []
    forward, back = (np.intersect1d(days, day) for days in changes())
    for today in [*forward.tolist(), *back.tolist()]:
        rows = np.flatnonzero(day == today)
        at, held = position[rows], values[rows]
        present, nonzero = ~np.isnan(held), np.nan_to_num(held) != 0
        if today in back:
            padding[rows] = at >= QUARTERS + 4
            if not present[at >= QUARTERS].any() and present[at == QUARTERS - 1].any():
                index[rows] += np.where(at >= THREE, 4, 0)
                doubtful.append(today)
            continue
        lost, last = (at >= TWO) & (at < THREE), (at >= QUARTERS - 4) & (at < QUARTERS)
        by_wall_clock = (
            nonzero[last].any() or not present[lost].any() or (present[last].any() and not nonzero[lost].any())
        )
        if by_wall_clock:
            index[rows] -= np.where(at >= THREE, 4, 0)
            if present[lost].any() and not nonzero[last].any() and nonzero.any():
                doubtful.append(today)
        padding[rows] |= lost if by_wall_clock else last
    return Placement(index, padding, doubtful_days=tuple(doubtful))


def is_local_midnight(index: int) -> bool:
    return any(midnight(as_date(index // QUARTERS + shift)) == index for shift in (0, 1))
