"""A settlement year while it is worked on."""

from functools import cached_property
from typing import TYPE_CHECKING

from django.db import models
from django.utils.translation import gettext_lazy as _

from calculations.engine.years import YearInput
from calculations.formats.sources import Source
from calculations.formats.year_files import read_year_file
from calculations.models.jobs import Job
from vne_site.accounts.models import Operator

if TYPE_CHECKING:
    from calculations.models import Calculation, SheetVersion


def year_input_of(toml: str) -> YearInput:
    return read_year_file(Source.of_bytes("year.toml", toml.encode()), stored=True).year


class Way(models.TextChoices):
    """What the operator supplies for a year. The site works out the rest."""

    SERIES = "series", _("Load profiles")
    KEY_FIGURES = "key-figures", _("Key figures")
    FACTORS = "factors", _("Finished factors")

    @classmethod
    def of(cls, year: YearInput) -> "Way":
        if year.typed_factors:
            return cls.FACTORS
        return cls.KEY_FIGURES if any(level.balance for level in year.levels.values()) else cls.SERIES


class SettlementYear(models.Model):
    operator = models.ForeignKey(Operator, models.PROTECT, related_name="years")
    year = models.PositiveSmallIntegerField()
    way = models.CharField(max_length=12, choices=Way, default=Way.SERIES)
    toml = models.TextField()
    """The year's `year.toml`, so that the site and the command read one format."""
    estimated_factors = models.BooleanField(default=False)
    """The factors are an earlier year's, and good for a provisional sheet only."""
    revision = models.PositiveIntegerField(default=0)
    """Counts the changes to settings, register and series, so that a stale result is known as such."""

    class Meta:
        ordering = ["-year"]
        constraints = [models.UniqueConstraint(fields=["operator", "year"], name="one_year_an_operator")]

    def __str__(self) -> str:
        return f"{self.operator} {self.year}"

    @property
    def input(self) -> YearInput:
        return year_input_of(self.toml)

    @cached_property
    def calculation(self) -> "Calculation":
        """The latest calculation. It is read once, so that a page shows one state while a job ends."""
        return self.calculations.latest("revision")

    @cached_property
    def last_result(self) -> "Calculation | None":
        """The calculation whose amounts pages show: the latest, or while that runs, the last one that ended.

        None if that one has no amounts. Only `calculation` can be published.
        """
        ended: Calculation | None = self.calculation
        if self.calculation.running:
            earlier = self.calculations.filter(revision__lt=self.calculation.revision, state__in=Job.ENDED)
            ended = earlier.order_by("revision").last()
        return ended if ended and ended.ready else None

    @property
    def current_version(self) -> "SheetVersion | None":
        return self.versions.order_by("-number").first()
