"""The Data page: where each flow comes from, formulas, shapes, and gaps as they stand today."""

import io
import json
from datetime import date
from decimal import Decimal
from unittest.mock import patch

import pytest
from django.core.management import call_command
from django.test import Client

from calculations.engine.basics.quarter_hours import midnight
from calculations.engine.metering.flows import without_backfeed_from_balance
from calculations.engine.metering.substitutes import LongGaps
from calculations.engine.metering.targets import PlantFlow
from calculations.formats.stored.results import levels_data
from calculations.formats.writing.series_files import write_series
from calculations.operations.years import calculating
from calculations.operations.years.editing import accept_substitutes, open_year
from tests.office import ONE_LEVEL, ONE_PLANT, PEAK, SPAN, flat, one_level

YEAR = "/operator/musternetz/years/2025"
FORMULA = f"{YEAR}/series/formulas/6/import/"
TWO_LEVELS = ONE_LEVEL + '[levels."MS/NS"]\nreference_capacity_price = 80\nreference_energy_price = 0.4\n'
ROWS = {"series-0": "MS Entnahme", "sign-1": "-", "factor-1": "0.5", "series-1": "Hilfsreihe Kunden"}


@pytest.fixture
def clerk(office):
    client = Client(headers={"Accept-Language": "en"})
    client.force_login(office.clerk)
    return client


def load(office, series, toml=ONE_LEVEL, plants=ONE_PLANT):
    """As single files, since a whole year must be complete."""
    open_year(office.operator, 2025, office.clerk)
    office.confirm(office.send({"year.toml": toml, "plants.csv": plants, "all.csv": write_series(series, SPAN)}))


@pytest.fixture
def town(office):
    series = {"MS Bezug": flat(900, 1100), "P1": flat(100), "Kunden": flat(800)}
    load(office, series, TWO_LEVELS + '[series]\nKunden = "Hilfsreihe Kunden"\n')
    return office


def origins(clerk):
    levels = clerk.get(f"{YEAR}/series/").context["levels"]
    return {level.value: [each["origin"].value for each in flows] for level, flows in levels}


def save(clerk, rows):
    seen = clerk.post(FORMULA, rows).context["form"]["seen"].value()
    return clerk.post(FORMULA, rows | {"seen": seen, "save": ""})


def test_a_missing_flow_is_given_by_a_formula_once_its_curve_was_seen(town, clerk):
    assert origins(clerk) == {
        "MS": ["measured", "zero", "balance", "plants"],
        "MS/NS": ["missing", "zero", "balance", "plants"],
    }
    unseen = clerk.post(FORMULA, ROWS | {"save": ""})
    assert unseen.context["summary"]["peak_kw"] == "800.000" and not town.year().input.formulas
    assert save(clerk, ROWS).status_code == 302
    assert origins(clerk)["MS/NS"][0] == "formula"
    assert "MS withdrawal − 0.5 · Helper series Kunden" in clerk.get(f"{YEAR}/series/").text
    assert town.year().calculation.levels["MS/NS"]["balance"]["peak_import_kw"] == "800.000"
    assert clerk.get(f"{YEAR}/checks/6/").context["highest"].rows[0].record[1] == PEAK
    assert open_year(town.operator, 2026, town.clerk).input.formulas == town.year().input.formulas

    for _ in range(2):
        assert clerk.post(f"{FORMULA}remove/").status_code == 302
    assert origins(clerk)["MS/NS"][0] == "missing"


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (ROWS | {"factor-1": "2"}, "is negative in 35,040 quarter-hours, first at 2025-01-01 00:00"),
        ({"series-0": "MS/NS Entnahme"}, "in a circle"),
        (ROWS | {"series-1": "MS Entnahme"}, "stands in the formula already"),
        ({"series-0": "MS Entnahme", "factor-2": "2"}, "Choose the series that this factor belongs to"),
        ({"series-0": "another operator's"}, "not one of the available choices"),
        ({"sign-0": "+"}, "Choose at least one series"),
    ],
)
def test_a_faulty_formula_is_not_saved(town, clerk, rows, words):
    assert words in clerk.post(FORMULA, rows | {"save": ""}).text
    assert not town.year().input.formulas


