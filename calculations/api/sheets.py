"""Published sheets and reference sheets, with the keys of a sheet's TOML file."""

from datetime import date
from typing import Any, Literal

from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from pydantic import BaseModel, Field, create_model

from calculations.api.common.access import Audience
from calculations.api.common.errors import not_found
from calculations.api.common.paging import PAGE, After, Limit, Next, page_of
from calculations.api.common.routing import operation
from calculations.api.common.values import Exact, Finding, Moment, Slug, Small, said
from calculations.engine import sheets as engine
from calculations.engine.audit import audit, verdict
from calculations.engine.basics.symbols import KEY_FIGURES
from calculations.engine.basics.texts import Text
from calculations.engine.levels import Level, top_down
from calculations.engine.schemes import SCHEMES
from calculations.formats.documents.blocks import Standing
from calculations.formats.reference_sheets import reference_sheets
from calculations.formats.sheet_files import level_values
from calculations.models import SheetVersion

_SYMBOLS = [*(symbol for scheme in SCHEMES.values() for symbol in scheme.symbols.values()), *KEY_FIGURES]


def figure_fields(number: Any) -> dict[str, Any]:
    """A field for each figure that any scheme prints."""
    fields: dict[str, Any] = {}
    for symbol in _SYMBOLS:
        described = f"{symbol.label} in {symbol.unit}" if symbol.unit else str(symbol.label)
        fields.setdefault(symbol.key, (number | None, Field(None, description=described)))
    return fields


class _LevelFacts(BaseModel):
    peak_start: Moment | None = Field(None, description="The start of the peak quarter-hour.")
    peak_time: Moment | None = Field(None, description="The peak as printed, if it is not known to be the start.")
    price_basis: engine.PriceBasis | None = None
    reserve_capacity: bool | None = None
    remarks: str | None = None


SheetLevel = create_model(
    "SheetLevel",
    __base__=_LevelFacts,
    __doc__="A figure that the operator did not print is absent.",
    **figure_fields(Exact),
)


class SheetHead(BaseModel):
    operator: str = Field(description="Its name.")
    slug: str = Field(description="Its name in addresses.")
    year: int
    scheme: str = Field(description=", ".join(SCHEMES))
    version: int | None = Field(description="Null for a reference sheet.")
    status: Literal["provisional", "final", "superseded", "reference"]
    as_of: date | None
    made_up: bool = Field(description="True for the demo's data.")
    url: str = Field(description="This version in the API.")
    page: str = Field(description="Its page for people.")


class Sheet(SheetHead):
    provisional: bool
    published: Moment | None
    reason: str | None = Field(description="Why this version corrects the one before.")
    current_version: int | None = Field(description="The version in force.")
    hours: int
    phase_down: engine.PhaseDown
    remarks: str | None
    levels: dict[Level, SheetLevel]  # type: ignore[valid-type]


class SheetPage(BaseModel):
    items: list[SheetHead]
    next: Next


class LevelAudit(BaseModel):
    status: Literal["ok", "note", "error"]
    findings: list[Finding]


class Audit(BaseModel):
    """A sheet checked against itself, as by `vne audit_sheet --json`."""

    levels: dict[Level, LevelAudit]


def audit_of(sheet: engine.Sheet) -> Audit:
    levels = {level: {"status": verdict(found), "findings": found} for level, found in audit(sheet).items()}
    return Audit(levels=said(levels))


def find_version(operator: str, year: int, number: int | None, within: str = "") -> SheetVersion:
    """The published version, or else a 404 that names the field at fault, with `within` before its name."""
    of_operator = SheetVersion.objects.filter(year__operator__slug=operator)
    of_year = of_operator.filter(year__year=year)
    version: SheetVersion | None = (of_year if number is None else of_year.filter(number=number)).first()
    if version is None:
        field = "version" if of_year.exists() else "year" if of_operator.exists() else "operator"
        raise not_found(
            within + field, Text("No such sheet is published.", "Dieses Preisblatt ist nicht veröffentlicht.")
        )
    return version


