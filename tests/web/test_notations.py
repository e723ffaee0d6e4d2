"""A form is read in the notation that it was shown in, and takes values as they are printed."""

import html
import re
from datetime import datetime
from decimal import Decimal

import pytest
from django.forms import ValidationError
from django.urls import reverse
from django.utils import translation
from hypothesis import example, given
from hypothesis import strategies as st

from calculations.engine.basics.quarter_hours import Quarter, index_of, year_span
from calculations.web.ui.fields import NumberField, QuarterField
from tests.office import one_level
from tests.web.pages import filled_in
from tests.web.test_access import browser
from tests.web.test_two_at_once import YEAR, Tab, address

PLANT = {"sheet": "mdn/2017", "level": "MS", "method": "smoothed"}


def net(response):
    return re.sub(r"\D", "", re.search(r'id="net">([^<]+)', response.text)[1])


def test_a_plant_opened_in_german_is_saved_in_english(office):
    tab = Tab(office.clerk, address(office, "plant"))
    assert not tab.save({"energy_kwh": "45.678", "closed": "x"}, "en")
    assert (tab.values["energy_kwh"], tab.values["notation"]) == ("45,678", "en")
    assert tab.save({"closed": ""}, "de")
    assert office.year().entries.get(plant=office.operator.plants.first()).facts.energy_kwh == 45678


def test_a_payment_typed_in_german_is_recorded_in_english(office):
    office.load()
    tab = Tab(office.clerk, YEAR + "payments/")
    assert tab.save({"plant": "A1", "day": "30.06.2025", "gross_eur": "25.546,62 €"}, "en")
    assert office.year().payments.get().gross_eur == Decimal("25546.62")


def test_the_calculator_shows_and_reads_a_shared_address_in_the_readers_notation(db):
    german = browser()
    meant = net(german.get("/calculator/", PLANT | {"energy": "300.000"}))
    shared = german.get("/calculator/", PLANT | {"energy": "300,000", "credited": "1,234.5", "notation": "en"})
    values = filled_in(shared)
    assert (net(shared), values["energy"], values["credited"]) == (meant, "300.000", "1.234,5")
    for client in (german, browser(language="en")):
        assert net(client.post("/calculator/", values | {"energy": "300.000"}, follow=True)) == meant
        assert net(client.get(html.unescape(re.search(r'id="address" href="([^"]+)"', shared.text)[1]))) == meant


def test_a_calculator_that_is_not_sent_yet_and_a_typed_sheet_change_their_notation_too(db):
    assert filled_in(browser().get("/calculator/", {"power": "1,200", "notation": "en"}))["power"] == "1.200"
    typed = {"operator": "", "5-capacity_price": "143.470", "notation": "en"}
    assert filled_in(browser().get("/calculator/sheet/", typed))["5-capacity_price"] == "143,470"


def test_the_owners_estimate_is_shown_in_the_readers_notation(office):
    office.load(one_level())
    office.publish()
    owner = browser(office.owner_of("P1", "owner@example.org"))
    url = reverse("owner:plant", args=[office.operator.plants.get().pk, 2026])
    page = owner.get(url, {"rest": "900,000", "power": "20", "notation": "en"})
    assert filled_in(page)["rest"] == "900.000"
    for shown in (page, owner.get(url, filled_in(page))):
        assert shown.context["estimate"].case.quantities.energy_kwh == 900_000


@pytest.mark.parametrize(
    "clock",
    [
        "17:45-18:00",
        "17:45–18:00",
        "17:45 - 18:00 Uhr",
        "17:45 Uhr",
        "17:45:00",
        "17:45:00–18:00:00",
        "17:45 bis 18:00",
    ],
)
@pytest.mark.parametrize("day", ["24.01.2017 ", "24.01.2017, ", "2017-01-24T"])
def test_a_peak_is_read_as_it_is_printed(day, clock):
    assert QuarterField(2017).clean(day + clock) == datetime.fromisoformat("2017-01-24T16:45Z")


@pytest.mark.parametrize("clock", ["17:45-05:00", "17:45-0500", "17:45-18:15", "17:45:30", "24:00", "17:45+9900"])
def test_what_is_no_quarter_hour_is_refused_and_never_read_with_an_offset(clock):
    with pytest.raises(ValidationError):
        QuarterField(2017).clean(f"24.01.2017 {clock}")


def test_a_days_last_quarter_hour_may_end_at_24():
    assert QuarterField(2017).clean("31.12.2017 23:45-24:00") == datetime.fromisoformat("2017-12-31T22:45Z")


CLOCKS_CHANGE = [index_of(datetime.fromisoformat(f"2025-{day}T01:00Z")) for day in ("03-30", "10-26")]


@given(st.sampled_from(year_span(2025)[6:-6]))
@example(CLOCKS_CHANGE[0])
@example(CLOCKS_CHANGE[1])
def test_each_quarter_hour_that_the_site_prints_can_be_typed(middle):
    for index in range(middle - 6, middle + 6):
        for language in ("de", "en"):
            assert index_of(QuarterField(2025).clean(Quarter(index).spell(language))) == index


@pytest.mark.parametrize(
    ("unit", "typed", "meant"),
    [
        ("€", "25.546,62 €", "25546.62"),
        ("€", "5 EUR", "5"),
        ("kWh", "45.678kwh", "45678"),
        ("%", "1,5 %", "1.5"),
        ("€/kW", "60,00 Euro/kW", "60.00"),
        ("ct/kWh", "0,10 Cent / kWh", "0.10"),
    ],
)
def test_a_number_may_be_followed_by_its_own_unit(unit, typed, meant):
    assert str(NumberField(unit=unit).clean(typed)) == meant


@pytest.mark.parametrize(
    ("unit", "typed"),
    [("kWh", "45 MWh"), ("kW", "45 kWh"), ("ct/kWh", "0,1 €/kWh"), ("", "1,5 %"), ("€", "€"), ("€", "1.5 €")],
)
def test_a_number_with_another_unit_is_refused(unit, typed):
    with translation.override("de"), pytest.raises(ValidationError):
        NumberField(unit=unit).clean(typed)
