"""Years with series. The level here draws 60 kW and takes in 40 kW, but for one peak."""

from datetime import date
from fractions import Fraction

import pytest

from calculations.engine.derivation import derive
from calculations.engine.metering.substitutes import LongGaps
from calculations.engine.metering.targets import Flow, LevelFlow, PlantFlow
from calculations.engine.plants import Funding, Method
from calculations.engine.years import LevelInput
from tests.engine.cases import (
    MS,
    MS_NS,
    NS,
    at,
    balance,
    codes,
    flat,
    level,
    meters,
    named,
    plant,
    printed,
    refused,
    without,
    year_of,
)

PEAK, OTHER = "2025-01-20T17:45", "2025-11-03T08:00"
IMPORT, BACKFEED, WITHDRAWAL, FEED_IN = (LevelFlow(MS, flow) for flow in Flow)
OWN = PlantFlow("P")
SERIES = {
    IMPORT: flat(60, {PEAK: 72, OTHER: 80}),
    BACKFEED: flat(0, {OTHER: 20}),
    WITHDRAWAL: flat(100, {PEAK: 120}),
    FEED_IN: flat(40, {PEAK: 48}),
}
MEASURED = level(balance=None)


def worked(changes=None, plants=(), levels=MEASURED, **settings):
    series = {target: each for target, each in (SERIES | (changes or {})).items() if each is not None}
    return derive(year_of(levels, **settings), plants, meters(series))


def key_figures(result, of=MS):
    start, *figures = vars(result.levels[of].figures).values()
    return [at(start.isoformat()), *figures]


def said(result):
    return [code for code in codes(result) if code != "unlisted_inflow"]


@pytest.mark.parametrize(
    "changes",
    named(
        ("all four series", {}),
        ("withdrawal follows from feed-in", {WITHDRAWAL: None}),
        ("feed-in follows from withdrawal", {FEED_IN: None}),
        (
            "connection points add up before the maximum",
            {IMPORT: [flat(30, {PEAK: 70}), flat(30, {PEAK: 2, OTHER: 50})]},
        ),
        (
            "one meter succeeds another",
            {
                IMPORT: [
                    without(SERIES[IMPORT], *half)
                    for half in (("2025-01-01", "2025-07-01"), ("2025-07-01", "2026-01-01"))
                ]
            },
        ),
    ),
)
def test_series_reduce_to_key_figures(changes):
    result = worked(changes)
    assert key_figures(result) == [at(PEAK), 120, 72, 80, 48, 350_402, 5, None]
    assert set(said(result)) <= {"meters_combined"}


def test_the_first_of_two_equal_peaks_counts():
    assert key_figures(worked({WITHDRAWAL: flat(100, {OTHER: 120, PEAK: 120}), FEED_IN: None}))[0] == at(PEAK)


def test_a_peak_in_october_s_second_hour_keeps_its_offset():
    result = worked({WITHDRAWAL: flat(100, {"2025-10-26T02:15+01:00": 130}), FEED_IN: None})
    assert result.sheet.levels[MS].peak_start.isoformat() == "2025-10-26T02:15:00+01:00"


def test_a_leap_year_has_a_day_more():
    series = {IMPORT: flat(60, year=2024), FEED_IN: flat(40, year=2024), BACKFEED: None, WITHDRAWAL: None}
    result = worked(series, year=2024)
    assert (result.levels[MS].figures.inflow_kwh, said(result)) == (40 * 8784, ["no_backfeed"])


def test_series_that_disagree_are_used_as_given_and_their_gap_is_told():
    result = worked({FEED_IN: flat(40, {PEAK: 52})})
    assert key_figures(result)[1:5] == [120, 72, 80, 52]
    assert "by -1.000 kWh in the year, and most at 2025-01-20 17:45–18:00, by -4.000 kW" in result.findings[0].spell(
        "en"
    )


BELOW = {
    LevelFlow(MS_NS, Flow.IMPORT): flat(10, {OTHER: 12}),
    LevelFlow(MS_NS, Flow.BACKFEED): flat(5, {PEAK: 8}),
    LevelFlow(MS_NS, Flow.WITHDRAWAL): flat(20, {OTHER: 22}),
}
TYPED_BELOW = level(balance=balance(backfeed_kwh="43800.75", backfeed_at_upstream_peak_kw=8))


@pytest.mark.parametrize(
    ("changes", "below"),
    named(
        ("its series is added to the feed-in", {**BELOW, WITHDRAWAL: None}, MEASURED),
        ("its typed figures are added to the feed-in's", {}, TYPED_BELOW),
    ),
)
def test_back_feed_from_the_level_below_is_inflow(changes, below):
    result = worked({**changes, FEED_IN: flat(35, {PEAK: 40})}, levels={MS: MEASURED, MS_NS: below})
    assert key_figures(result)[:6] == [at(PEAK), 120, 72, 80, 48, 350_402]
    assert key_figures(result, MS_NS)[-1] == 8
    assert "series_do_not_balance" not in said(result)


