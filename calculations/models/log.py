"""Who changed what, and when."""

from django.db import models
from django.utils import timezone

from calculations.models.fields import PackedField
from calculations.models.plants import Plant
from vne_site.accounts.models import Operator, User


class LogEntry(models.Model):
    operator = models.ForeignKey(Operator, models.PROTECT, related_name="log")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    created = models.DateTimeField(default=timezone.now)
    year = models.PositiveSmallIntegerField(null=True)
    action = models.CharField(max_length=40)
    summary = models.JSONField()
    changes = PackedField(default=list)
    """A row for each change: what changed, its value before, and its value after."""

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.action


class PlantEvent(models.Model):
    """Puts a log entry into a plant's history."""

    entry = models.ForeignKey(LogEntry, models.PROTECT, related_name="+")
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="events")
    changes = PackedField(null=True)
    """This plant's rows, of an entry that tells of many plants. None if the entry's own are this plant's."""

    def __str__(self) -> str:
        return f"{self.plant}: {self.entry}"
