"""One account for each plant and year says what is open. The figures are those of the year worked by hand."""

import csv
import io
import re
import zipfile
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.formats.lists.payments import PaymentRow
from calculations.models import Payment, Statement
from calculations.operations.billing.account import accounts, settled_accounts
from calculations.operations.billing.payments import record_payments
from calculations.operations.years import exports
from calculations.operations.years.editing import edit_year, open_year
from calculations.operations.years.plants import remove_plant, save_plant
from tests.office import NOW, by_hand, said
from tests.operations.billing.test_statements import pay, standing

YEAR = "/operator/musternetz/years/2025/"
HEADER = "Anlagen-ID;Datum;Betrag brutto;Verwendungszweck\n"


@pytest.fixture
def clerk(office, client):
    office.load()
    client.force_login(office.clerk)
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"
    return client


def open_by_code(office):
    return dict(accounts(office.year()).values_list("code", "open_eur"))


def remove(office, code):
    remove_plant(office.year().entries.get(code=code), office.clerk)


def preview(clerk, text, year=YEAR):
    return clerk.post(year + "payments/import/", {"file": SimpleUploadedFile("list.csv", text.encode())})


def import_list(clerk, text):
    clerk.post(YEAR + "payments/import/", {"rows": preview(clerk, text).context["rows"]})


def rows_of(response):
    return list(csv.reader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


@pytest.mark.parametrize("provisional", [True, False])
def test_the_instalments_of_plants_that_left_the_register_are_due_back(office, clerk, provisional):
    if provisional:
        office.publish(provisional=True)
    pay(office, ("B1", "9000.00"), ("C1", "30975.68"))
    save_plant(office.year(), office.clerk, replace(office.amount("C1").facts, id="C1-neu"), new=True)
    remove(office, "B1")
    remove(office, "C1")
    assert said(office.year().calculation.findings, "warning").count("so they are due back") == 2
    version = office.publish()
    office.settle()
    assert [open_by_code(office)[code] for code in ("B1", "C1")] == [Decimal("-9000.00"), Decimal("-30975.68")]
    for page in ("", "settlement/", "accounts/"):
        text = clerk.get(YEAR + page).text
        assert re.search(r"Due back: \D?39,975.68", text) and "This year is complete" not in text
    assert "Open accounts" in clerk.get("/operator/musternetz/").text
    assert {row[0]: row[-1] for row in exports.amounts_table(version)[1]}["B1"] == Decimal("-9000.00")
    plant = office.operator.plants.get(code="B1").pk
    assert list(settled_accounts([plant])) == [(plant, 2025, Decimal("-9000.00"))]

    import_list(clerk, clerk.get(YEAR + "payments/?balances").content.decode())
    assert set(open_by_code(office).values()) == {0} and "This year is complete" in clerk.get(YEAR).text


def test_a_plant_with_payments_is_removed_only_after_a_warning(office, clerk):
    pay(office, ("B1", "9000.00"))
    paid, unpaid = (f"{YEAR}plants/{office.amount(code).plant_id}/remove/" for code in ("B1", "C2"))
    assert "9,000.00" in clerk.post(paid).text and office.year().entries.count() == 7
    clerk.post(paid, {"despite_payments": ""})
    clerk.post(unpaid)
    assert office.year().entries.count() == 5 and "is not in this year" in clerk.post(unpaid, follow=True).text


def test_a_late_instalment_does_not_hide_the_rest_of_a_balance(office, clerk):
    office.publish()
    pay(office, ("A1", "100000.00"))
    office.settle()
    pay(office, ("A1", "1000.00"))
    office.reprice("61.00")
    office.publish(reason="Preis")
    page = clerk.get(YEAR + "settlement/")
    assert 'id="unrecorded"' in page.text and page.context["open"].count == 5
    listed = clerk.get(YEAR + "payments/?balances").content.decode()
    assert "A1;15.06.2026;65306,07;Abrechnung 2025-1-00001" in listed
    import_list(clerk, listed)
    office.settle()
    assert standing(office, "A1").balance_eur == Decimal("2588.25")


def test_a_balance_is_recorded_once_whatever_its_date_but_can_be_paid_in_halves(office, clerk):
    office.publish()
    pay(office, ("A1", "166106.07"))
    office.settle()
    for day in (15, 16, 17):
        import_list(clerk, f"{HEADER}A1;{day}.06.2026;100,00;Abrechnung 2025-1-00001\n")
    assert open_by_code(office)["A1"] == 0
    listed = clerk.get(YEAR + "payments/?balances").content.decode()
    import_list(clerk, listed)
    again = preview(clerk, listed.replace("15.06.2026", "17.06.2026", 1))
    assert (again.context["new"], again.context["old"]) == (0, 4)


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("A1;30.06.2025;100,00;Abrechnung 2024-1-00001", "The reference names 2024"),
        ("A1;30.06.2024;100,00;", "The payment was made in 2024"),
        ("A1;02.01.2026;77,00;", "The same payment is recorded for 2026"),
        ("C2;30.06.2025;9.999.999.999,00;", "its amount for a year is"),
        ("A1;30.06.2025;-1,00;", "more would be paid back than was paid"),
        ("A1;02.01.2026;100,00;Dezember, gebucht 02.01.2026", None),
    ],
)
def test_the_preview_names_plants_and_warns_of_what_looks_wrong(office, clerk, row, warning):
    later = open_year(office.operator, 2026, office.clerk)
    record_payments(later, office.clerk, [PaymentRow("A1", date(2026, 1, 2), Decimal(77))], NOW.date())
    page = preview(clerk, f"{HEADER}{row}\n")
    assert office.amount(row[:2]).name in page.text
    warnings = said(page.context["findings"], "warning")
    assert warning in warnings and warning in page.text if warning else not warnings


