"""What a level avoided: the inflow check, the price ceiling, and the avoided capacity, energy and cost."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from calculations.engine import law
from calculations.engine.basics import symbols as sym
from calculations.engine.basics.exact import exact_sum
from calculations.engine.basics.terms import Step, Term, at_least_zero
from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Finding, Place
from calculations.engine.metering.feeders import TOLERANCE, Feeder
from calculations.engine.plants import Method
from calculations.engine.settlement import Quantities
from calculations.engine.sheets import PriceBasis
from calculations.engine.years import KeyFigures, LevelInput, Prices

_SPREAD_BELOW_TYPED = Text(
    "A plant without a series adds only its spread energy to the inflow, but is paid on its typed power at the peak. "
    "Supply the series of such plants, or the level's withdrawal or feed-in.",
    "Eine Anlage ohne Lastgang geht nur mit ihrer verteilten Arbeit in die Einspeisung ein, wird aber nach ihrer "
    "eingegebenen Leistung zur Höchstlast vergütet. Liefern Sie die Lastgänge solcher Anlagen oder die Entnahme oder "
    "Einspeisung der Ebene.",
)


@dataclass(frozen=True)
class Sums:
    """A level's listed feeders, with or without a claim. The level below counts as one more actual feeder."""

    actual_kw: Fraction
    actual_kwh: Fraction
    smoothed_kwh: Fraction
    unmetered_kwh: Fraction

    @classmethod
    def of(cls, feeders: Sequence[Feeder], below: KeyFigures | None) -> "Sums":
        fed = {method: [each.quantities for each in feeders if each.method is method] for method in Method}
        if below:
            fed[Method.ACTUAL].append(Quantities(below.backfeed_kwh or 0, below.backfeed_at_upstream_peak_kw))
        power = exact_sum(each.power_kw or 0 for each in fed[Method.ACTUAL])
        energy = {method: exact_sum(each.energy_kwh for each in fed[method]) for method in Method}
        return cls(power, energy[Method.ACTUAL], energy[Method.SMOOTHED], energy[Method.UNMETERED])

    @property
    def listed_kwh(self) -> Fraction:
        return self.actual_kwh + self.smoothed_kwh + self.unmetered_kwh


@dataclass(frozen=True)
class Avoided:
    """The steps from the key figures to the avoided cost, at one pair of prices."""

    prices: Prices
    capacity: Step
    kept: Step
    energy: Step
    cost: Step


def _kept(figures: KeyFigures) -> Term:
    return at_least_zero(sym.P_E_MAX(figures.peak_withdrawal_kw) - sym.P_B_AT_PEAK(figures.import_at_peak_kw))


def with_enough_inflow(
    figures: KeyFigures, sums: Sums, from_plants: bool, place: Place, findings: list[Finding]
) -> KeyFigures:
    """The inflow cannot be less than its known parts. A shortfall within rounding is made up; a larger is a fault.

    Where the feed-in is worked out from the plants, the energy can fall short only by our own rounding to milliwatts.
    """
    kept = _kept(figures).value
    power = Text(
        "the power of the actual feeders, with the back-feed from below",
        "die Leistung der Ist-Einspeiser samt Rückspeisung von unten",
    )
    if kept > sums.actual_kw:
        power = Text("the withdrawal less the import at the peak", "Entnahme minus Bezug zur Höchstlast")
    energy = Text(
        "the energy of the listed plants, with the back-feed from below",
        "die Arbeit der gelisteten Anlagen samt Rückspeisung von unten",
    )
    for symbol, least, what in ((sym.P_IN, max(kept, sums.actual_kw), power), (sym.W_IN, sums.listed_kwh, energy)):
        given = symbol(getattr(figures, symbol.key))
        if given.value >= least:
            continue
        shortfall = Text(
            "{label} ({key}) is {given}, less than {what}: {least}.",
            "{label} ({key}) beträgt {given}, weniger als {what}: {least}.",
            label=symbol.label,
            key=symbol.key,
            given=given,
            what=what,
            least=symbol(least),
        )
        if from_plants and symbol is sym.W_IN:
            figures = replace(figures, inflow_kwh=least)
            continue
        if least - given.value > TOLERANCE * least:
            if from_plants:
                shortfall = joined([shortfall, _SPREAD_BELOW_TYPED], " ")
            findings.append(place.error("inflow_too_small", shortfall))
            continue
        message = Text(
            "{shortfall} That is within rounding, so it was raised to this value.",
            "{shortfall} Das liegt im Rahmen der Rundung; der Wert wurde darauf angehoben.",
            shortfall=shortfall,
        )
        findings.append(place.warning("inflow_raised", message))
        figures = replace(figures, **{symbol.key: least})  # type: ignore[arg-type]
    return figures


