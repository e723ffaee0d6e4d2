"""Changes a plant's ID. Payments, owners, elections and history hang on the plant's key, and so stay with it."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Place
from calculations.engine.metering.targets import PlantFlow
from calculations.formats.profiles.assigning.assignment import target_named
from calculations.formats.reading.bad_cells import BadCell
from calculations.formats.registers.cells import typed_word
from calculations.models import (
    Calculation,
    Plant,
    PlantAmount,
    PlantEvent,
    RegisterEntry,
    Remembered,
    SettlementYear,
    YearMeter,
)
from calculations.operations.audit_log import record
from calculations.operations.people.change_of_owner import settled_years
from calculations.operations.people.operators import take_turn
from calculations.operations.years.calculating import lock_year, save_and_recalculate
from calculations.operations.years.editing import toml_of
from calculations.operations.years.repeats import with_ids
from vne_site.accounts.models import User


@transaction.atomic
def rename_plant(plant: Plant, user: User, typed: str) -> bool:
    """Give the plant another ID in every year. What is published keeps the old one. False if it has this ID already.

    If a plant with records of its own has taken this one's place under the ID, only the payments pass to that one.
    """
    take_turn(plant.operator)
    years = [lock_year(year) for year in plant.operator.years.order_by("year")]
    plant.refresh_from_db(fields=["code"])
    old, new = plant.code, _checked(plant, typed)
    if new == old:
        return False
    if double := plant.operator.plants.filter(code=new).first():
        if _has_records(double):
            _pass_payments(plant, double, user)
            return True
        _absorb(plant, double, user)
    plant.code = new
    plant.save(update_fields=["code"])
    for year in years:
        _rename_in(year, plant, old)
    _rename_remembered(plant, old)
    summary = Text("Changed the ID of the plant {a} to {b}.", "ID der Anlage {a} in {b} geändert.", a=old, b=new)
    record(plant.operator, user, "plant.renamed", summary, [(Text("ID", "ID"), old, new)], plants=[plant.pk])
    return True


def _checked(plant: Plant, typed: str) -> str:
    """The new ID, as a register file would give it."""
    try:
        code = typed_word("id", typed)
    except BadCell as fault:
        raise Place().refusal("bad_id", fault.cause) from None
    if target_named(code) != PlantFlow(code):
        message = Text(
            "Files could not tell this ID from the name of a level's series or a helper series.",
            "In Dateien sähe diese ID aus wie der Name des Lastgangs einer Ebene oder einer Hilfsreihe.",
        )
        raise Place().refusal("bad_id", message)
    return code


def _pass_payments(plant: Plant, double: Plant, user: User) -> None:
    """Move the payments of the years that list the double instead of the plant, and have no statement for the plant."""
    listing = double.registerentry_set.values("year")
    payments = plant.payments.filter(year__in=listing, set_off=False).exclude(year__year__in=settled_years(plant))
    rows = list(payments.values_list("year__year", "day", "gross_eur"))
    if not rows or plant.registerentry_set.filter(year__in=listing).exists():
        message = Text(
            "Another plant has this ID, and has payments, owners, elections or published amounts of its own. If they "
            "are one plant, keep only that one in the register, and move each payment: record it there, and record "
            "the opposite amount here.",
            "Eine andere Anlage hat diese ID und dazu eigene Zahlungen, Zugänge, Wahlen oder veröffentlichte Beträge. "
            "Ist es dieselbe Anlage, lassen Sie nur jene im Register und buchen Sie jede Zahlung um: Erfassen Sie sie "
            "dort und hier den Gegenbetrag.",
        )
        raise Place(plant=double.code).refusal("duplicate_id", message)
    payments.update(plant=double)
    summary = Text(
        "Moved the payments of the plant {a} to the plant {b}.",
        "Zahlungen der Anlage {a} auf die Anlage {b} umgebucht.",
        a=plant.code,
        b=double.code,
    )
    for year in plant.operator.years.filter(year__in={number for number, *_ in rows}):
        changes = [(joined([day, eur]), plant.code, double.code) for number, day, eur in rows if number == year.year]
        record(plant.operator, user, "payments.moved", summary, changes, year.year, plants=[plant.pk, double.pk])
        save_and_recalculate(year)


def _absorb(plant: Plant, double: Plant, user: User) -> None:
    """Take over the register rows of a plant that an upload made of this one under its new ID.

    A history is never deleted, so the double stays, in no register and under the ID that this plant gives up.
    """
    meters = YearMeter.objects.filter(year__operator=plant.operator, flow="")
    pairs: list[tuple[QuerySet[Any], QuerySet[Any]]] = [
        (plant.registerentry_set.all(), double.registerentry_set.all()),
        (meters.filter(subject=plant.code), meters.filter(subject=double.code)),
    ]
    for own, theirs in pairs:
        if shared := own.filter(year__in=theirs.values("year")).values_list("year__year", flat=True).first():
            message = Text(
                "{y} has a register row or a load profile under each of the two IDs. If they are one plant, remove one "
                "of the two first.",
                "{y} hat unter beiden IDs eine Registerzeile oder einen Lastgang. Ist es dieselbe Anlage, entfernen "
                "Sie zuerst eines von beiden.",
                y=shared,
            )
            raise Place(plant=double.code).refusal("duplicate_id", message)
    double.registerentry_set.update(plant=plant)
    Plant.objects.filter(pk=plant.pk).update(code="")  # no two plants can have one ID, even for a moment
    Plant.objects.filter(pk=double.pk).update(code=plant.code)
    summary = Text(
        "Merged the plant {b} into the plant {a}.",
        "Anlage {b} mit der Anlage {a} vereint.",
        a=plant.code,
        b=double.code,
    )
    record(plant.operator, user, "plant.merged", summary, plants=[plant.pk, double.pk])


def _has_records(plant: Plant) -> bool:
    """Whether anything hangs on the plant beside its register rows, its history and unpublished amounts."""
    published = Calculation.objects.filter(versions__year__operator=plant.operator)
    return plant.plantamount_set.filter(calculation__in=published).exists() or any(
        each.model._default_manager.filter(**{each.name: plant}).exists()
        for each in (relation.remote_field for relation in Plant._meta.related_objects)
        if each.model not in (RegisterEntry, PlantEvent, PlantAmount)
    )


def _rename_in(year: SettlementYear, plant: Plant, old: str) -> None:
    entries, meters = list(year.entries.filter(plant=plant)), list(year.meters.filter(subject=old, flow=""))
    for entry in entries:
        year.entries.filter(pk=entry.pk).update(data=entry.data | {"id": plant.code})
    names = {meter.name for meter in meters}
    for meter in meters:
        meter.subject = plant.code
        if meter.name == old and plant.code not in names:  # the next upload finds the main meter by the plant's ID
            meter.name, meter.origin = plant.code, meter.origin and meter.origin | {"name": plant.code}
        meter.save()
    given = with_ids(year.input, {old: plant.code})
    if in_settings := given != year.input:
        year.toml = toml_of(given)
    if entries or meters or in_settings:
        save_and_recalculate(year)


def _rename_remembered(plant: Plant, old: str) -> None:
    """Series that clerks assigned to the plant go on finding it. Release 0.3 remembered the plant's ID alone."""
    for known in plant.operator.remembered.filter(kind=Remembered.Kind.NAME):
        alone = isinstance(known.value, str)
        if (known.value if alone else known.value["target"]) == old:
            known.value = plant.code if alone else known.value | {"target": plant.code}
            known.save(update_fields=["value"])
