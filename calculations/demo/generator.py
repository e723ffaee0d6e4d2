"""A made-up year of quarter-hours, from a seed, as the ZIP that a clerk would upload.

Floats only shape the curves. They become whole watts before any series is formed, so every level balances exactly.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from calculations.demo.registers import MUSTERNETZ, TOWN
from calculations.engine.basics.exact import round_half_up
from calculations.engine.basics.quarter_hours import midnight, start_of, year_span
from calculations.engine.levels import Level, top_down
from calculations.engine.metering.series import Series
from calculations.engine.plants import EnergySource, Metering, Plant
from calculations.engine.years import LevelInput, Prices, Upstream, YearInput
from calculations.formats.registers import write_register
from calculations.formats.writing.audit_packages import zipped
from calculations.formats.writing.series_files import write_series
from calculations.formats.year_files import write_year_file

Curve = NDArray[np.float64]


@dataclass(frozen=True)
class Network:
    name: str
    slug: str
    address: str
    scheme: str
    seed: int
    plants: Sequence[Plant]
    levels: Mapping[Level, tuple[int, str, str, str]]
    """For each level: the peak of its own consumers in kW, its reference LP and AP, and its loss factor."""
    upstream: Upstream


BIG = Network(
    "Musternetz GmbH",
    "musternetz",
    "Am Umspannwerk 1\n00000 Musterstadt",
    "factors",
    18,
    MUSTERNETZ,
    {
        Level.HS: (34000, "41.80", "0.10", "0.006"),
        Level.HS_MS: (7000, "52.35", "0.09", "0.005"),
        Level.MS: (31000, "59.60", "0.11", "0.014"),
        Level.MS_NS: (2500, "83.40", "0.44", "0.015"),
        Level.NS: (38000, "91.25", "0.51", "0.034"),
    },
    Upstream(Decimal("0.00"), Decimal("6420.00")),
)
SMALL = Network(
    "Stadtwerke Beispielstadt",
    "beispielstadt",
    "Marktplatz 2\n00000 Beispielstadt",
    "all-in",
    120,
    TOWN,
    {
        Level.MS: (6000, "62.10", "0.13", "0.012"),
        Level.MS_NS: (500, "79.90", "0.48", "0.014"),
        Level.NS: (9000, "94.70", "0.55", "0.031"),
    },
    Upstream(Decimal("0.00"), Decimal("850.00")),
)


class _Weather:
    """One year's random curves of weather and demand. They depend on the seed, and on the order of the calls."""

    def __init__(self, year: int, seed: int) -> None:
        self.span, self._random = year_span(year), np.random.default_rng([seed, year])
        moments = [start_of(index) for index in self.span]
        self.hour = np.array([moment.hour + moment.minute / 60 for moment in moments])
        self.workday = np.array([moment.weekday() < 5 for moment in moments])
        self.winter = np.cos(2 * np.pi * (np.linspace(0, 1, len(self.span)) - 0.04))
        self.cold = self.winter + 0.25 * self.drift(96 * 5)
        daylight = np.clip(np.cos((self.hour - 12.8) / (12.2 - 4 * self.winter) * np.pi), 0, 1)
        daylight[np.abs(self.hour - 12.8) > 9] = 0
        self.sun = daylight**1.5 * (0.58 - 0.26 * self.winter) * np.clip(0.8 + 0.3 * self.drift(96), 0.15, 1.1)
        self.wind = np.clip(0.42 + 0.1 * self.winter + 0.27 * self.drift(120), 0, 1) ** 2

    def drift(self, quarters: int) -> Curve:
        """Noise that changes over about this many quarter-hours."""
        knots = self._random.standard_normal(len(self.span) // quarters + 2)
        return np.interp(np.arange(len(self.span)) / quarters, np.arange(len(knots)), knots)

    def _bump(self, hour: float, width: float) -> Curve:
        return np.asarray(np.exp(-(((self.hour - hour) / width) ** 2)))

    def demand(self, homes: bool) -> Curve:
        trade = self._bump(12, 5) * np.where(self.workday, 1, 0.35)
        day = (
            0.42 * self._bump(18.3, 2.3) + 0.25 * self._bump(11, 4.5)
            if homes
            else 0.45 * trade + 0.1 * self._bump(17.5, 2)
        )
        return np.asarray((0.4 + day) * (1 + 0.15 * self.cold) * (1 + 0.012 * self.drift(4)))

    def output(self, source: EnergySource | None) -> Curve:
        """The output of a plant of this energy source, as a share of its installed capacity."""
        if source is EnergySource.SOLAR:
            return np.asarray(self.sun)
        if source is EnergySource.WIND:
            return np.asarray(np.clip(self.wind * (1 + 0.08 * self.drift(3)), 0, 1))
        if source is EnergySource.STORAGE:
            return np.asarray(0.8 * self._bump(18.5, 1.1))
        if source is EnergySource.DOWNSTREAM:
            return np.asarray(np.clip(0.12 + 0.7 * self.sun + 0.3 * self.wind, 0, 1))
        if source is EnergySource.HYDRO:
            shape = 0.58 - 0.1 * self.winter + 0.11 * self.drift(96 * 9)
        elif source is EnergySource.NATURAL_GAS:
            shape = 0.42 + 0.27 * self.cold + 0.18 * self._bump(13, 6) + 0.05 * self.drift(16)
        else:
            shape = 0.8 + 0.05 * self.drift(96 * 2)
        running = self.drift(96 * 3) > -2
        return np.asarray(np.clip(shape + 0.01 * self.drift(2), 0, 0.98) * running)

    def feed_in(self, plant: Plant) -> Series:
        return self.series(self.output(plant.source) * float(plant.capacity_kw or 0))

    def series(self, kw: Curve) -> Series:
        return Series.measured(self.span.start, np.rint(kw * 1000).astype(np.int64) * 1000)


def feed_in_so_far(network: Network, until: date, names: Collection[str]) -> bytes:
    """A CSV file with the named plants' series, from the year's start to the day before `until`."""
    weather = _Weather(until.year, network.seed)
    span = range(weather.span.start, midnight(until))
    plants = (plant for plant in network.plants if plant.name in names and plant.metering is Metering.RLM)
    return write_series({plant.id: weather.feed_in(plant).window(span) for plant in plants}, span)


def year_archive(network: Network, year: int) -> bytes:
    weather = _Weather(year, network.seed)
    plants = [plant for plant in network.plants if not plant.commissioned or plant.commissioned.year <= year]
    fed = {plant.id: weather.feed_in(plant) for plant in plants}
    nothing = weather.series(np.zeros(len(weather.span)))
    flows: dict[str, Series] = {}
    imported = backfeed = nothing
    for level in reversed(top_down(network.levels)):
        withdrawal = imported + weather.series(weather.demand(homes=level is Level.NS) * network.levels[level][0])
        inflow = sum((fed[plant.id] for plant in plants if plant.level is level), backfeed)
        # Some substations feed back while others draw, so both directions can be above zero at once.
        both = inflow.milliwatts // 50_000 * 1000
        backfeed = Series.measured(nothing.start, np.maximum((inflow - withdrawal).milliwatts, 0) + both)
        imported = withdrawal - inflow + backfeed
        flows |= {f"{level} Bezug": imported, f"{level} Rückspeisung": backfeed, f"{level} Entnahme": withdrawal}

    levels = {
        level: LevelInput(reference=Prices(Decimal(lp), Decimal(ap)), loss_factor=Decimal(loss))
        for level, (_, lp, ap, loss) in network.levels.items()
    }
    settings = YearInput(
        operator=network.name, year=year, scheme=network.scheme, levels=levels, upstream=network.upstream
    )
    register = [
        replace(plant, energy_kwh=round_half_up(fed.pop(plant.id).energy_kwh, 3))
        if plant.metering is Metering.SLP
        else plant
        for plant in plants
    ]
    files = {
        "year.toml": write_year_file(settings),
        "plants.csv": write_register(register),
        "series/netzebenen.csv": write_series(flows, weather.span),
        "series/anlagen.csv": write_series(fed, weather.span),
    }
    return b"".join(zipped(files.items()))
