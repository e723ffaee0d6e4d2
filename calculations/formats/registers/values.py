"""From a register's cells to the values of its plants' fields, a column at a time and each distinct cell once."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, fields
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from typing import Any

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.engine.plants import Plant
from calculations.formats.questions import Question
from calculations.formats.reading import dates, numbers
from calculations.formats.reading.bad_cells import BadCell
from calculations.formats.registers import cells
from calculations.formats.registers.columns import COLUMN_OF, PERCENT, Unit
from calculations.formats.registers.faults import Faults, bad_cell
from calculations.formats.registers.headers import Header, match_title
from calculations.formats.registers.notation import DATE_ORDER, DECIMAL_MARK, Notation, settle
from calculations.formats.registers.records import Records
from calculations.formats.registers.tables import Cell, RegisterRows

_DEFAULTS = {field.name: field.default for field in fields(Plant)}
_PLACEHOLDERS = {"-", "--", "–", "—", "n.v.", "n. v.", "n.a.", "n/a", "k.a.", "k. a.", "null", "entfällt"}
_ROUND_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d\d0")
_MOST_PLACES = 20
_DATE_FIELDS = ("commissioned", "closed", "moved_down")
_WORD_PARSERS: dict[str, Callable[[str], object]] = {
    "name": cells.parse_name,
    "level": cells.parse_level,
    "source": cells.parse_source,
    "metering": cells.parse_metering,
    "election": cells.parse_election,
    "funding": cells.parse_funding,
    "funding_changes": cells.parse_funding_changes,
    "small_business": cells.parse_truth,
    "extra_high_voltage_2016": cells.parse_truth,
    "forfeited_years": cells.parse_years,
}


class Values:
    def __init__(self, table: RegisterRows, header: Header, records: Records, faults: Faults) -> None:
        self.columns: dict[str, list[Any]] = {}
        """Each field's values, one a plant. A bad cell gives None, and a column that awaits an answer is absent."""
        self.questions: list[Question] = []
        self._table, self._header, self._records, self._faults = table, header, records, faults
        self._distinct = {field: dict.fromkeys(column) for field, column in records.cells.items()}

    def read(self, answers: Mapping[str, str]) -> None:
        present = self._records.cells.keys()
        for field in filter(_WORD_PARSERS.__contains__, present):
            parse = _WORD_PARSERS[field]
            if (match := match_title(self._header.title(field))) and match.yes_means:
                parse = partial(cells.parse_metering_or_truth, match.yes_means)
            self._read_column(field, partial(_word, parse))

        days = [field for field in present if field in _DATE_FIELDS]
        for field, order in self._settled(DATE_ORDER, days, answers, custom=lambda _: None):
            self._read_column(field, partial(_day, order))
            self._warn_of_short_years(field)

        units = {field: unit for field in present if (unit := COLUMN_OF[field].unit)}
        for field, mark in self._settled(DECIMAL_MARK, list(units), answers, custom=self._german_comma):
            self._read_column(field, partial(self._quantity, units[field], self._header.exponents[field], mark))
            if mark == "," and not answers.get(DECIMAL_MARK.key):
                self._warn_of_round_thousands(field)

    def _read_column(self, field: str, parse: Callable[[Cell], object]) -> None:
        values: dict[Cell, object] = {}
        faults: dict[Cell, BadCell] = {}
        for cell in self._distinct[field]:
            try:
                content = cell.strip() if isinstance(cell, str) else cell
                values[cell] = _default(field) if _is_empty(field, content) else parse(content)
            except BadCell as fault:
                faults[cell] = fault.with_traceback(None)
        if faults:
            for place, cell in self._find(field, faults.__contains__):
                self._faults.add(bad_cell(place, self._header.title(field), cell, faults[cell]))
        self.columns[field] = list(map(values.get, self._records.cells[field]))

    def _settled(
        self, notation: Notation, columns: list[str], answers: Mapping[str, str], custom: Callable[[str], str | None]
    ) -> list[tuple[str, str]]:
        """The columns whose notation is known, each with its option. The first of the others raises a question."""
        if answer := notation.answer(answers, self._table.place()):
            return [(field, answer) for field in columns]
        options = settle(notation, {field: self._texts(field) for field in columns}, self._table, custom)
        if field := next((field for field in columns if options[field] is None), None):
            ambiguous = self._find(
                field, lambda cell: isinstance(cell, str) and len(notation.possible(cell.strip())) > 1
            )
            place, cell = next(ambiguous)
            self.questions.append(notation.question(cells.as_text(cell), self._header.title(field), place))
        return [(field, option) for field, option in options.items() if option]

    def _german_comma(self, text: str) -> str | None:
        return "," if "," in text and self._comma_is_decimal_by_custom else None

    @cached_property
    def _comma_is_decimal_by_custom(self) -> bool:
        """Whether the file is German, so that a comma is decimal. A number such as 1,234,567 shows otherwise."""
        if any(
            numbers.possible_marks(text) == (".",) for text in self._with_comma if "." in text or text.count(",") > 1
        ):
            return False
        days = (text for field in _DATE_FIELDS for text in self._texts(field))
        return self._table.tab.separator == ";" or self._header.from_mastr or any(map(dates.is_german_date, days))

    @cached_property
    def _with_comma(self) -> list[str]:
        return [text for field in self._distinct if COLUMN_OF[field].unit for text in self._texts(field) if "," in text]

    def _quantity(self, unit: Unit, exponent: int, mark: str, cell: Cell) -> Decimal:
        if unit is PERCENT and isinstance(cell, Decimal) and cell and self._shares_may_be_fractions:
            raise BadCell(
                "A workbook stores 50 % as 0.5, so this can be read in two ways. Enter the shares as numbers up to "
                "100 in plain cells, or as text with the percent sign.",
                "Eine Arbeitsmappe speichert 50 % als 0,5; der Wert ist daher mehrdeutig. Tragen Sie die Anteile "
                "ohne Prozentformat als Zahlen bis 100 ein, oder als Text mit Prozentzeichen.",
            )
        return _parse_quantity(cell if isinstance(cell, Decimal) else str(cell), mark, unit, exponent)

    @cached_property
    def _shares_may_be_fractions(self) -> bool:
        columns = (distinct for field, distinct in self._distinct.items() if COLUMN_OF[field].unit is PERCENT)
        return all(
            0 <= cell <= 1 for column in columns for cell in column if isinstance(cell, Decimal) and cell.is_finite()
        )

    def _warn_of_short_years(self, field: str) -> None:
        if short := {cell for cell in self._distinct[field] if isinstance(cell, str) and dates.has_short_year(cell)}:
            place, _ = next(self._find(field, short.__contains__))
            message = Text(
                "The column “{title}” has years of two digits. They are read as {first} to {last}.",
                "Die Spalte „{title}“ enthält zweistellige Jahreszahlen. Sie werden als {first} bis {last} gelesen.",
                title=self._header.title(field),
                first=1900 + dates.CENTURY_PIVOT,
                last=1999 + dates.CENTURY_PIVOT,
            )
            self._faults.add(place.warning("short_years", message))

    def _warn_of_round_thousands(self, field: str) -> None:
        """Warn where "3,300" is read as 3.3 only because the file is German. A spreadsheet would have written "3,3"."""
        doubtful = self._find(field, lambda cell: _ROUND_THOUSANDS.fullmatch(str(cell).strip()) is not None)
        if all(numbers.possible_marks(text) == numbers.MARKS for text in self._with_comma) and (
            first := next(doubtful, None)
        ):
            place, cell = first
            message = Text(
                "The comma in “{value}” is read as a decimal mark, like all in the column “{title}”.",
                "Das Komma in „{value}“ wird wie alle in der Spalte „{title}“ als Dezimalkomma gelesen.",
                value=cell,
                title=self._header.title(field),
            )
            self._faults.add(place.warning("comma_as_decimal", message))

    def _texts(self, field: str) -> Iterator[str]:
        return (cell.strip() for cell in self._distinct.get(field, ()) if isinstance(cell, str))

    def _find(self, field: str, wanted: Callable[[Cell], bool]) -> Iterator[tuple[Place, Cell]]:
        for (plant, line), cell in zip(self._records.lines.items(), self._records.cells[field], strict=True):
            if wanted(cell):
                yield self._table.place(line, plant), cell


