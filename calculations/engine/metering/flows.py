"""Completes each level's four flows from what the operator has: meters, formulas, the plants and the balance.

The balance is `withdrawal = import + inflow − back-feed`. The inflow is the level's feed-in and the back-feed of the
level below.
"""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from calculations.engine.basics.exact import round_half_up
from calculations.engine.basics.quarter_hours import Quarter, quarter_hours, year_span
from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Finding, Place, located
from calculations.engine.levels import Level
from calculations.engine.metering.loads import Loads
from calculations.engine.metering.plant_feed_in import PlantFeedIn
from calculations.engine.metering.series import Series, weighted_sum
from calculations.engine.metering.targets import Flow, LevelFlow, PlantFlow, Target
from calculations.engine.plants import Choice, Plant
from calculations.engine.years import YearInput


class Origin(Choice):
    """Where a flow's values come from."""

    MEASURED = "measured", "measured", "gemessen"
    FORMULA = "formula", "worked out by a formula", "per Formel errechnet"
    BALANCE = "balance", "worked out from the level's balance", "aus der Bilanz der Ebene errechnet"
    PLANTS = "plants", "worked out from the plants", "aus den Anlagen errechnet"
    ZERO = "zero", "taken as zero", "mit null angesetzt"
    MISSING = "missing", "missing", "fehlt"


def origins_at(level: Level, year: YearInput, measured: Container[Target]) -> dict[Flow, Origin]:
    """How each of a level's flows is obtained. A meter comes first, then a formula, then the method's own rules."""
    origins = {}
    for flow in Flow:
        target = LevelFlow(level, flow)
        if target in measured:
            origins[flow] = Origin.MEASURED
        elif target in year.formulas:
            origins[flow] = Origin.FORMULA if year.formulas[target] else Origin.ZERO
    has_withdrawal, has_feed_in = Flow.WITHDRAWAL in origins, Flow.FEED_IN in origins
    otherwise = {
        Flow.IMPORT: Origin.MISSING,
        Flow.BACKFEED: Origin.BALANCE if has_withdrawal and has_feed_in else Origin.ZERO,
        Flow.WITHDRAWAL: Origin.BALANCE,
        Flow.FEED_IN: Origin.BALANCE if has_withdrawal else Origin.PLANTS,
    }
    return otherwise | origins


def origins_of(year: YearInput, measured: Container[Target]) -> dict[Level, dict[Flow, Origin]]:
    """The origins at each level whose figures come from series."""
    from_series = (level for level, given in year.levels.items() if not (given.balance or given.sheet))
    return {level: origins_at(level, year, measured) for level in from_series}


def what_was_worked_out(origins: Mapping[Flow, Origin]) -> Text | None:
    """The sheet's remark on a level. It names no series, since one could be a single plant's."""
    parts = [
        joined([flow.label, origin.label], " ") for flow, origin in origins.items() if origin is not Origin.MEASURED
    ]
    if not parts:
        return None
    return Text("Not all was measured: {parts}.", "Nicht alles wurde gemessen: {parts}.", parts=joined(parts, "; "))


def without_backfeed_from_balance(year: YearInput, measured: Container[Target]) -> YearInput:
    """The year as versions up to 0.3.1 derived it. They took a back-feed without a meter as zero."""
    levels = (level for level, each in origins_of(year, measured).items() if each[Flow.BACKFEED] is Origin.BALANCE)
    return replace(year, formulas={**year.formulas, **{LevelFlow(level, Flow.BACKFEED): {} for level in levels}})


