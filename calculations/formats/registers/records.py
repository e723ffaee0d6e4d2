"""The rows of a register that stand for plants, each under an ID of its own, with their cells still unread."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from operator import itemgetter
from typing import TypeVar

from calculations.engine.basics.texts import Text
from calculations.formats.questions import Question
from calculations.formats.reading.bad_cells import BadCell
from calculations.formats.registers import mastr
from calculations.formats.registers.affiliations import Affiliations
from calculations.formats.registers.cells import has_wrong_check_digit, parse_id
from calculations.formats.registers.columns import REQUIRED
from calculations.formats.registers.faults import Faults, bad_cell, shortened
from calculations.formats.registers.headers import Header, known_fields
from calculations.formats.registers.register import Skipped
from calculations.formats.registers.tables import Cell, RegisterRows, is_blank, is_remark

T = TypeVar("T")

_TOTAL = re.compile(r"(?:zwischen|gesamt|sub|grand )?(?:summen?|total|sum)\b|(?:ins)?gesamt(?:ergebnis)?\b", re.I)

_TOTAL_AS_PLANT = Text(
    "The row is read as a plant. If it is the total of other rows, remove it, or they count twice.",
    "Die Zeile wird als Anlage gelesen. Ist sie die Summe anderer Zeilen, entfernen Sie sie; sonst zählen diese "
    "doppelt.",
)
_WRONG_CHECK_DIGIT = Text(
    "The ID looks like a market location, but its check digit is wrong.",
    "Die ID sieht aus wie eine Marktlokation, aber die Prüfziffer stimmt nicht.",
)


class Records:
    def __init__(self, table: RegisterRows, header: Header, answers: Mapping[str, str], faults: Faults) -> None:
        self.lines: dict[str, int] = {}
        """The line of each plant, by its ID and in the file's order."""
        self.skipped: list[Skipped] = []
        self.questions: list[Question] = []
        self.affiliations = Affiliations(header.titles)
        self._table, self._header, self._answers, self._faults = table, header, answers, faults
        self._first_lines: dict[str, int] = {}
        self._id, self._level = header.positions["id"], header.positions["level"]
        self._status = mastr.status_position(header.titles) if header.from_mastr else None
        self._untitled = [position for position, title in enumerate(header.titles) if not title]

        pick = itemgetter(*header.positions.values())
        picked = [pick(cells) for line, row in table.rows() if (cells := self._admit(line, row))]
        columns = list(zip(*picked, strict=True)) or [()] * len(header.positions)
        self.cells: dict[str, Sequence[Cell]] = dict(zip(header.positions, columns, strict=True))
        """The cells of each field but the ID, with one for each plant."""
        del self.cells["id"]

    def _admit(self, line: int, row: Sequence[Cell]) -> list[Cell] | None:
        """The row at the header's width if it is a plant's. Otherwise the result is None, and the reason is noted."""
        width = len(self._header.titles)
        cells = [*row, *[""] * (width - len(row))]
        if self._is_furniture(line, cells):
            return None
        plant = self._parsed(parse_id, cells, self._id, line)
        if plant is None or not self._is_new(plant, line):
            return None
        if len(cells) > width and self._overflows(cells, line, plant):
            return None
        if self._header.from_mastr and not self._admit_unit(cells, line, plant):
            return None
        if self._untitled:
            self._warn_of_untitled(cells, line)
        if has_wrong_check_digit(plant):
            self._faults.add(self._table.place(line, plant).warning("wrong_check_digit", _WRONG_CHECK_DIGIT))
        elif _TOTAL.match(plant):
            self._faults.add(self._table.place(line, plant).warning("total_as_plant", _TOTAL_AS_PLANT))
        self.lines[plant] = line
        self.affiliations.add(plant, cells)
        return cells

    def _parsed(
        self, parse: Callable[[Cell], T], cells: Sequence[Cell], position: int, line: int, plant: str | None = None
    ) -> T | None:
        try:
            return parse(cells[position])
        except BadCell as fault:
            place = self._table.place(line, plant)
            self._faults.add(bad_cell(place, self._header.titles[position], cells[position], fault))
            return None

    def _is_furniture(self, line: int, cells: Sequence[Cell]) -> bool:
        """Whether the row is empty, a repeated header, a total or a remark."""
        level = str(cells[self._level]).strip()
        if level:
            is_title = self._header.titles[self._level].startswith(level)
            return is_title and known_fields([str(cells[self._id]).strip(), level]) == set(REQUIRED)
        filled = [text for cell in cells if (text := str(cell).strip())]
        if not filled:
            return True
        if is_remark(filled) or _TOTAL.match(filled[0]):
            message = Text(
                "The row “{text}” has no level and is taken for a total or a remark.",
                "Die Zeile „{text}“ nennt keine Netzebene und wird als Summe oder Anmerkung übergangen.",
                text=shortened(filled[0]),
            )
            self._faults.add(self._table.place(line).warning("unread_row", message))
            return True
        return False

    def _is_new(self, plant: str, line: int) -> bool:
        first = self._first_lines.setdefault(plant, line)
        if first != line:
            message = Text(
                "The ID {id} occurs twice, in lines {first} and {line}.",
                "Die ID {id} kommt doppelt vor, in den Zeilen {first} und {line}.",
                id=plant,
                first=first,
                line=line,
            )
            self._faults.add(self._table.place(line, plant).error("duplicate_id", message))
        return first == line

    def _overflows(self, cells: Sequence[Cell], line: int, plant: str) -> bool:
        width = len(self._header.titles)
        # One empty cell too many is a closing separator, unless a decimal comma may have pushed it out.
        if is_blank(cells[width:]) and not (self._table.tab.separator == "," and _has_split_number(cells)):
            return False
        message = Text(
            "The row has {cells} cells, but the header only {width}. A value that contains the separator must be "
            "in quotation marks.",
            "Die Zeile hat {cells} Zellen, die Kopfzeile aber nur {width}. Ein Wert, der das Trennzeichen enthält, "
            "muss in Anführungszeichen stehen.",
            cells=len(cells),
            width=width,
        )
        self._faults.add(self._table.place(line, plant).error("too_many_cells", message))
        return True

    def _admit_unit(self, cells: list[Cell], line: int, plant: str) -> bool:
        """Put the unit's one level in place of the export's list, or skip the unit."""
        status: mastr.Status | None = mastr.Status.OPERATING
        if self._status is not None:
            status = self._parsed(mastr.parse_status, cells, self._status, line, plant)
        if status is mastr.Status.PLANNED:
            self.skipped.append(Skipped(plant, mastr.PLANNED))
            return False
        levels = self._parsed(mastr.listed_levels, cells, self._level, line, plant)
        if levels is None:
            return False
        place = self._table.place(line, plant)
        outcome = mastr.choose_level(levels, place, self._answers)
        if isinstance(outcome, Question):
            self.questions.append(outcome)
            outcome = outcome.prompt
        if isinstance(outcome, Text):
            self.skipped.append(Skipped(plant, outcome))
            return False
        cells[self._level] = outcome
        end = self._header.positions.get("closed")
        if status is mastr.Status.CLOSED and (end is None or is_blank([cells[end]])):
            self._faults.add(place.warning("no_end_date", mastr.NO_END_DATE))
        return True

    def _warn_of_untitled(self, cells: Sequence[Cell], line: int) -> None:
        for position in [position for position in self._untitled if not is_blank([cells[position]])]:
            self._untitled.remove(position)
            message = Text(
                "Column {n} has no title and is not read.",
                "Spalte {n} hat keine Überschrift und wird nicht gelesen.",
                n=position + 1,
            )
            self._faults.add(self._table.place(line).warning("unread_columns", message))


def _has_split_number(cells: Sequence[Cell]) -> bool:
    return any(str(left)[-1:].isdigit() and str(right).isdigit() for left, right in pairwise(cells))
