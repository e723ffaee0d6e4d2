"""The series behind a calculation, as pages chart them."""

from dataclasses import dataclass

import numpy as np

from calculations.engine.basics.quarter_hours import day_span, index_of, start_of
from calculations.engine.levels import Level
from calculations.engine.metering.feeders import operating_span
from calculations.engine.metering.flows import Flows
from calculations.engine.metering.series import Series
from calculations.engine.metering.targets import Flow, PlantFlow
from calculations.models import Calculation, PlantAmount


@dataclass(frozen=True)
class PeakDay:
    series: Series
    peak: int


def plant_on_peak_day(amount: PlantAmount) -> PeakDay | None:
    """The plant's feed-in on its level's peak day, or None if it has no series or the sheet names no peak."""
    calculation, plant = amount.calculation, amount.facts
    loads, target = calculation.loads(plant.id), PlantFlow(plant.id)
    peak = calculation.sheet.levels[plant.level].peak_start
    if peak is None or target not in loads:
        return None
    series = loads.whole(target, [], operating_span(plant, loads.year))
    return PeakDay(series.window(day_span(peak.date())), index_of(peak))


@dataclass(frozen=True)
class LevelLoad:
    withdrawal: Series
    imported: Series
    inflow: Series

    @property
    def peak(self) -> int:
        return self.withdrawal.start + int(self.withdrawal.milliwatts.argmax())

    @property
    def import_peak(self) -> int:
        return self.imported.start + int(self.imported.milliwatts.argmax())

    def highest(self, count: int) -> list[int]:
        """The quarter-hours of the highest withdrawal, the earlier first on a tie."""
        return [
            self.withdrawal.start + int(at) for at in np.argsort(-self.withdrawal.milliwatts, kind="stable")[:count]
        ]

    def on_peak_day(self) -> "LevelLoad":
        span = day_span(start_of(self.peak).date())
        return LevelLoad(self.withdrawal.window(span), self.imported.window(span), self.inflow.window(span))


def level_load(calculation: Calculation, level: Level) -> LevelLoad | None:
    """The level's load over the year, or None if its figures were typed."""
    flows = Flows(calculation.input_as_derived(), calculation.plants(), calculation.loads(), [])
    if level not in flows.origins:
        return None
    return LevelLoad(flows.at(level, Flow.WITHDRAWAL), flows.at(level, Flow.IMPORT), flows.inflow(level))
