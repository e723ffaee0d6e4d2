from dataclasses import dataclass

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from calculations.engine.findings import Refusal
from calculations.models import Job, PlantAccess
from calculations.operations.settling import statement_pdf
from calculations.web.access import UserRequest, signed_in
from calculations.web.amounts import amount_context
from calculations.web.downloads import download
from calculations.web.owner.meter_files import MeterFileForm, compared
from calculations.web.owner.queries import Entitlement, entitlements, statements
from calculations.web.tables import Shown, Table, badge, two_lines
from calculations.web.tags import eur


@dataclass(frozen=True)
class OwnedPlant:
    access: PlantAccess
    years: list[Entitlement]

    @property
    def name(self) -> str:
        return str(self.years[0].amount) if self.years else self.access.plant.code

    def latest(self, provisional: bool) -> Entitlement | None:
        return next((each for each in self.years if each.version.provisional == provisional), None)


def _amount(entitlement: Entitlement | None) -> str | None:
    if entitlement is None:
        return None
    url = reverse("owner:plant", args=[entitlement.amount.plant_id, entitlement.year])
    link = format_html('<a href="{}">{}</a>', url, eur(entitlement.amount.net_eur))
    return two_lines(link, format_html("{} {}", entitlement.year, badge(entitlement.version.published_as)))


class OwnedPlantTable(Table):
    title = _("My plants")
    name = Shown(
        _("Plant"),
        lambda row: two_lines(
            format_html('<a href="{}">{}</a>', reverse("owner:plant", args=[row.access.plant_id]), row.name),
            f"{row.access.plant.code} · {row.access.plant.operator}",
        ),
    )
    final = Shown(_("Last final amount, net"), lambda row: _amount(row.latest(provisional=False)), right=True)
    provisional = Shown(_("Expected amount, net"), lambda row: _amount(row.latest(provisional=True)), right=True)


@signed_in
def plants(request: UserRequest) -> HttpResponse:
    accesses = request.user.plant_accesses.select_related("plant__operator").order_by("plant__operator", "plant__code")
    owned = {access.plant_id: OwnedPlant(access, []) for access in accesses}
    for entitlement in entitlements(request.user):
        owned[entitlement.amount.plant_id].years.append(entitlement)
    table = OwnedPlantTable.paged(request, list(owned.values())) if owned else None
    return render(request, "owner/plants.html", {"table": table})


def _in_year(years: list[Entitlement], year: int) -> Entitlement:
    for entitlement in years:
        if entitlement.year == year:
            return entitlement
    raise Http404


@signed_in
def plant(request: UserRequest, plant: int, year: int | None = None) -> HttpResponse:
    access = get_object_or_404(request.user.plant_accesses, plant=plant)
    owned = OwnedPlant(access, entitlements(request.user, plant))
    shown = _in_year(owned.years, year) if year else owned.latest(provisional=False) or owned.latest(provisional=True)
    issued = (
        statements(request.user).filter(amount__plant=plant).exclude(replaced_by__settlement__state=Job.State.READY)
    )
    context = {
        "owned": owned,
        "shown": shown,
        "statement": shown and issued.filter(settlement__version__year=shown.version.year).defer("document").first(),
        "dropped": issued.filter(dropped=True).defer("document"),
    }
    return render(request, "owner/plant.html", context | (amount_context(shown.amount) if shown else {}))


@signed_in
def meter_file(request: UserRequest, plant: int, year: int) -> HttpResponse:
    shown = _in_year(entitlements(request.user, plant), year)
    form, table = MeterFileForm(*((request.POST, request.FILES) if request.method == "POST" else ())), None
    if form.is_valid():
        try:
            table = compared(shown, form.profiles())
        except Refusal as refusal:
            form.refuse(refusal)
    return render(request, "owner/meter_file.html", {"shown": shown, "form": form, "table": table})


@signed_in
def statement(request: UserRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(statements(request.user), pk=pk)
    context = {
        "statement": found,
        "pdf": reverse("owner:statement-file", args=[pk]),
        "back": reverse("owner:plant", args=[found.amount.plant_id]),
        "earlier": found.replaces_id and reverse("owner:statement", args=[found.replaces_id]),
        "successor": found.successor and reverse("owner:statement", args=[found.successor.pk]),
    }
    return render(request, "statement.html", context)


@signed_in
def statement_file(request: UserRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(statements(request.user), pk=pk)
    return download(f"abrechnung-{found.number}.pdf", statement_pdf(found))