def test_back_feed_is_read_at_a_typed_peak_above():
    result = derive(year_of({MS: level(), MS_NS: MEASURED}), [], meters(BELOW))
    assert key_figures(result, MS_NS) == [at(OTHER), 22, 12, 12, 15, Fraction("131400.75"), Fraction("43800.75"), 8]


def test_a_plant_s_series_gives_its_energy_and_its_power_at_the_peak():
    (feeder,) = worked({OWN: flat(20, {PEAK: 24})}, [plant()]).feeders
    assert (feeder.quantities.energy_kwh, feeder.quantities.power_kw) == (175_201, 24)
    assert feeder.quantities.monthly_kwh[2::7] == (20 * 743, 20 * 745)  # March and October


def test_a_change_of_funding_goes_by_the_plant_s_series():
    funded = plant(funding=Funding.EEG, funding_changes=((date(2025, 7, 1), Funding.NONE),))
    ((_, amount),) = worked({OWN: flat(0, {"2025-06-30T23:45": 10_000, "2025-07-01": 30_000})}, [funded]).amounts()
    assert amount.claim == Fraction(3, 4)


@pytest.mark.parametrize(
    ("facts", "gap", "hours"),
    named(
        ("before it was commissioned", {"commissioned": date(2025, 12, 30)}, ("2025-01-01", "2025-12-30T12:00"), 36),
        ("after it closed", {"closed": date(2025, 1, 2)}, ("2025-01-02T12:00", "2026-01-01"), 36),
    ),
)
def test_a_plant_needs_no_values_while_it_is_not_in_operation(facts, gap, hours):
    (feeder,) = worked({OWN: without(flat(1), *gap)}, [plant(**facts)]).feeders
    assert feeder.quantities.energy_kwh == hours


def test_an_accepted_substitute_at_the_peak_is_called_out():
    result = worked({OWN: flat(20, {PEAK: None})}, [plant()], substitutes={OWN: LongGaps.ZERO})
    assert (result.feeders[0].quantities.power_kw, result.feeders[0].substitute_at_peak) == (20, True)
    assert said(result) == ["substitute_values", "substitute_at_peak"]


@pytest.mark.parametrize(
    ("changes", "plants", "code"),
    named(
        ("a lone spike", {IMPORT: flat(60, {PEAK: 72, OTHER: 91}), BACKFEED: flat(0, {OTHER: 31})}, [], "lone_spike"),
        ("an inflow below zero", {WITHDRAWAL: flat(100, {PEAK: 120, OTHER: 1}), FEED_IN: None}, [], "negative_balance"),
        ("a series of no plant", {OWN: flat(1)}, [], "series_unused"),
        ("a series of no level", {LevelFlow(NS, Flow.IMPORT): flat(1)}, [], "series_unused"),
        ("a register that differs", {OWN: flat(20)}, [plant(energy_kwh=170_000)], "register_differs"),
        ("a series above the nameplate", {OWN: flat(20)}, [plant(capacity_kw=18)], "above_capacity"),
    ),
)
def test_doubtful_series_warn(changes, plants, code):
    assert said(worked(changes, plants)) == [code]


@pytest.mark.parametrize(
    ("changes", "levels", "code", "words"),
    named(
        ("no import", {IMPORT: None}, MEASURED, "series_missing", "MS Bezug"),
        (
            "feed-in above typed back-feed",
            {WITHDRAWAL: None},
            {MS: MEASURED, MS_NS: TYPED_BELOW},
            "series_missing",
            "MS Entnahme",
        ),
        ("series and key figures", {}, level(), "balance_and_series", "level MS"),
        ("a gap", {IMPORT: flat(60, {OTHER: None})}, MEASURED, "gap", "2025-11-03 08:00–08:15"),
        ("a gap in one connection point", {IMPORT: [flat(1), flat(1, {PEAK: None})]}, MEASURED, "gap", "MS Bezug 2"),
        ("another year's series", {IMPORT: flat(60, year=2024)}, MEASURED, "gap", "35,040"),
        ("a negative value", {BACKFEED: flat(0, {OTHER: -1})}, MEASURED, "negative_value", "2025-11-03 08:00"),
        ("a gap in a plant's series", {OWN: flat(1, {OTHER: None})}, MEASURED, "gap", "plant P"),
    ),
)
def test_series_that_do_not_suffice_are_refused(changes, levels, code, words):
    refusal = refused(worked, {OWN: flat(1)} | changes, [plant()], levels)
    assert codes(refusal) == [code]
    assert words in str(refusal)


def test_typed_factors_need_the_peak_for_an_actual_plant_s_series():
    year = year_of(LevelInput(sheet=printed("capacity_price=1 energy_price=0 scaling=1 avoidance=1 share=1")))
    series = meters({OWN: flat(20)})
    assert codes(refused(derive, year, [plant()], series)) == ["peak_missing"]
    assert [amount.net_eur for _, amount in derive(year, [plant(election=Method.SMOOTHED)], series).amounts()] == [20]