def avoided_at(prices: Prices, figures: KeyFigures, given: LevelInput) -> Avoided:
    lp, ap, peak = sym.LP(prices.capacity), sym.AP(prices.energy), sym.P_E_MAX(figures.peak_withdrawal_kw)
    if given.reserve:
        relief = peak - sym.P_BILLED(given.reserve.billed_import_kw) - sym.RESERVE_COST(given.reserve.cost_eur) / lp
        capacity = Step(sym.P_AVOIDED, at_least_zero(relief), source=law.RESERVE_CAPACITY)
    else:
        capacity = Step(sym.P_AVOIDED, at_least_zero(peak - sym.P_B_MAX(figures.peak_import_kw)), source=law.PAYMENT)
    used = sym.W_IN(figures.inflow_kwh) - sym.W_BACK(figures.backfeed_kwh or 0) / (1 - sym.LOSS(given.loss_factor))
    energy = Step(sym.W_AVOIDED, at_least_zero(used), source=law.PAYMENT)
    cost = Step(sym.AVOIDED_COST, capacity.result * lp + energy.result * ap / 100, 2, law.PAYMENT)
    return Avoided(prices, capacity, Step(sym.P_KEPT, _kept(figures)), energy, cost)


def price_faults(given: LevelInput, year: int, place: Place) -> Iterator[Finding]:
    ceiling = law.PRICE_CEILING
    values = {"year": ceiling.day.year, "source": ceiling.source}
    if not 0 <= given.loss_factor < 1:
        message = Text(
            "The loss factor (loss_factor) is {v}; it must be at least 0 and below 1.",
            "Der Verlustfaktor (loss_factor) ist {v}; er muss mindestens 0 und kleiner als 1 sein.",
            v=given.loss_factor,
        )
        yield place.error("bad_loss_factor", message)
    if year < ceiling.day.year:
        if given.current is None:
            message = Text(
                "The year's own prices (capacity_price, energy_price) are needed: before {year} only they count.",
                "Die Preise des Jahres (capacity_price, energy_price) fehlen: Vor {year} zählen nur sie.",
                **values,
            )
            yield place.error("prices_missing", message)
        elif given.reference:
            message = Text(
                "The reference prices are not used: they are a ceiling only from {year} on.",
                "Die Referenzpreise bleiben unberücksichtigt: Sie sind erst ab {year} eine Obergrenze.",
                **values,
            )
            yield place.note("reference_prices_unused", message)
    elif given.current is None and given.reference is None:
        message = Text(
            "The level has no prices (reference_capacity_price and reference_energy_price, or capacity_price and "
            "energy_price).",
            "Die Ebene hat keine Preise (reference_capacity_price und reference_energy_price oder capacity_price "
            "und energy_price).",
        )
        yield place.error("prices_missing", message)
    elif given.reference is None:
        message = Text(
            "No reference prices are given, so their ceiling ({source}) could not be checked.",
            "Es sind keine Referenzpreise angegeben; die Obergrenze ({source}) ließ sich daher nicht prüfen.",
            **values,
        )
        yield place.warning("no_reference_prices", message)


def cheaper_pair(figures: KeyFigures, given: LevelInput, year: int) -> tuple[PriceBasis, Avoided]:
    """The pair with the lower avoided cost, the reference pair on a tie (§ 120 Abs. 4 EnWG)."""
    pairs = {PriceBasis.REFERENCE: given.reference if year >= law.PRICE_CEILING.day.year else None}
    pairs[PriceBasis.CURRENT] = given.current
    options = [(basis, avoided_at(prices, figures, given)) for basis, prices in pairs.items() if prices]
    return min(options, key=lambda option: option[1].cost.term.value)


def floor_warnings(avoided: Avoided, place: Place) -> Iterator[Finding]:
    for step in (avoided.capacity, avoided.energy):
        if any(part.value < 0 for part in step.term.parts()):
            message = Text(
                "{label} would be negative, and is taken as zero: {values}.",
                "{label} wäre negativ und wird mit null angesetzt: {values}.",
                label=step.symbol.label,
                values=step.term,
            )
            yield place.warning("floor_applies", message)
