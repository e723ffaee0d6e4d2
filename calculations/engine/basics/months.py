"""A year's energy month by month, as estimates and the outlook need it."""

from collections.abc import Sequence
from fractions import Fraction

from calculations.engine.basics.exact import Number
from calculations.engine.basics.quarter_hours import months_of
from calculations.engine.metering.feeders import operating_span
from calculations.engine.metering.series import Series
from calculations.engine.plants import Plant


def monthly_kwh(series: Series, year: int) -> tuple[Fraction, ...]:
    return tuple(series.window(month).energy_kwh for month in months_of(year))


def running_months(plant: Plant, year: int) -> list[range]:
    """Each month's quarter-hours of operation."""
    span = operating_span(plant, year)
    return [range(max(month.start, span.start), min(month.stop, span.stop)) for month in months_of(year)]


def spread(energy_kwh: Number, *weightings: Sequence[Number]) -> list[Fraction]:
    """Over the months, by the first weights that are not all zero, else evenly."""
    shares = [Fraction(weight) for weight in next(filter(any, weightings), [1] * 12)]
    return [Fraction(energy_kwh) * share / sum(shares) for share in shares]
