"""Years with typed key figures or typed factors."""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

import pytest

from calculations.engine.audit import audit
from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.derivation import derive
from calculations.engine.elections import ElectionRules
from calculations.engine.ledger import ledger_rows
from calculations.engine.plants import EnergySource, Metering, Method
from calculations.engine.schemes import SCHEMES
from calculations.engine.years import LevelInput, Override, Reserve, Upstream
from calculations.formats.packages import open_year
from tests.engine.cases import (
    BY_HAND,
    MS,
    MS_NS,
    NS,
    PLANTS,
    actual,
    balance,
    codes,
    level,
    named,
    plant,
    prices,
    printed,
    refused,
    smoothed,
    year_of,
)


def figures(result, *keys, at=MS):
    return [str(result.sheet.levels[at].figures[key]) for key in keys]


def nets(result):
    return {feeder.plant.id: str(amount.net_eur) for feeder, amount in result.amounts()}


def withheld(result, at=MS):
    return {key: eur for key, eur in result.ledgers[at].withheld_eur.items() if eur}


def typed(**changes):
    return year_of(level(balance=balance(**changes)))


def by_hand(scheme):
    with open_year(BY_HAND) as data:
        return derive(replace(data.year, scheme=scheme), data.plants)


def test_one_level_pays_out_what_it_avoided():
    result = derive(year_of(), PLANTS)
    assert figures(result, "scaling", "avoidance", "share") == ["0.7500000", "0.9000000", "0.7500000"]
    assert nets(result) == {"A": "14511.60", "B": "5288.40"}
    assert (result.ledgers[MS].avoided_cost_eur, result.ledgers[MS].rounding_eur, codes(result)) == (19_800, 0, [])


@pytest.mark.parametrize(
    ("scheme", "expected", "passed_down"),
    [
        ("factors", "backfeed_unmetered=0.0712500 backfeed_metered=0.2962500 share=0.5000000", "8734.85"),
        ("billing-factor", "backfeed=0.07500 billing_factor=0.4000 markup=1.6000 share=1.0000", "6248.00"),
        (
            "all-in",
            "scaling=1.00000 retained=0.50000 backfeed_scaling=1.00000 backfeed_capacity_price=22.50000 "
            "backfeed=0.07125 total_capacity_price=62.50 total_energy_price=0.196 flat_price=0.910",
            "8455.85",
        ),
    ],
)
def test_a_middle_level_in_each_scheme(scheme, expected, passed_down):
    result, expected = by_hand(scheme), printed(expected).figures
    assert figures(result, *expected, at=MS_NS) == list(map(str, expected.values()))
    assert str(result.ledgers[MS_NS].passed_down_eur) == passed_down


@pytest.mark.parametrize(("scheme", "borne"), [("factors", []), ("all-in", []), ("billing-factor", [(-4425, -628, 0)])])
def test_only_billing_factor_leaves_a_difference_between_levels(scheme, borne):
    rows = ledger_rows(list(by_hand(scheme).ledgers.values()))
    assert [row.amounts_eur for row in rows if row.side == "memo"] == borne  # 1,500 − 5,925 and 5,620 − 6,248


@pytest.mark.parametrize(
    ("year", "current", "reference", "capacity_price", "said"),
    named(
        ("the cheaper current pair", 2025, ("50", "0.20"), ("60", "0.10"), "50", []),
        ("the pair is judged by its cost, not by LP", 2025, ("50", "0.30"), ("60", "0.10"), "60", []),
        ("the reference pair on a tie", 2025, ("54", "0.20"), ("60", "0.10"), "60", []),
        ("the current pair alone warns", 2018, ("70", "0.10"), None, "70", ["no_reference_prices"]),
        ("no ceiling before 2018", 2017, ("70", "0.10"), ("60", "0.10"), "70", ["reference_prices_unused"]),
        ("no warning before 2018", 2017, ("70", "0.10"), None, "70", []),
    ),
)
def test_the_price_ceiling(year, current, reference, capacity_price, said):
    given = level(current=prices(*current), reference=reference and prices(*reference), balance=balance(year))
    result = derive(year_of(given, year=year), PLANTS)
    assert (figures(result, "capacity_price"), codes(result)) == ([capacity_price], said)


