"""Settling a published version: payments made, and each plant's numbered statement."""

from decimal import Decimal

from django.db import models

from calculations.models.calculations import PlantAmount
from calculations.models.fields import EuroField, PackedField
from calculations.models.jobs import Job
from calculations.models.plants import Plant
from calculations.models.sheets import SheetVersion
from calculations.models.years import SettlementYear


class Payment(models.Model):
    """An instalment or a balance that reached the owner, VAT included; negative if the owner paid it back."""

    year = models.ForeignKey(SettlementYear, models.PROTECT, related_name="payments")
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="payments")
    day = models.DateField()
    gross_eur = EuroField()
    reference = models.CharField(max_length=140, blank=True)
    set_off = models.BooleanField(default=False)
    """A statement lists it, so it can no longer be deleted."""

    class Meta:
        ordering = ["day", "pk"]

    def __str__(self) -> str:
        return f"{self.plant}: {self.gross_eur} €"


class Settlement(Job):
    """Its statements are written in batches, and shown only once all of them are there."""

    version = models.OneToOneField(SheetVersion, models.PROTECT, related_name="settlement")

    def __str__(self) -> str:
        return str(self.version)


class Statement(models.Model):
    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="statements")
    amount = models.ForeignKey(PlantAmount, models.PROTECT, related_name="statements")
    number = models.CharField(max_length=30)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replaced_by")
    dropped = models.BooleanField(default=False)
    """The correction took the plant out of the register: `amount` is its last one, and nothing of it is owed."""
    paid_eur = EuroField()
    balance_eur = EuroField()
    """Positive if the operator owes it."""
    document = PackedField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["settlement", "amount"], name="one_statement_a_plant"),
            models.UniqueConstraint(fields=["settlement", "number"], name="one_statement_a_number"),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def gross_eur(self) -> Decimal:
        return self.paid_eur + self.balance_eur

    @property
    def successor(self) -> "Statement | None":
        return Statement.objects.filter(replaces=self, settlement__state=Job.State.READY).first()


class StatementPdf(models.Model):
    """Made when it is first asked for, and the same bytes from then on."""

    statement = models.OneToOneField(Statement, models.PROTECT, related_name="+")
    pdf = models.BinaryField()

    def __str__(self) -> str:
        return str(self.statement)
