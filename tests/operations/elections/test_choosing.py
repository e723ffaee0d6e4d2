from dataclasses import replace
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from calculations.engine.elections import Deadline, Ground
from calculations.engine.findings import Refusal
from calculations.engine.plants import Method
from calculations.models import PlantAccess
from calculations.models.elections import Election, Withdrawal
from calculations.operations.elections.choosing import withdraw
from calculations.operations.elections.in_force import RulesByYear
from calculations.operations.elections.options import election_options
from calculations.operations.elections.overview import ElectionOverview
from calculations.operations.years.editing import open_year
from calculations.operations.years.plants import save_plant
from tests.demo.test_demo import assert_reproduced
from tests.electing import at, in_force, owner_chooses, paper, set_facts, set_rules
from tests.office import NOW, by_hand, one_level, said

ACTUAL, SMOOTHED, UNMETERED = Method


@pytest.fixture
def owner(office):
    office.load()
    return office.owner_of("C1", "owner@example.org")


def refusal_of(act, *arguments):
    with pytest.raises(Refusal) as caught:
        act(*arguments)
    return caught.value.findings[0].code


def next_year(office):
    """2026 with the factors and quantities of 2025."""
    office.publish()
    open_year(office.operator, 2026, office.clerk, from_last_factors=True)


def test_the_last_choice_before_the_deadline_counts_and_carries_on(office, owner):
    for method, moment in ((SMOOTHED, "2026-03-01"), (ACTUAL, "2026-12-31T23:58"), (SMOOTHED, "2026-12-31T23:59:59")):
        owner_chooses(owner, "C1", 2027, method, at(moment if "T" in moment else f"{moment}T12:00"))
    assert [in_force(office, "C1", year)[0] for year in (2026, 2027, 2028)] == [ACTUAL, SMOOTHED, SMOOTHED]
    assert office.operator.log.filter(action="election.made", user=owner, year=2027).count() == 3


@pytest.mark.parametrize(
    ("deadline", "year", "now", "code"),
    [
        (Deadline.YEAR_START, 2027, "2027-01-01T00:00", "deadline_passed"),
        (Deadline.MONTH_EARLIER, 2027, "2026-12-01T00:00", "deadline_passed"),
        (Deadline.YEAR_START, 2026, "2026-03-01T12:00", "deadline_passed"),
        (Deadline.YEAR_START, 2028, "2026-12-01T00:00", "not_open_yet"),
        (Deadline.YEAR_START, 2029, "2028-03-01T12:00", "may_not_choose"),
    ],
)
def test_a_choice_for_a_year_that_is_not_open_is_refused_and_not_moved(office, owner, deadline, year, now, code):
    set_rules(office, deadline=deadline)
    assert refusal_of(owner_chooses, owner, "C1", year, SMOOTHED, at(now)) == code
    assert not Election.objects.exists()


@pytest.mark.parametrize(
    ("code", "years"), [("A1", (2009, None)), ("C2", (2009, None)), ("C1", (2009, 2026)), ("C1", (2028, None))]
)
def test_neither_a_large_or_unmetered_plant_nor_the_owner_of_other_years_chooses(office, code, years):
    office.load()
    user = office.owner_of(code, "other@example.org", *years)
    assert refusal_of(owner_chooses, user, code, 2027, SMOOTHED) == "may_not_choose"


def test_a_second_click_is_one_choice(owner):
    assert owner_chooses(owner, "C1", 2027, SMOOTHED) == owner_chooses(owner, "C1", 2027, SMOOTHED)


def test_ballots_take_four_queries_across_operators(office, other_office, owner, django_assert_num_queries):
    other_office.load(one_level())
    set_rules(other_office, deadline=Deadline.MONTH_EARLIER, default_method=SMOOTHED)
    other_office.owner_of("P1", owner.email)
    office.owner_of("A1", owner.email)
    office.owner_of("A2", owner.email, last=2026)
    accesses = list(PlantAccess.objects.select_related("plant"))
    with django_assert_num_queries(4):
        found = {
            each.access.plant.code: (each.year, str(each.last_day), each.missed_year, each.method, not each.obstacle)
            for each in election_options(accesses, at("2026-12-05T12:00")).values()
        }
    assert found == {
        "C1": (2027, "2026-12-31", None, ACTUAL, True),
        "P1": (2028, "2027-11-30", 2027, SMOOTHED, True),
        "A1": (2027, "2026-12-31", None, ACTUAL, False),
        "A2": (2027, "2026-12-31", None, None, False),
    }


@pytest.mark.parametrize(
    ("deadline", "received", "first_year"),
    [
        (Deadline.YEAR_START, "2025-12-31", 2026),
        (Deadline.YEAR_START, "2026-01-01", 2027),
        (Deadline.MONTH_EARLIER, "2025-11-30", 2026),
        (Deadline.MONTH_EARLIER, "2025-12-01", 2027),
        (Deadline.MONTH_EARLIER, "2019-12-01", 2021),
    ],
)
def test_a_letter_counts_from_the_first_year_whose_deadline_it_met(office, deadline, received, first_year):
    office.load()
    set_rules(office, deadline=deadline)
    assert paper(office, "C1", SMOOTHED, received).election.first_year == first_year


