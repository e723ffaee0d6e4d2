"""Runs the engine over a year after each change, so that pages only ever show stored results."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from django.db import transaction
from django.db.models import F, TextField, Value
from django.db.models.functions import Cast

from calculations.engine.basics.exact import CENT
from calculations.engine.basics.texts import Text, joined
from calculations.engine.derivation import Derivation, derive
from calculations.engine.factors.comparison import big_changes, unchanged_factors
from calculations.engine.findings import Finding, Place, Refusal
from calculations.engine.levels import top_down
from calculations.engine.metering.feeders import operating_span
from calculations.engine.metering.loads import Loads, Meters, describe_gaps
from calculations.engine.metering.targets import Flow, PlantFlow
from calculations.engine.plants import Plant
from calculations.engine.settlement import Amount
from calculations.engine.years import YearInput
from calculations.formats.sheet_files import write_sheet
from calculations.formats.stored.amounts import Packer, pack_amount
from calculations.formats.stored.codecs import plant_from_data, plant_to_data
from calculations.formats.stored.json_data import to_data
from calculations.formats.stored.results import levels_data
from calculations.models import (
    ApprovalRequest,
    Calculation,
    CalculationMeter,
    Job,
    Meter,
    PlantAmount,
    SettlementYear,
    SheetVersion,
    Way,
    meters_of,
)
from calculations.models.calculations import AmountSample
from calculations.operations.billing.account import paid_outside_register
from calculations.operations.elections.in_force import elected
from calculations.operations.jobs.bulk import among, copy_rows, delete_gradually, insert_rows, note_growth
from calculations.operations.jobs.cleanup import sweep
from calculations.operations.jobs.running import BATCH, batches, finishing, job, writing
from calculations.operations.years.digests import KeptDigests
from calculations.operations.years.gaps import recount_gaps
from calculations.operations.years.repeats import repeats

AMOUNTS_AT_ONCE = 5000
FINDINGS_KEPT = 200
"""The most findings of one kind that are stored. A register of thousands can have the same fault in every row."""

_ESTIMATED = Text(
    "The quantities are estimates, which rules out a final sheet.",
    "Die Mengen sind Schätzwerte; damit ist kein endgültiges Preisblatt möglich.",
)


def lock_year(year: SettlementYear) -> SettlementYear:
    """The year as it is now. Others who want to change it wait until this transaction ends."""
    return SettlementYear.objects.select_for_update(of=["self"]).select_related("operator").get(pk=year.pk)


def save_and_recalculate(year: SettlementYear) -> None:
    """Save a locked year whose inputs changed, and start its calculation."""
    year.revision += 1
    year.save()
    ApprovalRequest.objects.filter(year=year).delete()
    year.calculations.filter(state=Job.State.RUNNING).update(state=Job.State.OVERTAKEN)
    calculation = Calculation.objects.create(year=year, revision=year.revision, year_toml=year.toml)
    calculate.enqueue(calculation.pk)


@transaction.atomic
def retry(year: SettlementYear) -> None:
    year = lock_year(year)
    if year.calculation.state == Job.State.FAILED:
        save_and_recalculate(year)


def recalculate_outdated() -> None:
    """Work out each year again whose latest result took a back-feed as zero that today follows from the balance.

    What is published stays. The year then shows that its result has changed, and its clerk can publish a correction.
    """
    with_feed_in = SettlementYear.objects.filter(way=Way.SERIES, meters__flow=Flow.FEED_IN).distinct()
    for found in with_feed_in:
        with transaction.atomic():
            year = lock_year(found)
            if year.calculation.ready and year.calculation.input_as_derived() != year.calculation.input:
                save_and_recalculate(year)


@dataclass(frozen=True)
class Inputs:
    plants: Sequence[Plant]
    meters: Meters
    estimates: Sequence[Finding]
    """A finding for each plant whose quantities are still estimated ones."""


def with_estimates(year: YearInput, entries: Iterable[tuple[Plant, bool]], meters: Meters) -> Inputs:
    """A plant's estimated quantities count until its series is whole, and from then on the series does."""
    loads, kept = Loads(meters, year.year, year.substitutes), dict(meters)
    plants, estimates = [], []
    for plant, estimated in entries:
        if estimated and (target := PlantFlow(plant.id)) in loads:
            parts = loads.parts(target, operating_span(plant, year.year))
            gaps = [describe_gaps(name, part) for name, part in parts.items() if not part.present.all()]
            if target in year.substitutes or not gaps:
                plant = replace(plant, energy_kwh=None, power_at_peak_kw=None)
            else:
                del kept[target]
                estimates.append(target.place.warning("estimate_for_gap", joined([_ESTIMATED, *gaps], " ")))
        elif estimated:
            estimates.append(Place(plant=plant.id).note("estimated_quantities", _ESTIMATED))
        plants.append(plant)
    return Inputs(plants, kept, estimates)


