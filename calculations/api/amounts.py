"""What each plant is paid: under a published version, or by the year's latest calculation."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from calculations.api.common.access import Audience, TokenRequest
from calculations.api.common.errors import Fault, Refused
from calculations.api.common.paging import PAGE, After, Limit, Next, page_of
from calculations.api.common.routing import operation
from calculations.api.common.values import Exact, GivenLevel, Small, said
from calculations.api.plants import find_plant
from calculations.api.results import Amount, Step
from calculations.api.sheets import find_version
from calculations.api.years import YEAR, Revision, check_revision, find_year
from calculations.engine.basics.texts import Text
from calculations.engine.levels import Level
from calculations.formats.documents.blocks import Standing
from calculations.models import Calculation, SettlementYear

Version = Annotated[Small | None, Field(description="A published version. Without it: the latest calculation.")]


class Basis(BaseModel):
    status: Literal["draft", "provisional", "final", "superseded"] = Field(description="A `draft` is not published.")
    version: int | None
    revision: int


class PlantsAmount(Amount):
    id: str
    name: str
    level: Level
    substitute_at_peak: bool = Field(description="The power at the peak is a substitute value.")


class ExplainedAmount(Basis, PlantsAmount):
    steps: list[Step]


class AmountPage(Basis):
    plant_count: int = Field(description="Of the whole year, whatever the page or the level.")
    net_eur: Exact = Field(description="Likewise.")
    items: list[PlantsAmount]
    next: Next


def _basis(request: TokenRequest, year: SettlementYear, number: int | None) -> tuple[Calculation, dict[str, Any]]:
    version = find_version(request.operator.slug, year.year, number) if number else year.current_version
    calculation = version.calculation if version and number else year.calculation
    if not calculation.ready:
        message = Text(
            "The year's calculation is “{state}”, so it has no amounts now. Ask for the year to learn more.",
            "Die Berechnung des Jahres steht auf „{state}“ und hat daher jetzt keine Beträge. Näheres nennt das Jahr.",
            state=calculation.state,
        )
        raise Refused(409, [Fault("no_result", "year", message)])
    if version is None or not calculation.is_published_as(version):
        return calculation, {"status": Standing.DRAFT.value, "version": None, "revision": calculation.revision}
    return calculation, {"status": version.standing.value, "version": version.number, "revision": calculation.revision}


@operation(Audience.TOKEN, "GET", f"{YEAR}/amounts", also=[409])
def amounts(
    request: TokenRequest,
    operator: str,
    year: int,
    version: Version = None,
    level: GivenLevel | None = None,
    limit: Limit = PAGE,
    after: After = None,
    revision: Revision = None,
) -> AmountPage:
    """A year's amounts, without their steps

    To pay from them, name a `version`: its amounts never change.
    """
    found = find_year(request, year)
    calculation, basis = _basis(request, found, version)
    listed = calculation.amounts.filter(level=level.value) if level else calculation.amounts.all()
    pinned = {} if version else {"revision": calculation.revision}
    rows, following = page_of(request, listed.brief(), "pk", limit, after, **pinned)
    items = [PlantsAmount(id=row.data["id"], **said(row.brief)) for row in rows]
    if not version:
        check_revision(found, calculation.revision if revision is None else revision)
    totals = {"plant_count": calculation.plant_count, "net_eur": said(calculation.net_eur)}
    return AmountPage(**basis, **totals, items=items, next=following)


@operation(Audience.TOKEN, "GET", f"{YEAR}/amounts/{{path:plant}}", also=[409])
def amount(request: TokenRequest, operator: str, year: int, plant: str, version: Version = None) -> ExplainedAmount:
    """One plant's amount, with every step"""
    calculation, basis = _basis(request, find_year(request, year), version)
    listed = calculation.amounts.all()
    # A published version goes on answering to the ID that a plant had then.
    as_published = listed.filter(data__id=plant) if version and "\0" not in plant else listed.none()
    row = as_published.filter(plant__code=plant).first() or as_published.first() or find_plant(request, listed, plant)
    return ExplainedAmount(**basis, id=row.data["id"], **said(row.detail))
