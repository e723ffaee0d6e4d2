"""What an operator says about a settlement year, apart from its register and its series."""

from calendar import isleap
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from calculations.engine.basics.exact import Number
from calculations.engine.basics.texts import Text
from calculations.engine.elections import ElectionRules
from calculations.engine.levels import Level
from calculations.engine.metering.substitutes import LongGaps
from calculations.engine.metering.targets import HelperSeries, LevelFlow, Target
from calculations.engine.plants import EnergySource
from calculations.engine.sheets import STANDARD_HOURS, LevelSheet, PhaseDown

Formula = Mapping[Target, Decimal]
"""A sum of series, each with its signed factor. A formula without any series gives zero."""


@dataclass(frozen=True)
class Prices:
    """The tariff of the level above, in €/kW a year and ct/kWh."""

    capacity: Decimal
    energy: Decimal


@dataclass(frozen=True)
class KeyFigures:
    """A level's year in eight figures, typed or reduced from its series. `symbols.KEY_FIGURES` names them."""

    peak_start: datetime
    peak_withdrawal_kw: Number
    import_at_peak_kw: Number
    peak_import_kw: Number
    inflow_at_peak_kw: Number
    inflow_kwh: Number
    backfeed_kwh: Number | None = None
    backfeed_at_upstream_peak_kw: Number | None = None


@dataclass(frozen=True)
class Reserve:
    """Reserve capacity that the operator ordered from the level above."""

    billed_import_kw: Decimal
    cost_eur: Decimal


@dataclass(frozen=True)
class Override:
    value: Decimal
    reason: str


@dataclass(frozen=True)
class LevelInput:
    """With `sheet` the level's factors are typed; else with `balance` its key figures are; else it has series."""

    current: Prices | None = None
    reference: Prices | None = None
    loss_factor: Decimal = Decimal(0)
    reserve: Reserve | None = None
    balance: KeyFigures | None = None
    overrides: Mapping[str, Override] = field(default_factory=dict)
    sheet: LevelSheet | None = None


@dataclass(frozen=True)
class Upstream:
    """What the upstream operator allows for the top level's back-feed. A net is grossed up by `share_paid`."""

    capacity_eur: Decimal = Decimal(0)
    energy_eur: Decimal = Decimal(0)
    share_paid: Fraction = Fraction(1)


@dataclass(frozen=True, kw_only=True)
class YearInput:
    operator: str
    year: int
    scheme: str
    levels: Mapping[Level, LevelInput]
    upstream: Upstream | None = None
    decimals: Mapping[str, int] = field(default_factory=dict)
    calendar_hours: bool = False
    phase_down: PhaseDown = PhaseDown.WHOLE_YEAR
    elections: ElectionRules = field(default_factory=ElectionRules)
    substitutes: Mapping[Target, LongGaps] = field(default_factory=dict)
    """The series whose gaps the operator has agreed to fill, and how."""
    formulas: Mapping[LevelFlow, Formula] = field(default_factory=dict)
    """The formulas for flows that have no meter."""
    shapes: Mapping[EnergySource, Target] = field(default_factory=dict)
    """For an energy source, the series whose course its plants without a series follow over the year."""
    remarks: Text | None = None

    @property
    def helper_series(self) -> set[HelperSeries]:
        """The helper series that the formulas and shapes name."""
        named = [*self.shapes.values(), *(target for formula in self.formulas.values() for target in formula)]
        return {target for target in named if isinstance(target, HelperSeries)}

    @property
    def hours(self) -> int:
        return STANDARD_HOURS + (24 if self.calendar_hours and isleap(self.year) else 0)

    @property
    def typed_factors(self) -> bool:
        return any(level.sheet is not None for level in self.levels.values())
