"""The times of one series as they are written, and whether they are quarter-hours."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Refusal
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.model import Flags, Ints
from calculations.formats.profiles.times import clock
from calculations.formats.profiles.times.clock import QUARTERS
from calculations.formats.profiles.times.labels import DAY, NONE

SECONDS = 900
"""The seconds of a quarter-hour."""
_LONG_RUN = 12
"""So many equal steps in a row are an interval, and no chance pattern of gaps."""


@dataclass(frozen=True)
class Times:
    """A series' times, with an entry for each value.

    Where `second` is None, `position` counts the day's quarter-hours.
    """

    day: Ints
    second: Ints | None
    position: Ints
    offset: Ints
    fold: Ints
    until: Ints

    @cached_property
    def wall(self) -> Ints:
        """The wall quarter nearest to each time.

        Two slips are mended where the neighbouring rows show them: 00:00 written for the 24:00 of its own date, and
        23:45 written with the next day's date.
        """
        if self.second is None:
            return self.day * QUARTERS + self.position
        quarter = (self.second + SECONDS // 2) // SECONDS
        wall = self.day * QUARTERS + quarter
        rows, around = np.flatnonzero((quarter == 0) & (self.until == NONE)), np.pad(wall, 1)
        before, after = around[rows] - wall[rows], around[rows + 2] - wall[rows]
        wall[rows[((before == QUARTERS - 1) & (after != 1)) | ((after == QUARTERS - 1) & (before != 1))]] += QUARTERS
        rows, around = np.flatnonzero(quarter == QUARTERS - 1), np.pad(wall, 1)
        before, after = around[rows] - wall[rows], around[rows + 2] - wall[rows]
        late = ((before == -QUARTERS - 1) & (after != 1)) | ((after == -QUARTERS - 1) & (before != 1))
        wall[rows[late]] -= QUARTERS
        return wall

    @cached_property
    def spare_midnights(self) -> Ints:
        """The rows at a midnight that may be one too many: it recurs, or the times both start and end at one."""
        rows = np.flatnonzero((self.wall % QUARTERS == 0) & (self.until == NONE))
        walls, inverse, counts = np.unique(self.wall[rows], return_inverse=True, return_counts=True)
        spare = counts > 1
        if len(walls) > 1 and (walls[0], walls[-1]) == (self.wall.min(), self.wall.max()):
            spare[[0, -1]] = True
        return np.asarray(rows[spare[inverse]])

    @property
    def minutes(self) -> Ints:
        """The minutes from each start to its end, up to a day; zero where no end is given."""
        if self.second is None or not (has_end := self.until != NONE).any():
            return np.zeros(len(self.day), np.int64)
        return np.asarray(has_end * (((self.until - self.second - 1) % DAY + 31) // 60))

    def written(self, row: int) -> datetime:
        second = self.position[row] * SECONDS if self.second is None else self.second[row]
        return datetime(1970, 1, 1) + timedelta(days=int(self.day[row]), seconds=int(second))


def other_interval(times: Times) -> tuple[int, int] | None:
    """The interval in minutes and a row that shows it, or None if the values are those of quarter-hours."""
    if times.second is None:
        minutes = {23: 60, 24: 60, 25: 60, 48: 30}.get(int(times.position.max()) + 1)
        return (minutes, 0) if minutes else None

    # Trust the start, unless the end says that the value also covers the quarter-hours that follow.
    if (lengths := times.minutes).any():
        longer = (lengths > 20) & ~np.isin(times.day, np.concatenate(clock.changes()))
        if longer.any() and len(rows := np.flatnonzero(longer & ~np.isin(times.wall + 1, times.wall))):
            return int(lengths[rows[0]]), int(rows[0])

    moments = times.day * DAY + times.second
    jumps = np.diff(moments)
    jumps = jumps[jumps != SECONDS]
    if len(jumps) < _LONG_RUN // 2 < len(moments) // _LONG_RUN and not (jumps % SECONDS).any():
        return None  # Quarter-hours with a few gaps: sorting them could show no run of other steps.
    moments, rows = np.unique(moments, return_index=True)
    steps = (np.diff(moments) + 30) // 60
    if not len(steps) or (lengths == 15).all():
        return None
    distinct, counts = np.unique(steps, return_counts=True)
    usual = int(distinct[np.argmax(counts)])
    if usual not in (0, 14, 15, 16) and (15 not in distinct or counts.max() >= _LONG_RUN):
        return usual, int(rows[np.argmax(steps == usual)])
    for minutes in (30, 60):
        so_far = np.cumsum(np.pad(steps == minutes, (1, 0)))
        if len(runs := np.flatnonzero(so_far[_LONG_RUN:] - so_far[:-_LONG_RUN] == _LONG_RUN)):
            return minutes, int(rows[runs[0]])
    return None


def misdated(times: Times) -> list[int]:
    """The single rows whose time of day continues that of the rows around them, but on another date."""
    steps = np.diff(times.wall)
    if len(steps) < 3 or not len(jumps := np.flatnonzero(np.abs(steps) >= QUARTERS - 1)):
        return []
    turn = 1 if 2 * np.count_nonzero(steps > 0) > len(steps) else -1
    jumps = jumps[((steps[jumps] - turn) % QUARTERS == 0) & (steps[jumps] != turn)]
    inner = jumps[jumps < len(steps) - 1]
    rows: list[int] = (inner[steps[inner] + steps[inner + 1] == 2 * turn] + 1).tolist()
    first = [0] if 0 in jumps and (steps[1:3] == turn).all() else []
    last = [len(steps)] if len(steps) - 1 in jumps and (steps[-3:-1] == turn).all() else []
    return [*first, *rows, *last]


def is_out_of_turn(times: Times, earliest: int) -> bool:
    """Whether the rows are in order, but the earliest stands alone where it does not belong."""
    steps = np.diff(times.wall)
    if len(steps) < 3 or 1 in np.abs(steps[max(0, earliest - 1) : earliest + 1]):
        return False
    rising, falling = (np.count_nonzero(steps == turn) >= 0.6 * len(steps) for turn in (1, -1))
    return bool((rising and earliest > 0) or (falling and earliest < len(steps)))


def off_the_grid(times: Times) -> Flags:
    """Whether each time misses the quarter-hours. 00:14:59 and 00:14 count as ends, and a spreadsheet's times may creep
    a little further from row to row.
    """
    if times.second is None or np.array_equal(times.second // SECONDS * SECONDS, times.second):
        return np.zeros(len(times.day), np.bool_)
    drift = (times.second + SECONDS // 2) % SECONDS - SECONDS // 2
    close = (np.abs(drift) <= 30) | (drift == -60)
    steady = np.abs(np.diff(drift)) <= 2
    return np.asarray(~(close | (close.any() & (np.pad(steady, (0, 1)) | np.pad(steady, (1, 0))))))


def wrong_interval(minutes: int, start: object, line: int | None, decisions: Decisions) -> Refusal:
    kinds = {60: Text("hourly values", "Stundenwerte"), 1440: Text("daily values", "Tageswerte")}
    message = Text(
        "From {start} on, the file holds {kind} (intervals of {minutes} minutes). Quarter-hour values are needed.",
        "Ab {start} enthält die Datei {kind} (Intervalle von {minutes} Minuten). Benötigt werden Viertelstundenwerte.",
        start=start,
        minutes=minutes,
        kind=kinds.get(minutes, Text("other values", "andere Werte")),
    )
    return decisions.at(line).refusal("wrong_interval", message)
