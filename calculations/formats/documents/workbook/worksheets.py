"""A worksheet that is written from the top down, in the documents' look. Words never become a formula."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from calculations.engine.basics.exact import round_half_up
from calculations.engine.basics.texts import spell
from calculations.formats.writing.tables import EXCEL_DIGITS, write_text

Style = dict[str, object]

ACCENT = "#0B5C6B"
TITLE: Style = {"bold": True, "font_size": 16, "font_color": ACCENT}
SECTION: Style = {"bold": True, "font_size": 13, "font_color": ACCENT}
BOLD: Style = {"bold": True}
MUTED: Style = {"font_color": "#556166"}
TINTED: Style = {"bg_color": "#EDF4F5"}
RULED: Style = {"bottom": 1, "bottom_color": "#C5CED1"}
HEADER: Style = MUTED | {"bottom": 2, "bottom_color": ACCENT, "valign": "bottom", "font_size": 9}
RIGHT: Style = {"align": "right"}

_LINE_POINTS = 15
_MOST_LINES = 20
"""A row is at most 409 points high."""


@dataclass(frozen=True)
class Formula:
    """A formula, with the value that a spreadsheet shows until it recalculates."""

    text: str
    value: Decimal | Fraction | int | str


def digits(places: int) -> Style:
    return {"num_format": f"#,##0.{'0' * places}".rstrip(".")}


class Page:
    def __init__(self, workbook: Workbook, name: str, widths: Sequence[int]) -> None:
        self.workbook, self.name, self.widths, self.row = workbook, name, widths, 0
        self.worksheet = workbook.add_worksheet(name)
        self._formats: dict[frozenset[tuple[str, object]], Any] = {}
        for column, width in enumerate(widths):
            self.worksheet.set_column(column, column, width)
        self.worksheet.hide_gridlines(2)
        self.worksheet.set_paper(9)  # A4
        self.worksheet.fit_to_pages(1, 0)
        self.worksheet.set_footer("&L&A&RSeite &P von &N")
        if sum(widths) > 120:
            self.worksheet.set_landscape()

    def address(self, column: int, row: int | None = None) -> str:
        """The address of a cell in the row that is written next, unless another row is given."""
        cell = xl_rowcol_to_cell(self.row if row is None else row, column, row_abs=True, col_abs=True)
        return f"{quote_sheetname(self.name)}!{cell}"

    def column(self, column: int, first_row: int) -> str:
        """The address of a column's cells, down to the last row written."""
        return f"{self.address(column, first_row)}:{self.address(column, self.row - 1).partition('!')[2]}"

    def skip(self) -> None:
        self.row += 1

    def cells(self, values: Sequence[object], styles: Sequence[Style], spans: Sequence[int] = ()) -> None:
        """Write one row. A cell covers as many columns as `spans` says; the row is as high as its words need."""
        column, lines = 0, 1
        for value, style, span in zip(values, styles, spans or [1] * len(values), strict=True):
            if span > 1:
                self.worksheet.merge_range(self.row, column, self.row, column + span - 1, "", self._format(style))
            self._write(column, value, style)
            shown = value.value if isinstance(value, Formula) else value
            if isinstance(shown, str) or hasattr(shown, "spell"):
                lines = max(lines, len(_wrapped(spell(shown, "de"), sum(self.widths[column : column + span]))))
            column += span
        largest = max(int(str(style.get("font_size", 11))) for style in styles)
        self.worksheet.set_row(self.row, min(lines, _MOST_LINES) * _LINE_POINTS * max(largest, 11) // 11 + 2)
        self.row += 1

    def prose(self, text: str, style: Style | None = None) -> None:
        """Write a text across the page, in as many rows as it takes."""
        for paragraph in text.splitlines():
            lines = _wrapped(paragraph, sum(self.widths))
            parts = [" ".join(lines[at : at + _MOST_LINES]) for at in range(0, len(lines), _MOST_LINES)]
            for part in parts if len(parts) > 1 else [paragraph]:
                self.cells([part], [style or {}], [len(self.widths)])

    def _format(self, style: Style) -> Any:
        key = frozenset(style.items())
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format({"valign": "top", "text_wrap": True} | style)
        return self._formats[key]

    def _write(self, column: int, value: object, style: Style) -> None:
        at = self.row, column
        if value is None:
            self.worksheet.write_blank(*at, None, self._format(style))
        elif isinstance(value, Formula):
            cached = round_half_up(value.value, 15) if isinstance(value.value, Fraction) else value.value
            self.worksheet.write_formula(*at, f"={value.text}", self._format(style), cached)
        elif isinstance(value, Decimal) and len(value.as_tuple().digits) <= EXCEL_DIGITS:
            places = len(f"{value:f}".partition(".")[2])
            self.worksheet.write_number(*at, value, self._format(digits(places) | style))
        elif type(value) is int:
            self.worksheet.write_number(*at, value, self._format(style))
        elif isinstance(value, date):
            self.worksheet.write_datetime(*at, value, self._format({"num_format": "dd.mm.yyyy"} | style))
        else:
            write_text(self.worksheet, *at, spell(value, "de"), self._format(style))


def _wrapped(text: str, width: int) -> list[str]:
    return [line for paragraph in text.splitlines() for line in textwrap.wrap(paragraph, max(width, 1)) or [""]]
