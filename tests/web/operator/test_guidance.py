"""What the pages tell a user to do next, and what they keep from puzzling them."""

import re
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.formats.lists.payments import PaymentRow
from calculations.models import Calculation
from calculations.operations.billing.payments import record_payments
from calculations.operations.years.editing import open_year
from calculations.web.ui.tags import in_parts, worded
from tests.office import NOW, ONE_PLANT, one_level
from tests.web.test_forms import resubmit
from vne_site.accounts.models import User

OPERATOR = "/operator/musternetz/"
YEAR = OPERATOR + "years/2025/"


@pytest.fixture
def clerk(client, office):
    client.force_login(office.clerk)
    return client


def test_a_first_year_asks_for_the_register_before_the_load_profiles(clerk, office):
    open_year(office.operator, 2025, office.clerk)
    prices = {f"{level}-reference_{kind}": "1" for level in (5, 6, 7) for kind in ("capacity", "energy")}
    resubmit(clerk, YEAR + "prices/", **prices)
    assert clerk.get(YEAR).context["steps"].next.key == "plants"
    office.confirm(office.send({"plants.csv": ONE_PLANT}))
    step = clerk.get(YEAR).context["steps"].next
    assert (step.key, step.state) == ("data", "open")
    data = clerk.get(YEAR + "series/").text
    assert "MS Bezug" in data and "notice error" not in data


def test_findings_name_no_key_of_a_file_and_lead_to_their_step(clerk, office):
    open_year(office.operator, 2025, office.clerk)
    page = clerk.get(YEAR + "checks/").text
    assert "Die Ebene hat keine Preise." in page and "(balance)" not in page
    assert f'<a href="{YEAR}prices/">Zum Schritt' in page


@pytest.mark.parametrize(
    ("finding", "shown"),
    [
        ({"text": "Der Bezug (import_at_peak_kw, 5 kW) fehlt ([upstream])."}, "Der Bezug (5 kW) fehlt."),
        ({"text": "Der Lastgang „Werk (halle_2)“ fehlt."}, "Der Lastgang „Werk (halle_2)“ fehlt."),
        ({"text": "Der Faktor (loss_factor) fehlt.", "file": "year.toml"}, "Der Faktor (loss_factor) fehlt."),
    ],
)
def test_only_keys_are_left_out_and_only_where_no_file_is_meant(finding, shown):
    assert worded(finding) == shown


def test_a_message_outlasts_the_reload_after_a_calculation(clerk, office):
    office.load()
    resubmit(clerk, YEAR + "prices/")
    latest = Calculation.objects.filter(pk=office.year().calculation.pk)
    latest.update(state="running")
    assert "Gespeichert." in clerk.get(YEAR).text
    latest.update(state="ready")
    assert ["Gespeichert." in clerk.get(YEAR).text for _ in range(2)] == [True, False]


def test_a_correction_warns_of_balances_until_they_are_recorded(clerk, office):
    office.load()
    office.publish()
    first = office.settle()
    office.reprice("61.00")
    office.publish(reason="Preis")
    owed = first.statements.exclude(balance_eur=0)
    assert clerk.get(YEAR + "settlement/").context["open"].count == owed.count() > 1

    by_hand = PaymentRow(owed[0].amount.plant.code, NOW.date(), owed[0].balance_eur, "von Hand")
    record_payments(office.year(), office.clerk, [by_hand], date.max)
    assert f"erfassten Zahlungen: {owed.count() - 1}." in clerk.get(YEAR + "settlement/").text
    listed = SimpleUploadedFile("salden.csv", clerk.get(YEAR + "payments/?balances").content)
    preview = clerk.post(YEAR + "payments/import/", {"file": listed})
    assert "?sort=" not in preview.text  # following such a link would lose the preview
    clerk.post(YEAR + "payments/import/", {"rows": preview.context["rows"]})
    assert 'id="unrecorded"' not in clerk.get(YEAR + "settlement/").text

    for new in office.settle().statements.all():
        assert new.balance_eur == new.gross_eur - new.replaces.gross_eur


def test_payments_are_found_by_their_plants_name(clerk, office):
    office.load(one_level())
    record_payments(office.year(), office.clerk, [PaymentRow("P1", NOW.date(), Decimal("12.34"), "")], date.max)
    assert ["12,34" in clerk.get(YEAR + "payments/", {"q": q}).text for q in ("Mühle", "P1", "Wehr")] == [1, 1, 0]


def test_an_auditor_meets_nothing_to_fill_in_and_no_link_that_refuses(client, office):
    office.load()
    office.publish()
    office.settle()
    office.reprice("61.00")
    client.force_login(office.auditor)
    ahead, seen = [OPERATOR], set()
    while ahead:
        address = ahead.pop()
        if (kind := re.sub(r"\d+", "", address)) in seen:
            continue
        seen.add(kind)
        response = client.get(address, follow=True)
        assert response.status_code == 200, address
        if response.streaming:
            continue
        main = response.text.partition("<main")[2].partition("</main>")[0]
        for form in re.findall(r'<form[^>]*method="post".*?</form>', main, re.S):
            controls = re.findall(r"<(?:input|select|textarea|button)\b[^>]*>", form)
            assert [each for each in controls if not re.search('disabled|type="hidden"', each)] == [], address
        ahead += re.findall(rf'href="({OPERATOR}[\w/-]*/)"', main)
    assert {OPERATOR + "settings/", OPERATOR + "years//prices/", OPERATOR + "years//publication/"} <= seen


def test_the_admin_is_told_when_no_mail_leaves_the_site(client, office, settings):
    client.force_login(office.admin)
    assert "kein Mailserver" not in client.get(OPERATOR + "staff/").text
    settings.EMAIL_BACKEND = "django.core.mail.backends.console.EmailBackend"
    assert "kein Mailserver" in client.get(OPERATOR + "staff/").text


def test_a_site_without_an_account_says_how_to_get_the_first(client, db):
    assert "vne serve" in client.get("/").text
    User.objects.create_user("admin@netz.example")
    assert "vne serve" not in client.get("/").text


def test_the_site_administration_speaks_german_of_passwords(client, db):
    user = User.objects.create_superuser("admin@netz.example", None)
    client.force_login(user)
    for page in ("add", f"{user.pk}/change", f"{user.pk}/password"):
        text = client.get(f"/admin/accounts/user/{page}/").text
        assert "Passwort" in text and "authenticat" not in re.sub("<[^>]*>", "", text), page


def test_a_table_too_wide_for_a_page_is_cut_without_losing_a_cell():
    table = {"words": 1, "columns": list("Xabcdefghi"), "rows": [{"cells": list("x123456789")}]}
    parts = [("".join(part["columns"]), "".join(part["rows"][0]["cells"])) for part in in_parts(table)]
    assert parts == [("Xabcde", "x12345"), ("Xfghi", "x6789")]
