"""A level's feed-in from its plants: their series, and the energy of those without one, spread over the year."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np

from calculations.engine.basics.exact import round_half_up
from calculations.engine.basics.quarter_hours import year_span
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place, located
from calculations.engine.levels import Level
from calculations.engine.metering.feeders import operating_span
from calculations.engine.metering.loads import Loads
from calculations.engine.metering.series import Series, weighted_sum
from calculations.engine.metering.targets import Flow, LevelFlow, PlantFlow, Target
from calculations.engine.plants import EnergySource, Plant
from calculations.engine.years import YearInput

FOLLOW_THE_WEATHER = (EnergySource.SOLAR, EnergySource.WIND)
"""A flat band would be wrong for these sources, so they need a shape."""


class PlantFeedIn:
    def __init__(self, year: YearInput, plants: Iterable[Plant], loads: Loads) -> None:
        self._year, self._unread_plants, self._loads = year, plants, loads
        self._span = year_span(year.year)
        self._shapes: dict[EnergySource, Series] = {}

    @cached_property
    def _plants(self) -> dict[str, Plant]:
        return {plant.id: plant for plant in self._unread_plants}

    def series_of(self, target: PlantFlow) -> Series:
        """One plant's series. Its warnings are left out here, since they come with the plant's amount."""
        plant = self._plants.get(target.plant)
        return self._loads.whole(target, [], operating_span(plant, self._year.year) if plant else None)

    def at(self, level: Level, fetch: Callable[[Target], Series]) -> Series:
        """The level's feed-in. `fetch` gives a series that the operator has named as a shape."""
        plants = [plant for plant in self._plants.values() if plant.level is level]
        to_spread: dict[EnergySource | None, Fraction] = defaultdict(Fraction)
        for plant in plants:
            if plant.energy_kwh and PlantFlow(plant.id) not in self._loads:
                has_shape = plant.source in FOLLOW_THE_WEATHER or plant.source in self._year.shapes
                to_spread[plant.source if has_shape else None] += Fraction(plant.energy_kwh)
        with located(Place(level=level).locate):
            spread = [self._spread(kwh, source, level, fetch) for source, kwh in to_spread.items()]
        return sum(spread, self._sum_of_series(plants))

    def _sum_of_series(self, plants: Iterable[Plant]) -> Series:
        targets = (PlantFlow(plant.id) for plant in plants)
        return sum((self.series_of(each) for each in targets if each in self._loads), Series.zero(self._span))

    def _spread(
        self, energy_kwh: Fraction, source: EnergySource | None, level: Level, fetch: Callable[[Target], Series]
    ) -> Series:
        """The energy in the shape of its source, or as a flat band if `source` is None."""
        if source is None:
            shape = Series.measured(self._span.start, np.ones(len(self._span), np.int64))
        elif (shape := self._shape(source, fetch)).energy_kwh <= 0 or shape.milliwatts.min() < 0:
            message = Text(
                "{kwh} kWh of the source “{source}” come from plants without a series, and there is no shape to "
                "spread them over the year. Supply the series of one such plant, or name another series as the shape "
                "([shapes] {key}).",
                "{kwh} kWh des Energieträgers „{source}“ stammen aus Anlagen ohne Lastgang, und es gibt kein "
                "Profil, nach dem sie sich über das Jahr verteilen ließen. Liefern Sie den Lastgang einer solchen "
                "Anlage oder benennen Sie einen anderen Lastgang als Profil ([shapes] {key}).",
                kwh=round_half_up(energy_kwh, 0),
                source=source.label,
                key=source.value,
            )
            raise Place().refusal("shape_missing", message)
        return weighted_sum([(shape, energy_kwh / shape.energy_kwh)], LevelFlow(level, Flow.FEED_IN))

    def _shape(self, source: EnergySource, fetch: Callable[[Target], Series]) -> Series:
        if source in self._year.shapes:
            return fetch(self._year.shapes[source])
        if source not in self._shapes:
            self._shapes[source] = self._sum_of_series(each for each in self._plants.values() if each.source is source)
        return self._shapes[source]
