"""An operator's plants across its years: the list, its export, and each plant's history."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from calculations.engine.basics.texts import Text
from calculations.engine.plants import Metering
from calculations.formats.registers.columns import COLUMNS
from calculations.formats.writing import tables
from calculations.formats.writing.tables import csv_chunks, xlsx_chunks
from calculations.models import Plant, RegisterEntry, SettlementYear, SheetVersion
from calculations.models.plants import in_year
from calculations.operations.audit_log import ESTIMATES, QUANTITIES, shown
from calculations.operations.elections.in_force import method_histories
from calculations.web.access import StaffRequest, staff
from calculations.web.http.downloads import stream
from calculations.web.operator.pages import operator_url, page
from calculations.web.operator.plants.listing import Listing, funding_text
from calculations.web.ui.language import language, say
from calculations.web.ui.tables import Shown, Table

_INVITED = _("is invited")
WORKBOOK_ROWS = 50_000
"""A workbook must be whole before its first byte is sent, and a longer one would outlast a proxy's patience."""


def listed_year(request: StaffRequest) -> SettlementYear | None:
    """The year that `?year=` names, or else the latest."""
    years = {str(year.year): year for year in request.operator.years.all()}
    wanted = request.GET.get("year")
    if wanted and wanted not in years:
        raise Http404
    return years[wanted] if wanted else next(iter(years.values()), None)


def plant_of(request: StaffRequest, key: int) -> Plant:
    return get_object_or_404(request.operator.plants, pk=key)


def heading(plant: Plant) -> dict[str, Any]:
    """The context of `operator/plants/base.html`."""
    latest = plant.registerentry_set.order_by("-year__year").first()
    return {"tab": "plants", "plant": plant, "latest": latest}


@staff
def register(request: StaffRequest) -> HttpResponse:
    year = listed_year(request)
    context = Listing(request, year).context() if year else {}
    years = request.operator.years.order_by("year").values_list("year", flat=True)
    return page(request, "plants/list", tab="plants", years=years, **context)


@staff
def export(request: StaffRequest, ending: str) -> HttpResponseBase:
    year = listed_year(request)
    if year is None or ending not in ("csv", "xlsx"):
        raise Http404
    listing = Listing(request, year)
    name = f"{listing.file_name}.{ending}"
    if ending == "xlsx" and listing.entries.count() > WORKBOOK_ROWS:
        messages.error(
            request, _("This list is too long for a workbook. Narrow it, or take the CSV, which Excel opens.")
        )
    elif not listing.filter.form.errors:
        if ending == "csv":
            return stream(name, csv_chunks(*listing.rows(), language()))
        return stream(name, xlsx_chunks(tables.ExportTable(Text("Plants", "Anlagen"), *listing.rows()), language()))
    return redirect(f"{operator_url(request, 'register')}?{request.GET.urlencode()}")


def _what(event: Any) -> str:
    changes = event.entry.changes if event.changes is None else event.changes
    return render_to_string("operator/plants/event.html", {"summary": event.entry.summary, "changes": changes})


class EventTable(Table):
    title = _("Changes")
    empty_text = _("Nothing has been changed yet.")
    created = Shown(_("When"), lambda row: row.entry.created)
    user = Shown(_("Who"), lambda row: row.entry.user.email)
    year = Shown(_("Year"), lambda row: row.entry.year)
    what = Shown(_("What"), _what)


def _owners(plant: Plant, year: int) -> str:
    offers = plant.invited.filter(in_year(year), invitation__closed=None).values_list("invitation__email", flat=True)
    owners = plant.accesses.filter(in_year(year)).values_list("user__email", flat=True)
    return ", ".join([*sorted(owners), *(f"{email} ({_INVITED})" for email in sorted(offers))])


def _cell(year: dict[str, object], fact: str) -> str:
    if fact in QUANTITIES and year[fact] is None and year["metering"] is Metering.RLM:
        return str(_("from the load profile"))
    return say(shown(year[fact]))


def _facts_by_year(plant: Plant, entries: Sequence[RegisterEntry]) -> list[tuple[object, list[tuple[str, bool]]]]:
    """A row for each fact that some year knows. Each cell says whether it is a change from the one before."""
    method_history = method_histories([plant.pk])[plant.pk]
    years: list[dict[str, object]] = []
    for entry in entries:
        year, assigned = entry.year.year, method_history.assignment(entry.year.year)
        in_force = {"funding": funding_text(entry.facts, year), "election": assigned and assigned.method}
        years.append(vars(entry.facts) | in_force | {"estimated": entry.estimated, "owner": _owners(plant, year)})
    labels: dict[str, object] = {column.field: column.title for column in COLUMNS if column.field != "id"}
    labels |= {"estimated": ESTIMATES, "owner": _("Owner")}
    rows = []
    for fact, label in labels.items():
        if fact in ("small_business", "owner") or any(each[fact] for each in years):
            texts = [_cell(each, fact) for each in years]
            lasts = fact not in (*QUANTITIES, "estimated")  # quantities differ every year, which is no change
            changed = [False, *(lasts and before != after for before, after in pairwise(texts))]
            rows.append((label, list(zip(texts, changed, strict=False))))
    return rows


@staff
def history(request: StaffRequest, plant: int) -> HttpResponse:
    found = plant_of(request, plant)
    entries = list(found.registerentry_set.select_related("year").order_by("year__year"))
    years = [entry.year.year for entry in entries]
    final = SheetVersion.objects.filter(year__operator=request.operator, provisional=False)
    last_final = max(final.values_list("year__year", flat=True), default=0)
    events = found.events.select_related("entry__user").order_by("-entry_id")
    return page(
        request,
        "plants/history",
        **heading(found),
        years=years,
        to_edit=min((year for year in years if year > last_final), default=max(years, default=None)),
        facts=_facts_by_year(found, entries),
        sold=found.owner_changes.order_by("year").values_list("year", flat=True),
        table=EventTable.paged(request, events),
    )
