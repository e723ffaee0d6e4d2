"""The gaps in a year's series, as they stand with today's register, meters and accepted substitutes."""

from collections.abc import Iterable

from calculations.engine.metering.feeders import operating_span
from calculations.engine.metering.loads import Gaps, Loads
from calculations.engine.metering.targets import PlantFlow
from calculations.formats.stored.codecs import plant_from_data
from calculations.models import Calculation, SettlementYear, YearMeter, meters_of
from calculations.operations.jobs.running import batches, writing


def gaps_of(year: SettlementYear, meters: Iterable[YearMeter]) -> dict[int, Gaps]:
    """The gaps of these meters and of the others that belong to the same plants or flows, by each meter's key."""
    given = year.input
    gaps: dict[int, Gaps] = {}
    for subjects in batches({meter.subject for meter in meters}):
        rows = list(year.meters.filter(subject__in=subjects).order_by("name").defer("summary"))
        plants = map(plant_from_data, year.entries.filter(code__in=subjects).values_list("data", flat=True))
        spans = {PlantFlow(plant.id): operating_span(plant, year.year) for plant in plants}
        loads = Loads(meters_of(rows), year.year, given.substitutes)
        found = {
            target: loads.gaps(target, spans.get(target) if isinstance(target, PlantFlow) else None)
            for target in loads.meters
        }
        gaps |= {row.pk: found[row.target][row.name] for row in rows}
    return gaps


def recount_gaps(calculation: Calculation) -> None:
    """A gap depends on the plant's dates and on its other meters, so each calculation counts anew."""
    year = calculation.year
    incomplete = list(year.meters.exclude(summary__missing="0").defer("summary"))
    gaps = gaps_of(year, incomplete)
    outdated = [meter for meter in incomplete if meter.pk in gaps and meter.missing != gaps[meter.pk].missing]
    for meter in outdated:
        meter.missing = gaps[meter.pk].missing
    for batch in batches(outdated):
        with writing(calculation):
            YearMeter.objects.bulk_update(batch, ["missing"])