def test_a_list_cannot_hold_more_than_a_form_takes(clerk):
    assert "at most" in preview(clerk, f"{HEADER}A1;30.06.2025;999.999.999.999,00;\n").text


def test_a_typed_payment_is_doubted_too(clerk):
    typed = {"plant": "C2", "day": "2025-06-30", "gross_eur": "99999"}
    assert "its amount for a year is" in clerk.post(YEAR + "payments/", typed, follow=True).text


def test_an_import_is_taken_back_in_one_step_until_it_is_set_off(office, clerk):
    pay(office, ("A1", "5.00"))

    def imported():
        import_list(clerk, f"{HEADER}A1;30.06.2025;10,00;\nA2;30.06.2025;20,00;\n")
        return re.search(r'action="(\S+/take-back/)"', clerk.get(YEAR + "payments/").text)[1]

    address = imported()
    assert ["deleted already" in clerk.post(address, follow=True).text for _ in range(2)] == [False, True]
    assert Payment.objects.get().gross_eur == 5
    address = imported()
    office.publish()
    office.settle()
    assert "cannot be deleted" in clerk.post(address, follow=True).text and Payment.objects.count() == 3


def test_deleting_a_payment_twice_says_so(office, clerk):
    pay(office, ("A1", "5.00"))
    address = f"{YEAR}payments/{Payment.objects.get().pk}/delete/"
    assert ["deleted already" in clerk.post(address, follow=True).text for _ in range(2)] == [False, True]


def test_payments_have_a_total_and_an_export_that_can_be_read_again(office, clerk):
    pay(office, ("A1", "1000.50"), ("A2", "20.25"))
    assert [clerk.get(YEAR + "payments/", {"q": q}).context["total"] for q in ("", "A2")] == [1020.75, 20.25]
    exported = clerk.get(YEAR + "payments/list.csv").getvalue().decode()
    assert "A1,Heizkraftwerk,2025-06-30,1000.50," in exported and preview(clerk, exported).context["old"] == 2


def test_statements_are_issued_from_the_version_and_the_inputs_that_the_page_named(office, clerk):
    office.publish()
    office.reprice("61.00")
    assert 'id="changed"' in clerk.get(YEAR + "settlement/").text
    with pytest.raises(Refusal, match="inputs have changed"):
        office.settle()
    office.publish(reason="Preis")
    assert "Version 2 has been published" in clerk.post(YEAR + "settlement/", {"version": 1}, follow=True).text
    office.reprice("62.00")
    clerk.post(YEAR + "settlement/", {"version": 2})
    assert not Statement.objects.exists()
    clerk.post(YEAR + "settlement/", {"version": 2, "despite_changes": "on"})
    assert standing(office, "A1").number == "2025-2-00001"


def test_a_change_that_was_undone_is_no_change(office, clerk):
    office.publish()
    facts = office.amount("C2").facts
    for change, undo in (
        (lambda: office.reprice("61.00"), lambda: office.reprice("60")),
        (lambda: remove(office, "C2"), lambda: save_plant(office.year(), office.clerk, facts, new=True)),
        (
            lambda: save_plant(office.year(), office.clerk, replace(facts, name="Keller"), new=False),
            lambda: save_plant(office.year(), office.clerk, facts, new=False),
        ),
    ):
        change()
        assert "The inputs have changed" in clerk.get(YEAR).text
        undo()
        assert "The inputs have changed" not in clerk.get(YEAR).text
    assert office.settle().ready


