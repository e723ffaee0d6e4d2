"""Published versions of a Preisblatt, and the request for a second person's approval."""

from functools import cached_property

from django.db import models
from django.urls import reverse

from calculations.engine.sheets import Sheet
from calculations.formats.documents.blocks import Standing
from calculations.models.calculations import Calculation, sheet_of
from calculations.models.fields import PackedField
from calculations.models.years import SettlementYear
from vne_site.accounts.models import User


class Publication(models.Model):
    """What the publishing clerk decided."""

    provisional = models.BooleanField()
    reason = models.TextField(blank=True)
    acknowledged = models.JSONField(default=list)
    """The codes of the warnings that the clerk confirmed."""
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    created = models.DateTimeField()

    class Meta:
        abstract = True


class ApprovalRequest(Publication):
    """A publication that waits for a second person's approval. Any change to the year withdraws it."""

    year = models.OneToOneField(SettlementYear, models.CASCADE, related_name="approval_request")

    def __str__(self) -> str:
        return str(self.year)


class VersionManager(models.Manager["SheetVersion"]):
    def get_queryset(self) -> models.QuerySet["SheetVersion"]:
        return super().get_queryset().select_related("year__operator").defer("document", "pdf", "logo")

    def current(self) -> models.QuerySet["SheetVersion"]:
        later = self.filter(year=models.OuterRef("year"), number__gt=models.OuterRef("number"))
        return self.filter(~models.Exists(later))


class SheetVersion(Publication):
    """The database refuses to change or delete one: see `freezing`. A later version supersedes it."""

    year = models.ForeignKey(SettlementYear, models.PROTECT, related_name="versions")
    number = models.PositiveSmallIntegerField()
    calculation = models.ForeignKey(Calculation, models.PROTECT, related_name="versions")
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    sheet_toml = models.TextField()
    document = PackedField()
    pdf = models.BinaryField()
    logo = models.BinaryField()

    objects = VersionManager()

    class Meta:
        ordering = ["-year__year", "-number"]
        constraints = [
            models.UniqueConstraint(fields=["year", "number"], name="one_version_a_number"),
            models.CheckConstraint(condition=~models.Q(approved_by=models.F("user")), name="approved_by_another"),
        ]

    def __str__(self) -> str:
        return f"{self.year}, version {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("sheet", args=[self.year.operator.slug, self.year.year, self.number])

    @cached_property
    def sheet(self) -> Sheet:
        return sheet_of(self.sheet_toml)

    @cached_property
    def successor(self) -> "SheetVersion | None":
        return self.year.versions.filter(number__gt=self.number).first()

    @property
    def published_as(self) -> Standing:
        return Standing.PROVISIONAL if self.provisional else Standing.FINAL

    @property
    def standing(self) -> Standing:
        return Standing.SUPERSEDED if self.successor else self.published_as
