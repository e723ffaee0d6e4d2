"""A Preisblatt for spreadsheets, in German: a workbook with a calculator, and its figures as CSV."""

from collections.abc import Iterable
from datetime import date, datetime, time
from decimal import Decimal
from io import BytesIO

from xlsxwriter import Workbook

from calculations.engine.basics.quarter_hours import Quarter, index_of
from calculations.engine.basics.symbols import HOURS, P_E_MAX
from calculations.engine.basics.terms import Symbol
from calculations.engine.basics.texts import joined, spell
from calculations.engine.levels import Level
from calculations.engine.schemes import SCHEMES
from calculations.engine.sheets import LevelSheet, Sheet
from calculations.formats.documents.blocks import Data, Standing, level_name, rounding
from calculations.formats.documents.charts import chart_table
from calculations.formats.documents.preisblatt import EXAMPLE, printed_symbols
from calculations.formats.documents.workbook import calculator, formulas
from calculations.formats.documents.workbook.worksheets import (
    BOLD,
    HEADER,
    MUTED,
    RIGHT,
    RULED,
    SECTION,
    TINTED,
    TITLE,
    Page,
)
from calculations.formats.reading.numbers import typed_number
from calculations.formats.stored.json_data import in_language
from calculations.formats.writing.tables import to_csv

_FIGURE_SECTIONS = ("figures", "peaks")
_TEXT_WIDTHS = (34, *[17] * 7)


def sheet_csv(sheet: Sheet, standing: Standing | None = None) -> bytes:
    """The sheet as CSV, with a row a level that says whose figures they are.

    `standing` marks a superseded or copied one.
    """
    standing = standing or (Standing.PROVISIONAL if sheet.provisional else Standing.FINAL)
    symbols = printed_symbols(sheet)
    header = [
        *("Netzbetreiber", "Jahr", "Status", "Stand", "Schema", "Einspeiseebene"),
        *(_title(symbol, " ") for symbol in symbols),
        *("Höchstlast", _title(P_E_MAX, " "), HOURS.label, "Preisgrundlage", "Anmerkungen"),
    ]
    rows = (
        [
            *(sheet.operator, sheet.year, standing.label, sheet.as_of, SCHEMES[sheet.scheme].label, level),
            *(printed.figures.get(symbol.key) for symbol in symbols),
            *(_peak(printed), printed.figures.get(P_E_MAX.key), sheet.hours),
            printed.price_basis and printed.price_basis.label,
            joined(filter(None, (sheet.remarks, printed.remarks)), " "),
        ]
        for level, printed in sheet.levels.items()
    )
    return to_csv(header, rows)


def sheet_xlsx(sheet: Sheet, document: Data) -> bytes:
    """The sheet as a workbook, with the words of its `document`. The same input gives the same bytes."""
    content, file = in_language(document, "de"), BytesIO()
    with Workbook(file, {"in_memory": True}) as workbook:
        created = datetime.combine(sheet.as_of or date(sheet.year, 1, 1), time())
        workbook.set_properties({"title": content["title"], "created": created})
        figures = Page(workbook, "Preisblatt", (40, *[17] * max(len(printed_symbols(sheet)), 4)))
        inputs = Page(workbook, "Rechner", calculator.WIDTHS)
        texts = Page(workbook, "Erläuterungen", _TEXT_WIDTHS)
        lines = Page(workbook, "Rechenzeilen", (26, 30, 56, 16, 10, 16, 16))
        claims = Page(workbook, "Anspruch", (62, 16, 16, 16, 100))

        for page in (figures, inputs, texts):
            _heading(page, content)
        printed = _figures(figures, sheet, content)
        for section in content["sections"]:
            if section["key"] not in _FIGURE_SECTIONS:
                texts.prose(section["title"], SECTION)
                _blocks(texts, section["blocks"])
                texts.skip()
        line_columns = formulas.write_lines(lines, sheet, printed, EXAMPLE)
        calculator.Calculator(inputs, sheet, line_columns, formulas.write_claims(claims, sheet)).write()
        for page in (figures, inputs, lines, claims):  # against slips, and so without a password
            page.worksheet.protect("", {"format_columns": True, "format_rows": True})
    return file.getvalue()


def _title(symbol: Symbol, separator: str) -> str:
    return separator.join(filter(None, (spell(symbol.label, "de"), symbol.sign, symbol.unit and f"[{symbol.unit}]")))


def _peak(printed: LevelSheet) -> str | None:
    if printed.peak_start:
        return spell(Quarter(index_of(printed.peak_start)), "de")
    return spell(printed.peak_time, "de") if printed.peak_time else None


