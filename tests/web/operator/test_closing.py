"""From a year that was opened with the last final factors to its final sheet, and on to the next year."""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

import pytest

from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.basics.texts import Text
from calculations.engine.levels import Level
from calculations.engine.metering.targets import Flow, LevelFlow, PlantFlow
from calculations.engine.plants import EnergySource
from calculations.engine.years import LevelInput, Prices
from calculations.formats.lists.payments import PaymentRow
from calculations.models import LogEntry, PlantEvent, Way
from calculations.operations.billing.payments import record_payments
from calculations.operations.years.editing import close_year, edit_year, open_year
from tests.office import PEAK, by_hand, one_level, portal_export, said
from tests.web.test_forms import YEAR, resubmit

pytestmark = pytest.mark.usefixtures("in_english")

REGISTER = """Anlagen-ID;Name;Netzebene;Energieträger;Leistung [kW];Inbetriebnahme;Messung;Förderung;\
Jahresarbeit [kWh];Leistung zur Höchstlast [kW]
P1;Mühle;MS;Wasser;500;01.01.1990;RLM;keine;800000;123,5
S1;=Dach;MS;Solar;10;01.01.2010;SLP;EEG;90;
S2;Scheune;MS;Solar;10;01.01.2010;SLP;EEG;80;
"""
QUANTITIES = "Anlagen-ID;Netzebene;Jahresarbeit [kWh];Leistung zur Höchstlast [kW]\n"
TYPED = """operator = "Musternetz GmbH"
year = 2024
scheme = "factors"
[levels.MS.sheet]
capacity_price = 60.00
energy_price = 0.10
loss_factor = 0.02
scaling = 0.5
avoidance = 1
share = 0.5
"""
DERIVED = (
    by_hand("2025", "2024")["year.toml"].split('[levels."MS/NS"]')[0].replace("0.10\n", "0.10\nloss_factor = 0.02\n")
)
LASTING = LevelInput(reference=Prices(Decimal("60.00"), Decimal("0.10")), loss_factor=Decimal("0.02"))
BUTTON = "Close the provisional year"


@pytest.fixture
def in_english(client):
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"


@pytest.fixture
def provisional(client, office):
    """Makes 2024 final by the given way, and publishes 2025 as provisional."""

    def make(way=Way.SERIES):
        office.load({"year.toml": TYPED if way == Way.FACTORS else DERIVED, "plants.csv": REGISTER})
        office.publish(2024)
        office.operator.years.update(way=way)
        open_year(office.operator, 2025, office.clerk, from_last_factors=True)
        client.force_login(office.clerk)
        return office.publish(provisional=True)

    return make


def series():
    files = one_level()
    return {"ebene.csv": files["series/level.csv"], "anlage.csv": files["series/plant.csv"]}


def closings():
    return LogEntry.objects.filter(action="year.closed").count()


def quantities(office):
    return {e.code: (e.facts.energy_kwh, e.facts.power_at_peak_kw, e.estimated) for e in office.year().entries.all()}


def adjust_a_factor(office):
    def edit(given):
        old = given.levels[Level.MS].sheet
        adjusted = replace(old, figures={**old.figures, "scaling": Decimal("0.7")})
        return replace(given, levels={Level.MS: LevelInput(sheet=adjusted)})

    edit_year(office.year(), office.clerk, edit, Text("Factors", "Faktoren"))


