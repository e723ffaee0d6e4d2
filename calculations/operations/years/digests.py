"""Keeps what a calculation read off the plants' series, so that the next one unpacks only those that changed."""

from collections import defaultdict
from collections.abc import Iterable

from calculations.engine.metering.loads import Digest, Digests
from calculations.engine.metering.targets import PlantFlow
from calculations.engine.years import YearInput
from calculations.models import Meter, SettlementYear
from calculations.models.calculations import SeriesDigests

VERSION = 1
"""Raise it when `Digest` or the filling of gaps changes. Digests of another version are made anew."""


class KeptDigests:
    """A digest holds while its plant has the same series, which never change, and the same substitutes."""

    def __init__(self, year: SettlementYear, given: YearInput, meters: Iterable[Meter]) -> None:
        self._year = year
        self._sources: dict[str, list[object]] = defaultdict(list)
        for meter in meters:
            if isinstance(target := meter.target, PlantFlow):
                self._sources[target.plant] += [meter.series_id, given.substitutes.get(target)]
        self._stored = SeriesDigests.objects.filter(year=year).values_list("digests", flat=True).first() or {}
        self.known: Digests = {
            (PlantFlow(plant), range(first, end), peak): Digest(tuple(monthly), *rest)
            for plant, (sources, first, end, peak, monthly, *rest) in self._stored.get(str(VERSION), {}).items()
            if sources == self._sources.get(plant)
        }

    def save(self) -> None:
        """Store each plant's latest digest."""
        latest = {
            target.name: [self._sources[target.name], needed.start, needed.stop, peak, list(monthly), *rest]
            for (target, needed, peak), (monthly, *rest) in self.known.items()
        }
        if (data := {str(VERSION): latest}) != self._stored:
            SeriesDigests.objects.update_or_create(year=self._year, defaults={"digests": data})
