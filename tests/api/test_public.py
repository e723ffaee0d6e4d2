"""Sheets, the description, and errors that belong to no operation."""

import tomllib
from decimal import Decimal

import pytest

from calculations.formats.stored.json_data import to_data
from tests.api.client import Program, body_of, faults

pytestmark = pytest.mark.django_db


@pytest.fixture
def corrected(office):
    office.load()
    office.publish()
    office.reprice("50.00")
    return office.publish(reason="Neuer Preis")


def test_a_sheet_has_the_figures_of_its_file_digit_for_digit(corrected):
    sheet = Program().read("sheets/musternetz/2025")
    printed = to_data(tomllib.loads(corrected.sheet_toml, parse_float=Decimal)["levels"])
    assert sheet["levels"] == {level: {key: str(value) for key, value in of.items()} for level, of in printed.items()}
    assert sheet["levels"]["MS"]["capacity_price"] == "50.00"
    assert [sheet[key] for key in ("version", "status", "reason", "as_of")] == [2, "final", "Neuer Preis", "2026-06-15"]
    assert Program().read(sheet["url"]) == sheet
    old = Program().read("sheets/musternetz/2025/v1")
    assert (old["status"], old["current_version"], old["levels"] == sheet["levels"]) == ("superseded", 2, False)


def test_the_list_holds_what_is_in_force_and_no_draft(corrected, other_office):
    other_office.load()
    assert faults(Program().get("sheets/anderes-netz/2025"), 404) == {"operator": "not_found"}
    assert [each["slug"] for each in Program().read("sheets")["items"]] == ["musternetz"]
    other_office.publish()
    pages = [[(s["slug"], s["version"]) for s in page["items"]] for page in Program().pages("sheets?limit=1")]
    assert pages == [[("anderes-netz", 1)], [("musternetz", 2)]]
    assert [each["slug"] for each in Program().read("sheets?operator=musternetz&year=2025")["items"]] == ["musternetz"]
    assert Program().read("sheets?year=2024") == {"items": [], "next": None}


def test_each_reference_sheet_is_marked_as_such():
    listed = Program().read("reference")["items"]
    assert len(listed) == 5 and {Program().read(each["url"])["status"] for each in listed} == {"reference"}
    levels = Program().read("reference/mdn/2017")["levels"]
    assert levels["HS"]["scaling"] == "1.0000" and "capacity_price" not in levels["HS"]


def test_what_is_not_there_is_named(corrected):
    expected = {
        "sheets/nobody/2025": "operator",
        "sheets/musternetz/2024": "year",
        f"sheets/musternetz/{10**30}": "year",
        "sheets/musternetz/2025/v0": "version",
        "reference/nobody/2017": "publisher",
        "reference/mdn/2016": "year",
        "sheets/musternetz/2025/": None,
        "nothing": None,
    }
    for path, field in expected.items():
        assert faults(Program().get(path), 404) == {field: "not_found"}, path
    assert faults(Program().delete("nothing"), 404) == {None: "not_found"}


@pytest.mark.parametrize("query", ["limit=0", "limit=1001", "year=x", f"after={10**30}", "operator=%00", "yaer=1"])
def test_a_bad_parameter_is_named(query):
    assert list(faults(Program().get(f"sheets?{query}"))) == [query.partition("=")[0]]


def test_a_wrong_method_is_told_the_right_ones():
    response = Program().put("sheets")
    assert (faults(response, 405), response["Allow"]) == ({None: "method_not_allowed"}, "GET, HEAD, OPTIONS")
    assert Program().head("sheets").status_code == 200
    assert Program().options("calculator")["Access-Control-Allow-Origin"] == "*"


def test_a_fault_of_ours_is_json_too_and_tells_nothing(monkeypatch, caplog):
    monkeypatch.setattr("calculations.api.sheets.reference_sheets", lambda: 1 / 0)
    response = Program().get("reference")
    assert faults(response, 500) == {None: "server_error"}
    assert b"division" not in response.content and "ZeroDivisionError" in caplog.text


def test_texts_follow_the_language_asked_for(client):
    german, english = (body_of(each.get("/api/v1/sheets?limit=0"), 422) for each in (client, Program()))
    assert german["errors"][0]["message"] == "limit muss mindestens 1 sein."
    assert english["errors"][0]["message"] == "limit must be at least 1."


def test_the_description_gives_each_answer_a_schema_and_knows_no_float():
    response = Program().get("openapi.json")
    described = body_of(response)
    operations = [each for methods in described["paths"].values() for each in methods.values()]
    assert "/api/v1/sheets/{operator}/{year}" in described["paths"] and len(operations) > 15
    for each in operations:
        assert ("security" in each) == (each["x-audience"] != "anyone")
        for status, answer in each["responses"].items():
            if status != "204":
                name = answer["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
                assert described["components"]["schemas"][name]["properties"] and (name == "Errors") == (status > "3")
    assert b'"number"' not in response.content