def test_one_button_leads_to_the_final_sheet_and_keeps_what_is_published_and_paid(client, office, provisional):
    version = provisional()
    row = PaymentRow("P1", date(2025, 6, 30), Decimal("100.00"), "Abschlag")
    record_payments(office.year(), office.clerk, [row], date(2025, 12, 31))
    plan = client.get(YEAR + "instalments/?count=4&capacity=with&csv").getvalue()
    assert b"P1" in plan and all(BUTTON in client.get(YEAR + page).text for page in ("", "data/", "series/"))

    client.post(YEAR + "close/")
    revision = office.year().revision
    again = client.post(YEAR + "close/", follow=True)
    assert (again.request["PATH_INFO"], office.year().revision, closings()) == (YEAR + "series/", revision, 1)
    assert BUTTON not in again.text and office.year().input.levels == {Level.MS: LASTING}
    assert (office.year().current_version, office.year().payments.count()) == (version, 1)
    assert client.get(YEAR + "instalments/?count=4&capacity=with&csv").getvalue() == plan

    office.confirm(office.send(series()))
    assert all("2 plants need their true quantities" in client.get(YEAR + page).text for page in ("", "plants/"))
    header, first, second = client.get(YEAR + "plants/estimated.csv").getvalue().decode().splitlines()
    office.confirm(office.send({"mengen.csv": f"{header}\n{first[:-1]}90;\n{second}"}))
    assert "1 plant needs its true quantities" in client.get(YEAR).text
    office.confirm(office.send({"mengen.csv": f"{header}\n{second[:-1]}70;"}))
    assert office.year().entries.get(code="S1").name == "=Dach"
    assert (office.publish().standing, office.amount("P1").net_eur) == ("final", Decimal("6876.00"))


def test_key_figures_are_asked_of_an_operator_that_typed_them(client, office, provisional):
    provisional(Way.KEY_FIGURES)
    assert "5-peak_withdrawal_kw" in client.post(YEAR + "close/", follow=True).context["form"].fields
    assert office.year().input.levels == {Level.MS: LASTING}


def test_final_factors_are_typed_beside_the_last_prices(client, office, provisional):
    provisional(Way.FACTORS)
    shown = client.post(YEAR + "close/", follow=True).context["form"].initial
    assert [shown[f"5-{key}"] for key in ("capacity_price", "loss_factor", "scaling")] == [60, Decimal("0.02"), None]
    assert not office.year().calculation.ready
    resubmit(client, YEAR + "data/", **{"5-scaling": "1", "5-avoidance": "1", "5-share": "1"})
    client.post(YEAR + "close/")  # from a page that was still open
    office.confirm(office.send({"mengen.csv": QUANTITIES + "P1;MS;876000;100\nS1;MS;1;\nS2;MS;1;"}))
    assert (office.publish().standing, office.amount("P1").net_eur, closings()) == ("final", Decimal("6876.00"), 1)


@pytest.mark.parametrize("adjusted", [False, True])
def test_the_levels_load_profiles_close_the_year_after_saying_so(office, provisional, adjusted):
    provisional()
    if adjusted:
        adjust_a_factor(office)
    upload = office.send(series())
    assert "Confirming closes the provisional year 2025" in said(upload.preview["findings"], "warning")
    assert (office.year().way, closings()) == (Way.FACTORS, 0)
    office.confirm(upload)
    year = office.year()
    assert (year.way, year.estimated_factors, year.input.levels, closings()) == (
        Way.SERIES,
        False,
        {Level.MS: LASTING},
        1,
    )
    assert office.amount("P1").net_eur == Decimal("6876.00")


def test_a_running_year_is_not_closed_by_its_first_months(office, provisional, monkeypatch):
    provisional()
    monkeypatch.setattr("tests.office.NOW", datetime(2025, 2, 1, tzinfo=BERLIN))
    upload = office.send({"januar.csv": portal_export(PEAK, ["5,0", "7,0", "6,0"], "Datum;von;MS Bezug [kW]")})
    assert "still running" in said(upload.preview["findings"], "note")
    assert office.confirm(upload).estimated_factors


def test_final_typed_factors_are_not_dropped_by_load_profiles(office):
    office.load({"year.toml": TYPED.replace("2024", "2025"), "plants.csv": REGISTER})
    upload = office.send({"ebene.csv": series()["ebene.csv"]})
    assert "stored but not used" in said(upload.preview["findings"], "warning")
    assert office.confirm(upload).input.typed_factors


def test_the_plants_load_profiles_alone_lead_to_closing_and_not_to_the_register(client, office, provisional):
    provisional()
    office.confirm(office.send({"anlage.csv": series()["anlage.csv"]}))
    overview = client.get(YEAR)
    assert overview.context["steps"].next.key == "data" and overview.context["steps"].named("plants").state == "done"
    assert BUTTON in overview.text and BUTTON in client.get(YEAR + "checks/").text
    assert not client.get(YEAR + "data/").context["faults"]


