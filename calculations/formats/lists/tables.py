"""A short list, as CSV or in a workbook: its header, its rows, and the columns that nobody reads.

Its cells are read by the register's parsers, so that a number or a date means the same in every list.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import islice
from typing import NamedTuple, TypeVar

from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Finding, Place
from calculations.formats.reading import dates, limits
from calculations.formats.reading.bad_cells import BadCell
from calculations.formats.registers.cells import as_text
from calculations.formats.registers.faults import Faults, bad_cell, shortened, unread_columns
from calculations.formats.registers.notation import DATE_ORDER, settle
from calculations.formats.registers.tables import TOP_ROWS, Cell, RegisterRows, Tab, as_titles, is_blank, tabs_of
from calculations.formats.sources import Source

T = TypeVar("T")

PLANT_TITLES = (
    "Anlagen-ID, ID, Anlage, Anlagennummer, Anlagen-Nr., Anlagenschlüssel, Marktlokation, Marktlokations-ID, MaLo,"
    "MaLo-ID, plant, plant ID"
)

_EXTRA_CELLS = Text("The row has more cells than the header.", "Die Zeile hat mehr Zellen als die Kopfzeile.")


@dataclass(frozen=True)
class Layout:
    """What makes a row the header of one kind of list."""

    field_of: Callable[[str], str | None]
    """The field that a title names."""
    required: Sequence[set[str]]
    """A header has all fields of one of these sets."""
    no_header: Text


class Entry(NamedTuple):
    line: int
    cells: list[Cell]
    """The row's cells, as many as the header has."""


class SmallTable:
    """A list that is being read. It gathers `faults`; `finish` refuses the list for them, or returns its warnings."""

    def __init__(self, source: Source, layout: Layout) -> None:
        limits.SMALL_FILE_SIZE.check(source.size, Place(source.name))
        self.table = _find_table(source, layout)
        self.place = self.table.place
        self.faults = Faults(source.name)
        self.positions: dict[str, int] = {}
        for at, title in enumerate(self.table.titles):
            if (field := layout.field_of(title)) and self.positions.setdefault(field, at) != at:
                raise self.place(self.table.title_line).refusal("column_twice", twice(self.title(field), title))
        self.entries = list(self._entries())

    def _entries(self) -> Iterator[Entry]:
        titles = self.table.titles
        for line, row in self.table.rows():
            cells = [cell.strip() if isinstance(cell, str) else cell for cell in row]
            if not is_blank(cells[len(titles) :]):
                self.faults.add(self.place(line).error("extra_cells", _EXTRA_CELLS))
            elif not is_blank(cells) and as_titles(cells) != titles:
                yield Entry(line, (cells + [""] * len(titles))[: len(titles)])

    def title(self, field: str) -> str:
        return self.table.titles[self.positions[field]] or _number(self.positions[field])

    def cell(self, entry: Entry, field: str) -> Cell:
        return entry.cells[self.positions[field]] if field in self.positions else ""

    def texts(self, field: str) -> list[str]:
        """The column's different cells, but for a workbook's numbers and dates."""
        return list(dict.fromkeys(cell for each in self.entries if isinstance(cell := self.cell(each, field), str)))

    def read(self, entry: Entry, field: str, parse: Callable[[Cell], T]) -> T | None:
        """The cell's value. A bad cell gives None, and is noted as a fault."""
        try:
            return parse(self.cell(entry, field))
        except BadCell as fault:
            self.faults.add(bad_cell(self.place(entry.line), self.title(field), self.cell(entry, field), fault))
            return None

    def day_parsers(self, *fields: str) -> dict[str, Callable[[Cell], date]]:
        """A parser for the dates of each of these columns."""
        orders = settle(DATE_ORDER, {field: self.texts(field) for field in fields}, self.table, lambda _: None)
        return {field: partial(_day, order) for field, order in orders.items()}

    def unread(self) -> list[int]:
        return [at for at in range(len(self.table.titles)) if at not in self.positions.values()]

    def finish(self) -> tuple[Finding, ...]:
        self.faults.refuse_errors()
        titles = self.table.titles
        unread = [at for at in self.unread() if titles[at] or not is_blank([each.cells[at] for each in self.entries])]
        if unread:
            message = unread_columns([titles[at] or _number(at) for at in unread])
            self.faults.add(self.place(self.table.title_line).warning("unread_columns", message))
        return self.faults.remarks()


def twice(first: str, second: str) -> Text:
    return Text(
        "The columns “{first}” and “{second}” mean the same. Remove one.",
        "Die Spalten „{first}“ und „{second}“ bedeuten dasselbe. Entfernen Sie eine.",
        first=shortened(first),
        second=shortened(second),
    )


def _number(position: int) -> str:
    """What a column without a title is called."""
    return f"#{position + 1}"


def _day(order: str | None, cell: Cell) -> date:
    if order is None and isinstance(cell, str) and dates.possible_orders(cell) == dates.ORDERS:
        raise BadCell(
            "The list does not show whether the day or the month comes first. Write dates as in 31.01.2025.",
            "Die Liste zeigt nicht, ob der Tag oder der Monat vorn steht. Schreiben Sie Daten wie 31.01.2025.",
        )
    return dates.parse_date(cell if isinstance(cell, date) else as_text(cell), order or dates.DAY_FIRST)


def _find_table(source: Source, layout: Layout) -> RegisterRows:
    found = (_below_header(tab, layout) for tab in tabs_of(source, limits.MIB) if not tab.hidden)
    tables = list(filter(None, found))
    if not tables:
        raise Place(source.name).refusal("no_header", layout.no_header)
    filled = [table for table in tables if table.has_rows()]
    if len(filled) > 1:
        message = Text(
            "Several worksheets hold such a list: {names}. Put the rows on one, or save each as a file of its own.",
            "Mehrere Tabellenblätter enthalten eine solche Liste: {names}. Führen Sie die Zeilen auf einem Blatt "
            "zusammen oder speichern Sie jedes als eigene Datei.",
            names=joined(table.tab.name for table in filled),
        )
        raise Place(source.name).refusal("several_lists", message)
    return (filled or tables)[0]


def _below_header(tab: Tab, layout: Layout) -> RegisterRows | None:
    with closing(tab.rows()) as all_rows:
        for line, cells in islice(all_rows, TOP_ROWS):
            titles = as_titles(cells)
            fields = set(map(layout.field_of, titles))
            if any(fields >= required for required in layout.required):
                limits.REGISTER_COLUMNS.check(len(titles), Place(tab.file, line))
                return RegisterRows(tab, titles, line, line)
    return None