def reproduces(office, clerk, folder):
    """Whether `vne derive` gets the published amounts from the first version's audit package."""
    (folder / "package.zip").write_bytes(clerk.get(f"{YEAR}/versions/1/package.zip").getvalue())
    call_command("derive", str(folder / "package.zip"), "--json", stdout=(printed := io.StringIO()))
    published = office.year().versions.get(number=1).calculation
    derived = json.loads(printed.getvalue())
    return derived["plants"]["P1"]["net_eur"] == str(published.amounts.get(plant__code="P1").net_eur) and all(
        derived["levels"][level]["balance"] == data["balance"] for level, data in published.levels.items()
    )


def test_the_sheet_says_what_was_worked_out_and_its_package_reproduces_it(town, clerk, tmp_path):
    save(clerk, ROWS)
    town.publish()
    sheet = Client().get("/sheets/musternetz/2025/").text
    assert "Bezug per Formel errechnet" in sheet and "Kunden" not in sheet
    assert reproduces(town, clerk, tmp_path)


def test_solar_without_a_series_asks_for_a_shape_and_follows_it(office, clerk):
    plants = ONE_PLANT.replace("Förderung\n", "Förderung;Jahresarbeit [kWh]\n").replace("keine", "keine;")
    series = {"MS Bezug": flat(900), "P1": flat(100), "Sonne": flat(0, 5)}
    toml = ONE_LEVEL + '[series]\nSonne = "Hilfsreihe Sonne"\n'
    load(office, series, toml, plants + "S1;Dächer;MS;Solar;90;01.01.2010;SLP;EEG;10\n")
    assert [finding["code"] for finding in office.year().calculation.found("error")] == ["shape_missing"]
    assert clerk.post(f"{YEAR}/series/shapes/", {"solar": "Hilfsreihe Sonne"}).status_code == 302
    assert office.year().calculation.levels["MS"]["balance"]["inflow_at_peak_kw"] == "140.000"


def test_a_version_that_took_the_back_feed_as_zero_stays_and_its_year_is_worked_out_again(office, clerk, tmp_path):
    def derive_as_released(year, plants, meters, digests):
        return derive(without_backfeed_from_balance(year, meters), plants, meters)

    def levels_as_released(derivation):
        levels = levels_data(derivation)
        del levels["MS"]["flows"]
        return levels

    derive = calculating.derive
    series = {"MS Bezug": flat(900), "MS Entnahme": flat(950, 1000), "MS Einspeisung": flat(100), "P1": flat(100)}
    with patch.multiple(calculating, derive=derive_as_released, levels_data=levels_as_released):
        load(office, series)
    version = office.publish()
    for _ in range(2):
        calculating.recalculate_outdated()
    assert office.year().revision == version.calculation.revision + 1
    factors = [each.sheet.levels["MS"].figures["avoidance"] for each in (version, office.year().calculation)]
    assert factors == [1, Decimal("0.5000143")]
    assert reproduces(office, clerk, tmp_path)


def missing(office):
    return sorted(office.year().meters.filter(subject="P1").values_list("missing", flat=True))


def test_gaps_are_counted_again_when_a_plants_dates_change(office, clerk):
    closed = ONE_PLANT.replace("Förderung\n", "Förderung;Stilllegung\n").replace("keine", "keine;15.12.2025")
    office.load(one_level(range(midnight(date(2025, 12, 16)), SPAN.stop)) | {"plants.csv": closed})
    assert missing(office) == [0]
    office.confirm(office.send({"plants.csv": closed.replace("15.12.", "20.12.")}))
    assert missing(office) == [384]
    assert "384 values missing" in clerk.get(f"{YEAR}/series/").text

    accept_substitutes(office.year(), office.clerk, [PlantFlow("P1")], LongGaps.COMPARABLE_DAY)
    page = clerk.get(f"{YEAR}/series/").text
    assert "847,200" in page and "substitutes: 9,600" in page
    assert office.amount("P1").brief["energy_kwh"] == "847200"


def test_meters_that_follow_each_other_share_their_gaps(office):
    change = SPAN.start + 17_000
    series = {"old": flat(100, gaps=range(change, SPAN.stop)), "new": flat(100, gaps=range(SPAN.start, change + 3))}
    files = one_level() | {"series/plant.csv": write_series(series, SPAN)}
    office.load(files | {"year.toml": ONE_LEVEL + '[series]\nold = "P1"\nnew = "P1"\n'})
    assert missing(office) == [0, 3]
