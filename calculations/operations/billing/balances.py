"""The balances of issued statements. A corrected statement sets one off only once it is recorded as a payment."""

from collections.abc import Iterator

from django.db.models import Exists, OuterRef, QuerySet

from calculations.formats.lists.payments import PaymentRow
from calculations.models import Payment, PlantAmount, Statement, StatementRun
from calculations.operations.jobs.running import BATCH


def unrecorded(run: StatementRun) -> QuerySet[Statement]:
    """The statements with a balance, of the plants for which no payment has been recorded since."""
    paid_since = run.version.year.payments.filter(set_off=False).values("plant")
    return run.statements.exclude(balance_eur=0).exclude(amount__plant__in=paid_since)


def paid_without_statement(run: StatementRun) -> QuerySet[Payment]:
    """The year's payments to plants that got no statement in this run."""
    theirs = PlantAmount.objects.filter(plant=OuterRef(OuterRef("plant"))).values("pk")
    return run.version.year.payments.filter(~Exists(run.statements.filter(amount__in=theirs)), set_off=False)


def balance_payments(run: StatementRun) -> Iterator[PaymentRow]:
    """The unrecorded balances as payments on the statements' day, for the clerk to check and import."""
    rows = unrecorded(run).order_by("pk").values_list("amount__plant__code", "balance_eur", "number")
    for code, balance_eur, number in rows.iterator(BATCH):
        yield PaymentRow(code, run.day, balance_eur, f"Abrechnung {number}")
