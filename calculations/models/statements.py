"""Settling a published version: payments made, and each plant's numbered statement."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db import models

from calculations.engine.basics.quarter_hours import BERLIN
from calculations.formats.stored import statements_0_3_1
from calculations.models.calculations import PlantAmount
from calculations.models.fields import EuroField, PackedField
from calculations.models.jobs import Job
from calculations.models.log import LogEntry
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
    entry = models.ForeignKey(LogEntry, models.PROTECT, null=True, related_name="payments")
    """The log entry that it shares with all payments of its list. None if a release up to 0.3.1 recorded it."""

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
    every_plant = models.BooleanField(default=False)
    """Plants with no claim and no payments get a statement too. The operator's setting is copied here at the start."""
    left_out = PackedField(default=list)
    """The plants that got no statement: for each rule that left no claim, its `label` and their `count`."""
    statement_count = models.PositiveIntegerField(default=0)
    due_eur = EuroField(default=0)
    """The sum of the balances above zero."""
    overpaid_eur = EuroField(default=0)
    """The sum of the balances below zero."""

    def __str__(self) -> str:
        return str(self.version)

    @property
    def left_out_count(self) -> int:
        return sum(reason["count"] for reason in self.left_out)

    @property
    def day(self) -> date:
        return self.created.astimezone(BERLIN).date()


class Statement(models.Model):
    """A plant's numbered statement. It is worded when it is issued, and never changes."""

    run = models.ForeignKey(StatementRun, models.PROTECT, related_name="statements", db_index=False)
    amount = models.ForeignKey(PlantAmount, models.PROTECT, related_name="statements")
    number = models.CharField(max_length=30)
    name = models.CharField(max_length=200, blank=True)
    """The plant's name, for sorting."""
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replaced_by")
    dropped = models.BooleanField(default=False)
    """The correction took the plant out of the register: `amount` is its last one, and nothing of it is owed."""
    paid_eur = EuroField()
    balance_eur = EuroField()
    """The balance is positive if the operator owes it."""
    issued = PackedField(null=True)
    """Only releases up to 0.3.1 filled this: the payments set off, and whether the operator was made up."""
    document = PackedField(null=True)
    """Read `content` instead: releases up to 0.3.1 left this empty until someone opened the statement."""

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["run", "amount"], name="one_statement_a_plant"),
            models.UniqueConstraint(fields=["run", "number"], name="one_statement_a_number"),
        ]
        # There is one index for each order of the list. Primary keys rise with the statements' numbers.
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
        if self.document is not None:
            return dict(self.document)
        version, sheet, old = self.run.version, self.run.version.sheet, self.replaces
        level = sheet.levels.get(self.amount.facts.level)
        facts = {
            "number": self.number,
            "day": self.run.day,
            "issuer": version.document["issuer"],
            "version": version.number,
            "reason": version.reason,
            "year": sheet.year,
            "as_of": sheet.as_of,
            "scheme": sheet.scheme,
            "peak": level and level.peak_start,
            "plant": self.amount.data,
            "amount": self.amount.detail,
            "dropped": self.dropped,
            "replaces": old and {"number": old.number, "amount": old.amount.detail, "dropped": old.dropped},
        }
        return statements_0_3_1.document(facts | self.issued)

    @property
    def successor(self) -> "Statement | None":
        return Statement.objects.filter(replaces=self, run__state=Job.State.READY).first()


class StatementPdf(models.Model):
    """A statement's PDF. It is made when it is first asked for, and keeps its bytes from then on."""

    statement = models.OneToOneField(Statement, models.PROTECT, related_name="+")
    pdf = models.BinaryField()

    def __str__(self) -> str:
        return str(self.statement)
