import re
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.basics.texts import Text
from calculations.formats.reading.decoding import read_text
from calculations.formats.reading.delimited import Dialect, rows
from calculations.formats.reading.workbooks import read_workbook
from calculations.formats.sources import Source
from calculations.formats.writing.tables import to_csv, to_xlsx, unguarded

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "{=1+1}", "http://example.org", "<r><t>x</t></r>", "007"]


def part(workbook, name):
    with ZipFile(BytesIO(workbook)) as archive:
        return archive.read(name).decode()


def test_csv_is_written_for_a_german_excel():
    row = ["a;b", Decimal("-1234.50"), -3, date(2025, 1, 2), True, None, "=1+1"]
    expected = '\ufeffBetrag\r\n"a;b";-1234,50;-3;02.01.2025;ja;;\'=1+1\r\n'
    assert to_csv([Text("Amount", "Betrag")], [row]) == expected.encode()


@given(st.text("'=+-@\ta1;\"", min_size=1))
def test_guarded_text_is_no_formula_and_can_be_restored(text):
    ((_, [cell]),) = rows(read_text(Source.of_bytes("a", to_csv([text], []))), Dialect(";"))
    assert not cell.lstrip().startswith(tuple("=+-@"))
    assert unguarded(cell) == text


def test_text_stays_text_in_a_workbook():
    workbook = to_xlsx(FORMULAS, [FORMULAS])
    assert read_workbook(Source.of_bytes("a", workbook))[0].rows == [FORMULAS, FORMULAS]
    assert not re.search(r"<f\b", part(workbook, "xl/worksheets/sheet1.xml"))


def test_numbers_and_dates_keep_their_digits_in_a_workbook():
    moment = datetime(2025, 1, 2, 17, 45)
    workbook = to_xlsx(["a"], [[Decimal("0.5000000"), Decimal("0.1234567890123456789"), moment]], "en", "HS/MS")
    (sheet,) = read_workbook(Source.of_bytes("a", workbook))
    assert (sheet.name, sheet.rows[1]) == ("HS-MS", [0.5, "0.1234567890123456789", moment])
    assert "#,##0.0000000" in part(workbook, "xl/styles.xml")


def test_a_float_is_not_written():
    with pytest.raises(TypeError):
        to_csv(["a"], [[0.1]])
