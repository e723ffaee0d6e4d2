"""A typed sheet's blank that changes a payment is paid as before, and warns."""

import re
from dataclasses import replace
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.audit import audit, blank_warnings
from calculations.engine.findings import Refusal
from calculations.engine.plants import Method
from calculations.engine.schemes import SCHEMES
from calculations.engine.settlement import Quantities, lines_for
from calculations.engine.sheets import LevelSheet
from calculations.formats.reference_sheets import reference_sheets
from tests.engine.cases import MS_NS, named, sheet_of

ALL_IN = "capacity_price=60 energy_price=1 scaling=1 share=1 "
ABOVE = "total_capacity_price=40 total_energy_price=1"


def named_in(findings):
    found = (each for each in findings if each.code == "blank_figure")
    return [f"{each.level} {re.search(r'[(]([a-z_]+)[)]', str(each.message))[1]}" for each in found]


def blanks(sheet):
    return named_in(each for found in audit(sheet).values() for each in found)


@pytest.mark.parametrize(
    ("scheme", "levels", "expected"),
    named(
        ("metered beside unmetered", "factors", ["avoidance=1 backfeed_unmetered=0.1"], ["MS backfeed_metered"]),
        ("unmetered beside metered", "factors", ["backfeed_metered=0.1"], ["MS backfeed_unmetered"]),
        ("both, with back-feed", "factors", ["avoidance=0.9"], ["MS backfeed_metered", "MS backfeed_unmetered"]),
        ("both, without back-feed", "factors", ["avoidance=1"], []),
        ("a metered zero holds for both", "factors", ["avoidance=0.9 backfeed_metered=0"], []),
        ("a_v is paid as printed", "billing-factor", ["energy_price=1 avoidance=0.9 billing_factor=0.95"], []),
        ("energy at the top", "all-in", [ALL_IN + "retained=1 avoidance=0.9"], ["MS backfeed"]),
        ("power at the top", "all-in", [ALL_IN + "retained=0.9 avoidance=1"], ["MS backfeed_capacity_price"]),
        ("no power at the peak above", "all-in", [ALL_IN + "retained=0.9 backfeed_scaling=0 avoidance=1"], []),
        ("the loss factor", "all-in", [ABOVE, ALL_IN + "retained=1 avoidance=0.9"], ["MS/NS loss_factor"]),
        ("a total needs no loss factor", "all-in", [ABOVE, "avoidance=0.9 total_energy_price=1"], []),
        (
            "one back-feed price beside the other",
            "all-in",
            [ABOVE, "avoidance=0.9 loss_factor=0 backfeed_capacity_price=1"],
            ["MS/NS backfeed"],
        ),
    ),
)
def test_which_blanks_warn(scheme, levels, expected):
    assert blanks(sheet_of(scheme, *levels)) == expected


def test_no_reference_sheet_has_one():
    assert [blanks(sheet) for sheet in reference_sheets().values()] == [[]] * 5


def test_a_payment_names_the_blanks_above_it_and_not_those_of_other_methods():
    sheet = sheet_of("all-in", ALL_IN + "retained=0.5 avoidance=0.9", ALL_IN + "retained=1 avoidance=0.9")
    assert named_in(blank_warnings(sheet.at(MS_NS), Method.UNMETERED)) == ["MS/NS loss_factor", "MS backfeed"]


@pytest.mark.parametrize("scheme", SCHEMES)
@given(data=st.data())
def test_a_blank_that_counts_as_zero_always_warns(scheme, data):
    """If a typed zero pays what the blank pays, and another number does not, the blank was taken for zero."""
    keys, method = list(SCHEMES[scheme].symbols), data.draw(st.sampled_from(Method))
    left_out = st.sets(st.sampled_from(keys), max_size=5)
    levels = [LevelSheet(dict.fromkeys(set(keys) - data.draw(left_out), Decimal("0.5"))) for _ in range(2)]
    sheet = sheet_of(scheme, *levels)

    def paid(level, more):
        changed = replace(sheet, levels={**sheet.levels, level: LevelSheet(sheet.levels[level].figures | more)})
        return sum(line.amount_eur for line in lines_for(changed, MS_NS, method, Quantities(10**7, 10**4)))

    try:
        amount = paid(MS_NS, {})
    except Refusal:
        return
    warned = named_in(blank_warnings(sheet.at(MS_NS), method))
    for level, printed in sheet.levels.items():
        for key in sorted(set(keys) - printed.figures.keys()):
            if paid(level, {key: Decimal(0)}) == amount != paid(level, {key: Decimal("0.3")}):
                assert f"{level} {key}" in warned
