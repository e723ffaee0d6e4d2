"""Runs the engine over a year after each change, so that pages only ever show stored results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from django.db import transaction
from django_tasks import task

from calculations.engine.comparison import big_changes, unchanged_factors
from calculations.engine.derivation import Derivation, derive
from calculations.engine.exact import ZERO_EUR
from calculations.engine.feeders import operating_span
from calculations.engine.findings import Finding, Place, Refusal
from calculations.engine.levels import top_down
from calculations.engine.loads import Loads, Meters, describe_gaps
from calculations.engine.plants import Plant
from calculations.engine.targets import PlantFlow
from calculations.engine.texts import Text, joined
from calculations.engine.years import YearInput
from calculations.formats.jsondata import to_data
from calculations.formats.results import feeder_data, levels_data
from calculations.formats.sheet_files import write_sheet
from calculations.models import (
    ApprovalRequest,
    Calculation,
    CalculationMeter,
    Job,
    PlantAmount,
    SettlementYear,
    SheetVersion,
    Way,
    meters_of,
)
from calculations.operations.jobs import batches, drop_unused_series, failing_visibly
from calculations.operations.methods import elected

FINDINGS_KEPT = 200
"""Of each kind: a register of thousands can have the same fault in every row."""

_ESTIMATED = Text(
    "The quantities are estimates, which rules out a final sheet.",
    "Die Mengen sind Schätzwerte; damit ist kein endgültiges Preisblatt möglich.",
)


def locked(year: SettlementYear) -> SettlementYear:
    """The year as it is now. Others who want to change it wait until this transaction ends."""
    return SettlementYear.objects.select_for_update(of=["self"]).select_related("operator").get(pk=year.pk)


def changed(year: SettlementYear) -> None:
    """Save a locked year whose inputs changed, and start its calculation."""
    year.revision += 1
    year.save()
    ApprovalRequest.objects.filter(year=year).delete()
    calculation = Calculation.objects.create(year=year, revision=year.revision, year_toml=year.toml)
    calculate.enqueue(calculation.pk)


@transaction.atomic
def retry(year: SettlementYear) -> None:
    year = locked(year)
    if year.calculation.state == Job.State.FAILED:
        changed(year)


@dataclass(frozen=True)
class Inputs:
    plants: Sequence[Plant]
    meters: Meters
    estimates: Sequence[Finding]
    """One for each plant whose quantities are still expected ones."""


def with_expectations(year: YearInput, entries: Sequence[tuple[Plant, bool]], meters: Meters) -> Inputs:
    """A plant's expected quantities count until its series is whole, and from then on the series does."""
    loads, kept = Loads(meters, year.year, year.substitutes), dict(meters)
    plants, estimates = [], []
    for plant, expected in entries:
        target = PlantFlow(plant.id)
        if expected and target in loads:
            parts = loads.parts(target, operating_span(plant, year.year))
            gaps = [describe_gaps(name, part) for name, part in parts.items() if not part.present.all()]
            if target in year.substitutes or not gaps:
                plant = replace(plant, energy_kwh=None, power_at_peak_kw=None)
            else:
                del kept[target]
                estimates.append(target.place.warning("estimate_for_gap", joined([_ESTIMATED, *gaps], " ")))
        elif expected:
            estimates.append(target.place.note("estimated_quantities", _ESTIMATED))
        plants.append(plant)
    return Inputs(plants, kept, estimates)


@task()
def calculate(calculation_id: int) -> None:
    calculation = Calculation.objects.filter(pk=calculation_id, state=Job.State.RUNNING).first()
    if calculation is None:
        return
    with failing_visibly(calculation):
        with transaction.atomic():
            year = locked(calculation.year)
            if year.revision != calculation.revision:
                calculation.delete()
                return
            entries, meters = list(year.entries.all()), list(year.meters.order_by("name"))
            calculation.amounts.all().delete()
            calculation.meters.all().delete()
            CalculationMeter.objects.bulk_create(
                CalculationMeter(calculation=calculation, **m.copied()) for m in meters
            )
            stale = year.calculations.filter(revision__lt=year.revision, versions__isnull=True)
            stale.exclude(state=Job.State.RUNNING).delete()
            drop_unused_series(year.operator_id)
        calculation.advance(10, 100)
        given = calculation.input
        chosen = elected(year.operator_id, year.year, given.elections)
        rows = [(chosen(entry.plant_id, entry.facts), entry.expected) for entry in entries]
        inputs = with_expectations(given, rows, meters_of(meters))
        unused = [meter.series_id for meter in meters if meter.target not in inputs.meters]
        for batch in batches(unused):
            calculation.meters.filter(series__in=batch).delete()
        try:
            _refuse_untyped(year.way, given)
            derivation = derive(given, inputs.plants, inputs.meters)
        except Refusal as refusal:
            calculation.state, calculation.findings = Job.State.REFUSED, findings_data(refusal.findings)
        else:
            _store(calculation, derivation, inputs, {entry.data["id"]: entry.plant_id for entry in entries})
            calculation.estimated = bool(inputs.estimates) or year.borrowed_factors
        calculation.save()


def _refuse_untyped(way: str, given: YearInput) -> None:
    """Without this, the engine would ask for series from a clerk who chose to type."""
    if way == Way.SERIES or Way.of(given) == way:
        return
    message = Text("The key figures have not been entered yet.", "Die Kennzahlen sind noch nicht eingegeben.")
    if way == Way.FACTORS:
        message = Text("The factors have not been entered yet.", "Die Faktoren sind noch nicht eingegeben.")
    raise Refusal(Place(level=level).error("not_typed", message) for level in top_down(given.levels))


def _store(calculation: Calculation, derivation: Derivation, inputs: Inputs, keys: dict[str, int]) -> None:
    registered = {plant.id: plant for plant in inputs.plants}
    calculation.plant_count, calculation.net_eur = 0, ZERO_EUR
    for batch in batches(derivation.amounts()):
        PlantAmount.objects.bulk_create(
            PlantAmount(
                calculation=calculation,
                plant_id=keys[feeder.plant.id],
                **PlantAmount.columns(registered[feeder.plant.id]),
                method=amount.method.value,
                net_eur=amount.net_eur,
                gross_eur=amount.gross_eur,
                detail=feeder_data(feeder, amount),
            )
            for feeder, amount in batch
        )
        calculation.plant_count += len(batch)
        calculation.net_eur += sum(amount.net_eur for _, amount in batch)
        calculation.advance(calculation.plant_count, len(registered), (40, 100))
    findings = [*derivation.findings, *inputs.estimates]
    if last := last_final(calculation.year):
        findings += big_changes(last.sheet, derivation.sheet)
        if calculation.input.typed_factors and not calculation.year.borrowed_factors:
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
