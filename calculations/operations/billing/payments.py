"""Instalments: proposing them, and recording what was paid."""

import re
from calendar import monthrange
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Count, Exists, Max, OuterRef, QuerySet, Sum

from calculations.engine.basics.exact import ZERO_EUR
from calculations.engine.basics.texts import Text, joined
from calculations.engine.bounds import excess
from calculations.engine.findings import Place, refuse_errors
from calculations.engine.plants import Method
from calculations.engine.settlement import Quantities, settle
from calculations.engine.what_if.outlook import instalment
from calculations.formats.lists.payments import PaymentRow
from calculations.models import LogEntry, Payment, PlantAmount, SettlementYear, SheetVersion
from calculations.models.calculations import AmountQuerySet
from calculations.operations.audit_log import record
from calculations.operations.billing.account import NAMES_A_BALANCE, accounts_of
from calculations.operations.jobs.running import BATCH, batches
from calculations.operations.years.calculating import lock_year
from vne_site.accounts.models import User

_FAULTS_SHOWN = 30
_NAMES_ONE_PAYMENT = re.compile(NAMES_A_BALANCE.pattern + r"|Abschlag \d+/\d+ \d{4}")
"""The references of the lists that the site writes. Each means one payment, on whichever day that was made."""


class Sorted(NamedTuple):
    new: list[PaymentRow]
    recorded: list[PaymentRow]
    keys: dict[str, int]
    """The keys of the rows' plants, by ID."""


def quantities_of(amount: PlantAmount) -> Quantities:
    power = amount.brief["power_kw"]
    return Quantities(Decimal(amount.brief["energy_kwh"]), None if power is None else Decimal(power))


def expecting(version: SheetVersion) -> AmountQuerySet:
    """The amounts of the plants that can expect anything from a provisional sheet."""
    return version.calculation.amounts.filter(gross_eur__gt=0).order_by("pk")


def proposal(version: SheetVersion, count: int, with_capacity: bool, amount: PlantAmount) -> Decimal:
    """The proposed size of each of a plant's `count` instalments, VAT included."""
    lines = settle(version.sheet, amount.facts, Method(amount.method), quantities_of(amount))
    return instalment(lines, amount.gross_eur, count, with_capacity)


def instalment_plan(version: SheetVersion, count: int, with_capacity: bool) -> Iterator[PaymentRow]:
    """Every plant's proposed instalments as payments, each due at the end of its month, quarter or year."""
    year, months = version.year.year, 12 // count
    for amount in expecting(version).brief().select_related("plant").iterator(BATCH):
        each = proposal(version, count, with_capacity, amount)
        for number in range(1, count + 1) if each else ():
            due = date(year, number * months, monthrange(year, number * months)[1])
            yield PaymentRow(amount.plant.code, due, each, f"Abschlag {number}/{count} {year}")


def sort_payments(year: SettlementYear, rows: Sequence[PaymentRow], today: date, file: str | None = None) -> Sorted:
    """Check the rows, and split them into new and recorded ones, so that importing a list twice adds nothing."""
    known, faults = _plant_keys(year, rows), []
    for row in rows:
        if row.plant not in known:
            cause = Text(
                "The register of {y} has no such plant.", "Im Register {y} gibt es diese Anlage nicht.", y=year.year
            )
        elif not date(year.year - 1, 1, 1) <= row.day <= today:
            cause = Text(
                "The date {day} must lie between {first} and today: record only what has been paid.",
                "Das Datum {day} muss zwischen dem {first} und heute liegen: Erfassen Sie nur, was gezahlt ist.",
                day=row.day,
                first=date(year.year - 1, 1, 1),
            )
        elif not row.gross_eur:
            cause = Text("The amount is zero.", "Der Betrag ist null.")
        elif too_large := excess(row.gross_eur, "€"):
            cause = too_large
        else:
            continue
        faults.append(Place(file, row.line, plant=row.plant).error("bad_payment", cause))
    refuse_errors(faults[:_FAULTS_SHOWN])
    recorded: Counter[tuple[object, ...]] = Counter()
    on_any_day: Counter[tuple[object, ...]] = Counter()
    open_eur: dict[str, Decimal] = {}
    for plants in batches(known.values()):
        theirs = year.payments.filter(plant__in=plants).order_by()
        for day, *key in theirs.values_list("day", "plant__code", "gross_eur", "reference"):
            recorded[day, *key] += 1
            on_any_day[*key,] += 1
        open_eur.update(accounts_of(year, plants).values_list("code", "open_eur"))
    found = Sorted([], [], known)
    for row in rows:
        key = [row.plant, row.gross_eur, row.reference]
        recorded[row.day, *key] -= 1
        on_any_day[*key,] -= 1
        # The second half of a balance has the first half's amount and reference, and closes the account.
        second_half = NAMES_A_BALANCE.fullmatch(row.reference) and row.gross_eur == open_eur[row.plant]
        same_item = _NAMES_ONE_PAYMENT.fullmatch(row.reference) and not second_half
        is_recorded = recorded[row.day, *key] >= 0 or (same_item and on_any_day[*key,] >= 0)
        (found.recorded if is_recorded else found.new).append(row)
    return found


