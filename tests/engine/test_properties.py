from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from calculations.engine.audit import audit
from calculations.engine.derivation import derive
from calculations.engine.plants import Method
from calculations.engine.settlement import settle
from calculations.formats.sheet_files import read_sheet, write_sheet
from calculations.formats.sources import Source
from calculations.formats.stored.results import feeder_data, levels_data
from tests.engine.strategies import years

HALF_CENT = Fraction(1, 200)
HALF_WATT = Fraction(1, 2000)
ITEMS_ROUNDED_ONCE = 6  # avoided cost, credit, passed down, unmetered capacity, unlisted, undistributed


def rounding_bound(sheet, feeder):
    """The most by which half a unit of each printed figure's last digit, and of each line's, moves a subtotal."""
    figures = sheet.levels[feeder.plant.level].figures
    value = {key: Fraction(number) for key, number in figures.items()}
    half = {key: Fraction(10) ** number.as_tuple().exponent / 2 for key, number in figures.items()}
    kwh, lp, ap = Fraction(feeder.quantities.energy_kwh), value["capacity_price"], value["energy_price"]
    kw = Fraction(feeder.quantities.power_kw) if feeder.method is Method.ACTUAL else 0
    mean = kwh / sheet.hours if feeder.method is Method.SMOOTHED else 0
    if sheet.scheme == "all-in":
        return (
            half["total_capacity_price"] * kw
            + half["flat_price" if mean else "total_energy_price"] * kwh / 100
            + 2 * HALF_CENT
        )
    if sheet.scheme == "factors":
        energy = (half["avoidance"] * ap + half["backfeed_metered"]) * kwh / 100
        return (half["scaling"] * kw + half["share"] * mean) * lp + energy + 3 * HALF_CENT
    s, a = value["scaling"], value["share"]
    smoothed = (mean + HALF_WATT) * (s + half["scaling"]) * (a + half["share"]) - mean * s * a if mean else 0
    return (half["scaling"] * kw + smoothed) * lp + half["billing_factor"] * kwh * ap / 100 + 2 * HALF_CENT


@settings(max_examples=300)
@given(years)
def test_the_ledger_balances_but_for_the_printed_decimals(case):
    result = derive(*case)
    amounts = list(result.amounts())
    for level, ledger in result.ledgers.items():
        own = [(feeder, amount) for feeder, amount in amounts if feeder.plant.level is level]
        spent = sum(amount.net_eur for _, amount in own) + ledger.passed_down_eur + sum(ledger.withheld_eur.values())
        assert ledger.avoided_cost_eur + ledger.backfeed_credit_eur - spent == ledger.rounding_eur
        bound = sum(rounding_bound(result.sheet, feeder) for feeder, _ in own) + ITEMS_ROUNDED_ONCE * HALF_CENT
        assert abs(ledger.rounding_eur) <= bound
        if level.below in result.ledgers and result.sheet.scheme != "billing-factor":
            assert ledger.passed_down_eur == result.ledgers[level.below].backfeed_credit_eur


@settings(max_examples=25)
@given(years, st.data())
def test_the_order_of_plants_and_levels_changes_nothing(case, data):
    def everything(result):
        return levels_data(result), [feeder_data(*each) for each in result.amounts()], set(result.findings)

    year, plants = case
    shuffled = replace(year, levels=dict(reversed(year.levels.items()))), data.draw(st.permutations(plants))
    assert everything(derive(*shuffled)) == everything(derive(year, plants))


@given(years, st.integers(1, 99))
def test_splitting_a_plant_changes_the_total_only_by_rounding(case, percent):
    year, plants = case
    assume(plants)
    whole, *others = plants
    parts = [
        replace(
            whole,
            id=f"{whole.id}{name}",
            energy_kwh=whole.energy_kwh * share,
            power_at_peak_kw=whole.power_at_peak_kw and whole.power_at_peak_kw * share,
        )
        for name, share in (("a", Decimal(percent) / 100), ("b", 1 - Decimal(percent) / 100))
    ]
    before, after = derive(year, plants), derive(year, [*parts, *others])
    assert after.sheet == before.sheet
    bound = 3 * 4 * HALF_CENT  # three amounts, each with up to three lines and a net
    if year.scheme == "billing-factor" and whole.election is Method.SMOOTHED:
        figures = before.sheet.levels[whole.level].figures
        lp = max(figures["capacity_price"], whole.own_capacity_price or 0, year.levels[whole.level].current.capacity)
        bound += 3 * HALF_WATT * Fraction(figures["scaling"] * figures["share"] * lp)
    assert abs(after.ledgers[whole.level].paid_eur - before.ledgers[whole.level].paid_eur) <= bound


@given(years)
def test_a_sheet_written_and_read_again_pays_the_same(case):
    result = derive(*case)
    again = read_sheet(Source.of_bytes("sheet.toml", write_sheet(result.sheet)))
    assert write_sheet(again) == write_sheet(result.sheet)
    for feeder, amount in result.amounts():
        paid = settle(
            again, feeder.plant, feeder.method, feeder.quantities, own_prices=feeder.own_prices, hold_incomplete=True
        )
        assert feeder_data(feeder, paid) == feeder_data(feeder, amount)


@settings(max_examples=120)
@given(years)
def test_a_derived_sheet_passes_its_own_audit(case):
    assert [finding.spell("en") for found in audit(derive(*case).sheet).values() for finding in found] == []
