"""Totals that carry a midnight as their time, and so look like a quarter-hour."""

from collections.abc import Sequence

import numpy as np

from calculations.engine.basics.texts import Text
from calculations.formats.profiles import limits
from calculations.formats.profiles.bulk.row_groups import RowGroup
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.model import Flags, Floats
from calculations.formats.profiles.series.drafts import StoredColumn
from calculations.formats.profiles.times.clock import QUARTERS
from calculations.formats.profiles.times.intervals import Times

_MOST_COLUMNS = 20
_FAR_ABOVE = 10
_LEFT_OUT = Text(
    "This row holds the sum of other rows. It is taken for a total and left out.",
    "Diese Zeile enthält die Summe anderer Zeilen. Sie gilt als Summenzeile und wird übergangen.",
)
_SUSPECT = Text(
    "This row counts as a quarter-hour, but is far above all others. If it is a total, delete it.",
    "Diese Zeile zählt als Viertelstunde, liegt aber weit über allen anderen. Ist sie eine Summe, löschen Sie sie.",
)


def without_totals(group: RowGroup, times: Times, marks: Sequence[str | None], decisions: Decisions) -> RowGroup:
    """The group without the spare midnights that hold a sum. One that only looks like a total is named."""
    if not len(rows := times.spare_midnights):
        return group
    is_sum, is_high = np.zeros((2, len(rows)), np.bool_)
    for column, mark in enumerate(marks[:_MOST_COLUMNS]):
        values = np.nan_to_num(StoredColumn(group, column, mark).values())
        is_sum |= _hold_sums(values, times)
        if highest := np.abs(np.delete(values, rows)).max(initial=0):
            is_high |= np.abs(values[rows]) > _FAR_ABOVE * highest
    for found, message in ((is_sum, _LEFT_OUT), (is_high & ~is_sum, _SUSPECT)):
        for row in rows[found][: limits.FAULTS]:
            decisions.report(decisions.at(int(group.lines()[row])).warning("midnight_total", message))
    return group.without(rows[is_sum].tolist()) if is_sum.any() else group


def _hold_sums(values: Floats, times: Times) -> Flags:
    """Whether each spare midnight has the sum of all other rows, or of the day before or after it.

    A sum is not zero, and has several parts that are not. A day has one midnight, at its start or at its end.
    """
    rows, at_midnight = times.spare_midnights, times.wall % QUARTERS == 0
    day = times.wall // QUARTERS - times.wall.min() // QUARTERS + 1
    own, days, inner = values[rows], int(day.max()) + 2, np.where(at_midnight, 0, values)
    sums, parts = np.bincount(day, inner, days), np.bincount(day, inner != 0, days)
    both, last = np.bincount(day, values - inner, days), np.zeros(days)
    last[day[at_midnight]] = values[at_midnight]
    found = np.isclose(values.sum() - own, own, rtol=1e-9) & (parts.sum() > 1)
    for summed, far in ((day[rows] - 1, day[rows] - 1), (day[rows], day[rows] + 1)):
        for midnight in (both[day[rows]] - own, last[far], both[far] - last[far]):
            found |= np.isclose(sums[summed] + midnight, own, rtol=1e-9) & (parts[summed] > 1)
    return np.asarray(found & (own != 0))