@pytest.mark.parametrize(
    ("year", "key", "value", "said"),
    named(
        ("losses enlarge the back-feed", year_of(level(loss_factor=Decimal("0.2"))), "avoidance", "0.875", []),
        ("avoided capacity has a floor", typed(peak_import_kw=1100), "scaling", 0, ["floor_applies"]),
        ("avoided energy has a floor", typed(backfeed_kwh=2_000_001), "avoidance", 0, ["floor_applies"]),
        ("absent back-feed is zero", typed(backfeed_kwh=None), "avoidance", 1, ["no_backfeed"]),
        ("power 0.1 % short is raised", typed(inflow_at_peak_kw="399.6"), "scaling", "0.75", ["inflow_raised"]),
        ("energy 0.1 % short is raised", typed(inflow_kwh=1_998_000), "avoidance", "0.9", ["inflow_raised"]),
        ("a share of 5 does not warn", typed(inflow_at_peak_kw=800), "share", "1.875", []),
        ("a share of 7 warns", typed(inflow_at_peak_kw=1000), "share", "2.1", ["share_high"]),
        ("no credit from upstream", year_of(upstream=None), "backfeed_metered", 0, ["no_upstream_credit"]),
        (
            "a net credit is grossed up, and its capacity part goes to the metered",
            year_of(upstream=Upstream(Decimal(300), Decimal(150), Fraction(3, 4))),
            "backfeed_metered",
            "0.03",
            [],
        ),
        ("the operator's decimals", year_of(decimals={"scaling": 1}), "scaling", "0.8", []),
        ("each figure is rounded from unrounded ones", year_of(decimals={"scaling": 1}), "share", "0.75", []),
        ("a leap year has 8760 hours", year_of(level(balance=balance(2024)), year=2024), "share", "0.75", []),
        (
            "or 8784, by choice",
            year_of(level(balance=balance(2024)), year=2024, calendar_hours=True),
            "share",
            "0.7520548",
            [],
        ),
    ),
)
def test_a_level_s_figure(year, key, value, said):
    result = derive(year, PLANTS)
    assert (result.sheet.levels[MS].figures[key], codes(result)) == (Decimal(value), said)


def test_a_raised_inflow_is_the_one_shown():
    assert derive(typed(inflow_at_peak_kw="399.6"), PLANTS).levels[MS].figures.inflow_at_peak_kw == 400


def test_absent_back_feed_power_is_zero_with_a_warning():
    result = derive(year_of({MS: level(), MS_NS: level()}), [actual(), actual(id="C", level=MS_NS)])
    assert result.levels[MS_NS].figures.backfeed_at_upstream_peak_kw == 0
    assert (result.findings[0].code, result.findings[0].level) == ("backfeed_power_missing", MS_NS)


@pytest.mark.parametrize("scheme", ["factors", "billing-factor"])
@pytest.mark.parametrize(
    ("plants", "expected"),
    named(
        ("all feeders are actual: 100 kW · 45 €", [actual(energy_kwh=2_000_000)], {"undistributed": 4500}),
        ("unlisted inflow", [actual()], {"unlisted": Decimal("5288.40")}),
        (
            "an unmetered plant",
            [actual(), smoothed(election=None, metering=Metering.SLP)],
            {"unmetered_capacity": 4500},
        ),
        ("an incomplete plant", [actual(), smoothed(funding=None)], {"incomplete": Decimal("5288.40")}),
        ("a plant without a claim", [actual(), smoothed(source=EnergySource.WIND)], {"volatile": Decimal("5288.40")}),
    ),
)
def test_the_ledger_names_what_is_not_paid(scheme, plants, expected):
    result = derive(year_of(scheme=scheme), plants)
    assert (withheld(result), result.ledgers[MS].rounding_eur) == (expected, 0)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_level_without_inflow_says_why_its_factors_are_zero(scheme):
    empty = balance(import_at_peak_kw=1000, peak_import_kw=1000, inflow_at_peak_kw=0, inflow_kwh=0, backfeed_kwh=0)
    result = derive(year_of(level(balance=empty), scheme=scheme, upstream=Upstream(Decimal(7), Decimal(5))), [])
    assert not any(map(Decimal, figures(result, "scaling", "avoidance", "share")))
    assert "the divisor W_ein is zero" in str(result.sheet.levels[MS].remarks)
    assert (withheld(result), result.ledgers[MS].rounding_eur) == ({"undistributed": 12}, 0)


