"""A year's register."""

from datetime import date
from typing import Any, TypeVar

from django.db.models import QuerySet
from pydantic import BaseModel, Field

from calculations.api.common.access import Audience, TokenRequest
from calculations.api.common.errors import not_found
from calculations.api.common.paging import PAGE, AfterId, Limit, Next, page_of
from calculations.api.common.routing import operation
from calculations.api.common.values import Exact, GivenLevel, said
from calculations.api.years import YEAR, Revision, check_revision, find_year
from calculations.engine.basics.texts import Text
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Funding, Metering, Method
from calculations.models.plants import PlantFacts, RegisterEntry

F = TypeVar("F", bound=PlantFacts)


class Plant(BaseModel):
    """A row of the register. Null means that a fact is not known."""

    id: str
    name: str
    level: Level
    source: EnergySource | None
    volatile: bool
    capacity_kw: Exact | None
    commissioned: date | None
    closed: date | None = Field(description="The last day of operation.")
    metering: Metering | None
    election: Method | None = Field(description="As the register has it. The amount names the method that is paid.")
    funding: Funding | None = Field(description="Before the first of `funding_changes`.")
    funding_changes: list[tuple[date, Funding]]
    small_business: bool
    moved_down: date | None
    extra_high_voltage_2016: bool
    forfeited_years: list[int]
    no_claim_percent: Exact | None
    volatile_percent: Exact | None
    own_capacity_price: Exact | None
    own_energy_price: Exact | None
    energy_kwh: Exact | None = Field(description="For a plant without a series.")
    power_at_peak_kw: Exact | None
    estimated: bool = Field(description="The quantities are an earlier year's.")
    missing_facts: list[str] = Field(description="Until these are supplied, the plant is not paid.")


class PlantPage(BaseModel):
    revision: int
    items: list[Plant]
    next: Next


def _plant(entry: RegisterEntry) -> Plant:
    facts = entry.facts
    known: dict[str, Any] = {name: getattr(facts, name) for name in Plant.model_fields if name != "estimated"}
    return Plant(**said(known), estimated=entry.estimated)


def find_plant(request: TokenRequest, rows: QuerySet[F], code: str) -> F:
    if "\0" not in code and (row := rows.filter(plant__operator=request.operator, plant__code=code).first()):
        return row
    raise not_found("plant", Text("There is no plant “{id}” here.", "Die Anlage „{id}“ gibt es hier nicht.", id=code))


@operation(Audience.TOKEN, "GET", f"{YEAR}/plants", also=[409])
def plants(
    request: TokenRequest,
    operator: str,
    year: int,
    level: GivenLevel | None = None,
    limit: Limit = PAGE,
    after: AfterId = None,
    revision: Revision = None,
) -> PlantPage:
    """A year's plants, by their IDs"""
    found = find_year(request, year)
    entries = found.entries.filter(level=level.value) if level else found.entries.all()
    rows, following = page_of(request, entries, "code", limit, after, revision=found.revision)
    check_revision(found, found.revision if revision is None else revision)
    return PlantPage(revision=found.revision, items=[_plant(row) for row in rows], next=following)


@operation(Audience.TOKEN, "GET", f"{YEAR}/plants/{{path:plant}}")
def plant(request: TokenRequest, operator: str, year: int, plant: str) -> Plant:
    """One plant, by its ID"""
    return _plant(find_plant(request, find_year(request, year).entries.all(), plant))