@pytest.mark.parametrize("way", list(Way))
@pytest.mark.parametrize("adjusted", [False, True])
def test_the_year_after_provisional_ones_opens_as_the_operator_really_works(office, provisional, way, adjusted):
    provisional(way)
    if adjusted:
        adjust_a_factor(office)
    open_year(office.operator, 2026, office.clerk, from_last_factors=True)
    year = open_year(office.operator, 2027, office.clerk)
    assert (year.way, year.input.levels) == (way, {Level.MS: LevelInput() if way == Way.FACTORS else LASTING})


def test_factors_typed_over_the_provisional_ones_are_not_urged_away(client, office, provisional):
    provisional()
    assert client.get(YEAR).context["steps"].closing.due
    adjust_a_factor(office)
    overview = client.get(YEAR)
    assert not overview.context["steps"].closing.due and "3 plants need their true quantities" in overview.text


def test_formulas_and_shapes_outlast_a_provisional_year_and_its_closing(office, provisional):
    provisional()
    kept = {
        "formulas": {LevelFlow(Level.MS, Flow.FEED_IN): {PlantFlow("P1"): Decimal("1.5")}},
        "shapes": {EnergySource.SOLAR: PlantFlow("P1")},
    }
    edit_year(office.year(), office.clerk, lambda given: replace(given, **kept), Text("Formulas", "Formeln"))
    year = open_year(office.operator, 2026, office.clerk, from_last_factors=True)
    assert year.calculation.ready and close_year(year, office.clerk)
    assert {name: getattr(office.year(2026).input, name) for name in kept} == kept


def test_an_auditor_is_offered_no_button(client, office, provisional):
    provisional()
    client.force_login(office.auditor)
    assert BUTTON not in client.get(YEAR).text
    assert (client.post(YEAR + "close/").status_code, closings()) == (403, 0)


class TestEstimates:
    def test_uploaded_quantities_that_equal_them_are_true(self, office, provisional):
        provisional()
        upload = office.send({"mengen.csv": QUANTITIES + "P1;MS;800000;123,5"})
        assert (upload.preview["changes_nothing"], upload.preview["register"]["changed"]) == (False, 1)
        assert [row[1]["en"] for row in upload.preview["register"]["rows"]] == ["Quantities are estimates"]
        assert "exactly their estimate: 1, such as P1" in said(upload.preview["findings"], "warning")
        office.confirm(upload)
        assert quantities(office)["P1"] == (800000, Decimal("123.5"), False)
        assert PlantEvent.objects.filter(entry=LogEntry.objects.first(), plant__code="P1").exists()

    def test_a_small_plants_preview_shows_no_power(self, office, provisional):
        provisional()
        rows = office.send({"mengen.csv": QUANTITIES + "S1;MS;90;"}).preview["register"]["rows"]
        assert [row[1]["en"] for row in rows] == ["Quantities are estimates"]

    def test_an_equal_power_stays_beside_another_energy(self, office, provisional):
        provisional()
        office.confirm(office.send({"mengen.csv": QUANTITIES + "P1;MS;700000;123,5\nS1;MS;;"}))
        assert quantities(office) == {
            "P1": (700000, Decimal("123.5"), False),
            "S1": (90, 0, True),
            "S2": (80, 0, True),
        }

    def test_power_and_energy_may_come_in_two_files(self, office, provisional):
        provisional()
        office.confirm(office.send({"p.csv": "Anlagen-ID;Netzebene;Leistung zur Höchstlast [kW]\nP1;MS;123,5"}))
        assert quantities(office)["P1"] == (None, Decimal("123.5"), False)
        office.confirm(office.send({"w.csv": "Anlagen-ID;Netzebene;Jahresarbeit [kWh]\nP1;MS;800000"}))
        assert quantities(office)["P1"] == (800000, Decimal("123.5"), False)

    def test_the_plants_form_ends_them_by_its_box_and_says_if_it_stays_ticked(self, client, office, provisional):
        provisional()
        form = f"{YEAR}plants/{office.operator.plants.get(code='P1').pk}/edit/"
        typed = {"commissioned": "01.01.1990", "energy_kwh": "700000"}
        assert "still count as estimates" in client.get(resubmit(client, form, **typed).url).text
        resubmit(client, form, **typed, estimated=False)
        assert quantities(office)["P1"] == (700000, Decimal("123.5"), False)
