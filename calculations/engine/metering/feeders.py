"""Joins each plant of the register with its method and its quantities, from its series or from its row."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from fractions import Fraction

from calculations.engine import law
from calculations.engine.basics.exact import Number, round_half_up
from calculations.engine.basics.quarter_hours import Quarter, index_of, midnight, months_of, year_span
from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Finding, Place, Refusal
from calculations.engine.levels import Level, top_down
from calculations.engine.metering.loads import Digest, Loads
from calculations.engine.metering.series import MILLIWATTS_PER_KW
from calculations.engine.metering.targets import PlantFlow
from calculations.engine.plants import Metering, Method, Plant
from calculations.engine.settlement import Quantities
from calculations.engine.years import YearInput

TOLERANCE = Fraction(1, 1000)
"""Two figures for one quantity that differ by no more than this are the same but for rounding."""
OVERLOAD = Fraction(11, 10)
"""Plants do run a little above their nameplate. Far above it, the unit is usually wrong."""


@dataclass(frozen=True, slots=True)
class Feeder:
    plant: Plant
    method: Method
    quantities: Quantities
    substitute_at_peak: bool = False
    own_prices: bool = False


def feeders_of(
    year: YearInput,
    plants: Sequence[Plant],
    loads: Loads,
    peaks: Mapping[Level, datetime | None],
    findings: list[Finding],
) -> list[Feeder]:
    """The feeders in order of their IDs. A plant with a fault is reported in `findings` and left out."""
    for plant_id, count in Counter(plant.id for plant in plants).items():
        if count > 1:
            message = Text("The ID stands {n} times in the register.", "Die ID steht {n}-mal im Register.", n=count)
            findings.append(Place(plant=plant_id).error("duplicate_id", message))
    feeders = []
    for plant in sorted(plants, key=lambda plant: plant.id):
        if faults := list(_contradictions(plant, year)):
            findings.extend(faults)
            continue
        try:
            feeders.append(_feeder(plant, year, loads, peaks.get(plant.level), findings))
        except Refusal as refusal:
            findings.extend(map(_at(plant).locate, refusal.findings))
    # A missing peak is its level's fault, and so is told once and not for each plant.
    findings[:] = [replace(each, plant=None) if each.code == "peak_missing" else each for each in findings]
    return feeders


def operating_span(plant: Plant, year: int) -> range:
    """The quarter-hours for which the plant's series must have values: its whole days of operation."""
    span = year_span(year)
    first, end = span.start, span.stop
    if plant.commissioned and plant.commissioned.year >= year and not plant.downstream:
        first = midnight(plant.commissioned + timedelta(days=plant.commissioned.timetuple().tm_yday > 1))
    if plant.closed and plant.closed.year <= year:
        end = midnight(plant.closed)
    return range(first, end)


def running_months(plant: Plant, year: int) -> list[range]:
    """Each month's quarter-hours of operation."""
    span = operating_span(plant, year)
    return [range(max(month.start, span.start), min(month.stop, span.stop)) for month in months_of(year)]


def _at(plant: Plant) -> Place:
    return Place(plant=plant.id)


def _contradictions(plant: Plant, year: YearInput) -> Iterator[Finding]:
    shares = (plant.no_claim_percent or 0) + (plant.volatile_percent or 0)
    if plant.level not in year.levels:
        message = Text(
            "The plant feeds into {level}, but the year has only {levels}.",
            "Die Anlage speist in {level} ein, doch das Jahr hat nur {levels}.",
            level=plant.level,
            levels=joined(top_down(year.levels)),
        )
        yield _at(plant).error("unknown_level", message)
    if plant.downstream and plant.metering is Metering.SLP:
        message = Text(
            "A downstream operator is paid by the actual method, and so needs a load profile (RLM).",
            "Ein nachgelagerter Netzbetreiber wird nach dem Ist-Verfahren vergütet und braucht daher eine "
            "Lastgangmessung (RLM).",
        )
        yield _at(plant).error("impossible_election", message)
    if shares > 100:
        message = Text(
            "The shares without a claim and from wind and solar add up to {sum} %.",
            "Die Anteile ohne Anspruch und aus Wind und Sonne ergeben zusammen {sum} %.",
            sum=shares,
        )
        yield _at(plant).error("shares_above_all", message)
    elif shares and not plant.downstream:
        message = Text(
            "Shares without a claim or from wind and solar are only for downstream operators (Netzbetreiber).",
            "Anteile ohne Anspruch oder aus Wind und Sonne gibt es nur bei nachgelagerten Netzbetreibern.",
        )
        yield _at(plant).error("shares_not_downstream", message)
    if (plant.own_capacity_price is None) != (plant.own_energy_price is None):
        message = Text(
            "A ceiling of its own needs both a capacity price and an energy price.",
            "Eine eigene Obergrenze braucht Leistungspreis und Arbeitspreis.",
        )
        yield _at(plant).error("half_a_price_pair", message)
    if plant.commissioned and plant.closed and plant.closed < plant.commissioned:
        message = Text(
            "The plant was closed before it was commissioned.", "Die Stilllegung liegt vor der Inbetriebnahme."
        )
        yield _at(plant).error("closed_before_commissioned", message)


