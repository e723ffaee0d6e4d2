import numpy as np
import pytest

from calculations.engine.basics.quarter_hours import year_span
from calculations.engine.metering.series import Series, Status
from calculations.engine.metering.substitutes import LongGaps, fill
from tests.engine.cases import at, codes, flat, named, refused, without

SPAN = year_span(2025)
NUMBERED = Series.measured(SPAN.start, np.arange(SPAN.start, SPAN.stop, dtype=np.int64))
"""Each value is its own quarter-hour's index, so a substitute tells where it came from."""


def test_two_hours_are_interpolated_and_stay_marked():
    series = without(flat(0, {"2025-05-05T12:00": 90}), "2025-05-05T10:00", "2025-05-05T12:00")
    filled, gap = fill(series, LongGaps.ZERO), range(at("2025-05-05T10:00"), at("2025-05-05T12:00"))
    assert [filled.kw_at(index) for index in gap] == [10, 20, 30, 40, 50, 60, 70, 80]
    assert filled.runs(Status.SUBSTITUTE) == [gap]
    assert series.count(Status.MISSING) == 8


def test_a_quarter_hour_more_is_filled_as_chosen():
    filled = fill(without(flat(4), "2025-05-05T10:00", "2025-05-05T12:15"), LongGaps.ZERO)
    assert filled.energy_kwh == 35_040 - 9


def test_a_short_gap_at_the_edge_repeats_its_one_neighbour():
    assert fill(flat(4, {"2025-01-01T00:00": None}), LongGaps.ZERO).kw_at(SPAN.start) == 4


@pytest.mark.parametrize(
    ("gap", "moment", "pattern"),
    named(
        ("the week before", ("2025-05-12", "2025-05-13"), "2025-05-12T12:00", "2025-05-05T12:00"),
        ("the week after, at the year's start", ("2025-01-02", "2025-01-03"), "2025-01-02T12:00", "2025-01-09T12:00"),
        ("never another substitute", ("2025-05-05", "2025-05-13"), "2025-05-12T12:00", "2025-05-19T12:00"),
        ("by the clock across March's change", ("2025-04-01", "2025-04-02"), "2025-04-01T12:00", "2025-03-25T12:00"),
        ("past the hour that March lacks", ("2025-04-06", "2025-04-07"), "2025-04-06T02:15", "2025-04-13T02:15"),
        ("by the clock across October's", ("2025-10-28", "2025-10-29"), "2025-10-28T12:00", "2025-10-21T12:00"),
        ("October's first 02:15", ("2025-10-26", "2025-10-27"), "2025-10-26T02:15+02:00", "2025-10-19T02:15"),
        ("October's second 02:15", ("2025-10-26", "2025-10-27"), "2025-10-26T02:15+01:00", "2025-10-19T02:15"),
        ("from the first of two", ("2025-11-02", "2025-11-03"), "2025-11-02T02:15", "2025-10-26T02:15+02:00"),
    ),
)
def test_a_comparable_day(gap, moment, pattern):
    filled = fill(without(NUMBERED, *gap), LongGaps.COMPARABLE_DAY)
    assert filled.milliwatts[at(moment) - SPAN.start] == at(pattern)


def test_no_day_is_comparable_beyond_eight_weeks():
    refusal = refused(fill, without(NUMBERED, "2025-01-01", "2025-03-15"), LongGaps.COMPARABLE_DAY)
    assert codes(refusal) == ["no_comparable_day"]
