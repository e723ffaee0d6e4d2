"""Completing a level's flows. The level draws 60 kW and withdraws 100 kW, unless a test says otherwise."""

import gc
import weakref
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.basics.quarter_hours import start_of
from calculations.engine.derivation import derive
from calculations.engine.metering.flows import Flows, without_backfeed_from_balance
from calculations.engine.metering.loads import Loads
from calculations.engine.metering.series import Series, weighted_sum
from calculations.engine.metering.targets import Flow, HelperSeries, LevelFlow, PlantFlow
from calculations.engine.plants import EnergySource, Metering
from tests.engine.cases import MS, MS_NS, at, balance, codes, flat, level, meters, named, plant, refused, year_of

PEAK, NOON = "2025-01-20T17:45", "2025-06-01T12:00"
IMPORT, BACKFEED, WITHDRAWAL, FEED_IN = (LevelFlow(MS, flow) for flow in Flow)
LOWER_IMPORT, LOWER_BACKFEED, LOWER_WITHDRAWAL, LOWER_FEED_IN = (LevelFlow(MS_NS, flow) for flow in Flow)
CUSTOMERS = HelperSeries("Kunden")
ONE, TWO = {MS: level(balance=None)}, {MS: level(balance=None), MS_NS: level(balance=None)}
PUBLISHED = {IMPORT: flat(60), WITHDRAWAL: flat(100, {PEAK: 104}), FEED_IN: flat(50, {NOON: 38})}


def worked(series, plants=(), levels=ONE, **settings):
    return derive(year_of(levels, **settings), plants, meters(series))


def flows(series, plants=(), levels=ONE, **settings):
    return Flows(year_of(levels, **settings), plants, Loads(meters(series), 2025, {}), [])


def kw(series, *times):
    return [series.kw_at(at(time)) for time in times]


def told(result, code):
    return next(finding.spell("en") for finding in result.findings if finding.code == code)


def small(id, source, kwh, level=MS):
    return plant(id, level, source=source, metering=Metering.SLP, energy_kwh=kwh, capacity_kw=None)


def test_back_feed_follows_from_the_balance_and_what_the_floor_leaves_is_told():
    result = worked(PUBLISHED)
    assert result.levels[MS].figures.backfeed_kwh == Fraction(10 * 35_038 + 6, 4)
    assert result.sheet.levels[MS].figures["avoidance"] == Decimal("0.8000066")
    assert "by 0.500 kWh in all, and most at 2025-06-01 12:00–12:15, by 2.000 kW" in told(
        result, "backfeed_from_balance"
    )
    assert "back-feed worked out from the level's balance" in str(result.sheet.levels[MS].remarks)


def test_a_sheet_of_measured_flows_has_no_such_remark():
    assert "measured" not in str(worked(PUBLISHED | {BACKFEED: flat(10)}).sheet.levels[MS].remarks)


def test_back_feed_that_was_worked_out_below_is_inflow_above():
    lower = {LOWER_IMPORT: flat(0), LOWER_WITHDRAWAL: flat(20), LOWER_FEED_IN: flat(25)}
    assert kw(flows(PUBLISHED | lower, levels=TWO).at(MS, Flow.BACKFEED), NOON, PEAK) == [3, 11]


def test_back_feed_is_not_worked_out_above_typed_back_feed():
    levels = {MS: level(balance=None), MS_NS: level(balance=balance(backfeed_at_upstream_peak_kw=0))}
    assert "“MS Rückspeisung” is needed" in str(refused(worked, PUBLISHED, levels=levels))


def test_a_year_can_be_derived_as_before_the_balance_gave_back_feed():
    year = without_backfeed_from_balance(year_of(ONE), PUBLISHED)
    assert derive(year, [], meters(PUBLISHED)).sheet.levels[MS].figures["avoidance"] == 1


def test_zero_back_feed_says_what_it_does_to_r():
    assert "the avoidance factor r is 1" in told(worked({IMPORT: flat(60), WITHDRAWAL: flat(100)}), "no_backfeed")


SUN = flat(0, {NOON: 30, PEAK: 10})
PLANTS = [
    plant("water"),
    plant("park", MS_NS, source=EnergySource.SOLAR),
    small("roofs", EnergySource.SOLAR, 12),
    small("more roofs", EnergySource.SOLAR, 8),
    small("mills", EnergySource.HYDRO, 8760 * 3),
]
METERS = {IMPORT: flat(60), LOWER_IMPORT: flat(5), PlantFlow("water"): flat(20), PlantFlow("park"): SUN}


def test_feed_in_is_the_plants_series_and_the_spread_energy_of_the_others():
    feed_in = flows(METERS, PLANTS, TWO).at(MS, Flow.FEED_IN)
    assert kw(feed_in, "2025-03-01", PEAK, NOON) == [23, 23 + 20, 23 + 60]
    result = worked(METERS, PLANTS, TWO)
    assert (result.levels[MS].figures.peak_start, result.levels[MS].figures.peak_withdrawal_kw) == (
        start_of(at(NOON)),
        143,
    )
    assert codes(result).count("feed_in_from_plants") == 2 and "unlisted_inflow" not in codes(result)


