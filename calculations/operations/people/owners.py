"""Inviting plants' owners, singly or from a list."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction

from calculations.engine import law
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place, refuse_errors
from calculations.formats.addresses import normal_address
from calculations.formats.lists.owners import FAULTS_SHOWN, OwnerRow
from calculations.formats.registers.faults import Faults
from calculations.models import Invitation, InvitedPlant, OwnerChange, Plant, PlantAccess
from calculations.operations.audit_log import record, record_each
from calculations.operations.jobs.running import batches
from calculations.operations.people.invitations import UNSENT, deliver_later, withdraw
from calculations.operations.people.operators import take_turn
from calculations.operations.years.plants import grant_access
from vne_site.accounts.models import Operator, User

LONGEST_ADDRESS = 254


class Offer(NamedTuple):
    plant: int
    code: str
    email: str
    first_year: int
    last_year: int | None


def handovers(plants: Collection[int]) -> dict[int, set[int]]:
    """For each plant, the years in which it changed hands."""
    years = defaultdict(set)
    for plant, day in OwnerChange.objects.filter(plant__in=plants).values_list("plant", "first_day"):
        years[plant].add(day.year)
    return years


def last_own_year(years: Iterable[int], owned_in: int) -> int | None:
    """Given these handovers, the last year of whoever has the plant in `owned_in`. None if they still have it."""
    return min((year - 1 for year in years if year > owned_in), default=None)


def spanned(years: Iterable[int], first: int, last: int | None) -> int | None:
    """The latest handover that falls within `first` to `last`, so that those years have two owners."""
    return max((year for year in years if first < year <= (last or year)), default=None)


def make_invitations(operator: Operator, user: User, offers: Sequence[Offer]) -> list[int]:
    """Make one invitation for each address, with all its plants. A pending one gains the plants and a new link."""
    keys: dict[str, int] = {}
    for emails in batches(dict.fromkeys(offer.email for offer in offers)):
        pending = Invitation.objects.pending().filter(operator=operator, role="", email__in=emails)
        pending.update(invited_by=user, **UNSENT)
        keys |= dict(pending.values_list("email", "pk"))
        new = (Invitation(operator=operator, email=email, invited_by=user) for email in emails if email not in keys)
        keys |= {each.email: each.pk for each in Invitation.objects.bulk_create(new)}
    for batch in batches(offers):
        InvitedPlant.objects.bulk_create(
            [
                InvitedPlant(invitation_id=keys[email], plant_id=plant, first_year=first, last_year=last)
                for plant, _, email, first, last in batch
            ],
            update_conflicts=True,
            unique_fields=["invitation", "plant"],
            update_fields=["first_year", "last_year"],
        )
        record_each(operator, user, "invitation.made", [(offer.plant, _invited(offer)) for offer in batch])
    return list(keys.values())


def _invited(offer: Offer) -> Text:
    return Text(
        "Invited {email} to the plant {code}, from {first_year}{until}.",
        "{email} zur Anlage {code} eingeladen, ab {first_year}{until}.",
        **offer._asdict(),
        until=Text(" to {y}", " bis {y}", y=offer.last_year) if offer.last_year else "",
    )


@transaction.atomic
def invite_owner(plant: Plant, user: User, email: str, first_year: int, last_year: int | None) -> int | None:
    """Return the key of an invitation to mail, or None if the address has access and only its years change."""
    take_turn(plant.operator)
    email = normal_address(email)
    if plant.accesses.filter(user__email=email).exists():
        grant_access(plant, user, email, first_year, last_year)
        return None
    return make_invitations(plant.operator, user, [Offer(plant.pk, plant.code, email, first_year, last_year)])[0]


@transaction.atomic
def withdraw_offer(offer: InvitedPlant, user: User, now: datetime) -> None:
    """Take one plant out of an invitation. With its last plant, the invitation goes."""
    invitation = offer.invitation
    take_turn(invitation.operator)
    pending = Invitation.objects.pending().filter(pk=invitation.pk)
    if pending.exists() and invitation.plants.exclude(pk=offer.pk).exists():
        summary = Text(
            "Withdrew the invitation of {email} to the plant {id}.",
            "Einladung an {email} zur Anlage {id} zurückgezogen.",
            email=invitation.email,
            id=offer.plant.code,
        )
        record(invitation.operator, user, "invitation.withdrawn", summary, plants=[offer.plant_id])
        offer.delete()
    else:
        withdraw(invitation, user, now)


@dataclass
class Mailing:
    """The invitations that a list of owners leads to, and the rows that it leaves out."""

    offers: list[Offer] = field(default_factory=list)
    with_access: int = 0
    """The number of rows left out because their address has access already."""
    invited: int = 0
    """The number of rows left out because their address is invited already."""
    remarks: tuple[Finding, ...] = ()
    """Warnings for the rows that name no years, and so go to the latest of several owners."""

    @property
    def addresses(self) -> int:
        return len({offer.email for offer in self.offers})


def plan_mailing(operator: Operator, rows: Iterable[OwnerRow], first_year: int, file: str | None = None) -> Mailing:
    """A row without a first year gets `first_year`, or that of the plant's last change of owner if it is later."""
    mailing, faults = Mailing(), list[Finding]()
    seen: dict[tuple[int, str], Offer] = {}
    remarks = Faults(file or "")
    for batch in batches(rows):
        keys = dict(operator.plants.filter(code__in={row.plant for row in batch}).values_list("code", "pk"))
        plants = list(keys.values())
        sold = handovers(plants)
        with_access = set(PlantAccess.objects.filter(plant__in=plants).values_list("plant", "user__email"))
        offered = InvitedPlant.objects.filter(plant__in=plants, invitation__closed=None)
        invited = set(offered.values_list("plant", "invitation__email"))
        for row in batch:
            key = keys.get(row.plant, 0)
            first = row.first_year or max([first_year, *(y for y in sold[key] if y <= (row.last_year or y))])
            offer = Offer(key, row.plant, normal_address(row.email), first, row.last_year)
            pair = (key, offer.email)
            if pair in with_access:
                mailing.with_access += 1
            elif pair in invited:
                mailing.invited += 1
            elif fault := _fault(offer, sold[key], seen.setdefault(pair, offer)):
                faults.append(Place(file, row.line, plant=row.plant[:64]).error("bad_owner_row", fault))
            elif first > first_year and not (row.first_year or row.last_year):
                remarks.add(Place(file, row.line, plant=row.plant).warning("latest_owner", _taken_for_buyer(offer)))
        if len(faults) >= FAULTS_SHOWN:
            break
    refuse_errors(faults[:FAULTS_SHOWN])
    mailing.offers, mailing.remarks = list(seen.values()), remarks.remarks()
    return mailing


