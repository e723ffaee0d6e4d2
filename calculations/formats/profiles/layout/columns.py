"""What a column is for, judged by its header and a sample of its cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise

from calculations.formats.profiles.layout import number_forms, units, words
from calculations.formats.profiles.times import labels
from calculations.formats.profiles.times.labels import Label


class Role(Enum):
    DATE = auto()
    CLOCK = auto()
    STAMP = auto()
    """The column has date and clock time in one cell."""
    POSITION = auto()
    """The quarter-hour's number in its day, or just a running number."""
    ZONE = auto()
    KEY = auto()
    """The column tells the series of a long table apart: an ID, an OBIS code, a unit."""
    VALUE = auto()
    SUBSTITUTE = auto()
    """A substitute for the value on its left, or a yes or no for whether that value is one."""
    STATUS = auto()
    IGNORED = auto()


TIMES = (Role.DATE, Role.CLOCK, Role.STAMP)


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    """All the header's rows, joined."""
    cells: Sequence[str]
    numeric_time: bool = False

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell.lower() not in number_forms.NO_VALUE]

    @cached_property
    def labels(self) -> list[Label | None]:
        return [labels.read_label(cell, self.numeric_time) for cell in self.cells]

    @property
    def is_sparse(self) -> bool:
        """Whether the column is written only where it changes, as in merged cells."""
        return bool(self.cells[0]) and not any(self.cells[1:2]) and 2 * len(self.filled) <= len(self.cells)

    @property
    def is_one_midnight(self) -> bool:
        """Whether times only look like a date, since the sample holds just the first quarter-hour of many series."""
        return len(set(self.filled)) == 1 and (":" in self.filled[0] or len(self.filled) > 100)

    @property
    def is_constant_code(self) -> bool:
        """Whether the column repeats one whole number, such as an account, under a header that tells of no series."""
        if len(set(self.cells)) > 1 or len(self.filled) < 4 or not re.fullmatch(r"0*[1-9][0-9]*", self.filled[0]):
            return False
        tells = (
            units.unit_in,
            words.identifier_in,
            words.direction_in,
            words.GENERIC.occur_in,
            words.READINGS.occur_in,
        )
        return bool(self.header) and not any(tell(self.header) for tell in tells)

    @property
    def tells_validity(self) -> bool:
        """Whether the column says with yes or no if a value is valid."""
        is_headed = words.VALIDITY.occur_in(self.header) and words.VALIDITY.make_up(self.header)
        return is_headed and all(map(words.YES_OR_NO.make_up, self.filled))

    @cached_property
    def role(self) -> Role:
        if not self.filled:
            return self._role_of_empty()
        if self.tells_validity:
            return Role.STATUS
        if self._holds_identifiers():
            return Role.KEY
        if not self.numeric_time and _most([number_forms.form_of(cell) is not None for cell in self.filled[:9]]):
            return self._role_of_numbers()
        found = [label for label in self.labels if label]
        if 2 * len(found) > len(self.filled):
            if not _most([label.has_date for label in found]):
                return Role.CLOCK
            return Role.STAMP if any(label.second > 0 for label in found) else Role.DATE
        return self._role_of_words()

    @cached_property
    def _names_key(self) -> bool:
        return bool(self.header) and any(kind.make_up(self.header) for kind in (words.KEY, words.UNIT, words.REGISTER))

    @cached_property
    def is_sure_key(self) -> bool:
        """Whether the column surely tells series apart.

        Another does so only if the same times recur under its words.
        """
        cell = self.filled[0]
        tells = words.identifier_in(cell) or words.obis_in(cell) or words.direction_in(cell) or units.unit_in(cell)
        return self._names_key or words.KEY.occur_in(self.header) or bool(tells) or units.has_other_unit(cell)

    def _holds_identifiers(self) -> bool:
        if self.numeric_time or units.unit_in(self.header) or not any(map(words.identifier_in, self.filled[:9])):
            return False
        return not any(map(number_forms.is_figure, self.filled))

    def _role_of_empty(self) -> Role:
        if self._is_headed(words.SUBSTITUTE):
            return Role.SUBSTITUTE
        if words.ZONE.occur_in(self.header):
            return Role.ZONE
        if words.plain(self.header) in ("datum", "date", "tag", "day"):
            return Role.IGNORED
        if not self.header or self._is_headed(words.STATUS) or self._is_headed(words.REMARK):
            return Role.STATUS
        return Role.VALUE

    def _role_of_numbers(self) -> Role:
        if self._is_headed(words.SUBSTITUTE):
            return Role.SUBSTITUTE
        if self._is_headed(words.STATUS):
            return Role.STATUS
        if self._is_headed(words.ZONE) and all(labels.read_zone(cell) for cell in self.filled):
            return Role.ZONE
        if units.unit_in(self.header) or words.identifier_in(self.header) or words.READINGS.occur_in(self.header):
            return Role.VALUE
        if not all(cell.isascii() and cell.isdigit() for cell in self.filled):
            return Role.KEY if self._names_key and all(map(words.is_mangled_id, self.filled)) else Role.VALUE
        if self._names_key and not words.POSITION.make_up(self.header):
            return Role.KEY
        if self._counts():
            return Role.POSITION
        if self._holds_codes():
            return Role.KEY
        is_calendar = self.header and (words.CALENDAR.make_up(self.header) or self._is_duration())
        return Role.IGNORED if is_calendar else Role.VALUE

    def _role_of_words(self) -> Role:
        distinct = set(self.filled)
        if all(map(labels.names_zone, distinct)) or self._is_headed(words.ZONE):
            return Role.ZONE
        if all(map(words.WEEKDAY.make_up, distinct)) or (self.header and words.CALENDAR.make_up(self.header)):
            return Role.IGNORED
        if self._is_headed(words.SUBSTITUTE):
            return Role.SUBSTITUTE
        if self._names_key:
            return Role.KEY
        if self._is_headed(words.STATUS) or self._is_headed(words.REMARK) or all(map(words.REMARK.make_up, distinct)):
            return Role.STATUS
        if all(words.status_in(cell) is not None for cell in distinct):
            return Role.STATUS
        if units.unit_in(self.header) and not words.UNIT.occur_in(self.header):
            return Role.VALUE  # Its cells are then faults, which beats leaving a series out in silence.
        return Role.KEY if len(self.filled) == len(self.cells) or self.is_sparse else Role.STATUS

    def _is_headed(self, kind: words.Words) -> bool:
        if not kind.occur_in(self.header):
            return False
        if kind is words.SUBSTITUTE:
            return kind.make_up(units.without_unit(self.header))
        return kind is words.STATUS or not units.unit_in(self.header)

    def _counts(self) -> bool:
        """Whether the cells count up or down by one, under a header that does not call them values."""
        steps = [int(b) - int(a) for a, b in pairwise(self.filled)]
        by_one = max(steps.count(1), steps.count(-1))
        if words.POSITION.occur_in(self.header):
            return by_one > 0 and 2 * (by_one + steps.count(0)) > len(steps)
        is_value = self.header and words.GENERIC.make_up(self.header)
        return not is_value and by_one >= max(3, 0.9 * len(steps))

    def _holds_codes(self) -> bool:
        """Whether the cells are codes, such as accounts: too long for a value, or recurring under such a header."""
        shortest, recur = min(map(len, self.filled)), 2 * len(set(self.filled)) <= len(self.filled)
        is_code = any(map(words.NUMBER.make_up, re.findall(r"\w+", self.header)[-1:]))
        is_code |= shortest >= 8 and not words.GENERIC.occur_in(self.header)
        return shortest >= 12 or (recur and is_code and len(self.filled) == len(self.cells) and "0" not in self.filled)

    def _is_duration(self) -> bool:
        return set(self.filled) <= {"15", "900"} and not words.GENERIC.make_up(self.header)


def _most(truths: list[bool]) -> bool:
    return 2 * sum(truths) > len(truths)
