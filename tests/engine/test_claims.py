"""The plant here earns 1,000 € for capacity and 2,000 € for energy, before any cut."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from calculations.engine import law
from calculations.engine.claims import shares
from calculations.engine.plants import EnergySource, Funding, Method
from calculations.engine.settlement import Quantities, settle
from calculations.engine.sheets import PhaseDown
from tests.engine.cases import codes, named, plant, refused, sheet_of

SHEET = sheet_of("factors", "capacity_price=100 energy_price=1 scaling=1 avoidance=1 share=1")
FED = Quantities(200_000, 10)
WIND, SOLAR = {"source": EnergySource.WIND}, {"source": EnergySource.SOLAR}
DOWNSTREAM = {"source": EnergySource.DOWNSTREAM, "commissioned": None, "no_claim_percent": 40, "volatile_percent": 30}


def amount(year, quantities=FED, phase_down=PhaseDown.WHOLE_YEAR, **facts):
    sheet = replace(SHEET, year=year, phase_down=phase_down)
    return settle(sheet, plant(**facts), Method.ACTUAL, quantities, hold_incomplete=True)


def withheld(result):
    return {cut.share.rule.value: cut.withheld_eur for cut in result.cuts if cut.withheld_eur}


@pytest.mark.parametrize(
    ("year", "facts", "cuts"),
    named(
        ("2009 is the first year", 2009, {}, {}),
        ("2025 is the last year in full", 2025, {}, {}),
        ("2026 pays three quarters", 2026, {}, {"phase_down": 750}),
        ("2027 pays half", 2027, {}, {"phase_down": 1500}),
        ("2028 pays a quarter", 2028, {}, {"phase_down": 2250}),
        ("2029 pays nothing", 2029, {}, {"phase_down": 3000}),
        ("the last day of 2022 is early enough", 2025, {"commissioned": date(2022, 12, 31)}, {}),
        ("the first day of 2023 is too new", 2025, {"commissioned": date(2023, 1, 1)}, {"too_new": 3000}),
        ("solar of 2018 is too new", 2018, {**SOLAR, "commissioned": date(2018, 1, 1)}, {"too_new": 3000}),
        ("wind of 2017 is older wind", 2018, {**WIND, "commissioned": date(2017, 12, 31)}, {"volatile": 1000}),
        ("wind is paid in full in 2017", 2017, WIND, {}),
        ("solar gets a third in 2019", 2019, SOLAR, {"volatile": 2000}),
        ("wind gets nothing in 2020", 2020, WIND, {"volatile": 3000}),
        ("storage counts as a plant", 2025, {"source": EnergySource.STORAGE}, {}),
        ("a move down in 2022 is harmless", 2025, {"moved_down": date(2022, 12, 31)}, {}),
        ("a move down in 2023 ends the claim", 2023, {"moved_down": date(2023, 1, 1)}, {"relocated": 3000}),
        ("a later move leaves earlier years alone", 2023, {"moved_down": date(2024, 1, 1)}, {}),
        ("wind may not move from 2018", 2019, {**WIND, "moved_down": date(2018, 3, 1)}, {"relocated": 3000}),
        ("extra-high voltage is paid in 2016", 2016, {"extra_high_voltage_2016": True}, {}),
        ("it is paid 202 days of 2017", 2017, {"extra_high_voltage_2016": True}, {"relocated": "1339.73"}),
        ("it is not paid in 2018", 2018, {"extra_high_voltage_2016": True}, {"relocated": 3000}),
        ("EEG funding takes all", 2025, {"funding": Funding.EEG}, {"eeg": 3000}),
        ("plain KWKG keeps its claim", 2025, {"funding": Funding.KWKG}, {}),
        ("KWKG with vNE takes all", 2025, {"funding": Funding.KWKG_WITH_VNE}, {"kwkg": 3000}),
        ("a KWKG auction takes all", 2025, {"funding": Funding.KWKG_AUCTION}, {"kwkg": 3000}),
        ("a breach forfeits its year", 2025, {"forfeited_years": (2025,)}, {"forfeited": 3000}),
        ("a breach leaves other years alone", 2025, {"forfeited_years": (2024,)}, {}),
        ("a downstream operator keeps its volatile part in 2017", 2017, DOWNSTREAM, {"downstream": 1200}),
        ("it keeps two thirds of that part in 2018", 2018, DOWNSTREAM, {"downstream": 1500}),
        ("it keeps a third of that part in 2019", 2019, DOWNSTREAM, {"downstream": 1800}),
        ("it is phased down first", 2027, DOWNSTREAM, {"phase_down": 1500, "downstream": 1050}),
        ("it is never too new", 2025, {**DOWNSTREAM, "commissioned": date(2024, 1, 1)}, {"downstream": 2100}),
        ("volatile comes before EEG", 2018, {**WIND, "funding": Funding.EEG}, {"volatile": 1000, "eeg": 2000}),
        ("no energy source holds all back", 2026, {"source": None}, {"incomplete": 3000}),
        ("no commissioning date holds all back", 2025, {"commissioned": None}, {"incomplete": 3000}),
        ("no metering holds all back", 2025, {"metering": None}, {"incomplete": 3000}),
        ("no funding holds all back", 2025, {"funding": None}, {"incomplete": 3000}),
    ),
)
def test_each_rule_takes_its_share(year, facts, cuts):
    result = amount(year, **facts)
    expected = {rule: Decimal(eur) for rule, eur in cuts.items()}
    assert (withheld(result), result.net_eur) == (expected, 3000 - sum(expected.values()))
    assert all(cut.share.source and cut.share.reason.spell("de") != str(cut.share.reason) for cut in result.cuts)


def test_the_claim_is_an_exact_fraction():
    assert amount(2018, **WIND).claim == Fraction(2, 3)


def test_an_unknown_fact_takes_nothing_from_an_estimate():
    assert settle(SHEET, plant(source=None, funding=None), Method.ACTUAL, FED).net_eur == 3000


ENDS_IN_JULY = {"funding": Funding.EEG, "funding_changes": ((date(2025, 7, 1), Funding.NONE),)}
MOSTLY_IN_DECEMBER = replace(FED, monthly_kwh=tuple(map(Fraction, [50_000, *[0] * 10, 150_000])))


def test_funding_that_ends_goes_by_days_without_a_load_profile():
    assert amount(2025, **ENDS_IN_JULY).claim == Fraction(184, 365)


def test_funding_that_ends_goes_by_the_load_profile_for_energy_and_by_days_for_capacity():
    # 2,000 € · 3/4 + 1,000 € · 184/365
    assert amount(2025, MOSTLY_IN_DECEMBER, **ENDS_IN_JULY).net_eur == Decimal("2004.11")


def test_two_kinds_of_funding_never_cut_the_same_month():
    result = amount(2025, funding=Funding.EEG, funding_changes=((date(2025, 7, 1), Funding.KWKG_AUCTION),))
    assert withheld(result) == {"eeg": Decimal("1487.67"), "kwkg": Decimal("1512.33")}  # 181 and 184 days


@pytest.mark.parametrize(
    ("year", "quantities", "net"),
    named(
        ("by the load profile: 500 + 1,500 / 2 + 750", 2026, MOSTLY_IN_DECEMBER, "2000.00"),
        ("by days: 2,000 · 273/365 + 750", 2026, FED, "2245.89"),
        ("2025 is untouched", 2025, FED, "3000.00"),
        ("2027 is halved throughout", 2027, MOSTLY_IN_DECEMBER, "1500.00"),
    ),
)
def test_an_operator_may_halve_only_the_second_half_of_2026(year, quantities, net):
    assert amount(year, quantities, PhaseDown.SECOND_HALF).net_eur == Decimal(net)


def test_shares_multiply_month_by_month():
    changes = {"funding": Funding.EEG, "funding_changes": ((date(2026, 7, 1), Funding.NONE),)}
    # December's 1,500 € halved, and 1,000 € · 3/4 · 184/365
    assert amount(2026, MOSTLY_IN_DECEMBER, PhaseDown.SECOND_HALF, **changes).net_eur == Decimal("1128.08")


def test_a_flat_price_splits_into_its_energy_price_and_the_rest():
    sheet = sheet_of("all-in", "total_energy_price=1.000 flat_price=1.500")
    assert settle(sheet, plant(**ENDS_IN_JULY), Method.SMOOTHED, MOSTLY_IN_DECEMBER).net_eur == Decimal("2004.11")


def test_a_flat_price_alone_cannot_be_split():
    sheet = sheet_of("all-in", "flat_price=1.500")
    refusal = refused(settle, sheet, plant(**ENDS_IN_JULY), Method.SMOOTHED, MOSTLY_IN_DECEMBER)
    assert codes(refusal) == ["figure_not_printed"]


@pytest.mark.parametrize(
    ("year", "facts", "vat"),
    named(
        ("19 % in 2019", 2019, {}, 570),
        ("16 % for all of 2020", 2020, {}, 480),
        ("19 % again in 2021", 2021, {}, 570),
        ("on the net, after the cuts", 2027, {}, 285),
        ("none for a small business", 2025, {"small_business": True}, 0),
    ),
)
def test_vat(year, facts, vat):
    result = amount(year, **facts)
    assert (result.vat_eur, result.gross_eur) == (vat, result.net_eur + vat)


@pytest.mark.parametrize(("year", "code"), [(2008, "year_too_early"), (20025, "year_too_late")])
def test_a_year_outside_the_rules_is_refused(year, code):
    assert codes(refused(amount, year)) == [code]


def test_no_rule_is_silently_zero_before_its_first_day():
    with pytest.raises(LookupError):
        law.in_force(law.VAT_PERCENT, date(2008, 12, 31))


def test_funded_months_are_named_in_runs():
    changes = ((date(2025, 7, 1), Funding.NONE), (date(2025, 12, 1), Funding.EEG))
    (share,) = shares(plant(funding=Funding.EEG, funding_changes=changes), 2025, PhaseDown.WHOLE_YEAR)
    assert share.reason.spell("de").endswith("Monate: Januar bis Juni, Dezember.")
