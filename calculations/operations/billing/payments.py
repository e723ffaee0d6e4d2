"""Instalments: proposing them, and recording what was paid."""

from calendar import monthrange
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, OuterRef

from calculations.engine.basics.exact import ZERO_EUR
from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Place, refuse_errors
from calculations.engine.plants import Method
from calculations.engine.settlement import Quantities, settle
from calculations.engine.what_if.outlook import instalment
from calculations.formats.lists.payments import PaymentRow
from calculations.models import Payment, PlantAmount, SettlementYear, SheetVersion
from calculations.models.calculations import AmountQuerySet
from calculations.operations.audit_log import record
from calculations.operations.jobs.running import BATCH, batches
from calculations.operations.years.calculating import lock_year
from vne_site.accounts.models import User

_FAULTS_SHOWN = 30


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
    for amount in expecting(version).brief().iterator(BATCH):
        each = proposal(version, count, with_capacity, amount)
        for number in range(1, count + 1) if each else ():
            due = date(year, number * months, monthrange(year, number * months)[1])
            yield PaymentRow(amount.data["id"], due, each, f"Abschlag {number}/{count} {year}")


def sort_payments(
    year: SettlementYear, rows: Sequence[PaymentRow], today: date, file: str | None = None
) -> tuple[list[PaymentRow], list[PaymentRow]]:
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
        else:
            continue
        faults.append(Place(file, row.line, plant=row.plant).error("bad_payment", cause))
    refuse_errors(faults[:_FAULTS_SHOWN])
    recorded: Counter[tuple[object, ...]] = Counter()
    for plants in batches(known.values()):
        theirs = year.payments.filter(plant__in=plants).order_by()
        recorded.update(theirs.values_list("plant__code", "day", "gross_eur", "reference"))
    new: list[PaymentRow] = []
    old: list[PaymentRow] = []
    for row in rows:
        key = (row.plant, row.day, row.gross_eur, row.reference)
        recorded[key] -= 1
        (new if recorded[key] < 0 else old).append(row)
    return new, old


def _plant_keys(year: SettlementYear, rows: Sequence[PaymentRow]) -> dict[str, int]:
    """The keys of the rows' plants, by ID. One that a correction dropped counts too: its owner may pay back."""
    calculations = list(year.versions.values_list("calculation", flat=True))
    published = PlantAmount.objects.filter(plant=OuterRef("pk"), calculation__in=calculations)
    plants = year.operator.plants.filter(Exists(year.entries.filter(plant=OuterRef("pk"))) | Exists(published))
    keys: dict[str, int] = {}
    for codes in batches({row.plant for row in rows if "\0" not in row.plant}):
        keys.update(plants.filter(code__in=codes).values_list("code", "pk"))
    return keys


@transaction.atomic
def record_payments(year: SettlementYear, user: User, rows: Sequence[PaymentRow], today: date) -> int:
    """Record the new payments, or none if a row is refused. Returns how many were new."""
    year = lock_year(year)
    new, _ = sort_payments(year, rows, today)
    keys = _plant_keys(year, new)
    Payment.objects.bulk_create(
        (
            Payment(year=year, plant_id=keys[row.plant], day=row.day, gross_eur=row.gross_eur, reference=row.reference)
            for row in new
        ),
        batch_size=BATCH,
    )
    if new:
        total = sum((row.gross_eur for row in new), ZERO_EUR)
        summary = Text(
            "Payments recorded: {n}, of {eur} € in all.",
            "Erfasste Zahlungen: {n}, zusammen {eur} €.",
            n=len(new),
            eur=total,
        )
        changes = ((joined([row.plant, row.day]), None, row.gross_eur) for row in new)
        record(year.operator, user, "payments.recorded", summary, changes, year.year)
    return len(new)


@transaction.atomic
def delete_payment(payment: Payment, user: User) -> None:
    year = lock_year(payment.year)
    if not Payment.objects.filter(pk=payment.pk, set_off=False).delete()[0]:
        message = Text(
            "A statement has set this payment off. To take it back, record the opposite amount.",
            "Eine Abrechnung hat diese Zahlung verrechnet. Um sie zurückzunehmen, erfassen Sie den Gegenbetrag.",
        )
        raise Place().refusal("payment_set_off", message)
    changes = [(joined([payment.plant.code, payment.day]), payment.gross_eur, None)]
    record(year.operator, user, "payment.deleted", Text("Deleted a payment.", "Zahlung gelöscht."), changes, year.year)
