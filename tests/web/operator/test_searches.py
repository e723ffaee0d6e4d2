"""Searching the register, the amounts and the statements, as a short list does it and as a long one does."""

import re
from dataclasses import replace

import numpy as np
import pytest

from calculations.models.years import StoredCatalogue
from calculations.operations import shelves
from calculations.operations.searching import Searchable
from calculations.operations.years.plants import change_plant, remove_plant

LISTS = ("plants", "amounts", "settlement")


@pytest.fixture
def long(monkeypatch):
    """Seven plants are a long list, and two are many."""
    for name, value in {"shelves.LONG": 7, "shelves._kept": {}, "searching.FEW": 1, "searching._GAP": 2}.items():
        monkeypatch.setattr(f"calculations.operations.{name}", value)


@pytest.fixture
def listed(client, office):
    client.force_login(office.clerk)

    def codes(page, words, **more):
        text = client.get(f"/operator/musternetz/years/2025/{page}/", {"q": words, **more}).text
        return " ".join(re.findall(r">([A-C]\d)<", text))

    return codes


def settled(office):
    office.load()
    office.publish()
    office.settle()


@pytest.mark.parametrize("is_long", [False, True])
def test_each_list_finds_a_part_of_an_id_or_a_name_in_any_case(request, office, other_office, listed, is_long):
    if is_long:
        request.getfixturevalue("long")
    other_office.load()
    settled(office)
    assert StoredCatalogue.objects.filter(year=office.year()).count() == 5 * is_long
    for page in LISTS:
        for words, codes in {"KLÄRGAS": "B1", " bhkw ": "B1 C1 C2", "1": "A1 B1 C1", "c3": "C3", "%": ""}.items():
            assert sorted(listed(page, words).split()) == codes.split(), (page, words)
    assert listed("settlement", "bhkw", sort="-plant") == listed("plants", "bhkw", sort="-name") == "C2 B1 C1"
    assert listed("plants", "bhkw", level="NS") == "C1 C2"


def test_a_search_follows_a_change_at_once_and_statements_stay_as_issued(long, office, listed, monkeypatch):
    settled(office)
    assert [listed(page, "windrad") for page in LISTS] == ["A3"] * 3
    facts = office.year().entries.get(code="A3").facts
    change_plant(office.year(), office.clerk, replace(facts, name="Mühle"), new=False)
    assert [listed(page, "mühle") for page in LISTS] == ["A3", "A3", ""]
    monkeypatch.setattr(shelves.Shelf, "store", lambda *args: None)  # as while the worker is busy
    change_plant(office.year(), office.clerk, replace(facts, name="Rotor"), new=False)
    assert [listed(page, "rotor") for page in LISTS] == ["A3", "A3", ""]
    assert listed("plants", "", sort="-name").split()[:2] == ["A2", "A3"]


def test_the_statement_of_a_plant_that_a_correction_dropped_is_found(long, office, listed):
    settled(office)
    assert listed("settlement", "c2") == "C2"
    remove_plant(office.year().entries.get(code="C2"), office.clerk)
    office.publish(reason="Doppelt erfasst")
    office.settle()
    assert [listed(page, "c2") for page in LISTS] == ["", "", "C2"]


def test_a_long_list_is_not_read_for_a_search_and_only_so_much_is_kept(
    long, office, monkeypatch, django_assert_num_queries
):
    office.load()
    register, amounts = Searchable.register(office.year()), Searchable.amounts(office.year().calculation)
    monkeypatch.setattr(shelves, "BYTES_KEPT", 1)
    monkeypatch.delattr(Searchable, "_read")
    for each, queries in ((register, 1), (register, 0), (amounts, 1), (register, 1)):
        with django_assert_num_queries(queries):
            assert len(each.find("bhkw")) == 3


def test_any_set_of_keys_selects_just_its_rows(long, office):
    office.load()
    register = Searchable.register(office.year())
    keys = np.array(register.rows.order_by("-pk").values_list("pk", flat=True))
    for chosen in range(2 ** len(keys)):
        wanted = keys[[bool(chosen >> at & 1) for at in range(len(keys))]]
        assert set(register.having(wanted).values_list("pk", flat=True)) == set(wanted)


@pytest.mark.parametrize("count", [1, 3])
def test_keys_of_another_operator_select_nothing(long, office, other_office, count):
    office.load()
    other_office.load()
    theirs = np.array(other_office.year().entries.values_list("pk", flat=True)[:count])
    assert len(theirs) == count
    assert not Searchable.register(office.year()).having(theirs).exists()
