"""A plant's facts by hand, and who may see it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from django.db import transaction

from calculations.engine import plants as engine
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place, Severity, located, refuse_errors
from calculations.engine.metering.feeders import feeders_of
from calculations.engine.metering.loads import Loads
from calculations.models import Plant, PlantAccess, RegisterEntry, SettlementYear
from calculations.operations.audit_log import ESTIMATES, QUANTITIES, plant_changes, record
from calculations.operations.elections.in_force import elected
from calculations.operations.people.operators import take_turn
from calculations.operations.years.calculating import lock_year, save_and_recalculate
from vne_site.accounts.models import User

STILL_TO_COME = frozenset(
    {"energy_missing", "gap", "peak_missing", "power_missing", "prices_missing", "series_missing", "shape_missing"}
)
"""Faults that say a year is not complete yet, not that anything in it is wrong."""
OF_ONE_YEAR = (*QUANTITIES, "forfeited_years")
"""The facts of a plant that hold for one year only, and so are never carried into the next."""


@transaction.atomic
def save_plant(
    year: SettlementYear, user: User, facts: engine.Plant, *, new: bool, estimated: bool = False
) -> RegisterEntry:
    """Add or change a plant in this year's register, and in no other."""
    year = lock_year(year)
    plant, _ = Plant.objects.get_or_create(operator=year.operator, code=facts.id)
    refuse_errors(_faults(year, plant, facts))
    old = year.entries.filter(plant=plant).first()
    if old and new:
        message = Text("The register has this ID already.", "Diese ID steht schon im Register.")
        raise Place(plant=facts.id).refusal("duplicate_id", message)
    summary = Text("Edited the plant {id}.", "Anlage {id} geändert.", id=facts.id)
    if old is None:
        summary = Text("Added the plant {id}.", "Anlage {id} angelegt.", id=facts.id)
    return store_row(year, user, plant, old, facts, estimated, summary)


def _faults(year: SettlementYear, plant: Plant, facts: engine.Plant) -> list[Finding]:
    given = year.input
    found: list[Finding] = []
    in_force = elected(year.operator_id, year.year, given.elections, [plant.pk])(plant.pk, facts)
    feeders_of(given, [in_force], Loads({}, given.year, {}), {}, found)
    return [each for each in found if each.severity is Severity.ERROR and each.code not in STILL_TO_COME]


def store_row(
    year: SettlementYear,
    user: User,
    plant: Plant,
    old: RegisterEntry | None,
    facts: engine.Plant,
    estimated: bool,
    summary: Text,
) -> RegisterEntry:
    """Write a row of a locked year, and log it if it differs."""
    changes = list(plant_changes(old.facts if old else None, facts))
    if old and old.estimated != estimated:
        changes.append((ESTIMATES, old.estimated, estimated))
    entry, _ = RegisterEntry.objects.update_or_create(
        year=year, plant=plant, defaults={**RegisterEntry.columns(facts), "estimated": estimated}
    )
    if changes:
        record(year.operator, user, "plant.saved", summary, changes, year.year, plants=[plant.pk])
        save_and_recalculate(year)
    return entry


@dataclass
class Reach:
    """The years into which an edit of a plant was carried."""

    years: list[SettlementYear] = field(default_factory=list)
    """The years whose register the edit changed."""
    kept: dict[str, int] = field(default_factory=dict)
    """For a fact, the first later year that had another value of its own, and keeps it."""


@transaction.atomic
def change_plant(
    year: SettlementYear, user: User, facts: engine.Plant, *, new: bool, estimated: bool = False, onward: bool = True
) -> Reach:
    """Save a plant from this year on: in the later years that are open too, and never in an earlier one.

    Only the facts that differ are carried, each until a year that has another value already. That one is a later
    change of its own, as a new owner's VAT status is. If a later year cannot take the change, no year does.
    """
    take_turn(year.operator)
    year = lock_year(year)
    old = year.entries.filter(code=facts.id).first()
    plant = save_plant(year, user, facts, new=new, estimated=estimated).plant
    reach = Reach([] if old and (old.facts, old.estimated) == (facts, estimated) else [year])
    was = vars(old.facts) if old else {}
    moving = {name: value for name, value in vars(facts).items() if name not in OF_ONE_YEAR and was.get(name) != value}
    summary = Text(
        "Carried the plant {id} forward from {y}.", "Anlage {id} aus {y} fortgeschrieben.", id=facts.id, y=year.year
    )
    sales = plant.owner_changes.filter(year__gt=year.year)
    for later in map(lock_year, year.operator.years.filter(year__gt=year.year).order_by("year") if onward else ()):
        entry = later.entries.filter(plant=plant).first()
        if old and entry:
            has = vars(entry.facts)
            owners_own = ["small_business"] if sales.filter(year__lte=later.year).exists() else []
            for name in [name for name in moving if has[name] != was[name] or name in owners_own]:
                if moving.pop(name) != has[name]:
                    reach.kept[name] = later.year
            if not moving:
                break
            carried = replace(entry.facts, **moving)
        elif old is None and entry is None and not (facts.closed and facts.closed.year < later.year):
            carried = replace(facts, energy_kwh=None, power_at_peak_kw=None)
        elif old:
            continue
        else:
            break
        known = {fault.code for fault in _faults(later, plant, entry.facts)} if entry else set()
        with located(_in_year(later.year)):
            refuse_errors(fault for fault in _faults(later, plant, carried) if fault.code not in known)
        store_row(later, user, plant, entry, carried, bool(entry and entry.estimated), summary)
        reach.years.append(later)
    return reach


def _in_year(number: int) -> Callable[[Finding], Finding]:
    return lambda fault: replace(
        fault,
        message=Text(
            "The change does not fit {y}, so nothing is saved. {why}",
            "Die Änderung passt nicht zu {y}; daher ist nichts gespeichert. {why}",
            y=number,
            why=fault.message,
        ),
    )


@transaction.atomic
def remove_plant(entry: RegisterEntry, user: User) -> None:
    """Remove a plant from this year's register. Other years, and what is published, keep it."""
    year = lock_year(entry.year)
    if RegisterEntry.objects.filter(pk=entry.pk).delete()[0]:
        summary = Text("Removed the plant {id}.", "Anlage {id} entfernt.", id=entry.plant.code)
        changes = plant_changes(entry.facts, None)
        record(year.operator, user, "plant.removed", summary, changes, year.year, plants=[entry.plant_id])
        save_and_recalculate(year)


@transaction.atomic
def grant_access(plant: Plant, user: User, email: str, first_year: int, last_year: int | None) -> None:
    """Give an owner access at once, with no invitation. An unknown address gets an account without a password."""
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
    record(plant.operator, user, "access.granted", summary, plants=[plant.pk])


@transaction.atomic
def revoke_access(access: PlantAccess, user: User) -> None:
    take_turn(access.plant.operator)
    summary = Text(
        "Took the access to the plant {id} from {email}.",
        "{email} wurde der Zugang zur Anlage {id} entzogen.",
        email=access.user.email,
        id=access.plant.code,
    )
    record(access.plant.operator, user, "access.revoked", summary, plants=[access.plant_id])
    access.delete()
