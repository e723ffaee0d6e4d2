"""A plant's account for a year: what is owed, less every payment, is what is open. All sums include VAT.

What is owed is what the plant's latest statement says, and nothing if the year was settled without one for it.
Accounts hang on the plant and not on its register row, so no change to the register takes a payment out of them.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import (
    BigIntegerField,
    Count,
    Expression,
    ExpressionWrapper,
    F,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Sum,
    Value,
)
from django.db.models.functions import Coalesce

from calculations.formats.lists.payments import PaymentRow
from calculations.models import Job, Payment, Plant, PlantAmount, RegisterEntry, SettlementYear, Statement, StatementRun
from calculations.models.fields import EuroField
from calculations.operations.jobs.running import BATCH

NAMES_A_BALANCE = re.compile(r"Abrechnung \d{4}(-\d+-\d+)?")
"""The references that `balance_payments` writes."""

Accounts = QuerySet[Any]
"""Plants, each with `owed_eur`, `paid_eur` and `open_eur`, its `name`, and its latest statement's `number` or None.

`open_eur` is positive if the operator owes it. It means nothing until the year is settled.
"""


@dataclass(frozen=True)
class OpenSums:
    count: int
    """How many accounts do not stand at zero."""
    due_eur: Decimal
    """What the operator still owes."""
    overpaid_eur: Decimal
    """What owners owe back, as a negative sum."""


def _complete_runs(year: Any) -> QuerySet[StatementRun]:
    return StatementRun.objects.filter(version__year=year, state=Job.State.READY).order_by("-version__number")


def latest_run(year: SettlementYear) -> StatementRun | None:
    """The year's last complete run. It has a statement for every plant that had one in an earlier run."""
    return _complete_runs(year).first()


def _or_zero(one_value: QuerySet[Any]) -> Expression:
    return Coalesce(Subquery(one_value), 0, output_field=EuroField())


def _with_sums(plants: QuerySet[Any]) -> Accounts:
    """The accounts of plants that are annotated with the keys of a year and of its latest run."""
    amounts = PlantAmount.objects.filter(plant=OuterRef(OuterRef("pk"))).values("pk")
    statement = Statement.objects.filter(run=OuterRef("run_key"), amount__in=amounts)
    of_year = {"plant": OuterRef("pk"), "year": OuterRef("year_key")}
    payments = Payment.objects.filter(**of_year).order_by().values("plant")
    names = (RegisterEntry.objects.filter(**of_year), PlantAmount.objects.filter(plant=OuterRef("pk")).order_by("-pk"))
    found: Accounts = plants.annotate(
        name=Coalesce(*(Subquery(rows.values("name")[:1]) for rows in names), Value("")),
        number=Subquery(statement.values("number")),
        owed_eur=_or_zero(statement.values(gross=ExpressionWrapper(F("paid_eur") + F("balance_eur"), EuroField()))),
        paid_eur=_or_zero(payments.annotate(sum=Sum("gross_eur")).values("sum")),
        open_eur=ExpressionWrapper(F("owed_eur") - F("paid_eur"), EuroField()),
    )
    return found


def accounts_of(year: SettlementYear, plants: Any) -> Accounts:
    """The accounts of these plants, which are keys or a query for keys."""
    run = latest_run(year)
    keys = {"year_key": year.pk, "run_key": run.pk if run else 0}
    chosen = Plant.objects.filter(pk__in=plants)
    return _with_sums(chosen.annotate(**{name: Value(key, BigIntegerField()) for name, key in keys.items()}))


def accounts(year: SettlementYear) -> Accounts:
    """The account of every plant that has a statement or a payment. All others stand at zero."""
    stated = Statement.objects.filter(run=latest_run(year)).values("amount__plant")
    return accounts_of(year, stated.union(year.payments.order_by().values("plant"), all=True))


def open_accounts(year: SettlementYear) -> Accounts:
    """The accounts of a settled year that do not stand at zero."""
    return accounts(year).exclude(open_eur=0)


def open_sums(year: SettlementYear) -> OpenSums:
    sums = accounts(year).aggregate(
        count=Count("pk", filter=~Q(open_eur=0)),
        due_eur=Sum("open_eur", filter=Q(open_eur__gt=0), default=0),
        overpaid_eur=Sum("open_eur", filter=Q(open_eur__lt=0), default=0),
    )
    return OpenSums(**sums)


def paid_without_statement(year: SettlementYear) -> Accounts:
    """The accounts of a settled year whose payments no statement sets off. They are due back in full."""
    late = year.payments.filter(set_off=False).order_by().values("plant")
    return accounts_of(year, late).filter(number=None).exclude(open_eur=0)


def paid_outside_register(year: SettlementYear) -> Accounts:
    """The accounts of plants that were paid, and that the year's register does not list."""
    unlisted = year.payments.exclude(plant__in=year.entries.values("plant")).order_by().values("plant")
    return accounts_of(year, unlisted).exclude(paid_eur=0)


def settled_accounts(plants: Iterable[int]) -> Iterator[tuple[int, int, Decimal]]:
    """For each of these plants and each settled year of its operator: the plant's key, the year, and what is open."""
    pairs = Plant.objects.filter(pk__in=plants).annotate(
        year_key=F("operator__years"),
        year=F("operator__years__year"),
        run_key=Subquery(_complete_runs(OuterRef("year_key")).values("pk")[:1]),
    )
    return iter(_with_sums(pairs.filter(run_key__isnull=False)).values_list("pk", "year", "open_eur"))


def balance_payments(run: StatementRun) -> Iterator[PaymentRow]:
    """The payments that would bring each account to zero, dated as the latest run, for a clerk to check and import."""
    year = run.version.year
    rows = open_accounts(year).order_by("code").values_list("code", "open_eur", "number")
    for code, open_eur, number in rows.iterator(BATCH):
        yield PaymentRow(code, run.day, open_eur, f"Abrechnung {number or year.year}")
