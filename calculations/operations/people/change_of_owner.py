"""Recording a plant's sale, correcting it, and taking it back. Accesses and VAT statuses follow from the record."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime

from django.db import transaction

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.formats.addresses import normal_address
from calculations.models import Job, OwnerChange, Plant, SettlementYear, Statement, StatementRun
from calculations.models.plants import KeptVatStatus, Ownership
from calculations.operations.audit_log import record
from calculations.operations.people.holders import follow_ownerships, holders_of, note_holders, years_owned
from calculations.operations.people.invitations import deliver_later
from calculations.operations.people.operators import take_turn
from calculations.operations.years.calculating import lock_year
from calculations.operations.years.plants import store_row
from vne_site.accounts.models import User

Outcome = tuple[int | None, list[SettlementYear]]
"""The key of the new owner's invitation, which is not mailed yet, and the years whose VAT status changed."""


def settled_years(plant: Plant) -> set[int]:
    """The years for which the plant has a statement, or whose statements are being issued."""
    issued = Statement.objects.filter(amount__plant=plant).values_list("run__version__year__year", flat=True)
    unfinished = StatementRun.objects.filter(version__calculation__amounts__plant=plant).exclude(state=Job.State.READY)
    return {*issued, *unfinished.values_list("version__year__year", flat=True)}


def vat_status(sale: OwnerChange) -> bool:
    """Whether the buyer is a small business. The register of their first year may have been corrected since."""
    entry = sale.plant.registerentry_set.filter(year__year=sale.year).first()
    return entry.facts.small_business if entry else sale.small_business


@transaction.atomic
def change_owner(plant: Plant, user: User, year: int, email: str, small_business: bool, now: datetime) -> Outcome:
    """Record a sale. From `year` until the next sale, no one sees the plant but `email`, which may be empty."""
    before = _begin(plant)
    if plant.owner_changes.filter(first_day__year=year).exists():
        message = Text(
            "A change of owner is recorded for {y} already. Correct that one.",
            "Für {y} ist schon ein Betreiberwechsel eingetragen. Korrigieren Sie diesen.",
            y=year,
        )
        raise Place().refusal("sold_already", message)
    buyer = plant.ownerships.create(first_day=date(year, 1, 1), small_business=small_business)
    if email:
        buyer.holders.create(email=normal_address(email))
    touched = _hand_over_years(plant, user, before)
    summary = Text(
        "The plant {id} has a new owner from {y}.", "Betreiberwechsel der Anlage {id} ab {y}.", id=plant.code, y=year
    )
    return _hand_over_access(plant, user, "owner.changed", summary, year, email, now), touched


@transaction.atomic
def correct_sale(sale: OwnerChange, user: User, year: int, email: str, small_business: bool, now: datetime) -> Outcome:
    """Correct a sale's year or buyer. If `email` is new to the buyer's side, everyone else there loses access."""
    plant, email = sale.plant, normal_address(email)
    before = _begin(plant)
    sale = _still_recorded(sale)
    low, high = sorted((sale.year, year))
    if other := plant.owner_changes.filter(first_day__year__range=(low, high)).exclude(pk=sale.pk).first():
        message = Text(
            "Another change of owner is recorded for {y}, and this one cannot pass it.",
            "Für {y} ist ein anderer Betreiberwechsel eingetragen, den dieser nicht überholen kann.",
            y=other.year,
        )
        raise Place().refusal("sold_already", message)
    if email and not any(each.ownership_id == sale.pk for each in holders_of(plant)[email]):
        if sale.holders.exists():
            _refuse_settled({each for each in settled_years(plant) if each in before[sale]})
        sale.holders.all().delete()
        sale.holders.create(email=email)
    restated = small_business != vat_status(sale)
    if restated:
        sale.kept_statuses.all().delete()
    sale.first_day, sale.small_business = date(year, 1, 1), small_business
    sale.save()
    touched = _hand_over_years(plant, user, before, sale if restated else None)
    summary = Text(
        "Corrected the change of owner of the plant {id} from {old}. It counts from {y}.",
        "Betreiberwechsel der Anlage {id} ab {old} korrigiert. Er gilt ab {y}.",
        id=plant.code,
        old=sale.year,
        y=year,
    )
    return _hand_over_access(plant, user, "owner.corrected", summary, year, email, now), touched


