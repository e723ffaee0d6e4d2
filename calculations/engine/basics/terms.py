"""Arithmetic that remembers itself, so that an explanation cannot differ from the calculation.

`LP(price) * P(power)` is a `Term`: it has the exact value, and can spell its formula and its values.
"""

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import product

from calculations.engine.basics.exact import Number, quotient, round_half_up
from calculations.engine.basics.texts import Text, spell_number

Bounds = tuple[Fraction, Fraction]


@dataclass(frozen=True, eq=False)
class Symbol:
    """A quantity of the method. In `sign`, what follows an underscore is a subscript."""

    key: str
    sign: str
    unit: str
    label: Text
    meaning: Text | None = None

    def __call__(self, number: Number) -> "Figure":
        return Figure(self, number)


class Term:
    value: Fraction
    rank = 3
    """How tightly the term binds: sums 1, products 2."""

    def __add__(self, other: "Term | int") -> "Term":
        return _Operation("+", self, other)

    def __sub__(self, other: "Term | int") -> "Term":
        return _Operation("−", self, other)

    def __rsub__(self, other: int) -> "Term":
        return _Operation("−", Constant(other), self)

    def __mul__(self, other: "Term | int") -> "Term":
        return _Operation("·", self, other)

    def __rmul__(self, other: int) -> "Term":
        return _Operation("·", Constant(other), self)

    def __truediv__(self, other: "Term | int") -> "Term":
        """A quotient whose divisor is zero is zero."""
        return _Operation("/", self, other)

    def parts(self) -> Iterator["Term"]:
        """This term and all terms inside it."""
        yield self

    def write(self, figure: Callable[["Figure"], str]) -> str:
        raise NotImplementedError

    def value_with(self, values: Mapping["Figure", Fraction]) -> Fraction:
        return self.value

    @property
    def figures(self) -> list["Figure"]:
        return list(dict.fromkeys(part for part in self.parts() if isinstance(part, Figure)))

    @property
    def formula(self) -> str:
        return self.write(lambda figure: figure.symbol.sign)

    @property
    def zero_divisors(self) -> list["Term"]:
        divisions = (part for part in self.parts() if isinstance(part, _Operation) and part.sign == "/")
        return [division.right for division in divisions if not division.right.value]

    def spell(self, language: str) -> str:
        """The formula with its values in place."""
        return self.write(lambda figure: figure.spell(language))

    def bounds(self) -> Bounds:
        """The least and the greatest value that the figures' own bounds allow.

        Every formula of the method is monotonic in each figure, so the extremes lie at the corners.
        """
        figures = self.figures
        corners = product(*(set(figure.bounds()) for figure in figures))
        values = [self.value_with(dict(zip(figures, corner, strict=True))) for corner in corners]
        return min(values), max(values)


class Constant(Term):
    def __init__(self, value: Fraction | int) -> None:
        self.value = Fraction(value)
        self.rank = 3 if self.value.denominator == 1 else 2

    def write(self, figure: Callable[["Figure"], str]) -> str:
        return str(self.value)


class Figure(Term):
    """A symbol with its value. `within` is what a printed value may have been before it was rounded."""

    def __init__(self, symbol: Symbol, number: Number, within: Bounds | None = None) -> None:
        self.symbol, self.number, self.value, self._within = symbol, number, Fraction(number), within

    def write(self, figure: Callable[["Figure"], str]) -> str:
        return figure(self)

    def value_with(self, values: Mapping["Figure", Fraction]) -> Fraction:
        return values[self]

    def bounds(self) -> Bounds:
        return self._within or (self.value, self.value)

    def spell(self, language: str) -> str:
        number = spell_number(self.number, language)
        return f"{number}\N{NO-BREAK SPACE}{self.symbol.unit}" if self.symbol.unit else number


_OPERATIONS: dict[str, Callable[[Fraction, Fraction], Fraction]] = {
    "+": operator.add,
    "−": operator.sub,
    "·": operator.mul,
    "/": quotient,
    "max": max,
}
_RANKS = {"+": 1, "−": 1, "max": 3}


class _Operation(Term):
    def __init__(self, sign: str, left: Term, right: Term | int) -> None:
        self.sign, self.left, self.right = sign, left, right if isinstance(right, Term) else Constant(right)
        self.value = _OPERATIONS[sign](left.value, self.right.value)
        self.rank = _RANKS.get(sign, 2)

    def parts(self) -> Iterator[Term]:
        yield self
        yield from self.left.parts()
        yield from self.right.parts()

    def value_with(self, values: Mapping[Figure, Fraction]) -> Fraction:
        return _OPERATIONS[self.sign](self.left.value_with(values), self.right.value_with(values))

    def write(self, figure: Callable[[Figure], str]) -> str:
        left, right = self.left.write(figure), self.right.write(figure)
        if self.sign == "max":
            return f"max({left}; {right})"
        if self.left.rank < self.rank:
            left = f"({left})"
        if self.right.rank < self.rank or (self.right.rank == self.rank and self.sign in "−/"):
            right = f"({right})"
        return f"{left} {self.sign} {right}"


def at_least_zero(term: Term) -> Term:
    return _Operation("max", Constant(0), term)


@dataclass(frozen=True)
class Step:
    """One result with its formula and values, its rounding (`places`, half up) and its legal source."""

    symbol: Symbol
    term: Term
    places: int | None = None
    source: str | None = None
    note: Text | None = None

    @cached_property
    def rounded(self) -> Decimal:
        if self.places is None:
            raise ValueError(f"{self.symbol.key} is not rounded")
        return round_half_up(self.term.value, self.places)

    @property
    def result(self) -> Figure:
        return self.symbol(self.term.value if self.places is None else self.rounded)

    @property
    def unrounded(self) -> Figure:
        return self.symbol(self.term.value)
