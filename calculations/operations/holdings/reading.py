"""Decides what an owner sees, and reads it in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from functools import partial

from django.db.models import F, QuerySet

from calculations.engine.exact import ZERO_EUR, Number
from calculations.engine.quarters import BERLIN
from calculations.formats.storage import unpack_series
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
    YearMeter,
)
from calculations.operations.ballots import covers
from calculations.operations.holdings.years import Holding, PlantYear
from calculations.operations.methods import dossiers
from calculations.operations.payments import quantities_of
from vne_site.accounts.models import User


def statements_of(user: User) -> QuerySet[Statement]:
    return Statement.objects.filter(
        amount__in=PlantAmount.objects.published_to(user), settlement__state=Job.State.READY
    )


def holdings(accesses: Iterable[PlantAccess], now: datetime) -> list[Holding]:
    """The accesses are one user's, and come with their plants."""
    listed = list(accesses)
    files = dossiers([access.plant_id for access in listed])
    versions: dict[int, list[SheetVersion]] = defaultdict(list)
    for version in SheetVersion.objects.filter(year__operator__in={access.plant.operator_id for access in listed}):
        versions[version.year.operator_id].append(version)
    found = {each.plant_id: Holding(each, files[each.plant_id], versions[each.plant.operator_id]) for each in listed}
    for change in OwnerChange.objects.filter(plant__in=found).order_by("year"):
        found[change.plant_id].changes.append(change)
    amounts = _amounts(found, [version for own in versions.values() for version in own])
    for plant, holding in found.items():
        _add_years(holding, amounts[plant], now.astimezone(BERLIN).year)
    _add_money(found)
    _add_meters(found)
    return list(found.values())


def _amounts(plants: Iterable[int], versions: Iterable[SheetVersion]) -> dict[int, dict[int, PlantAmount]]:
    """By plant and calculation."""
    calculations = Calculation.objects.defer("levels", "findings").in_bulk({each.calculation_id for each in versions})
    amounts: dict[int, dict[int, PlantAmount]] = defaultdict(dict)
    for amount in PlantAmount.objects.filter(plant__in=plants, calculation__in=list(calculations)):
        amount.calculation = calculations[amount.calculation_id]
        amounts[amount.plant_id][amount.calculation_id] = amount
    return amounts


def _add_years(holding: Holding, published: dict[int, PlantAmount], this_year: int) -> None:
    versions = {version.year.year: version for version in reversed(holding.versions)}
    amounts = {year: published[v.calculation_id] for year, v in versions.items() if v.calculation_id in published}
    finals = [number for number, version in versions.items() if not version.provisional]
    awaited = range(max(finals, default=min([this_year, *holding.dossier.rows]) - 1) + 1, this_year + 1)
    for number in sorted({*amounts, *awaited}, reverse=True):
        if not covers(holding.access, number) or not (number in amounts or holding.dossier.facts(number)):
            continue
        year = PlantYear(holding, number, versions.get(number), amounts.get(number))
        if year.amount and not year.final and _figures(year.amount) & _others_figures(holding, published, number):
            year.amount = None
        holding.years[number] = year


def _figures(amount: PlantAmount) -> set[tuple[str, Number]]:
    quantities = quantities_of(amount)
    return {("kWh", quantities.energy_kwh), *([("kW", quantities.power_kw)] if quantities.power_kw else [])}


def _others_figures(holding: Holding, published: dict[int, PlantAmount], before: int) -> set[tuple[str, Number]]:
    """A provisional year starts from the quantities of whichever final version was the last when it was opened.

    These are the ones that it can have taken from another owner.
    """
    own: set[tuple[str, Number]] = set()
    others: set[tuple[str, Number]] = set()
    for version in holding.versions:
        if version.year.year < before and not version.provisional and version.calculation_id in published:
            (own if covers(holding.access, version.year.year) else others).update(
                _figures(published[version.calculation_id])
            )
    return others - own


def _add_money(found: dict[int, Holding]) -> None:
    issued = Statement.objects.filter(amount__plant__in=found, settlement__state=Job.State.READY)
    standing = issued.exclude(replaced_by__settlement__state=Job.State.READY).defer("document")
    settled = set()
    for statement in standing.annotate(plant=F("amount__plant"), year=F("settlement__version__year__year")):
        holding = found[statement.plant]
        if covers(holding.access, statement.year):
            settled.add((statement.plant, statement.year))
            holding.open_eur = (holding.open_eur or ZERO_EUR) + statement.gross_eur
            if statement.dropped:
                holding.dropped.append(statement)
            elif statement.year in holding.years:
                holding.years[statement.year].statement = statement
    for payment in Payment.objects.filter(plant__in=found).annotate(number=F("year__year")):
        holding = found[payment.plant_id]
        if payment.number in holding.years:
            holding.years[payment.number].payments.append(payment)
        if (payment.plant_id, payment.number) in settled:
            holding.open_eur = (holding.open_eur or ZERO_EUR) - payment.gross_eur


def _add_meters(found: dict[int, Holding]) -> None:
    published, current = {}, {}
    for holding in found.values():
        for year in holding.years.values():
            if year.final and year.amount:
                published[year.amount.calculation_id, holding.access.plant.code] = year
            elif opened := holding.dossier.book.opened.get(year.number):
                current[opened.pk, holding.access.plant.code] = year
    wanted: list[tuple[PlantYear, str, int]] = []
    for model, parent, years in ((CalculationMeter, "calculation", published), (YearMeter, "year", current)):
        narrowed = {f"{parent}__in": {key for key, _ in years}, "subject__in": {code for _, code in years}, "flow": ""}
        rows = model.objects.filter(**narrowed).order_by("name").values_list(parent, "subject", "name", "series")
        wanted += [(years[key, code], name, series) for key, code, name, series in rows if (key, code) in years]
    packed = dict(SeriesData.objects.filter(pk__in=[key for *_, key in wanted]).values_list("pk", "packed"))
    for year, name, key in wanted:
        if key in packed:  # else a clerk has just replaced it
            year.meters[name] = partial(unpack_series, bytes(packed[key]))
