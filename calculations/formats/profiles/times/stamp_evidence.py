"""What a table's values show about whether its times mark the start or the end of a quarter-hour."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

import numpy as np

from calculations.engine.basics.texts import Text
from calculations.formats.profiles.bulk.packed_numbers import PackedNumbers
from calculations.formats.profiles.bulk.row_groups import RowGroup
from calculations.formats.profiles.decisions import FROM_HEADER, Evidence
from calculations.formats.profiles.layout import number_forms, words
from calculations.formats.profiles.layout.columns import Column
from calculations.formats.profiles.layout.structure import ProfileTable
from calculations.formats.profiles.model import Ints
from calculations.formats.profiles.times.clock import QUARTERS

_FROM_READINGS = Text("from the meter readings beside the values", "aus den Zählerständen neben den Werten")
_FROM_EMPTY_ROW = Text("the first time has no value", "zur ersten Zeitangabe gibt es keinen Wert")


def from_readings(table: ProfileTable) -> Evidence | None:
    """Evidence from meter readings: a value is the rise since the time before (end), or until the next (start)."""
    counters = [column for column in table.values if words.READINGS.occur_in(column.header)]
    others = [column for column in table.values if column not in counters]
    votes = Counter(stamp for counter in counters[:4] for other in others[:4] for stamp in _votes(counter, other))
    for stamp, opposite in (("start", "end"), ("end", "start")):
        if votes[stamp] > 3 * votes[opposite] + 2:
            return Evidence(stamp, _FROM_READINGS)
    return None


def _votes(counter: Column, column: Column) -> Iterator[str]:
    rows = [(_number(count), _number(value)) for count, value in zip(counter.cells, column.cells, strict=True)]
    for pair in pairwise((count, value) for count, value in rows if count is not None):
        (low, at_low), (high, at_high) = sorted(pair, key=lambda row: row[0])
        rises = (high - low, 4 * (high - low))
        if (at_low in rises) != (at_high in rises):
            yield "end" if at_high in rises else "start"


def _number(cell: str) -> Decimal | None:
    return min(number_forms.readings_of(cell), default=None)


def from_two_midnights(table: ProfileTable, group: RowGroup, wall: Ints) -> Evidence | None:
    """Times from midnight to midnight are one too many. They are ends if the first has no value, or if they are
    called the times at which the meter was read.
    """
    edges = [int(np.argmin(wall)), int(np.argmax(wall))]
    if table.across or (wall[edges] % QUARTERS).any():
        return None
    if table.clock and words.READ_OUT.occur_in(table.clock.header):
        return Evidence("end", FROM_HEADER)
    rows = [row for row, column in enumerate(table.values) if not words.READINGS.occur_in(column.header)]
    filled = [PackedNumbers(group.column("digits", row), group.column("kinds", row)).filled[edges] for row in rows[:20]]
    return Evidence("end", _FROM_EMPTY_ROW) if np.any(filled, axis=0).tolist() == [False, True] else None
