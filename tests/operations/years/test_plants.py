"""A plant's facts are dated, and so is its owner."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.plants import Funding, Method
from calculations.models import PlantAccess, PlantAmount, RegisterEntry
from calculations.models.invitations import Invitation, InvitedPlant
from calculations.models.log import PlantEvent
from calculations.operations.audit_log import record
from calculations.operations.people.change_of_owner import change_owner
from calculations.operations.people.owners import invite_owner
from calculations.operations.years import copy_register
from calculations.operations.years.editing import edit_year, open_year
from calculations.operations.years.plants import change_plant, remove_plant
from tests.office import NOW, by_hand

YEARS = (2024, 2025, 2026, 2027)


def with_four_years(office):
    office.load(by_hand("2025", "2024"))
    for number in YEARS[1:]:
        open_year(office.operator, number, office.clerk)
    return office


@pytest.fixture
def office(office):
    return with_four_years(office)


def edit(office, number, onward=True, code="A2", **changes):
    year = office.year(number)
    facts = replace(year.entries.get(code=code).facts, **changes)
    return change_plant(year, office.clerk, facts, new=False, onward=onward)


def course(fact, code="A2"):
    return [getattr(entry.facts, fact) for entry in RegisterEntry.objects.filter(code=code).order_by("year__year")]


def test_a_change_holds_from_its_year_on_but_its_quantities_do_not(office):
    before, revision = office.year(2024).entries.get(code="A2").facts, office.year(2024).revision
    reach = edit(office, 2025, funding=Funding.EEG, small_business=True, energy_kwh=Decimal(5), forfeited_years=(2025,))
    assert [year.year for year in reach.years] == [2025, 2026, 2027]
    assert course("funding") == [before.funding, *[Funding.EEG] * 3]
    assert course("small_business") == [False, True, True, True]
    assert course("energy_kwh") == [before.energy_kwh, 5, None, None]
    assert course("forfeited_years") == [(), (2025,), (), ()]
    assert [office.year(number).revision for number in YEARS] == [revision, 2, 2, 2]


def test_a_later_change_stays_and_stops_only_its_own_fact(office):
    name = course("name")[0]
    edit(office, 2026, onward=False, name="Umbau")
    reach = edit(office, 2025, name="Neu", small_business=True)
    assert course("name") == [name, "Neu", "Umbau", name] and reach.kept == {"name": 2026}
    assert course("small_business") == [False, True, True, True]


def test_no_run_of_edits_changes_an_earlier_year_or_another_plant(office):
    others = list(RegisterEntry.objects.exclude(code="A2").order_by("pk").values_list("data"))

    @settings(max_examples=8)
    @given(st.lists(st.tuples(st.sampled_from(YEARS), st.sampled_from("abc"), st.booleans()), min_size=1, max_size=3))
    def run(edits):
        with transaction.atomic():
            for number, name, onward in edits:
                at, before = YEARS.index(number), course("name")
                edit(office, number, onward, name=name)
                alike = next((n for n in range(at, 4) if before[n] != before[at]), 4) if onward else at + 1
                assert course("name") == [*before[:at], *[name] * (alike - at), *before[alike:]]
            transaction.set_rollback(True)

    run()
    assert list(RegisterEntry.objects.exclude(code="A2").order_by("pk").values_list("data")) == others


def test_a_published_later_year_keeps_what_it_published(office):
    office.load()
    published = office.publish().calculation.amounts.get(plant__code="A2")
    edit(office, 2024, small_business=True)
    assert office.amount("A2").gross_eur == published.net_eur < published.gross_eur
    assert office.year().current_version.calculation.amounts.get(plant__code="A2").gross_eur == published.gross_eur


def test_a_change_that_a_later_year_cannot_take_is_saved_in_none(office):
    def without_low_voltage(given):
        return replace(given, levels={level: each for level, each in given.levels.items() if level != Level.NS})

    edit_year(office.year(2027), office.clerk, without_low_voltage, Text("Levels", "Ebenen"))
    with pytest.raises(Refusal, match="does not fit 2027"):
        edit(office, 2025, level=Level.NS)
    assert course("level") == [Level.MS] * 4


def test_a_plant_may_grow_past_the_limit_of_its_carried_choice(office):
    edit(office, 2024, capacity_kw=Decimal(1900), election=Method.SMOOTHED)
    edit(office, 2026, capacity_kw=Decimal(2500))
    assert course("capacity_kw") == [1900, 1900, 2500, 2500]


def test_a_new_plant_enters_later_years_until_it_closes_and_a_removed_one_stays_out(office):
    year = office.year()
    facts = replace(year.entries.get(code="A2").facts, id="N", closed=date(2026, 5, 1), energy_kwh=Decimal(7))
    change_plant(year, office.clerk, facts, new=True)
    assert course("energy_kwh", "N") == [7, None]
    remove_plant(office.year(2026).entries.get(code="A2"), office.clerk)
    assert [each.year for each in edit(office, 2025, name="Neu").years] == [2025, 2027]


def test_a_new_years_rows_are_the_last_ones_without_their_quantities(office):
    old, new = (office.year(number).entries.order_by("code") for number in (2024, 2025))
    unmeasured = (replace(entry.facts, energy_kwh=None, power_at_peak_kw=None) for entry in old)
    assert list(new.values("name", "level", "data")) == list(map(RegisterEntry.columns, unmeasured))


def test_a_year_is_opened_in_batches_with_every_plant_and_its_last_quantities(office, monkeypatch):
    monkeypatch.setattr(copy_register, "PLANTS_AT_ONCE", 2)
    amounts = office.publish(2024).calculation.amounts.all()
    edit(office, 2027, code="A1", closed=date(2027, 12, 31))
    change_plant(office.year(2027), office.clerk, replace(office.amount("C2", 2024).facts, id="N"), new=True)
    year = open_year(office.operator, 2028, office.clerk, from_last_factors=True)
    assert {entry.code: (entry.facts.energy_kwh, entry.estimated) for entry in year.entries.all()} == {
        "N": (0, True)
    } | {each.data["id"]: (Decimal(each.detail["energy_kwh"]), True) for each in amounts if each.data["id"] != "A1"}


def sell(office, year, email="new@example.org", small_business=False):
    return change_owner(office.operator.plants.get(code="A2"), office.admin, year, email, small_business, NOW)


def test_the_old_owners_vat_status_is_not_carried_into_the_new_owners_years(office):
    sell(office, 2026)
    reach = edit(office, 2024, small_business=True, name="Neu")
    assert course("small_business") == [True, True, False, False] and course("name") == ["Neu"] * 4
    assert reach.kept == {"small_business": 2026}


def test_a_sale_ends_every_access_and_invitation_of_the_old_owner(office):
    plant = office.operator.plants.get(code="A2")
    old = office.owner_of("A2", "old@example.org", first=2024)
    office.owner_of("A2", "late@example.org", first=2025)
    office.owner_of("A1", "old@example.org", first=2024)
    invite_owner(plant, office.admin, "adviser@example.org", 2024, None)
    invite_owner(plant, office.admin, "heir@example.org", 2026, None)
    sell(office, 2025, small_business=True)
    assert set(PlantAccess.objects.values_list("user", "plant__code", "last_year")) == {
        (old.pk, "A2", 2024),
        (old.pk, "A1", None),
    }
    offers = InvitedPlant.objects.filter(invitation__closed=None)
    assert set(offers.values_list("invitation__email", "first_year", "last_year")) == {
        ("adviser@example.org", 2024, 2024),
        ("new@example.org", 2025, None),
    }
    assert course("small_business") == [False, True, True, True]
    office.load()
    for number in (2024, 2025):
        office.publish(number)
    assert [each.calculation.year.year for each in PlantAmount.objects.published_to(old).filter(plant=plant)] == [2024]


def test_the_new_owners_vat_status_waits_for_its_year(office):
    sell(office, 2028, email="", small_business=True)
    open_year(office.operator, 2028, office.clerk)
    assert course("small_business") == [False] * 4 + [True] and not Invitation.objects.exists()


def test_a_settled_year_cannot_go_to_a_new_owner(office):
    office.publish(2024)
    office.settle(2024)
    with pytest.raises(Refusal, match="statement for 2024 is issued"):
        sell(office, 2024)


def test_the_first_releases_log_is_sorted_into_the_plants_histories(office):
    link = import_module("calculations.migrations.0006_plant_histories_from_the_log").link
    link(apps, None)
    before = set(PlantEvent.objects.values_list("pk", flat=True))
    rows = [(Text("A2: Name", "A2: Name"), "Alt", "Neu"), ("anlagen.csv", None, "SHA-256 00")]
    for action, summary, changes in [
        ("plant.saved", "Edited the plant A1.", []),
        ("access.granted", "Gave a@example.org access to the plant A2, from 2020 to 2024.", []),
        ("access.revoked", "Took the access to the plant A2 from a@example.org.", []),
        ("plant.removed", "Removed the plant C2.", []),
        ("upload.confirmed", "Confirmed the upload anlagen.csv.", rows),
    ]:
        record(office.operator, office.clerk, action, Text(summary, summary), changes)
    link(apps, None)
    events = list(PlantEvent.objects.exclude(pk__in=before).order_by("entry_id"))
    assert [event.plant.code for event in events] == ["A1", "A2", "A2", "C2", "A2"]
    assert [[cell["de"] for cell in row] for row in events[-1].changes] == [["Name", "Alt", "Neu"]]
