"""One plant's amount from any sheet, and the audit of a sheet. Nothing is stored."""

from typing import Any

from django.http import HttpRequest
from pydantic import ConfigDict, Field, StrictBool

from calculations.api import sheets
from calculations.api.common.access import Audience
from calculations.api.common.errors import Fault, Refused, invalid
from calculations.api.common.routing import operation
from calculations.api.common.values import (
    Finding,
    Given,
    GivenDay,
    GivenFunding,
    GivenKw,
    GivenKwh,
    GivenLevel,
    GivenMethod,
    GivenSource,
    Slug,
    Small,
    said,
)
from calculations.api.given_sheets import GivenSheet, read_toml
from calculations.api.results import Amount, Step
from calculations.api.sheets import Audit, SheetHead
from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Place, Refusal
from calculations.engine.plants import Method, Plant
from calculations.engine.settlement import Quantities
from calculations.engine.sheets import Sheet
from calculations.engine.what_if.calculator import quote
from calculations.formats.stored.results import amount_data

_EXAMPLE: dict[str, Any] = {"reference": {"publisher": "mdn", "year": 2017}}
_FIELDS = {"level_not_on_sheet": "level", "power_missing": "power_kw", "too_large": "energy_kwh"}
"""What to change, by the code of a refusal. For any other it is the method."""


class PublishedKey(Given):
    operator: Slug
    year: Small
    version: Small | None = Field(None, description="By default, the one in force.")


class ReferenceKey(Given):
    publisher: Slug
    year: Small


class SheetChoice(Given):
    """Exactly one of `published`, `reference`, `sheet` and `sheet_toml`."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    published: PublishedKey | None = None
    reference: ReferenceKey | None = None
    sheet: GivenSheet | None = None
    sheet_toml: str | None = Field(None, max_length=50_000, description="The text of a sheet file.")


class Case(SheetChoice):
    """A plant, and exactly one of `published`, `reference`, `sheet` and `sheet_toml`."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [_EXAMPLE | {"level": "MS", "method": "smoothed", "energy_kwh": "500000"}]}
    )

    level: GivenLevel
    method: GivenMethod
    energy_kwh: GivenKwh = Field(description="The year's feed-in.")
    power_kw: GivenKw | None = Field(None, description="The feed-in at the level's peak, for `actual`.")
    source: GivenSource | None = Field(None, description="By default, neither wind nor solar.")
    commissioned: GivenDay | None = Field(None, description="By default, early enough for a claim.")
    funding: GivenFunding | None = Field(None, description="By default, none.")
    small_business: StrictBool = Field(False, description="A Kleinunternehmer: no VAT.")


class Result(Amount):
    """What `vne pay --json` prints, and what is known of the sheet."""

    steps: list[Step]
    findings: list[Finding]
    sheet: SheetHead | None = Field(description="Null for a sheet that came with the request.")
    audit: Audit


def _chosen(request: HttpRequest, choice: SheetChoice) -> tuple[Sheet, SheetHead | None]:
    given = [key for key in SheetChoice.model_fields if getattr(choice, key) is not None]
    if len(given) != 1:
        message = Text(
            "Give exactly one of: {keys}.", "Geben Sie genau eines an: {keys}.", keys=joined(SheetChoice.model_fields)
        )
        raise invalid("bad_value", given[-1], message) if given else invalid("missing", "sheet", message)
    if key := choice.published:
        version = sheets.find_version(key.operator, key.year, key.version, "published.")
        return version.sheet, SheetHead(**sheets.version_head(request, version, version.standing))
    if choice.reference:
        sheet = sheets.find_reference(choice.reference.publisher, choice.reference.year, "reference.")
        return sheet, SheetHead(**sheets.reference_head(request, choice.reference.publisher, sheet))
    return choice.sheet.read("sheet") if choice.sheet else read_toml(choice.sheet_toml or "", "sheet_toml"), None


@operation(Audience.ANYONE, "POST", "calculator", also=[400, 404, 413])
def calculator(request: HttpRequest, body: Case) -> Result:
    """One plant's amount, with every step

    A sheet is paid as printed. If its audit finds an error at the plant's level, `findings` warns of it.
    """
    sheet, head = _chosen(request, body)
    facts = {key: getattr(body, key) for key in ("level", "source", "commissioned", "funding", "small_business")}
    try:
        amount, findings = quote(sheet, Plant(id="", **facts), body.method, Quantities(body.energy_kwh, body.power_kw))
    except Refusal as refusal:
        raise Refused(422, (Fault(f.code, _FIELDS.get(f.code, "method"), f) for f in refusal.findings)) from None
    if body.power_kw is not None and amount.method is not Method.ACTUAL:
        message = Text("power_kw counts only in the actual method.", "power_kw zählt nur im Ist-Verfahren.")
        findings.insert(0, Place().note("power_unused", message))
    return Result(**said(amount_data(amount) | {"findings": findings}), sheet=head, audit=sheets.audit_of(sheet))


@operation(Audience.ANYONE, "POST", "audit", also=[400, 404, 413])
def audit(request: HttpRequest, body: SheetChoice) -> Audit:
    """Check a sheet against itself"""
    return sheets.audit_of(_chosen(request, body)[0])
