import io
import re
import zipfile
from datetime import datetime
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.forms import ValidationError
from django.utils import translation
from PIL import Image

from calculations.engine.levels import Level
from calculations.models import LogEntry, Payment
from calculations.web.ui.fields import NumberField, QuarterField
from tests.office import ONE_PLANT, PEAK, by_hand, one_level

YEAR = "/operator/musternetz/years/2025/"


@pytest.fixture
def clerk(client, office):
    office.load()
    client.force_login(office.admin)
    return client


def resubmit(client, url, **changes):
    """Send a form as the page shows it, with changes."""
    form = client.get(url).context["form"]
    shown = {field.name: field.value() for field in form if field.value() is not None}
    return client.post(url, {name: value for name, value in (shown | changes).items() if value is not False})


@pytest.mark.parametrize(
    ("language", "typed", "meant"),
    [("de", "1.234,5", "1234.5"), ("de", "0,750", "0.750"), ("de", "1 000", "1000"), ("en", "1,234.5", "1234.5")],
)
def test_a_number_is_read_by_the_language_and_keeps_its_digits(language, typed, meant):
    with translation.override(language):
        assert str(NumberField().clean(typed)) == meant


@pytest.mark.parametrize(
    ("language", "typed"), [("de", "1.5"), ("de", "0.750"), ("en", "1,5"), ("de", "1e9"), ("en", "NaN")]
)
def test_a_number_in_the_wrong_notation_is_never_guessed(language, typed):
    with translation.override(language), pytest.raises(ValidationError):
        NumberField().clean(typed)


def test_a_peak_in_the_double_hour_needs_and_keeps_its_offset():
    field = QuarterField(2025)
    for typed in ("26.10.2025 02:15", "30.03.2025 02:15", "20.01.2025 17:40", "20.01.2024 17:45"):
        with pytest.raises(ValidationError):
            field.clean(typed)
    second = field.clean("26.10.2025 02:15+0100")
    assert second.timestamp() == datetime.fromisoformat("2025-10-26T01:15Z").timestamp()
    assert field.clean(field.prepare_value(second)).timestamp() == second.timestamp()


@pytest.mark.parametrize("page", ["settings/", "prices/", "data/", "plant"])
def test_saving_a_form_as_it_is_shown_changes_nothing(clerk, office, page):
    url = YEAR + (f"plants/{office.amount('C2').plant_id}/edit/" if page == "plant" else page)
    assert resubmit(clerk, url).status_code == 302
    assert office.year().revision == 1


def test_a_change_is_logged_with_who_and_what(clerk, office):
    resubmit(clerk, YEAR + "prices/", **{"5-reference_capacity": "50,00"})
    entry = LogEntry.objects.first()
    assert entry.user == office.admin
    assert [[cell["en"] for cell in row] for row in entry.changes] == [
        ["levels.MS.reference_capacity_price", "60.00", "50.00"]
    ]


@pytest.mark.parametrize(
    ("page", "changes", "message"),
    [
        ("prices/", {"5-capacity": "71,42"}, "gehören zusammen"),
        ("prices/", {"5-loss_factor": "1,5"}, "unter 1"),
        ("prices/", {"5-reference_capacity": "999999999999"}, "höchstens 10.000 €/kW"),
        ("data/", {"5-import_at_peak_kw": "999999999999"}, "höchstens 100.000.000 kW"),
        ("plants/new/", {"id": "N", "level": "MS", "no_claim_percent": "101"}, "höchstens 100 %"),
        ("plants/new/", {"id": "5,12E+10", "level": "MS"}, "wie eine Zahl gerundet"),
        ("plants/new/", {"id": "#NV", "level": "MS"}, "kein Fehlerwert"),
        ("plants/new/", {"id": "A\tB", "level": "MS"}, "einzeiliger Text"),
        ("plants/new/", {"id": "N", "name": "a\x01b", "level": "MS"}, "nicht aufnehmen"),
        ("prices/", {"share_paid": "5/4"}, "höchstens 1"),
        ("data/", {"5-import_at_peak_kw": "18.000"}, "nicht über der Bezugshöchstlast"),
        ("data/", {"7-inflow_kwh": ""}, "gehören zusammen"),
        ("settings/", {"top": "NS", "bottom": "MS"}, "nicht über der obersten"),
        ("settings/", {"way": "factors"}, "verwirft die Eingaben für MS, MS/NS, NS"),
        ("settings/", {"bottom": "MS/NS"}, "verwirft die Eingaben für NS"),
        ("factors/override/", {"level": "MS", "figure": "scaling", "value": "0,5"}, "Begründung"),
        ("plants/new/", {"id": "A1", "level": "MS"}, "steht schon im Register"),
        ("plants/new/", {"id": "N", "level": "MS", "capacity_kw": "2.000", "election": "smoothed"}, "nicht offen"),
        ("payments/", {"plant": "Z9", "day": "30.06.2025", "gross_eur": "1,00"}, "gibt es diese Anlage nicht"),
    ],
)
def test_a_bad_form_says_why_keeps_what_was_typed_and_stores_nothing(clerk, office, page, changes, message):
    response = resubmit(clerk, YEAR + page, **changes)
    assert message in response.text
    assert all(f'value="{typed}"' in response.text for typed in changes.values() if typed)
    assert office.year().revision == 1


def test_the_operators_settings_reach_the_calculation(clerk, office):
    changes = {"decimals_scaling": 2, "limit_kw": "3.000", "limit_may_choose": "on", "deadline": "month-earlier"}
    resubmit(clerk, YEAR + "settings/", **changes, remarks="Erste Zeile\r\nzweite")
    calculation = office.year().calculation
    assert calculation.levels["MS"]["sheet"]["scaling"] == "0.75"
    assert (
        "höchstens 3.000 kW" in str(office.publish().document)
        and str(calculation.sheet.remarks) == "Erste Zeile\nzweite"
    )


