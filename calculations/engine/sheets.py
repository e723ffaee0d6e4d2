"""A Preisblatt as printed: the only thing that plants are paid from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from calculations.engine.basics.symbols import AP, HOURS, LP
from calculations.engine.basics.terms import Bounds, Figure, Symbol
from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Place
from calculations.engine.levels import Level, top_down
from calculations.engine.plants import Choice

STANDARD_HOURS = 8760
"""What operators print, even for a leap year."""


class PhaseDown(Choice):
    """How the cut from 01.07.2026 is applied to that year."""

    WHOLE_YEAR = "whole-year", "3/4 of the whole year", "3/4 für das ganze Jahr"
    SECOND_HALF = (
        "second-half",
        "half of the second half-year's energy, and 3/4 of the capacity",
        "die Hälfte der Arbeit des zweiten Halbjahres und 3/4 der Leistung",
    )


class PriceBasis(Choice):
    CURRENT = "current", "the year's tariff", "Netzentgelte des Jahres"
    REFERENCE = "reference", "reference prices", "Referenzpreisblatt"


@dataclass(frozen=True)
class LevelSheet:
    """`figures` holds what the operator printed, with the digits as printed, by its symbol's key."""

    figures: Mapping[str, Decimal] = field(default_factory=dict)
    peak_start: datetime | None = None
    peak_time: datetime | None = None
    """A printed time of which it is unknown whether it is the quarter-hour's start or its end."""
    price_basis: PriceBasis | None = None
    reserve_capacity: bool = False
    remarks: Text | None = None


@dataclass(frozen=True)
class Sheet:
    operator: str
    year: int
    scheme: str
    levels: Mapping[Level, LevelSheet]
    hours: int = STANDARD_HOURS
    phase_down: PhaseDown = PhaseDown.WHOLE_YEAR
    as_of: date | None = None
    provisional: bool = False
    remarks: Text | None = None

    def at(self, level: Level) -> "Printed":
        if level not in self.levels:
            raise Place().refusal(
                "level_not_on_sheet",
                Text(
                    "The sheet has no level {level}. It has {levels}.",
                    "Das Preisblatt enthält die Ebene {level} nicht. Es enthält {levels}.",
                    level=level,
                    levels=joined(top_down(self.levels)),
                ),
            )
        return Printed(self, level)


class Printed:
    """One level's figures for use in formulas. Asking for one that is absent refuses that calculation."""

    def __init__(self, sheet: Sheet, level: Level) -> None:
        self.sheet, self.level = sheet, level
        self._numbers = sheet.levels[level].figures
        self._figures: dict[str, Figure] = {}

    def __contains__(self, symbol: Symbol) -> bool:
        return symbol.key in self._numbers

    def __getitem__(self, symbol: Symbol) -> Figure:
        if symbol not in self:
            raise Place(level=self.level).refusal(
                "figure_not_printed",
                Text(
                    "The sheet does not give “{label}” ({key}), which this calculation needs.",
                    "Das Preisblatt nennt „{label}“ ({key}) nicht; diese Berechnung braucht den Wert.",
                    label=symbol.label,
                    key=symbol.key,
                ),
            )
        if symbol.key not in self._figures:  # one object a figure, so that bounds vary it once
            number = self._numbers[symbol.key]
            self._figures[symbol.key] = Figure(symbol, number, _bounds(symbol, str(number)))
        return self._figures[symbol.key]

    def or_zero(self, symbol: Symbol) -> Figure:
        return self[symbol] if symbol in self else symbol(0)

    @property
    def hours(self) -> Figure:
        return HOURS(self.sheet.hours)

    @property
    def above(self) -> "Printed | None":
        """None for the sheet's top level."""
        if self.level.above is None or self.level is top_down(self.sheet.levels)[0]:
            return None
        return self.sheet.at(self.level.above)


@lru_cache(maxsize=1024)
def _bounds(symbol: Symbol, digits: str) -> Bounds | None:
    """Prices and a bare 0 or 1 are exact; any other figure is uncertain by half a unit of its last digit."""
    number = Decimal(digits)
    exponent = int(number.as_tuple().exponent)
    if symbol is LP or symbol is AP or (exponent == 0 and number in (0, 1)):
        return None
    half = Fraction(10) ** exponent / 2
    return Fraction(number) - half, Fraction(number) + half
