"""Who may see a plant, and its change of owner."""

from typing import Any

from django.contrib import messages
from django.db.models import Min
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calculations.engine import law
from calculations.engine.findings import Refusal
from calculations.models import Plant, PlantAccess
from calculations.operations.people.change_of_owner import change_owner, last_settled
from calculations.operations.people.owners import handovers, invite_owner, withdraw_offer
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
from calculations.web.operator.people.forms import AccessForm, NewOwnerForm
from calculations.web.operator.people.invitations import send_now, status
from calculations.web.operator.plants.in_year import tell_of_final_sheets
from calculations.web.operator.plants.register import heading, plant_of
from calculations.web.ui.language import say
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


def _people(plant: Plant) -> list[Any]:
    offers = plant.invited.filter(invitation__closed=None).select_related("invitation")
    return [*plant.accesses.select_related("user").order_by("first_year", "pk"), *offers.order_by("first_year", "pk")]


@operator_admin
def access(request: StaffRequest, plant: int) -> HttpResponse:
    """Who may see a plant. Opened from a year's pages, the form proposes that year as the first."""
    found = plant_of(request, plant)
    earliest = found.registerentry_set.aggregate(year=Min("year__year"))["year"] or timezone.localdate().year
    first_year = request.year.year if hasattr(request, "year") else earliest
    form = AccessForm(*posted(request), handovers=handovers([plant])[plant], first_year=first_year)

    def invite() -> None:
        data = form.cleaned_data
        if key := invite_owner(found, request.user, data["email"], data["first_year"], data["last_year"]):
            send_now(request, key)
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

    table = AccessTable(_people(found), extra_columns=action_column(request, actions))
    return page(request, "plants/access", **heading(found), form=form, table=table)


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


@operator_admin
def new_owner(request: StaffRequest, plant: int) -> HttpResponse:
    found = plant_of(request, plant)
    context = heading(found)
    initial = {
        "year": min(max(timezone.localdate().year, last_settled(found) or 0) + 1, law.LAST_YEAR),
        "small_business": context["latest"] and context["latest"].facts.small_business,
    }
    form = NewOwnerForm(*posted(request), initial=initial)
    if form.is_valid():
        year = form.cleaned_data["year"]
        try:
            invitation, changed = change_owner(found, request.user, **form.cleaned_data, now=timezone.now())
        except Refusal as refusal:
            form.add_error("year" if refusal.findings[0].code == "year_settled" else "email", say(refusal))
        else:
            messages.success(request, _("The plant has a new owner from %(year)s.") % {"year": year})
            tell_of_final_sheets(request, changed)
            if found.payments.filter(year__year__gte=year).exists():
                message = _(
                    "Payments are recorded for the new owner's years, and will stand on their statement. Check "
                    "to whom they went."
                )
                messages.warning(request, message)
            if invitation:
                send_now(request, invitation)
            return redirect(operator_url(request, "access", plant))
    return page(request, "plants/new_owner", **context, form=form, table=AccessTable(_people(found)))
