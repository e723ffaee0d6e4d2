from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.csrf import csrf_exempt

from calculations.engine.audit import audit
from calculations.engine.basics.exact import shortest
from calculations.engine.basics.quarter_hours import year_span
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Refusal
from calculations.engine.metering.series import Series
from calculations.engine.plants import Method
from calculations.engine.sheets import PhaseDown
from calculations.engine.what_if.calculator import quote
from calculations.engine.what_if.cases import Case, as_estimate_for, kw_if_known
from calculations.engine.what_if.estimates import Knowledge, PastYear, estimate
from calculations.engine.what_if.method_comparison import compare_methods
from calculations.engine.what_if.outlook import held_fixed, remaining_years
from calculations.engine.what_if.own_meters import Metered, metered
from calculations.engine.what_if.payment_check import Evidence
from calculations.formats.documents.blocks import Standing
from calculations.formats.stored.json_data import to_data
from calculations.formats.stored.results import amount_data
from calculations.web import charts
from calculations.web.access import public
from calculations.web.http.limits import limited, takes_file
from calculations.web.parts.amounts import case_context, estimate_bar, outlook_bars
from calculations.web.parts.payment_check import checked
from calculations.web.public.calculator.forms import CalculatorForm
from calculations.web.public.calculator.sheets import Chosen
from calculations.web.ui.language import say


@public
@csrf_exempt  # it changes nothing, and so a visitor needs no cookie
@takes_file
@limited("calculator")
def calculator(request: HttpRequest) -> HttpResponseBase:
    """The form is posted for the sake of a meter file. Without one, it leads to the result's own address."""
    if request.method != "POST":
        return _answer(request, CalculatorForm(request.GET.dict()))
    form = CalculatorForm(request.POST.dict(), request.FILES)
    if not request.FILES:
        return redirect(f"{reverse('calculator')}?{form.query()}#result")
    return limited("meter_file")(_answer)(request, form)


def _answer(request: HttpRequest, form: CalculatorForm) -> HttpResponse:
    chosen = form.choice
    context: dict[str, Any] = {"form": form, "chosen": chosen}
    if chosen and chosen.standing is Standing.TYPED:
        context["audit"] = to_data([finding for findings in audit(chosen.sheet).values() for finding in findings])
    if form.is_valid() and chosen:
        try:
            context |= _results(form, chosen)
        except Refusal as refusal:
            form.refuse(refusal)
    context["address"] = request.build_absolute_uri(f"{reverse('calculator')}?{form.query()}")
    return render(request, "public/calculator.html", context)


def _results(form: CalculatorForm, chosen: Chosen) -> dict[str, Any]:
    data, entered = form.cleaned_data, form.case(chosen.sheet)
    typed = (Text("As entered", "Ihre Eingabe"), data["energy"], data["power"])
    series = form.read_series({chosen.sheet.year, data["year"] or chosen.sheet.year})
    meter = metered(entered, series) if series and _covers(series, chosen.sheet.year) else None
    if meter:
        _take_over(form, meter, series)
    case = meter.case if meter else entered
    if form.files and not form.errors:
        form.need_quantities(meter.energy_kwh if meter and typed[1] is None else typed[1], case.quantities.power_kw)
        for remark in meter.remarks if meter and form.errors else ():
            form.add_error("chosen", say(remark))
    if form.errors:
        return {}

    findings = [*form.file_warnings, *quote(case.sheet, case.plant, case.method, case.quantities)[1]]
    context = {"findings": to_data(findings), **case_context(case, series)}
    if (note := form.note()) or meter:
        around = {shift: data[name] for shift, name in ((-1, "power_before"), (1, "power_after"))}
        known = {shift: kw for shift, kw in around.items() if kw is not None}
        context["result"] = checked(entered, note, Evidence(series, known, chosen.others()), meter, typed)
    if case.method is not Method.UNMETERED and not case.plant.downstream:
        with suppress(Refusal):  # the sheet may lack the other method's figures
            context["compared"] = [compare_methods(case, series)]
    return context | _later_years(case, chosen, data["year"], series)


def _covers(series: Series, year: int) -> bool:
    return bool(series.window(year_span(year)).present.any())


def _take_over(form: CalculatorForm, meter: Metered, series: Series | None) -> None:
    """The file's quantities go into the form, and so into an address that gives the same result without the file."""
    case = meter.case
    read = {"energy": meter.energy_kwh, "power": meter.power_kw}
    if case.peak is not None and form.note():
        read |= {"power_before": kw_if_known(series, case.peak - 1), "power_after": kw_if_known(series, case.peak + 1)}
    if meter.energy_kwh is not None and case.quantities.monthly_kwh and case.sheet.phase_down is PhaseDown.SECOND_HALF:
        read["energy_late"] = sum(case.quantities.monthly_kwh[6:], Fraction(0))
    for name, value in read.items():
        if value is not None:
            form.put(name, shortest(value))


def _later_years(case: Case, chosen: Chosen, year: int | None, series: Series | None) -> dict[str, Any]:
    standing = Standing.PROVISIONAL if case.sheet.provisional else chosen.standing
    ahead = outlook_bars(held_fixed(case, later) for later in remaining_years(case.sheet.year))
    bars = {bar.year: bar for bar in (charts.YearBar(case.sheet.year, case.amount.net_eur, standing), *ahead)}
    context: dict[str, Any] = {}
    if year:
        known = Knowledge([PastYear(case.sheet.year, case.quantities)], series and series.window(year_span(year)))
        found = estimate(replace(case, sheet=as_estimate_for(case.sheet, year)), known)
        bars[year] = estimate_bar(found)
        context = {"estimate": found, "estimated": amount_data(found.case.amount)}
    if len(bars) > 1 and case.amount.net_eur:
        context["years_chart"] = charts.years(list(bars.values()))
    return context
