from contextlib import suppress
from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.findings import Refusal
from calculations.formats.lists.payments import PaymentRow, read_payments, write_payments
from calculations.formats.sources import Source
from calculations.formats.writing.tables import to_xlsx

HEADER = "Anlagen-ID;Datum;Betrag brutto [€];Verwendungszweck\n"


def read_list(data):
    return read_payments(Source.of_bytes("z.csv", data if isinstance(data, bytes) else data.encode()))


def read(data):
    return read_list(data).rows


def listed(titles, *rows):
    return "\n".join([f"ID;Datum;{titles}", *(f"A1;2025-03-31;{row}" for row in rows)])


def amounts(data):
    return [row.gross_eur for row in read(data)]


def said(data):
    return [(finding.code, finding.line) for finding in read_list(data).findings]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1.234,5", "1234.50"),
        ("1,234.50", "1234.50"),
        ("1.234.000", "1234000"),
        ("75,10-", "-75.10"),
        ("75,10- EUR", "-75.10"),
        ("- € 75.10", "-75.10"),
        ("(1,075.10)", "-1075.10"),
        ("75,1000", "75.10"),
        ("75,10 H", "-75.10"),
        ("-12,30 €", "-12.30"),
        ("1 234,56", "1234.56"),
    ],
)
def test_an_amount_is_read_in_either_notation(written, meant):
    assert read(f"{HEADER}A1;31.03.2025;{written};")[0].gross_eur == Decimal(meant)


@pytest.mark.parametrize(
    "written", ["1.234.5", "12,3456", "0,125", "12,345", "12,500", "1.234", "-5-", "5 $", "5 USD", "1e30", "zwölf", ""]
)
def test_what_is_not_euros_and_cents_is_refused_with_its_line(written):
    with pytest.raises(Refusal, match="line 2"):
        read(f"{HEADER}A1;31.03.2025;{written};")


def test_a_workbook_is_read_by_its_typed_cells():
    rows = [[50000710000, date(2025, 3, 31), Decimal("0.30"), "Abschlag"]]
    book = to_xlsx(HEADER.strip().split(";"), rows)
    assert read(book) == [PaymentRow("50000710000", date(2025, 3, 31), Decimal("0.30"), "Abschlag", 2)]


def test_a_net_amount_is_not_taken_for_a_gross_one():
    with pytest.raises(Refusal, match="No header"):
        read("Anlagen-ID;Datum;Betrag netto\nA1;31.03.2025;10,00")


@given(
    st.integers(-(10**11), 10**11), st.dates(date(2009, 1, 1), date(2099, 1, 1)), st.sampled_from(["", "=1+1", 'a;"b"'])
)
def test_written_payments_read_back(cents, day, reference):
    row = PaymentRow("A1", day, Decimal(cents).scaleb(-2), reference, 2)
    assert read(write_payments([row])) == [row]


@given(st.binary(max_size=80) | st.text(max_size=80).map(lambda text: (HEADER + text).encode()))
def test_any_bytes_give_payments_or_a_refusal(data):
    with suppress(Refusal):
        assert all(row.gross_eur.is_finite() for row in read(data))


def test_a_reference_has_one_spelling():
    assert read(f"{HEADER}A1;31.03.2025;1,00;Abschlag\u00a0Ma\u0308rz")[0].reference == "Abschlag März"


def test_a_column_has_one_number_format_from_the_whole_file():
    assert amounts(listed("Betrag", "2.400", "7,50")) == [2400, Decimal("7.50")]
    assert amounts(listed("Betrag;Netto", "2.400;2.016,81")) == [2400]
    assert amounts('ID,date,amount\nA1,2025-03-31,"2,400"\nA1,2025-03-31,7.50') == [2400, Decimal("7.50")]
    for cells in (["7.50", "2.400"], ["7.50", "2,400"], ["300", "2.400"], ["7,50", "8.25"]):
        with pytest.raises(Refusal, match=f"line 3: Column “Betrag”, value “{cells[1]}”"):
            read(listed("Betrag", *cells))


