from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.findings import Refusal
from calculations.formats.exports import to_xlsx
from calculations.formats.payment_files import PaymentRow, read_payments, write_payments
from calculations.formats.sources import Source

HEADER = "Anlagen-ID;Datum;Betrag brutto [€];Verwendungszweck\n"


def read(data):
    return read_payments(Source.of_bytes("z.csv", data if isinstance(data, bytes) else data.encode()))


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1.234,5", "1234.50"),
        ("1,234.50", "1234.50"),
        ("1.234", "1234"),
        ("-12,30 €", "-12.30"),
        ("1 234,56", "1234.56"),
    ],
)
def test_an_amount_is_read_in_either_notation(written, meant):
    assert read(f"{HEADER}A1;31.03.2025;{written};")[0].gross_eur == Decimal(meant)


@pytest.mark.parametrize("written", ["1.234.5", "12,3456", "0,125", "12,345", "zwölf", ""])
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
