import json
import re
import tomllib
from decimal import Decimal

from playwright.sync_api import expect

from calculations.demo.generator import SMALL, year_archive
from calculations.engine.basics.texts import spell_number
from tests.browser.moves import assert_accessible, choose_files, fill, press, publish, sees, sign_in
from tests.browser.servers import PASSWORD
from tests.office import PEAK, by_hand, one_level, portal_export, zipped


def test_a_year_is_uploaded_and_published_and_its_owner_sees_the_commands_amount(site, visit, tmp_path):
    archive = tmp_path / "year.zip"
    archive.write_bytes(year_archive(SMALL, 2025))
    derived = json.loads(site.run("derive", str(archive), "--json"))
    (plant,) = (plant for plant in derived["plants"].values() if plant["name"] == "BHKW Stadtbad")

    site.add_operator("spine")
    page = visit(site)
    sign_in(page, "admin@spine.example")
    press(page, "Jahr hochladen (ZIP)")
    choose_files(page, {"year.zip": archive.read_bytes()})
    press(page, "Übernehmen")
    press(page, "Faktoren")
    sees(page, spell_number(Decimal(derived["levels"]["NS"]["ledger"]["avoided_cost_eur"]), "de"))
    publish(page)

    published = tomllib.loads(page.request.get("/sheets/spine/2025/sheet.toml").text(), parse_float=str)["levels"]
    for level, data in derived["levels"].items():
        assert {
            key: getattr(value, "isoformat", value.__str__)()
            for key, value in published[level].items()
            if key != "remarks"
        } == {key: value for key, value in data["sheet"].items() if key != "remarks"}

    for name in ("Anlagen", "BHKW Stadtbad", "Zugang des Anlagenbetreibers"):
        press(page, name)
    fill(page, {"E-Mail-Adresse": "owner@spine.example"})
    press(page, "Einladen")
    sees(page, "Die Einladung ist gespeichert.")
    assert_accessible(page)

    owner = visit(site, width=390)
    accept_invitation(owner, site, "owner@spine.example")
    expect(owner).to_have_url(f"{site.url}/owner/")
    sees(owner, spell_number(Decimal(plant["net_eur"]), "de"))
    page.reload()
    sees(page, "Hat Zugang")


def test_a_colleague_is_invited_and_owners_are_mailed_from_the_register(site, visit):
    site.add_operator("people")
    page = visit(site)
    sign_in(page, "admin@people.example")
    press(page, "Personen")
    fill(page, {"E-Mail-Adresse": "new@people.example"})
    page.get_by_label("Administration").check()
    press(page, "Einladen")
    sees(page, "Die Einladung ist gespeichert.")
    assert_accessible(page)

    page = visit(site)
    accept_invitation(page, site, "new@people.example")
    press(page, "Jahr hochladen (ZIP)")
    choose_files(page, {"year.zip": zipped(one_level())})
    press(page, "Übernehmen")
    for name in ("Musternetz GmbH", "Anlagen"):
        press(page, name)
    sees(page, "1 Anlage")
    assert_accessible(page)
    press(page, "Anlagenbetreiber einladen")
    fill(page, {"Mühle": "mill@people.example"})
    press(page, "Vorschau anzeigen")
    press(page, "Einladungen senden")
    assert "- P1 (Mühle)" in site.wait_for_mail("To: mill@people.example")


def accept_invitation(page, site, email):
    page.goto(re.search(r"http://\S+/invitations/\S+", site.wait_for_mail(f"To: {email}"))[0])
    fill(page, {"Passwort wählen": PASSWORD, "Passwort wiederholen": PASSWORD})
    assert_accessible(page)
    press(page, "Einladung annehmen")
    sees(page, "angenommen")


def test_a_bad_year_is_refused_with_its_place(site, visit):
    site.add_operator("bad")
    page = visit(site)
    sign_in(page, "clerk@bad.example")
    press(page, "Jahr hochladen (ZIP)")
    choose_files(page, {"year.zip": zipped(by_hand("reference_energy_price = 0.50", "reference_energy_prize = 0.50"))})
    sees(page, "year.zip/year.toml, Zeile 24: levels.MS/NS.reference_energy_prize")
    press(page, "Jahre")
    sees(page, "Es gibt noch kein Jahr")


def test_an_ambiguous_file_is_asked_about_and_closes_a_gap(site, visit):
    site.add_operator("asked")
    page = visit(site)
    sign_in(page, "clerk@asked.example")
    press(page, "Jahr hochladen (ZIP)")
    choose_files(page, {"year.zip": zipped(one_level(plant_gaps=range(PEAK, PEAK + 3)))})
    press(page, "Übernehmen")
    sees(page, "1 Fehler ist zu beheben")

    press(page, "Daten")
    press(page, "Dateien hochladen")
    choose_files(page, {"export.csv": portal_export(PEAK + 1, ["20,0", "25,0", "22,5"])})
    sees(page, "Zu den Dateien fehlen noch Angaben")
    assert_accessible(page)
    page.get_by_label("kWh", exact=True).check()
    page.get_by_label("Ende der Viertelstunde").check()
    press(page, "Weiter")
    sees(page, "20.01.2025 17:45–18:00")
    page.get_by_label("Wert gehört zu").fill("P1")
    page.keyboard.press("Enter")
    sees(page, "Ergänzt 3 Werte und ändert 0.")
    assert_accessible(page)
    press(page, "Übernehmen")
    for name in ("Faktoren", "Vergütung je Anlage", "Mühle"):
        press(page, name)
    sees(page, "80 kW")
