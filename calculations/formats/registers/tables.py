"""Where the register stands in a text file or a workbook: its header row, and the rows below."""

import io
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import partial
from itertools import islice, zip_longest
from typing import NamedTuple

from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Place
from calculations.formats.reading import delimited, limits, workbooks
from calculations.formats.reading.decoding import open_utf8
from calculations.formats.registers.columns import COLUMN_OF, REQUIRED, UNITS
from calculations.formats.registers.headers import known_fields, match_title
from calculations.formats.sources import Source
from calculations.formats.writing.tables import EXCEL_DIGITS

Cell = str | Decimal | date
"""A cell is a text, or in a workbook also a number or a date."""
Row = tuple[int, Sequence[Cell]]

TOP_ROWS = 100
_SAMPLE_BYTES = 64 * 1024


class Tab(NamedTuple):
    """A worksheet, or the whole of a text file."""

    file: str
    rows: Callable[[], Generator[Row]]
    separator: str | None = None
    name: str = ""
    hidden: bool = False


@dataclass(frozen=True)
class RegisterRows:
    tab: Tab
    titles: list[str]
    title_line: int
    _last_header_line: int

    def rows(self) -> Generator[Row]:
        """The rows below the header, but for those whose cells are all empty. Each call reads them anew."""
        for line, cells in self.tab.rows():
            if line > self._last_header_line and cells.count("") < len(cells):
                if line > limits.REGISTER_ROWS.most:
                    raise limits.REGISTER_ROWS.refusal(self.place(line))
                yield line, cells

    def place(self, line: int | None = None, plant: str | None = None) -> Place:
        return Place(self.tab.file, line, plant=plant)

    def has_rows(self) -> bool:
        return not all(is_blank(cells) for _, cells in self.rows())


def tabs_of(source: Source, sample_bytes: int, first_rows: int | None = None) -> list[Tab]:
    """A workbook's worksheets, which may end after `first_rows`, or a text file, whose sample shows its separator."""
    if workbooks.is_workbook(source):
        worksheets = workbooks.read_workbook(source, first_rows)
        return [Tab(source.name, partial(_typed_rows, each), None, each.name, each.hidden) for each in worksheets]
    with open_utf8(source) as stream:
        dialect = delimited.sniff(stream.read(sample_bytes).decode(errors="ignore"))

    def rows() -> Generator[Row]:
        with io.TextIOWrapper(open_utf8(source), encoding="utf-8", newline="\n") as lines:
            yield from delimited.rows(lines, dialect, source.name)

    return [Tab(source.name, rows, dialect.separator)]


def find_table(source: Source, *, only_top: bool = False) -> RegisterRows:
    """Find the register in a file. With `only_top`, its rows may end after the first few."""
    place = Place(file=source.name)
    tabs = tabs_of(source, _SAMPLE_BYTES, 2 * TOP_ROWS if only_top else None)
    found = list(filter(None, map(_below_header, tabs)))
    if not found:
        message = Text(
            "No plant register was found: it needs a header row with at least the columns “{id}” and “{level}”.",
            "Kein Anlagenregister gefunden: Nötig ist eine Kopfzeile mit mindestens den Spalten „{id}“ und „{level}“.",
            **{field: COLUMN_OF[field].label for field in REQUIRED},
        )
        raise place.refusal("no_register", message)
    usable = [table for table in found if not table.tab.hidden and known_fields(table.titles).issuperset(REQUIRED)]
    registers = [table for table in usable if table.has_rows()]
    if len(registers) > 1 and not only_top:
        message = Text(
            "Several worksheets hold a register: {names}. Put the plants on one, or save each as a file of its own.",
            "Mehrere Tabellenblätter enthalten ein Anlagenregister: {names}. Führen Sie die Anlagen auf einem Blatt "
            "zusammen oder speichern Sie jedes als eigene Datei.",
            names=joined(table.tab.name for table in registers),
        )
        raise place.refusal("several_registers", message)
    table = max(registers or found, key=lambda table: _score(table.titles))
    limits.REGISTER_COLUMNS.check(len(table.titles), place)
    return table


def is_blank(cells: Sequence[Cell]) -> bool:
    return not any(str(cell).strip() for cell in cells)


def is_remark(filled: Sequence[str]) -> bool:
    """Whether a row's filled cells are a single sentence or footnote."""
    return len(filled) == 1 and (" " in filled[0] or not filled[0][0].isalnum())


def as_titles(cells: Sequence[Cell]) -> list[str]:
    return [" ".join(str(cell).split()) for cell in cells]


def _typed_rows(worksheet: workbooks.Worksheet) -> Generator[Row]:
    for line, cells in enumerate(worksheet.rows, 1):
        yield line, [cell if isinstance(cell, str) else _exact(cell) for cell in cells]


def _exact(cell: workbooks.Cell) -> Cell:
    if isinstance(cell, bool):
        return str(cell)
    if isinstance(cell, int | float):
        # Excel shows 15 digits. Those after them are the noise of binary fractions.
        return Decimal(f"{cell:.{EXCEL_DIGITS}g}")
    if isinstance(cell, datetime):
        day = cell.date()
        drifted = cell.time() > time(23, 59, 59) and day < date.max
        return day + timedelta(days=1) if drifted else day
    return cell if isinstance(cell, date) else str(cell)


def _below_header(tab: Tab) -> RegisterRows | None:
    """The header is the row near the top with most titles that we know. A row of units below it is part of it."""
    with closing(tab.rows()) as rows:
        texts = ((line, as_titles(cells[: limits.REGISTER_COLUMNS.most + 1])) for line, cells in islice(rows, TOP_ROWS))
        top = [(line, titles) for line, titles in texts if any(titles)]
    scores = [_score(titles) for _, titles in top]
    if not top or max(scores) < (False, 1):
        return None
    (line, titles), *below = top[scores.index(max(scores)) :]
    last_line = line
    if below and all(_is_unit(text) for text in below[0][1] if text.strip("-–")):
        last_line, units = below[0]
        titles = [_with_unit(title, unit) for title, unit in zip_longest(titles, units, fillvalue="")]
    return RegisterRows(tab, titles, line, last_line)


def _score(titles: Sequence[str]) -> tuple[bool, int]:
    fields = known_fields(titles)
    return fields.issuperset(REQUIRED), len(fields)


def _is_unit(text: str) -> bool:
    return any(unit.exponent(text) is not None for unit in UNITS)


def _with_unit(title: str, unit: str) -> str:
    """The title with the unit from the row below. If it has another unit already, it gets both, and is refused."""
    match = match_title(title)
    repeated = (
        match
        and match.column.unit
        and match.exponent is not None
        and match.exponent == match.column.unit.exponent(unit)
    )
    return title if repeated or not _is_unit(unit) else f"{title} {unit}".strip()
