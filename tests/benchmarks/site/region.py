"""A regional operator's year: the metered plants of `Network`, and small unmetered ones in the low voltage."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tests.benchmarks.network import SPAN, Network, market_location


@dataclass(frozen=True)
class Region(Network):
    """Nine in ten unmetered plants are solar, and get nothing, each for reasons that name its own dates."""

    unmetered: int = 0

    @cached_property
    def unmetered_kwh(self):
        return np.random.default_rng(self.seed).integers(1000, 30_000, self.unmetered).tolist()

    @property
    def flows(self):
        fed = sum(self.unmetered_kwh) * 1000 // len(SPAN) + 1
        imported = (fed * (2 + np.cos(np.linspace(-1, 5, len(SPAN))))).astype(np.int64)
        lower = {
            f"{level} {flow}": values
            for level, withdrawn in (("MS/NS", imported), ("NS", imported + fed))
            for flow, values in (("Bezug", imported), ("Rückspeisung", imported * 0), ("Entnahme", withdrawn))
        }
        return super().flows | lower

    def register(self):
        head, *rows = super().register().splitlines()
        rows = [f"{head};Jahresarbeit [kWh]", *(f"{row};" for row in rows)]
        for number, kwh in enumerate(self.unmetered_kwh, self.plants):
            source, funding = ("Solar", "EEG") if number % 10 else ("Erdgas", "KWKG")
            since = f"{1 + number % 28:02}.{1 + number // 28 % 12:02}.{2000 + number % 23}"
            facts = f"{source} {number + 1};NS;{source};{kwh // 900};{since};SLP;;{funding};{kwh}"
            rows.append(f"{market_location(number)};{facts}")
        return "\n".join(rows) + "\n"

    def year_file(self):
        prices = "reference_capacity_price = 83.40\nreference_energy_price = 0.44\nloss_factor = 0.015\n"
        return super().year_file() + "".join(f'[levels."{level}"]\n{prices}' for level in ("MS/NS", "NS"))
