"""At 100 €/kW and 1 ct/kWh, with all factors 1, before the year's cuts."""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.basics.quarter_hours import BERLIN, day_span, months_of, year_span
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.metering.series import Series
from calculations.engine.plants import EnergySource, Funding, Metering, Method, Plant
from calculations.engine.settlement import Quantities
from calculations.engine.sheets import LevelSheet, PhaseDown, Sheet
from calculations.engine.what_if.cases import Case, as_estimate_for
from calculations.engine.what_if.estimates import Knowledge, OwnFigures, PastYear, estimate, past_years
from calculations.engine.what_if.method_comparison import compare_methods
from calculations.engine.what_if.outlook import held_fixed
from calculations.formats.reference_sheets import reference_sheets

FIGURES = {"capacity_price": 100, "energy_price": 1, "scaling": 1, "avoidance": 1, "share": 1}
PRINTED = LevelSheet({key: Decimal(value) for key, value in FIGURES.items()}, datetime(2025, 2, 12, 18, tzinfo=BERLIN))
SHEET = Sheet("Netz", 2025, "factors", {Level.MS: PRINTED})
PLANT = Plant(id="", level=Level.MS, capacity_kw=Decimal(50))


def estimated(known, method=Method.ACTUAL, year=2026, plant=PLANT):
    return estimate(Case(as_estimate_for(SHEET, year), plant, method, Quantities(0)), known)


def steady(kw, span):
    return Series.measured(span.start, np.full(len(span), kw * 10**6, np.int64))


def test_the_past_peaks_give_the_range_and_the_years_cut_applies():
    past = [
        PastYear(2022, Quantities(87_600, 4)),
        PastYear(2023, Quantities(87_600, 30)),
        PastYear(2025, Quantities(87_600, 8)),
    ]
    found = estimated(Knowledge(past))
    nets = [each.net_eur for each in (found.low, found.case.amount, found.high)]
    assert nets == [Decimal(eur) * Decimal("0.75") for eur in (876 + 400, 876 + 1400, 876 + 3000)]
    assert "4 kW (2022), 30 kW (2023), 8 kW (2025)" in str(found.assumptions[-1])


def test_one_past_peak_leaves_standing_still_in_the_range():
    found = estimated(Knowledge([PastYear(2025, Quantities(0, 8))]), year=2027)
    assert (found.low.net_eur, found.high.net_eur) == (0, 400)


def test_the_feed_in_so_far_is_completed_by_the_same_months_of_the_past():
    winter_only = tuple(Fraction(1000 if month in (0, 11) else 0) for month in range(12))
    known = Knowledge([PastYear(2025, Quantities(2000, None, winter_only))], steady(4, months_of(2026)[0]))
    found = estimated(known, Method.SMOOTHED)
    assert (found.case.quantities.energy_kwh, found.high) == (31 * 24 * 4 + 1000, None)
    assert [str(each) for each in found.assumptions] == [
        "2,976 kWh are measured, up to 2026-01-31.",
        "1,000 kWh are assumed for the rest of the year, as in the same months of 2025.",
    ]


def test_the_owners_figures_go_first():
    own = OwnFigures(Decimal(500), date(2026, 3, 31), Decimal(700), Decimal(2))
    found = estimated(Knowledge([PastYear(2025, Quantities(9999, 9))], steady(4, months_of(2026)[0]), own=own))
    assert (found.case.amount.subtotal_eur, found.high) == (12 + 200, None)


def test_without_a_past_it_goes_on_as_so_far_then_by_the_operator_and_else_asks():
    assert estimated(Knowledge(so_far=steady(4, months_of(2026)[0]))).case.quantities.energy_kwh == 4 * 8760
    by_operator = estimated(Knowledge(estimated=Quantities(100, 7)))
    assert (by_operator.case.amount.subtotal_eur, by_operator.high.subtotal_eur) == (701, 5001)
    with pytest.raises(Refusal, match="Enter the energy that you expect"):
        estimated(Knowledge())


def test_only_days_of_operation_count_in_the_past_and_ahead():
    plant = replace(PLANT, commissioned=date(2025, 11, 30), closed=date(2026, 1, 11))
    found = estimated(Knowledge([PastYear(2025, Quantities(3100))]), Method.UNMETERED, plant=plant)
    assert found.case.quantities.energy_kwh == 1000
    assert held_fixed(found.case, 2027).amount.net_eur == 0


@given(
    st.lists(st.tuples(st.integers(0, 10**7), st.integers(0, 5000)), min_size=1, max_size=5), st.integers(2026, 2029)
)
def test_the_estimate_lies_within_its_range(history, year):
    past = [PastYear(2025 - at, Quantities(*each)) for at, each in enumerate(history)]
    found = estimated(Knowledge(past), year=year)
    low, high = (found.low, found.high) if found.high else (found.case.amount, found.case.amount)
    assert low.net_eur <= found.case.amount.net_eur <= high.net_eur


