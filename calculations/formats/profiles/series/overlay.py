"""Parts of one series laid over each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from calculations.engine.basics.quarter_hours import Quarter
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place, Refusal
from calculations.engine.metering.series import MILLIWATTS_PER_KW, Series, Status
from calculations.formats.profiles import limits
from calculations.formats.profiles.bulk.spill_to_disk import SpilledArray

_NEVER = np.iinfo(np.int64).min


@dataclass(frozen=True)
class Part:
    """An unbroken stretch of a series. `issued` is the time of an MSCONS message, in seconds; a table has none."""

    span: range
    series: Callable[[], Series]
    file: str
    issued: int | None = None

    @classmethod
    def holding(cls, series: Series, file: str, issued: int | None = None) -> "Part":
        # Whole watts in 32 bits hold nearly every real series, in half the room.
        watts = (series.milliwatts // 1000).astype(np.int32)
        scale = 1000 if np.array_equal(watts * np.int64(1000), series.milliwatts) else 1
        values = SpilledArray(watts if scale > 1 else series.milliwatts)
        status = SpilledArray(series.status) if series.status.any() else None
        return cls(series.span, partial(_unpacked, series.start, values, scale, status), file, issued)


def _unpacked(start: int, values: SpilledArray, scale: int, status: SpilledArray | None) -> Series:
    milliwatts = values.read() * np.int64(scale)
    return Series(start, milliwatts, status.read().copy()) if status else Series.measured(start, milliwatts)


def check_span(span: range, place: Place) -> None:
    limits.SPAN_YEARS.check(-(-len(span) // limits.QUARTERS_A_YEAR), place)


def overlay(parts: Sequence[Part], name: str, place: Place) -> Series:
    """Join the parts. A later MSCONS message replaces an earlier one, even by a missing value; all else must agree."""
    if len(parts) == 1:
        return parts[0].series()
    span = range(min(part.span.start for part in parts), max(part.span.stop for part in parts))
    check_span(span, place)
    milliwatts = np.zeros(len(span), np.int64)
    status = np.full(len(span), Status.MISSING, np.uint8)
    origin = np.zeros(len(span), np.intp)
    latest = np.full(len(span), _NEVER)

    for number, part in sorted(enumerate(parts), key=lambda numbered: -(numbered[1].issued or 0)):
        new, at = part.series(), slice(part.span.start - span.start, part.span.stop - span.start)
        counts: NDArray[np.bool_] = new.present
        if part.issued is not None:
            counts &= latest[at] <= part.issued
            latest[at] = np.maximum(latest[at], part.issued)
        clashes = np.flatnonzero(counts & (status[at] != Status.MISSING) & (milliwatts[at] != new.milliwatts))
        if len(clashes):
            first = at.start + int(clashes[0])
            earlier = parts[origin[first]].file, int(milliwatts[first])
            raise _clash(name, span.start + first, len(clashes), earlier, (part.file, int(new.milliwatts[clashes[0]])))
        better = counts & (new.status < status[at])
        np.copyto(milliwatts[at], new.milliwatts, where=better)
        np.copyto(status[at], new.status, where=better)
        origin[at][better] = number
    return Series(span.start, milliwatts, status)


def _clash(name: str, index: int, count: int, one: tuple[str, int], other: tuple[str, int]) -> Refusal:
    message = Text(
        "“{name}” has two different values for {time}: {a} kW in {file_a} and {b} kW in {file_b}. "
        "Quarter-hours that differ: {count}.",
        "„{name}“ hat für {time} zwei verschiedene Werte: {a} kW in {file_a} und {b} kW in {file_b}. "
        "Abweichende Viertelstunden: {count}.",
        name=name,
        time=Quarter(index),
        count=count,
        file_a=one[0],
        a=Fraction(one[1], MILLIWATTS_PER_KW),
        file_b=other[0],
        b=Fraction(other[1], MILLIWATTS_PER_KW),
    )
    return Place(other[0]).refusal("two_values", message)