def test_a_named_shape_takes_the_place_of_the_plants_series():
    reference = {CUSTOMERS: flat(0, {PEAK: 7})}
    feed_in = flows(METERS | reference, PLANTS, TWO, shapes={EnergySource.SOLAR: CUSTOMERS}).at(MS, Flow.FEED_IN)
    assert kw(feed_in, PEAK, NOON) == [23 + 80, 23]


@pytest.mark.parametrize("park", [{}, {PlantFlow("park"): flat(0)}], ids=["no series", "a series of zeros"])
def test_solar_without_a_shape_is_refused_and_asks_for_one(park):
    plants = [small("roofs", EnergySource.SOLAR, 12), plant("park", source=EnergySource.SOLAR)]
    refusal = refused(worked, {IMPORT: flat(60)} | park, plants[: 1 + len(park)])
    assert codes(refusal) == ["shape_missing"]
    assert "level MS: 12 kWh of the source “Solar”" in str(refusal)


def test_a_metered_plant_without_a_series_keeps_its_typed_power():
    plants = [plant(energy_kwh=8760 * 10, power_at_peak_kw=12), small("mills", EnergySource.HYDRO, 8760 * 3)]
    result = worked({IMPORT: flat(60)}, plants)
    assert (result.feeders[0].quantities.power_kw, result.levels[MS].figures.inflow_at_peak_kw) == (12, 13)
    assert "Supply the series of such plants" in str(refused(worked, {IMPORT: flat(60)}, plants[:1]))


def test_rounding_to_milliwatts_raises_no_warning():
    result = worked({IMPORT: flat(60)}, [small("mill", EnergySource.HYDRO, 1)])
    assert result.levels[MS].figures.inflow_kwh == 1 and "inflow_raised" not in codes(result)


def formula(**factors):
    series = {"withdrawal": WITHDRAWAL, "customers": CUSTOMERS, "lower": LOWER_IMPORT, "plant": PlantFlow("P")}
    return {series[name]: Decimal(factor) for name, factor in factors.items()}


def test_a_formula_gives_a_flow_from_another_level_and_one_series_serves_twice():
    formulas = {
        LOWER_IMPORT: formula(withdrawal=1, customers=-1),
        LOWER_WITHDRAWAL: formula(lower="1.5", customers="0.01"),
    }
    series = {IMPORT: flat(60), FEED_IN: flat(40, {PEAK: 50}), CUSTOMERS: flat(70)}
    result = worked(series, levels=TWO, formulas=formulas)
    figures = result.levels[MS_NS].figures
    assert (figures.peak_import_kw, figures.peak_withdrawal_kw) == (40, Fraction("60.7"))
    assert "import worked out by a formula" in str(result.sheet.levels[MS_NS].remarks)


@pytest.mark.parametrize(
    ("formulas", "code", "words"),
    named(
        (
            "a negative result",
            {LOWER_IMPORT: formula(withdrawal=1, customers="-1.01")},
            "formula_negative",
            "level MS/NS: The formula for “MS/NS import” is negative in 1 quarter-hour, first at 2025-06-01 12:00",
        ),
        (
            "a circle",
            {LOWER_IMPORT: formula(withdrawal=1), LOWER_BACKFEED: formula(lower=1)},
            "formula_circle",
            "MS withdrawal → MS/NS back-feed → MS/NS import → MS withdrawal",
        ),
        ("itself", {LOWER_IMPORT: formula(lower=1)}, "formula_circle", "MS/NS import → MS/NS import"),
        ("a series that is not there", {LOWER_IMPORT: formula(plant=1)}, "series_missing", "“MS/NS import” is worked"),
        ("a huge factor", {LOWER_IMPORT: formula(customers=10**14)}, "value_too_large", "level MS/NS"),
    ),
)
def test_a_formula_is_refused_with_its_place(formulas, code, words):
    series = {IMPORT: flat(60), FEED_IN: flat(40), CUSTOMERS: flat(70, {NOON: 100})}
    refusal = refused(worked, series, levels=TWO, formulas=formulas)
    assert codes(refusal) == [code]
    assert words in str(refusal)


def test_a_meter_counts_before_a_formula_and_that_is_told():
    result = worked(PUBLISHED | {CUSTOMERS: flat(1)}, formulas={IMPORT: formula(customers=1)})
    assert result.levels[MS].figures.peak_import_kw == 60 and "formula_unused" in codes(result)


@given(
    st.lists(
        st.tuples(st.integers(0, 10**12), st.decimals(-9, 9, places=12)),
        min_size=1,
        max_size=5,
    )
)
def test_a_weighted_sum_is_within_half_a_milliwatt(terms):
    total = weighted_sum([(Series.measured(0, np.array([value])), factor) for value, factor in terms], "sum")
    exact = sum(value * Fraction(factor) for value, factor in terms)
    assert -Fraction(1, 2) < int(total.milliwatts[0]) - exact <= Fraction(1, 2)


def test_a_derivation_lets_go_of_the_register_without_waiting_for_the_garbage_collector():
    register = [small("mill", EnergySource.HYDRO, 8760)]
    mill = weakref.ref(register[0])
    gc.disable()
    try:
        worked({IMPORT: flat(60)}, register)
        del register
        assert mill() is None
    finally:
        gc.enable()
