"""A new operator, from nothing to statements. Its one plant always earns 100 kW · 60 € + 876,000 kWh · 0.10 ct."""

from playwright.sync_api import expect

from tests.browser.moves import (
    assert_accessible,
    choose_files,
    enter_prices,
    fill,
    open_first_year,
    prepare_publication,
    press,
    publish,
    sees,
    settle_and_open,
    sign_in,
)
from tests.browser.servers import PASSWORD
from tests.office import PEAK, one_level

PLANT = {
    "Anlagen-ID": "P1",
    "Name": "Mühle",
    "Energieträger": "Wasser",
    "Leistung (kW)": "500",
    "Inbetriebnahme": "01.01.1990",
    "Messung": "Lastgangmessung (RLM)",
    "Förderung": "keine",
    "Jahresarbeit": "876.000",
    "Leistung zur Höchstlast": "100",
}
KEY_FIGURES = {
    "Beginn der Höchstlast-Viertelstunde": "20.01.2025 17:45",
    "Entnahmehöchstlast": "1.200",
    "Bezug zur Höchstlast": "1.100",
    "Bezugshöchstlast": "1.100",
    "Einspeiseleistung zur Höchstlast": "100",
    "Eingespeiste Jahresarbeit": "876.000",
    "Rückgespeiste Jahresarbeit": "0",
}


def add_plant(page):
    press(page, "Register vervollständigen")
    press(page, "Anlage anlegen")
    fill(page, PLANT)
    press(page, "Speichern")


def test_by_load_profiles_with_a_substitute_starting_in_the_site_administration(site, visit):
    site.run("createsuperuser", "--noinput", "--email", "site@example.org")
    admin = visit(site)
    sign_in(admin, "site@example.org")
    admin.goto("/admin/accounts/user/add/")
    for name, value in {"email": "clerk@series.example", "password1": PASSWORD, "password2": PASSWORD}.items():
        admin.locator(f"#id_{name}").fill(value)
    admin.locator("[name=_save]").click()
    admin.goto("/admin/accounts/operator/add/")
    admin.locator("#id_name").fill("Lastgang-Netz")
    admin.locator("#id_slug").fill("series")
    admin.locator(".add-row a").click()
    admin.locator("#members-0 .select2-selection").click()
    admin.locator(".select2-results__option", has_text="clerk@series.example").click()
    admin.locator("#id_members-0-role").select_option("clerk")
    admin.locator("[name=_save]").click()

    page = visit(site)
    sign_in(page, "clerk@series.example")
    open_first_year(page, "Lastgänge")
    sees(page, "Als Nächstes: Preise")
    enter_prices(page)
    press(page, "Register vervollständigen")
    press(page, "Dateien hochladen")
    files = one_level(plant_gaps=[PEAK])
    choose_files(
        page,
        {
            "ebene.csv": files["series/level.csv"],
            "zaehler.csv": files["series/plant.csv"],
            "anlagen.csv": files["plants.csv"],
        },
    )
    press(page, "Übernehmen")
    press(page, "Daten erfassen")
    assert_accessible(page)
    press(page, "Auf die ausgewählten Lastgänge anwenden")
    press(page, "Prüfung ansehen")
    press(page, "MS")
    expect(page.locator(".chart .main-svg .cartesianlayer .subplot")).to_have_count(3)
    publish(page)
    settle_and_open(page, "2025-1-00001")
    sees(page, "6.876,00")
    sees(page, "Ersatzwert")


def test_by_key_figures_with_an_instalment_and_through_a_correction(site, visit):
    site.add_operator("figures")
    page = visit(site)
    sign_in(page, "clerk@figures.example")
    open_first_year(page, "Kennzahlen", "Abrechnungsfaktor")
    enter_prices(page)
    press(page, "Daten")
    fill(page, KEY_FIGURES)
    press(page, "Speichern")
    add_plant(page)
    press(page, "Abrechnung")
    press(page, "Zahlungen")
    fill(page, {"Anlagen-ID": "P1", "Gezahlt am": "30.06.2025", "Betrag brutto": "8.000,00"})
    press(page, "Erfassen")

    prepare_publication(page)
    page.evaluate(
        """() => {
            const form = document.querySelector("main form");
            return Promise.all([1, 2, 3].map(() => fetch(location.href, {method: "POST", body: new FormData(form)})));
        }"""
    )
    page.reload()
    sees(page, "Fassung 1 ist veröffentlicht")
    settle_and_open(page, "2025-1-00001")
    sees(page, "182,44")  # 6,876.00 € · 1.19 less the instalment

    press(page, "Zurück")
    enter_prices(page, capacity="50,00")
    prepare_publication(page)
    sees(page, "Die Summe ändert sich um −1.000,00")
    assert_accessible(page)
    publish(page, reason="Neues Referenzpreisblatt")
    settle_and_open(page, "2025-2-00001")
    sees(page, "2025-1-00001")
    sees(page, "1.007,56")  # 5,876.00 € · 1.19 is that much less than the instalment
    page.goto("/sheets/figures/2025/v1/")
    sees(page, "Diese Fassung ist ersetzt")


def test_by_finished_factors_with_a_second_persons_approval(site, visit):
    site.add_operator("factors")
    admin, page = visit(site), visit(site)
    sign_in(admin, "admin@factors.example")
    press(admin, "Einstellungen")
    admin.get_by_label("Vier-Augen-Prinzip").check()
    press(admin, "Speichern")

    sign_in(page, "clerk@factors.example")
    open_first_year(page, "Fertige Faktoren", "Gesamtpreise")
    press(page, "Daten")
    fill(
        page,
        {
            "Anteilsfaktor": "1",
            "Gesamtleistungspreis": "60,00",
            "Gesamtarbeitspreis": "0,100",
            "Pauschaler Arbeitspreis": "0,875",
        },
    )
    expect(page.locator("#audit")).to_contain_text("ergibt 0,785")
    fill(page, {"Pauschaler Arbeitspreis": "0,785"})
    expect(page.locator("#audit")).to_contain_text("passen zueinander")
    press(page, "Speichern")
    add_plant(page)
    prepare_publication(page)
    press(page, "Freigabe anfordern")
    expect(page.get_by_role("button", name="Freigeben und veröffentlichen")).to_have_count(0)

    press(admin, "Jahre")
    press(admin, "Zur Veröffentlichung")
    press(admin, "Freigeben und veröffentlichen")
    settle_and_open(admin, "2025-1-00001")
    sees(admin, "6.876,00")
