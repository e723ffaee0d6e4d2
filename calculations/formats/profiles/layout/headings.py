"""What the rows above the values say about each series: its name, ID, unit and direction."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from calculations.engine.basics.texts import Text
from calculations.formats.profiles.decisions import FROM_HEADER, FROM_TITLE, Evidence
from calculations.formats.profiles.layout import number_forms, units, words
from calculations.formats.profiles.layout.grids import Row
from calculations.formats.profiles.layout.naming import Heading
from calculations.formats.profiles.layout.titles import names_subject, timeless, title_of
from calculations.formats.profiles.times import labels
from calculations.formats.reading.vocabulary import parse_level

_FROM_ROWS = Text("from the rows of values", "aus den Wertezeilen")
_STAMP_NOTE = re.compile(
    r"(?:zeitstempel|zeitangabe|uhrzeit|zeitbezug|time ?stamp)\w*\W+(?:[a-z]+\W+){0,3}?"
    r"(?:intervall?|perioden?)?\W?(?:(?P<start>beginn|anfang|start)|ende?)\b"
)
_AMOUNT_WITH_UNIT = re.compile(r"(?<![\w:.])[\d.,]{1,10} ?[kM]?Wh?\b", re.IGNORECASE)
_PER = re.compile(r"/| (?:per|pro|je) ")
_LONGEST_CONTEXT = 1000


def is_total(row: Row) -> bool:
    """Whether the row is a printed sum, maximum or the like: such a word, and then a number."""
    for at, cell in enumerate(row.cells[:8]):
        if cell and words.TIME.make_up(cell):
            return False  # A header.
        if words.is_summary(cell) or (words.ENERGY.occur_in(cell) and not words.identifier_in(cell)):
            return any(map(number_forms.is_figure, row.cells[at:]))
    return False


def with_labelled_totals(rows: Sequence[Row]) -> list[Row]:
    """The rows, with a small table of totals among the titles rewritten as one row a figure, which names its unit."""
    header = Row(0, [])
    result: list[Row] = []
    for row, below in pairwise(rows):
        figures = [at for at, cell in enumerate(row.cells[:20]) if number_forms.is_figure(cell)]
        own = " ".join(cell for cell in row.cells[:20] if words.is_summary(cell) or units.unit_in(cell))
        named = {at: f"{own} {header.cell(at)}" for at in figures if units.unit_in(header.cell(at))}
        totals = [Row(row.line, [label, *[""] * (at - 1), row.cells[at]]) for at, label in named.items()]
        if not totals or units.unit_in(own) or not all(map(is_total, totals)):
            totals = [row]
        elif below.line > row.line + 1 and not any(header.cells[:1]) and header in result:
            result.remove(header)  # It stands apart from the values, so its units are not theirs.
        result += totals
        header = header if figures else row
    return [*result, *rows[-1:]]


@dataclass(frozen=True)
class Preamble:
    """The rows above a table's values: its header, of one row or several, and the title rows above that."""

    titles: Sequence[Row]
    header: Sequence[Row]
    first_value: int
    worksheet: str | None
    totals: Sequence[Row] = ()

    @classmethod
    def of(cls, rows: Sequence[Row], first_value: int, worksheet: str | None, several: bool) -> "Preamble":
        """Sort the rows into titles, header and totals. `several` says that the table has several columns of values."""
        titles = [row for row in rows if not is_total(row)]
        header: list[Row] = []
        while titles and _belongs_to_header(titles[-1], header, first_value, several):
            header.insert(0, titles.pop())
        return cls(titles, header, first_value, worksheet, list(filter(is_total, rows)))

    @property
    def texts(self) -> list[list[str]]:
        return [row.cells for row in [*self.titles, *self.header]]

    def over(self, column: int) -> list[str]:
        return [cell for row in self.header if (cell := row.cell(column))]

    def _cells_naming(self, column: int) -> list[str]:
        """The header's cells that name a column. A cell that spans several columns is written only in the first."""
        cells = []
        for row in self.header:
            cell, label = row.cell(column), " ".join(row.cells[: self.first_value])
            if not cell and row is not self.header[-1] and self.header[-1].cell(column):
                cell = next(filter(None, reversed(row.cells[self.first_value : column])), "")
            is_amount = number_forms.is_figure(cell) and not words.KEY.occur_in(label)
            is_fact = row is not self.header[-1] and (
                is_amount or words.RATING.occur_in(label) or labels.read_label(cell)
            )
            if cell and not is_fact and cell not in cells:
                cells.append(cell)
        return cells

    @cached_property
    def _facts(self) -> list[tuple[str, str]]:
        """The title rows as pairs of a key and its value."""
        rows = (row.parts() for row in self.titles)
        return [pair for parts in rows for pair in zip(parts[::2], parts[1::2], strict=False)]

    @cached_property
    def context(self) -> str:
        lines = [" ".join(filter(None, row.cells)) for row in self.titles]
        return "\n".join([*lines, *filter(None, [self.worksheet])])[:_LONGEST_CONTEXT]

    @cached_property
    def title(self) -> str:
        return title_of(self.titles, self.worksheet)

    @cached_property
    def keys(self) -> list[str]:
        return [key for key, _ in self._facts if not any(character.isdigit() for character in key)]

    @cached_property
    def identifier(self) -> str | None:
        meters = [value for key, value in self._facts if words.METER.occur_in(key) and words.KEY.make_up(key)]
        prose = [" ".join(row.cells) for row in self.titles if not words.OTHER_NUMBER.occur_in(row.cells[0])]
        return (
            words.identifier_in(" ".join(meters))
            or words.identifier_in(" ".join([*prose, self.worksheet or ""]))
            or next((meter for meter in meters if any(character.isdigit() for character in meter)), None)
        )

    @cached_property
    def register(self) -> str:
        named = [value for key, value in self._facts if words.REGISTER.occur_in(key)]
        codes = {code[0] for code in map(words.obis_in, self.context.split()) if code and code["medium"]}
        return " ".join(named or (codes if len(codes) == 1 else []))

    @cached_property
    def declared_unit(self) -> str:
        """The value of a title row such as "Einheit: kW"."""
        return next((value for key, value in self._facts if words.UNIT.make_up(key)), "")

    @cached_property
    def mentioned_unit(self) -> Evidence | None:
        """The one unit that the titles mention, other than in an amount such as the installed capacity."""
        rows = [row.cells for row in self.titles if not words.RATING.occur_in(" ".join(row.cells))]
        texts = [_AMOUNT_WITH_UNIT.sub("", " ".join(filter(None, cells))) for cells in rows]
        found = {unit for text in [*texts, self.worksheet or ""] if (unit := units.unit_in(text))}
        return Evidence(found.pop(), FROM_TITLE) if len(found) == 1 else None

    @cached_property
    def stamp(self) -> Evidence | None:
        note = _STAMP_NOTE.search(words.plain(self.context))
        return Evidence("start" if note["start"] else "end", FROM_TITLE) if note else None

    @cached_property
    def zone_note(self) -> str:
        return " ".join(line for line in self.context.split("\n") if words.ZONE_NOTE.occur_in(line))

    def describe(self, column: int | None, keys: Sequence[tuple[str, str]], alone: bool, suffix: str = "") -> Heading:
        """The heading of the series in a column (None in a matrix), for one set of its key columns' headers and cells.

        Only a series that is `alone` in its table, or has no name of its own, takes the ID from the title rows.
        """
        header = [] if column is None else self._cells_naming(column)
        key_cells = [cell for _, cell in keys if cell]
        own, group_title = _heading_and_title(header)
        names = [cell for cell in key_cells if not words.GENERIC.make_up(units.without_unit(cell))]
        identifier = (
            words.identifier_in(" ".join(header))
            or next(filter(None, map(words.identifier_in, sorted(key_cells, key=len))), None)
            or next((cell for title, cell in keys if cell and words.METER.occur_in(title)), None)
            or next((row.cell(column) for row in self.header[:-1] if column and _labels_meters(row)), None)
        )
        generic = words.GENERIC.make_up(own)
        if not identifier and not names and (alone or generic):
            identifier = self.identifier
        if names:
            names = [
                cell for cell in key_cells if cell in names or (words.direction_in(cell) and not words.obis_in(cell))
            ]
        name = identifier or " ".join([*names, *([] if names and generic else [own])]).strip() or words.UNNAMED

        stated = [(suffix, _FROM_ROWS), *((cell, _FROM_ROWS) for cell in key_cells if not units.without_unit(cell))]
        stated += [*((cell, FROM_HEADER) for cell in reversed(header)), (self.declared_unit, FROM_TITLE)]
        unit = next((Evidence(unit, reason) for text, reason in stated if (unit := units.unit_in(text))), None)
        said = [*key_cells, *header, *([self.register] if alone else []), *([] if unit else [self.declared_unit])]
        coded = [*said, *([self.register] if words.obis_in(self.register) else [])]
        directions = filter(None, map(words.direction_in, [*filter(words.obis_in, said), *said, *coded]))
        channels = (code["channel"] for code in map(words.obis_in, coded) if code and code["channel"])
        return Heading(
            name,
            identifier or None,
            generic and not identifier and not names,
            next(directions, None),
            unit,
            self.context,
            (
                own,
                *(cell for _, cell in keys),
                unit.answer if unit else "",
                self.worksheet or "",
                self.context.partition("\n")[0],
            ),
            next((text for text in said if _is_other_quantity(text)), None),
            any(map(words.READINGS.occur_in, said)),
            group_title or self.title,
            next(channels, ""),
        )


