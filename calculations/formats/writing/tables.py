"""The one writer of tables. Text stays text, so that nobody's plant name runs as a formula."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from itertools import islice
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO, Any

from calculations.engine.basics.texts import Text, spell

Row = Sequence[object]
"""A row holds `str`, `Text`, `Decimal`, `int`, `bool`, `date`, `datetime` or None.

Anything else is written as it spells.
"""

YES, NO = Text("yes", "ja"), Text("no", "nein")
EXCEL_DIGITS = 15
ROWS_A_CHUNK = 1000

_BYTES_A_CHUNK = 2**18
_LIKE_A_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NOT_IN_WORKSHEET_NAMES = re.compile(r"[\[\]:*?/\\']")
_EXCEL_LAST_ROW = 1_048_575
_EXCEL_FIRST_DAY = date(1900, 3, 1)
_WIDEST_COLUMN = 70
_TABLE = Text("Table", "Tabelle")


@dataclass(frozen=True)
class ExportTable:
    """One worksheet. `choices` gives columns a drop-down, and in `text_columns` typed digits stay text."""

    name: Text | str
    header: Row
    rows: Iterable[Row]
    choices: Mapping[int, Sequence[str]] = field(default_factory=dict)
    text_columns: Sequence[int] = ()


def to_csv(header: Row, rows: Iterable[Row], language: str = "de") -> bytes:
    """CSV as that language's Excel opens it, with a BOM: semicolons and decimal commas, or commas and points."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if language == "de" else ",")
    writer.writerow(_csv_cell(value, language) for value in header)
    writer.writerows([_csv_cell(value, language) for value in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def csv_chunks(header: Row, rows: Iterable[Row], language: str) -> Iterator[bytes]:
    """What `to_csv` gives, in chunks, for a table that is too long to hold in memory."""
    yield to_csv(header, [], language)
    rest = iter(rows)
    for first in rest:
        yield to_csv(first, islice(rest, ROWS_A_CHUNK), language).removeprefix(codecs.BOM_UTF8)


def unguarded(text: str) -> str:
    """The text without the apostrophe by which `to_csv` keeps it from being a formula."""
    return text[1:] if text.startswith("'") and _LIKE_A_FORMULA.match(text) else text


def to_xlsx(header: Row, rows: Iterable[Row], language: str = "de", name: Text | str = _TABLE) -> bytes:
    return to_workbook([ExportTable(name, header, rows)], language)


def to_workbook(tables: Iterable[ExportTable], language: str = "de") -> bytes:
    write_workbook(file := io.BytesIO(), tables, language)
    return file.getvalue()


def xlsx_chunks(table: ExportTable, language: str) -> Iterator[bytes]:
    """The table as a workbook, in chunks. A workbook is a ZIP, so it is made on disk before its first chunk comes."""
    with TemporaryFile() as file:
        write_workbook(file, [table], language)
        file.seek(0)
        while chunk := file.read(_BYTES_A_CHUNK):
            yield chunk


def write_workbook(file: IO[bytes], tables: Iterable[ExportTable], language: str) -> None:
    """Write XLSX with a worksheet a table. Rows go to a temporary file, so a long table takes little memory."""
    from xlsxwriter import Workbook  # slow to import, and few commands need it

    with (
        TemporaryDirectory(prefix="vne-") as folder,
        Workbook(file, {"constant_memory": True, "tmpdir": folder}) as workbook,
    ):
        writer = _WorkbookWriter(workbook, language)
        for table in tables:
            writer.add(table)


def _csv_cell(value: object, language: str) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}".replace(".", "," if language == "de" else ".")
    if isinstance(value, date):
        return spell(value, language)
    if type(value) is int:
        return str(value)
    text = _words(value, language)
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text


def _words(value: object, language: str) -> str:
    if isinstance(value, float):
        raise TypeError("A float has no exact digits to write")
    if isinstance(value, bool):
        value = YES if value else NO
    return "" if value is None else spell(value, language)


def write_text(worksheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for its own markup, and would not escape it.
        worksheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *filter(None, [style]))
    else:
        worksheet.write_string(row, column, text, style)


class _WorkbookWriter:
    def __init__(self, workbook: Any, language: str) -> None:
        self._workbook = workbook
        self._language = language
        self._heading = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF1F4"})
        self._wrapped = workbook.add_format({"text_wrap": True})
        self._format = cache(lambda pattern: workbook.add_format({"num_format": pattern}))

    def add(self, table: ExportTable) -> None:
        name = _NOT_IN_WORKSHEET_NAMES.sub("-", spell(table.name, self._language))
        worksheet = self._workbook.add_worksheet(name[:31])
        for column in table.text_columns:
            worksheet.set_column(column, column, None, self._format("@"))  # A cell takes it as its row is written.
        widths: dict[int, int] = {}
        for column, title in enumerate(_words(value, self._language) for value in table.header):
            worksheet.write_string(0, column, title, self._heading)
            widths[column] = len(title)
        for row, values in enumerate(table.rows, 1):
            if row > _EXCEL_LAST_ROW:
                raise ValueError("The table has more rows than a worksheet holds")
            for column, value in enumerate(values):
                if value is not None:
                    widths[column] = max(widths.get(column, 0), self._write(worksheet, row, column, value))
        for column, width in widths.items():
            style = self._format("@") if column in table.text_columns else None
            worksheet.set_column(column, column, min(max(width, 10) + 3, _WIDEST_COLUMN), style)
        for column, choices in table.choices.items():
            rule = {"validate": "list", "source": list(choices), "error_type": "warning"}
            worksheet.data_validation(1, column, _EXCEL_LAST_ROW, column, rule)
        worksheet.freeze_panes(1, 0)

    def _write(self, worksheet: Any, row: int, column: int, value: object) -> int:
        """Write one cell, and say how wide it is. What Excel's numbers and dates cannot hold is written as text."""
        text = _words(value, self._language)
        if isinstance(value, Decimal) and len(value.as_tuple().digits) <= EXCEL_DIGITS:
            places = len(f"{value:f}".partition(".")[2])
            worksheet.write_number(row, column, value, self._format(f"#,##0.{'0' * places}".rstrip(".")))
        elif type(value) is int and len(text) <= EXCEL_DIGITS:
            worksheet.write_number(row, column, value, self._format("0"))
        elif isinstance(value, date) and value.toordinal() >= _EXCEL_FIRST_DAY.toordinal():
            pattern = "dd.mm.yyyy" if self._language == "de" else "yyyy-mm-dd"
            if isinstance(value, datetime):
                value, pattern = value.replace(tzinfo=None), f"{pattern} hh:mm"
            worksheet.write_datetime(row, column, value, self._format(pattern))
        else:
            write_text(worksheet, row, column, text, self._wrapped if len(text) > _WIDEST_COLUMN else None)
        return len(text)
