"""Uploading files, and their preview."""

from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calculations.models import Upload, UploadedFile
from calculations.models.uploads import PreviewRow
from calculations.operations import uploads
from calculations.web.access import StaffRequest, staff
from calculations.web.http.sendings import is_from_page
from calculations.web.operator.long_lists import LongList
from calculations.web.operator.pages import back, page, polled, posted, reporting
from calculations.web.operator.uploads.forms import AnswersForm, FilesForm
from calculations.web.ui.language import say
from calculations.web.ui.tables import Shown, Table, link, two_lines
from calculations.web.ui.tags import number

_STATES = {
    "running": _("being read"),
    "ready": _("waiting for you"),
    "refused": _("refused"),
    "failed": _("failed"),
}
_DIRECTIONS: dict[object, object] = {"feed-in": _("direction: feed-in"), "withdrawal": _("direction: withdrawal")}
_STAMPS = {"start": _("times mark the start"), "end": _("times mark the end")}


def _described(row: dict[str, Any]) -> str:
    """What tells a series from others of its name. The rows of release 0.3 have only their file."""
    channel = row.get("channel") not in (None, "", "1") and _("channel %(channel)s") % row
    title = Truncator(row.get("title", "")).chars(60)
    return " · ".join(
        str(each) for each in (title, _DIRECTIONS.get(row.get("direction")), channel, row["file"]) if each
    )


def _keep_button(row: dict[str, Any]) -> str:
    if "target_field" not in row or row["target"] or "helper" not in row:
        return ""
    button = '<button class="btn btn-sm btn-outline-primary" name="keep" value="{}">{}</button>'
    return format_html(button, row["target_field"].name, _("Keep as a helper series"))


class UploadTable(Table):
    title = _("Uploads")
    empty_text = _("Nothing has been uploaded yet.")
    name = Shown(_("Files"), lambda row: link(reverse("operator:upload", args=[row.operator.slug, row.pk]), row.title))
    year = Shown(_("Year"), lambda row: row.year)
    created = Shown(_("Uploaded"), lambda row: two_lines(say(row.created), row.user.email))
    state = Shown(_("Status"), lambda row: _("confirmed") if row.confirmed else _STATES[row.state])


class PreviewTable(Table):
    title = _("Load profiles in the files")
    name = Shown(_("Series"), lambda row: two_lines(row["name"], _described(row)))
    period = Shown(_("Period and course"), lambda row: render_to_string("operator/parts/period.html", {"row": row}))
    figures = Shown(
        _("Energy and highest value"),
        lambda row: two_lines(
            number(row["energy_kwh"], "kWh"), format_html("{}<br>{}", number(row["peak_kw"], "kW"), say(row["peak"]))
        ),
        right=True,
    )
    unit = Shown(_("Unit"), lambda row: two_lines(row.get("unit_field", row["unit"]), _STAMPS.get(row["stamp"], "")))
    target = Shown(
        _("Belongs to"),
        lambda row: two_lines(
            two_lines(row.get("target_field", row["target"]), row["plant_name"] or _keep_button(row)),
            say(row["effect"]),
        ),
    )


class RegisterChangeTable(Table):
    title = _("Changes to the register")
    plant = Shown(_("Plant"), lambda row: row[0])
    what = Shown(_("What"), lambda row: row[1])
    before = Shown(_("Before"), lambda row: row[2])
    after = Shown(_("After"), lambda row: row[3])


@staff
def listing(request: StaffRequest) -> HttpResponse:
    found = request.operator.uploads.select_related("user").defer("preview", "staged")
    return page(request, "uploads", table=UploadTable.paged(request, found))


@staff
def new(request: StaffRequest) -> HttpResponse:
    form, year = FilesForm(*posted(request)), request.year.year if hasattr(request, "year") else None
    if form.is_valid():
        received = uploads.receive(request.operator, request.user, form.cleaned_data["chosen"], year, timezone.now())
        return redirect("operator:upload", request.operator.slug, received.pk)
    return page(request, "year/upload" if year else "upload_new", "data", form=form)


@staff
def upload(request: StaffRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(request.operator.uploads.defer("staged", "preview"), pk=pk)  # a poll needs neither
    if request.htmx:
        return polled(request, found)
    preview = found.preview or {}
    series = LongList(found.series.order_by("pk"), PreviewRow.objects.all(), shown=lambda row: row.data)
    table: Any = PreviewTable.paged(request, series)
    rows = [row.record for row in table.page.object_list]
    form = AnswersForm(*posted(request), preview=preview, rows=rows)
    if form.is_valid():
        return _decide(request, found, form)
    editable = request.member.may_write and not found.confirmed
    for row in rows if editable else ():
        row |= {"unit_field": form.unit(row), "target_field": form.target(row)}
    changes = preview.get("register", {}).get("rows")
    twins = UploadedFile.objects.filter(upload__operator=request.operator, sha256__in=found.files.values("sha256"))
    context: dict[str, Any] = {
        "upload": found,
        "preview": preview,
        "form": form,
        "again": _upload_page(request, found.year),
        "editable": editable,
        "confirmable": request.operator.uploads.filter(pk=pk, staged__isnull=False).exists(),
        "table": table if rows else None,
        "unassigned": preview.get("unassigned"),
        "answerable": bool(form.fields),
        "targets": [
            *preview.get("targets", []),
            *([name, ""] for name in dict.fromkeys(row["helper"] for row in rows if "helper" in row)),
        ],
        "changes": RegisterChangeTable(changes) if changes else None,
        "earlier": twins.filter(upload__confirmed__isnull=False, upload__year=found.year).exclude(upload=found).first(),
    }
    return page(request, "upload", **context)


def _upload_page(request: StaffRequest, year: int | None) -> str:
    if year and request.operator.years.filter(year=year).exists():
        return reverse("operator:year-upload", args=[request.operator.slug, year])
    return reverse("operator:upload-new", args=[request.operator.slug])


def _decide(request: StaffRequest, found: Upload, form: AnswersForm) -> HttpResponse:
    """Confirm the upload, or read it again. A changed answer leads to a new preview, so nothing is stored unseen."""
    with reporting(request):
        if (answers := form.answers()) or "confirm" not in request.POST:
            uploads.answer(found, answers)
            if "confirm" in request.POST:
                messages.info(request, _("Nothing is stored yet: the files are read again with your changes."))
        elif year := uploads.confirm(found, request.user, timezone.now()):
            messages.success(request, _("The upload is confirmed."))
            return redirect("operator:year", request.operator.slug, year.year)
        else:
            messages.info(request, _("The year has changed meanwhile. Nothing is stored yet; here is a new preview."))
    return back(request, "upload", found.pk)


@staff
@require_POST
def discard(request: StaffRequest, pk: int) -> HttpResponse:
    named = request.operator.uploads.only("operator").filter(pk=pk)
    if is_from_page(request) and not named.exists():
        messages.info(request, _("The upload had been discarded already. Nothing of it was stored."))
        return back(request, "home")
    uploads.discard(get_object_or_404(named))
    if named.exists():
        messages.error(request, _("The upload has been confirmed meanwhile, and so cannot be discarded."))
        return back(request, "upload", pk)
    messages.success(request, _("The upload is discarded. Nothing of it was stored."))
    return back(request, "home")


@staff
def original(request: StaffRequest, pk: int, file: int) -> FileResponse:
    found = get_object_or_404(UploadedFile, pk=file, upload=pk, upload__operator=request.operator)
    name = "".join(filter(str.isprintable, found.name.rpartition("/")[2]))
    return FileResponse(found.open(), as_attachment=True, filename=name, content_type="application/octet-stream")
