"""Settles a large register quickly. Thousands of its plants differ only in their quantities.

`settle` runs once for each kind of plant, on one kWh and one kW. The lines of that sample are the kind's rates, and
each plant of the kind then takes a few multiplications of whole numbers.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from calculations.engine import claims
from calculations.engine.basics.exact import half_up
from calculations.engine.basics.symbols import P, W
from calculations.engine.basics.terms import Step
from calculations.engine.metering.feeders import Feeder
from calculations.engine.plants import Plant
from calculations.engine.schemes.base import Line
from calculations.engine.settlement import Amount, Quantities, lines_for, settle
from calculations.engine.sheets import Sheet

_ONE_UNIT = Quantities(1, 1)
_OWN_FACTS = {"id", "name", "capacity_kw", "commissioned", "closed", "energy_kwh", "power_at_peak_kw"}
"""Plants of one kind may differ in these. Any other fact, and so any new one, makes another kind."""
_shared_facts = attrgetter(*(field.name for field in fields(Plant) if field.name not in _OWN_FACTS))


class Cents(NamedTuple):
    """A plant's amount in whole cents, with one entry for each line and each cut of its tariff's sample."""

    lines: list[int]
    withheld: list[int]
    net: int
    vat: int
    overridden: int
    """What the operator's overrides took from the subtotal."""


def _uses(step: Step, *symbols: object) -> bool:
    return any(figure.symbol in symbols for figure in step.term.figures)


class Tariff:
    """What one kind of plant is paid for a kWh and a kW. `plain_lines` are the sample's lines without overrides."""

    def __init__(self, sample: Amount, plain_lines: Sequence[Line]) -> None:
        self.sample = sample
        self._rates, self._plain_rates = (
            [(_uses(line.step, P), *(100 * line.step.term.value).as_integer_ratio()) for line in lines]
            for lines in (sample.lines, plain_lines)
        )
        self._claims = [cut.claim.as_integer_ratio() for cut in sample.cuts]

    def apply(self, quantities: Quantities) -> Cents:
        lines = _lines(self._rates, quantities)
        subtotal = net = sum(lines)
        withheld = []
        for numerator, denominator in self._claims:
            before, net = net, half_up(subtotal * numerator, denominator)
            withheld.append(before - net)
        overridden = sum(_lines(self._plain_rates, quantities)) - subtotal if self._plain_rates else 0
        return Cents(lines, withheld, net, half_up(net * self.sample.vat_percent, 100), overridden)


def _lines(rates: Sequence[tuple[bool, int, int]], quantities: Quantities) -> list[int]:
    """Each rate says whether it is for power, and gives its cents a unit as numerator and denominator."""
    lines = []
    for for_power, numerator, denominator in rates:
        units, parts = ((quantities.power_kw or 0) if for_power else quantities.energy_kwh).as_integer_ratio()
        lines.append(half_up(numerator * units, denominator * parts))
    return lines


@dataclass(frozen=True, eq=False)
class Kind:
    """Plants with one tariff whose cuts also read the same. The reason for a cut can name the commissioning date."""

    tariff: Tariff
    shares: Sequence[claims.Share]


class Kinds:
    """The kinds of a register's plants under one sheet. `without_overrides` has the levels that were overridden."""

    def __init__(self, sheet: Sheet, without_overrides: Sheet) -> None:
        self._sheet, self._without_overrides = sheet, without_overrides
        self._tariffs: dict[object, Tariff | None] = {}
        self._kinds: dict[tuple[object, date | None], Kind | None] = {}

    def of(self, feeder: Feeder) -> Kind | None:
        """None for a plant that `settle` must work out by itself."""
        plant = feeder.plant
        if feeder.own_prices or plant.commissioned is None:
            return None
        too_new = claims.is_new(plant)
        facts = (feeder.method, feeder.quantities.monthly_kwh is None, too_new, _shared_facts(plant))
        key = (facts, plant.commissioned if too_new else None)
        if key not in self._kinds:
            shares = claims.shares(plant, self._sheet.year, self._sheet.phase_down, hold_incomplete=True)
            if facts not in self._tariffs:
                self._tariffs[facts] = self._tariff(feeder, shares)
            tariff = self._tariffs[facts]
            self._kinds[key] = Kind(tariff, shares) if tariff else None
        return self._kinds[key]

    def _tariff(self, feeder: Feeder, shares: Sequence[claims.Share]) -> Tariff | None:
        """None unless each line is a rate times a quantity, and the claim is the same for any quantities."""
        level, method = feeder.plant.level, feeder.method
        lines = lines_for(self._sheet, level, method, _ONE_UNIT)
        if any(_uses(step, W, P) for line in lines for step in line.leading):
            return None
        if any(share.constant is None for share in shares):
            # Months that are cut differently are weighed by the plant's own energy and lines. Here neither matters.
            by_days = feeder.quantities.monthly_kwh is None and all(line.energy_part == 1 for line in lines)
            if not (by_days and any(share.constant == 0 for share in shares)):
                return None
        plain = self._without_overrides
        plain_lines = lines_for(plain, level, method, _ONE_UNIT) if level in plain.levels else []
        return Tariff(settle(self._sheet, feeder.plant, method, _ONE_UNIT, hold_incomplete=True), plain_lines)
