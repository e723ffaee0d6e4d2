"""Owners' choices of a method. Rows are only ever added: a new choice supersedes, and a mistake is withdrawn."""

from datetime import datetime, time

from django.db import models

from calculations.engine import elections as engine
from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.plants import Method
from calculations.models.plants import Plant
from vne_site.accounts.models import User


class Election(models.Model):
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="elections")
    method = models.CharField(max_length=10)
    received = models.DateField()
    """The day in Germany on which the operator had it."""
    first_year = models.PositiveSmallIntegerField()
    """The first year whose deadline it met, by the settings when it was entered. It has been confirmed as such."""
    on_paper = models.BooleanField()
    reference = models.CharField(max_length=140, blank=True)
    """Where the letter is filed. For staff only."""
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    """The owner who chose, or the clerk who entered the letter."""
    created = models.DateTimeField()

    class Meta:
        constraints = [
            models.CheckConstraint(condition=models.Q(method__in=["actual", "smoothed"]), name="an_electable_method")
        ]

    def __str__(self) -> str:
        return f"{self.plant}: {self.method} from {self.first_year}"

    @property
    def choice(self) -> engine.Election:
        received = datetime.combine(self.received, time(), BERLIN)
        return engine.Election(Method(self.method), received, self.first_year, self.pk)

    @property
    def withdrawn(self) -> bool:
        return hasattr(self, "withdrawal")


class Withdrawal(models.Model):
    """The election was entered by mistake, and counts for no year."""

    election = models.OneToOneField(Election, models.PROTECT, related_name="withdrawal")
    reason = models.CharField(max_length=300)
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    created = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.election)