def test_typed_factors_are_audited_and_an_impossible_one_is_not_stored(clerk, office):
    resubmit(clerk, YEAR + "settings/", way="factors", bottom="MS", drop="on")
    typed = {
        "5-capacity_price": "60",
        "5-energy_price": "0,1",
        "5-scaling": "0,75",
        "5-share": "1",
        "5-avoidance": "1,09",
    }
    assert "über 1" in clerk.post(YEAR + "data/audit/", typed).text
    assert "über 1" in clerk.post(YEAR + "data/", typed).text and office.year().input.levels[Level.MS].sheet is None
    clerk.post(YEAR + "data/", typed | {"5-avoidance": "0,90"})
    assert str(office.year().input.levels[Level.MS].sheet.figures["avoidance"]) == "0.90"


def test_a_list_of_payments_is_previewed_before_it_counts(clerk):
    listed = SimpleUploadedFile(
        "z.csv", "Anlagen-ID;Datum;Betrag\nA1;31.03.2025;1.000,50\nA2;31.03.2025;20\n".encode("cp1252")
    )
    preview = clerk.post(YEAR + "payments/import/", {"file": listed})
    assert "1.020,50" in preview.text and not Payment.objects.exists()
    clerk.post(YEAR + "payments/import/", {"rows": re.search(r'name="rows" value="(.*?)"', preview.text)[1]})
    assert [payment.gross_eur for payment in Payment.objects.all()] == [Decimal("1000.50"), Decimal("20.00")]


def test_the_preview_of_payments_says_what_was_made_of_the_list(clerk):
    rows = "A1;31.03.2025 09:30;250,00;;4711\nA1;30.04.2025;;40,00;4711\nSumme;;260,00;40,00;"
    listed = SimpleUploadedFile("z.csv", f"MaLo;Valuta;Soll;Haben;Konto\n{rows}".encode())
    preview = clerk.post(YEAR + "payments/import/", {"file": listed})
    for words in ("im Saldo 210,00 €", "Sie nennt 220,00 €", "nicht gelesen: Konto"):
        assert words in preview.text
    clerk.post(YEAR + "payments/import/", {"rows": preview.context["rows"]})
    assert sorted(Payment.objects.values_list("gross_eur", flat=True)) == [-40, 250]


def test_a_logo_reaches_the_sheet_and_anything_else_is_refused(clerk, office):
    settings, picture = "/operator/musternetz/settings/", io.BytesIO()
    Image.new("RGB", (40, 20), "teal").save(picture, "JPEG")
    assert resubmit(clerk, settings, logo=SimpleUploadedFile("l.png", b"<svg/>")).status_code == 200
    assert resubmit(clerk, settings, logo=SimpleUploadedFile("l.jpg", picture.getvalue())).status_code == 302
    office.publish()
    assert clerk.get("/sheets/musternetz/2025/v1/sheet.png").content.startswith(b"\x89PNG")


def test_a_plants_name_stays_text_in_pages_and_exports(clerk, office):
    office.load(by_hand("Wasserkraft", "=1+1<b>"))
    office.publish()
    office.settle()
    assert b"'=1+1" in clerk.get(YEAR + "versions/1/amounts.csv").getvalue()
    with zipfile.ZipFile(io.BytesIO(clerk.get(YEAR + "versions/1/amounts.xlsx").getvalue())) as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")
    assert all("=1+1&lt;b&gt;" in clerk.get(YEAR + page).text for page in ("plants/", "amounts/", "settlement/"))
    with zipfile.ZipFile(io.BytesIO(b"".join(clerk.get(YEAR + "versions/1/statements.zip")))) as archive:
        assert len(archive.namelist()) == 5 and archive.read("2025-1-00002_A2.pdf").startswith(b"%PDF")


def test_an_override_can_be_taken_back(clerk, office):
    figure = {"level": "MS", "figure": "scaling"}
    clerk.post(YEAR + "factors/override/", figure | {"value": "0,5", "reason": "Vergleich"})
    assert office.amount("A1").net_eur == Decimal("96253.00")
    clerk.post(YEAR + "factors/override/", figure)
    assert office.amount("A1").net_eur == Decimal("139753.00")


def test_substitutes_can_be_taken_back(clerk, office):
    office.load(one_level(plant_gaps=[PEAK]))
    ticked = {"series": office.year().meters.get(subject="P1").pk}
    for way, state in (("zero", "ready"), ("", "refused")):
        clerk.post(YEAR + "series/", ticked | {"way": way})
        assert office.year().calculation.state == state


def test_a_provisional_year_goes_on_to_load_profiles_and_a_final_sheet(client, office):
    files = one_level()
    last = {"year.toml": by_hand("2025", "2024")["year.toml"].split('[levels."MS/NS"]')[0]}
    last["plants.csv"] = ONE_PLANT.replace("ung\n", "ung;Jahresarbeit;Leistung zur Höchstlast\n").replace(
        "keine", "keine;5;5"
    )
    office.load(last)
    office.publish(2024)
    client.force_login(office.clerk)
    client.post("/operator/musternetz/years/new/", {"year": 2025, "from_last_factors": "on"})
    office.publish(provisional=True)

    resubmit(client, YEAR + "settings/", way="series", drop="on")
    office.confirm(office.send({"ebene.csv": files["series/level.csv"], "anlage.csv": files["series/plant.csv"]}))
    assert (office.publish().standing, office.amount("P1").net_eur) == ("final", Decimal("6876.00"))