def _feeder(plant: Plant, year: YearInput, loads: Loads, peak: datetime | None, findings: list[Finding]) -> Feeder:
    target, assumed = PlantFlow(plant.id), plant
    if plant.metering is None and not plant.downstream:
        metered = target in loads or plant.election is not None or plant.power_at_peak_kw is not None
        assumed = replace(plant, metering=Metering.RLM if metered else Metering.SLP)
    method = year.elections.method_of(assumed)
    if plant.missing_facts:
        message = Text(
            "The plant is not paid until these are supplied: {facts}.",
            "Die Anlage wird erst vergütet, wenn diese Angaben vorliegen: {facts}.",
            facts=joined(plant.missing_facts),
        )
        findings.append(_at(plant).warning("incomplete", message))
    findings.extend(_assumptions(assumed, year))
    own_prices = plant.own_capacity_price is not None and year.year >= law.PRICE_CEILING.day.year

    if target not in loads:
        quantities = _typed_quantities(plant, method, year.year)
        if quantities.power_kw is not None:
            findings.extend(overload(plant, quantities.power_kw, Text("at the peak", "zur Höchstlast")))
        findings.extend(_implausible_energy(plant, quantities.energy_kwh, year.year))
        return Feeder(plant, method, quantities, own_prices=own_prices)

    digest = loads.digest(target, findings, operating_span(plant, year.year), index_of(peak) if peak else None)
    if method is Method.ACTUAL and peak is None:
        message = Text(
            "The level's peak quarter-hour (peak_start) is needed to read the plant's power from its series.",
            "Um die Leistung aus dem Lastgang abzulesen, wird die Höchstlast-Viertelstunde der Ebene (peak_start) "
            "gebraucht.",
        )
        raise Place(level=plant.level).refusal("peak_missing", message)
    unused = digest.at_peak is None or method is Method.UNMETERED
    power = None if unused else Fraction(digest.at_peak or 0, MILLIWATTS_PER_KW)
    quantities = Quantities(digest.energy_kwh, power, digest.monthly_kwh)
    findings.extend(_series_warnings(plant, digest, quantities))
    if _idle(plant, year.year):
        findings.extend(_implausible_energy(plant, quantities.energy_kwh, year.year))
    substitute = method is Method.ACTUAL and digest.substitute_at_peak
    if substitute:
        message = Text(
            "The power at the peak is a substitute value, and it decides the capacity payment.",
            "Die Leistung zur Höchstlast ist ein Ersatzwert, und sie bestimmt den Leistungsanteil.",
        )
        findings.append(_at(plant).warning("substitute_at_peak", message))
    return Feeder(plant, method, quantities, substitute_at_peak=substitute, own_prices=own_prices)


