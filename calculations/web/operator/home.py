"""An operator's start page, its settings and its log."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.formats.documents.blocks import Standing
from calculations.operations.billing.account import open_accounts
from calculations.operations.people.operators import edit_operator
from calculations.web.access import StaffRequest, UserRequest, operator_admin, signed_in, staff
from calculations.web.operator.pages import acted, back, page, posted
from calculations.web.operator.turns import in_turn
from calculations.web.operator.year.forms.settings import OperatorForm
from calculations.web.operator.year.steps import steps_of
from calculations.web.ui.tables import Shown, Table, badge, link
from calculations.web.ui.tags import eur


def _next_step(row: dict[str, Any]) -> object:
    if step := row["next"]:
        return link(step.url, step.action if row["may_write"] else step.title)
    if row["version"] is None or row["year"].calculation.running:
        return None
    if not row["version"].provisional and open_accounts(row["year"]).exists():
        return link(
            reverse("operator:accounts", args=[row["year"].operator.slug, row["year"].year]), _("Open accounts")
        )
    return _("the final sheet, after the year") if row["version"].provisional else _("none: the year is complete")


class YearTable(Table):
    title = _("Settlement years")
    year = Shown(_("Year"), lambda row: link(row["url"], row["year"].year))
    status = Shown(_("Sheet"), lambda row: badge(row["version"].published_as if row["version"] else Standing.DRAFT))
    next = Shown(_("Next step"), _next_step)
    total = Shown(_("Total, net"), lambda row: row["version"] and eur(row["version"].calculation.net_eur), right=True)


class LogTable(Table):
    title = _("Log")
    empty_text = _("Nothing has been changed yet.")
    created = Shown(_("When"), lambda row: row.created)
    user = Shown(_("Who"), lambda row: row.user.email)
    year = Shown(_("Year"), lambda row: row.year)
    what = Shown(_("What"), lambda row: render_to_string("operator/parts/log_entry.html", {"entry": row}))


@signed_in
def choose(request: UserRequest) -> HttpResponse:
    members = list(request.user.memberships.select_related("operator").order_by("operator__name"))
    if len(members) == 1:
        return redirect("operator:home", members[0].operator.slug)
    return render(request, "operator/choose.html", {"members": members}, status=200 if members else 403)


@staff
def home(request: StaffRequest) -> HttpResponse:
    rows = [
        {
            "year": year,
            "url": reverse("operator:year", args=[request.operator.slug, year.year]),
            "version": year.current_version,
            "next": steps_of(year, year.calculation).next,
            "may_write": request.member.may_write,
        }
        for year in request.operator.years.all()
    ]
    waiting = request.operator.uploads.filter(confirmed=None, state__in=["running", "ready"]).defer("preview", "staged")
    undelivered = request.operator.invitations.undelivered().count()
    return page(request, "home", table=YearTable(rows) if rows else None, waiting=waiting, undelivered=undelivered)


@operator_admin
@in_turn
def settings(request: StaffRequest) -> HttpResponse:
    form = OperatorForm(*posted(request), operator=request.operator)

    def save() -> None:
        edit_operator(request.operator, request.user, form.cleaned_data, form.cleaned_data["logo"])

    if acted(request, form, save, _("The settings are saved.")):
        return back(request, "operator-settings")
    return page(request, "settings", form=form)


@staff
def log(request: StaffRequest) -> HttpResponse:
    return page(request, "log", table=LogTable.paged(request, request.operator.log.select_related("user")))
