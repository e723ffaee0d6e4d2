"""An owner's plant: one year's final amount or estimate, all years side by side, and the two methods compared."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from django.http import HttpResponse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from calculations.engine.basics.exact import round_half_up
from calculations.engine.findings import Refusal
from calculations.engine.plants import Method
from calculations.engine.settlement import Amount
from calculations.engine.what_if.cases import Case
from calculations.engine.what_if.estimates import OwnFigures
from calculations.engine.what_if.method_comparison import compare_methods
from calculations.formats.documents.blocks import Standing
from calculations.models import PlantAmount
from calculations.operations.owner_data import PlantYear
from calculations.web import charts
from calculations.web.access import UserRequest, signed_in
from calculations.web.owner.pages import owned_plant, page, year_of
from calculations.web.parts.amounts import case_context, estimate_bar, outlook_bars
from calculations.web.ui.fields import AddressForm, DayField, Group, NumberField
from calculations.web.ui.tables import Shown, Table, badge, link
from calculations.web.ui.tags import eur, number


class OwnFiguresForm(AddressForm):
    so_far = NumberField(label=_("Fed in so far"), unit="kWh", required=False)
    until = DayField(label=_("Up to and including"), required=False)
    rest = NumberField(
        label=_("Still to come this year"),
        unit="kWh",
        required=False,
        help_text=_("The whole year's energy, if none is known so far."),
    )
    power = NumberField(label=_("Power at the peak"), unit="kW", required=False)

    def __init__(self, query: Mapping[str, str], year: int) -> None:
        super().__init__(query, sent=any(query.get(name) for name in ("so_far", "until", "rest", "power")))
        self.year = year

    def clean(self) -> None:
        self.need_together("so_far", "until")
        if (until := self.cleaned_data.get("until")) and until.year != self.year:
            self.add_error("until", _("Enter a day in %(year)d.") % {"year": self.year})

    def figures(self) -> OwnFigures:
        if not self.is_valid():
            return OwnFigures()
        return OwnFigures(*(self.cleaned_data[name] for name in ("so_far", "until", "rest", "power")))


@signed_in
def plant(request: UserRequest, plant: int, year: int | None = None) -> HttpResponse:
    owned = owned_plant(request, plant)
    shown = year_of(owned, year) if year else next(iter(owned.finals or owned.years.values()), None)
    if shown is None:
        return page(request, "nothing", owned, "")
    if shown.final and shown.amount:
        context = case_context(shown.case, shown.series, shown.amount.detail)
        return page(request, "final", owned, shown.number, shown=shown, **context)
    return page(request, "estimate", owned, shown.number, shown=shown, **_estimate(request, shown))


def _estimate(request: UserRequest, shown: PlantYear) -> dict[str, Any]:
    form = OwnFiguresForm(request.GET.dict(), shown.number)
    try:
        estimate = shown.estimate(form.figures())
        context = {"estimate": estimate, **case_context(estimate.case, shown.series)}
    except Refusal as refusal:
        return {"why_not": refusal, "form": form if refusal.findings[0].code == "nothing_to_go_by" else None}
    if estimate.case.method is not Method.ACTUAL:
        form.groups = [Group("", ["so_far", "until", "rest"])]
    return context | {"form": form}


@dataclass(frozen=True)
class YearRow:
    year: PlantYear
    case: Case
    standing: Standing

    @property
    def amount(self) -> PlantAmount | Amount:
        """A final year's amount as it was published, or else the estimate's."""
        return (self.year.final and self.year.amount) or self.case.amount


class YearTable(Table):
    title = _("Amounts and payments")
    year = Shown(
        _("Year"),
        lambda row: format_html("{} {}", link(f"../{row.year.number}/", row.year.number), badge(row.standing)),
    )
    method = Shown(_("Method"), lambda row: row.case.method.label)
    energy = Shown(_("Energy"), lambda row: number(round_half_up(row.case.quantities.energy_kwh, 0), "kWh"), right=True)
    net = Shown(_("Net"), lambda row: eur(row.amount.net_eur), right=True)
    gross = Shown(_("Gross"), lambda row: eur(row.amount.gross_eur), right=True)
    paid = Shown(_("Paid"), lambda row: eur(row.year.paid_eur), right=True)
    owed = Shown(_("Still owed to you"), lambda row: eur(row.year.open_eur), right=True)


@signed_in
def years(request: UserRequest, plant: int) -> HttpResponse:
    owned = owned_plant(request, plant)
    bars, rows, last = [], [], None
    for year in reversed(owned.years.values()):
        if year.final and year.amount:
            bars.append(charts.YearBar(year.number, year.amount.net_eur, Standing.FINAL))
            last = year.case
        elif estimate := owned.estimate_or_none(year.number):
            bars.append(estimate_bar(estimate))
            last = estimate.case
        else:
            continue
        rows.append(YearRow(year, last, bars[-1].standing))
    ahead = list(owned.outlook(last)) if last else []
    elected = any(last and case.method is not last.method for case in ahead)
    chart = charts.years([*bars, *outlook_bars(ahead)]) if bars else None
    context = {"chart": chart, "table": YearTable(rows[::-1]), "ahead": ahead, "last": last, "elected": elected}
    return page(request, "years", owned, "years", **context)


@signed_in
def methods(request: UserRequest, plant: int) -> HttpResponse:
    owned = owned_plant(request, plant)
    compared = []
    for year in owned.finals:
        if year.case.method is not Method.UNMETERED:
            with suppress(Refusal):  # a typed sheet may lack the other method's figures
                compared.append(compare_methods(year.case, year.series))
    latest = max(owned.years, default=0)
    context = {
        "compared": compared,
        "chart": charts.methods(compared[::-1]) if any(each.smoothed.net_eur for each in compared) else None,
        "obstacle": latest and owned.method_history.obstacle(latest),
        "wins": {method.value: sum(each.better is method for each in compared) for method in Method},
    }
    return page(request, "methods", owned, "methods", **context)
