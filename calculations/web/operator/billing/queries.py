"""Owners' queries, and their answers."""

from django import forms
from django.db.models import F, OuterRef, QuerySet, Subquery
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.models import Query, RegisterEntry
from calculations.operations.billing.queries import answer
from calculations.web.access import StaffRequest, staff
from calculations.web.operator.pages import acted, back, page, posted
from calculations.web.ui.fields import Form
from calculations.web.ui.tables import Shown, Table, link, two_lines


class AnswerForm(Form):
    answer = forms.CharField(
        label=_("Your answer"),
        widget=forms.Textarea({"rows": 5}),
        max_length=4000,
        help_text=_("The owner reads it as you send it. It cannot be changed afterwards."),
    )


class QueryTable(Table):
    title = _("Queries")
    empty_text = _("No owner has asked anything yet. Owners send a query from the check of their payment.")
    plant = Shown(
        _("Plant"),
        lambda row: two_lines(
            link(reverse("operator:query", args=[row.slug, row.pk]), row.name or row.plant.code),
            f"{row.plant.code} · {row.user.email}",
        ),
    )
    year = Shown(_("Year"), lambda row: row.year, order_by=("year", "pk"))
    created = Shown(_("Asked on"), lambda row: row.created, order_by="created")
    answered = Shown(_("Answered on"), lambda row: row.answered or _("open"), order_by="answered")


def _queries(request: StaffRequest) -> QuerySet[Query]:
    return Query.objects.filter(plant__operator=request.operator).select_related("plant", "user")


@staff
def queries(request: StaffRequest) -> HttpResponse:
    names = RegisterEntry.objects.filter(plant=OuterRef("plant"), year__year=OuterRef("year")).values("name")
    rows = _queries(request).annotate(slug=F("plant__operator__slug"), name=Subquery(names)).defer("result")
    table = QueryTable.paged(request, rows.order_by(F("answered").desc(nulls_first=True), "created"))
    return page(request, "queries", table=table)


@staff
def query(request: StaffRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(_queries(request), pk=pk)
    form = AnswerForm(*posted(request))

    def send() -> None:
        answer(found, request.user, form.cleaned_data["answer"], timezone.now())

    if acted(request, form, send, _("The answer is sent.")):
        return back(request, "queries")
    entry = found.plant.registerentry_set.filter(year__year=found.year).first()
    return page(request, "query", query=found, form=form, entry=entry)
