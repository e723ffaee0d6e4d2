"""Who may see a plant."""

from typing import Any

from django.contrib import messages
from django.db.models import Min
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calculations.engine import law
from calculations.models import Plant, PlantAccess
from calculations.operations.people.holders import grants
from calculations.operations.people.owners import handovers, invite_owner, last_own_year, withdraw_offer
from calculations.operations.years.plants import revoke_access
from calculations.web.access import StaffRequest, operator_admin
from calculations.web.operator.pages import (
    acted,
    action_column,
    buttons,
    operator_url,
    page,
    posted,
    reporting,
    returned,
)
from calculations.web.operator.people.forms import AccessForm
from calculations.web.operator.people.invitations import mail_invitation, status
from calculations.web.operator.plants.register import heading, plant_of
from calculations.web.operator.turns import in_turn
from calculations.web.ui.tables import Shown, Table


def years_text(row: Any) -> str:
    if row.last_year is None:
        return _("from %(year)s") % {"year": row.first_year}
    return "–".join(map(str, dict.fromkeys((row.first_year, row.last_year))))


def revoke_button(request: StaffRequest, access: PlantAccess) -> str:
    return buttons(request, (operator_url(request, "access-revoke", access.plant_id, access.pk), _("Revoke")))


class AccessTable(Table):
    """Lists who has access to a plant, and who is invited to it."""

    title = _("Access")
    empty_text = _("No one can see this plant yet.")
    user = Shown(_("Owner"), lambda row: (row.user if isinstance(row, PlantAccess) else row.invitation).email)
    years = Shown(_("Years"), years_text)
    state = Shown(_("Status"), lambda row: _("Has access") if isinstance(row, PlantAccess) else status(row.invitation))


def people(plant: Plant) -> list[Any]:
    offers = plant.invited.filter(invitation__closed=None).select_related("invitation")
    return [*plant.accesses.select_related("user").order_by("first_year", "pk"), *offers.order_by("first_year", "pk")]


def _proposed_years(request: StaffRequest, plant: Plant, sales: set[int]) -> dict[str, int | None]:
    """The years of whoever has the plant in the page's year, else before the sale `?before=`, else the latest owner."""
    if hasattr(request, "year"):
        first = request.year.year
    else:
        until = next((year - 1 for year in sales if str(year) == request.GET.get("before")), law.LAST_YEAR)
        earliest = plant.registerentry_set.aggregate(year=Min("year__year"))["year"] or timezone.localdate().year
        first = max([min(earliest, until), *(year for year in sales if year <= until)])
    return {"first_year": first, "last_year": last_own_year(sales, first)}


@operator_admin
@in_turn
def access(request: StaffRequest, plant: int) -> HttpResponse:
    """Who may see a plant. The form proposes the years of one owner: see `_proposed_years`."""
    found, sales = plant_of(request, plant), handovers([plant])[plant]
    held = {email: rows[0] for email, rows in grants(found).items()}
    form = AccessForm(*posted(request), sales=sales, held=held, initial=_proposed_years(request, found, sales))

    def invite() -> None:
        data = form.cleaned_data
        if key := invite_owner(found, request.user, data["email"], data["first_year"], data["last_year"]):
            mail_invitation(request, key)
        else:
            messages.success(request, _("This address has access already. Its years are saved."))

    if acted(request, form, invite):
        return redirect(operator_url(request, "access", plant))

    def actions(row: Any) -> str:
        if isinstance(row, PlantAccess):
            return revoke_button(request, row)
        return buttons(
            request,
            (operator_url(request, "invitation-again", row.invitation_id), _("Send again")),
            (operator_url(request, "offer-withdraw", plant, row.pk), _("Withdraw invitation")),
        )

    table = AccessTable(people(found), extra_columns=action_column(request, actions))
    return page(request, "plants/access", **heading(found), form=form, table=table, sales=sorted(sales))


@operator_admin
@require_POST
def revoke(request: StaffRequest, plant: int, pk: int) -> HttpResponse:
    with reporting(request, _("Access is revoked.")):
        revoke_access(get_object_or_404(plant_of(request, plant).accesses, pk=pk), request.user)
    return returned(request, "access", plant)


@operator_admin
@require_POST
def withdraw(request: StaffRequest, plant: int, pk: int) -> HttpResponse:
    with reporting(request, _("The invitation is withdrawn.")):
        withdraw_offer(get_object_or_404(plant_of(request, plant).invited, pk=pk), request.user, timezone.now())
    return returned(request, "access", plant)
