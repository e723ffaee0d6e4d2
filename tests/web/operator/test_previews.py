"""An upload's preview, whose series are stored a row each and shown a page at a time."""

import re
from importlib import import_module

import pytest
from django.apps import apps

from calculations.operations.years.editing import open_year
from tests.office import ONE_LEVEL, ONE_PLANT, PEAK, SPAN, one_level, portal_export


@pytest.fixture
def clerk(client, office):
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"
    client.force_login(office.clerk)
    return client


def address(upload):
    return f"/operator/musternetz/uploads/{upload.pk}/"


def meters(count):
    header = "Datum;Zeit;" + ";".join(f"Z{number:03} [kW]" for number in range(count))
    return {"zaehler.csv": portal_export(SPAN.start, [";".join("8" * count)] * 96, header)}


def test_each_series_is_on_one_page_and_can_be_assigned_there(clerk, office):
    office.confirm(office.send({"year.toml": ONE_LEVEL, "plants.csv": ONE_PLANT}))
    url = address(office.send(meters(53)))

    def listed():
        pages = [clerk.get(url, {"page": page}).text for page in (1, 2)]
        return [re.findall(r'aria-label="(Z\d+) belongs to"', page) for page in pages]

    names = [f"Z{number:03}" for number in range(53)]
    assert listed() == [names[:50], names[50:]]
    page = clerk.get(url, {"page": 2})
    assert "53 series belong to no plant" in page.text and "has no plants yet" not in page.text
    field = re.search(r'name="(target-\w+)"', page.text)[1]
    assert "52 series belong to no plant" in clerk.post(f"{url}?page=2", {field: "P1"}, follow=True).text
    assert listed() == [names[:50], ["Z051", "Z052", "Z050"]]


def test_a_series_is_kept_as_a_helper_series_with_one_click(clerk, office):
    office.confirm(office.send({"year.toml": ONE_LEVEL, "plants.csv": ONE_PLANT}))
    url = address(office.send(meters(2)))
    page = clerk.get(url).text
    assert "can be kept there as a helper series" in page and '<option value="Hilfsreihe Z001">' in page
    button = re.findall(r'name="keep" value="([\w-]+)"', page)[1]
    assert 'value="Hilfsreihe Z001" list' in clerk.post(url, {"keep": button, button: ""}, follow=True).text
    clerk.post(url, {"confirm": ""})
    assert office.year().meters.get().target.name == "Hilfsreihe Z001"


def test_series_for_a_year_without_plants_point_to_the_register(clerk, office):
    open_year(office.operator, 2025, office.clerk)
    page = clerk.get(address(office.send(meters(1)))).text
    assert "upload the register first" in page and "Read again" in page


def test_reading_again_is_not_offered_where_nothing_can_be_changed(clerk, office):
    page = clerk.get(address(office.send({"year.toml": ONE_LEVEL, "plants.csv": ONE_PLANT}))).text
    assert 'name="confirm"' in page and "Read again" not in page


def test_a_gap_is_offered_with_its_plants_name(clerk, office):
    office.load(one_level(plant_gaps=[PEAK]))
    assert "P1 (Mühle): 1 value" in clerk.get("/operator/musternetz/years/2025/series/").text


def test_a_preview_that_was_one_record_is_split_into_the_same_rows(office):
    migration = import_module("calculations.migrations.0010_previews_into_rows")
    upload = office.send(one_level() | meters(2))
    preview, rows = upload.preview, list(upload.series_rows())
    migration.join(apps, None)
    upload.refresh_from_db()
    assert upload.preview["series"] == rows and not upload.series.exists()
    migration.split(apps, None)
    upload.refresh_from_db()
    assert (upload.preview, list(upload.series_rows())) == (preview, rows)
    assert (preview["series_count"], preview["unassigned"]) == (6, 2)