class Flows:
    """Hands out any level's flow over the whole year, and works it out when it is first asked for.

    `plants` is read only if a flow needs them. `findings` gains what the levels' own series give cause for.
    """

    def __init__(self, year: YearInput, plants: Iterable[Plant], loads: Loads, findings: list[Finding]) -> None:
        self.origins = origins_of(year, loads)
        self._year, self._loads, self._findings = year, loads, findings
        self._plants = PlantFeedIn(year, plants, loads)
        self._known: dict[Target, Series] = {}
        self._in_progress: list[Target] = []

    def at(self, level: Level, flow: Flow) -> Series:
        return self.series(LevelFlow(level, flow))

    def series(self, target: Target) -> Series:
        if target in self._in_progress:
            raise self._circle(target)
        if target not in self._known:
            self._in_progress.append(target)
            try:
                self._known[target] = self._work_out(target)
            finally:
                self._in_progress.pop()
        return self._known[target]

    def inflow(self, level: Level) -> Series:
        """Where the level below has typed key figures, a given feed-in lacks the back-feed from there."""
        if self.origins[level][Flow.FEED_IN] is Origin.BALANCE:
            return self.implied_inflow(level)
        return self.at(level, Flow.FEED_IN) + self._backfeed_below(level)

    def implied_inflow(self, level: Level) -> Series:
        """The inflow that the other three flows call for."""
        return self.at(level, Flow.WITHDRAWAL) - self.at(level, Flow.IMPORT) + self.at(level, Flow.BACKFEED)

    def _work_out(self, target: Target) -> Series:
        if isinstance(target, PlantFlow) and target in self._loads:
            return self._plants.series_of(target)
        if target in self._loads:
            return self._loads.whole(target, self._findings)
        origins = self.origins.get(target.level) if isinstance(target, LevelFlow) else None
        if not isinstance(target, LevelFlow) or origins is None:
            raise self._missing(target)
        match origins[target.flow]:
            case Origin.FORMULA:
                return self._by_formula(target)
            case Origin.BALANCE:
                return self._by_balance(target)
            case Origin.PLANTS:
                return self._plants.at(target.level, self.series)
            case Origin.ZERO:
                return Series.zero(year_span(self._year.year))
        raise self._missing(target)

    def _by_formula(self, target: LevelFlow) -> Series:
        terms = [(self.series(named), factor) for named, factor in self._year.formulas[target].items()]
        with located(target.place.locate):
            total = weighted_sum(terms, target)
        if (negative := total.milliwatts < 0).any():
            first = total.start + int(negative.argmax())
            message = Text(
                "The formula for “{target}” is negative in {count}, first at {time} with {kw} kW. Check its signs "
                "and factors.",
                "Die Formel für „{target}“ ist in {count} negativ, zuerst am {time} mit {kw} kW. Prüfen Sie ihre "
                "Vorzeichen und Faktoren.",
                target=target,
                count=quarter_hours(int(negative.sum())),
                time=Quarter(first),
                kw=round_half_up(total.kw_at(first), 3),
            )
            raise target.place.refusal("formula_negative", message)
        return total

    def _by_balance(self, target: LevelFlow) -> Series:
        level = target.level
        below = self._year.levels.get(level.below) if level.below else None
        if below and below.balance and below.balance.backfeed_kwh:
            message = Text(
                "The series “{target}” is needed. It cannot follow from the balance: the level below feeds back, but "
                "has no series of that.",
                "Der Lastgang „{target}“ wird gebraucht. Er lässt sich nicht aus der Bilanz errechnen: Die "
                "nachgelagerte Ebene speist zurück, hat dafür aber keinen Lastgang.",
                target=target.name,
            )
            raise target.place.refusal("series_missing", message)
        if target.flow is Flow.FEED_IN:
            return self.implied_inflow(level) - self._backfeed_below(level)
        supply = self.at(level, Flow.IMPORT) + self.inflow(level)
        if target.flow is Flow.WITHDRAWAL:
            return supply - self.at(level, Flow.BACKFEED)
        surplus = supply - self.at(level, Flow.WITHDRAWAL)
        return replace(surplus, milliwatts=np.maximum(surplus.milliwatts, 0))

    def _backfeed_below(self, level: Level) -> Series:
        if level.below and level.below in self.origins:
            return self.at(level.below, Flow.BACKFEED)
        return Series.zero(year_span(self._year.year))

    def _missing(self, target: Target) -> Exception:
        if isinstance(target, LevelFlow) and target.level in self.origins:
            message = Text(
                "The series “{target}” is missing. Supply it, give a formula for it, or type the level's key figures.",
                "Der Lastgang „{target}“ fehlt. Liefern Sie ihn, geben Sie eine Formel dafür an oder geben Sie die "
                "Kennzahlen der Ebene ein.",
                target=target.name,
            )
            return target.place.refusal("series_missing", message)
        *_, needed_by, _ = self._in_progress
        message = Text(
            "“{needed_by}” is worked out from “{target}”, but the year has no such series.",
            "„{needed_by}“ wird aus „{target}“ errechnet, doch das Jahr hat diesen Lastgang nicht.",
            needed_by=needed_by,
            target=target.name,
        )
        return needed_by.place.refusal("series_missing", message)

    def _circle(self, target: Target) -> Exception:
        """The circle is told from its first flow by name, so that it reads the same wherever it was entered."""
        circle = self._in_progress[self._in_progress.index(target) :]
        start = circle.index(min(circle, key=lambda each: each.name))
        message = Text(
            "These flows are each worked out from the next, in a circle: {flows}. One of them needs a meter or "
            "another formula.",
            "Diese Größen werden im Kreis jeweils aus der nächsten errechnet: {flows}. Eine davon braucht einen "
            "Zähler oder eine andere Formel.",
            flows=joined([*circle[start:], *circle[: start + 1]], " → "),
        )
        return circle[start].place.refusal("formula_circle", message)


def origin_findings(year: YearInput, origins: Mapping[Level, Mapping[Flow, Origin]]) -> Iterator[Finding]:
    """What the operator should know about flows that were not measured, and about formulas that do not count."""
    for level, each in origins.items():
        if each[Flow.FEED_IN] is Origin.PLANTS:
            message = Text(
                "Neither withdrawal nor feed-in is given, so the feed-in is the sum of the register's plants. The "
                "energy of plants without a series is spread over the year. A plant that the register lacks is "
                "missing from the result.",
                "Weder Entnahme noch Einspeisung ist angegeben; die Einspeisung ist daher die Summe der Anlagen im "
                "Register. Die Arbeit der Anlagen ohne Lastgang wird über das Jahr verteilt. Eine Anlage, die im "
                "Register fehlt, fehlt auch im Ergebnis.",
            )
            yield Place(level=level).warning("feed_in_from_plants", message)
    for target in year.formulas:
        if target.level not in year.levels:
            message = Text(
                "The formula for “{target}” is not used: the year has no such level.",
                "Die Formel für „{target}“ bleibt unberücksichtigt: Das Jahr hat diese Ebene nicht.",
                target=target,
            )
            yield Place().note("formula_without_level", message)
        elif target.level in origins and origins[target.level][target.flow] is Origin.MEASURED:
            message = Text(
                "“{target}” has both a series and a formula. The series counts.",
                "„{target}“ hat einen Lastgang und eine Formel. Es gilt der Lastgang.",
                target=target,
            )
            yield target.place.warning("formula_unused", message)
