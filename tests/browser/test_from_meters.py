"""From the meters that an operator has to a published sheet."""

import tomllib

from playwright.sync_api import expect

from calculations.formats.writing.series_files import write_series
from tests.browser.moves import assert_accessible, choose_files, fill, press, publish, sees, sign_in
from tests.office import SPAN, flat

REGISTER = """Anlagen-ID;Name;Netzebene;Energieträger;Leistung [kW];Inbetriebnahme;Messung;Förderung;Jahresarbeit [kWh]
P1;Mühle;MS;Wasser;500;01.01.1990;RLM;keine;
P2;Kleine BHKW;MS/NS;Erdgas;50;01.01.2010;SLP;keine;87600
"""


def open_two_levels(page):
    press(page, "Neues Jahr anlegen")
    fill(page, {"Abrechnungsjahr": "2025"})
    press(page, "Jahr anlegen")
    fill(page, {"Datengrundlage": "Lastgänge", "Ihre unterste Ebene": "Umspannung in Niederspannung (MS/NS)"})
    press(page, "Speichern")
    press(page, "Preise")
    for label, price in (("Referenz-Leistungspreis", "60,00"), ("Referenz-Arbeitspreis", "0,10")):
        for field in page.get_by_label(label).all():
            field.fill(price)
    press(page, "Speichern")


def test_one_import_meter_the_plants_and_a_formula_make_a_sheet(site, visit):
    site.add_operator("town")
    page = visit(site)
    sign_in(page, "clerk@town.example")
    open_two_levels(page)
    press(page, "Daten")
    press(page, "Dateien hochladen")
    meters = {"MS Bezug": flat(900, 1100), "P1": flat(100), "Kunden MS": flat(600)}
    choose_files(page, {"anlagen.csv": REGISTER, "zaehler.csv": write_series(meters, SPAN)})
    page.get_by_label("Kunden MS gehört zu").fill("Hilfsreihe Kunden MS")
    page.keyboard.press("Enter")
    expect(page.get_by_role("row").filter(has_text="Kunden MS")).to_contain_text("Neu.")
    press(page, "Übernehmen")

    press(page, "Daten")
    expect(page.locator(".flows .missing")).to_have_count(1)
    assert_accessible(page)
    page.locator(".flows .missing").get_by_role("link", name="Formel erstellen").click()
    fill(page.get_by_role("group", name="Zeile 1"), {"Lastgang": "MS Entnahme (aus der Bilanz der Ebene errechnet)"})
    fill(page.get_by_role("group", name="Zeile 2"), {"Vorzeichen": "minus", "Lastgang": "Hilfsreihe Kunden MS"})
    press(page, "Kurve anzeigen")
    sees(page, "MS/NS Bezug = MS Entnahme − Hilfsreihe Kunden MS")
    expect(page.locator(".chart .scatterlayer path").first).to_be_attached()
    assert_accessible(page)
    press(page, "Formel speichern")
    expect(page.locator(".flows .formula")).to_contain_text("MS Entnahme − Hilfsreihe Kunden MS")
    publish(page)

    levels = tomllib.loads(page.request.get("/sheets/town/2025/sheet.toml").text(), parse_float=str)["levels"]
    assert [level["peak_withdrawal_kw"] for level in levels.values()] == ["1200.000", "610.000"]
    page.goto("/sheets/town/2025/")
    sees(page, "Bezug per Formel errechnet")
