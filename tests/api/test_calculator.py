import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.api.client import Program, body_of, faults
from tests.management.commands.conftest import vne  # noqa: F401

pytestmark = pytest.mark.django_db

ROOT = Path(__file__).parents[2]
MDN = {"reference": {"publisher": "mdn", "year": 2017}}
PLANT = {"level": "MS", "method": "smoothed", "energy_kwh": "500000"}
SHEET = {"operator": "X", "year": 2025, "scheme": "factors", "levels": {"MS": {"energy_price": "0.1", "avoidance": 1}}}


def calculate(body):
    return Program().send("calculator", body)


@pytest.mark.parametrize(
    ("file", "plant"),
    [
        ("calculations/reference_sheets/mdn-2017.toml", PLANT),
        (
            "calculations/reference_sheets/mdn-2017.toml",
            PLANT | {"source": "downstream", "method": "actual", "power_kw": "7"},
        ),
        (
            "calculations/reference_sheets/bayernwerk-2018.toml",
            {"level": "Mittelspannung", "method": "Ist", "energy_kwh": "1234567.891", "power_kw": "99.5"}
            | {"source": "Wind", "commissioned": "2010-01-01"},
        ),
        ("tests/data/made-up-sheets/swapped-digits.toml", PLANT),
        ("tests/data/made-up-sheets/wrong-markup.toml", PLANT | {"funding": "eeg"}),
    ],
)
def test_it_answers_as_vne_pay_does(vne, file, plant):  # noqa: F811
    options = [part for key, value in plant.items() for part in (f"--{key.partition('_')[0]}", value)]
    printed = vne("pay", ROOT / file, *options, "--json").json
    result = body_of(calculate({"sheet_toml": (ROOT / file).read_text("utf-8"), **plant}))
    assert (result.pop("sheet"), result.pop("audit")) == (None, vne("audit_sheet", ROOT / file, "--json").json)
    assert result == printed and result["steps"]


def test_a_published_sheet_pays_alike_by_its_name_and_sent_back_whole(office):
    office.load()
    office.publish()
    office.reprice("50.00")
    office.publish(reason="Neuer Preis")
    key = {"operator": "musternetz", "year": 2025}
    named, old = (body_of(calculate({"published": each, **PLANT})) for each in (key, key | {"version": 1}))
    sent = body_of(calculate({"sheet": Program().read("sheets/musternetz/2025"), **PLANT}))
    assert sent | {"sheet": named["sheet"]} == named and named["net_eur"] != old["net_eur"]
    assert (named["sheet"]["status"], old["sheet"]["status"]) == ("final", "superseded")


def test_a_json_number_keeps_digits_that_a_float_would_lose():
    text = json.dumps(MDN | PLANT).replace('"500000"', "123456789012.000000001")
    assert body_of(calculate(text))["energy_kwh"] == "123456789012.000000001"
    assert body_of(calculate(text.replace("123456789012.000000001", "5e5"))) == body_of(calculate(MDN | PLANT))


def test_a_sheet_that_contradicts_itself_is_paid_as_printed_with_a_warning():
    sheet = SHEET | {"levels": {"MS": {"energy_price": "0.10", "avoidance": "1.2"}}}
    result = body_of(calculate({"sheet": sheet, **PLANT, "method": "unmetered", "power_kw": 1}))
    assert (result["net_eur"], [f["code"] for f in result["findings"]]) == ("600.00", ["power_unused", "out_of_range"])
    assert body_of(Program().send("audit", {"sheet": sheet}))["levels"]["MS"]["status"] == "error"


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        *(
            ({"energy_kwh": bad}, {"energy_kwh": "bad_value"})
            for bad in ("1,5", "-1", "NaN", "1e3", True, 10**15, "1\n")
        ),
        ({"level": "XS", "metod": 1}, {"level": "bad_value", "metod": "unknown_key"}),
        ({"level": "HöS/HS"}, {"level": "level_not_on_sheet"}),
        ({"level": "HS"}, {"method": "figure_not_printed"}),
        ({"method": "actual"}, {"power_kw": "power_missing"}),
        ({"commissioned": 0}, {"commissioned": "bad_value"}),
        ({"sheet": SHEET}, {"sheet": "bad_value"}),
        ({"reference": None}, {"sheet": "missing"}),
        ({"reference": {"year": 2017}}, {"reference.publisher": "missing"}),
        ({"reference": None, "sheet_toml": "year = "}, {"sheet_toml": "bad_toml"}),
        ({"reference": None, "sheet": SHEET | {"year": 1999}}, {"sheet.year": "year_too_early"}),
        ({"reference": None, "sheet": SHEET | {"hours": 1}}, {"sheet.hours": "bad_value"}),
        ({"reference": None, "sheet": SHEET | {"levels": {}}}, {"sheet.levels": "bad_value"}),
        (
            {"reference": None, "sheet": SHEET | {"levels": {"MS": {"peak_start": "2025-10-26T02:15"}}}},
            {"sheet.levels.MS.peak_start": "bad_value"},
        ),
        ({"reference": None, "sheet": SHEET | {"scheme": "x"}}, {"sheet.scheme": "bad_value"}),
        ({"reference": None, "sheet": SHEET | {"levels": {"XS": {}}}}, {"sheet.levels.XS": "bad_value"}),
        (
            {"reference": None, "sheet": SHEET | {"levels": {"HS/MS": {"markup": "1"}}}},
            {"sheet.levels.HS/MS.markup": "unknown_key"},
        ),
    ],
)
def test_a_fault_names_its_field(changes, expected):
    assert faults(calculate(MDN | PLANT | changes)) == expected


@pytest.mark.parametrize("text", ["{", '{"a": NaN}', '{"level": "MS", "level": "NS"}', "[" * 10**5, b"\xff"], ids=len)
def test_a_body_that_is_not_plain_json_is_refused(text):
    assert faults(calculate(text), 400) == {None: "bad_json"}


def test_a_body_that_is_missing_or_huge_is_refused():
    assert faults(calculate("")) == {None: "missing"} and faults(calculate("[]")) == {None: "bad_value"}
    assert faults(calculate(" " * 2**21), 413) == {None: "too_large"}


ODD = ["0001-01-01", "9999-12-31T23:59:00-12:00", "2025-10-26T02:30:00", "\ud800", "\0", "\x1b", "0", "-0", "1" * 15]
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text() | st.sampled_from(ODD),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text() | st.sampled_from(ODD), inner, max_size=2),
    max_leaves=3,
)


@given(
    st.dictionaries(st.sampled_from([*PLANT, "commissioned", "source", "power_kw"]), ANYTHING, max_size=1),
    st.dictionaries(st.sampled_from([*SHEET, "as_of", "hours", "remarks"]), ANYTHING, max_size=1),
    st.dictionaries(st.sampled_from(["avoidance", "loss_factor", "peak_start", "remarks"]), ANYTHING, max_size=1),
)
def test_no_value_breaks_it(plant, heading, level):
    sheet = SHEET | {"levels": {"MS": SHEET["levels"]["MS"] | level}} | heading
    response = calculate(json.dumps({"sheet": sheet, **PLANT, "method": "unmetered", **plant}))
    assert response.status_code in (200, 400, 422), response.content
