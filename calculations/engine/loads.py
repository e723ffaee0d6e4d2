"""A year's series, each handed out whole: over the full year, without a gap, and nowhere negative."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import reduce

import numpy as np

from calculations.engine.findings import Finding, located
from calculations.engine.quarters import Quarter, year_span
from calculations.engine.series import Series, Status
from calculations.engine.substitutes import LongGaps, fill
from calculations.engine.targets import Target
from calculations.engine.texts import Text, joined

Meters = Mapping[Target, Mapping[str, Callable[[], Series]]]
"""For each target its meters by name. A series is fetched when it is needed, and not kept."""

GAPS_NAMED = 3


class Loads:
    def __init__(self, meters: Meters, year: int, substitutes: Mapping[Target, LongGaps]) -> None:
        self.meters, self.year, self._substitutes = meters, year, substitutes

    def __contains__(self, target: Target) -> bool:
        return bool(self.meters.get(target))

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
        if needed is not None:
            indices = np.arange(span.start, span.stop)
            idle = (indices < needed.start) | (indices >= needed.stop)
            for name, part in parts.items():
                status = np.where(idle & ~part.present, np.uint8(Status.MEASURED), part.status)
                parts[name] = Series(span.start, part.milliwatts, status)
        return parts

    def whole(self, target: Target, findings: list[Finding], needed: range | None = None) -> Series:
        parts = self.parts(target, needed)
        if len(self.meters[target]) > 1:
            message = Text(
                "“{target}” is made up of {names}.",
                "„{target}“ setzt sich zusammen aus {names}.",
                target=target,
                names=joined(self.meters[target]),
            )
            findings.append(target.place.note("meters_combined", message))
        total = reduce(Series.__add__, (self._checked(target, name, part) for name, part in parts.items()))
        for status, kind in (
            (Status.SUBSTITUTE, Text("substitute values", "Ersatzwerte")),
            (Status.PROVISIONAL, Text("provisional values", "vorläufige Werte")),
        ):
            if count := total.count(status):
                message = Text(
                    "The series “{target}” contains {kind}, in {count} quarter-hour(s).",
                    "Der Lastgang „{target}“ enthält {kind}, in {count} Viertelstunde(n).",
                    target=target,
                    kind=kind,
                    count=Decimal(count),
                )
                findings.append(target.place.warning(f"{status.name.lower()}_values", message))
        return total

    def _checked(self, target: Target, name: str, series: Series) -> Series:
        if (negative := series.milliwatts < 0).any():
            message = Text(
                "The series “{name}” is negative at {time}. Each direction needs its own series, at or above zero.",
                "Der Lastgang „{name}“ ist am {time} negativ. Jede Richtung braucht einen eigenen Lastgang ohne "
                "negative Werte.",
                name=name,
                time=Quarter(series.start + int(negative.argmax())),
            )
            raise target.place.refusal("negative_value", message)
        if series.present.all():
            return series
        if target not in self._substitutes:
            raise target.place.refusal("gap", describe_gaps(name, series))
        with located(target.place.locate):
            return fill(series, self._substitutes[target])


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
        "The series “{name}” has a gap: {count} quarter-hour(s) missing ({gaps}).",
        "Der Lastgang „{name}“ hat eine Lücke: {count} Viertelstunde(n) ohne Wert ({gaps}).",
        name=name,
        count=Decimal(series.count(Status.MISSING)),
        gaps=joined(named, "; "),
    )
