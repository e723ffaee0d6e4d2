"""An owner's query about a payment, and the operator's answer."""

from django.db import models

from calculations.models.fields import PackedField
from calculations.models.plants import Plant
from vne_site.accounts.models import User


class Query(models.Model):
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="queries")
    year = models.PositiveSmallIntegerField()
    user = models.ForeignKey(User, models.PROTECT, related_name="queries")
    created = models.DateTimeField()
    message = models.TextField(blank=True)
    result = PackedField()
    """The payment check as the owner saw it: see `formats.checks.check_data`. Their meter file is not kept."""
    answer = models.TextField(blank=True)
    answered = models.DateTimeField(null=True)
    answered_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.plant} {self.year}"