def _is_empty(field: str, cell: Cell) -> bool:
    return cell == "" or (field != "name" and isinstance(cell, str) and cell.casefold() in _PLACEHOLDERS)


def _default(field: str) -> object:
    if _DEFAULTS[field] is MISSING:
        raise BadCell("A value is required.", "Die Angabe fehlt.")
    return _DEFAULTS[field]


def _word(parse: Callable[[str], object], cell: Cell) -> object:
    return parse(cells.as_text(cell))


def _day(order: str, cell: Cell) -> date | None:
    day = dates.parse_date(cell if isinstance(cell, date) else cells.as_text(cell), order)
    # Billing systems write "not yet" as 31.12.9999.
    return None if day == date.max else day


def _parse_quantity(cell: str | Decimal, mark: str, unit: Unit, exponent: int) -> Decimal:
    """The cell's quantity in `unit`. `exponent` converts from the column's unit, unless the cell names its own."""
    number, own_unit = numbers.parse_number(cell, mark)
    own_exponent = unit.exponent(own_unit) if own_unit else exponent
    if own_exponent is None:
        raise BadCell("A number in {unit} is expected.", "Erwartet wird eine Zahl in {unit}.", unit=unit.symbol)
    _, digits, places = number.as_tuple()
    shift = int(places) + own_exponent
    value = Decimal((0, digits + (0,) * shift, min(shift, 0)))
    if number < 0:
        raise BadCell("The value must not be negative.", "Der Wert darf nicht negativ sein.")
    if value > unit.most:
        raise BadCell(
            "The value must be from 0 to {most} {unit}.",
            "Der Wert muss zwischen 0 und {most} {unit} liegen.",
            most=unit.most,
            unit=unit.symbol,
        )
    if -shift > _MOST_PLACES:
        raise BadCell(
            "At most {n} decimals are read.", "Gelesen werden höchstens {n} Nachkommastellen.", n=_MOST_PLACES
        )
    return value
