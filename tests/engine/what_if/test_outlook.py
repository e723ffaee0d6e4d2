from datetime import date
from decimal import Decimal

import pytest

from calculations.engine.plants import Method
from calculations.engine.settlement import Quantities, settle
from calculations.engine.what_if.outlook import instalment, projected_net, remaining_years
from tests.engine.cases import codes, plant, refused, sheet_of

SHEET = sheet_of("all-in", "total_capacity_price=100 total_energy_price=1 flat_price=1.5")
FED = Quantities(200_000, 10)


@pytest.mark.parametrize(
    ("closed", "nets"),
    [(None, [2250, 1500, 750]), (date(2026, 12, 31), [2250, 0, 0]), (date(2027, 3, 15), [2250, 700, 0])],
)
def test_the_remaining_years_differ_only_by_their_cuts(closed, nets):
    row = plant(closed=closed)
    assert [
        projected_net(SHEET, row, Method.ACTUAL, FED, Decimal(3000), year) for year in remaining_years(2025)
    ] == nets


@pytest.mark.parametrize("method", [Method.ACTUAL, Method.SMOOTHED])
@pytest.mark.parametrize(("with_capacity", "expected"), [(True, "297.50"), (False, "198.33")])
def test_an_instalment_with_or_without_capacity(method, with_capacity, expected):
    amount = settle(SHEET, plant(), method, FED)
    assert instalment(amount, amount.gross_eur, 12, with_capacity) == Decimal(expected)


def test_capacity_cannot_be_taken_out_of_a_flat_price_alone():
    amount = settle(sheet_of("all-in", "flat_price=1.5"), plant(), Method.SMOOTHED, FED)
    assert codes(refused(instalment, amount, amount.gross_eur, 12, False)) == ["figure_not_printed"]
