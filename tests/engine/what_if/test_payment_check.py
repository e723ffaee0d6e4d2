"""The plant is that of MDN's printed example: 200 kW · 143.47 € + 300,000 kWh · 0.9858 · 0.25 ct = 29,433.35 €."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.basics.quarter_hours import index_of, year_span
from calculations.engine.levels import Level
from calculations.engine.metering.series import Series
from calculations.engine.plants import EnergySource, Funding, Method, Plant
from calculations.engine.settlement import Quantities
from calculations.engine.sheets import LevelSheet, PhaseDown, Sheet
from calculations.engine.what_if.cases import Case, as_estimate_for
from calculations.engine.what_if.own_meters import metered
from calculations.engine.what_if.payment_check import Cause, CreditNote, Evidence, diagnose, mistakes
from calculations.formats.reference_sheets import reference_sheets

MDN = reference_sheets()["mdn", 2017]
CASE = Case(MDN, Plant(id="", level=Level.MS), Method.ACTUAL, Quantities(300_000, 200))
IN_2027 = replace(CASE, sheet=as_estimate_for(MDN, 2027))


def priced(capacity_price, level=Level.MS, **changes):
    printed = MDN.levels[level]
    cheaper = replace(printed, figures={**printed.figures, "capacity_price": Decimal(capacity_price)})
    return replace(MDN, levels={**MDN.levels, level: cheaper}, **changes)


AROUND = Series.measured(CASE.peak - 4, np.array([90, 1, 2, 180, 200, 210], np.int64) * 10**6)
EVIDENCE = Evidence(
    AROUND, sheets=[priced(140, provisional=True), priced(120, year=2016), priced(130)], paid_eur=Decimal(30000)
)


def causes(amount, case=CASE, evidence=EVIDENCE, **note):
    return [each.cause for each in diagnose(case, CreditNote(Decimal(amount), **note), evidence).explanations]


@pytest.mark.parametrize(
    ("credited", "cause"),
    [
        ("26563.95", Cause.NEIGHBOUR),  # 180 kW
        ("30868.05", Cause.NEIGHBOUR),  # 210 kW
        ("13651.65", Cause.NEIGHBOUR),  # 90 kW, an hour early
        ("7912.85", Cause.UNIT),  # 50 kW
        ("115515.35", Cause.UNIT),  # 800 kW
        ("7358.34", Cause.UNIT),  # 50 kW and 75,000 kWh
        ("2030.60", Cause.METHOD),
        ("28739.35", Cause.PROVISIONAL),
        ("24739.35", Cause.YEAR),
        ("26739.35", Cause.SUPERSEDED),
        ("35025.69", Cause.VAT),
        ("24733.91", Cause.VAT),
        ("28694.00", Cause.LINE),
        ("29433.36", Cause.ROUNDING),
        ("26563.96", Cause.NEIGHBOUR),  # and a cent of rounding
        ("31611.10", Cause.NEIGHBOUR),  # and gross for net
    ],
)
def test_a_planted_mistake_is_named(credited, cause):
    assert causes(credited) == [cause]


def test_the_wrong_level_is_named():
    case = replace(CASE, sheet=priced(100, Level.MS_NS))
    assert causes("22037.44", case) == [Cause.LEVEL]  # 200 kW · 100 € + 300,000 kWh · 0.8707 · 0.78 ct


@pytest.mark.parametrize(
    ("credited", "cause"),
    [("29433.35", Cause.CUT_MISSED), ("7358.34", Cause.CUT_TWICE), ("22075.01", Cause.CUT_WRONG)],
)
def test_a_cut_missed_doubled_or_of_another_year_is_named(credited, cause):
    assert cause in causes(credited, IN_2027, Evidence())


IN_HALVES = replace(
    CASE, sheet=replace(as_estimate_for(MDN, 2026), phase_down=PhaseDown.SECOND_HALF), method=Method.UNMETERED
)
ALL_IN_JANUARY = replace(IN_HALVES, quantities=Quantities(300_000, None, (300_000, *[0] * 11)))


def test_last_years_factors_are_tried_under_this_years_reading_of_the_cut():
    printed = MDN.levels[Level.MS]
    dearer = replace(printed, figures={**printed.figures, "energy_price": Decimal("0.50")})
    older = replace(MDN, year=2025, levels={Level.MS: dearer})
    by_days = "1105.99"  # 1,478.70 € · (181 + 184 / 2) / 365
    assert causes(by_days, IN_HALVES, Evidence(sheets=[older])) == [Cause.YEAR]


def test_the_same_energy_in_other_months_is_said_to_be_that():
    note = CreditNote(IN_HALVES.amount.net_eur)
    (found,) = diagnose(ALL_IN_JANUARY, note, Evidence(recorded=IN_HALVES.quantities)).explanations
    assert "another spread of the energy over the months" in str(found.story)


def test_a_missed_cut_that_the_sheet_cannot_work_out_is_passed_over():
    flat_only = Sheet("Netz", 2025, "all-in", {Level.MS: LevelSheet({"flat_price": Decimal(1)})})
    plant = replace(CASE.plant, commissioned=date(2024, 1, 1), funding_changes=((date(2025, 7, 1), Funding.EEG),))
    case = Case(flat_only, plant, Method.SMOOTHED, ALL_IN_JANUARY.quantities)
    assert causes("3000", case, Evidence()) == [Cause.CUT_MISSED]


def test_a_negative_amount_is_told_that_it_is_no_years_amount():
    assert "never negative" in str(diagnose(CASE, CreditNote(Decimal(-50)), Evidence()).hints[0])


def test_two_thirds_rounded_to_two_decimals_is_named():
    wind = Plant(id="", level=Level.MS, source=EnergySource.WIND, commissioned=date(2010, 1, 1))
    assert causes("19720.34", replace(CASE, sheet=as_estimate_for(MDN, 2018), plant=wind), Evidence()) == [
        Cause.CUT_WRONG
    ]


def test_a_gross_amount_is_checked_against_the_gross():
    assert diagnose(CASE, CreditNote(Decimal("35025.69"), gross=True), EVIDENCE).difference_eur == 0
    assert causes("29433.35", gross=True) == [Cause.VAT]
    assert causes("5025.69", gross=True) == [Cause.INSTALMENTS]


def test_the_notes_own_quantities_can_explain_it():
    assert causes("22259.85", power_kw=Decimal(150)) == [Cause.QUANTITIES]


def test_if_nothing_fits_it_says_what_was_and_was_not_tried():
    found = diagnose(CASE, CreditNote(Decimal("22259.85")), Evidence())
    hints = " ".join(map(str, found.hints))
    assert (found.explanations, found.difference_eur) == ((), Decimal("-7173.50"))
    assert "about 150.0 kW" in hints and "neighbouring quarter-hours could not be tried" in hints
    assert Cause.UNIT in found.tried and Cause.NEIGHBOUR not in found.tried


@given(
    st.sampled_from(sorted(reference_sheets())),
    st.sampled_from(Method),
    st.integers(10**4, 10**8),
    st.integers(1, 10**4),
    st.integers(2017, 2029),
    st.data(),
)
def test_whatever_a_mistake_gives_is_explained_by_its_cause(key, method, energy, power, year, data):
    case = Case(as_estimate_for(reference_sheets()[key], year), CASE.plant, method, Quantities(energy, power))
    evidence = Evidence(around_peak_kw={1: power + 7}, sheets=[MDN])
    note = CreditNote(case.amount.net_eur)
    assert diagnose(case, note, evidence).explanations == ()
    if wrong := [each for each in mistakes(case, note, evidence) if each.net_eur != note.amount_eur]:
        planted = data.draw(st.sampled_from(wrong))
        assert planted.cause in causes(planted.net_eur, case, evidence)


def test_a_meter_gives_what_it_has_and_says_what_it_lacks():
    part = metered(CASE.with_power(1), AROUND)
    assert (part.energy_kwh, part.case.quantities) == (None, Quantities(300_000, 200))
    assert "lacks 35,034 quarter-hours" in str(part.remarks[0])
    span = year_span(2017)
    whole = metered(CASE, Series.measured(span.start, np.full(len(span), 10**7, np.int64)))
    assert (whole.case.quantities.energy_kwh, whole.case.quantities.power_kw, whole.remarks) == (87_600, 10, ())


def test_a_peak_time_that_may_be_a_start_or_an_end_is_not_guessed():
    printed = MDN.levels[Level.MS]
    unclear = replace(MDN, levels={Level.MS: replace(printed, peak_start=None, peak_time=printed.peak_start)})
    found = metered(replace(CASE, sheet=unclear), AROUND)
    assert index_of(printed.peak_start) in AROUND.span and found.power_kw is None
    assert "180 kW for 2017-01-24 17:30–17:45 and 200 kW for 2017-01-24 17:45–18:00" in str(found.remarks[1])
