"""Searching the register, the amounts and the statements, and the tabs that choose which plants a list shows."""

import re
from dataclasses import replace
from decimal import Decimal

import pytest

from calculations.engine.plants import Funding
from calculations.operations.years.plants import change_plant, remove_plant

LISTS = ("plants", "amounts", "settlement")
YEAR = "/operator/musternetz/years/2025/"


@pytest.fixture
def listed(client, office):
    client.force_login(office.clerk)
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"

    def codes(page, words=None, **more):
        text = client.get(f"{YEAR}{page}/", more if words is None else {"q": words, **more}).text
        return " ".join(re.findall(r">([A-D]\d)<", text))

    return codes


def settled(office):
    office.load()
    office.publish()
    office.settle()


def change(office, code, **changes):
    facts = replace(office.year().entries.get(code=code).facts, **changes)
    change_plant(office.year(), office.clerk, facts, new=facts.id != code)


@pytest.mark.parametrize("few", [2, 500])
def test_each_list_finds_a_part_of_an_id_or_a_name_in_any_case(office, other_office, listed, monkeypatch, few):
    monkeypatch.setattr("calculations.models.plants.FEW_MATCHES", few)
    other_office.load()
    settled(office)
    for page in LISTS:
        for words, codes in {"KLÄRGAS": "B1", " bhkw ": "B1 C1 C2", "1": "A1 B1 C1", "c2": "C2", "%": ""}.items():
            assert sorted(listed(page, words).split()) == codes.split(), (page, words)
    assert listed("settlement", "bhkw", sort="-plant") == listed("plants", "bhkw", sort="-name") == "C2 B1 C1"
    assert listed("plants", "bhkw", level="NS") == "C1 C2"


def test_a_search_follows_a_change_at_once_and_statements_stay_as_issued(office, listed):
    settled(office)
    change(office, "A1", name="Rotor")
    assert [listed(page, "rotor") for page in LISTS] == ["A1", "A1", ""]


def test_the_statement_of_a_plant_that_a_correction_dropped_is_found(office, listed):
    settled(office)
    remove_plant(office.year().entries.get(code="C2"), office.clerk)
    office.publish(reason="Doppelt erfasst")
    office.settle()
    assert [listed(page, "c2") for page in LISTS] == ["", "", "C2"]


@pytest.fixture
def mixed(office):
    """Returns the plants that are paid. Among the others, D1 has no claim and D2 is incomplete."""
    office.load()
    change(office, "C2", id="D1", funding=Funding.EEG, energy_kwh=Decimal(0))
    change(office, "C2", id="D2", commissioned=None, energy_kwh=Decimal(0))
    paid = sorted(amount.data["id"] for amount in office.year().calculation.amounts.all() if amount.net_eur)
    assert paid and not {"D1", "D2"} & set(paid), office.year().calculation.findings
    return paid


@pytest.mark.parametrize("page", ["plants", "amounts"])
def test_a_list_opens_on_the_paid_plants_and_leads_to_all(client, listed, mixed, page):
    assert sorted(listed(page).split()) == mixed
    text = client.get(f"{YEAR}{page}/").text
    assert f"Plants that are paid: {len(mixed)}<" in text and "All plants: 9<" in text
    assert len(listed(page, show="all").split()) == 9
    assert listed(page, "d1") == "D1"


def test_the_register_has_a_tab_for_incomplete_plants_and_filters_all_plants(client, listed, mixed):
    assert "Incomplete plants: 1<" in client.get(f"{YEAR}plants/").text
    assert listed("plants", show="incomplete") == "D2"
    assert "D1" in listed("plants", funding="eeg")


def test_the_register_opens_on_all_plants_while_the_year_has_no_result(office, listed):
    settled(office)
    change(office, "C2", id="D1", energy_kwh=None)
    assert office.year().calculation.state == "refused"
    assert len(listed("plants").split()) == 8


def test_an_export_holds_what_its_link_and_its_name_say(client, listed, mixed):
    def exported(address):
        file = client.get(address)
        codes = [line.split(",")[0] for line in file.getvalue().decode().splitlines()[1:]]
        return re.search(r"anlagenliste-(.*?)\.csv", file["Content-Disposition"])[1], codes

    def linked(query):
        return re.search(r'href="([^"]*list\.csv[^"]*)"', client.get(f"{YEAR}plants/{query}").text)[1].replace(
            "amp;", ""
        )

    assert exported(linked("")) == ("2025-verguetet", mixed)
    assert exported(linked("?show=incomplete")) == ("2025-unvollstaendig", ["D2"])
    assert exported(linked("?q=d1")) == ("2025-auswahl", ["D1"])
    name, codes = exported("/operator/musternetz/plants/list.csv")
    assert (name, len(codes)) == ("2025", 9)
