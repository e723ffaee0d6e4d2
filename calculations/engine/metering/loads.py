"""A year's series, each handed out whole: over the full year, without a gap, and nowhere negative."""

from collections.abc import Callable, Iterator, Mapping, MutableMapping
from contextlib import suppress
from fractions import Fraction
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from calculations.engine.basics.quarter_hours import Quarter, months_of, quarter_hours, year_span
from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Finding, Refusal, located
from calculations.engine.metering.series import MILLIWATTS_PER_KW, Series, Status
from calculations.engine.metering.substitutes import LongGaps, fill
from calculations.engine.metering.targets import Target

Meters = Mapping[Target, Mapping[str, Callable[[], Series]]]
"""For each target its meters by name. A series is fetched when it is needed, and not kept."""

GAPS_NAMED = 3


class Digest(NamedTuple):
    """All that settling needs of a plant's whole series. Powers are in milliwatts."""

    monthly: tuple[int, ...]
    """The sum of each month's values."""
    highest_at: int
    highest: int
    at_peak: int | None
    """The value in the quarter-hour that was asked for."""
    substitute_at_peak: bool
    substitutes: int
    provisional: int

    @property
    def energy_kwh(self) -> Fraction:
        return Fraction(sum(self.monthly), 4 * MILLIWATTS_PER_KW)

    @property
    def monthly_kwh(self) -> tuple[Fraction, ...]:
        return tuple(Fraction(month, 4 * MILLIWATTS_PER_KW) for month in self.monthly)


class Gaps(NamedTuple):
    missing: int = 0
    """The number of quarter-hours that need a value and have none."""
    substitute_kwh: Fraction | None = None
    """The energy of the accepted substitutes, if there are any."""


Digests = MutableMapping[tuple[Target, range, int | None], Digest]
"""By the arguments of `Loads.digest`. Whoever keeps them drops those whose series or substitutes change."""


class Loads:
    def __init__(
        self, meters: Meters, year: int, substitutes: Mapping[Target, LongGaps], digests: Digests | None = None
    ) -> None:
        self.meters, self.year, self._substitutes = meters, year, substitutes
        self._digests: Digests = {} if digests is None else digests

    def __contains__(self, target: object) -> bool:
        return isinstance(target, Target) and bool(self.meters.get(target))

    def parts(self, target: Target, needed: range | None = None) -> dict[str, Series]:
        """The target's meters over the year, gaps and all. Outside `needed`, no value means no feed-in.

        Meters that never run at the same time succeed each other and count as one; others add up.
        """
        span = year_span(self.year)
        parts = {name: fetch().window(span) for name, fetch in self.meters[target].items()}
        if len(parts) > 1 and np.sum([part.present for part in parts.values()], axis=0).max() <= 1:
            milliwatts = np.sum([part.milliwatts for part in parts.values()], axis=0)
            status = np.min([part.status for part in parts.values()], axis=0)
            parts = {target.name: Series(span.start, milliwatts, status)}
        if needed is not None and needed != span:
            indices = np.arange(span.start, span.stop)
            idle = (indices < needed.start) | (indices >= needed.stop)
            for name, part in parts.items():
                status = np.where(idle & ~part.present, np.uint8(Status.MEASURED), part.status)
                parts[name] = Series(span.start, part.milliwatts, status)
        return parts

    def gaps(self, target: Target, needed: range | None = None) -> dict[str, Gaps]:
        """Each meter's gaps. Meters that succeed each other have theirs in common, and the first one stands for all."""
        gaps = dict.fromkeys(self.meters[target], Gaps())
        for name, part in zip(gaps, self.parts(target, needed).values(), strict=False):
            gaps[name] = Gaps(missing := part.count(Status.MISSING))
            if missing and target in self._substitutes:
                with suppress(Refusal):  # the calculation says why these gaps cannot be filled
                    gaps[name] = Gaps(missing, fill(part, self._substitutes[target]).energy_kwh - part.energy_kwh)
        return gaps

    def whole(self, target: Target, findings: list[Finding], needed: range | None = None) -> Series:
        findings.extend(self._combination(target))
        total = self._total(target, needed)
        findings.extend(_doubtful_values(target, total.count(Status.SUBSTITUTE), total.count(Status.PROVISIONAL)))
        return total

    def digest(self, target: Target, findings: list[Finding], needed: range, peak: int | None) -> Digest:
        """With the findings of `whole`. The series is fetched only if its digest is not known yet."""
        findings.extend(self._combination(target))
        if (digest := self._digests.get((target, needed, peak))) is None:
            digest = self._digests[target, needed, peak] = _digest(self._total(target, needed), self.year, peak)
        findings.extend(_doubtful_values(target, digest.substitutes, digest.provisional))
        return digest

    def _total(self, target: Target, needed: range | None) -> Series:
        parts = self.parts(target, needed)
        return reduce(Series.__add__, (self._checked(target, name, part) for name, part in parts.items()))

    def _combination(self, target: Target) -> Iterator[Finding]:
        if len(self.meters[target]) > 1:
            message = Text(
                "“{target}” is made up of {names}.",
                "„{target}“ setzt sich zusammen aus {names}.",
                target=target,
                names=joined(self.meters[target]),
            )
            yield target.place.note("meters_combined", message)

    def _checked(self, target: Target, name: str, series: Series) -> Series:
        if series.milliwatts.min() < 0:
            message = Text(
                "The series “{name}” is negative at {time}. Each direction needs its own series, at or above zero.",
                "Der Lastgang „{name}“ ist am {time} negativ. Jede Richtung braucht einen eigenen Lastgang ohne "
                "negative Werte.",
                name=name,
                time=Quarter(series.start + int((series.milliwatts < 0).argmax())),
            )
            raise target.place.refusal("negative_value", message)
        if not series.count(Status.MISSING):
            return series
        if target not in self._substitutes:
            raise target.place.refusal("gap", describe_gaps(name, series))
        with located(target.place.locate):
            return fill(series, self._substitutes[target])


