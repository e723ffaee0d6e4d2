"""A whole year, forward only: series → key figures → sheet → amounts → ledger."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

from calculations.engine import law
from calculations.engine.audit import audit
from calculations.engine.basics.exact import ZERO_EUR
from calculations.engine.basics.texts import Text, joined
from calculations.engine.factors.avoidance import Sums, avoided_at, price_faults, with_enough_inflow
from calculations.engine.factors.cascade import DerivedLevel, derive_level
from calculations.engine.factors.key_figures import key_figures, peak_faults
from calculations.engine.findings import Finding, Place, Severity, collecting, refuse_errors
from calculations.engine.ledger import Ledger, Payments, ledger_of
from calculations.engine.levels import Level, top_down
from calculations.engine.metering.feeders import Feeder, feeders_of
from calculations.engine.metering.flows import Flows, Origin
from calculations.engine.metering.loads import Digests, Loads, Meters
from calculations.engine.metering.targets import Flow, HelperSeries, PlantFlow
from calculations.engine.plants import Plant
from calculations.engine.schemes import SCHEMES
from calculations.engine.settlement import Amount, lines_for, settle
from calculations.engine.sheets import LevelSheet, Sheet
from calculations.engine.tariffs import Cents, Kind, Kinds
from calculations.engine.year_bounds import inputs_too_large, results_too_large
from calculations.engine.years import KeyFigures, LevelInput, Prices, YearInput

_T = TypeVar("_T")
_BATCH = 50


@dataclass(frozen=True)
class Derivation:
    """`levels` and `ledgers` are empty where the factors were typed, since nothing is known of what was avoided."""

    sheet: Sheet
    feeders: Sequence[Feeder]
    levels: Mapping[Level, DerivedLevel]
    findings: Sequence[Finding]
    _ledgers: dict[Level, Ledger] = field(default_factory=dict, init=False, repr=False, compare=False)

    def amounts(self) -> Iterator[tuple[Feeder, Amount]]:
        """Each plant's amount. It is worked out when it is read, so that the steps are never all in memory."""
        return self.map_amounts(lambda feeder, amount: (feeder, amount))

    def map_amounts(self, function: Callable[[Feeder, Amount], _T], mapper: Callable[..., Any] = map) -> Iterator[_T]:
        """What `function` makes of each amount. `mapper` works like `map`, and may share batches among processes."""

        def batch(first: int) -> tuple[list[_T], dict[Level, Payments]]:
            paid = {level: Payments() for level in self.sheet.levels}
            return [function(each, self._settle(each, paid)) for each in self.feeders[first : first + _BATCH]], paid

        payments = {level: Payments() for level in self.sheet.levels}
        for results, paid in mapper(batch, range(0, len(self.feeders), _BATCH)):
            for level, sums in paid.items():
                payments[level].include(sums)
            yield from results
        self._close_ledgers(payments)

    def quick_amounts(self) -> Iterator[tuple[Feeder, Amount | tuple[Kind, Cents]]]:
        """The same cents as `amounts`, but without steps for each plant that its kind's tariff can settle."""
        kinds, paid = Kinds(self.sheet, self._without_overrides), {level: Payments() for level in self.sheet.levels}
        for feeder in self.feeders:
            if kind := kinds.of(feeder):
                cents = kind.tariff.apply(feeder.quantities)
                paid[feeder.plant.level].add_cents(kind, cents)
                yield feeder, (kind, cents)
            else:
                yield feeder, self._settle(feeder, paid)
        self._close_ledgers(paid)

    @cached_property
    def _without_overrides(self) -> Sheet:
        """The levels at which the operator has overridden a figure, as they were derived."""
        plain = {level: derived.sheet_without_overrides for level, derived in self.levels.items()}
        return replace(self.sheet, levels={at: each for at, each in plain.items() if each != self.sheet.levels[at]})

    def _settle(self, feeder: Feeder, paid: Mapping[Level, Payments]) -> Amount:
        """Settle one plant, and add its amount to its level's sums."""

        def subtotal(by: Sheet) -> Decimal:
            return sum((line.amount_eur for line in lines_for(by, level, feeder.method, feeder.quantities)), ZERO_EUR)

        level, amount, plain = feeder.plant.level, _amount(self.sheet, feeder), self._without_overrides
        if self.levels:
            by_sheet = subtotal(self.sheet) if feeder.own_prices else amount.subtotal_eur
            overridden = subtotal(plain) - by_sheet if level in plain.levels else ZERO_EUR
            paid[level].add(amount, overridden, by_sheet - amount.subtotal_eur)
        return amount

    def _close_ledgers(self, paid: Mapping[Level, Payments]) -> None:
        for level, derived in self.levels.items():
            below = self.levels.get(level.below) if level.below else None
            self._ledgers[level] = ledger_of(derived, below, paid[level])

    @property
    def ledgers(self) -> Mapping[Level, Ledger]:
        """Each level's ledger. If the amounts have not been read to the end yet, this works them all out."""
        if self.levels and not self._ledgers:
            deque(self.quick_amounts(), maxlen=0)
        return self._ledgers