@pytest.mark.parametrize(
    "data",
    [
        listed("Betrag;S/H", "300,00;S", "45,00;H"),
        listed("Kz;Umsatz in EUR", "Soll;300", "haben;45"),
        listed("Betrag;", "300;S", "45;H"),
        listed("amount;debit/credit", "300;D", "45;C"),
        listed("Betrag", "300,00 S", "45,00H"),
        listed("Haben [€];Soll [€]", "0,00;300,00", "45,00;"),
        listed("Betrag;S/H", "300,00;S", "45,00-;H"),
        listed("Betrag;S/H", "-300,00;S", "45,00;H"),
    ],
)
def test_haben_is_set_off_against_soll(data):
    assert amounts(data) == [300, -45]
    [note] = read_list(data).findings
    assert "Soll (300.00 €) is read as paid" in str(note.message) and "255.00 € in all" in str(note.message)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (listed("Betrag;S/H", "300;S", "-45;S"), "line 3: The amount has a minus"),
        (listed("Betrag;S/H", "300;S", "45;"), "line 3: Other amounts are marked"),
        (listed("Betrag;S/H", "300;X"), "line 2: .* Possible are: S, H"),
        (listed("Betrag;S/H", "300 H;S"), "line 2: .* both Soll and Haben"),
        (listed("Betrag;Soll;Haben", "1;1;"), "“Betrag” and “Soll/Haben” mean the same"),
        (listed("Soll;Ist", "1;1"), "No header"),
        (listed("Betrag;Währung", "1;EUR", "1;CHF"), "line 3: .* Only euros"),
        (listed("Betrag", "1") + "\n;31.03.2025;1", "line 3: .* The ID is missing"),
        (listed("Betrag;Text", "1;") + "\nA1;;1;Summe", "line 3: .* not a valid date"),
        ("ID;Datum;Betrag\nA1;03/04/2025;1", "line 2: .* the day or the month"),
    ],
)
def test_what_stays_open_is_refused_with_its_place(data, cause):
    with pytest.raises(Refusal, match=cause):
        read(data)


@pytest.mark.parametrize(
    "day", ["31.03.2025 14:05:09", "2025-03-31T00:00:00", "2025-03-30T22:00:00Z", "3/31/2025 1:00 PM", "31.3.25"]
)
def test_a_date_may_have_a_time(day):
    assert read(f"{HEADER}A1;{day};1;")[0].day == date(2025, 3, 31)


@pytest.mark.parametrize("total", ["Gesamt:;", ";", ";Summe", "Gesamtergebnis;31.12.2025", "A1 Ergebnis;", "A1;Total"])
def test_a_total_is_compared_and_is_no_payment(total):
    data = listed("Betrag", "10,50", "-4")
    assert amounts(f"{data}\n{total};6,50") == [Decimal("10.50"), -4]
    assert said(f"{data}\n{total};6,50") == [("total_agrees", 4)]
    [warning] = read_list(f"{data}\n{total};-6,50").findings
    assert warning.severity == "warning" and "says -6.50 €, but the payments make 6.50 €" in str(warning.message)


def test_totals_may_stand_above_and_between_the_payments():
    data = "ID;Datum;Betrag\nSumme;;7\nA1;1.3.2025;3\nSumme A1;;3\nID;Datum;Betrag\nTotal 2;1.3.2025;4\n;;4\nSeite 1"
    assert amounts(data) == [3, 4]
    assert said(data) == [("unread_row", 8), ("total_agrees", 2), ("total_agrees", 4), ("total_agrees", 7)]


def test_columns_that_are_not_read_are_named():
    [warning] = read_list(listed("Betrag;Soll;;;IBAN", "1;2;x;;")).findings
    assert str(warning.message) == "These columns are not read: Soll, #5, IBAN"


def test_the_list_may_be_on_any_visible_worksheet_but_not_on_two():
    def workbook(*sheets):
        file = BytesIO()
        with xlsxwriter.Workbook(file) as book:
            book.add_worksheet("Deckblatt")
            for name, eur in sheets:
                sheet = book.add_worksheet(name)
                sheet.write_row(0, 0, ["ID", "Datum", "Betrag"])
                sheet.write_row(1, 0, ["A1", "31.03.2025", eur])
                if name == "alt":
                    sheet.hide()
        return file.getvalue()

    assert amounts(workbook(("alt", 1), ("März", 2))) == [2]
    with pytest.raises(Refusal, match="März, April"):
        read(workbook(("März", 2), ("April", 3)))


@given(st.lists(st.text("0123456789.,-() €SHe;\n", max_size=9), max_size=4))
def test_any_amounts_give_whole_cents_or_a_refusal(cells):
    with suppress(Refusal):
        assert all(eur.as_tuple().exponent == -2 for eur in amounts(listed("Betrag;S/H", *cells)))


@pytest.mark.parametrize(
    ("last", "count", "codes"),
    [("150;Summe", 2, ["total_agrees"]), ("151;Gesamt:", 2, ["total_differs"]), ("150;Saldo", 3, [])],
)
def test_a_labelled_total_may_repeat_the_plant_and_a_date(last, count, codes):
    found = read_list(f"ID;Datum;Betrag;Text\nA;31.01.2025;100;\nA;28.02.2025;50;\nA;28.02.2025;{last}\n")
    assert (len(found.rows), [finding.code for finding in found.findings]) == (count, codes)
