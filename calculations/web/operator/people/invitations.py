"""Invitations that are not accepted yet, and what became of their mails."""

from typing import Any

from django.contrib import messages
from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from calculations.models import Invitation, InvitedPlant, Notice
from calculations.operations.people.invitations import deliver_later, renew, renew_all, withdraw
from calculations.web.access import StaffRequest, operator_admin
from calculations.web.operator.long_lists import search_words
from calculations.web.operator.pages import action_column, buttons, operator_url, page, reporting, returned
from calculations.web.ui.language import say
from calculations.web.ui.tables import Shown, Table, two_lines
from calculations.web.ui.tags import number

_FAULTS = {
    Invitation.State.FAILED: _("The message was rejected. Try again, or tell whoever runs this site."),
    Invitation.State.BOUNCED: _("The mail server refused the address. Check its spelling."),
}
_QUEUED = _("The invitation is saved. Its status shows whether its e-mail has gone out.")


def status(invitation: Invitation) -> str:
    if fault := _FAULTS.get(Invitation.State(invitation.state)):
        return two_lines(format_html("<strong>{}</strong>", _("Not sent")), fault)
    if invitation.state == Invitation.State.WAITING or invitation.expires is None:
        return _waiting(getattr(invitation, "notice", None))
    if invitation.expired(timezone.now()):
        return two_lines(_("Expired"), say(invitation.expires))
    return two_lines(_("Invited"), _("valid until %(time)s") % {"time": say(invitation.expires)})


def _waiting(notice: Notice | None) -> str:
    if not (notice and notice.delayed and notice.due):
        return str(_("Being sent"))
    why = _("The mail server has not taken it yet. The next attempt is at %(time)s.")
    return two_lines(format_html("<strong>{}</strong>", _("Not sent yet")), why % {"time": say(notice.due)})


def mail_invitation(request: StaffRequest, key: int) -> None:
    """Put an invitation's mail into the outbox, and say so."""
    deliver_later([key])
    messages.success(request, _QUEUED)


def _offer(row: Any) -> str:
    if row.role:
        return str(row.get_role_display())
    return two_lines(_("Owner"), row.code + (f" + {number(row.plant_count - 1)}" if row.plant_count > 1 else ""))


class InvitationTable(Table):
    title = _("Invitations")
    empty_text = _("No invitation is open here.")
    email = Shown(_("E-mail address"), lambda row: row.email, order_by=("email", "pk"))
    offer = Shown(_("Role"), _offer)
    state = Shown(_("Status"), status)


def invitation_table(request: StaffRequest, invitations: QuerySet[Invitation]) -> Table:
    plants = InvitedPlant.objects.filter(invitation=OuterRef("pk"))
    ordered = invitations.select_related("notice").order_by("email", "pk")
    rows = ordered.annotate(
        code=Subquery(plants.order_by("plant__code").values("plant__code")[:1]),
        plant_count=Subquery(plants.values("invitation").annotate(n=Count("pk")).values("n")),
    )

    def actions(row: Invitation) -> str:
        again, away = (operator_url(request, f"invitation-{name}", row.pk) for name in ("again", "withdraw"))
        return buttons(request, (again, _("Send again")), (away, _("Withdraw invitation")))

    return InvitationTable.paged(request, rows, extra_columns=action_column(request, actions))


def _stalled(request: StaffRequest) -> dict[str, QuerySet[Invitation]]:
    pending = request.operator.invitations.pending()
    expired = pending.filter(state=Invitation.State.SENT, expires__lte=timezone.now())
    return {"undelivered": pending.undelivered(), "expired": expired}


@operator_admin
def listing(request: StaffRequest) -> HttpResponse:
    pending, stalled = request.operator.invitations.pending(), _stalled(request)
    show = request.GET.get("show", "")
    found = stalled.get(show, pending).filter(email__contains=search_words(request).lower())
    return page(
        request,
        "people/invitations",
        tab="people",
        table=invitation_table(request, found),
        show=show if show in stalled else "",
        waiting=pending.filter(state=Invitation.State.WAITING).exclude(notice__delayed=True).count(),
        undelivered=stalled["undelivered"].count(),
        expired=stalled["expired"].count(),
    )


@operator_admin
@require_POST
def send_again(request: StaffRequest, pk: int) -> HttpResponse:
    with reporting(request, _QUEUED):
        renew(get_object_or_404(request.operator.invitations, pk=pk), request.user)
    return returned(request, "invitations")


@operator_admin
@require_POST
def send_all_again(request: StaffRequest) -> HttpResponse:
    invitations = _stalled(request).get(request.POST.get("which", ""))
    if invitations is None:
        raise Http404
    tell_sending(request, renew_all(request.operator, request.user, invitations))
    return returned(request, "invitations")


def tell_sending(request: StaffRequest, count: int) -> None:
    message = ngettext("%(n)s invitation is on its way.", "%(n)s invitations are on their way.", count)
    messages.success(request, message % {"n": number(count)})


@operator_admin
@require_POST
def withdraw_one(request: StaffRequest, pk: int) -> HttpResponse:
    with reporting(request, _("The invitation is withdrawn.")):
        withdraw(get_object_or_404(request.operator.invitations, pk=pk), request.user, timezone.now())
    return returned(request, "invitations")
