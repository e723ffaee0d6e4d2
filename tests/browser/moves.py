"""What a German-speaking user does, by the words on the page."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.servers import PASSWORD

VIOLATIONS = """async () => {
    const found = await axe.run({resultTypes: ["violations"], selectors: false});
    return found.violations.map(each => [each.id, each.nodes[0].html]);
}"""
"""The whole result would be slow to hand over."""


def press(page, name):
    """A page that waits for a job reloads when that ends, and would swallow a click made just then."""
    page.wait_for_load_state()
    expect(page.locator("[hx-trigger^=every]")).to_have_count(0)
    main = page.get_by_role("main")
    main.get_by_role("button", name=name, exact=True).or_(main.get_by_role("link", name=name, exact=True)).first.click()


def sees(page, words):
    expect(page.get_by_role("main")).to_contain_text(words)


def assert_accessible(page):
    page.evaluate(Axe().axe_script)
    assert page.evaluate(VIOLATIONS) == [], page.url


def sign_in(page, email):
    page.goto("/accounts/login/")
    page.get_by_label("E-Mail").fill(email)
    page.get_by_label("Passwort").fill(PASSWORD)
    press(page, "Anmelden")


def fill(scope, values):
    for label, value in values.items():
        field = scope.get_by_label(label).first
        field.select_option(label=value) if field.evaluate("field => field.tagName") == "SELECT" else field.fill(value)


def choose_files(page, files):
    chosen = [
        {
            "name": name,
            "mimeType": "application/octet-stream",
            "buffer": data if isinstance(data, bytes) else data.encode(),
        }
        for name, data in files.items()
    ]
    page.get_by_label("Dateien hierher ziehen").set_input_files(chosen)
    press(page, "Dateien lesen")


def open_first_year(page, way, scheme="Faktoren"):
    """A year of medium voltage alone."""
    press(page, "Neues Jahr anlegen")
    fill(page, {"Abrechnungsjahr": "2025"})
    press(page, "Jahr anlegen")
    fill(page, {"Datengrundlage": way, "Schema des Preisblatts": scheme, "Ihre unterste Ebene": "Mittelspannung (MS)"})
    press(page, "Speichern")


def enter_prices(page, capacity="60,00"):
    press(page, "Preise")
    fill(page, {"Referenz-Leistungspreis": capacity, "Referenz-Arbeitspreis": "0,10"})
    press(page, "Speichern")


def prepare_publication(page, reason=None):
    press(page, "Veröffentlichung")
    sees(page, "Das Veröffentlichen schreibt")
    for warning in page.get_by_label("Ich habe das geprüft").all():
        warning.check()
    if reason:
        fill(page, {"Grund für die neue Fassung": reason})


def publish(page, reason=None):
    prepare_publication(page, reason)
    press(page, "Veröffentlichen")
    sees(page, "Das Preisblatt ist veröffentlicht.")


def settle_and_open(page, number):
    press(page, "Weiter zur Abrechnung")
    press(page, "Abrechnungen erstellen")
    sees(page, "ist abgerechnet")
    press(page, number)
