"""Supplying a flow that has no meter: by a formula, or from the plants with shapes for wind and solar."""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.engine.findings import Refusal
from calculations.engine.metering.targets import Flow, LevelFlow
from calculations.formats.stored.series_summaries import summary_of
from calculations.models import Way
from calculations.operations.years.formulas import set_formula, set_shapes, try_formula
from calculations.web import charts
from calculations.web.access import StaffRequest, staff
from calculations.web.operator.pages import acted, back, page, posted, reporting
from calculations.web.operator.turns import in_turn, turn
from calculations.web.operator.year.forms.formulas import FormulaForm, ShapesForm, written_out
from calculations.web.ui.language import say


def _flow_at(request: StaffRequest, number: int, flow: str) -> LevelFlow:
    level = next((each for each in request.year.input.levels if each.number == number), None)
    if level is None or flow not in list(Flow) or request.year.way != Way.SERIES:
        raise Http404
    return LevelFlow(level, Flow(flow))


@staff
def formula(request: StaffRequest, number: int, flow: str) -> HttpResponse:
    """A formula is saved only once its curve has been on the page."""
    year, target = request.year, _flow_at(request, number, flow)
    form, stored = FormulaForm(posted(request)[0], year, target), year.input.formulas.get(target)
    shown = form.formula if form.is_readable else None if form.is_bound else stored
    context: dict[str, object] = {"form": form, "flow": target, "stored": stored is not None}
    if not shown:
        return page(request, "year/formula", "data", **context)
    try:
        series = try_formula(year, target, shown)
    except Refusal as refusal:
        if form.is_bound:  # the faults of a stored formula stand on the page anyway
            form.refuse(refusal)
        return page(request, "year/formula", "data", **context)
    if form.is_bound and "save" in request.POST:
        if not form.was_seen:
            messages.info(request, _("Nothing is saved yet: look at the curve of the changed formula first."))
        else:
            with turn(request):  # not from the start, as others would wait for the curve
                context["form"] = form = FormulaForm(request.POST, request.year, target)
                if acted(request, form, lambda: set_formula(year, request.user, target, form.formula), _("Saved.")):
                    return back(request, "series")
    if form.is_bound:
        form.mark_seen()
    title = _("%(flow)s through %(year)d") % {"flow": say(target), "year": year.year}
    curve = {"chart": charts.series_year(series, year.year, None, title), "summary": summary_of(series)}
    return page(request, "year/formula", "data", **context, **curve, written=say(written_out(shown)))


@staff
@require_POST
def remove_formula(request: StaffRequest, number: int, flow: str) -> HttpResponse:
    with reporting(request, _("The formula is removed.")):
        set_formula(request.year, request.user, _flow_at(request, number, flow), None)
    return back(request, "series")


@staff
@in_turn
def shapes(request: StaffRequest) -> HttpResponse:
    form = ShapesForm(posted(request)[0], request.year)
    if acted(request, form, lambda: set_shapes(request.year, request.user, form.chosen()), _("Saved.")):
        return back(request, "series")
    return page(request, "year/shapes", "data", form=form)
