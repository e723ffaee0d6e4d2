from decimal import Decimal

import pytest

from calculations.engine.levels import Level
from calculations.engine.plants import Method
from calculations.engine.settlement import Quantities, settle
from calculations.formats.reference_sheets import reference_sheets
from tests.engine.cases import MS_NS, codes, named, plant, refused, sheet_of

MDN = reference_sheets()["mdn", 2017]


def lines(amount):
    return [str(line.amount_eur) for line in amount.lines]


@pytest.mark.parametrize(
    ("method", "expected", "net"),
    [(Method.ACTUAL, ["28694.00", "739.35"], "29433.35"), (Method.SMOOTHED, ["1291.25", "739.35"], "2030.60")],
)
def test_the_examples_that_mdn_printed(method, expected, net):
    amount = settle(MDN, plant(), method, Quantities(300_000, 200))
    assert (lines(amount), str(amount.net_eur)) == (expected, net)


@pytest.mark.parametrize(
    ("year", "subtotals"),
    named(
        ("2014 prints totals alone", 2014, ["21367.98", "5506.17", "728.39"]),
        ("2016 prints factors alone, and its totals follow from above", 2016, ["17936.52", "7432.09", "1407.41"]),
        ("2017 prints two back-feed prices", 2017, ["21355.94", "5954.99", "2540.86"]),
        ("2018 is paid as typed, despite its notes", 2018, ["10598.85", "3329.49", "1041.69"]),
    ),
)
def test_bayernwerk_s_sheets_by_each_method(year, subtotals):
    sheet, fed = reference_sheets()["bayernwerk", year], Quantities(1_234_567, Decimal("415.2"))
    assert [str(settle(sheet, plant(level=Level.HS_MS), method, fed).subtotal_eur) for method in Method] == subtotals


def test_an_amount_comes_with_its_steps():
    steps = settle(MDN, plant(), Method.SMOOTHED, Quantities(300_000)).steps
    assert [(step.term.formula, str(step.rounded)) for step in steps] == [
        ("W / h", "34.247"),
        ("P_verst · S_vNE · a_vNE · LP", "1291.25"),
        ("W · a_v · AP / 100", "739.35"),
        ("vNE_P + vNE_W", "2030.60"),
        ("vNE · q", "2030.60"),
        ("vNE_netto · t_USt / 100", "385.81"),
        ("vNE_netto + USt", "2416.41"),
    ]
    assert steps[1].term.spell("de").split() == ["34,247", "kW", "·", "1", "·", "0,2628", "·", "143,47", "€/kW"]
    assert steps[1].source == "§ 18 Abs. 2 StromNEV"


def test_each_line_is_rounded_half_up_before_the_sum():
    sheet = sheet_of("factors", "capacity_price=1 energy_price=1 scaling=0.005 avoidance=0.5 backfeed_metered=0.5")
    assert settle(sheet, plant(), Method.ACTUAL, Quantities(1, 1)).subtotal_eur == Decimal("0.03")


def test_a_sheet_may_count_a_leap_year_s_hours():
    sheet = sheet_of("factors", "capacity_price=10 energy_price=0 avoidance=1 share=1", hours=8784)
    assert settle(sheet, plant(), Method.SMOOTHED, Quantities(87_840)).subtotal_eur == 100


ABOVE = "total_capacity_price=40.00 total_energy_price=0.200"
OWN = "capacity_price=80 energy_price=0.5 scaling=1 "


@pytest.mark.parametrize(
    ("above", "own", "expected"),
    named(
        (
            "back-feed follows from above: 40 + 0.5 · 0.5 · 40 and 0.25 + 0.5 · 0.9 · 0.2",
            ABOVE,
            "retained=0.5 backfeed_scaling=0.5 avoidance=0.5 loss_factor=0.1",
            ["50.00", "340.00"],
        ),
        (
            "a printed back-feed price governs",
            ABOVE,
            "retained=0.5 backfeed_scaling=0.5 avoidance=0.5 backfeed_capacity_price=3 backfeed=0.01",
            ["43.00", "260.00"],
        ),
        ("a printed total governs", ABOVE, "total_capacity_price=7 total_energy_price=0.007", ["7.00", "7.00"]),
        (
            "a level that keeps all needs nothing from above",
            "",
            "retained=1 backfeed_scaling=0 avoidance=1",
            ["80.00", "500.00"],
        ),
    ),
)
def test_all_in_totals(above, own, expected):
    amount = settle(sheet_of("all-in", above, OWN + own), plant(level=MS_NS), Method.ACTUAL, Quantities(100_000, 1))
    assert lines(amount) == expected


def test_a_level_that_feeds_back_needs_the_figures_above():
    sheet = sheet_of("all-in", "", OWN + "avoidance=0.5")
    assert "level MS:" in str(refused(settle, sheet, plant(level=MS_NS), Method.UNMETERED, Quantities(1)))


def test_an_absent_figure_refuses_only_what_needs_it():
    low = plant(level=Level.NS)
    assert settle(MDN, low, Method.UNMETERED, Quantities(100_000)).net_eur == Decimal("503.18")  # · 1.0269 · 0.49 ct
    assert "capacity_price" in str(refused(settle, MDN, low, Method.ACTUAL, Quantities(1, 1)))


def test_a_level_that_the_sheet_lacks_is_refused():
    assert codes(refused(settle, MDN, plant(level=Level.HOES_HS), Method.UNMETERED, Quantities(1))) == [
        "level_not_on_sheet"
    ]


def test_the_actual_method_needs_a_power():
    assert codes(refused(settle, MDN, plant(), Method.ACTUAL, Quantities(1))) == ["power_missing"]


@pytest.mark.parametrize(
    ("scheme", "figures"),
    [
        ("factors", "scaling=0.5 avoidance=0.5 backfeed_metered=0.1"),
        ("billing-factor", "scaling=0.5 avoidance=0.5 backfeed=0.1 billing_factor=0.6000"),
        ("all-in", "scaling=0.5 retained=1 avoidance=0.5 backfeed=0.1 share=1 total_capacity_price=50.00"),
    ],
)
def test_own_prices_replace_lp_and_ap_and_leave_the_back_feed_price(scheme, figures):
    sheet = sheet_of(scheme, f"capacity_price=100 energy_price=1 {figures}")
    own = plant(own_capacity_price=40, own_energy_price="0.5")
    amount = settle(sheet, own, Method.ACTUAL, Quantities(100_000, 10), own_prices=True)
    assert amount.subtotal_eur == 200 + 250 + 100
    assert amount.steps[0].source == "§ 120 Abs. 6 EnWG"


def test_own_prices_equal_to_the_sheet_s_are_paid_as_printed():
    sheet = sheet_of("all-in", OWN + "retained=0.50 avoidance=1 share=1 total_capacity_price=40.25")
    own = plant(own_capacity_price=80, own_energy_price="0.5")
    assert settle(sheet, own, Method.ACTUAL, Quantities(0, 100), own_prices=True).subtotal_eur == 4025