def test_reserve_capacity_can_lift_the_scaling_above_one():
    result = derive(year_of(level(reserve=Reserve(Decimal(400), Decimal(6000)))), PLANTS)
    assert figures(result, "scaling") == ["1.2500000"]  # (1,000 − 400 − 6,000 / 60) / 400
    assert "reserve capacity" in str(result.sheet.levels[MS].remarks)
    assert audit(result.sheet) == {MS: []}


@pytest.mark.parametrize(
    ("current", "own", "net", "difference"),
    named(
        ("a lower ceiling", None, 40, "10011.60", 4500),
        ("a higher ceiling", None, 80, "19011.60", -4500),
        ("a ceiling above the year's tariff yields to it", prices("70", "0.10"), 80, "16761.60", -2250),
    ),
)
def test_a_plant_s_own_prices(current, own, net, difference):
    plants = [actual(own_capacity_price=own, own_energy_price="0.10"), smoothed()]
    result = derive(year_of(level(current=current)), plants)
    assert (nets(result), withheld(result)) == ({"A": net, "B": "5288.40"}, {"own_prices": difference})


def test_own_prices_count_only_from_2018():
    year = year_of(LevelInput(current=prices("60", "0.10"), balance=balance(2017)), year=2017)
    result = derive(year, [actual(own_capacity_price=40, own_energy_price=0), smoothed()])
    assert (nets(result)["A"], codes(result)) == ("14511.60", ["own_prices_unused"])


def test_an_override_changes_its_own_level_alone():
    with open_year(BY_HAND) as data:
        overridden = replace(data.year.levels[MS], overrides={"scaling": Override(Decimal("0.5"), "Vergleich")})
        result = derive(replace(data.year, levels={**data.year.levels, MS: overridden}), data.plants)
    assert figures(result, "scaling", "share") == ["0.5000000", "0.5000000"]
    assert "in place of the derived 0.7500000. Reason: Vergleich" in str(result.sheet.levels[MS].remarks)
    assert (withheld(result)["overridden"], result.ledgers[MS].rounding_eur) == (58_500, 0)  # 0.25 · 3,900 kW · 60 €
    assert result.sheet.levels[MS_NS] == by_hand("factors").sheet.levels[MS_NS]


def test_an_override_that_the_audit_would_find_warns():
    result = derive(year_of(level(overrides={"avoidance": Override(Decimal(9), "Tippfehler")})), PLANTS)
    assert [(finding.code, finding.severity) for finding in result.findings] == [("out_of_range", "warning")]


TYPED = printed("capacity_price=60 energy_price=0.10 scaling=0.75 avoidance=0.9 share=0.75")


def test_typed_factors_are_paid_as_typed_and_have_no_ledger():
    result = derive(year_of(LevelInput(sheet=TYPED)), PLANTS)
    assert (nets(result), result.ledgers) == ({"A": "14511.60", "B": "5288.40"}, {})


@pytest.mark.parametrize(
    ("facts", "code"),
    named(
        ("power above the nameplate", {"capacity_kw": 272}, "above_capacity"),
        ("more energy than the nameplate gives", {"capacity_kw": 100, "power_at_peak_kw": 100}, "above_capacity"),
        ("energy after the plant closed", {"closed": date(2024, 12, 31)}, "not_in_operation"),
        ("energy before it was built", {"commissioned": date(2026, 1, 1)}, "not_in_operation"),
        ("a downstream operator without shares", {"source": EnergySource.DOWNSTREAM}, "no_downstream_shares"),
        ("a missing fact", {"funding": None}, "incomplete"),
    ),
)
def test_a_doubtful_plant_warns(facts, code):
    result = derive(year_of(), [actual(**facts), smoothed()])
    assert (codes(result), result.findings[0].plant) == ([code], "A")


def test_a_plant_of_unknown_size_is_not_smoothed_by_default():
    year = year_of(elections=ElectionRules(default_method=Method.SMOOTHED))
    result = derive(year, [actual(capacity_kw=None), smoothed(election=None)])
    assert [feeder.method for feeder in result.feeders] == [Method.ACTUAL, Method.SMOOTHED]
    assert codes(result) == ["capacity_missing"]


