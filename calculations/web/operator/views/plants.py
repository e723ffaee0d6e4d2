"""A year's register, and each plant in it."""

from typing import Any

from django.db.models import Exists, OuterRef
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calculations.formats.registers import template_csv, template_xlsx, write_register
from calculations.formats.registers.columns import COLUMNS
from calculations.models import RegisterEntry
from calculations.operations.log import shown
from calculations.operations.plants import remove_plant, save_plant
from calculations.web.access import StaffRequest, staff
from calculations.web.amounts import amount_context
from calculations.web.downloads import download
from calculations.web.operator.forms.plants import PlantForm
from calculations.web.operator.pages import acted, back, page, plant_column, posted, reporting, searched
from calculations.web.tables import Shown, Table
from calculations.web.tags import number


def _remark(entry: Any) -> object:
    if entry.facts.missing_facts:
        return str(_("incomplete"))
    return str(_("estimated quantities")) if entry.expected and not entry.measured else None


class EntryTable(Table):
    title = _("Register")
    level = Shown(_("Level"), lambda row: row.level, order_by="level")
    source = Shown(_("Energy source"), lambda row: shown(row.facts.source))
    capacity = Shown(_("Capacity"), lambda row: number(row.facts.capacity_kw, "kW"), right=True)
    metering = Shown(_("Metering"), lambda row: row.facts.metering and row.facts.metering.value)
    election = Shown(_("Choice"), lambda row: shown(row.facts.election))
    funding = Shown(_("Funding"), lambda row: shown(row.facts.funding))
    remark = Shown(_("Remark"), _remark)

    class Meta:
        empty_text = _("No plant found. Upload your register, or add plants one by one.")


def entry_of(request: StaffRequest, plant: int) -> RegisterEntry:
    return get_object_or_404(request.year.entries.select_related("plant"), plant=plant)


@staff
def register(request: StaffRequest) -> HttpResponse:
    whole_series = request.year.meters.filter(flow="", subject=OuterRef("plant__code"), missing=0)
    entries = searched(request, request.year.entries.annotate(measured=Exists(whole_series)).order_by("plant__code"))
    table = EntryTable.paged(request, entries, **plant_column(request))
    return page(request, "year/plants", "plants", table=table)


@staff
def register_file(request: StaffRequest) -> HttpResponse:
    plants = (entry.facts for entry in request.year.entries.order_by("plant__code").iterator())
    return download(f"anlagen-{request.year.year}.csv", write_register(plants))


@staff
def template(request: StaffRequest, ending: str) -> HttpResponse:
    makers = {"csv": template_csv, "xlsx": template_xlsx}
    if ending not in makers:
        raise Http404
    return download(f"anlagen.{ending}", makers[ending]())


@staff
def plant(request: StaffRequest, plant: int) -> HttpResponse:
    entry, calculation, version = entry_of(request, plant), request.year.calculation, request.year.current_version
    amount = calculation.amounts.filter(plant=plant).first() if calculation.ready else None
    units = {column.field: column.title for column in COLUMNS}
    context: dict[str, Any] = {
        "entry": entry,
        "known": [(units[name], text) for name, value in vars(entry.facts).items() if value and (text := shown(value))],
        "version": version if version and version.calculation_id == calculation.pk else None,
        "owners": [access.user.email for access in entry.plant.accesses.select_related("user")],
    }
    return page(request, "year/plant", "plants", **context, **(amount_context(amount) if amount else {}))


@staff
def edit(request: StaffRequest, plant: int | None = None) -> HttpResponse:
    entry = None if plant is None else entry_of(request, plant)
    form = PlantForm(*posted(request), given=request.year.input, entry=entry)

    def save() -> None:
        save_plant(request.year, request.user, form.facts(), new=entry is None, expected=form.cleaned_data["expected"])

    if acted(request, form, save, str(_("The plant is saved."))):
        return back(request, "plants")
    return page(request, "year/plant_edit", "plants", form=form, entry=entry)


@staff
@require_POST
def remove(request: StaffRequest, plant: int) -> HttpResponse:
    with reporting(request, str(_("The plant is removed from this year's register."))):
        remove_plant(entry_of(request, plant), request.user)
    return back(request, "plants")
