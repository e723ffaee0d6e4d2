"""Substitute values (Ersatzwerte) for the gaps of a series. They stay marked as such."""

from datetime import timedelta

import numpy as np

from calculations.engine.basics.quarter_hours import Quarter, index_of, start_of, wall_clock
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.engine.metering.series import Series, Status
from calculations.engine.plants import Choice

LONGEST_INTERPOLATED = 8
"""Quarter-hours: two hours."""
WEEKS_SEARCHED = 8


class LongGaps(Choice):
    """What fills a gap of more than two hours."""

    COMPARABLE_DAY = "comparable-day", "a comparable day", "Vergleichstag"
    ZERO = "zero", "zero", "Null"


def fill(series: Series, long_gaps: LongGaps) -> Series:
    """Interpolate short gaps, and fill the others as chosen. Only real values serve as a pattern."""
    milliwatts, status = series.milliwatts.copy(), series.status.copy()
    for gap in series.runs(Status.MISSING):
        first, end = gap.start - series.start, gap.stop - series.start
        neighbours = [int(series.milliwatts[at]) for at in (first - 1, end) if 0 <= at < len(series)]
        if len(gap) <= LONGEST_INTERPOLATED and neighbours:
            before, after, parts = neighbours[0], neighbours[-1], len(gap) + 1
            doubled = 2 * (before * parts + (after - before) * np.arange(1, parts, dtype=np.int64))
            milliwatts[first:end] = (doubled + parts) // (2 * parts)
        elif long_gaps is LongGaps.COMPARABLE_DAY:
            milliwatts[first:end] = [_comparable(series, index) for index in gap]
        status[first:end] = Status.SUBSTITUTE
    return Series(series.start, milliwatts, status)


def _comparable(series: Series, index: int) -> int:
    """The value at the same weekday and clock time in the nearest week that has one, the earlier week first."""
    clock_time = start_of(index).replace(tzinfo=None)
    for distance in range(1, WEEKS_SEARCHED + 1):
        for weeks in (-distance, distance):
            for other in map(index_of, wall_clock(clock_time + timedelta(weeks=weeks))):
                if series.status_at(other) in (Status.MEASURED, Status.PROVISIONAL):
                    return int(series.milliwatts[other - series.start])
    raise Place().refusal(
        "no_comparable_day",
        Text(
            "There is no comparable day within {weeks} weeks of {time}. Supply the values, or choose zero.",
            "Für {time} gibt es binnen {weeks} Wochen keinen Vergleichstag. Liefern Sie die Werte nach oder wählen "
            "Sie Null.",
            weeks=WEEKS_SEARCHED,
            time=Quarter(index),
        ),
    )
