from datetime import date, datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.engine.elections import Deadline, Dispute, Election, ElectionRules, Ground, Past
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Metering, Method
from tests.engine.cases import codes, named, plant, refused

ACTUAL, SMOOTHED, UNMETERED = Method
RULES = ElectionRules()
SMOOTHED_BY_DEFAULT = ElectionRules(default_method=SMOOTHED)
A_MONTH_EARLIER = ElectionRules(deadline=Deadline.MONTH_EARLIER)


def in_force(rules, row, elections, year):
    found = rules.assignment(row, elections, year, [])
    return found.method, found.ground


def chose(method, moment):
    return Election(method, datetime.fromisoformat(moment))


@pytest.mark.parametrize(
    ("rules", "facts", "may"),
    named(
        ("just below 2 MW", RULES, {"capacity_kw": "1999.9"}, True),
        ("exactly 2 MW", RULES, {"capacity_kw": 2000}, False),
        (
            "exactly 2 MW, where the operator allows it",
            ElectionRules(limit_may_choose=True),
            {"capacity_kw": 2000},
            True,
        ),
        ("HS/MS has the low limit", RULES, {"level": Level.HS_MS, "capacity_kw": 2000}, False),
        ("HS has the high limit", RULES, {"level": Level.HS, "capacity_kw": 19_999}, True),
        ("exactly 20 MW", RULES, {"level": Level.HOES_HS, "capacity_kw": 20_000}, False),
        ("an operator's own limit", ElectionRules(limit_kw=Decimal(500)), {"capacity_kw": 600}, False),
        ("an unknown capacity", RULES, {"capacity_kw": None}, False),
        ("no load profile", RULES, {"metering": Metering.SLP}, False),
        ("a downstream operator", RULES, {"source": EnergySource.DOWNSTREAM}, False),
    ),
)
def test_who_may_be_smoothed(rules, facts, may):
    row = plant(election=SMOOTHED, **facts)
    if may:
        assert rules.method_of(row) is SMOOTHED
    else:
        assert codes(refused(rules.method_of, row)) == ["impossible_election"]


@pytest.mark.parametrize(
    ("rules", "facts", "method"),
    named(
        ("actual by default", RULES, {}, ACTUAL),
        ("the operator's default", SMOOTHED_BY_DEFAULT, {}, SMOOTHED),
        ("a large plant whatever the default", SMOOTHED_BY_DEFAULT, {"capacity_kw": 2000}, ACTUAL),
        ("no load profile", SMOOTHED_BY_DEFAULT, {"metering": Metering.SLP}, UNMETERED),
    ),
)
def test_the_method_without_a_choice(rules, facts, method):
    assert rules.method_of(plant(**facts)) is method


@pytest.mark.parametrize(
    ("rules", "received", "timely"),
    named(
        ("a minute before German midnight", RULES, "2024-12-31T22:59+00:00", True),
        ("at German midnight, though it is still 2024 in UTC", RULES, "2024-12-31T23:00+00:00", False),
        ("the last minute of November", A_MONTH_EARLIER, "2024-11-30T23:59+01:00", True),
        ("the first of December", A_MONTH_EARLIER, "2024-12-01T00:00+01:00", False),
    ),
)
def test_a_late_choice_counts_from_the_year_after(rules, received, timely):
    elections, chosen = [chose(SMOOTHED, received)], (SMOOTHED, Ground.CHOSEN)
    assert in_force(rules, plant(), elections, 2025) == (chosen if timely else (ACTUAL, Ground.DEFAULT))
    assert in_force(rules, plant(), elections, 2026) == chosen


def test_a_choice_carries_on_until_it_is_changed():
    elections = [chose(ACTUAL, "2024-06-01T12:00+02:00"), chose(SMOOTHED, "2020-06-01T12:00+02:00")]
    assert [in_force(RULES, plant(), elections, year)[0] for year in (2021, 2024, 2025)] == [SMOOTHED, SMOOTHED, ACTUAL]


def test_a_choice_lapses_when_the_plant_grows_past_the_limit():
    grown = plant(capacity_kw=2500)
    assert in_force(RULES, grown, [chose(SMOOTHED, "2020-06-01T12:00+02:00")], 2025) == (ACTUAL, Ground.LAPSED)
    assert in_force(RULES, grown, [], 2025) == (ACTUAL, Ground.PRESCRIBED)


LARGE = {"capacity_kw": 2500}
CHOSEN, DEFAULT, LAPSED, PRESCRIBED = Ground
OUTDATED, CONTRADICTED, IMPOSSIBLE = Dispute


