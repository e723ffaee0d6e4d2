"""Years, plants and amounts."""

from dataclasses import fields
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.api import plants
from calculations.engine.plants import Plant
from tests.api.client import Program, body_of, faults
from tests.management.commands.conftest import vne  # noqa: F401
from tests.office import BY_HAND, ONE_LEVEL, ONE_PLANT, one_level


@pytest.fixture
def program(office):
    office.load()
    return Program(office)


def test_the_amounts_are_those_of_vne_derive(program, vne):  # noqa: F811
    derived = vne("derive", BY_HAND, "--json").json["plants"]
    pages = list(program.pages("years/2025/amounts?limit=3"))
    listed = {each.pop("id"): each for page in pages for each in page["items"]}
    assert [len(page["items"]) for page in pages] == [3, 3, 1]
    assert listed == {code: {k: v for k, v in each.items() if k != "steps"} for code, each in derived.items()}
    assert sum(Decimal(each["net_eur"]) for each in listed.values()) == Decimal(pages[0]["net_eur"]) > 0
    for code, each in derived.items():
        assert program.read(f"years/2025/amounts/{code}").items() >= each.items()


def test_a_draft_is_never_taken_for_a_published_amount(program, office):
    def seen(query=""):
        page = program.read(f"years/2025/amounts{query}")
        return page["status"], page["version"], page["net_eur"]

    total = seen()[2]
    assert seen() == ("draft", None, total)
    assert faults(program.get("years/2025/amounts?version=1"), 404)
    office.publish()
    assert seen() == ("final", 1, total)
    office.reprice("50.00")
    assert seen()[:2] == ("draft", None) and seen()[2] != total and seen("?version=1") == ("final", 1, total)
    office.publish(reason="Neuer Preis")
    assert seen("?version=1") == ("superseded", 1, total)
    assert faults(program.get("years/2025/amounts?verison=1")) == {"verison": "unknown_key"}
    [year] = program.read("years")["items"]
    assert (year["state"], year["plant_count"], year["net_eur"], year["sheet"]["version"]) == ("ready", 7, seen()[2], 2)


def test_a_list_is_not_pieced_together_from_two_states(program, office):
    office.publish()
    plants, amounts, published = (
        program.read(f"years/2025/{path}limit=2")["next"] for path in ("plants?", "amounts?", "amounts?version=1&")
    )
    office.reprice("50.00")
    assert faults(program.get(plants), 409) == faults(program.get(amounts), 409) == {"revision": "year_changed"}
    assert len(program.read(published)["items"]) == 2


@pytest.mark.parametrize("kind", ["plants", "amounts"])
def test_a_list_filters_by_level_and_asks_the_same_few_queries_for_any_page(program, kind):
    everything = program.read(f"years/2025/{kind}")["items"]
    of_level = [each for page in program.pages(f"years/2025/{kind}?level=MS&limit=1") for each in page["items"]]
    assert of_level == [each for each in everything if each["level"] == "MS"] and 1 < len(of_level) < 7
    counts = set()
    for path in (f"years/2025/{kind}", program.read(f"years/2025/{kind}?limit=1")["next"]):
        with CaptureQueriesContext(connection) as queries:
            program.read(path)
        counts.add(len(queries))
        assert not any("OFFSET" in query["sql"] or "COUNT(" in query["sql"] for query in queries)
    assert len(counts) == 1


def test_a_plant_has_every_fact_of_the_register_whatever_its_id(office):
    office.confirm(office.send({"year.toml": ONE_LEVEL, "plants.csv": ONE_PLANT.replace("P1", "A/ö 1")}))
    program = Program(office)
    plant = program.read("years/2025/plants/A%2F%C3%B6%201")
    assert plant.keys() == plants.Plant.model_fields.keys() >= {field.name for field in fields(Plant)}
    assert [plant[key] for key in ("id", "capacity_kw", "commissioned", "closed")] == [
        "A/ö 1",
        "500",
        "1990-01-01",
        None,
    ]
    for code in ("P1", "%00"):
        assert faults(program.get(f"years/2025/plants/{code}"), 404) == {"plant": "not_found"}


def test_a_year_without_a_result_says_why(office):
    office.confirm(office.send({name: one_level()[name] for name in ("year.toml", "plants.csv")}))
    program = Program(office)
    response = program.get("years/2025")
    year = body_of(response)
    assert (year["state"], year["net_eur"], year["findings"][0]["severity"]) == ("refused", None, "error")
    assert "no-store" in response["Cache-Control"] and "Access-Control-Allow-Origin" not in response
    assert faults(program.get("years/2025/amounts"), 409) == {"year": "no_result"}
    assert faults(program.get("years/2024/amounts"), 404) == {"year": "not_found"}
