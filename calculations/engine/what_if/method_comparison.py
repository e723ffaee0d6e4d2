"""Which method pays: both for one year, with the factors held fixed, and how surely the plant runs at a peak."""

from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np

from calculations.engine.basics.exact import round_half_up, shortest
from calculations.engine.basics.quarter_hours import index_of, start_of
from calculations.engine.metering.series import MILLIWATTS_PER_KW, Series
from calculations.engine.plants import Method
from calculations.engine.settlement import Amount
from calculations.engine.what_if.cases import Case

WEEKS_AROUND = 4
QUARTERS_AROUND = 4
"""A peak could as well have fallen within so many weeks, on a weekday, within an hour of the same time of day."""


@dataclass(frozen=True)
class Risk:
    """The shares, in percent, of the quarter-hours in which the peak could as well have fallen."""

    standing_percent: Decimal
    below_break_even_percent: Decimal | None


@dataclass(frozen=True)
class MethodsCompared:
    case: Case
    smoothed: Amount
    actual: Amount | None
    """The amount by the actual method, or None if the power at the peak is not known."""
    standing_still: Amount
    """The amount by the actual method if the plant fed in nothing at the peak."""
    break_even_kw: Decimal | None
    """Above this power at the peak, the actual method pays more. None if the power earns nothing."""
    risk: Risk | None

    @property
    def power_kw(self) -> Decimal | None:
        power = self.case.quantities.power_kw
        return None if power is None else shortest(power, 3)

    @property
    def better(self) -> Method | None:
        if self.actual is None or self.actual.net_eur == self.smoothed.net_eur:
            return None
        return Method.ACTUAL if self.actual.net_eur > self.smoothed.net_eur else Method.SMOOTHED

    @property
    def lead_eur(self) -> Decimal | None:
        return abs(self.actual.net_eur - self.smoothed.net_eur) if self.actual else None


def compare_methods(case: Case, series: Series | None = None) -> MethodsCompared:
    smoothed, actual = replace(case, method=Method.SMOOTHED).amount, replace(case, method=Method.ACTUAL)
    standing = actual.with_power(0).amount
    per_kw = _unrounded(actual.with_power(1).amount) - _unrounded(standing)
    break_even = None
    if per_kw and (smoothed.claim or standing.claim):
        break_even = round_half_up(max(Fraction(0), _unrounded(smoothed) - _unrounded(standing)) / per_kw, 3)
    return MethodsCompared(
        case=case,
        smoothed=smoothed,
        actual=None if case.quantities.power_kw is None else actual.amount,
        standing_still=standing,
        break_even_kw=break_even,
        risk=_risk(series, case.peak, break_even) if series and case.peak is not None else None,
    )


def _unrounded(amount: Amount) -> Fraction:
    return sum((line.step.term.value for line in amount.lines), Fraction(0))


def _risk(series: Series, peak: int, break_even_kw: Decimal | None) -> Risk | None:
    moment, days = start_of(peak), 7 * WEEKS_AROUND
    same_time = (moment + timedelta(days=shift) for shift in range(-days, days + 1))  # by the wall clock
    centres = [index_of(each) for each in same_time if each.weekday() < 5 or each.date() == moment.date()]
    places = np.add.outer(centres, np.arange(-QUARTERS_AROUND, QUARTERS_AROUND + 1)).ravel() - series.start
    places = places[(places >= 0) & (places < len(series))]
    milliwatts = series.milliwatts[places[series.present[places]]]
    if len(milliwatts) < 10 * (2 * QUARTERS_AROUND + 1):  # under ten days say nothing of a risk
        return None

    def percent_below(limit: int) -> Decimal:
        return round_half_up(Fraction(100 * int((milliwatts < limit).sum()), len(milliwatts)), 0)

    return Risk(
        percent_below(1), None if break_even_kw is None else percent_below(int(break_even_kw * MILLIWATTS_PER_KW))
    )