@job(Calculation)
def calculate(calculation: Calculation) -> None:
    """Work out a year. The job takes no lock to read it: a change meanwhile overtakes the job and stops its writing."""
    year, given = calculation.year, calculation.input
    delete_gradually(calculation.amounts.all())
    recount_gaps(calculation)
    meters = list(year.meters.order_by("name").defer("summary"))
    chosen = elected(year.operator_id, year.year, given.elections)
    keys, as_read = dict[str, int](), list[Plant]()

    def register() -> Iterator[tuple[Plant, bool]]:
        rows = year.entries.order_by("plant_id").values_list("plant", "data", "estimated")
        for key, data, estimated in rows.iterator(BATCH):
            keys[data["id"]] = key
            as_read.append(plant := plant_from_data(data))
            yield chosen(key, plant), estimated

    inputs = with_estimates(given, register(), meters_of(meters))
    amended = {plant.id: plant for plant, read in zip(inputs.plants, as_read, strict=True) if plant is not read}
    _copy_meters(calculation, [meter.series_id for meter in meters if meter.target not in inputs.meters])
    calculation.advance(10, 100)
    digests = KeptDigests(year, given, meters)
    try:
        _refuse_untyped(year.way, given)
        derivation = derive(given, inputs.plants, inputs.meters, digests=digests.known)
    except Refusal as refusal:
        calculation.state, calculation.findings = Job.State.REFUSED, findings_data(refusal.findings)
    else:
        _store_amounts(calculation, derivation, keys, amended)
        _conclude(calculation, derivation, [*inputs.estimates, *chosen.findings, *_paid_but_not_listed(year)])
        calculation.estimated = bool(inputs.estimates) or year.estimated_factors
        if (version := year.current_version) and repeats(calculation, version.calculation):
            calculation.repeats = version.calculation
    with finishing(calculation):
        if lock_year(year).revision != calculation.revision:
            calculation.state = Job.State.OVERTAKEN
        calculation.save()
        digests.save()
        sweep.enqueue(year.operator_id)


def _copy_meters(calculation: Calculation, unused_series: Sequence[int]) -> None:
    with writing(calculation):
        calculation.meters.all().delete()
        columns = {"calculation": Value(calculation.pk), **{name: F(name) for name in Meter.COPIED}}
        copy_rows(calculation.year.meters.all(), CalculationMeter, columns)
        for batch in batches(unused_series):
            calculation.meters.filter(series__in=batch).delete()


def _refuse_untyped(way: str, given: YearInput) -> None:
    """Refuse a year whose figures are still to be typed. The engine would ask its clerk for series instead."""
    if way == Way.SERIES or Way.of(given) == way:
        return
    message = Text("The key figures have not been entered yet.", "Die Kennzahlen sind noch nicht eingegeben.")
    if way == Way.FACTORS:
        message = Text("The factors have not been entered yet.", "Die Faktoren sind noch nicht eingegeben.")
    raise Refusal(Place(level=level).error("not_typed", message) for level in top_down(given.levels))