def _taken_for_buyer(offer: Offer) -> Text:
    return Text(
        "The owner changed in {y}, and {email} gets the new owner's years. For a former owner, give their last year.",
        "Der Anlagenbetreiber hat {y} gewechselt, und {email} erhält die Jahre des neuen. Nennen Sie für einen "
        "früheren Betreiber sein letztes Jahr.",
        y=offer.first_year,
        email=offer.email,
    )


def _fault(offer: Offer, sold: set[int], earlier: Offer) -> Text | None:
    if not offer.plant:
        return Text("No register has this plant.", "Diese Anlage steht in keinem Register.")
    try:
        validate_email(offer.email if len(offer.email) <= LONGEST_ADDRESS else "")
    except ValidationError:
        return Text("“{x}” is no e-mail address.", "„{x}“ ist keine E-Mail-Adresse.", x=offer.email[:80])
    if offer.last_year and offer.last_year < offer.first_year:
        return Text(
            "The last year is before the first, {y}.", "Das letzte Jahr liegt vor dem ersten, {y}.", y=offer.first_year
        )
    if earlier != offer:
        return Text("An earlier row gives this address other years.", "Eine frühere Zeile nennt dazu andere Jahre.")
    if year := spanned(sold, offer.first_year, offer.last_year):
        return Text(
            "The owner changed in {y}. Give years before it, or from it on.",
            "Der Anlagenbetreiber hat {y} gewechselt. Nennen Sie Jahre davor oder ab diesem Jahr.",
            y=year,
        )
    return None


@transaction.atomic
def invite_owners(
    operator: Operator, user: User, rows: Iterable[OwnerRow], first_year: int = law.FIRST_DAY.year
) -> Mailing:
    """Invite all of the list's owners, or none if one is refused. The mails go out in the background."""
    take_turn(operator)
    mailing = plan_mailing(operator, rows, first_year)
    deliver_later(make_invitations(operator, user, mailing.offers))
    return mailing
