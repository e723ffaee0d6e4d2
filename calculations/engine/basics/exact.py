"""Exact numbers: `Decimal` for what is printed, `Fraction` for what is not rounded yet."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

Number = Decimal | Fraction | int

ZERO_EUR = Decimal("0.00")
CENT = Decimal("0.01")


def half_up(numerator: int, denominator: int) -> int:
    """The quotient, rounded commercially: a half goes away from zero. The denominator is positive."""
    units = (2 * abs(numerator) + denominator) // (2 * denominator)
    return -units if numerator < 0 else units


def round_half_up(value: Number, places: int) -> Decimal:
    """Round commercially. No decimal context limits the digits."""
    numerator, denominator = value.as_integer_ratio()
    return Decimal(f"{half_up(numerator * 10**places, denominator)}E-{places}")


def cents(value: Number) -> Decimal:
    return round_half_up(value, 2)


def shortest(value: Number, most_places: int = 9) -> Decimal:
    """The value with as few decimals as hold it whole, and rounded if `most_places` do not."""
    denominator = value.as_integer_ratio()[1]
    for places in range(most_places):
        if 10**places % denominator == 0:
            return round_half_up(value, places)
    return round_half_up(value, most_places)


def exact_sum(values: Iterable[Number]) -> Fraction:
    """Whole numerators are added for each denominator, which is much quicker than adding fractions one by one."""
    numerators: dict[int, int] = defaultdict(int)
    for value in values:
        numerator, denominator = value.as_integer_ratio()
        numerators[denominator] += numerator
    return sum((Fraction(numerator, denominator) for denominator, numerator in numerators.items()), Fraction(0))


def quotient(dividend: Number, divisor: Number) -> Fraction:
    """Divide by the method's rule that a quotient whose divisor is zero is zero."""
    return Fraction(dividend) / Fraction(divisor) if divisor else Fraction(0)
