import pytest
from playwright.sync_api import expect

from tests.browser import mill
from tests.browser.moves import assert_accessible, fill, press, sees, sign_in
from tests.browser.servers import Server

PLANTED = {
    "4.257,00": "Benachbarte Viertelstunde",
    "1.782,00": "kWh und kW verwechselt",
    "2.907,00": "Anderes Verfahren",
    "4.782,00": "Vorläufige Faktoren",
    "4.407,00": "Faktoren eines anderen Jahres",
    "7.407,00": "Falsche Netzebene",
    "6.876,00": "Kürzung übersehen",
    "3.867,75": "Kürzung doppelt angewendet",
    "6.136,83": "Brutto und netto verwechselt",
}


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory, migrated):
    server = Server(tmp_path_factory.mktemp("mill"), at=mill.NOW, prepare=migrated)
    with server.started("serve"):
        server.run("shell", "--settings=tests.settings", "-c", "from tests.browser.mill import fill; fill()")
        yield server


@pytest.fixture
def owner(server, visit):
    page = visit(server)
    sign_in(page, "mill@example.org")
    press(page, "Mühle")
    return page


def chart(page, title):
    drawn = page.get_by_role("img", name=title)
    expect(drawn.locator(".main-svg").first).to_be_visible()
    return drawn


def test_each_planted_cause_is_named_alone(owner):
    press(owner, "Gutschrift prüfen")
    for credited, cause in PLANTED.items():
        fill(owner, {"Betrag laut Gutschrift": credited})
        press(owner, "Prüfen")
        expect(owner.locator(".causes strong")).to_have_text([f"{cause}."])
    assert_accessible(owner)
    for credited, verdict in (("5.000", "Keine der üblichen Ursachen passt"), ("5157", "stimmt auf den Cent")):
        fill(owner, {"Betrag laut Gutschrift": credited})
        press(owner, "Prüfen")
        sees(owner, verdict)


def test_a_check_with_a_meter_file_goes_to_the_operator_and_is_answered(server, visit, owner):
    press(owner, "Gutschrift prüfen")
    fill(owner, {"Betrag laut Gutschrift": "4.257,00"})
    file = {"name": "portal.csv", "mimeType": "text/csv", "buffer": mill.feed_in(2026)}
    owner.get_by_label("Ihre Zählerdateien").set_input_files(file)
    press(owner, "Prüfen")
    sees(owner, "20.01.2026 17:30–17:45 abgelesen: 80 kW statt 100 kW")
    fill(owner, {"Ihre Nachricht": "Bitte prüfen."})
    press(owner, "Rückfrage senden")
    sees(owner, "noch nicht geantwortet")

    clerk = visit(server)
    sign_in(clerk, "clerk@musternetz.example")
    for name in ("Rückfragen 1", "Mühle"):
        press(clerk, name)
    sees(clerk, "um 900,00 € zu niedrig")
    assert_accessible(clerk)
    fill(clerk, {"Ihre Antwort": "Die Differenz wird nachgezahlt."})
    press(clerk, "Antwort senden")
    assert "/owner/queries/" in server.wait_for_mail("Read the answer here")
    owner.reload()
    sees(owner, "Die Differenz wird nachgezahlt.")


def test_the_charts_are_drawn_and_the_year_zooms_to_the_quarter_hour(owner):
    expect(chart(owner, "nach Bestandteilen").locator(".bars .point")).to_have_count(5)
    day = chart(owner, "Höchstlasttag")
    expect(day.locator(".bars .point")).to_have_count(96)
    expect(day.locator(".annotation")).to_contain_text("17:45–18:00")

    year = chart(owner, "im Verlauf des Jahres 2026")
    expect(year.locator(".xtick").nth(1)).to_have_text("Mär")
    press(owner, "Stunden um die Höchstlast")
    expect(year.locator(".xtick", has_text="17:30")).to_have_count(1)
    box = year.locator(".nsewdrag").bounding_box()
    year.locator(".nsewdrag").hover(position={"x": box["width"] * 7 / 17, "y": 50})
    expect(year.locator(".hoverlayer")).to_contain_text("Viertelstunde ab 17:30")
    expect(year.locator(".hoverlayer")).to_contain_text("80 kW")

    press(owner, "Alle Jahre")
    years = chart(owner, "Jahre im Vergleich")
    expect(years.locator(".xtick")).to_have_text(["2025", "2026", "2027", "2028"])
    heights = [bar.bounding_box()["height"] for bar in years.locator(".bars .point path").all()]
    assert [round(5876 * each / heights[0], -2) for each in heights] == pytest.approx([5900, 5200, 3400, 1700], abs=100)
    press(owner, "Welches Verfahren lohnt sich?")
    expect(chart(owner, "Beide Verfahren").locator(".bars .point")).to_have_count(4)


def test_a_visitor_types_a_sheet_and_shares_the_result(server, visit):
    page = visit(server)
    page.goto("/calculator/")
    press(page, "Preisblatt eingeben")
    page.get_by_role("link", name="Abrechnungsfaktor").click()
    fill(page, {"Netzbetreiber": "Mein Netz", "Abrechnungsjahr": "2017"})
    level = page.locator("details", has_text="Mittelspannung (MS)")
    level.locator("summary").click()
    figures = {
        "Leistungspreis": "143,47",
        "Arbeitspreis AP": "0,25",
        "Anteilsfaktor": "0,2628",
        "Skalierungsfaktor": "1,2",
    }
    fill(level, figures | {"Abrechnungsfaktor": "0,9858"})
    sees(page, "nur mit Netzreservekapazität")
    fill(level, {"Skalierungsfaktor": "1"})
    sees(page, "passen zueinander")
    assert_accessible(page)
    press(page, "Weiter zum Rechner")
    fill(page, {"Verfahren": "verstetigt", "Eingespeiste Jahresarbeit": "300.000"})
    press(page, "Berechnen")
    expect(page.locator("#net")).to_have_text("2.030,60 €")
    chart(page, "nach Bestandteilen")
    assert_accessible(page)
    assert page.context.cookies() == []

    other = visit(server, "en", 390)
    other.goto(page.url)
    expect(other.locator("#net")).to_have_text("2,030.60 €")
    assert other.evaluate("document.documentElement.scrollWidth") <= 390
