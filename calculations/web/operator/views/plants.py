"""A year's register, each plant in it, and who may see that plant."""

from typing import Any

from django.core.mail import send_mail
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calculations.engine.findings import Place
from calculations.engine.texts import Text
from calculations.formats.registers import template_csv, template_xlsx, write_register
from calculations.formats.registers.columns import COLUMNS
from calculations.models import Plant, RegisterEntry
from calculations.operations.log import shown
from calculations.operations.plants import grant_access, remove_plant, revoke_access, save_plant
from calculations.web.access import StaffRequest, operator_admin, staff
from calculations.web.amounts import amount_context
from calculations.web.downloads import download
from calculations.web.operator.forms.plants import AccessForm, PlantForm
from calculations.web.operator.pages import acted, back, button, page, plant_column, posted, reporting, searched, url
from calculations.web.tables import Shown, Table
from calculations.web.tags import number
from vne_site.accounts.adapter import password_path
from vne_site.accounts.models import User


def _remark(entry: RegisterEntry) -> object:
    if entry.facts.missing_facts:
        return str(_("incomplete"))
    return str(_("estimated quantities")) if entry.expected else None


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


class AccessTable(Table):
    title = _("Access")
    user = Shown(_("Owner"), lambda row: row.user.email)
    years = Shown(_("Years"), lambda row: f"{row.first_year}–{row.last_year or ''}")

    class Meta:
        empty_text = _("No one can see this plant yet.")


def _entry(request: StaffRequest, plant: int) -> RegisterEntry:
    return get_object_or_404(request.year.entries.select_related("plant"), plant=plant)


@staff
def register(request: StaffRequest) -> HttpResponse:
    entries = searched(request, request.year.entries.order_by("plant__code"))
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
    entry, calculation, version = _entry(request, plant), request.year.calculation, request.year.current_version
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
    entry = None if plant is None else _entry(request, plant)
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
        remove_plant(_entry(request, plant), request.user)
    return back(request, "plants")


def _tell_owner(request: StaffRequest, plant: Plant, owner: User) -> None:
    """The link to set a password goes to the address alone, never to whoever entered it."""
    path = reverse("owner:plants") if owner.has_usable_password() else password_path(owner)
    context = {"plant": plant, "link": request.build_absolute_uri(path), "new": not owner.has_usable_password()}
    subject = str(_("Your plant's avoided network charges"))
    try:
        send_mail(subject, render_to_string("mail/access.txt", context), None, [owner.email])
    except OSError:
        message = Text(
            "The e-mail could not be sent, so no access was given. Try again, or tell whoever runs this site.",
            "Die E-Mail ließ sich nicht senden; der Zugang wurde daher nicht erteilt. Versuchen Sie es erneut oder "
            "wenden Sie sich an die Administration dieser Seite.",
        )
        raise Place().refusal("mail_failed", message) from None


@operator_admin
def access(request: StaffRequest, plant: int) -> HttpResponse:
    entry = _entry(request, plant)
    form = AccessForm(*posted(request), initial={"first_year": request.year.year})

    def grant() -> None:
        grant_access(
            entry.plant,
            request.user,
            **form.cleaned_data,
            notify=lambda owner: _tell_owner(request, entry.plant, owner),
        )

    if acted(request, form, grant, str(_("Access is given, and the owner has been sent an e-mail."))):
        return back(request, "plant-access", plant)
    revoking = Shown(
        _("Action"), lambda row: button(request, url(request, "plant-revoke", plant, row.pk), _("Revoke")), right=True
    )
    columns = [("revoke", revoking)] if request.member.is_admin else []
    table = AccessTable(entry.plant.accesses.select_related("user"), extra_columns=columns)
    return page(request, "year/access", "plants", entry=entry, form=form, table=table)


@operator_admin
@require_POST
def revoke(request: StaffRequest, plant: int, pk: int) -> HttpResponse:
    with reporting(request, str(_("Access is revoked."))):
        revoke_access(get_object_or_404(_entry(request, plant).plant.accesses, pk=pk), request.user)
    return back(request, "plant-access", plant)
