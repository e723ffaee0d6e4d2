"""Which share of its amount a plant may claim. The rules stand in the order in which the ledger applies them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from calculations.engine import law
from calculations.engine.basics.quarter_hours import month_starts, months_named
from calculations.engine.basics.texts import Text, joined
from calculations.engine.plants import Choice, Funding, Plant
from calculations.engine.sheets import PhaseDown

ByMonth = tuple[Fraction, ...]


class Rule(Choice):
    PHASE_DOWN = "phase_down", "Phase-down from 2026", "Abschmelzung ab 2026"
    TOO_NEW = "too_new", "Commissioned too late", "Zu spät in Betrieb genommen"
    RELOCATED = "relocated", "Moved to a lower level", "In eine nachgelagerte Ebene verlegt"
    VOLATILE = "volatile", "Wind and solar", "Volatile Erzeugung"
    EEG = "eeg", "Funded under the EEG", "Förderung nach EEG"
    KWKG = "kwkg", "Funded under the KWKG", "Förderung nach KWKG"
    FORFEITED = "forfeited", "Breach of duty", "Pflichtverstoß"
    DOWNSTREAM = "downstream", "Downstream operator's plants", "Anlagen des nachgelagerten Netzbetreibers"
    INCOMPLETE = "incomplete", "Claim not yet judged", "Anspruch noch ungeklärt"


@dataclass(frozen=True)
class Share:
    """What a rule leaves of each month's energy and capacity."""

    rule: Rule
    reason: Text
    source: str
    energy: ByMonth
    capacity: ByMonth

    @property
    def constant(self) -> Fraction | None:
        """The one share of everything, if there is one."""
        first = self.energy[0]
        return first if self.energy == self.capacity == (first,) * 12 else None


def _all_year(rule: Rule, reason: Text, source: str, share: Fraction | int = 0) -> Share:
    months = (Fraction(share),) * 12
    return Share(rule, reason, source, months, months)


def shares(plant: Plant, year: int, phase_down: PhaseDown, *, hold_incomplete: bool = False) -> list[Share]:
    """The rules that take something from this plant in this year. `hold_incomplete` is as in `settle`."""
    if hold_incomplete and plant.missing_facts:
        return [incomplete(plant)]
    return [*_phase_down(year, phase_down), *(share for rule in _PLANT_RULES for share in rule(plant, year))]


def incomplete(plant: Plant) -> Share:
    reason = Text(
        "The claim cannot be judged until these are known: {facts}.",
        "Der Anspruch lässt sich erst beurteilen, wenn diese Angaben vorliegen: {facts}.",
        facts=joined(plant.missing_facts),
    )
    return _all_year(Rule.INCOMPLETE, reason, law.CLAIM)


def _phase_down(year: int, reading: PhaseDown) -> Iterator[Share]:
    provision = law.for_year(law.PHASE_DOWN, year)
    if provision.value == 1:
        return
    if reading is PhaseDown.SECOND_HALF:
        energy = tuple(law.in_force(law.PHASE_DOWN_BY_HALF_YEAR, day).value for day in month_starts(year)[:12])
        if len(set(energy)) > 1:
            reason = Text(
                "In {year} this operator pays the first half-year's energy in full, {reading}.",
                "Für {year} vergütet dieser Netzbetreiber die Arbeit des ersten Halbjahres voll, {reading}.",
                year=year,
                reading=reading.label,
            )
            yield Share(Rule.PHASE_DOWN, reason, provision.source, energy, (provision.value,) * 12)
            return
    reason = Text(
        "The payments are being phased out: every plant gets {share} for the whole of {year}.",
        "Die Entgelte werden abgeschmolzen: Jede Anlage erhält für das ganze Jahr {year} noch {share}.",
        year=year,
        share=str(provision.value),
    )
    if not provision.value:
        reason = Text(
            "From {year} on, avoided network charges are no longer paid.",
            "Ab {year} werden keine vermiedenen Netzentgelte mehr gezahlt.",
            year=provision.since.year,
        )
    yield _all_year(Rule.PHASE_DOWN, reason, provision.source, provision.value)


def _cutoff(plant: Plant) -> law.Cutoff:
    return law.TOO_NEW_VOLATILE if plant.volatile else law.TOO_NEW


def is_new(plant: Plant) -> bool:
    return not plant.downstream and plant.commissioned is not None and plant.commissioned >= _cutoff(plant).day


def _too_new(plant: Plant, year: int) -> Iterator[Share]:
    if is_new(plant):
        reason = Text(
            "The plant was commissioned on {day}. A plant of its kind has a claim only if that was before {cutoff}.",
            "Die Anlage ging am {day} in Betrieb. Anlagen ihrer Art haben nur bei Inbetriebnahme vor dem {cutoff} "
            "einen Anspruch.",
            day=plant.commissioned,
            cutoff=_cutoff(plant).day,
        )
        yield _all_year(Rule.TOO_NEW, reason, _cutoff(plant).source)


