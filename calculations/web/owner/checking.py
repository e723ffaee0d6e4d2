"""An owner checks a payment, and asks the operator about it."""

from dataclasses import replace
from typing import Any

from django import forms
from django.contrib import messages
from django.core import signing
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Refusal
from calculations.engine.metering.series import Series
from calculations.engine.plants import Method
from calculations.engine.what_if.own_meters import metered
from calculations.operations.billing.queries import ask, queries_of
from calculations.operations.owner_data import PlantYear
from calculations.web.access import UserRequest, signed_in
from calculations.web.http.limits import limited
from calculations.web.owner.pages import owned_plant, page, year_of
from calculations.web.parts.amounts import case_context
from calculations.web.parts.meter_files import ANSWERS, MeterFields
from calculations.web.parts.payment_check import CreditNoteFields, checked
from calculations.web.ui.fields import Form, Group


class CheckForm(CreditNoteFields, MeterFields):
    groups = (
        Group(_("What your credit note says"), ["credited", "gross", "noted_energy", "noted_power"]),
        Group(_("Your own meter file, if you like"), ["chosen", "series"]),
        ANSWERS,
    )

    def clean(self) -> None:
        super().clean()
        if not self.errors and self.cleaned_data["credited"] is None and not self.cleaned_data["chosen"]:
            self.add_error("credited", _("Enter the amount to check."))


class QueryForm(Form):
    """A query about a check. The form carries the check's result, signed, so the meter file need not be kept."""

    result = forms.CharField(widget=forms.HiddenInput)
    message = forms.CharField(
        label=_("Your message"), widget=forms.Textarea({"rows": 4}), max_length=4000, required=False
    )

    def __init__(self, *args: Any, shown: PlantYear, result: dict[str, Any] | None = None) -> None:
        self.salt = f"query/{shown.owned.access.pk}/{shown.number}"
        super().__init__(*args, initial={"result": result and signing.dumps(result, salt=self.salt, compress=True)})

    def clean_result(self) -> Any:
        try:
            return signing.loads(self.cleaned_data["result"], salt=self.salt)
        except signing.BadSignature:
            raise forms.ValidationError("unsigned") from None


def _published(request: UserRequest, plant: int, year: int) -> PlantYear:
    shown = year_of(owned_plant(request, plant), year)
    if shown.amount is None:
        raise Http404
    return shown


def _page(request: UserRequest, shown: PlantYear, form: CheckForm, **context: Any) -> HttpResponse:
    earlier = queries_of(request.user).filter(plant=shown.owned.access.plant, year=shown.number).defer("result")
    return page(request, "check", shown.owned, shown.number, shown=shown, form=form, queries=earlier, **context)


@signed_in
@limited("meter_file", "POST")
def check(request: UserRequest, plant: int, year: int) -> HttpResponse:
    shown = _published(request, plant, year)
    form = CheckForm(*((request.POST, request.FILES) if request.method == "POST" else ()))
    series = form.read_series([year], shown.owned.access.plant.code) if form.is_valid() else None
    if not form.is_valid():  # reading the file can add errors
        return _page(request, shown, form)
    try:
        context = _result(shown, form, series)
    except Refusal as refusal:  # with the file's monthly energy, a cut may need a figure that the sheet lacks
        form.refuse(refusal)
        return _page(request, shown, form)
    return _page(request, shown, form, query_form=QueryForm(shown=shown, result=context["result"]), **context)


def _result(shown: PlantYear, form: CheckForm, series: Series | None) -> dict[str, Any]:
    case, evidence = shown.case, shown.evidence
    power = None if case.method is Method.UNMETERED else case.quantities.power_kw
    given = (Text("Network operator", "Netzbetreiber"), case.quantities.energy_kwh, power)
    if series is None:
        return {"result": checked(case, form.note(), evidence, None, given)}
    meter = metered(case, series)
    meter = replace(meter, remarks=(*(joined([each]) for each in form.file_warnings), *meter.remarks))
    if meter.power_kw is not None:
        evidence = replace(evidence, series=series)
    return {"result": checked(case, form.note(), evidence, meter, given), **case_context(meter.case, series)}


@signed_in
@limited("form", "POST")
def send_query(request: UserRequest, plant: int, year: int) -> HttpResponse:
    shown = _published(request, plant, year)
    form = QueryForm(request.POST, shown=shown)
    if "result" in form.errors:  # a request without the result, as after signing in again
        return _page(request, shown, CheckForm())
    data = form.cleaned_data
    if form.is_valid():
        try:
            sent = ask(shown.owned.access.plant, year, request.user, data["message"], data["result"], timezone.now())
        except Refusal as refusal:
            form.refuse(refusal)
        else:
            messages.success(request, _("Your query is sent. You will get an e-mail when it is answered."))
            return redirect("owner:query", sent.pk)
    return _page(request, shown, CheckForm(), result=data["result"], query_form=form)


@signed_in
def query(request: UserRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(queries_of(request.user), pk=pk)
    return page(request, "query", owned_plant(request, found.plant_id), found.year, query=found)
