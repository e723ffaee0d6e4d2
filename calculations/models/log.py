"""Who changed what, and when."""

from django.db import models
from django.utils import timezone

from calculations.models.fields import PackedField
from vne_site.accounts.models import Operator, User


class LogEntry(models.Model):
    operator = models.ForeignKey(Operator, models.PROTECT, related_name="log")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    created = models.DateTimeField(default=timezone.now)
    year = models.PositiveSmallIntegerField(null=True)
    action = models.CharField(max_length=40)
    summary = models.JSONField()
    changes = PackedField(default=list)
    """Rows of what, before and after."""

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.action
