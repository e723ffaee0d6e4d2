"""Which owners may see a plant."""

from django.core.mail import send_mail
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calculations.engine.findings import Place
from calculations.engine.texts import Text
from calculations.models import Plant
from calculations.operations.plants import grant_access, revoke_access
from calculations.web.access import StaffRequest, operator_admin
from calculations.web.operator.forms.plants import AccessForm
from calculations.web.operator.pages import acted, back, button, page, posted, reporting, url
from calculations.web.operator.views.plants import entry_of
from calculations.web.tables import Shown, Table
from vne_site.accounts.adapter import password_path
from vne_site.accounts.models import User


class AccessTable(Table):
    title = _("Access")
    user = Shown(_("Owner"), lambda row: row.user.email)
    years = Shown(_("Years"), lambda row: f"{row.first_year}–{row.last_year or ''}")

    class Meta:
        empty_text = _("No one can see this plant yet.")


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
    entry = entry_of(request, plant)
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
        revoke_access(get_object_or_404(entry_of(request, plant).plant.accesses, pk=pk), request.user)
    return back(request, "plant-access", plant)
