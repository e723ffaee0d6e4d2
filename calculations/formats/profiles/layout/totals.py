"""Sums and maxima printed in a table: a check on what was read, and evidence of the unit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.layout import number_forms, units, words
from calculations.formats.profiles.layout.grids import Row
from calculations.formats.profiles.layout.units import MILLIWATTS
from calculations.formats.profiles.model import Floats
from calculations.formats.profiles.times import labels
from calculations.formats.profiles.times.clock import as_date

_RELATIVE_TOLERANCE = 1e-5
_MOST_ROUNDING = 0.002
"""A total may stem from values that were rounded afterwards. That explains at most this share of a sum."""


@dataclass(frozen=True)
class Total:
    line: int
    text: str
    is_maximum: bool
    unit: str | None
    labelled: bool
    """A number without a word counts as a total only if it is right."""
    day: date | None
    """The date in the row of a sum."""
    mark: str | None
    """The decimal mark of the values."""


def total_in(row: Row, column: int, alone: bool, mark: str | None) -> Total | None:
    """The total that a row gives for a column.

    If the series is `alone` in its table, its total may stand in any column.
    """
    figures = [cell for cell in row.cells if number_forms.form_of(cell) is not None] if alone else []
    text = row.cell(column) if number_forms.form_of(row.cell(column)) is not None else figures[-1] if figures else None
    texts = [cell for cell in row.cells[:8] if number_forms.form_of(cell) is None and not labels.read_label(cell)]
    label = " ".join(filter(None, texts))
    is_maximum = words.MAXIMUM.occur_in(label)
    if text is None or (words.STATISTIC.occur_in(label) and not is_maximum) or words.RATING.occur_in(label):
        return None
    days = (max(found[:3]) for found in map(labels.read_label, row.cells[:8]) if found and found.has_date)
    day = None if is_maximum else next(map(as_date, days), None)
    return Total(
        row.line, text, is_maximum, units.unit_in(number_forms.unit_after(text) or label), bool(label), day, mark
    )


class TotalsCheck:
    """Compares one series with its totals. Each may cover all values, or those up to a neighbouring total."""

    def __init__(self, totals: Sequence[Total], lines: NDArray[np.generic], values: Floats) -> None:
        order = np.argsort(lines, kind="stable")
        self._values = np.nan_to_num(values[order])
        self._sums = np.cumsum(np.pad(self._values, (1, 0)))
        self._totals = totals
        self._rounding = _last_digit(self._values) / 2
        self._rows = np.searchsorted(lines[order], [total.line for total in totals])
        self._edges = np.unique([0, *self._rows.tolist(), len(values)])

    def misfits(self, unit: str) -> list[Total]:
        return [total for total, row in zip(self._totals, self._rows, strict=True) if not self._fits(total, row, unit)]

    def implied_unit(self) -> str | None:
        """The one unit in which the values give the most totals that name their own unit."""
        named = [(total, row) for total, row in zip(self._totals, self._rows, strict=True) if total.unit]
        fits = {unit: sum(self._fits(total, row, unit, total.mark) for total, row in named) for unit in MILLIWATTS}
        fitting = [unit for unit, count in fits.items() if count == max(fits.values()) > 0]
        return fitting[0] if len(fitting) == 1 else None

    def expected(self, total: Total, unit: str) -> Decimal:
        row = int(self._rows[self._totals.index(total)])
        figure = next(self._figures(total, row))[0] * _factors(total, unit)[0]
        return Decimal(f"{figure:.3f}")

    def _fits(self, total: Total, row: int, unit: str, mark: str | None = None) -> bool:
        """Whether the values give the total.

        Without a decimal `mark`, a total such as 1.234 may fit in either reading.
        """
        readings = number_forms.readings_of(total.text, mark)
        printed = [(float(each), 10.0 ** min(0, int(each.as_tuple().exponent))) for each in readings]
        return any(
            abs(abs(figure * factor) - abs(number))
            <= last_digit * 0.51 + abs(number) * _RELATIVE_TOLERANCE + rounding * factor
            for figure, rounding in self._figures(total, row)
            for factor in _factors(total, unit)
            for number, last_digit in printed
        )

    def _figures(self, total: Total, row: int) -> Iterator[tuple[float, float]]:
        """What the total may be, each with the most that rounding the values can have changed it.

        The likeliest comes first: a total at either end covers everything, and one in between what is above it.
        """
        at, end = int(np.searchsorted(self._edges, row)), len(self._values)
        whole = [(0, end)] if row in (0, end) else []
        above = [(int(edge), row) for edge in self._edges[max(0, at - 40) : at][::-1]]
        below = [(row, int(edge)) for edge in self._edges[at + 1 : at + 40]]
        for start, stop in [*whole, *above, *below, (0, row or end), (0, end)]:
            if total.is_maximum:
                yield float(self._values[start:stop].max()), self._rounding
            else:
                figure = float(self._sums[stop] - self._sums[start])
                rounding = min((stop - start) * self._rounding, abs(figure) * _MOST_ROUNDING)
                yield figure, rounding if total.unit else 0  # A bare sum is that of the column as it stands.


def _last_digit(values: Floats) -> float:
    """The step to which nine in ten of the values are rounded, or zero."""
    sample = values[values != 0][:: len(values) // 1000 + 1]
    for step in (1, 0.1, 0.01, 0.001):
        if 10 * np.count_nonzero(np.abs(sample / step - np.rint(sample / step)) < 1e-6) >= 9 * len(sample):
            return step
    return 0


def _factors(total: Total, unit: str) -> list[float]:
    """The possible factors from the values' unit to the total's.

    Without a unit, a sum may be energy, and a maximum power.
    """
    if total.unit is None:
        return [1, 4 if total.is_maximum else 0.25]
    return [MILLIWATTS[unit] / MILLIWATTS[total.unit]]