def _plant_keys(year: SettlementYear, rows: Sequence[PaymentRow]) -> dict[str, int]:
    """The keys of the rows' plants, by ID. One that has left the register counts too: its owner may pay back."""
    calculations = list(year.versions.values_list("calculation", flat=True))
    published = PlantAmount.objects.filter(calculation__in=calculations)
    listed, paid, stated = (
        Exists(each.filter(plant=OuterRef("pk"))) for each in (year.entries.all(), year.payments.all(), published)
    )
    plants = year.operator.plants.filter(listed | paid | stated)
    keys: dict[str, int] = {}
    for codes in batches({row.plant for row in rows if "\0" not in row.plant}):
        keys.update(plants.filter(code__in=codes).values_list("code", "pk"))
    return keys


@transaction.atomic
def record_payments(year: SettlementYear, user: User, rows: Sequence[PaymentRow], today: date) -> int:
    """Record the new payments, or none if a row is refused. Returns how many were new."""
    year = lock_year(year)
    new, _, keys = sort_payments(year, rows, today)
    if not new:
        return 0
    summary = Text(
        "Payments recorded: {n}, of {eur} € in all.",
        "Erfasste Zahlungen: {n}, zusammen {eur} €.",
        n=len(new),
        eur=sum((row.gross_eur for row in new), ZERO_EUR),
    )
    changes = ((joined([row.plant, row.day]), None, row.gross_eur) for row in new)
    shared = {"year": year, "entry": record(year.operator, user, "payments.recorded", summary, changes, year.year)}
    payments = (
        Payment(**shared, plant_id=keys[row.plant], day=row.day, gross_eur=row.gross_eur, reference=row.reference)
        for row in new
    )
    return len(Payment.objects.bulk_create(payments, batch_size=BATCH))


def imports(year: SettlementYear) -> QuerySet[Any]:
    """The lists that can still be taken back, the latest first, with `entry`, `created`, `count` and `sum_eur`."""
    loose = year.payments.filter(set_off=False, entry__isnull=False).values("entry")
    lists = loose.annotate(count=Count("pk"), sum_eur=Sum("gross_eur"), created=Max("entry__created"))
    return lists.filter(count__gt=1).order_by("-entry_id")


def delete_payment(payment: Payment, user: User) -> bool:
    """Returns False if the payment is gone already."""
    return bool(_delete(payment.year, user, Payment.objects.filter(pk=payment.pk)))


def take_back(year: SettlementYear, entry: LogEntry, user: User) -> int:
    """Delete the payments that were recorded together under this log entry. Returns how many there were."""
    return _delete(year, user, year.payments.filter(entry=entry))


@transaction.atomic
def _delete(year: SettlementYear, user: User, payments: QuerySet[Payment]) -> int:
    year = lock_year(year)
    if payments.filter(set_off=True).exists():
        message = Text(
            "What a statement has set off cannot be deleted. To take it back, record the opposite amount.",
            "Was eine Abrechnung verrechnet hat, lässt sich nicht löschen. Um es zurückzunehmen, erfassen Sie den "
            "Gegenbetrag.",
        )
        raise Place().refusal("payment_set_off", message)
    rows = list(payments.values_list("plant__code", "day", "gross_eur"))
    if rows:
        payments.delete()
        summary = Text(
            "Payments deleted: {n}, of {eur} € in all.",
            "Gelöschte Zahlungen: {n}, zusammen {eur} €.",
            n=len(rows),
            eur=sum(eur for *_, eur in rows),
        )
        changes = ((joined([code, day]), eur, None) for code, day, eur in rows)
        record(year.operator, user, "payment.deleted", summary, changes, year.year)
    return len(rows)
