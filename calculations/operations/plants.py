"""A year's register by hand, and who may see a plant."""

from collections.abc import Callable

from django.db import transaction

from calculations.engine import plants as engine
from calculations.engine.feeders import feeders_of
from calculations.engine.findings import Finding, Place, refuse_errors
from calculations.engine.loads import Loads
from calculations.engine.texts import Text
from calculations.models import Plant, PlantAccess, RegisterEntry, SettlementYear
from calculations.operations.calculating import changed, locked
from calculations.operations.log import plant_changes, record
from vne_site.accounts.models import User

STILL_TO_COME = frozenset(
    {"energy_missing", "gap", "peak_missing", "power_missing", "prices_missing", "series_missing"}
)
"""Faults that say a year is not complete yet, not that anything in it is wrong."""


@transaction.atomic
def save_plant(
    year: SettlementYear, user: User, facts: engine.Plant, *, new: bool, expected: bool = False
) -> RegisterEntry:
    year = locked(year)
    given = year.input
    found: list[Finding] = []
    feeders_of(given, [facts], Loads({}, given.year, {}), {}, found)
    refuse_errors(finding for finding in found if finding.code not in STILL_TO_COME)
    plant, _ = Plant.objects.get_or_create(operator=year.operator, code=facts.id)
    old = year.entries.filter(plant=plant).first()
    if old and new:
        message = Text("The register has this ID already.", "Diese ID steht schon im Register.")
        raise Place(plant=facts.id).refusal("duplicate_id", message)
    changes = list(plant_changes(old.facts if old else None, facts))
    if old and old.expected != expected:
        changes.append((Text("Quantities are estimates", "Mengen sind Schätzwerte"), old.expected, expected))
    entry, _ = RegisterEntry.objects.update_or_create(
        year=year, plant=plant, defaults={**RegisterEntry.columns(facts), "expected": expected}
    )
    if changes:
        summary = Text("Edited the plant {id}.", "Anlage {id} geändert.", id=facts.id)
        if old is None:
            summary = Text("Added the plant {id}.", "Anlage {id} angelegt.", id=facts.id)
        record(year.operator, user, "plant.saved", summary, changes, year.year)
        changed(year)
    return entry


@transaction.atomic
def remove_plant(entry: RegisterEntry, user: User) -> None:
    """From this year's register only. Other years, and what is published, keep it."""
    year = locked(entry.year)
    if RegisterEntry.objects.filter(pk=entry.pk).delete()[0]:
        summary = Text("Removed the plant {id}.", "Anlage {id} entfernt.", id=entry.plant.code)
        record(year.operator, user, "plant.removed", summary, plant_changes(entry.facts, None), year.year)
        changed(year)


@transaction.atomic
def grant_access(
    plant: Plant, user: User, email: str, first_year: int, last_year: int | None, notify: Callable[[User], None]
) -> None:
    """An unknown address gets an account without a password. If `notify` fails, nothing is stored."""
    owner = User.objects.filter(email=email.lower()).first() or User.objects.create_user(email)
    years = {"first_year": first_year, "last_year": last_year}
    PlantAccess.objects.update_or_create(plant=plant, user=owner, defaults=years)
    summary = Text(
        "Gave {email} access to the plant {id}, from {first}{until}.",
        "{email} hat Zugang zur Anlage {id} erhalten, ab {first}{until}.",
        email=owner.email,
        id=plant.code,
        first=first_year,
        until=Text(" to {y}", " bis {y}", y=last_year) if last_year else "",
    )
    record(plant.operator, user, "access.granted", summary)
    notify(owner)


@transaction.atomic
def revoke_access(access: PlantAccess, user: User) -> None:
    summary = Text(
        "Took the access to the plant {id} from {email}.",
        "{email} wurde der Zugang zur Anlage {id} entzogen.",
        email=access.user.email,
        id=access.plant.code,
    )
    record(access.plant.operator, user, "access.revoked", summary)
    access.delete()