def derive(
    year: YearInput, plants: Sequence[Plant], meters: Meters | None = None, *, digests: Digests | None = None
) -> Derivation:
    """Derive the sheet, from which every plant is settled, or raise a `Refusal` with the faults.

    A plant's series is not fetched if `digests` has its digest. Those that it lacks are added to it.
    """
    law.check_year(year.year)
    findings = [*_form_faults(year), *inputs_too_large(year)]
    refuse_errors(findings)
    loads = Loads(meters or {}, year.year, year.substitutes, digests)
    findings.extend(_unused(year, plants, loads))
    if year.typed_factors:
        return _from_typed_factors(year, plants, loads, findings)

    figures: dict[Level, KeyFigures] = {}
    flows = Flows(year, plants, loads, findings)
    with collecting(findings):
        figures = key_figures(year, loads, flows, findings)
    peaks = {level: figures[level].peak_start for level in figures}
    feeders = feeders_of(year, plants, loads, peaks, findings)
    for level, given in year.levels.items():
        findings.extend(price_faults(given, year.year, Place(level=level)))
    # Without the levels' figures no peak is known, which is no fault of its own.
    refuse_errors(finding for finding in findings if figures or finding.code != "peak_missing")

    feeders = [_under_its_ceiling(feeder, figures[feeder.plant.level], year) for feeder in feeders]
    by_level: dict[Level, list[Feeder]] = defaultdict(list)
    for feeder in feeders:
        by_level[feeder.plant.level].append(feeder)
    sums = {level: Sums.of(by_level[level], figures.get(level.below) if level.below else None) for level in figures}
    for level in figures:
        from_plants = flows.origins.get(level, {}).get(Flow.FEED_IN) is Origin.PLANTS
        figures[level] = with_enough_inflow(figures[level], sums[level], from_plants, Place(level=level), findings)
    refuse_errors(findings)

    levels: dict[Level, DerivedLevel] = {}
    above = None
    for level in figures:
        origins = flows.origins.get(level, {})
        above = levels[level] = derive_level(year, level, figures[level], origins, sums[level], above, findings)
    sheet = _sheet(year, {level: derived.sheet for level, derived in levels.items()})
    refuse_errors(results_too_large(sheet, feeders))
    findings.extend(_doubtful_overrides(year, sheet))
    return Derivation(sheet, feeders, levels, findings)


def _from_typed_factors(year: YearInput, plants: Sequence[Plant], loads: Loads, findings: list[Finding]) -> Derivation:
    sheet = _sheet(year, {level: given.sheet for level, given in year.levels.items() if given.sheet})
    for level, found in audit(sheet).items():
        findings.extend(found)
        if peak := sheet.levels[level].peak_start:
            findings.extend(peak_faults(peak, Place(level=level), year.year))
    refuse_errors(findings)
    peaks = {level: printed.peak_start for level, printed in sheet.levels.items()}
    feeders = feeders_of(year, plants, loads, peaks, findings)
    kinds = Kinds(sheet, replace(sheet, levels={}))
    for feeder in feeders:
        with collecting(findings):  # a typed sheet may lack a figure that a plant needs
            if not kinds.of(feeder):
                _amount(sheet, feeder)
    refuse_errors(findings)
    refuse_errors(results_too_large(sheet, feeders))
    return Derivation(sheet, feeders, {}, findings)