def _heading_and_title(header: Sequence[str]) -> tuple[str, str]:
    """A heading and a title from the cells above a column.

    A bare "Wert" adds nothing to a heading, nor a title to a level.
    """
    cells = list(filter(None, map(units.without_unit, header)))
    if not all(map(words.GENERIC.make_up, cells)):
        cells = [cell for cell in cells if not words.VALUE.make_up(cell)]
    title = next(filter(names_subject, cells[:-1]), "")
    rest = [cell for cell in cells if cell != title]
    if title and not words.GENERIC.make_up(title) and parse_level(" ".join(rest)):
        cells = rest
    return " ".join(cells), timeless(title)


def _belongs_to_header(row: Row, below: Sequence[Row], first_value: int, several: bool) -> bool:
    """Whether the row is part of the header, and not a title or a key with its value."""
    left = [cell for cell in row.cells[:first_value] if cell]
    over_values = [cell for cell in row.cells[first_value:] if cell]
    if (several and len(over_values) > 1) or (over_values and not left and (first_value or not below)):
        return True
    if any(cell.endswith(":") for cell in left):
        return not below and len(left) > 1 and all(map(words.TIME.make_up, left))
    names_times = any(map(words.TIME.make_up, left))
    if not below:
        return bool(over_values) or len(left) > 1 or names_times
    return names_times and not any(cell for each in below for cell in each.cells[:first_value])


def _labels_meters(row: Row) -> bool:
    """Whether the row names each column's meter, as "Zähler;A17;B18" does."""
    return (
        words.METER.occur_in(row.cells[0])
        and words.KEY.make_up(row.cells[0])
        and not any(map(words.TIME.make_up, filter(None, row.cells[:8])))
    )


def _is_other_quantity(text: str) -> bool:
    if (code := words.obis_in(text)) and (code["medium"] or code[0] == text):
        return words.obis_direction(code) is None
    if units.has_other_unit(text) or words.PRICE.occur_in(text):
        return not units.unit_in(text) or bool(_PER.search(text))
    return words.OTHER_QUANTITY.occur_in(text) and (not units.unit_in(text) or words.REACTIVE.occur_in(text))
