"""A new site from its printed link to a sign-in with a second factor, through every account page."""

import re

import pytest
from playwright.sync_api import expect

from tests.authenticator import code
from tests.browser.moves import assert_accessible, fill, press, sees, sign_in
from tests.browser.servers import PASSWORD, Server

EMAIL = "site@example.org"


def looks_right(page, words):
    sees(page, words)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
    assert not re.search(r"\b([Dd]u|[Dd]ein\w*|dich|dir)\b", page.inner_text("body")), page.url
    assert_accessible(page)


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory, migrated):
    """On the real clock, which the authenticator app has too."""
    with Server(tmp_path_factory.mktemp("site"), prepare=migrated).started("serve") as server:
        yield server


@pytest.fixture
def admin(site, visit):
    page = visit(site, width=390)
    page.goto(re.search(r"http://\S+/setup/\S+", site.wait_for_mail("/setup/"))[0])
    fill(page, {"E-Mail-Adresse": EMAIL, "Passwort": PASSWORD, "Passwort wiederholen": "anders"})
    fill(page, {"Name des Netzbetreibers": "Musternetz GmbH", "Kurzname": "musternetz"})
    press(page, "Website einrichten")
    looks_right(page, "stimmen nicht überein")
    fill(page, {"Passwort": PASSWORD, "Passwort wiederholen": PASSWORD})
    press(page, "Website einrichten")
    sees(page, "Die Website ist eingerichtet")
    return page


def test_from_the_first_admin_to_a_second_factor(site, visit, admin):
    admin.get_by_role("link", name="Impressum").click()
    press(admin, "Text bearbeiten")
    fill(admin, {"Deutscher Text": "Musternetz GmbH\nMusterweg 1"})
    admin.locator("[name=_save]").click()
    for url, words in [("/admin/", "Rechtstexte"), ("/admin/accounts/user/", EMAIL), ("/impressum/", "Musterweg 1")]:
        admin.goto(url)
        looks_right(admin, words)

    admin.goto("/operator/musternetz/")
    press(admin, "Sicherheit")
    press(admin, "Jetzt einrichten")
    secret = admin.inner_text("main code")
    fill(admin, {"Code": code(secret, 9)})
    press(admin, "Einschalten")
    looks_right(admin, "Dieser Code ist falsch")
    fill(admin, {"Code": code(secret)})
    press(admin, "Einschalten")
    looks_right(admin, "Der zweite Faktor ist eingeschaltet")
    recovery = admin.locator("main li").first.inner_text()
    admin.goto("/operator/musternetz/security/")
    press(admin, "Für alle Beschäftigten zur Pflicht machen")
    looks_right(admin, "ab jetzt Pflicht")
    for url, words in [
        ("2fa/", "noch 10 Wiederherstellungscodes"),
        ("2fa/totp/deactivate/", "App entfernen"),
        ("2fa/reauthenticate/", "dass Sie es sind"),
        ("password/change/", "anderen Geräten"),
    ]:
        admin.goto(f"/accounts/{url}")
        looks_right(admin, words)

    other = visit(site)
    other.goto("/accounts/login/")
    press(other, "Passwort vergessen?")
    fill(other, {"E-Mail": EMAIL})
    press(other, "Link senden")
    looks_right(other, "ist ein Link unterwegs")
    other.goto(re.search(r"http://\S+/reset/key/\S+", site.wait_for_mail("/reset/key/"))[0])
    looks_right(other, "Passwort festlegen")
    sign_in(other, EMAIL)
    looks_right(other, "sechsstelligen Code")
    fill(other, {"Code": recovery})
    press(other, "Anmelden")
    expect(other).to_have_url(f"{site.url}/operator/musternetz/")
