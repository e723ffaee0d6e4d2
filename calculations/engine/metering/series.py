"""A load profile (Lastgang): the mean power of consecutive quarter-hours, as exact integers."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from math import lcm

import numpy as np
from numpy.typing import NDArray

from calculations.engine.basics.exact import Number
from calculations.engine.basics.quarter_hours import months_of
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place

MILLIWATTS_PER_KW = 1_000_000
MAX_MILLIWATTS = 100 * 10**12
"""100 GW, more than all Germany draws. A year of such values still adds up within 64 bits."""


class Status(IntEnum):
    """What stands behind a value. The numbers are stored, so they never change."""

    MEASURED = 0
    PROVISIONAL = 1
    SUBSTITUTE = 2
    MISSING = 3


@dataclass(frozen=True, eq=False)
class Series:
    """`start` is a quarter-hour's index (see `quarters`). Where `status` is MISSING, `milliwatts` holds 0."""

    start: int
    milliwatts: NDArray[np.int64]
    status: NDArray[np.uint8]

    @classmethod
    def measured(cls, start: int, milliwatts: NDArray[np.int64]) -> "Series":
        return cls(start, milliwatts, np.zeros(len(milliwatts), np.uint8))

    @classmethod
    def zero(cls, span: range) -> "Series":
        return cls.measured(span.start, np.zeros(len(span), np.int64))

    def __len__(self) -> int:
        return len(self.milliwatts)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Series)
            and self.start == other.start
            and np.array_equal(self.milliwatts, other.milliwatts)
            and np.array_equal(self.status, other.status)
        )

    @property
    def span(self) -> range:
        return range(self.start, self.start + len(self))

    @property
    def present(self) -> NDArray[np.bool_]:
        return np.asarray(self.status != Status.MISSING.value)

    def count(self, status: Status) -> int:
        return int(np.count_nonzero(self.status == status.value))

    def runs(self, status: Status) -> list[range]:
        """The unbroken stretches of quarter-hours with this status."""
        edges = np.flatnonzero(np.diff(self.status == status, prepend=False, append=False)) + self.start
        return [range(int(first), int(end)) for first, end in zip(edges[::2], edges[1::2], strict=True)]

    def window(self, span: range) -> "Series":
        """The series over exactly `span`: cut where it is longer, missing where it is shorter."""
        if span == self.span:
            return self
        milliwatts = np.zeros(len(span), np.int64)
        status = np.full(len(span), Status.MISSING, np.uint8)
        first, end = max(span.start, self.start), min(span.stop, self.span.stop)
        if first < end:
            to, source = slice(first - span.start, end - span.start), slice(first - self.start, end - self.start)
            milliwatts[to], status[to] = self.milliwatts[source], self.status[source]
        return Series(span.start, milliwatts, status)

    @property
    def energy_kwh(self) -> Fraction:
        """The energy of the values that are present."""
        high, low = self.milliwatts >> 32, self.milliwatts & 0xFFFFFFFF  # summed apart, neither can overflow
        return Fraction((int(high.sum()) << 32) + int(low.sum()), 4 * MILLIWATTS_PER_KW)

    def monthly_kwh(self, year: int) -> tuple[Fraction, ...]:
        return tuple(self.window(month).energy_kwh for month in months_of(year))

    @property
    def peak(self) -> int | None:
        """The quarter-hour of the highest value, the first on a tie; None if every value is missing."""
        if not self.present.any():
            return None
        return self.start + int(np.argmax(np.where(self.present, self.milliwatts, np.iinfo(np.int64).min)))

    def status_at(self, index: int) -> Status:
        return Status(int(self.status[index - self.start])) if index in self.span else Status.MISSING

    def kw_at(self, index: int) -> Fraction:
        if self.status_at(index) is Status.MISSING:
            raise LookupError(f"quarter-hour {index} has no value")
        return Fraction(int(self.milliwatts[index - self.start]), MILLIWATTS_PER_KW)

    def __add__(self, other: "Series") -> "Series":
        """The sum over the same span. Each value is as doubtful as the worse of its parts."""
        if self.span != other.span:
            raise ValueError("series over different spans cannot be added")
        status = np.maximum(self.status, other.status)
        return Series(self.start, np.where(status == Status.MISSING, 0, self.milliwatts + other.milliwatts), status)

    def __neg__(self) -> "Series":
        return Series(self.start, -self.milliwatts, self.status)

    def __sub__(self, other: "Series") -> "Series":
        return self + -other


def weighted_sum(terms: Sequence[tuple[Series, Number]], name: object) -> Series:
    """The exact sum of series over one span, each times its factor, rounded once to whole milliwatts."""
    divisor = lcm(*(Fraction(factor).denominator for _, factor in terms))
    # Python's own integers, since a product can exceed 64 bits.
    total = sum(series.milliwatts.astype(object) * int(Fraction(factor) * divisor) for series, factor in terms)
    rounded = (2 * np.asarray(total) + divisor) // (2 * divisor)
    if np.abs(rounded).max() > MAX_MILLIWATTS:
        message = Text(
            "“{name}” comes to more than 100 GW. Check the factors and units that it is worked out from.",
            "„{name}“ ergibt mehr als 100 GW. Prüfen Sie die zugrunde liegenden Faktoren und Einheiten.",
            name=name,
        )
        raise Place().refusal("value_too_large", message)
    return Series(terms[0][0].start, rounded.astype(np.int64), np.max([series.status for series, _ in terms], axis=0))