def _doubtful_values(target: Target, substitutes: int, provisional: int) -> Iterator[Finding]:
    for code, count, kind in (
        ("substitute_values", substitutes, Text("substitute values", "Ersatzwerte")),
        ("provisional_values", provisional, Text("provisional values", "vorläufige Werte")),
    ):
        if count:
            message = Text(
                "The series “{target}” contains {kind}, in {count}.",
                "Der Lastgang „{target}“ enthält {kind}, in {count}.",
                target=target,
                kind=kind,
                count=quarter_hours(count),
            )
            yield target.place.warning(code, message)


def _digest(series: Series, year: int, peak: int | None) -> Digest:
    values = series.milliwatts
    highest = int(values.argmax())
    fits = int(values[highest]) * len(values) < 2**63
    return Digest(
        monthly=tuple(np.add.reduceat(values if fits else values.astype(object), _month_offsets(year)).tolist()),
        highest_at=series.start + highest,
        highest=int(values[highest]),
        at_peak=None if peak is None else int(values[series.span.index(peak)]),
        substitute_at_peak=peak is not None and series.status_at(peak) is Status.SUBSTITUTE,
        substitutes=series.count(Status.SUBSTITUTE),
        provisional=series.count(Status.PROVISIONAL),
    )


@cache
def _month_offsets(year: int) -> list[int]:
    return [month.start - year_span(year).start for month in months_of(year)]


def describe_gaps(name: object, series: Series) -> Text:
    gaps = series.runs(Status.MISSING)
    named: list[object] = [
        Quarter(gap.start)
        if len(gap) == 1
        else Text("{first} to {last}", "{first} bis {last}", first=Quarter(gap[0]), last=Quarter(gap[-1]))
        for gap in gaps[:GAPS_NAMED]
    ]
    if len(gaps) > GAPS_NAMED:
        named.append(Text("and {more} more", "und {more} weitere", more=len(gaps) - GAPS_NAMED))
    return Text(
        "The series “{name}” has a gap: {count} missing ({gaps}).",
        "Der Lastgang „{name}“ hat eine Lücke: {count} ohne Wert ({gaps}).",
        name=name,
        count=quarter_hours(series.count(Status.MISSING)),
        gaps=joined(named, "; "),
    )