def _doubtful_overrides(year: YearInput, sheet: Sheet) -> Iterator[Finding]:
    """An override is paid as set, but whoever audits the published sheet will find what it contradicts."""
    if any(given.overrides for given in year.levels.values()):
        for level, found in audit(sheet).items():
            if year.levels[level].overrides:
                yield from (replace(finding, severity=Severity.WARNING) for finding in found)


def _sheet(year: YearInput, levels: Mapping[Level, LevelSheet]) -> Sheet:
    ordered = {level: levels[level] for level in top_down(levels)}
    return Sheet(year.operator, year.year, year.scheme, ordered, year.hours, year.phase_down, remarks=year.remarks)


def _amount(sheet: Sheet, feeder: Feeder) -> Amount:
    return settle(
        sheet, feeder.plant, feeder.method, feeder.quantities, own_prices=feeder.own_prices, hold_incomplete=True
    )


def _under_its_ceiling(feeder: Feeder, figures: KeyFigures, year: YearInput) -> Feeder:
    """A plant's own pair is a ceiling like the level's: where the year's tariff is lower still, that is paid."""
    plant, given = feeder.plant, year.levels[feeder.plant.level]
    if not feeder.own_prices or not given.current or plant.own_capacity_price is None or plant.own_energy_price is None:
        return feeder
    own = Prices(plant.own_capacity_price, plant.own_energy_price)
    lower = min((own, given.current), key=lambda prices: avoided_at(prices, figures, given).cost.term.value)
    return replace(feeder, plant=replace(plant, own_capacity_price=lower.capacity, own_energy_price=lower.energy))


def _form_faults(year: YearInput) -> Iterator[Finding]:
    levels, scheme = top_down(year.levels), SCHEMES[year.scheme]
    if not levels:
        yield Place().error("no_levels", Text("The year has no level.", "Das Jahr hat keine Netzebene."))
    for upper, lower in pairwise(levels):
        if upper.below is not lower:
            message = Text(
                "The levels must be unbroken, but {missing} is missing between {upper} and {lower}.",
                "Die Ebenen müssen lückenlos sein, doch zwischen {upper} und {lower} fehlt {missing}.",
                missing=upper.below,
                upper=upper,
                lower=lower,
            )
            yield Place().error("levels_broken", message)
    derived = [symbol.key for symbol in scheme.decimals]
    for level in levels:
        given, place = year.levels[level], Place(level=level)
        if year.typed_factors and (given.sheet is None or given != LevelInput(sheet=given.sheet)):
            message = Text(
                "Where factors are typed, every level has them (sheet) and nothing else.",
                "Werden Faktoren eingegeben, hat jede Ebene diese (sheet) und nichts anderes.",
            )
            yield place.error("typed_and_derived", message)
        for key in sorted(given.overrides.keys() - derived):
            message = Text(
                "{key} cannot be overridden: the scheme {scheme} derives {keys}.",
                "{key} lässt sich nicht festlegen: Das Schema {scheme} errechnet {keys}.",
                key=key,
                scheme=scheme.key,
                keys=joined(derived),
            )
            yield place.error("unknown_override", message)


def _unused(year: YearInput, plants: Sequence[Plant], loads: Loads) -> Iterator[Finding]:
    ids = {plant.id for plant in plants}
    for target in loads.meters:
        if isinstance(target, HelperSeries):
            if target not in year.helper_series and not year.typed_factors:
                message = Text(
                    "The series “{target}” is not used: no formula and no shape names it.",
                    "Der Lastgang „{target}“ bleibt unberücksichtigt: Keine Formel und kein Profil nennt ihn.",
                    target=target,
                )
                yield Place().note("helper_unused", message)
        elif target.plant not in ids if isinstance(target, PlantFlow) else target.level not in year.levels:
            message = Text(
                "The series “{target}” is not used: the year has no such plant or level.",
                "Der Lastgang „{target}“ bleibt unberücksichtigt: Das Jahr hat diese Anlage oder Ebene nicht.",
                target=target,
            )
            yield Place().warning("series_unused", message)
