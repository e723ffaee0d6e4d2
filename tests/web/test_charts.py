from datetime import datetime

from django.utils import translation

from calculations.engine.basics.quarter_hours import BERLIN, day_span, index_of
from calculations.operations.years.loads import LevelLoad, PeakDay
from calculations.web import charts
from tests.office import flat


def test_the_years_chart_keeps_each_days_and_each_months_highest_value():
    with translation.override("en"):
        chart = charts.level_year(LevelLoad(flat(1000, 1200), flat(900, 1100), flat(100)))
    withdrawal, _, peak, _ = chart.figure["data"]
    assert (len(withdrawal["x"]), withdrawal["x"][19], withdrawal["y"][18:21]) == (
        365,
        "2025-01-20",
        [1000, 1200, 1000],
    )
    assert "2025-01-20 17:45–18:00" in peak["name"]
    assert (len(chart.rows), chart.rows[:2]) == (12, [["01/2025", 1200, 1100], ["02/2025", 1000, 900]])


def test_a_peak_in_octobers_second_hour_is_marked_there():
    peak = datetime(2025, 10, 26, 2, 15, fold=1, tzinfo=BERLIN)
    with translation.override("de"):
        chart = charts.peak_day(PeakDay(flat(5).window(day_span(peak.date())), index_of(peak)))
    labels = chart.figure["data"][0]["x"]
    assert (len(set(labels)), chart.marked, labels[chart.marked]) == (100, 13, "02:15–02:30 MEZ")
