"""XLSX, XLS and ODS, with typed cells and several worksheets."""

from datetime import date, datetime, time, timedelta
from fractions import Fraction
from io import BytesIO

import pytest
import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from calculations.formats.profiles import merge
from tests.formats.profiles.reading import (
    OCTOBER,
    OTHER_PLANT,
    PLANT,
    WINTER,
    assert_holds,
    kilowatts,
    only,
    quarters,
    read,
    refusal,
    value,
)
from tests.formats.reading.test_workbooks import edited

FORMATS = {datetime: "dd.mm.yyyy hh:mm", date: "dd.mm.yyyy", time: "hh:mm", timedelta: "[hh]:mm"}


def xlsx(sheets):
    with xlsxwriter.Workbook(stream := BytesIO(), {"in_memory": True}) as book:
        formats = {kind: book.add_format({"num_format": pattern}) for kind, pattern in FORMATS.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for y, row in enumerate(rows):
                for x, cell in enumerate(row):
                    sheet.write(y, x, cell, formats.get(type(cell)))
    return stream.getvalue()


def xls(sheets):
    book, styles = xlwt.Workbook(), {kind: xlwt.easyxf(num_format_str=pattern) for kind, pattern in FORMATS.items()}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for y, row in enumerate(rows):
            for x, cell in enumerate(row):
                style = styles.get(type(cell), xlwt.Style.default_style)
                sheet.write(y, x, cell / timedelta(days=1) if isinstance(cell, timedelta) else cell, style)
    book.save(stream := BytesIO())
    return stream.getvalue()


def ods_cell(cell):
    if isinstance(cell, date):
        return TableCell(valuetype="date", datevalue=cell.isoformat())
    if isinstance(cell, time):
        return TableCell(valuetype="time", timevalue=f"PT{cell:%HH%MM%SS}")
    if isinstance(cell, timedelta):
        return TableCell(
            valuetype="time", timevalue=f"PT{cell // timedelta(hours=1):02}H{cell.seconds // 60 % 60:02}M00S"
        )
    if not isinstance(cell, str):
        return TableCell(valuetype="float", value=cell)
    element = TableCell(valuetype="string")
    element.addElement(P(text=cell))
    return element


def ods(sheets):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := Table(name=name))
        for row in rows:
            sheet.addElement(element := TableRow())
            for cell in row:
                element.addElement(ods_cell(cell))
    book.write(stream := BytesIO())
    return stream.getvalue()


def stamped(header="Wert [kW]", day=WINTER, shift=0):
    rows = [[a.replace(tzinfo=None), value(n + shift)] for n, (a, _) in enumerate(quarters(day))]
    return [["Beginn", header], *rows]


def since_midnight(moment):
    return timedelta(hours=moment.hour, minutes=moment.minute + 15)


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_typed_cells(write):
    day = list(enumerate(quarters(OCTOBER)))
    sheets = {
        "stamps": stamped("A [kW]", OCTOBER),
        "apart": [["Datum", "von", "bis", "B [kW]"], *([a.date(), a.time(), b.time(), value(n)] for n, (a, b) in day)],
        "up to 24h": [["Datum", "Zeit", "C [kW]"], *([a.date(), since_midnight(a), value(n)] for n, (a, _) in day)],
        "text": [["Zeit", "D [kW]"], *([f"{a:%d.%m.%Y %H:%M}", f"{value(n)},0"] for n, (a, _) in day)],
        "number as ID": [["kW"], *stamped(int(PLANT), OCTOBER)],
        "matrix": [
            ["E", "kW"],
            ["Datum", *(a.time() for a, _ in quarters(WINTER))],
            [date(2025, 10, 26), *map(value, range(100))],
        ],
    }
    profiles = read(write(sheets)).profiles
    assert [profile.name for profile in profiles] == ["A", "B", "C", "D", PLANT, "Lastgang"]
    for profile in profiles:
        assert_holds(profile, OCTOBER)


def test_a_typed_number_has_no_thousands_mark_even_beside_text():
    rows = [["Beginn", "kW"], ["13.01.2025 00:00", 1.234], ["13.01.2025 00:15", "1.234,5"]]
    assert kilowatts(only(xlsx({"Tabelle1": rows})).series()) == [Fraction("1.234"), Fraction("1234.5")]


def test_unformatted_day_numbers_and_times_that_drift_by_minutes():
    rows = [[45670 + n * (1 / 96 - 1.5 / 86400), value(n)] for n in range(96)]
    assert_holds(only(xlsx({"Tabelle1": [["Zeit", "kW"], *rows]})))


def test_a_sheet_a_period_gives_parts_of_one_series_and_other_sheets_are_left_out():
    days = [["Tag", "kWh"], *([date(2025, 1, day), 7] for day in range(1, 9))]
    reading = read(
        xlsx({"Info": [["Hallo"]], "Tage": days, "Mo": stamped(), "Di": stamped(day="2025-01-14", shift=96)})
    )
    assert [profile.name for profile in reading.profiles] == ["Wert", "Wert"]
    assert kilowatts(merge(reading.profiles)) == [value(n) for n in range(192)]
    assert [finding.code for finding in reading.findings] == ["left_out", "left_out"]


def test_a_sheet_a_series_is_named_by_its_sheet():
    sheets = {name: stamped() for name in (PLANT, OTHER_PLANT, "MS Bezug", "NS Bezug")}
    assert [(each.name, each.generic) for each in read(xlsx(sheets)).profiles] == [(name, False) for name in sheets]


def test_a_fault_names_sheet_and_row():
    broken = stamped()
    broken[9][1] = "zwölf"
    assert "[Süd], line 10: “zwölf”" in str(refusal(xlsx({"Nord": stamped(), "Süd": broken})))


def day_sheet(header, cell=value):
    return [["Beginn", header], *([a.replace(tzinfo=None), cell(n)] for n, (a, _) in enumerate(quarters(WINTER)))]


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_named_and_left_out(state):
    data = xlsx({"neu": day_sheet("Nord [kW]"), "alt": day_sheet("Süd [kW]")})
    reading = read(edited(data, b'name="alt"', f'name="alt" state="{state}"'.encode()))
    assert [profile.name for profile in reading.profiles] == ["Nord"]
    assert [finding.code for finding in reading.findings] == ["hidden_worksheet"]


@pytest.mark.parametrize("header", ["Nord [kW]", "Wert"])
@pytest.mark.parametrize("cell", [lambda n: "=4*25", lambda n: "=B2" if n == 50 else 5])
def test_formulas_without_results_are_refused(header, cell):
    assert "formula" in str(refusal(xlsx({"Werte": day_sheet(header, cell)}), unit="kW"))


@pytest.mark.parametrize("cell", ["x", 5])
@pytest.mark.parametrize(("row", "column"), [(0, 16_000), (40, 900), (70_000, 19), (70_000, 16_383)])
def test_a_far_cell_changes_nothing(row, column, cell):
    rows = day_sheet("Nord [kW]") + [[] for _ in range(row)]
    rows[row] += [None] * (column - len(rows[row])) + [cell]
    profile = only(xlsx({"Werte": rows}))
    assert profile.name == "Nord"
    assert_holds(profile)
