import html
import re
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.engine.basics.quarter_hours import year_span
from calculations.engine.metering.series import Series
from calculations.formats.writing.series_files import write_series
from tests.office import portal_export

MDN = {"sheet": "mdn/2017", "level": "MS", "method": "actual", "energy": "300.000", "power": "200"}
TYPED = {"scheme": "billing-factor", "operator": "Mein Netz", "year": "2017", "5-capacity_price": "143,47"}
TYPED |= {"5-energy_price": "0,25", "5-scaling": "1", "5-share": "0,2628", "5-billing_factor": "0,9858"}


def text(response):
    return response.text.replace("\N{NO-BREAK SPACE}", " ")


def year_file(year, kw, quarters=None):
    span = year_span(year)[:quarters]
    series = Series.measured(span.start, np.full(len(span), kw * 10**6, np.int64))
    return SimpleUploadedFile("portal.csv", write_series({"Anlage": series}, span))


def typed_in(client, figures):
    return dict(parse_qsl(urlsplit(client.get("/calculator/sheet/", figures).url).query))


def test_the_form_leads_to_an_address_that_holds_what_was_entered(client, db):
    response = client.post("/calculator/", MDN | {"credited": "7.912,85", "noted_power": ""}, follow=True)
    assert dict(parse_qsl(urlsplit(response.redirect_chain[0][0]).query)) == MDN | {
        "credited": "7.912,85",
        "notation": "de",
    }
    assert 'data-cause="unit"' in response.text and not response.cookies


def test_it_compares_the_methods_and_looks_ahead(client, db):
    page = text(client.get("/calculator/", MDN | {"year": "2027"}))
    assert "2.030,60 €" in page and "9,000 kW" in page  # 34.247 kW · 0.2628
    assert 'id="estimate">14.716,68 €' in page and "Zwischen 369,68 € und 14.716,68 €" in page
    assert "2028 (Ausblick)" in page


def test_a_meter_file_gives_the_quantities_and_nothing_is_written(client, db):
    with CaptureQueriesContext(connection) as queries:
        response = client.post("/calculator/", MDN | {"energy": "", "power": "", "chosen": year_file(2017, 10)})
    assert 'id="net">1.650,59 €' in text(response)  # 10 kW · 143.47 € + 87,600 kWh · 0.9858 · 0.25 ct
    assert all(query["sql"].startswith("SELECT") for query in queries) and not response.cookies
    address = html.unescape(re.search(r'id="address" href="([^"]+)"', response.text)[1])
    assert 'id="net">1.650,59 €' in text(client.get(address))


def test_a_file_of_a_few_days_cannot_stand_in_for_the_years_energy(client, db):
    page = text(client.post("/calculator/", MDN | {"energy": "", "chosen": year_file(2017, 10, 96 * 30)}))
    assert "2017 keinen Wert" in page and "Geben Sie die Arbeit ein" in page and 'id="net"' not in page


def test_a_file_of_the_year_to_estimate_is_its_feed_in_so_far(client, db):
    page = text(client.post("/calculator/", MDN | {"year": "2026", "chosen": year_file(2026, 10, 96 * 31)}))
    assert "7.440 kWh sind gemessen, bis zum 31.01.2026" in page


def test_another_year_of_the_same_publisher_is_tried(client, db):
    entered = MDN | {"sheet": "bayernwerk/2017"}
    credited = re.search(r'id="net">([0-9.,]+)', client.get("/calculator/", entered).text)[1]
    assert (
        'data-cause="year"'
        in client.get("/calculator/", entered | {"sheet": "bayernwerk/2018", "credited": credited}).text
    )


def test_a_typed_sheet_gives_the_printed_example_and_can_be_changed(client, db):
    query = typed_in(client, TYPED) | {"method": "smoothed", "energy": "300.000"}
    page = text(client.get("/calculator/", query))
    assert 'id="net">2.030,60 €' in page and "standing typed" in page and "widersprechen einander nicht" in page
    again = client.get(html.unescape(re.search(r'href="(/calculator/sheet/[^"]+)"', page)[1])).text
    assert 'value="0,2628"' in again and 'value="Mein Netz"' in again


def test_a_typed_sheet_is_audited_and_still_paid_as_typed(client, db):
    figures = TYPED | {"5-avoidance": "0,9289", "5-backfeed": "0,11423"}
    assert "ergibt 1,3858" in client.get("/calculator/sheet/", figures, headers={"hx-request": "true"}).text
    page = text(client.get("/calculator/", typed_in(client, figures) | {"method": "smoothed", "energy": "300.000"}))
    assert "ergibt 1,3858" in page and 'id="net">2.030,60 €' in page


@pytest.mark.parametrize(
    ("change", "message"),
    [({"5-share": "0.26"}, "Zahl wie"), ({"year": "1999"}, "2009"), ({"5-peak_start": "24.01.2018 17:45"}, "2017")],
)
def test_a_fault_in_a_typed_sheet_stands_at_its_field(client, db, change, message):
    page = client.get("/calculator/sheet/", TYPED | change).text
    ((name, value),) = change.items()
    assert message in re.search(rf'id="id_{name}_error">(.*?)</ul>', page)[1] and f'value="{value}"' in page


def test_a_damaged_address_says_so(client, db):
    query = typed_in(client, TYPED)
    assert "abgeschnitten" in client.get("/calculator/", query | {"typed": query["typed"][:-9], "energy": "1"}).text


@pytest.mark.parametrize(
    ("more", "warned"),
    [
        ({}, True),
        ({"5-avoidance": "1"}, False),
        ({"5-backfeed": "0,02"}, False),
        ({"4-total_energy_price": "1"}, False),
    ],
)
def test_factors_typed_without_the_level_above_warn_that_back_feed_is_missing(client, db, more, warned):
    figures = {"scheme": "all-in", "operator": "Netz", "year": "2016", "5-energy_price": "1", "5-avoidance": "0,5"}
    page = client.get("/calculator/", typed_in(client, figures | more) | {"method": "unmetered", "energy": "1"}).text
    assert 'id="net"' in page and ("zählt als null; die Beträge können daher zu niedrig sein" in page) is warned


def test_what_is_doubtful_in_a_meter_file_is_said(client, db):
    file = portal_export(year_span(2017).start, ["1"] * 96, "Datum;Beginn;Wert [kW]") + "\nSumme;;500"
    page = client.post("/calculator/", MDN | {"chosen": SimpleUploadedFile("portal.csv", file.encode())}).text
    assert 'id="net"' in page and "Die Datei nennt 500 als Summe" in page
