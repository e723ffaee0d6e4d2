"""One run of the engine over a year, with a copy of all that went in. Publishing it freezes it."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from django.db import models

from calculations.engine.metering.flows import without_backfeed_from_balance
from calculations.engine.metering.loads import Loads
from calculations.engine.plants import Plant
from calculations.engine.sheets import Sheet
from calculations.engine.years import YearInput
from calculations.formats.sheet_files import read_sheet
from calculations.formats.sources import Source
from calculations.formats.stored.codecs import plant_from_data
from calculations.models.fields import AmountField, BriefField, EuroField, PackedField
from calculations.models.jobs import Job
from calculations.models.plants import PlantFacts
from calculations.models.series import Meter, meters_of
from calculations.models.years import SettlementYear, year_input_of
from vne_site.accounts.models import User

if TYPE_CHECKING:
    from calculations.models import SheetVersion


def sheet_of(toml: str) -> Sheet:
    return read_sheet(Source.of_bytes("sheet.toml", toml.encode()), stored=True)


class Calculation(Job):
    year = models.ForeignKey(SettlementYear, models.PROTECT, related_name="calculations")
    revision = models.PositiveIntegerField()
    year_toml = models.TextField()
    sheet_toml = models.TextField(blank=True)
    levels = PackedField(default=dict)
    """Each level's result, as `formats.stored.results.levels_data` gives it."""
    findings = PackedField(default=list)
    estimated = models.BooleanField(default=False)
    """Factors or quantities are an earlier year's, so this can be published as provisional only."""
    plant_count = models.PositiveIntegerField(default=0)
    net_eur = EuroField(default=0)
    repeats = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    """The published calculation that has the same inputs and result, as after a change that was undone."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["year", "revision"], name="one_calculation_a_revision")]

    def __str__(self) -> str:
        return f"{self.year}, revision {self.revision}"

    @cached_property
    def input(self) -> YearInput:
        return year_input_of(self.year_toml)

    @cached_property
    def sheet(self) -> Sheet:
        return sheet_of(self.sheet_toml)

    def is_published_as(self, version: "SheetVersion | None") -> bool:
        """Whether the version holds these inputs and this result."""
        return version is not None and version.calculation_id in (self.pk, self.repeats_id)

    def input_as_derived(self) -> YearInput:
        """The input that gives this result today, even if a version up to 0.3.1 worked it out."""
        if any("flows" in level for level in self.levels.values()):
            return self.input
        return without_backfeed_from_balance(self.input, meters_of(self.meters.exclude(flow="").defer("summary")))

    def plants(self) -> Iterator[Plant]:
        """The register that went in. Nothing is read before the first plant is asked for."""
        yield from map(plant_from_data, self.amounts.order_by("pk").values_list("data", flat=True).iterator(2000))

    def loads(self, *subjects: str) -> Loads:
        """The series that went in: all, or those of these plants."""
        meters = self.meters.filter(subject__in=subjects) if subjects else self.meters.all()
        return Loads(meters_of(meters.defer("summary")), self.input.year, self.input.substitutes)

    def found(self, severity: str) -> list[dict[str, Any]]:
        return [finding for finding in self.findings if finding["severity"] == severity]


class CalculationMeter(Meter):
    calculation = models.ForeignKey(Calculation, models.CASCADE, related_name="meters")

    class Meta:
        indexes = [models.Index(fields=["calculation", "subject"])]


class SeriesDigests(models.Model):
    """What the last calculation read off the plants' series, so that the next need not unpack them. Only a cache."""

    year = models.OneToOneField(SettlementYear, models.CASCADE, related_name="+")
    digests = PackedField()

    def __str__(self) -> str:
        return str(self.year)


class AmountSample(models.Model):
    """The wording and the rates that many of a calculation's amounts share: see `formats.stored.amounts`."""

    calculation = models.ForeignKey(Calculation, models.CASCADE, related_name="samples")
    digest = models.CharField(max_length=32, db_index=True)
    packed = models.BinaryField()

    def __str__(self) -> str:
        return self.digest


WITHOUT_STEPS = models.ExpressionWrapper(models.F("detail"), BriefField())


class AmountQuerySet(models.QuerySet["PlantAmount"]):
    def brief(self) -> "AmountQuerySet":
        """The amounts for a list: each comes with `brief` in place of `detail`."""
        return self.defer("detail").annotate(brief=WITHOUT_STEPS)  # type: ignore[no-redef]  # it fills the property

    def published_to(self, user: User) -> "AmountQuerySet":
        """What an owner may see: published amounts of their plants, in their years."""
        # One filter() call, so that all conditions hold for the same access row.
        return self.filter(
            models.Q(plant__accesses__last_year__isnull=True)
            | models.Q(plant__accesses__last_year__gte=models.F("calculation__year__year")),
            plant__accesses__user=user,
            plant__accesses__first_year__lte=models.F("calculation__year__year"),
            calculation__in=Calculation.objects.filter(versions__isnull=False),
        )


class PlantAmount(PlantFacts):
    calculation = models.ForeignKey(Calculation, models.CASCADE, related_name="amounts", db_index=False)
    method = models.CharField(max_length=10)
    net_eur = EuroField()
    gross_eur = EuroField()
    detail = AmountField()

    objects = AmountQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["calculation", "plant"], name="one_amount_a_plant")]
        # Keys follow the plants' IDs. Each further index slows every calculation, so other orders are sorted unaided.
        indexes = [
            models.Index(fields=["calculation", "id"], name="amounts_by_id"),
            models.Index(fields=["calculation", "-net_eur", "id"], name="amounts_by_net"),
        ]

    @cached_property
    def brief(self) -> dict[str, Any]:
        """`detail` without the steps."""
        return {key: value for key, value in self.detail.items() if key != "steps"}