def _store_amounts(
    calculation: Calculation, derivation: Derivation, keys: dict[str, int], amended: dict[str, Plant]
) -> None:
    """`keys` has the plants' keys by ID. `amended` has the plants that went in otherwise than the register has them."""
    packer, total = Packer(), 0
    columns = ("calculation", "plant", "name", "level", "data", "method", "net_eur", "gross_eur", "detail")
    entries = calculation.year.entries.values_list("plant", Cast("data", TextField()))
    calculation.plant_count = 0
    for batch in batches(derivation.quick_amounts(), AMOUNTS_AT_ONCE):
        registered = dict(entries.filter(plant__in=among([keys[feeder.plant.id] for feeder, _ in batch])))
        rows = []
        for feeder, amount in batch:
            plant, key = feeder.plant, keys[feeder.plant.id]
            data = json.dumps(plant_to_data(amended[plant.id])) if plant.id in amended else registered[key]
            if isinstance(amount, Amount):
                net, vat, detail = int(amount.net_eur * 100), int(amount.vat_eur * 100), pack_amount(feeder, amount)
            else:
                kind, cents = amount
                net, vat, detail = cents.net, cents.vat, packer.short(feeder, kind, cents)
            level, method = str(plant.level), str(feeder.method)
            rows.append((calculation.pk, key, plant.name, level, data, method, net, net + vat, detail))
            total += net
        calculation.plant_count += len(batch)
        with writing(calculation):
            insert_rows(PlantAmount, columns, rows)
            calculation.advance(calculation.plant_count, len(keys), (20, 100))
    calculation.net_eur = CENT * total
    with writing(calculation):
        calculation.samples.all().delete()
        samples = [(calculation.pk, *sample) for sample in packer.samples.items()]
        insert_rows(AmountSample, ("calculation", "digest", "packed"), samples)
    note_growth(PlantAmount, calculation.plant_count)


def _paid_but_not_listed(year: SettlementYear) -> Iterator[Finding]:
    message = Text(
        "Payments were recorded for this plant, but the register does not list it, so they are due back. If it is "
        "listed under a new ID, give it that ID under “Accounts”, so that its payments are set off.",
        "Für diese Anlage wurden Zahlungen erfasst, doch das Register führt sie nicht; sie sind daher zu erstatten. "
        "Steht sie unter neuer ID darin, geben Sie ihr unter „Konten“ diese ID; dann werden die Zahlungen verrechnet.",
    )
    for code in paid_outside_register(year).order_by("code").values_list("code", flat=True):
        yield Place(plant=code).warning("paid_but_not_listed", message)


def _conclude(calculation: Calculation, derivation: Derivation, more: Sequence[Finding]) -> None:
    findings = [*derivation.findings, *more]
    if last := last_final(calculation.year):
        findings += big_changes(last.sheet, derivation.sheet)
        if calculation.input.typed_factors and not calculation.year.estimated_factors:
            findings += unchanged_factors(last.sheet, derivation.sheet)
    calculation.state, calculation.findings = Job.State.READY, findings_data(findings)
    calculation.sheet_toml, calculation.levels = write_sheet(derivation.sheet).decode(), levels_data(derivation)


def last_final(year: SettlementYear) -> SheetVersion | None:
    """The operator's latest final sheet from before this year."""
    earlier = SheetVersion.objects.filter(year__operator=year.operator_id, year__year__lt=year.year)
    return earlier.filter(provisional=False).first()


def findings_data(findings: Sequence[Finding]) -> list[object]:
    by_code: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        by_code.setdefault((finding.severity, finding.code), []).append(finding)
    kept = []
    for alike in by_code.values():
        kept += alike[:FINDINGS_KEPT]
        if (more := len(alike) - FINDINGS_KEPT) > 0:
            message = Text("… and {n} more of this kind.", "… und {n} weitere dieser Art.", n=more)
            kept.append(Finding(alike[0].severity, alike[0].code, message))
    return list(to_data(kept))
