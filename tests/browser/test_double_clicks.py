"""Real double clicks, of which the browser drops the first answer; and long forms on a phone."""

import re
import sqlite3
import time
from contextlib import closing

from playwright.sync_api import expect

from tests.browser.moves import fill, open_first_year, prepare_publication, press, sees, sign_in
from tests.browser.servers import PASSWORD
from tests.browser.test_operators_year import add_plant

FACTORS = {"Anteilsfaktor": "1", "Gesamtleistungspreis": "60,00", "Gesamtarbeitspreis": "0,100"}


def double_click(site, page, name):
    """The database is kept busy, so that the second click comes before the first answer however fast the server is."""
    page.wait_for_load_state()
    button = page.get_by_role("button", name=name, exact=True)
    button.hover()
    with closing(sqlite3.connect(f"{site.env['VNE_DATA_DIR']}/vne.sqlite3", timeout=60)) as database:
        database.execute("BEGIN IMMEDIATE")
        for count in (1, 2):
            with page.expect_request(lambda request: request.method == "POST"):
                page.mouse.down(click_count=count)
                page.mouse.up(click_count=count)
            time.sleep(0.1)


def test_a_double_click_acts_once_and_a_phone_shows_the_error(site, visit):
    site.add_operator("twice")
    admin, clerk = visit(site), visit(site, width=390)
    sign_in(admin, "admin@twice.example")
    press(admin, "Einstellungen")
    admin.get_by_label("Vier-Augen-Prinzip").check()
    press(admin, "Speichern")

    admin.goto("/operator/twice/tokens/")
    fill(admin, {"Name": "Abrechnung"})
    double_click(site, admin, "Token anlegen")
    expect(admin.locator("#secret")).to_be_visible()
    expect(admin.locator("tbody tr")).to_have_count(1)

    admin.goto("/operator/twice/staff/")
    fill(admin, {"E-Mail-Adresse": "new@twice.example"})
    double_click(site, admin, "Einladen")
    clerk.goto(re.search(r"http://\S+/invitation\S+", site.wait_for_mail("To: new@twice.example"))[0])
    for password in clerk.locator("[type=password]").all():
        password.fill(PASSWORD)
    double_click(site, clerk, "Einladung annehmen")
    sees(clerk, "angenommen")

    open_first_year(clerk, "Fertige Faktoren", "Gesamtpreise")
    press(clerk, "Daten")
    fill(clerk, FACTORS | {"Pauschaler Arbeitspreis": "viel"})
    expect(clerk.locator("#audit .error")).to_be_visible()
    clerk.evaluate("scrollTo(0, 0)")
    check, fields = clerk.locator("#audit").bounding_box(), clerk.locator(".fields").last.bounding_box()
    assert check["y"] >= fields["y"] + fields["height"]
    clerk.set_viewport_size({"width": 390, "height": 500})
    press(clerk, "Speichern")
    expect(clerk.locator(".errorlist")).to_be_in_viewport()
    fill(clerk, {"Pauschaler Arbeitspreis": "0,785"})
    press(clerk, "Speichern")
    add_plant(clerk)
    prepare_publication(clerk)
    press(clerk, "Freigabe anfordern")
    sees(clerk, "Eine zweite Person")

    admin.goto("/operator/twice/years/2025/publication/")
    double_click(site, admin, "Freigeben und veröffentlichen")
    sees(admin, "Das Preisblatt ist veröffentlicht.")
    assert site.log.read_text().count("To: new@twice.example") == 1
