import sys
from datetime import date, datetime
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from calculations.engine.findings import Refusal
from calculations.formats.reading import limits, workbook_process, workbooks
from calculations.formats.reading.workbooks import UNCALCULATED, Worksheet, is_workbook, read_workbook
from calculations.formats.sources import Source

ROWS = [[], ["", "Mühle", 1.5, date(2020, 2, 1)]]


def xlsx(fill=None):
    file = BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd.mm.yyyy"}) as workbook:
        sheet = workbook.add_worksheet("Werte")
        sheet.write_row(1, 1, ROWS[1][1:])
        if fill:
            fill(workbook, sheet)
    return file.getvalue()


def xls():
    file, workbook = BytesIO(), xlwt.Workbook()
    sheet = workbook.add_sheet("Werte")
    sheet.write(1, 1, "Mühle")
    sheet.write(1, 2, 1.5)
    sheet.write(1, 3, date(2020, 2, 1), xlwt.easyxf(num_format_str="DD.MM.YYYY"))
    workbook.save(file)
    return file.getvalue()


def ods():
    file, document, table = BytesIO(), OpenDocumentSpreadsheet(), Table(name="Werte")
    empty, filled, name = TableRow(), TableRow(), TableCell(valuetype="string")
    empty.addElement(TableCell())
    name.addElement(P(text="Mühle"))
    number, day = TableCell(valuetype="float", value=1.5), TableCell(valuetype="date", datevalue="2020-02-01")
    for cell in (TableCell(), name, number, day):
        filled.addElement(cell)
    table.addElement(empty)
    table.addElement(filled)
    document.spreadsheet.addElement(table)
    document.write(file)
    return file.getvalue()


def edited(data, old, new):
    file = BytesIO()
    with ZipFile(BytesIO(data)) as original, ZipFile(file, "w", ZIP_DEFLATED) as copy:
        for name in original.namelist():
            copy.writestr(name, original.read(name).replace(old, new))
    return file.getvalue()


def read(data, **options):
    return read_workbook(Source.of_bytes("a", data), **options)


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_cells_are_typed_and_stand_where_the_user_sees_them(make):
    assert is_workbook(Source.of_bytes("named.csv", make()))
    assert read(make()) == [Worksheet("Werte", ROWS)]


def test_text_is_no_workbook_whatever_its_name():
    assert not is_workbook(Source.of_bytes("a.xlsx", b"a;b\n"))


def test_times_hidden_sheets_and_first_rows():
    def fill(workbook, sheet):
        sheet.write(5, 0, "below")
        hidden = workbook.add_worksheet("Intern")
        hidden.write(0, 0, datetime(2025, 1, 1, 0, 15))
        hidden.hide()

    assert read(xlsx(fill), first_rows=2) == [
        Worksheet("Werte", ROWS),
        Worksheet("Intern", [[datetime(2025, 1, 1, 0, 15)]], hidden=True),
    ]


def test_an_error_in_xlsx_is_not_an_empty_cell():
    (sheet,) = read(xlsx(lambda _, sheet: sheet.write_formula(0, 0, "=1/0", None, "#DIV/0!")))
    assert sheet.rows[0][0] == "#DIV/0!"


def test_an_error_in_ods_is_not_an_empty_cell():
    error = b'office:value-type="string" office:string-value="" calcext:value-type="error"><text:p>#N/A'
    (sheet,) = read(edited(ods(), 'office:value-type="string"><text:p>Mühle'.encode(), error))
    assert sheet.rows[1][1] == "#N/A"


@pytest.mark.parametrize("corner", [(1_048_575, 16_383), (1_000_000, 90), (70_000, 0), (9, 16_000)])
def test_a_stray_cell_keeps_its_row_and_costs_no_room(corner, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_CELLS", limits.Limit(4_000_000, limits.WORKBOOK_CELLS.what))
    (sheet,) = read(xlsx(lambda _, sheet: sheet.write(*corner, "far")))
    assert sheet.rows[1][:4] == ROWS[1]
    assert len(sheet.rows) == corner[0] + 1 and "far" in sheet.rows[-1]
    assert sum(map(len, sheet.rows)) < 20


def test_a_stray_cell_moves_nothing_on_another_sheet():
    sheets = read(xlsx(lambda workbook, _: workbook.add_worksheet().write(900_000, 5_000, "far")))
    assert sheets[0].rows == ROWS


@pytest.mark.parametrize(("results", "expected"), [([0, 0], [UNCALCULATED] * 2), ([0, 7], [0, 7])])
def test_a_formula_that_was_never_calculated_is_not_zero(results, expected):
    def fill(_, sheet):
        for column, result in enumerate(results):
            sheet.write_formula(0, column, "=C2*0", None, result)

    assert read(xlsx(fill))[0].rows[0][:2] == expected


@pytest.mark.parametrize("stored", [b"", b"<v></v>", b"<v />"])
def test_a_formula_without_a_result_is_not_an_empty_cell(stored):
    data = edited(xlsx(lambda _, sheet: sheet.write_formula(0, 0, "=1+6", None, 7)), b"<v>7</v>", stored)
    assert read(data)[0].rows[0][0] == UNCALCULATED


def test_cells_are_counted_over_all_sheets(monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_CELLS", limits.Limit(10, limits.WORKBOOK_CELLS.what))
    with pytest.raises(Refusal, match="at most 10 "):
        read(xlsx(lambda workbook, _: workbook.add_worksheet().write(0, 2, 1)))


def test_a_workbook_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_UNPACKED_SIZE", limits.Limit(1000, limits.WORKBOOK_UNPACKED_SIZE.what))
    with pytest.raises(Refusal, match="unpacked size"):
        read(xlsx())


def test_half_a_workbook_is_a_damaged_workbook():
    assert is_workbook(Source.of_bytes("a", xlsx()[:2000]))
    with pytest.raises(Refusal, match="damaged"):
        read(xlsx()[:2000])


@settings(max_examples=20)
@given(st.sampled_from([xls(), xlsx(), ods()]), st.lists(st.tuples(st.integers(8, 4000), st.integers(0, 255))))
def test_damaged_bytes_give_sheets_or_a_refusal(original, changes):
    data = bytearray(original)
    for position, byte in changes:
        data[position % len(data)] = byte
    try:
        assert all(isinstance(sheet, Worksheet) for sheet in read(bytes(data)))
    except Refusal as refusal:
        assert refusal.findings[0].file == "a"


@pytest.mark.skipif(sys.platform != "linux", reason="the limit is known to hold only on Linux")
@pytest.mark.parametrize("setrlimit", ["raise ValueError", "pass"], ids=["refused", "ignored"])
def test_a_memory_limit_that_does_not_hold_is_logged_once(setrlimit, tmp_path, monkeypatch, caplog):
    source = Source.of_bytes("a.xlsx", xlsx())
    workbooks._warn_once.cache_clear()
    expected = read_workbook(source)
    assert not caplog.messages

    (script := tmp_path / "like_macos.py").write_text(
        f"import resource, runpy\ndef setrlimit(*limit): {setrlimit}\nresource.setrlimit = setrlimit\n"
        f"runpy.run_path({workbook_process.__file__!r}, run_name='__main__')"
    )
    monkeypatch.setattr(workbook_process, "__file__", str(script))
    assert read_workbook(source) == read_workbook(source) == expected
    assert caplog.messages == [workbook_process.NO_MEMORY_LIMIT]
