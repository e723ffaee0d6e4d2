"""Published sheets, and the reference sheets."""

from itertools import groupby

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.engine.audit import audit
from calculations.engine.schemes import SCHEMES
from calculations.engine.sheets import Sheet
from calculations.formats.documents.blocks import marked
from calculations.formats.documents.preisblatt import transcription
from calculations.formats.documents.workbook.writer import sheet_csv, sheet_xlsx
from calculations.formats.reference_sheets import reference_sheets
from calculations.formats.sheet_files import write_sheet
from calculations.formats.stored.json_data import to_data
from calculations.models import SheetVersion
from calculations.web.access import public
from calculations.web.http.downloads import download
from calculations.web.http.limits import limited
from calculations.web.parts.comparisons import figure_differences
from calculations.web.ui.tables import Shown, Table, badge
from vne_site.accounts.models import User


class SheetTable(Table):
    title = _("Sheets")
    year = Shown(
        _("Year"),
        lambda row: _("Sheet %(year)d") % {"year": row.year.year},
        linkify=lambda record: reverse("sheet", args=[record.year.operator.slug, record.year.year]),
    )
    status = Shown(_("Status"), lambda row: badge(row.published_as))
    as_of = Shown(_("As of"), lambda row: row.sheet.as_of, right=True)


class ReferenceTable(Table):
    title = _("Reference sheets")
    operator = Shown(
        _("Sheet"),
        lambda row: f"{row[1].operator} {row[1].year}",
        linkify=lambda record: reverse("reference", args=record[0]),
    )
    scheme = Shown(_("Scheme"), lambda row: SCHEMES[row[1].scheme].label)


class VersionTable(Table):
    title = _("Versions")
    number = Shown(_("Version"), lambda row: _("Version %(number)d") % {"number": row.number}, linkify=True)
    status = Shown(_("Status"), lambda row: badge(row.standing))
    as_of = Shown(_("As of"), lambda row: row.sheet.as_of)
    reason = Shown(_("Reason"), lambda row: row.reason or None)


@public
def home(request: HttpRequest) -> HttpResponse:
    versions = SheetVersion.objects.current().order_by("year__operator__name", "year__operator", "-year__year")
    operators = [(operator, SheetTable(list(own))) for operator, own in groupby(versions, lambda v: v.year.operator)]
    references = ReferenceTable(list(reference_sheets().items()))
    context = {"operators": operators, "references": references, "set_up": operators or User.objects.exists()}
    return render(request, "public/home.html", context)


def find_version(slug: str, year: int, number: int | None) -> SheetVersion:
    versions = SheetVersion.objects.filter(year__operator__slug=slug, year__year=year)
    version: SheetVersion | None = (versions if number is None else versions.filter(number=number)).first()
    if version is None:
        raise Http404
    return version


@public
def sheet(request: HttpRequest, slug: str, year: int, number: int | None = None) -> HttpResponse:
    version = find_version(slug, year, number)
    versions = list(version.year.versions.all())
    before = next((each for each in versions if each.number == version.number - 1), None)
    context = {
        "version": version,
        "document": version.document,
        "logo": version.logo and f"{version.get_absolute_url()}sheet.png",
        "current": versions[0],
        "versions": VersionTable(versions) if len(versions) > 1 else None,
        "differences": before and figure_differences(before.sheet, version.sheet),
        "choice": f"{slug}/{year}/{version.number}",
    }
    return render(request, "public/sheet.html", context)


@public
@limited("download")
def sheet_file(request: HttpRequest, slug: str, year: int, ending: str, number: int | None = None) -> HttpResponse:
    version = find_version(slug, year, number)
    makers = {
        "pdf": lambda: bytes(version.pdf),
        "png": lambda: bytes(version.logo),
        "toml": lambda: version.sheet_toml.encode(),
        "csv": lambda: sheet_csv(version.sheet, version.standing),
        "xlsx": lambda: sheet_xlsx(version.sheet, marked(version.document, version.standing)),
    }
    if ending not in makers or not (content := makers[ending]()):
        raise Http404
    return download(f"preisblatt-{slug}-{year}-v{version.number}.{ending}", content)


def find_reference(slug: str, year: int) -> Sheet:
    if (slug, year) not in reference_sheets():
        raise Http404
    return reference_sheets()[slug, year]


@public
def reference(request: HttpRequest, slug: str, year: int) -> HttpResponse:
    found = find_reference(slug, year)
    context = {
        "document": transcription(found),
        "findings": to_data([finding for findings in audit(found).values() for finding in findings]),
        "choice": f"{slug}/{year}",
    }
    return render(request, "public/reference.html", context)


@public
def reference_file(request: HttpRequest, slug: str, year: int) -> HttpResponse:
    return download(f"{slug}-{year}.toml", write_sheet(find_reference(slug, year)))