def test_a_closed_plant_needs_no_quantities():
    assert nets(derive(year_of(), [*PLANTS, plant("C", closed=date(2020, 1, 1))]))["C"] == "0.00"


@pytest.mark.parametrize(
    ("year", "code"),
    named(
        ("no level", year_of({}), "no_levels"),
        ("a level left out", year_of({MS: level(), NS: level()}), "levels_broken"),
        ("a year before 2009", year_of(year=2008), "year_too_early"),
        ("no prices", year_of(level(reference=None)), "prices_missing"),
        ("reference prices alone before 2018", year_of(level(balance=balance(2017)), year=2017), "prices_missing"),
        ("a loss factor of 1", year_of(level(loss_factor=Decimal(1))), "bad_loss_factor"),
        ("import at the peak above its maximum", typed(import_at_peak_kw=701), "import_above_maximum"),
        ("power more than 0.1 % short", typed(inflow_at_peak_kw="399.599"), "inflow_too_small"),
        (
            "less power than the actual plants",
            typed(import_at_peak_kw=700, peak_withdrawal_kw=700, inflow_at_peak_kw=299),
            "inflow_too_small",
        ),
        ("energy more than 0.1 % short", typed(inflow_kwh=1_997_999), "inflow_too_small"),
        ("back-feed from below counts as inflow", year_of({MS: level(), MS_NS: level()}), "inflow_too_small"),
        ("a negative figure", typed(backfeed_kwh=-1), "negative"),
        ("a peak in another year", year_of(year=2024), "bad_peak"),
        ("a peak off the quarter-hour", typed(peak_start=datetime(2025, 1, 1, 0, 5, tzinfo=BERLIN)), "bad_peak"),
        ("back-feed power at the top level", typed(backfeed_at_upstream_peak_kw=1), "backfeed_at_top"),
        (
            "an override of another scheme",
            year_of(level(overrides={"markup": Override(Decimal(1), "x")})),
            "unknown_override",
        ),
        ("typed factors beside key figures", year_of(level(sheet=TYPED)), "typed_and_derived"),
        (
            "typed factors at one level of two",
            year_of({MS: LevelInput(sheet=TYPED), MS_NS: level()}),
            "typed_and_derived",
        ),
        ("typed factors with an error", year_of(LevelInput(sheet=printed("avoidance=1.1"))), "out_of_range"),
        ("typed factors that a plant misses", year_of(LevelInput(sheet=printed("avoidance=1"))), "figure_not_printed"),
    ),
)
def test_a_contradictory_year_is_refused(year, code):
    assert set(codes(refused(derive, year, PLANTS))) == {code}


@pytest.mark.parametrize(
    ("facts", "code"),
    named(
        ("an ID twice", {"id": "B"}, "duplicate_id"),
        ("a level that the year lacks", {"level": NS}, "unknown_level"),
        ("smoothed at the limit", {"capacity_kw": 2000, "election": Method.SMOOTHED}, "impossible_election"),
        ("actual without a load profile", {"metering": Metering.SLP, "election": Method.ACTUAL}, "impossible_election"),
        ("an unmetered operator", {"source": EnergySource.DOWNSTREAM, "metering": Metering.SLP}, "impossible_election"),
        ("shares above 100 %", {"no_claim_percent": 60, "volatile_percent": 41}, "shares_above_all"),
        ("shares for a plant", {"no_claim_percent": 60}, "shares_not_downstream"),
        ("one own price", {"own_capacity_price": 60}, "half_a_price_pair"),
        ("closed before it was built", {"closed": date(1999, 1, 1)}, "closed_before_commissioned"),
        ("no energy", {"energy_kwh": None}, "energy_missing"),
        ("no power at the peak", {"power_at_peak_kw": None}, "power_missing"),
    ),
)
def test_a_contradictory_plant_is_refused_by_its_id(facts, code):
    row = actual(**facts)
    refusal = refused(derive, year_of(), [row, smoothed()])
    assert (codes(refusal), refusal.findings[0].plant) == ([code], row.id)


def test_faults_of_levels_and_plants_come_together():
    refusal = refused(
        derive, year_of(level(reference=None, balance=balance(peak_import_kw=1))), [actual(energy_kwh=None)]
    )
    assert codes(refusal) == ["import_above_maximum", "energy_missing", "prices_missing"]
