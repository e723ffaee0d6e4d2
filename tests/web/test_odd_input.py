"""Whatever a visitor types into the calculator gets an amount or a message, and never an error page."""

from urllib.parse import parse_qsl, urlsplit

import pytest
from django.test import Client
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Funding, Method
from calculations.engine.schemes import SCHEMES
from calculations.formats.reference_sheets import reference_sheets

pytestmark = pytest.mark.django_db

NUMBER = st.sampled_from(["0", "1", "0,000000000001", "0,5", "200", "300.000", "99999999,999999999999"])
FIGURE = st.sampled_from(["0", "1", "0,0000", "0,5", "0,98765", "143,47", "999,999999999999999"])
OPTIONAL = {
    "source": st.sampled_from(EnergySource),
    "commissioned": st.sampled_from(["01.01.1990", "31.12.2017", "15.06.2022", "01.01.2023", "31.12.2100"]),
    "funding": st.sampled_from(list(Funding)[1:]),
    "small_business": st.just("on"),
    "energy_late": st.sampled_from(["0", "0,5"]),
    "credited": st.sampled_from(["0", "0,01", "-1.234,56", "2.030,60", "99999999999,99"]),
    "gross": st.just("on"),
    "power_before": NUMBER,
    "year": st.sampled_from(["2026", "2028"]),
}
PLANTS = st.fixed_dictionaries(
    {"method": st.sampled_from(Method), "energy": NUMBER, "power": NUMBER}, optional=OPTIONAL
)


@st.composite
def typed_sheets(draw):
    """Any levels, with gaps between them, each with all of its figures or with some."""
    scheme = draw(st.sampled_from(sorted(SCHEMES)))
    sheet = {"scheme": scheme, "operator": draw(st.sampled_from(["Netz", 'Müller & "Söhne" \\ {x}', "a\tb\x7f"]))}
    sheet["year"] = draw(st.sampled_from(["2009", "2019", "2020", "2025", "2026", "2029", "2100"]))
    sheet |= {flag: "on" for flag in ("provisional", "leap_hours", "second_half") if draw(st.booleans())}
    for level in draw(st.sets(st.sampled_from(Level), min_size=1, max_size=3)):
        keys = list(SCHEMES[scheme].symbols)
        absent = draw(st.sets(st.sampled_from(keys), max_size=min(4, len(keys) - 1)))
        sheet |= {f"{level.number}-{key}": draw(FIGURE) for key in keys if key not in absent}
    return sheet


def answered(query):
    page = Client().get("/calculator/", query).text
    return 'id="net"' in page or "errorlist" in page or "notice error" in page


@settings(max_examples=15)
@given(st.sampled_from(sorted(reference_sheets())), st.sampled_from(Level), PLANTS)
def test_any_plant_on_a_reference_sheet(key, level, plant):
    assert answered(plant | {"sheet": f"{key[0]}/{key[1]}", "level": level})


@settings(max_examples=25)
@given(typed_sheets(), PLANTS)
def test_any_plant_on_a_typed_sheet(sheet, plant):
    assert Client().get("/calculator/sheet/", sheet, headers={"hx-request": "true"}).status_code == 200
    onward = Client().get("/calculator/sheet/", sheet)
    assert onward.status_code == 302
    assert answered(dict(parse_qsl(urlsplit(onward.url).query)) | plant)
