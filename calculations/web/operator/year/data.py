"""A year's Data page: where each level's flows come from, the load profiles, and the substitutes for their gaps."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import OuterRef, Q, Subquery
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from calculations.engine.basics.exact import round_half_up
from calculations.engine.basics.texts import joined
from calculations.engine.levels import Level, top_down
from calculations.engine.metering.loads import Gaps
from calculations.engine.metering.substitutes import LongGaps
from calculations.engine.metering.targets import LevelFlow, Target
from calculations.models import SettlementYear, YearMeter
from calculations.operations.years.editing import accept_substitutes, remove_series
from calculations.operations.years.formulas import flow_origins
from calculations.operations.years.gaps import gaps_of
from calculations.web.access import StaffRequest, staff
from calculations.web.operator.long_lists import LongList
from calculations.web.operator.pages import acted, action_column, back, button, page, posted, reporting, url
from calculations.web.operator.turns import in_turn
from calculations.web.operator.year.forms.formulas import written_out
from calculations.web.ui.fields import Form, WordField
from calculations.web.ui.language import say
from calculations.web.ui.tables import Shown, Table, two_lines
from calculations.web.ui.tags import number

GAPS_OFFERED = 1000


def _energy(row: Any) -> str:
    measured = Decimal(row.summary["energy_kwh"])
    if row.substitute_kwh is None:
        return number(measured, "kWh")
    added = round_half_up(row.substitute_kwh, 3)
    return two_lines(number(measured + added, "kWh"), _("substitutes: %(kwh)s") % {"kwh": number(added, "kWh")})


def _levels(year: SettlementYear) -> Iterator[tuple[Level, list[dict[str, object]]]]:
    """Each level with its four flows, and for each flow its origin and its formula."""
    formulas = {target: say(written_out(formula)) for target, formula in year.input.formulas.items()}
    origins = flow_origins(year)
    for level in top_down(origins):
        flows: list[dict[str, object]] = [
            {"flow": flow, "origin": origin, "formula": formulas.get(LevelFlow(level, flow))}
            for flow, origin in origins[level].items()
        ]
        yield level, flows


class MeterTable(Table):
    title = _("Load profiles")
    empty_text = _("No load profile has been uploaded for this year.")
    target = Shown(
        _("Belongs to"),
        lambda row: two_lines(say(row.target), row.name if row.name != row.target.name else row.plant_name or ""),
        order_by=("subject", "flow", "id"),
    )
    shape = Shown(_("Course"), lambda row: render_to_string("parts/outline.html", {"outline": row.summary["outline"]}))
    energy = Shown(_("Energy"), _energy, right=True)
    peak = Shown(
        _("Highest value"),
        lambda row: two_lines(number(row.summary["peak_kw"], "kW"), say(row.summary["peak"])),
        right=True,
    )
    missing = Shown(_("Values missing"), lambda row: number(row.missing), right=True, order_by=("missing", "id"))


class SubstitutesForm(Form):
    series = forms.TypedMultipleChoiceField(
        label=_("Series with gaps"), coerce=int, widget=forms.CheckboxSelectMultiple
    )
    way = WordField(
        LongGaps,
        _("nothing: take the substitutes back"),
        label=_("Fill gaps of more than two hours with"),
        initial=LongGaps.COMPARABLE_DAY.value,
        help_text=_("Shorter gaps are interpolated. A comparable day is the same weekday of the nearest week."),
    )

    def __init__(self, *args: Any, gaps: Mapping[int, YearMeter], accepted: Mapping[Target, LongGaps]) -> None:
        super().__init__(*args, initial={"series": [pk for pk, meter in gaps.items() if meter.target not in accepted]})
        self.gaps = gaps
        self.entries = {target.name: joined([target, way.label], ": ") for target, way in accepted.items()}

    def targets(self) -> list[Target]:
        return [self.gaps[pk].target for pk in self.cleaned_data["series"]]

    def replacements(self) -> Mapping[str, object]:
        way = self.cleaned_data["way"]
        return {target.name: way and joined([target, way.label], ": ") for target in self.targets()}


@staff
@in_turn
def series(request: StaffRequest) -> HttpResponse:
    year = request.year
    names = year.entries.filter(code=OuterRef("subject")).values("name")
    named = YearMeter.objects.annotate(plant_name=Subquery(names))
    accepted = year.input.substitutes
    gaps = {meter.pk: meter for meter in named.filter(year=year, missing__gt=0).defer("summary")[:GAPS_OFFERED]}

    def label(meter: Any) -> str:
        name = f"{say(meter.target)} ({meter.plant_name})" if meter.plant_name else say(meter.target)
        values = {"name": name, "n": number(meter.missing)}
        if meter.target not in accepted:
            return ngettext("%(name)s: %(n)s value missing", "%(name)s: %(n)s values missing", meter.missing) % values
        return ngettext(
            "%(name)s: %(n)s substitute value accepted (%(way)s)",
            "%(name)s: %(n)s substitute values accepted (%(way)s)",
            meter.missing,
        ) % (values | {"way": say(accepted[meter.target].label)})

    form = SubstitutesForm(*posted(request), gaps=gaps, accepted=accepted)
    form.fields["series"].choices = [(pk, label(meter)) for pk, meter in gaps.items()]  # type: ignore[attr-defined]

    def accept() -> None:
        accept_substitutes(year, request.user, form.targets(), form.cleaned_data["way"])

    if acted(request, form, accept, _("Saved.")):
        return back(request, "year")
    removal = action_column(request, lambda row: button(request, url(request, "series-remove", row.pk), _("Remove")))
    keys = year.meters.alias(of_level=~Q(flow="")).order_by("-missing", "-of_level", "subject", "flow", "id")
    table = MeterTable.paged(request, LongList(keys, named), extra_columns=removal)
    shown = [row.record for row in table.paginated_rows]
    filled = gaps_of(year, (meter for meter in shown if meter.missing and meter.target in accepted))
    for meter in shown:
        meter.substitute_kwh = filled.get(meter.pk, Gaps()).substitute_kwh
    return page(request, "year/series", "data", table=table, form=form if gaps else None, levels=list(_levels(year)))


@staff
@require_POST
def remove(request: StaffRequest, pk: int) -> HttpResponse:
    with reporting(request, _("The series is removed.")):
        remove_series(get_object_or_404(request.year.meters, pk=pk), request.user)
    return back(request, "series")