def test_a_letter_from_the_future_or_for_a_large_plant_is_refused(office, owner):
    assert refusal_of(paper, office, "C1", SMOOTHED, "2026-06-16") == "received_in_future"
    assert refusal_of(paper, office, "A1", SMOOTHED, "2026-06-15") == "may_not_choose"
    assert refusal_of(paper, office, "C1", UNMETERED, "2026-06-15") == "not_electable"


def test_a_letter_entered_late_does_not_undo_a_later_choice(office, owner):
    owner_chooses(owner, "C1", 2027, SMOOTHED)
    paper(office, "C1", ACTUAL, "2026-06-14")
    assert in_force(office, "C1", 2027)[0] is SMOOTHED
    paper(office, "C1", ACTUAL, "2026-06-15")
    assert in_force(office, "C1", 2027)[0] is ACTUAL


def test_recording_and_withdrawing_recalculate_and_leave_what_is_published(office, tmp_path):
    office.load(one_level())
    version = office.publish()
    outcome = paper(office, "P1", SMOOTHED, "2024-11-05")
    assert (outcome.recalculated, outcome.published, office.amount("P1").method) == ([2025], [2025], "smoothed")
    assert version.calculation.amounts.get().method == "actual"
    assert_reproduced(office.publish(reason="Wahl nachgetragen"), tmp_path)
    assert office.settle().statements.get().amount.method == "smoothed"

    assert withdraw(outcome.election, office.clerk, "Falsche Anlage", NOW).recalculated == [2025]
    assert office.amount("P1").method == "actual" and Election.objects.get().withdrawn
    assert refusal_of(withdraw, outcome.election, office.clerk, "Noch einmal", NOW) == "withdrawn_already"
    assert [entry.action for entry in office.operator.log.filter(action__startswith="election")] == [
        "election.withdrawn",
        "election.recorded",
    ]


def test_a_year_in_which_nothing_changes_is_left_alone(office):
    office.load(one_level())
    revision = office.year().revision
    paper(office, "P1", ACTUAL, "2024-11-05")
    paper(office, "P1", SMOOTHED, "2025-01-02")
    assert office.year().revision == revision


def test_a_year_opened_later_pays_by_the_election_without_a_warning(office, owner):
    owner_chooses(owner, "C1", 2026, SMOOTHED, at("2025-12-01T12:00"))
    next_year(office)
    assert (office.amount("C1").method, office.amount("C1", 2026).method) == ("actual", "smoothed")
    assert "was chosen" not in said(office.year(2026).calculation.findings, "warning")


def test_a_register_that_contradicts_an_election_is_overruled_with_a_warning(office):
    office.load()
    paper(office, "C1", SMOOTHED, "2024-11-05")
    assert office.amount("C1").method == "smoothed"
    assert "names the method “actual”, but “smoothed” was chosen on 2024-11-05" in said(
        office.year().calculation.findings, "warning"
    )


@pytest.mark.parametrize("code", ["A2", "C1"], ids=["copied from the register", "recorded"])
def test_the_choice_of_a_plant_that_grew_lapses(office, tmp_path, code):
    office.load()
    paper(office, "C1", SMOOTHED, "2025-11-05")
    next_year(office)
    set_facts(office, code, 2026, capacity_kw=Decimal(2400))
    assert office.amount(code, 2026).method == "actual"
    assert [in_force(office, code, year) for year in (2026, 2027)] == [(ACTUAL, Ground.LAPSED)] * 2
    assert_reproduced(office.publish(2026, provisional=True), tmp_path)


def test_a_register_that_contradicts_the_limits_by_itself_is_still_refused(office):
    office.load()
    set_facts(office, "A2", 2025, capacity_kw=Decimal(2400))
    assert [each["code"] for each in office.year().calculation.found("error")] == ["impossible_election"]


def test_the_database_keeps_elections_as_they_were_entered(office, owner):
    withdraw(owner_chooses(owner, "C1", 2027, SMOOTHED), office.clerk, "Irrtum", NOW)
    for change in (lambda: Election.objects.update(first_year=2026), Withdrawal.objects.all().delete):
        with pytest.raises(IntegrityError), transaction.atomic():
            change()


def test_an_upload_and_the_plants_form_take_a_plant_that_grew(office):
    office.load()
    open_year(office.operator, 2026, office.clerk)
    grown = replace(office.year(2026).entries.get(plant__code="A3").facts, capacity_kw=Decimal(2400))
    save_plant(office.year(2026), office.clerk, grown, new=False)
    office.confirm(
        office.send(
            {"plants.csv": by_hand("Wasser;900", "Wasser;2400")["plants.csv"].replace("Wind;1900", "Wind;2400")}, 2026
        )
    )
    assert [in_force(office, code, 2026) for code in ("A2", "A3")] == [(ACTUAL, Ground.LAPSED)] * 2


def test_the_roll_is_searched_whatever_the_case_of_an_umlaut(office):
    office.load(one_level())
    rules_by_year = RulesByYear.of(office.operator.pk)
    found = [
        ElectionOverview(office.operator.pk, year, rules_by_year, words).total()
        for year, words in ((2026, "MÜHLE"), (2026, "Wehr"), (2024, "P1"))
    ]
    assert found == [1, 0, 0]
