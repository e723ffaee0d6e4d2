"""Settling a published version: payments made, and each plant's numbered statement."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db import models

from calculations.engine.basics.quarter_hours import BERLIN
from calculations.formats.documents.blocks import Issuer
from calculations.formats.documents.statement import Replaced, StatementFacts, statement
from calculations.formats.stored.statements import nothing_of, read_issued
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
        indexes = [
            models.Index(fields=["year", "plant"], name="payments_by_plant"),
            models.Index(fields=["year", "-day", "id"], name="payments_by_day"),
            models.Index(fields=["year", "gross_eur", "id"], name="payments_by_amount"),
        ]

    def __str__(self) -> str:
        return f"{self.plant}: {self.gross_eur} €"


class StatementRun(Job):
    """One issuing of a version's statements. They are written in batches, and shown only once all of them are there."""

    version = models.OneToOneField(SheetVersion, models.PROTECT, related_name="statement_run")
    statement_count = models.PositiveIntegerField(default=0)
    due_eur = EuroField(default=0)
    """The sum of the balances above zero."""
    overpaid_eur = EuroField(default=0)
    """The sum of those below."""

    def __str__(self) -> str:
        return str(self.version)

    @property
    def day(self) -> date:
        return self.created.astimezone(BERLIN).date()


class Statement(models.Model):
    """Issuing fixes all that it says. Its `document` puts that into words when it is first opened, and then stays."""

    run = models.ForeignKey(StatementRun, models.PROTECT, related_name="statements", db_index=False)
    amount = models.ForeignKey(PlantAmount, models.PROTECT, related_name="statements")
    number = models.CharField(max_length=30)
    name = models.CharField(max_length=200, blank=True)
    """The plant's, for sorting."""
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replaced_by")
    dropped = models.BooleanField(default=False)
    """The correction took the plant out of the register: `amount` is its last one, and nothing of it is owed."""
    paid_eur = EuroField()
    balance_eur = EuroField()
    """Positive if the operator owes it."""
    issued = PackedField(null=True)
    """What the document needs beyond the frozen rows that this one points at: see `formats.stored_statements`."""
    document = PackedField(null=True)
    """Read `content` instead."""

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["run", "amount"], name="one_statement_a_plant"),
            models.UniqueConstraint(fields=["run", "number"], name="one_statement_a_number"),
        ]
        # One for each order of the list. Keys follow the numbers.
        indexes = [
            models.Index(fields=["run", "id"], name="statements_by_id"),
            models.Index(fields=["run", "name", "id", "amount"], name="statements_by_name"),
            models.Index(fields=["run", "paid_eur", "id"], name="statements_by_paid"),
            models.Index(fields=["run", "balance_eur", "id"], name="statements_by_balance"),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def gross_eur(self) -> Decimal:
        return self.paid_eur + self.balance_eur

    @cached_property
    def content(self) -> dict[str, Any]:
        if self.document is None:
            row = Statement.objects.filter(pk=self.pk)
            row.filter(document=None).update(document=statement(self._facts()))
            self.document = row.values_list("document", flat=True).get()
        return dict(self.document)

    def _facts(self) -> StatementFacts:
        version, old = self.run.version, self.replaces
        paid, made_up = read_issued(self.issued)
        return StatementFacts(
            number=self.number,
            day=self.run.day,
            issuer=Issuer(**version.document["issuer"], made_up=made_up),
            sheet=version.sheet,
            sheet_version=version.number,
            plant=self.amount.facts,
            amount=self._owed(),
            paid=paid,
            replaces=Replaced(old.number, old._owed(), version.reason) if old else None,
        )

    def _owed(self) -> dict[str, Any]:
        return nothing_of(self.amount.detail) if self.dropped else dict(self.amount.detail)

    @property
    def successor(self) -> "Statement | None":
        return Statement.objects.filter(replaces=self, run__state=Job.State.READY).first()


class StatementPdf(models.Model):
    """Made when it is first asked for, and the same bytes from then on."""

    statement = models.OneToOneField(Statement, models.PROTECT, related_name="+")
    pdf = models.BinaryField()

    def __str__(self) -> str:
        return str(self.statement)
