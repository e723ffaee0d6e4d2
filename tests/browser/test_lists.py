"""The previews of a register, of payments and of owners say what was made of each list."""

from tests.browser.moves import assert_accessible, choose_files, open_first_year, press, sees, sign_in

EXPORT = """EinheitMastrNummer;EinheitBetriebsstatus;Spannungsebene;NetzbetreiberMastrNummer;LokationMastrNummer;Ort
SEE1;In Betrieb;Mittelspannung;SNB900000000011;SEL900000000005;Talstadt
SEE2;In Betrieb;Mittelspannung;SNB900000000011;SEL900000000005;Talstadt
SEE3;In Betrieb;Mittelspannung;SNB900000000022;SEL900000000006;Bergdorf"""
PAYMENTS = """Anlage;Buchungstag;Betrag;S/H;Kostenstelle
SEE1;31.03.2025 08:15;1.250,00;S;4711
SEE1;30.04.2025 08:15;50,00;H;4711
Summe;;1.300,00;;"""
OWNERS = """Anlage;E-Mail;Gültig ab;Gültig bis;Kundennummer
SEE1;seller@lists.example;01.01.2021;30.06.2025;17
SEE1;buyer@lists.example;01.07.2025;31.12.9999;18
SEE2;brief@lists.example;01.03.2025;31.10.2025;19"""


def test_each_preview_says_what_was_made_of_its_list(site, visit):
    site.add_operator("lists")
    page = visit(site, width=390)
    sign_in(page, "admin@lists.example")
    open_first_year(page, "Lastgänge")

    def preview(address, text, button, *expected):
        page.goto(f"/operator/lists/{address}")
        if button:
            page.locator("[type=file]").set_input_files(
                {"name": "l.csv", "mimeType": "text/csv", "buffer": text.encode()}
            )
            press(page, button)
        else:
            choose_files(page, {"l.csv": text})
        for words in expected:
            sees(page, words)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert_accessible(page)

    preview(
        "years/2025/upload/", EXPORT, None, "verschiedener Netzbetreiber", "SEE1, SEE2 teilen sich", "nicht gelesen"
    )
    press(page, "Übernehmen")
    press(page, "Anlagen")
    preview("years/2025/payments/import/", PAYMENTS, "Datei lesen", "im Saldo 1.200,00", "gelesen: Kostenstelle")
    preview("plants/invite/list/", OWNERS, "Vorschau anzeigen", "bis 2024", "ab 2026", "wird nicht eingeladen")
