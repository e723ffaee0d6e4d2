"""Exact numbers: `Decimal` for what is printed, `Fraction` for what is not rounded yet."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

Number = Decimal | Fraction | int

ZERO_EUR = Decimal("0.00")


def fraction(value: Number) -> Fraction:
    """`Fraction(value)` but quicker: it runs some thirty times for each plant, mostly on the same few values."""
    return value if type(value) is Fraction else _converted(value)


@lru_cache(maxsize=1024)
def _converted(value: Number) -> Fraction:
    return Fraction(*value.as_integer_ratio())


def round_half_up(value: Number, places: int) -> Decimal:
    """Round commercially: a half goes away from zero. No decimal context limits the digits."""
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(f"{'-' if numerator < 0 and units else ''}{units}E-{places}")


def cents(value: Number) -> Decimal:
    return round_half_up(value, 2)


def shortest(value: Number, most_places: int = 9) -> Decimal:
    """The value with as few decimals as hold it whole, and rounded if `most_places` do not."""
    denominator = value.as_integer_ratio()[1]
    for places in range(most_places):
        if 10**places % denominator == 0:
            return round_half_up(value, places)
    return round_half_up(value, most_places)


def quotient(dividend: Number, divisor: Number) -> Fraction:
    """Divide by the method's rule that a quotient whose divisor is zero is zero."""
    return fraction(dividend) / fraction(divisor) if divisor else Fraction(0)
