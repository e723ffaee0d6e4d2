"""Short ways to a plant's elections. In the year worked by hand, C1 (400 kW) is actual and A2 (900 kW) smoothed."""

from dataclasses import replace
from datetime import date, datetime

from calculations.engine.basics.texts import Text
from calculations.models import RegisterEntry
from calculations.operations.elections.choosing import choose, record_paper
from calculations.operations.elections.in_force import method_histories
from calculations.operations.years.calculating import lock_year, save_and_recalculate
from calculations.operations.years.editing import edit_year
from tests.office import NOW


def at(moment):
    """A moment in German winter time."""
    return datetime.fromisoformat(f"{moment}+01:00")


def plant(office, code):
    return office.operator.plants.get(code=code)


def owner_chooses(owner, code, year, method, now=NOW):
    return choose(owner.plant_accesses.get(plant__code=code), year, method, now)


def paper(office, code, method, received, now=NOW, reference=""):
    return record_paper(plant(office, code), office.clerk, method, date.fromisoformat(received), now, reference)


def in_force(office, code, year):
    key = plant(office, code).pk
    assignment = method_histories([key])[key].assignment(year)
    return assignment.method, assignment.ground


def set_rules(office, year=2025, **rules):
    def edit(given):
        return replace(given, elections=replace(given.elections, **rules))

    edit_year(office.year(year), office.clerk, edit, Text("Rules", "Regeln"))


def set_facts(office, code, year, **facts):
    """As an uploaded register does: unchecked until the year is calculated."""
    entries = office.year(year).entries.filter(plant__code=code)
    entries.update(**RegisterEntry.columns(replace(entries.get().facts, **facts)))
    save_and_recalculate(lock_year(office.year(year)))