def test_a_statement_gives_the_reasons_of_skipped_versions_and_old_ones_stay_in_reach(office, clerk):
    office.publish()
    office.settle()
    for price, reason in (("61.00", "Preis {falsch}"), ("62.00", "Zahlendreher")):
        office.reprice(price)
        office.publish(reason=reason)
    office.settle()
    assert "Preis {falsch} (version 2); Zahlendreher (version 3)" in str(standing(office, "A1").content)
    for number in ("2025-1-00002", "2025-3-00002"):
        assert [row.record.number for row in clerk.get(YEAR + "settlement/", {"q": number}).context["table"].page] == [
            number
        ]
    assert f'href="{YEAR}versions/1/"' in clerk.get(YEAR + "settlement/").text
    files = clerk.get(YEAR + "versions/1/").text
    assert all(f"{YEAR}versions/1/{name}" in files for name in ("statements.zip", "amounts.csv", "package.zip"))


def test_the_statements_of_a_level_that_a_correction_removed_open(office, clerk):
    office.publish()
    office.settle()
    for code in ("C1", "C2", "C3"):
        remove(office, code)

    def without_the_level(given):
        return replace(given, levels={level: each for level, each in given.levels.items() if level is not Level.NS})

    edit_year(office.year(), office.clerk, without_the_level, Text("Levels", "Ebenen"))
    office.publish(reason="Ebene verkauft")
    office.settle()
    assert "No longer in the register" in clerk.get(f"{YEAR}statements/{standing(office, 'C1').pk}/").text
    archive = zipfile.ZipFile(io.BytesIO(clerk.get(YEAR + "versions/2/statements.zip").getvalue()))
    assert len(archive.namelist()) == 5


def test_the_ledgers_export_adds_up_on_both_sides(office, clerk):
    office.publish()
    _, *rows = rows_of(clerk.get(YEAR + "versions/1/ledger.csv"))
    figures = [[Decimal(cell) for cell in row[1:]] for row in rows]
    first, second = (at for at, row in enumerate(rows) if row[0].startswith("Sum:"))
    for side in (figures[:first], figures[first + 1 : second]):
        assert list(map(sum, zip(*side, strict=True))) == figures[first] == figures[second]
    assert rows[second + 1 :] and all(row[0].startswith("For information") for row in rows[second + 1 :])


def test_the_forecast_says_where_a_flat_price_cannot_be_split(office):
    year = 'operator = "Netz"\nyear = 2025\nscheme = "all-in"\n[settings]\nphase_down = "second-half"\n'
    header, _, smoothed, *_ = by_hand()["plants.csv"].splitlines()
    office.load({"year.toml": year + "[levels.MS.sheet]\nflat_price = 0.5\n", "plants.csv": f"{header}\n{smoothed}"})
    for row in exports.forecast_table(office.publish())[1]:
        assert "no energy price" in str(row[4]) and [row[3], row[5]] == [Decimal("21900.00"), Decimal("10950.00")]


def test_only_a_balance_counts_again_for_being_as_large_as_what_is_open(office, clerk):
    office.publish()
    office.settle()
    listed = HEADER + "".join(f"C1;30.{3 * n:02}.2025;7706,10;Abschlag {n}/4 2025\n" for n in (1, 2, 3))
    half = "A1;15.06.2026;100,00;Abrechnung 2025-1-00001\n"
    pay(office, ("A1", "166106.07"))
    import_list(clerk, listed + half)
    assert open_by_code(office)["C1"] == Decimal("7706.10")
    again = preview(clerk, (listed + half).replace("30.06", "01.07").replace("15.06", "16.06")).context
    assert (again["new"], again["old"]) == (1, 3) and "counts as a second one" in said(again["findings"], "warning")


def test_a_balance_recorded_after_the_preview_leads_to_a_new_preview(office, clerk):
    office.publish()
    office.settle()
    stale = preview(clerk, clerk.get(YEAR + "payments/?balances").content.decode()).context["rows"]
    pay(office, ("A1", str(open_by_code(office)["A1"])))
    again = clerk.post(YEAR + "payments/import/", {"rows": stale})
    assert "new warnings" in again.text and "its amount for a year is" in again.text and Payment.objects.count() == 1
    clerk.post(YEAR + "payments/import/", {"rows": again.context["rows"]})
    assert Payment.objects.count() == 6


def test_a_confirmation_that_is_sent_again_much_later_says_that_it_did_nothing(clerk, monkeypatch):
    sent = {"rows": preview(clerk, f"{HEADER}A1;30.06.2025;5,00;\n").context["rows"], "form_id": "1"}
    assert "The payments are recorded" in clerk.post(YEAR + "payments/import/", sent, follow=True).text
    Payment.objects.all().delete()
    monkeypatch.setattr("calculations.web.http.sendings.FRESH_SECONDS", -1)
    page = clerk.post(YEAR + "payments/import/", sent, follow=True).text
    assert "did nothing this time" in page and "The payments are recorded" not in page and not Payment.objects.exists()
