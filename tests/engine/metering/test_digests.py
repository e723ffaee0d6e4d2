"""Deriving does no work twice: a series is reduced once, and a plant is settled once."""

from fractions import Fraction
from unittest.mock import Mock

from calculations.engine import derivation
from calculations.engine.basics.quarter_hours import year_span
from calculations.engine.derivation import derive
from calculations.engine.metering.loads import Loads
from calculations.engine.metering.series import MAX_MILLIWATTS, MILLIWATTS_PER_KW
from calculations.engine.metering.substitutes import LongGaps
from calculations.engine.metering.targets import PlantFlow
from tests.engine.cases import MS, PLANTS, at, codes, flat, level, meters, plant, prices, year_of

MILL = PlantFlow("P")


def test_a_digest_holds_what_settling_needs():
    series = flat(4, {"2025-02-01T00:00": 8, "2025-03-05T12:00": 8, "2025-06-01T12:00": None})
    loads = Loads(meters({MILL: series}), 2025, {MILL: LongGaps.ZERO})
    digest = loads.digest(MILL, findings := [], year_span(2025), at("2025-06-01T12:00"))
    assert digest.monthly_kwh[:3] == (31 * 96, 28 * 96 + 1, 31 * 96 - 4 + 1)
    assert digest.energy_kwh == 35_040 + 2
    assert (digest.highest_at, digest.highest) == (at("2025-02-01T00:00"), 8 * MILLIWATTS_PER_KW)
    assert (digest.at_peak, digest.substitute_at_peak) == (4 * MILLIWATTS_PER_KW, True)
    assert [finding.code for finding in findings] == ["substitute_values"]


def test_sums_beyond_64_bits_are_exact():
    most = MAX_MILLIWATTS // MILLIWATTS_PER_KW
    digest = Loads(meters({MILL: [flat(most)] * 40}), 2025, {}).digest(MILL, [], year_span(2025), None)
    assert digest.energy_kwh == Fraction(40 * most * 8760)


def test_kept_digests_spare_the_series_and_change_nothing():
    fetch, digests = Mock(return_value=flat(100, {"2025-01-20T17:45": None})), {}
    first, second = (
        year_of(level(reference=prices(price, "0.10")), substitutes={MILL: LongGaps.ZERO}) for price in ("60", "70")
    )
    derive(first, [plant()], {MILL: {"P": fetch}}, digests=digests)
    again = derive(second, [plant()], {MILL: {"P": fetch}}, digests=digests)
    assert fetch.call_count == 1
    fresh = derive(second, [plant()], {MILL: {"P": fetch}})
    assert (again.feeders, again.ledgers, codes(again)) == (fresh.feeders, fresh.ledgers, codes(fresh))
    assert {"substitute_values", "substitute_at_peak"} <= set(codes(again))


def test_the_ledger_is_summed_while_the_amounts_are_read(monkeypatch):
    monkeypatch.setattr(derivation, "settle", settle := Mock(wraps=derivation.settle))
    derived = derive(year_of(), PLANTS)
    paid = sum(amount.net_eur for _, amount in derived.amounts())
    assert (derived.ledgers[MS].paid_eur, settle.call_count) == (paid, len(PLANTS))


def test_amounts_read_in_part_leave_the_ledger_whole():
    derived = derive(year_of(), PLANTS)
    next(derived.amounts())
    assert derived.ledgers[MS].paid_eur == sum(amount.net_eur for _, amount in derived.amounts())
