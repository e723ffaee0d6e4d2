"""Handing a plant to a new owner."""

from dataclasses import replace
from datetime import datetime

from django.db import transaction
from django.db.models import Max, Q

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.models import Plant, SettlementYear, Statement
from calculations.operations.audit_log import record
from calculations.operations.people.operators import take_turn
from calculations.operations.people.owners import invite_owner, withdraw_offer
from calculations.operations.years.calculating import lock_year
from calculations.operations.years.plants import revoke_access, store_row
from vne_site.accounts.models import User


def last_settled(plant: Plant) -> int | None:
    statements = Statement.objects.filter(amount__plant=plant)
    year: int | None = statements.aggregate(last=Max("run__version__year__year"))["last"]
    return year


@transaction.atomic
def change_owner(
    plant: Plant, user: User, year: int, email: str, small_business: bool, now: datetime
) -> tuple[int | None, list[SettlementYear]]:
    """From `year` on, no one sees the plant but `email`, which may be empty. All keep their earlier years.

    Gives the key of the new owner's invitation, which waits for `deliver`, and the years whose VAT status changed.
    """
    take_turn(plant.operator)
    years = [lock_year(each) for each in plant.operator.years.filter(year__gte=year).order_by("year")]
    if (settled := last_settled(plant)) and settled >= year:
        message = Text(
            "The statement for {y} is issued, and stays the old owner's. Choose a later year.",
            "Die Abrechnung für {y} ist erstellt und bleibt die des bisherigen Anlagenbetreibers. Wählen Sie ein "
            "späteres Jahr.",
            y=settled,
        )
        raise Place().refusal("year_settled", message)
    email = email.lower()
    known = plant.accesses.filter(user__email=email).first()
    if known and known.last_year and known.last_year < year - 1:
        message = Text(
            "{email} sees this plant until {y}, and would also see the years in between. Use another address, or "
            "revoke that access first.",
            "{email} sieht diese Anlage bis {y} und sähe auch die Jahre dazwischen. Nehmen Sie eine andere Adresse, "
            "oder entziehen Sie zuerst jenen Zugang.",
            email=email,
            y=known.last_year,
        )
        raise Place().refusal("years_between", message)

    plant.owner_changes.filter(year__gte=year).delete()
    plant.owner_changes.create(year=year, small_business=small_business)
    summary = Text(
        "The plant {id} has a new owner from {y}.", "Betreiberwechsel der Anlage {id} ab {y}.", id=plant.code, y=year
    )
    ended = _end_before(plant, user, year, email, now)
    record(plant.operator, user, "owner.changed", summary, ended, year, plants=[plant.pk])
    vat = Text(
        "Set the VAT status of the plant {id} to its new owner's.",
        "Umsatzsteuerstatus der Anlage {id} auf den des neuen Anlagenbetreibers gesetzt.",
        id=plant.code,
    )
    touched = []
    for each in years:
        entry = each.entries.filter(plant=plant).first()
        if entry and entry.facts.small_business != small_business:
            facts = replace(entry.facts, small_business=small_business)
            store_row(each, user, plant, entry, facts, entry.estimated, vat)
            touched.append(each)
    first_year = min(known.first_year, year) if known else year
    return invite_owner(plant, user, email, first_year, None) if email else None, touched


def _end_before(plant: Plant, user: User, year: int, but: str, now: datetime) -> list[tuple[str, str, str]]:
    """Cut accesses and pending invitations off at a year. Gives the log's rows for those that keep some years."""
    reaching = Q(last_year=None) | Q(last_year__gte=year)
    accesses = plant.accesses.filter(reaching).exclude(user__email=but)
    offers = plant.invited.filter(reaching, invitation__closed=None).exclude(invitation__email=but)
    for access in accesses.filter(first_year__gte=year):
        revoke_access(access, user)
    for offer in offers.filter(first_year__gte=year):
        withdraw_offer(offer, user, now)
    spans = [
        *accesses.values_list("user__email", "first_year", "last_year"),
        *offers.values_list("invitation__email", "first_year", "last_year"),
    ]
    accesses.update(last_year=year - 1)
    offers.update(last_year=year - 1)
    return [(email, f"{first}–{last or ''}", f"{first}–{year - 1}") for email, first, last in spans]