def _relocated(plant: Plant, year: int) -> Iterator[Share]:
    since = law.RELOCATED.day
    if plant.moved_down and _cutoff(plant).day <= plant.moved_down and plant.moved_down.year <= year:
        reason = Text(
            "The plant was moved to a lower level on {day}, and so counts as new.",
            "Die Anlage wurde am {day} an eine nachgelagerte Ebene angeschlossen und gilt damit als neu.",
            day=plant.moved_down,
        )
        yield _all_year(Rule.RELOCATED, reason, law.RELOCATED.source)
    elif plant.extra_high_voltage_2016 and year >= since.year:
        reason = Text(
            "At the end of 2016 the plant was connected to extra-high voltage alone. It has no claim from {day} on.",
            "Die Anlage war Ende 2016 nur an die Höchstspannung angeschlossen. Ab dem {day} entfällt ihr Anspruch.",
            day=since,
        )
        first, end = date(year, 1, 1), date(year + 1, 1, 1)
        share = Fraction(max(0, (since - first).days), (end - first).days)
        yield _all_year(Rule.RELOCATED, reason, law.RELOCATED.source, share)


def _volatile(plant: Plant, year: int) -> Iterator[Share]:
    provision = law.for_year(law.VOLATILE_SHARE, year)
    if plant.volatile and not is_new(plant) and provision.value < 1:
        reason = Text(
            "Older wind and solar plants get {share} in {year}.",
            "Ältere Wind- und Solaranlagen erhalten {year} noch {share}.",
            share=str(provision.value),
            year=year,
        )
        if not provision.value:
            reason = Text(
                "Wind and solar plants have had no claim since {day}.",
                "Wind- und Solaranlagen haben seit dem {day} keinen Anspruch mehr.",
                day=provision.since,
            )
        yield _all_year(Rule.VOLATILE, reason, provision.source, provision.value)


def _funded(plant: Plant, year: int, rule: Rule, source: str, why: Text, *kinds: Funding) -> Iterator[Share]:
    funded = [plant.funding in kinds]
    if plant.funding_changes:
        funded = [plant.funding_on(day) in kinds for day in month_starts(year)[:12]]
    if all(funded):
        yield _all_year(rule, why, source)
    elif any(funded):
        reason = Text(
            "{why} That applies to these months: {months}.",
            "{why} Das betrifft diese Monate: {months}.",
            why=why,
            months=months_named(funded),
        )
        months = tuple(Fraction(not is_funded) for is_funded in funded)
        yield Share(rule, reason, source, months, months)


def _eeg(plant: Plant, year: int) -> Iterator[Share]:
    why = Text(
        "Feed-in that is funded under § 19 EEG earns no avoided network charges.",
        "Für Strom, der nach § 19 EEG gefördert wird, gibt es keine vermiedenen Netzentgelte.",
    )
    return _funded(plant, year, Rule.EEG, law.EEG_FUNDED, why, Funding.EEG)


def _kwkg(plant: Plant, year: int) -> Iterator[Share]:
    why = Text(
        "The KWKG payment already contains the avoided network charges, or was won in an auction under § 8a KWKG.",
        "Die KWKG-Vergütung enthält die vermiedenen Netzentgelte schon oder stammt aus einer Ausschreibung nach "
        "§ 8a KWKG.",
    )
    return _funded(plant, year, Rule.KWKG, law.KWKG_FUNDED, why, Funding.KWKG_WITH_VNE, Funding.KWKG_AUCTION)


def _forfeited(plant: Plant, year: int) -> Iterator[Share]:
    if year in plant.forfeited_years:
        reason = Text(
            "A breach of duty in {year} forfeits the claim for the whole year.",
            "Ein Pflichtverstoß im Jahr {year} lässt den Anspruch für das ganze Jahr entfallen.",
            year=year,
        )
        yield _all_year(Rule.FORFEITED, reason, law.FORFEITED)


def _downstream(plant: Plant, year: int) -> Iterator[Share]:
    if not plant.downstream:
        return
    without, volatile = Fraction(plant.no_claim_percent or 0), Fraction(plant.volatile_percent or 0)
    volatile_share = law.for_year(law.VOLATILE_SHARE, year).value
    share = (100 - without - volatile + volatile * volatile_share) / 100
    if share < 1:
        reason = Text(
            "{without} % of the feed-in comes from plants without a claim, and {volatile} % from older wind and "
            "solar plants, whose share in {year} is {share}.",
            "{without} % der Einspeisung stammen aus Anlagen ohne Anspruch und {volatile} % aus älteren Wind- und "
            "Solaranlagen, deren Anspruch {year} bei {share} liegt.",
            without=without,
            volatile=volatile,
            year=year,
            share=str(volatile_share),
        )
        yield _all_year(Rule.DOWNSTREAM, reason, law.DOWNSTREAM, share)


_PLANT_RULES: tuple[Callable[[Plant, int], Iterator[Share]], ...] = (
    _too_new,
    _relocated,
    _volatile,
    _eeg,
    _kwkg,
    _forfeited,
    _downstream,
)