def test_a_peak_before_the_plant_was_built_or_of_another_level_is_no_past_peak():
    known = replace(PLANT, source=EnergySource.HYDRO, metering=Metering.RLM, funding=Funding.NONE)

    def past(energy, power, level=Level.MS, **facts):
        case = Case(SHEET, replace(known, **facts), Method.ACTUAL, Quantities(energy, power))
        return [each.quantities for each in past_years([case], level)]

    assert past(500, 0, commissioned=date(2025, 2, 1)) == [Quantities(500, 0)]
    assert past(500, 0, commissioned=date(2025, 3, 1)) == [Quantities(500, None)]
    assert past(500, 7, Level.NS, commissioned=date(2000, 1, 1)) == [Quantities(500, None)]
    assert past(0, 0, commissioned=None) == []


def test_a_plant_younger_than_the_sheet_is_estimated_from_the_energy_given():
    plant = replace(PLANT, commissioned=date(2021, 5, 1))
    found = estimated(Knowledge([PastYear(2017, Quantities(8760))]), Method.UNMETERED, plant=plant)
    assert found.case.quantities.energy_kwh == 8760


def test_energy_typed_for_months_that_had_none_before_stays_in_those_months():
    december_only = tuple(Fraction(1000 if month == 11 else 0) for month in range(12))
    own = OwnFigures(Decimal(600), date(2026, 3, 31))
    found = estimated(Knowledge([PastYear(2025, Quantities(1000, None, december_only))], own=own), Method.UNMETERED)
    assert sum(found.case.quantities.monthly_kwh[:3]) == 600


def test_the_outlook_for_the_year_of_closing_has_only_the_days_of_operation():
    case = Case(SHEET, replace(PLANT, closed=date(2027, 1, 11)), Method.UNMETERED, Quantities(36_500))
    assert [held_fixed(case, year).quantities.energy_kwh for year in (2026, 2027, 2028)] == [36_500, 1000, 0]


QUANTITY = st.sampled_from([Decimal(0), Decimal("0.001"), Decimal(4321), Decimal(10**13)])
DAY = st.none() | st.dates(date(2024, 12, 30), date(2027, 1, 2))


@given(
    st.sampled_from(sorted(reference_sheets())),
    st.sampled_from(PhaseDown),
    st.integers(2026, 2030),
    st.builds(Plant, id=st.just(""), level=st.sampled_from(Level), commissioned=DAY, closed=DAY),
    st.sampled_from(Method),
    st.builds(
        Knowledge,
        st.lists(st.builds(PastYear, st.just(2025), st.builds(Quantities, QUANTITY, st.none() | QUANTITY)), max_size=1),
        st.sampled_from([None, steady(4, months_of(2026)[2]), steady(0, year_span(2026))]),
        st.none() | st.builds(Quantities, QUANTITY),
        st.builds(OwnFigures, st.none() | QUANTITY, DAY, st.none() | QUANTITY, st.none() | QUANTITY),
    ),
)
def test_odd_knowledge_gives_an_estimate_that_adds_up_or_a_reason(key, reading, year, plant, method, known):
    sheet = replace(as_estimate_for(reference_sheets()[key], year), phase_down=reading)
    try:
        found = estimate(Case(sheet, plant, method, Quantities(0)), known)
    except Refusal as refusal:
        assert refusal.findings[0].code in ("nothing_to_go_by", "level_not_on_sheet", "figure_not_printed")
        return
    quantities = found.case.quantities
    assert found.case.amount.net_eur >= 0 and all(map(str, found.assumptions))
    assert min(quantities.monthly_kwh) >= 0 and abs(sum(quantities.monthly_kwh) - quantities.energy_kwh) <= 0.5


def test_both_methods_the_break_even_and_the_risk():
    series = steady(10, year_span(2025))
    for day in (date(2025, 2, 3), date(2025, 2, 4), date(2025, 2, 8), date(2025, 6, 2)):  # only the first two count
        span = day_span(day)
        series.milliwatts[span.start - series.start : span.stop - series.start] = 0
    found = compare_methods(Case(SHEET, PLANT, Method.SMOOTHED, Quantities(43_800, 10)), series)
    assert (found.smoothed.net_eur, found.actual.net_eur, found.standing_still.net_eur) == (938, 1438, 438)
    assert (found.better, found.lead_eur, found.break_even_kw) == (Method.ACTUAL, 500, 5)
    assert (found.risk.standing_percent, found.risk.below_break_even_percent) == (5, 5)  # 2 of 41 weekdays


@given(st.sampled_from(sorted(reference_sheets())), st.integers(0, 10**7))
def test_at_the_break_even_power_both_methods_pay_alike(key, energy):
    case = Case(reference_sheets()[key], PLANT, Method.ACTUAL, Quantities(energy))
    found = compare_methods(case)
    assert found.actual is None
    assert abs(case.with_power(found.break_even_kw).amount.net_eur - found.smoothed.net_eur) <= Decimal("0.10")
