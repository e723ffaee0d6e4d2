from datetime import datetime
from decimal import Decimal

import pytest

from calculations.engine.elections import Deadline, Election, ElectionRules, Ground
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Metering, Method
from tests.engine.cases import codes, named, plant, refused

ACTUAL, SMOOTHED, UNMETERED = Method
RULES = ElectionRules()
SMOOTHED_BY_DEFAULT = ElectionRules(default_method=SMOOTHED)
A_MONTH_EARLIER = ElectionRules(deadline=Deadline.MONTH_EARLIER)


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
    assert rules.in_force(plant(), elections, 2025) == (chosen if timely else (ACTUAL, Ground.DEFAULT))
    assert rules.in_force(plant(), elections, 2026) == chosen


def test_a_choice_carries_on_until_it_is_changed():
    elections = [chose(ACTUAL, "2024-06-01T12:00+02:00"), chose(SMOOTHED, "2020-06-01T12:00+02:00")]
    assert [RULES.in_force(plant(), elections, year)[0] for year in (2021, 2024, 2025)] == [SMOOTHED, SMOOTHED, ACTUAL]


def test_a_choice_lapses_when_the_plant_grows_past_the_limit():
    grown = plant(capacity_kw=2500)
    assert RULES.in_force(grown, [chose(SMOOTHED, "2020-06-01T12:00+02:00")], 2025) == (ACTUAL, Ground.LAPSED)
    assert RULES.in_force(grown, [], 2025) == (ACTUAL, Ground.PRESCRIBED)
