"""Makes a plant's accesses and open invitations follow its ownerships.

Before the ownerships change, `note_holders` records on whose side each person stands. Afterwards, `follow_ownerships`
works out everyone's years from that record.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import MAXYEAR, datetime
from itertools import pairwise

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.models import InvitedPlant, Plant, PlantAccess
from calculations.models.plants import Holder, Ownership
from calculations.operations.audit_log import Change
from calculations.operations.people.owners import Offer, make_invitations, withdraw_offer
from vne_site.accounts.models import User

Grant = PlantAccess | InvitedPlant
_NO_YEARS = range(0)


def years_owned(plant: Plant) -> dict[Ownership, range]:
    """Each ownership with its years, the earliest first. The last one's years run to `MAXYEAR`."""
    owners = list(plant.ownerships.all())
    stops = [*(each.first_day.year for each in owners[1:]), MAXYEAR + 1]
    return {each: range(each.first_day.year, stop) for each, stop in zip(owners, stops, strict=False)}


def years_seen(row: Grant | Holder) -> range:
    return range(row.first_year or 0, (row.last_year or MAXYEAR) + 1)


def shared_years(some: range, others: range) -> range:
    return range(max(some.start, others.start), min(some.stop, others.stop))


def grants(plant: Plant) -> dict[str, list[Grant]]:
    """The plant's access and open invitation for each address. The access comes first."""
    found: dict[str, list[Grant]] = defaultdict(list)
    for access in plant.accesses.select_related("user"):
        found[access.user.email].append(access)
    for offer in plant.invited.filter(invitation__closed=None).select_related("invitation"):
        found[offer.invitation.email].append(offer)
    return found


def holders_of(plant: Plant) -> dict[str, list[Holder]]:
    """The plant's holders by address, each address's in the order of their ownerships."""
    found: dict[str, list[Holder]] = defaultdict(list)
    holders = Holder.objects.filter(ownership__plant=plant).select_related("ownership", "user")
    for holder in holders.order_by("ownership__first_day"):
        found[holder.address].append(holder)
    return found


def note_holders(plant: Plant) -> None:
    """Record what staff have given, changed or revoked since the ownerships last changed.

    Years that were given to begin or end with a recorded sale have no limit of their own there, and so move with it.
    """
    owned, granted, holders = years_owned(plant), grants(plant), holders_of(plant)
    sales = {each.start for each in owned.values()}
    for email in {*granted, *holders}:
        row = next(iter(granted[email]), None)
        years = years_seen(row) if row else _NO_YEARS
        user = row.user if isinstance(row, PlantAccess) else None
        unchanged = years == _due(email, holders[email], owned)
        for holder in holders[email]:
            own = owned[holder.ownership]
            if not unchanged and (shared_years(own, years_seen(holder)) or shared_years(own, years)):
                holder.delete()
            elif user:
                Holder.objects.filter(pk=holder.pk).update(user=user)
        if row and not unchanged:
            first = None if years.start in sales else row.first_year
            last = None if years.stop in sales else row.last_year
            Holder.objects.bulk_create(
                Holder(ownership=owner, email=email, user=user, first_year=first, last_year=last)
                for owner, own in owned.items()
                if shared_years(own, years)
            )


def follow_ownerships(plant: Plant, user: User, now: datetime) -> tuple[list[Change], dict[str, int]]:
    """Give everyone the years that are due to them. Returns the log's rows, and new invitations' keys by address."""
    owned, granted, holders = years_owned(plant), grants(plant), holders_of(plant)
    changes: list[Change] = []
    invited = {}
    for email in sorted({*granted, *holders}):
        rows, due = granted[email], _due(email, holders[email], owned)
        had = years_seen(rows[0]) if rows else _NO_YEARS
        if due != had:
            changes.append((email, _written(had), _written(due)))
        first, last = due.start, _last(due)
        for row in rows:
            if due:
                row.first_year, row.last_year = first, last
                row.save(update_fields=["first_year", "last_year"])
            elif isinstance(row, InvitedPlant):
                withdraw_offer(row, user, now)
            else:
                row.delete()
        if due and not rows:
            if known := next((each.user for each in holders[email] if each.user), None):
                plant.accesses.create(user=known, first_year=first, last_year=last)
            else:
                offer = Offer(plant.pk, plant.code, email, first, last)
                (invited[email],) = make_invitations(plant.operator, user, [offer])
    return changes, invited


def _due(email: str, holders: Iterable[Holder], owned: Mapping[Ownership, range]) -> range:
    """The years that one address may see. They must be unbroken, since an access has one span."""
    parts = [years for each in holders if (years := shared_years(owned[each.ownership], years_seen(each)))]
    for earlier, later in pairwise(parts):
        if earlier.stop < later.start:
            message = Text(
                "{email} sees this plant until {y}, and would also see the years in between. Use another address, or "
                "revoke that access first.",
                "{email} sieht diese Anlage bis {y} und sähe auch die Jahre dazwischen. Nehmen Sie eine andere "
                "Adresse, oder entziehen Sie zuerst jenen Zugang.",
                email=email,
                y=earlier[-1],
            )
            raise Place().refusal("years_between", message)
    return range(parts[0].start, parts[-1].stop) if parts else _NO_YEARS


def _last(years: range) -> int | None:
    return None if years.stop > MAXYEAR else years.stop - 1


def _written(years: range) -> str | None:
    return f"{years.start}–{_last(years) or ''}" if years else None
