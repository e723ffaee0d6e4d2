"""Decides what an owner sees, and reads it in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from functools import partial

from django.db.models import F, QuerySet

from calculations.engine.basics.exact import ZERO_EUR, Number
from calculations.engine.basics.quarter_hours import BERLIN
from calculations.formats.stored.codecs import unpack_series
from calculations.models import (
    Calculation,
    CalculationMeter,
    Job,
    OwnerChange,
    Payment,
    PlantAccess,
    PlantAmount,
    SeriesData,
    SheetVersion,
    Statement,
    StatementRun,
    YearMeter,
)
from calculations.operations.billing.account import settled_accounts
from calculations.operations.billing.payments import quantities_of
from calculations.operations.elections.in_force import method_histories
from calculations.operations.elections.options import covers
from calculations.operations.owner_data.years import OwnedPlant, PlantYear
from vne_site.accounts.models import User


def statements_of(user: User) -> QuerySet[Statement]:
    return Statement.objects.filter(amount__in=PlantAmount.objects.published_to(user), run__state=Job.State.READY)


def owned_plants(accesses: Iterable[PlantAccess], now: datetime) -> list[OwnedPlant]:
    """Read what one user may see through these accesses, which come with their plants."""
    listed = list(accesses)
    histories = method_histories([access.plant_id for access in listed])
    versions: dict[int, list[SheetVersion]] = defaultdict(list)
    for version in SheetVersion.objects.filter(year__operator__in={access.plant.operator_id for access in listed}):
        versions[version.year.operator_id].append(version)
    found = {
        each.plant_id: OwnedPlant(each, histories[each.plant_id], versions[each.plant.operator_id]) for each in listed
    }
    for change in OwnerChange.objects.filter(plant__in=found):
        found[change.plant_id].changes.append(change)
    amounts = _amounts(found, [version for own in versions.values() for version in own])
    for plant, owned in found.items():
        _add_years(owned, amounts[plant], now.astimezone(BERLIN).year)
    _add_money(found)
    _add_meters(found)
    return list(found.values())


def _amounts(plants: Iterable[int], versions: Iterable[SheetVersion]) -> dict[int, dict[int, PlantAmount]]:
    """The published amounts, by plant and calculation."""
    calculations = Calculation.objects.defer("levels", "findings").in_bulk({each.calculation_id for each in versions})
    amounts: dict[int, dict[int, PlantAmount]] = defaultdict(dict)
    for amount in PlantAmount.objects.filter(plant__in=plants, calculation__in=list(calculations)):
        amount.calculation = calculations[amount.calculation_id]
        amounts[amount.plant_id][amount.calculation_id] = amount
    return amounts


def _add_years(owned: OwnedPlant, published: dict[int, PlantAmount], this_year: int) -> None:
    versions = {version.year.year: version for version in reversed(owned.versions)}
    amounts = {year: published[v.calculation_id] for year, v in versions.items() if v.calculation_id in published}
    finals = [number for number, version in versions.items() if not version.provisional]
    awaited = range(max(finals, default=min([this_year, *owned.method_history.rows]) - 1) + 1, this_year + 1)
    for number in sorted({*amounts, *awaited}, reverse=True):
        if not covers(owned.access, number) or not (number in amounts or owned.method_history.facts(number)):
            continue
        year = PlantYear(owned, number, versions.get(number), amounts.get(number))
        if year.amount and not year.final and _figures(year.amount) & _others_figures(owned, published, number):
            year.amount = None
        owned.years[number] = year


def _figures(amount: PlantAmount) -> set[tuple[str, Number]]:
    quantities = quantities_of(amount)
    return {("kWh", quantities.energy_kwh), *([("kW", quantities.power_kw)] if quantities.power_kw else [])}


def _others_figures(owned: OwnedPlant, published: dict[int, PlantAmount], before: int) -> set[tuple[str, Number]]:
    """A provisional year starts from the quantities of whichever final version was the last when it was opened.

    These are the ones that it can have taken from another owner.
    """
    own: set[tuple[str, Number]] = set()
    others: set[tuple[str, Number]] = set()
    for version in owned.versions:
        if version.year.year < before and not version.provisional and version.calculation_id in published:
            whose = own if covers(owned.access, version.year.year) else others
            whose.update(_figures(published[version.calculation_id]))
    return others - own


def _add_money(found: dict[int, OwnedPlant]) -> None:
    issued = Statement.objects.filter(amount__plant__in=found, run__state=Job.State.READY)
    standing = issued.exclude(replaced_by__run__state=Job.State.READY).defer("document")
    for statement in standing.annotate(plant=F("amount__plant"), year=F("run__version__year__year")):
        owned = found[statement.plant]
        if covers(owned.access, statement.year):
            if statement.dropped:
                owned.dropped.append(statement)
            elif statement.year in owned.years:
                owned.years[statement.year].statement = statement
    ready = StatementRun.objects.filter(state=Job.State.READY, version__year__operator__plants__in=found)
    settled_versions = set(ready.values_list("version", flat=True))
    for owned in found.values():
        for year in owned.finals:
            if year.version and year.version.pk in settled_versions:
                year.settled = True
    for payment in Payment.objects.filter(plant__in=found).annotate(number=F("year__year")):
        owned = found[payment.plant_id]
        if payment.number in owned.years:
            owned.years[payment.number].payments.append(payment)
    for plant, number, open_eur in settled_accounts(found):
        owned = found[plant]
        if covers(owned.access, number):
            owned.open_eur = (owned.open_eur or ZERO_EUR) + open_eur
            if number in owned.years:
                owned.years[number].open_eur = open_eur


def _add_meters(found: dict[int, OwnedPlant]) -> None:
    published, current = {}, {}
    for owned in found.values():
        for year in owned.years.values():
            if year.final and year.amount:
                published[year.amount.calculation_id, year.amount.data["id"]] = year
            elif opened := owned.method_history.rules_by_year.opened.get(year.number):
                current[opened.pk, owned.access.plant.code] = year
    wanted: list[tuple[PlantYear, str, int]] = []
    for model, parent, years in ((CalculationMeter, "calculation", published), (YearMeter, "year", current)):
        narrowed = {f"{parent}__in": {key for key, _ in years}, "subject__in": {code for _, code in years}, "flow": ""}
        rows = model.objects.filter(**narrowed).order_by("name").values_list(parent, "subject", "name", "series")
        wanted += [(years[key, code], name, series) for key, code, name, series in rows if (key, code) in years]
    packed = dict(SeriesData.objects.filter(pk__in=[key for *_, key in wanted]).values_list("pk", "packed"))
    for year, name, key in wanted:
        if key in packed:  # else a clerk has just replaced it
            year.meters[name] = partial(unpack_series, bytes(packed[key]))
