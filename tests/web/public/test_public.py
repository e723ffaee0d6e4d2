import pytest

from calculations.formats.sheet_files import read_sheet
from calculations.formats.sources import Source
from calculations.operations.people.operators import edit_operator

MDN = {"sheet": "mdn/2017", "level": "MS", "method": "smoothed", "energy": "300.000"}


def text(client, url, query=None, language="de"):
    return client.get(url, query, headers={"accept-language": language}).text.replace("\N{NO-BREAK SPACE}", " ")


def test_the_calculator_gives_the_operators_printed_examples(client, db):
    assert "2.030,60 €" in text(client, "/calculator/", MDN)
    assert "29,433.35 €" in text(
        client, "/calculator/", MDN | {"method": "actual", "energy": "300,000", "power": "200"}, "en"
    )


def test_a_shared_address_means_the_same_in_the_other_language(client, db):
    assert "2,030.60 €" in text(client, "/calculator/", MDN | {"notation": "de"}, "en")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"energy": "1.5"}, "Zahl wie 1.234,5"),
        ({"energy": "-1"}, "nicht negativ"),
        ({"method": "actual"}, "braucht die Leistung"),
        ({"level": "HöS/HS"}, "enthält die Ebene HöS/HS nicht"),
        ({"level": "NS"}, "Leistungspreis"),
        ({"source": "wind"}, "von diesem Datum"),
        ({"sheet": "musternetz/2025/1"}, "gültige Auswahl"),
    ],
)
def test_the_calculator_says_what_is_wrong_and_keeps_what_was_typed(client, db, change, message):
    page = text(client, "/calculator/", MDN | change)
    assert message in page and 'id="net"' not in page
    assert f'value="{(MDN | change)["energy"]}"' in page


def test_the_language_is_the_browsers_else_german_and_can_be_switched(client, db):
    assert [text(client, "/", language=code).count('<html lang="de"') for code in ("en-GB", "de-AT", "fr")] == [0, 1, 1]
    assert client.get("/language/en/", {"next": "//elsewhere.example/"}).url == "/"
    assert '<html lang="en"' in text(client, "/")


def test_a_reader_gets_no_cookie(client, db):
    assert not any(client.get(url).cookies for url in ("/", "/calculator/", "/reference/mdn/2017/", "/healthz"))


def test_a_reference_sheet_is_credited_and_carries_its_doubts(client, db):
    page = text(client, "/reference/bayernwerk/2016/", language="en")
    assert "unofficial transcription" in page and "damaged scan" in page


def test_a_draft_is_not_public(client, office):
    office.load()
    assert client.get("/sheets/musternetz/2025/").status_code == 404
    assert "Musternetz" not in text(client, "/") + text(client, "/calculator/")


def test_the_old_version_stays_at_its_address_marked_as_superseded(client, office):
    office.load()
    office.publish()
    pdf = client.get("/sheets/musternetz/2025/sheet.pdf").content
    office.reprice("50.00")
    office.publish(reason="Neuer Preis")
    old, current = text(client, "/sheets/musternetz/2025/v1/"), text(client, "/sheets/musternetz/2025/")
    assert (
        "Diese Fassung ist ersetzt" in old and "Neuer Preis" in current and "Diese Fassung ist ersetzt" not in current
    )
    assert (
        client.get("/sheets/musternetz/2025/v1/sheet.pdf").content
        == pdf
        != client.get("/sheets/musternetz/2025/sheet.pdf").content
    )
    query = {"sheet": "musternetz/2025/1", "level": "MS", "method": "smoothed", "energy": "4380000"}
    assert "26.661,00 €" in text(client, "/calculator/", query) and "standing superseded" in text(
        client, "/calculator/", query
    )


def test_the_sheets_files_are_what_they_say(client, office):
    office.load()
    version = office.publish()
    files = {
        ending: client.get(f"/sheets/musternetz/2025/sheet.{ending}").content for ending in ("toml", "csv", "xlsx")
    }
    assert read_sheet(Source.of_bytes("sheet.toml", files["toml"])) == version.sheet
    assert b"0,7500000" in files["csv"] and files["xlsx"].startswith(b"PK")


def test_users_text_stays_text(client, office):
    office.load()
    markup = '<script>alert("x")</script>'
    edit_operator(office.operator, office.admin, {"name": markup, "address": markup, "reservations": markup})
    office.publish(reason=markup)
    client.force_login(office.admin)
    for url in ("/", "/calculator/", "/sheets/musternetz/2025/", "/operator/musternetz/log/"):
        assert "<script>alert" not in text(client, url) and "&lt;script&gt;alert" in text(client, url)