def find_reference(publisher: str, year: int, within: str = "") -> engine.Sheet:
    if (publisher, year) not in reference_sheets():
        field = "year" if any(known == publisher for known, _ in reference_sheets()) else "publisher"
        raise not_found(within + field, Text("There is no such reference sheet.", "Diese Abschrift gibt es nicht."))
    return reference_sheets()[publisher, year]


def _named(sheet: engine.Sheet) -> dict[str, Any]:
    return {"operator": sheet.operator, "year": sheet.year, "scheme": sheet.scheme, "as_of": sheet.as_of}


def version_head(request: HttpRequest, version: SheetVersion, standing: Standing) -> dict[str, Any]:
    operator = version.year.operator
    return _named(version.sheet) | {
        "slug": operator.slug,
        "version": version.number,
        "status": standing.value,
        "made_up": operator.made_up,
        "url": request.build_absolute_uri(
            reverse("api:sheet_version", args=[operator.slug, version.year.year, version.number])
        ),
        "page": request.build_absolute_uri(version.get_absolute_url()),
    }


def reference_head(request: HttpRequest, publisher: str, sheet: engine.Sheet) -> dict[str, Any]:
    return _named(sheet) | {
        "slug": publisher,
        "version": None,
        "status": Standing.REFERENCE.value,
        "made_up": False,
        "url": request.build_absolute_uri(reverse("api:reference", args=[publisher, sheet.year])),
        "page": request.build_absolute_uri(reverse("reference", args=[publisher, sheet.year])),
    }


def _whole(sheet: engine.Sheet, head: dict[str, Any], **publication: object) -> Sheet:
    levels = {
        level: {key: value for key, value in level_values(sheet.levels[level]).items() if value is not None}
        for level in top_down(sheet.levels)
    }
    printed = {key: getattr(sheet, key) for key in ("provisional", "hours", "phase_down", "remarks")}
    return Sheet(**head, **said(publication | printed | {"levels": levels}))


def _published(request: HttpRequest, version: SheetVersion) -> Sheet:
    return _whole(
        version.sheet,
        version_head(request, version, version.standing),
        published=timezone.localtime(version.created),
        reason=version.reason or None,
        current_version=(version.successor or version).number,
    )


@operation(Audience.ANYONE, "GET", "sheets")
def sheets(
    request: HttpRequest,
    operator: Slug | None = None,
    year: Small | None = None,
    limit: Limit = PAGE,
    after: After = None,
) -> SheetPage:
    """The sheets in force

    One for each operator and year, the last published first. `operator` is a slug.
    """
    wanted = {"year__operator__slug": operator, "year__year": year}
    versions = SheetVersion.objects.current().filter(**{key: value for key, value in wanted.items() if value})
    rows, following = page_of(request, versions.defer("year__operator__logo"), "-pk", limit, after)
    return SheetPage(items=[SheetHead(**version_head(request, row, row.published_as)) for row in rows], next=following)


@operation(Audience.ANYONE, "GET", "sheets/{slug:operator}/{int:year}")
def sheet(request: HttpRequest, operator: str, year: int) -> Sheet:
    """A year's sheet in force"""
    return _published(request, find_version(operator, year, None))


@operation(Audience.ANYONE, "GET", "sheets/{slug:operator}/{int:year}/v{int:version}")
def sheet_version(request: HttpRequest, operator: str, year: int, version: int) -> Sheet:
    """One version of a sheet

    Its figures never change. Versions count from 1 to `current_version`.
    """
    return _published(request, find_version(operator, year, version))


@operation(Audience.ANYONE, "GET", "reference")
def references(request: HttpRequest) -> SheetPage:
    """The reference sheets

    Unofficial transcriptions of what other operators published.
    """
    heads = (reference_head(request, publisher, each) for (publisher, _), each in reference_sheets().items())
    return SheetPage(items=[SheetHead(**head) for head in heads], next=None)


@operation(Audience.ANYONE, "GET", "reference/{slug:publisher}/{int:year}")
def reference(request: HttpRequest, publisher: str, year: int) -> Sheet:
    """A reference sheet"""
    found = find_reference(publisher, year)
    return _whole(found, reference_head(request, publisher, found), published=None, reason=None, current_version=None)