def assigned(facts, recorded, past):
    """For 2025. `recorded` was chosen in 2024, and `past` has the rows from 2024 backwards."""
    elections = [chose(recorded, "2024-06-01T12:00+02:00")] if recorded else []
    earlier = [Past(2024 - back, plant(**row), RULES) for back, row in enumerate(past)]
    return RULES.assignment(plant(**facts), elections, 2025, earlier)


S, A = {"election": SMOOTHED}, {"election": ACTUAL}


@pytest.mark.parametrize(
    ("facts", "recorded", "past", "expected"),
    named(
        ("the register alone", S, None, [], (SMOOTHED, CHOSEN, None)),
        ("an election alone", {}, SMOOTHED, [], (SMOOTHED, CHOSEN, None)),
        ("an empty row ends the register's choice", {}, None, [S], (ACTUAL, DEFAULT, None)),
        ("a row copied from before the election", A, SMOOTHED, [A], (SMOOTHED, CHOSEN, OUTDATED)),
        ("a row changed against the election", A, SMOOTHED, [S, A], (SMOOTHED, CHOSEN, CONTRADICTED)),
        ("a first row against the election", A, SMOOTHED, [], (SMOOTHED, CHOSEN, CONTRADICTED)),
        ("a copied choice of a plant that grew", S | LARGE, None, [S], (ACTUAL, LAPSED, None)),
        ("and the year after", S | LARGE, None, [S | LARGE, S], (ACTUAL, LAPSED, None)),
        ("a recorded choice of a plant that grew", LARGE, SMOOTHED, [], (ACTUAL, LAPSED, None)),
        ("which the register repeats", S | LARGE, SMOOTHED, [], (ACTUAL, LAPSED, None)),
        ("or has rightly corrected", A | LARGE, SMOOTHED, [], (ACTUAL, LAPSED, None)),
        ("a plant that lost its meter", S | {"metering": Metering.SLP}, None, [S], (UNMETERED, LAPSED, None)),
        ("a large plant that never could choose", S | LARGE, None, [S | LARGE], (None, PRESCRIBED, IMPOSSIBLE)),
        ("a choice made after growing", S | LARGE, None, [A | LARGE, S], (None, PRESCRIBED, IMPOSSIBLE)),
        ("an election does not mend such a row", S | LARGE, ACTUAL, [], (None, PRESCRIBED, IMPOSSIBLE)),
        ("an unknown capacity is no growth", {"capacity_kw": None}, SMOOTHED, [{}], (None, CHOSEN, IMPOSSIBLE)),
    ),
)
def test_register_and_elections_together(facts, recorded, past, expected):
    found = assigned(facts, recorded, past)
    assert (found.method, found.ground, found.dispute) == expected


ROWS = st.fixed_dictionaries(
    {
        "capacity_kw": st.sampled_from([None, 500, 2000]),
        "metering": st.sampled_from(Metering),
        "election": st.sampled_from([None, ACTUAL, SMOOTHED]),
    }
)


@settings(max_examples=400)
@given(ROWS, st.sampled_from([None, ACTUAL, SMOOTHED]), st.lists(ROWS, max_size=2))
def test_the_derivation_pays_by_the_method_shown_or_refuses_where_none_is(facts, recorded, past):
    found = assigned(facts, recorded, past)
    if found.method:
        assert RULES.method_of(found.row) is found.method
    else:
        assert found.dispute is IMPOSSIBLE and codes(refused(RULES.method_of, found.row)) == ["impossible_election"]


def test_a_confirmed_year_outlasts_a_change_of_the_deadline():
    december = datetime.fromisoformat("2024-12-10T00:00+01:00")
    assert in_force(A_MONTH_EARLIER, plant(), [Election(SMOOTHED, december, 2025)], 2025) == (SMOOTHED, CHOSEN)
    assert in_force(RULES, plant(), [Election(SMOOTHED, december, 2026)], 2025) == (ACTUAL, DEFAULT)


@pytest.mark.parametrize(
    ("year", "facts", "why"),
    [
        (2028, {}, "None"),
        (2029, {}, "end with 2028"),
        (2027, {"closed": date(2027, 1, 1)}, "None"),
        (2027, {"closed": date(2026, 12, 31)}, "last day is 2026-12-31"),
        (2027, {"metering": None}, "whether the plant has a load profile"),
        (2027, LARGE, "below 2,000 kW"),
    ],
)
def test_why_a_new_choice_is_not_taken(year, facts, why):
    assert why in str(RULES.obstacle_in(year, plant(**facts)))
