"""Stored load profiles. The values are written once; years, uploads and calculations point at them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial

from django.db import models

from calculations.engine.levels import Level
from calculations.engine.metering.series import Series
from calculations.engine.metering.targets import Flow, HelperSeries, LevelFlow, PlantFlow, Target
from calculations.formats.stored.codecs import unpack_series
from calculations.models.fields import PackedField
from calculations.models.years import SettlementYear
from vne_site.accounts.models import Operator


class SeriesData(models.Model):
    operator = models.ForeignKey(Operator, models.PROTECT, related_name="+")
    packed = models.BinaryField()

    def __str__(self) -> str:
        return f"series {self.pk}"

    @classmethod
    def load(cls, pk: int) -> Series:
        return unpack_series(bytes(cls.objects.values_list("packed", flat=True).get(pk=pk)))


class Meter(models.Model):
    """One meter's series: a plant's feed-in if `flow` is empty, else a level's flow or a helper series."""

    HELPER = "helper"
    """Stands in `flow` for a helper series."""

    subject = models.CharField(max_length=64)
    """The level's code, the plant's ID or the helper series' label."""
    flow = models.CharField(max_length=12, blank=True)
    name = models.CharField(max_length=300)
    series = models.ForeignKey(SeriesData, models.PROTECT, related_name="%(class)s_set")
    missing = models.PositiveIntegerField()
    summary = models.JSONField()

    COPIED = ("subject", "flow", "name", "series", "missing", "summary")
    """What goes from an upload to a year, and from a year to a calculation."""

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name

    @property
    def target(self) -> Target:
        if self.flow == self.HELPER:
            return HelperSeries(self.subject)
        return LevelFlow(Level(self.subject), Flow(self.flow)) if self.flow else PlantFlow(self.subject)

    @staticmethod
    def columns(target: Target) -> dict[str, str]:
        if isinstance(target, LevelFlow):
            return {"subject": target.level.value, "flow": target.flow.value}
        if isinstance(target, HelperSeries):
            return {"subject": target.label, "flow": Meter.HELPER}
        return {"subject": target.plant, "flow": ""}


def meters_of(rows: Iterable[Meter]) -> dict[Target, dict[str, Callable[[], Series]]]:
    """Stored meters in the form that the engine takes."""
    meters: dict[Target, dict[str, Callable[[], Series]]] = defaultdict(dict)
    for row in rows:
        meters[row.target][row.name] = partial(SeriesData.load, row.series_id)
    return dict(meters)


class YearMeter(Meter):
    year = models.ForeignKey(SettlementYear, models.CASCADE, related_name="meters")
    origin = PackedField(null=True)
    """What its files said the meter is, and the dates of its MSCONS messages. None if release 0.3 stored it."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["year", "subject", "flow", "name"], name="one_series_a_meter")]
