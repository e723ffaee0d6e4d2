"""A made-up network of metered plants, from a seed, and the figures that any reader must find in its files."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calculations.engine.basics.quarter_hours import year_span

YEAR = 2025
SPAN = year_span(YEAR)
_SOURCES = ("Solar", "Solar", "Solar", "Wind", "Erdgas", "Wasser", "Biomasse")
_CAPACITIES = (30, 30, 50, 50, 100, 100, 100, 150, 250, 500, 1500)
_LARGE = 8000
_NOISE = 2**20
_GAP = 12
"""Three hours: too long to be interpolated, so that it counts as zero."""


def market_location(number):
    digits = [int(digit) for digit in str(5_000_100_000 + number)]
    return "".join(map(str, digits)) + str(-(sum(digits[::2]) + 2 * sum(digits[1::2])) % 10)


@dataclass(frozen=True)
class Network:
    """One level, MS. Energies are whole watt-hours, and any part of the year can be made without the rest."""

    plants: int
    seed: int = 18
    gaps: bool = False
    """Every tenth plant lacks three hours."""

    @cached_property
    def ids(self):
        return [market_location(number) for number in range(self.plants)]

    @cached_property
    def _drawn(self):
        random = np.random.default_rng(self.seed)
        source, capacity = random.integers(len(_SOURCES), size=self.plants), random.choice(_CAPACITIES, self.plants)
        capacity[::50] = _LARGE
        hour, winter = np.arange(len(SPAN)) % 96 / 4, np.cos(np.linspace(0, 2 * np.pi, len(SPAN)))
        weather = np.interp(np.arange(len(SPAN)) / 96, np.arange(367), random.random(367))
        sun = np.clip(1 - ((hour - 12.5) / (6 - 2 * winter)) ** 2, 0, 1) * (0.9 - 0.6 * weather)
        curves = {"Solar": sun, "Wind": weather**2, "Erdgas": 0.6 + 0.3 * winter}
        shapes = np.stack([curves.get(each, 0.7 + 0.1 * weather) for each in _SOURCES])
        demand = (1 + 0.1 * winter + 0.2 * np.exp(-(((hour - 18) / 3) ** 2)) + 0.01 * random.random(len(SPAN))) * 150
        return {
            "source": source,
            "capacity": capacity,
            "shapes": shapes.astype(np.float32),
            "demand": (demand * capacity.sum()).astype(np.int64),
            "noise": (225 + 25 * random.random(_NOISE + len(SPAN))).astype(np.float32),
            "offset": random.integers(_NOISE, size=self.plants),
            "gap": random.integers(1, len(SPAN) - _GAP, size=self.plants),
        }

    def watt_hours(self, plants=slice(None), quarters=slice(None)):
        """A row a plant, a column a quarter-hour; -1 where there is no value."""
        drawn, numbers, times = self._drawn, np.arange(self.plants)[plants], np.arange(len(SPAN))[quarters]
        noise = np.lib.stride_tricks.sliding_window_view(drawn["noise"][times[0] :], len(times))
        shapes = drawn["shapes"][:, quarters][drawn["source"][plants]]
        capacity = drawn["capacity"][plants, None].astype(np.float32)
        values = (shapes * noise[drawn["offset"][plants]] * capacity).astype(np.int32)
        for row in np.flatnonzero(numbers % 10 == 9) if self.gaps else []:
            first = drawn["gap"][numbers[row]]
            values[row, (times >= first) & (times < first + _GAP)] = -1
        return values

    @cached_property
    def _sums(self):
        energy, fed = [], np.zeros(len(SPAN), np.int64)
        for first in range(0, self.plants, 100):
            values = np.maximum(self.watt_hours(slice(first, first + 100)), 0)
            energy += values.sum(axis=1, dtype=np.int64).tolist()
            fed += values.sum(axis=0, dtype=np.int64)
        return energy, fed

    @property
    def flows(self):
        demand, fed = self._drawn["demand"], self._sums[1]
        return {
            "MS Bezug": np.maximum(demand - fed, 0),
            "MS Rückspeisung": np.maximum(fed - demand, 0),
            "MS Entnahme": demand,
        }

    @property
    def expected(self):
        """For each ID, the year's energy in watt-hours and the power at the level's peak in watts."""
        peak = int(self._drawn["demand"].argmax())
        watts = 4 * np.maximum(self.watt_hours(quarters=slice(peak, peak + 1))[:, 0], 0)
        return dict(zip(self.ids, zip(self._sums[0], watts.tolist(), strict=True), strict=True))

    def register(self):
        rows = ["Anlagen-ID;Name;Netzebene;Energieträger;Leistung [kW];Inbetriebnahme;Messung;Verfahren;Förderung"]
        for number, plant in enumerate(self.ids):
            source, capacity = _SOURCES[self._drawn["source"][number]], self._drawn["capacity"][number]
            method = "verstetigt" if number % 3 == 1 and capacity < _LARGE else "Ist"
            funding = "EEG" if source in ("Solar", "Wind") and number % 4 else "keine"
            since = f"01.06.{2000 + number % 22}"
            rows.append(f"{plant};{source} {number + 1};MS;{source};{capacity};{since};RLM;{method};{funding}")
        return "\n".join(rows) + "\n"

    def year_file(self):
        lines = ['operator = "Musternetz GmbH"', f"year = {YEAR}", 'scheme = "factors"', '[levels."MS"]']
        lines += ["reference_capacity_price = 58.30", "reference_energy_price = 0.08", "loss_factor = 0.0144"]
        lines += ["[substitutes]", *(f'"{plant}" = "zero"' for plant in self.ids[9::10])] if self.gaps else []
        return "\n".join(lines) + "\n"