def _heading(page: Page, content: Data) -> None:
    page.prose(content["title"], TITLE)
    page.prose(", ".join([content["issuer"]["name"], *content["issuer"]["address"].splitlines()]))
    facts = (f"{fact['label']}: {fact['value']}" for fact in content["facts"])
    page.prose(" · ".join([f"Status: {content['status_label'].upper()}", *facts]), BOLD)
    for notice in content["notices"]:
        page.prose(notice, TINTED)
    page.skip()


def _figures(page: Page, sheet: Sheet, content: Data) -> formulas.Addresses:
    """Write the figures, and return their addresses.

    They are the sheet's numbers, since the calculator refers to them.
    """
    symbols = printed_symbols(sheet)
    sections = {section["key"]: section for section in content["sections"]}
    addresses: dict[tuple[Level, str], str] = {}

    def remarks(key: str) -> None:
        _blocks(page, (block for block in sections[key]["blocks"] if block["type"] not in ("table", "heading")))
        page.skip()

    page.prose("Preise und Faktoren", SECTION)
    titles = [_title(symbol, "\n") + ("" if symbol.unit else "\n ") for symbol in symbols]
    page.cells(["Einspeiseebene", *titles], [HEADER, *[HEADER | RIGHT] * len(symbols)])
    for level, printed in sheet.levels.items():
        present = [(at, symbol) for at, symbol in enumerate(symbols, 1) if symbol.key in printed.figures]
        addresses |= {(level, symbol.key): page.address(at) for at, symbol in present}
        values = [printed.figures.get(symbol.key, "–") for symbol in symbols]
        page.cells([level_name(level), *values], [RULED, *[RULED | RIGHT] * len(symbols)])
    page.workbook.define_name("Jahresstunden", f"={page.address(1)}")
    page.cells([f"{spell(HOURS.label, 'de')} ({HOURS.sign})", Decimal(sheet.hours)], [MUTED, MUTED])
    remarks("figures")

    if "peaks" in sections:
        page.prose(sections["peaks"]["title"], SECTION)
        titles = ["Einspeiseebene", "Viertelstunde der Höchstlast", _title(P_E_MAX, " ")]
        page.cells(titles, [HEADER, HEADER, HEADER | RIGHT], [1, 2, 2])
        for level, printed in sheet.levels.items():
            peak = [level_name(level), _peak(printed) or "–", printed.figures.get(P_E_MAX.key, "–")]
            page.cells(peak, [RULED, RULED, RULED | RIGHT], [1, 2, 2])
        remarks("peaks")
    return addresses


def _blocks(page: Page, blocks: Iterable[Data]) -> None:
    for block in blocks:
        match block["type"]:
            case "heading":
                page.prose(block["text"], BOLD)
            case "paragraph":
                page.prose(block["text"])
            case "bullets":
                for item in block["items"]:
                    page.prose(f"• {item}")
            case "table":
                _table(page, block)
            case "chart":
                page.prose(block["title"], BOLD)
                _table(page, chart_table(block, "de"))
            case "legend":
                for item in block["items"]:
                    values = [item["label"], item["sign"], item["unit"], item["meaning"]]
                    page.cells(values, [RULED, RULED | BOLD, RULED, RULED], [1, 1, 1, len(page.widths) - 3])
            case "steps":
                _steps(page, block)
            case unknown:
                raise ValueError(f"unknown block: {unknown}")


def _table(page: Page, table: Data) -> None:
    sides = [{} if at < table["words"] else RIGHT for at in range(len(table["columns"]))]
    titles = ["\n".join(filter(None, (each["label"], each["sign"], each["unit"]))) for each in table["columns"]]
    page.cells(titles, [HEADER | side for side in sides])
    for row in table["rows"]:
        values = [_number(cell) if side else cell for cell, side in zip(row["cells"], sides, strict=True)]
        page.cells(values, [RULED | side | (BOLD if row["total"] else {}) for side in sides])
    page.skip()


def _number(cell: str | None) -> Decimal | str:
    """A document's German figure as a number. Four digits without a point, such as a year, stay text."""
    number = typed_number(cell or "", ",", ".")
    return number.value if number and ("." in number.whole or len(number.whole) <= 3) else cell or "–"


def _steps(page: Page, block: Data) -> None:
    if block["title"]:
        page.prose(block["title"], BOLD if block["folded"] else MUTED)
    for step in block["items"]:
        working = " = ".join(dict.fromkeys(filter(None, (step["sign"], step["formula"], step["worked"]))))
        parts = (step["label"], step["source"]), (working, step["note"]), (step["result"], spell(rounding(step), "de"))
        values = ["\n".join(filter(None, part)) for part in parts]
        page.cells(values, [RULED, RULED, RULED | RIGHT], [1, len(page.widths) - 3, 2])
    page.skip()
