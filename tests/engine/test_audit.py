import pytest

from calculations.engine.audit import audit, verdict
from calculations.formats.reference_sheets import reference_sheets
from tests.engine.cases import MS_NS, named, printed, sheet_of


def verdicts(sheet):
    found = audit(sheet)
    assert all(each.level == level and each.spell("de") != each.spell("en") for level in found for each in found[level])
    return [verdict(findings) for findings in found.values()]


@pytest.mark.parametrize("key", [("mdn", 2017), ("bayernwerk", 2014), ("bayernwerk", 2016), ("bayernwerk", 2017)])
def test_published_sheets_that_pass(key):
    assert set(verdicts(reference_sheets()[key])) == {"ok"}


def test_bayernwerk_s_2018_sheet_has_three_notes():
    found = audit(reference_sheets()["bayernwerk", 2018])
    gaps = {level: str(each.message).split("price is ")[-1].split(")")[0] for level in found for each in found[level]}
    assert gaps == {"HS": "10.0 % higher", "MS": "1.9 % higher", "NS": "1.4 % lower"}


BILLED = "energy_price=0.10 avoidance=0.9000 backfeed=0.00500 "
TOTALS = "total_capacity_price=45.00 total_energy_price=0.095 "
FACTORS = "capacity_price=60 energy_price=0.10 scaling=0.75000 retained=1 avoidance=0.90000 "


@pytest.mark.parametrize(
    ("scheme", "level", "expected"),
    named(
        ("a negative figure", "factors", "share=-0.1", "error"),
        ("r above 1", "factors", "avoidance=1.0000001", "error"),
        ("l above 1", "all-in", "retained=1.1", "error"),
        ("s above 1", "factors", "scaling=1.1", "error"),
        ("s above 1 with reserve capacity", "factors", printed("scaling=1.1", reserve_capacity=True), "ok"),
        ("a above 1", "factors", "share=1.4", "ok"),
        ("a loss factor of 1", "factors", "loss_factor=1", "error"),
        ("a_v at the edge of its digits", "billing-factor", BILLED + "billing_factor=0.9501", "ok"),
        ("a_v beyond its digits", "billing-factor", BILLED + "billing_factor=0.9502", "error"),
        ("a_v without the back-feed price", "billing-factor", "energy_price=1 avoidance=0.5 billing_factor=0.9", "ok"),
        ("a wrong mark-up", "billing-factor", BILLED + "billing_factor=0.9500 markup=1.0656", "error"),
        (
            "a_v is r where AP is zero",
            "billing-factor",
            "energy_price=0 avoidance=0.5 backfeed=0 billing_factor=0.9",
            "error",
        ),
        (
            "any mark-up fits an r that rounds to zero",
            "billing-factor",
            "avoidance=0.0000 billing_factor=1.0 markup=50000",
            "ok",
        ),
        ("1.0 is uncertain", "billing-factor", "avoidance=1.0 billing_factor=1 markup=1.040", "ok"),
        ("a bare 1 is exact", "billing-factor", "avoidance=1 billing_factor=1 markup=1.040", "error"),
        ("a right flat price", "all-in", TOTALS + "share=1.00000 flat_price=0.609", "ok"),
        ("a wrong flat price", "all-in", TOTALS + "share=1.00000 flat_price=0.690", "error"),
        ("a flat price without its share", "all-in", TOTALS + "flat_price=0.690", "ok"),
        ("totals that follow", "all-in", FACTORS + TOTALS + "backfeed=0.00500", "ok"),
        ("LP is exact", "all-in", FACTORS + "total_capacity_price=45.02", "error"),
        ("nothing comes from above the top level", "all-in", FACTORS + TOTALS, "error"),
    ),
)
def test_a_level_against_itself(scheme, level, expected):
    assert verdicts(sheet_of(scheme, level)) == [expected]


@pytest.mark.parametrize(
    ("scheme", "figures", "expected"),
    named(
        ("half of 0.5 · 1 + 0.3", "factors", "avoidance=0.50000 backfeed_unmetered=0.40000", "ok"),
        ("exactly 0.5 % away", "factors", "avoidance=0.50000 backfeed_unmetered=0.40200", "ok"),
        ("more than 0.5 % away", "factors", "avoidance=0.50000 backfeed_unmetered=0.40210", "note"),
        ("away, but within few digits", "factors", "avoidance=0.5 backfeed_unmetered=0.43", "ok"),
        ("less the losses", "factors", "avoidance=0.50000 loss_factor=0.1000 backfeed_unmetered=0.36000", "ok"),
        (
            "the metered price is not judged",
            "factors",
            "avoidance=0.50000 backfeed_unmetered=0.4 backfeed_metered=9",
            "ok",
        ),
        ("r = 0 says nothing of back-feed", "factors", "avoidance=0 backfeed_unmetered=9", "ok"),
        ("an absent price is zero", "factors", "avoidance=0.50000", "note"),
        ("half of the plain AP above", "billing-factor", "avoidance=0.50000 backfeed=0.50000", "ok"),
        ("not half of the plain AP", "billing-factor", "avoidance=0.50000 backfeed=0.40000", "note"),
        ("an absent price is zero beside a_v too", "billing-factor", "avoidance=0.50000 billing_factor=0.5", "note"),
        ("a printed all-in price is not audited", "all-in", "avoidance=0.50000 backfeed=9", "ok"),
    ),
)
def test_a_back_feed_price_against_the_level_above(scheme, figures, expected):
    above = "energy_price=1 avoidance=0.50000 backfeed_metered=0.30000"
    assert verdicts(sheet_of(scheme, above, figures)) == ["ok", expected]


def test_a_note_does_not_call_an_absent_price_printed():
    *_, note = audit(sheet_of("factors", "energy_price=1 avoidance=1", "avoidance=0.50"))[MS_NS]
    assert "is not printed and counts as zero" in str(note.message)