def _assumptions(plant: Plant, year: YearInput) -> Iterator[Finding]:
    """What the register leaves open or says in vain, where that changes the amount."""
    if plant.downstream and plant.no_claim_percent is None and plant.volatile_percent is None:
        message = Text(
            "The downstream operator's shares without a claim and from wind and solar are not given. They are taken "
            "as zero.",
            "Für den nachgelagerten Netzbetreiber sind weder der Anteil ohne Anspruch noch der volatile Anteil "
            "angegeben. Beide werden mit null angesetzt.",
        )
        yield _at(plant).warning("no_downstream_shares", message)
    may_be_small = plant.capacity_kw is None and plant.metering is Metering.RLM and not plant.downstream
    if may_be_small and plant.election is None and year.elections.default_method is Method.SMOOTHED:
        message = Text(
            "The installed capacity is not known, so the plant is paid by the actual method, not the smoothed one.",
            "Die installierte Leistung fehlt; die Anlage wird daher im Ist-Verfahren statt verstetigt vergütet.",
        )
        yield _at(plant).warning("capacity_missing", message)
    if plant.own_capacity_price is not None and year.year < law.PRICE_CEILING.day.year:
        message = Text(
            "The plant's own prices are not used: they are a ceiling only from {year} on.",
            "Die eigenen Preise der Anlage bleiben unberücksichtigt: Sie sind erst ab {year} eine Obergrenze.",
            year=law.PRICE_CEILING.day.year,
        )
        yield _at(plant).note("own_prices_unused", message)


def _idle(plant: Plant, year: int) -> bool:
    return bool((plant.closed and plant.closed.year < year) or (plant.commissioned and plant.commissioned.year > year))


def _implausible_energy(plant: Plant, energy_kwh: Number, year: int) -> Iterator[Finding]:
    if energy_kwh and _idle(plant, year):
        message = Text(
            "The plant fed in {kwh} kWh, but by its dates it was not in operation in {year}.",
            "Die Anlage hat {kwh} kWh eingespeist, war laut Register {year} aber nicht in Betrieb.",
            kwh=round_half_up(energy_kwh, 3),
            year=year,
        )
        yield _at(plant).warning("not_in_operation", message)
        return
    hours = len(year_span(year)) // 4
    if plant.capacity_kw and energy_kwh > plant.capacity_kw * hours:  # a quick test, which nearly all plants pass
        yield from overload(plant, Fraction(energy_kwh) / hours, Text("the year's mean", "im Jahresmittel"))


def _typed_quantities(plant: Plant, method: Method, year: int) -> Quantities:
    if plant.energy_kwh is None and (_idle(plant, year) or plant.missing_facts):
        return Quantities(0, 0)
    if plant.energy_kwh is None:
        message = Text(
            "The plant has neither a series nor a yearly energy (Jahresarbeit).",
            "Die Anlage hat weder einen Lastgang noch eine Jahresarbeit.",
        )
        raise Place().refusal("energy_missing", message)
    if method is Method.ACTUAL and plant.power_at_peak_kw is None:
        message = Text(
            "The plant is paid by the actual method, but has neither a series nor a power at the peak "
            "(Leistung zur Höchstlast).",
            "Die Anlage wird nach dem Ist-Verfahren vergütet, hat aber weder einen Lastgang noch eine Leistung zur "
            "Höchstlast.",
        )
        raise Place().refusal("power_missing", message)
    return Quantities(plant.energy_kwh, plant.power_at_peak_kw)


def overload(plant: Plant, power_kw: Number, when: object) -> Iterator[Finding]:
    if plant.capacity_kw and not plant.downstream and Fraction(power_kw) > OVERLOAD * Fraction(plant.capacity_kw):
        message = Text(
            "The plant feeds in {kw} kW ({when}), but only {capacity} kW are installed. Is the unit right?",
            "Die Anlage speist {kw} kW ein ({when}), installiert sind aber nur {capacity} kW. Stimmt die Einheit?",
            kw=round_half_up(power_kw, 3),
            when=when,
            capacity=plant.capacity_kw,
        )
        yield _at(plant).warning("above_capacity", message)


def _series_warnings(plant: Plant, digest: Digest, quantities: Quantities) -> Iterator[Finding]:
    yield from overload(plant, Fraction(digest.highest, MILLIWATTS_PER_KW), Quarter(digest.highest_at))
    for typed, measured, unit in (
        (plant.energy_kwh, quantities.energy_kwh, "kWh"),
        (plant.power_at_peak_kw, quantities.power_kw, "kW"),
    ):
        if typed is None or measured is None:
            continue
        if abs(Fraction(typed) - Fraction(measured)) > TOLERANCE * Fraction(measured):
            message = Text(
                "The register says {typed} {unit}, the series {measured} {unit}. The series counts.",
                "Das Register nennt {typed} {unit}, der Lastgang {measured} {unit}. Es gilt der Lastgang.",
                typed=typed,
                measured=round_half_up(measured, 3),
                unit=unit,
            )
            yield _at(plant).warning("register_differs", message)