@transaction.atomic
def take_back_sale(sale: OwnerChange, user: User, now: datetime) -> list[SettlementYear]:
    """Give the buyer's years back to the seller. Returns the years whose VAT status changed."""
    plant = sale.plant
    before = _begin(plant)
    sale = _still_recorded(sale)
    Ownership.objects.filter(pk=sale.pk).delete()
    touched = _hand_over_years(plant, user, before)
    summary = Text(
        "Took back the change of owner of the plant {id} from {y}.",
        "Betreiberwechsel der Anlage {id} ab {y} zurückgenommen.",
        id=plant.code,
        y=sale.year,
    )
    _hand_over_access(plant, user, "owner.taken_back", summary, sale.year, "", now)
    return touched


def _begin(plant: Plant) -> dict[Ownership, range]:
    """Wait for the operator's turn, and bring the record up to date. Returns each owner's years before the change."""
    take_turn(plant.operator)
    if not plant.ownerships.exists():
        earliest = plant.registerentry_set.order_by("year__year").first()
        plant.ownerships.create(first_day=date.min, small_business=bool(earliest and earliest.facts.small_business))
    note_holders(plant)
    return years_owned(plant)


def _still_recorded(sale: OwnerChange) -> OwnerChange:
    if found := OwnerChange.objects.filter(pk=sale.pk).first():
        return found
    message = Text("This change of owner has been taken back.", "Dieser Betreiberwechsel wurde zurückgenommen.")
    raise Place().refusal("sale_taken_back", message)


def _refuse_settled(years: set[int]) -> None:
    if years:
        message = Text(
            "The statement for {y} is issued, so that year stays with its owner.",
            "Die Abrechnung für {y} ist erstellt; dieses Jahr bleibt daher bei seinem Anlagenbetreiber.",
            y=max(years),
        )
        raise Place().refusal("year_settled", message)


def _owner_in(owned: Mapping[Ownership, range], year: int) -> Ownership:
    return next(owner for owner, years in owned.items() if year in years)


def _hand_over_years(
    plant: Plant, user: User, before: Mapping[Ownership, range], restated: Ownership | None = None
) -> list[SettlementYear]:
    """Give each year that changed hands its owner's VAT status, and so each year of the `restated` owner."""
    years = [lock_year(each) for each in plant.operator.years.order_by("year")]
    after = years_owned(plant)
    _refuse_settled({year for year in settled_years(plant) if _owner_in(before, year) != _owner_in(after, year)})
    summary = Text(
        "Set the VAT status of the plant {id} to its owner's.",
        "Umsatzsteuerstatus der Anlage {id} auf den ihres Anlagenbetreibers gesetzt.",
        id=plant.code,
    )
    latest = {owner: owner.small_business for owner in after}  # each one's status, as of the year in hand
    touched = []
    for year in years:
        entry = year.entries.filter(plant=plant).first()
        if entry is None:
            continue
        had, has, status = _owner_in(before, year.year), _owner_in(after, year.year), entry.facts.small_business
        if had != has and had in after and had != restated:
            KeptVatStatus.objects.update_or_create(ownership=had, year=year.year, defaults={"small_business": status})
        if had == has and has != restated:
            latest[has] = status
        elif kept := has.kept_statuses.filter(year=year.year).first():
            latest[has] = kept.small_business
        if latest[has] != status:
            facts = replace(entry.facts, small_business=latest[has])
            store_row(year, user, plant, entry, facts, entry.estimated, summary)
            touched.append(year)
    return touched


def _hand_over_access(
    plant: Plant, user: User, action: str, summary: Text, year: int, buyer: str, now: datetime
) -> int | None:
    """Let the accesses follow, and log the change. Returns the key of the buyer's invitation, if one was made."""
    changes, invited = follow_ownerships(plant, user, now)
    record(plant.operator, user, action, summary, changes, year, plants=[plant.pk])
    key = invited.pop(normal_address(buyer), None)
    deliver_later(invited.values())
    return key
