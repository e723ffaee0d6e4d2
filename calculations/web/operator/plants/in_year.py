"""A year's register, and each plant in it."""

from collections.abc import Iterable
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from calculations.formats.registers import FIELD_LABELS, template_csv, template_xlsx
from calculations.formats.registers.columns import COLUMN_OF, COLUMNS
from calculations.formats.registers.writer import register_chunks
from calculations.formats.writing.tables import csv_chunks
from calculations.models import RegisterEntry, SettlementYear
from calculations.models.plants import in_year
from calculations.operations.audit_log import QUANTITIES, shown
from calculations.operations.jobs.running import BATCH
from calculations.operations.years.plants import Reach, change_plant
from calculations.operations.years.provisional import estimated_entries
from calculations.web.access import StaffRequest, staff
from calculations.web.http.downloads import download, stream
from calculations.web.operator.pages import acted, back, operator_url, page, posted, url
from calculations.web.operator.plants.forms import PlantForm
from calculations.web.operator.plants.listing import Listing
from calculations.web.operator.turns import in_turn
from calculations.web.parts.amounts import amount_context
from calculations.web.ui.language import say


def entry_of(request: StaffRequest, plant: int) -> RegisterEntry:
    return get_object_or_404(request.year.entries.select_related("plant"), plant=plant)


@staff
def register(request: StaffRequest) -> HttpResponse:
    return page(request, "year/plants", "plants", **Listing(request, request.year).context())


@staff
def register_file(request: StaffRequest) -> StreamingHttpResponse:
    plants = (entry.facts for entry in request.year.entries.order_by("code").iterator(BATCH))
    return stream(f"anlagen-{request.year.year}.csv", register_chunks(plants))


@staff
def estimated_file(request: StaffRequest) -> StreamingHttpResponse:
    """The plants that still need their true quantities, as a list to fill in and upload."""
    header = [COLUMN_OF[name].title for name in ("id", "name", "level", *QUANTITIES)]
    listed = estimated_entries(request.year).order_by("code").values_list("code", "name", "level")
    rows = ([*row, None, None] for row in listed.iterator(BATCH))
    return stream(f"mengen-{request.year.year}.csv", csv_chunks(header, rows, "de"))


@staff
def template(request: StaffRequest, ending: str) -> HttpResponse:
    makers = {"csv": template_csv, "xlsx": template_xlsx}
    if ending not in makers:
        raise Http404
    return download(f"anlagen.{ending}", makers[ending]())


@staff
def plant(request: StaffRequest, plant: int) -> HttpResponse:
    entry, calculation, version = entry_of(request, plant), request.year.last_result, request.year.current_version
    amount = calculation.amounts.filter(plant=plant).first() if calculation else None
    units = {column.field: column.title for column in COLUMNS}
    context: dict[str, Any] = {
        "entry": entry,
        "known": [(units[name], text) for name, value in vars(entry.facts).items() if value and (text := shown(value))],
        "version": version if amount and amount.calculation.is_published_as(version) else None,
        "owners": entry.plant.accesses.filter(in_year(request.year.year)).values_list("user__email", flat=True),
    }
    return page(request, "year/plant", "plants", **context, **(amount_context(amount) if amount else {}))


def tell_of_final_sheets(request: StaffRequest, years: Iterable[SettlementYear]) -> None:
    for year in years:
        if (version := year.current_version) and not version.provisional:
            message = _(
                "The final sheet of %(year)s and its statements stay as they are. The change counts there only if "
                "you publish a correction."
            )
            messages.warning(request, message % {"year": year.year})


def _tell(request: StaffRequest, reach: Reach) -> None:
    if not reach.years:
        messages.info(request, _("Nothing was changed."))
        return
    years = ", ".join(str(year.year) for year in reach.years)
    messages.success(request, _("The plant is saved for %(years)s.") % {"years": years})
    for fact, year in reach.kept.items():
        message = _("%(fact)s: %(year)s has a value of its own, which holds from then on as before.")
        messages.warning(request, message % {"fact": say(FIELD_LABELS[fact]), "year": year})
    tell_of_final_sheets(request, reach.years)


@staff
@in_turn
def edit(request: StaffRequest, plant: int | None = None) -> HttpResponse:
    """With `?history`, saving leads back to the plant's history."""
    entry = None if plant is None else entry_of(request, plant)
    form = PlantForm(*posted(request), given=request.year.input, entry=entry)

    def save() -> None:
        data = form.cleaned_data
        terms = {"new": entry is None, "estimated": data["estimated"], "onward": not data["this_year_only"]}
        _tell(request, change_plant(request.year, request.user, form.facts(), **terms))
        if data["estimated"] and "estimated" not in form.changed_data and set(QUANTITIES) & set(form.changed_data):
            message = _("The new quantities still count as estimates. If they are the true ones, untick that box.")
            messages.warning(request, message)

    if acted(request, form, save):
        if entry and "history" in request.GET:
            return redirect(operator_url(request, "plant-history", plant))
        if entry is None:  # the list opens on the paid plants, which may not include this one
            return redirect(f"{url(request, 'plants')}?{urlencode({'q': form.facts().id})}")
        return back(request, "plants")
    years = request.operator.years.filter(entries__plant=plant) if entry else request.operator.years.all()
    numbers = sorted(years.values_list("year", flat=True))
    context = {"years": numbers, "later": [number for number in numbers if number > request.year.year]}
    return page(request, "year/plant_edit", "plants", form=form, entry=entry, **context)
