"""All that one plant's amount follows from, so that any one thing can be changed and the amount worked out again."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

from calculations.engine import law
from calculations.engine.basics.exact import Number
from calculations.engine.basics.quarter_hours import index_of
from calculations.engine.metering.series import Series, Status
from calculations.engine.plants import Method, Plant
from calculations.engine.settlement import Amount, Quantities, settle
from calculations.engine.sheets import LevelSheet, Sheet


@dataclass(frozen=True)
class Case:
    sheet: Sheet
    plant: Plant
    method: Method
    quantities: Quantities
    registered: bool = False
    """The plant is an operator's register row: a fact that it lacks withholds the amount."""

    @cached_property
    def amount(self) -> Amount:
        own_prices = self.plant.own_capacity_price is not None and self.sheet.year >= law.PRICE_CEILING.day.year
        return settle(
            self.sheet, self.plant, self.method, self.quantities, own_prices=own_prices, hold_incomplete=self.registered
        )

    @property
    def printed(self) -> LevelSheet:
        return self.sheet.at(self.plant.level).sheet.levels[self.plant.level]

    @property
    def peak(self) -> int | None:
        """The level's peak quarter-hour, if the sheet names it beyond doubt."""
        return index_of(self.printed.peak_start) if self.printed.peak_start else None

    def with_power(self, power_kw: Number | None) -> Self:
        return replace(self, quantities=replace(self.quantities, power_kw=power_kw))

    def with_energy(self, energy_kwh: Number) -> Self:
        """The months keep their proportions, which is all that they count for."""
        return replace(self, quantities=replace(self.quantities, energy_kwh=energy_kwh))


def as_estimate_for(sheet: Sheet, year: int) -> Sheet:
    """A sheet's factors under another year's law. Its peaks stay behind, since they were that year's own."""
    levels = {level: replace(each, peak_start=None, peak_time=None) for level, each in sheet.levels.items()}
    return replace(sheet, year=year, levels=levels)


def kw_if_known(series: Series | None, index: int | None) -> Fraction | None:
    if series is None or index is None or series.status_at(index) is Status.MISSING:
        return None
    return series.kw_at(index)
