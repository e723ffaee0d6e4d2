"""A token's operator, and its years."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from calculations.api.common.access import Audience, TokenRequest
from calculations.api.common.errors import Fault, Refused, not_found
from calculations.api.common.paging import PAGE, After, Limit, Next, page_of
from calculations.api.common.routing import operation
from calculations.api.common.values import Exact, Finding, said
from calculations.api.sheets import SheetHead, version_head
from calculations.engine.basics.texts import Text
from calculations.models import Job, SettlementYear

YEAR = "operators/{slug:operator}/years/{int:year}"
Revision = Annotated[int | None, Field(description="Refuses with 409 if the year has another. `next` holds it.")]


class TokenFacts(BaseModel):
    name: str
    may_write: bool
    operator: str = Field(description="Its name.")
    slug: str = Field(description="Its name in addresses.")


class YearHead(BaseModel):
    year: int
    revision: int = Field(description="Counts the changes to prices, plants and series.")
    state: Literal["running", "ready", "refused", "failed"] = Field(
        description="Of the calculation that each change starts. If it is `refused`, the findings say why."
    )
    plant_count: int | None = Field(description="Of that calculation, once it is ready.")
    net_eur: Exact | None
    sheet: SheetHead | None = Field(description="The published version in force.")


class Year(YearHead):
    findings: list[Finding]


class YearPage(BaseModel):
    items: list[YearHead]
    next: Next


def find_year(request: TokenRequest, number: int) -> SettlementYear:
    if year := request.operator.years.filter(year=number).first():
        return year
    raise not_found("year", Text("There is no year {n}.", "Das Jahr {n} ist nicht angelegt.", n=number))


def check_revision(year: SettlementYear, expected: int) -> None:
    """Call it after reading a page, so that no list is pieced together from two states of the year."""
    if not SettlementYear.objects.filter(pk=year.pk, revision=expected).exists():
        message = Text(
            "The year has changed. Start again from the first page.",
            "Das Jahr hat sich geändert. Beginnen Sie wieder mit der ersten Seite.",
        )
        raise Refused(409, [Fault("year_changed", "revision", message)])


def _head(request: TokenRequest, year: SettlementYear) -> dict[str, Any]:
    calculation, version = year.calculation, year.current_version
    return {
        "year": year.year,
        "revision": calculation.revision,
        "state": "running" if calculation.state == Job.State.OVERTAKEN else calculation.state,
        "plant_count": calculation.plant_count if calculation.ready else None,
        "net_eur": said(calculation.net_eur) if calculation.ready else None,
        "sheet": version and version_head(request, version, version.published_as),
    }


@operation(Audience.TOKEN, "GET", "token")
def token(request: TokenRequest) -> TokenFacts:
    """Whose this token is, and what it may do"""
    own = request.operator
    return TokenFacts(name=request.auth.name, may_write=request.auth.may_write, operator=own.name, slug=own.slug)


@operation(Audience.TOKEN, "GET", "operators/{slug:operator}/years")
def years(request: TokenRequest, operator: str, limit: Limit = PAGE, after: After = None) -> YearPage:
    """The settlement years, the latest first"""
    rows, following = page_of(request, request.operator.years.all(), "-year", limit, after)
    return YearPage(items=[YearHead(**_head(request, row)) for row in rows], next=following)


@operation(Audience.TOKEN, "GET", YEAR)
def year(request: TokenRequest, operator: str, year: int) -> Year:
    """A year, with what its calculation found"""
    found = find_year(request, year)
    return Year(**_head(request, found), findings=said(found.calculation.findings))
