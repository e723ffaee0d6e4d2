"""What a scheme is given, and what it must answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from calculations.engine import law
from calculations.engine.basics.symbols import AP, LOSS, LP
from calculations.engine.basics.terms import Figure, Step, Symbol, Term
from calculations.engine.basics.texts import Text
from calculations.engine.levels import Level
from calculations.engine.plants import Method
from calculations.engine.sheets import Printed

Record = Callable[[Symbol, Term], Figure]
"""Notes a figure of the sheet with its formula, and gives it back unrounded."""


@dataclass(frozen=True)
class Basis:
    """A level's unrounded figures, from which each scheme makes its sheet."""

    lp: Figure
    ap: Figure
    hours: Figure
    p_avoided: Figure
    p_kept: Figure
    p_in: Figure
    p_back: Figure
    p_actual: Figure
    w_avoided: Figure
    w_in: Figure
    w_actual: Figure
    w_metered: Figure
    credit_p: Figure
    credit_w: Figure

    @property
    def scaling(self) -> Term:
        return self.p_avoided / self.p_in

    @property
    def avoidance(self) -> Term:
        return self.w_avoided / self.w_in

    @property
    def share(self) -> Term:
        return (self.p_in - self.p_actual) / ((self.w_in - self.w_actual) / self.hours)

    @property
    def avoided_capacity_eur(self) -> Fraction:
        return self.p_avoided.value * self.lp.value


@dataclass(frozen=True)
class Rates:
    """What a level pays, unrounded, and what it credits the level below for its back-feed."""

    capacity_eur_per_kw: Fraction
    metered_ct_per_kwh: Fraction
    unmetered_ct_per_kwh: Fraction
    stranded_eur: Fraction
    """What got into none of the rates, because a divisor was zero."""


@dataclass(frozen=True)
class Line:
    """A line of an amount. `energy_part` of it pays for energy and the rest for capacity; None if unknown."""

    step: Step
    energy_part: Fraction | None
    leading: tuple[Step, ...] = ()
    """The steps that find a figure which the line uses."""

    @property
    def amount_eur(self) -> Decimal:
        return self.step.rounded


@dataclass(frozen=True)
class Blank:
    """A figure that a payment uses although the sheet does not give it."""

    level: Level
    symbol: Symbol
    assumed: Text
    """A sentence that says what is assumed in its place, and what that does to the payment."""


def feeds_back(printed: Printed, kept: Symbol) -> bool:
    """Whether the level passes a part of its inflow to a level that pays for it. `kept` is the share that stays."""
    return printed.level.above is not None and kept in printed and printed[kept].value < 1


def line(symbol: Symbol, term: Term, energy_part: Fraction | int | None, *leading: Step) -> Line:
    return Line(Step(symbol, term, 2, law.PAYMENT), None if energy_part is None else Fraction(energy_part), leading)


def stranded(amount: Fraction, *divisors: Figure) -> Fraction:
    """The amount, if one of the figures by which it is spread is zero."""
    return Fraction(0) if all(divisor.value for divisor in divisors) else amount


class Scheme(ABC):
    key: str
    label: Text
    decimals: Mapping[Symbol, int]
    """The figures that the scheme derives, in the order of the sheet's columns, with their default decimals.

    Among them are the keys `scaling`, `avoidance` and `share`, which the audit, the checks and the charts look for.
    """
    results: Mapping[Symbol, Callable[[Printed], Term]] = {}
    """Printed figures that follow from other printed figures, for the audit."""
    priced: tuple[Symbol, ...] = ()
    """Figures that have LP or AP inside, and so change for a plant with prices of its own. Each is in `results`."""

    @property
    def symbols(self) -> dict[str, Symbol]:
        """Every figure that a sheet of this scheme may print, by its key."""
        return {symbol.key: symbol for symbol in (LP, AP, *self.decimals, LOSS)}

    @abstractmethod
    def derive(self, basis: Basis, record: Record) -> Rates: ...

    @abstractmethod
    def lines(self, printed: Printed, method: Method, energy: Figure, power: Figure) -> list[Line]: ...

    def blanks(self, printed: Printed, method: Method) -> Iterable[Blank]:
        """The blanks, of this level or one above, that can change a payment by this method without refusing it."""
        return ()

    def credit_rates(self, above: Basis, rates: Rates) -> tuple[Fraction, Fraction]:
        """The €/kW and ct/kWh that back-feed earns from the level above: those of an actual feeder there."""
        return rates.capacity_eur_per_kw, rates.metered_ct_per_kwh

    def backfeed_check(self, printed: Printed, above: Printed) -> tuple[Figure, Term] | None:
        """The printed back-feed price, and the ct/kWh that back-feed earns above, if the audit compares them."""
        return None
