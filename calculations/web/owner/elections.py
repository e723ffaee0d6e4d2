"""An owner's choice of method, and its confirmation. Neither page says who else chose, or shows another's years."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.engine import law
from calculations.engine.findings import Refusal
from calculations.engine.plants import Method
from calculations.models import PlantAccess
from calculations.operations.elections.choosing import choose
from calculations.operations.elections.options import ElectionOptions, covers, election_options
from calculations.web.access import UserRequest, signed_in
from calculations.web.http.limits import limited
from calculations.web.owner.pages import owned_plant, page
from calculations.web.ui.fields import Form
from calculations.web.ui.language import say


class ChoiceForm(Form):
    year = forms.IntegerField(widget=forms.HiddenInput, min_value=law.FIRST_DAY.year, max_value=law.LAST_YEAR)
    method = forms.TypedChoiceField(
        label=_("Method"),
        coerce=Method,
        widget=forms.RadioSelect,
        choices=[
            (Method.ACTUAL.value, _("Actual: your power in the one quarter-hour of the year's peak counts.")),
            (Method.SMOOTHED.value, _("Smoothed: your mean power over the whole year counts.")),
        ],
        error_messages={"required": _("Choose one of the two methods.")},
    )


def _options(request: UserRequest, plant: int) -> ElectionOptions:
    access = get_object_or_404(PlantAccess.objects.select_related("plant__operator"), user=request.user, plant=plant)
    return election_options([access], timezone.now())[access.pk]


def _last_day(options: ElectionOptions, year: int) -> date:
    """The last day on which a choice for this year counts."""
    return options.method_history.rules_by_year.rules(year).last_day(year)


def _fixed_years(options: ElectionOptions) -> list[dict[str, Any]]:
    """The years whose method can no longer be chosen: this one, and the next if its deadline has passed."""
    return [
        {"year": year, "assignment": assignment}
        for year in range(timezone.localdate().year, options.year)
        if covers(options.access, year) and (assignment := options.method_history.assignment(year))
    ]


@signed_in
@limited("form", "POST")
def election(request: UserRequest, plant: int) -> HttpResponse:
    options = _options(request, plant)
    form = ChoiceForm(initial={"year": options.year, "method": options.method})
    if request.method == "POST":
        sent = ChoiceForm(request.POST)
        if sent.is_valid():
            try:
                made = choose(options.access, sent.cleaned_data["year"], sent.cleaned_data["method"], timezone.now())
            except Refusal as refusal:
                messages.error(request, say(refusal))
                return redirect("owner:election", plant)
            return redirect("owner:election-confirmation", plant, made.pk)
        if sent.cleaned_data.get("year") != options.year:
            messages.error(request, _("This form was out of date, so nothing has been saved. Please choose again."))
            return redirect("owner:election", plant)
        form = sent
    recorded = options.access.plant.elections.select_related("withdrawal").order_by("-received", "-pk")
    context: dict[str, Any] = {
        "options": options,
        "form": form,
        "replaced": options.method_history.replaced,
        "fixed": _fixed_years(options),
        "missed_day": options.missed_year and _last_day(options, options.missed_year),
        "elections": [each for each in recorded if covers(options.access, each.first_year)],
    }
    return page(request, "election", owned_plant(request, plant), "election", source=law.ELECTION, **context)


@signed_in
def confirmation(request: UserRequest, plant: int, pk: int) -> HttpResponse:
    options = _options(request, plant)
    made = get_object_or_404(options.access.plant.elections, pk=pk)
    if not covers(options.access, made.first_year):
        raise Http404
    context = {
        "plant": options.access.plant,
        "name": options.method_history.name(options.access) or options.access.plant.code,
        "source": law.ELECTION,
        "election": made,
        "own": made.user_id == request.user.pk and not made.on_paper,
        "assignment": options.method_history.assignment(made.first_year),
        "superseded": made.pk in options.method_history.replaced,
        "last_day": _last_day(options, made.first_year),
    }
    return render(request, "owner/election_confirmation.html", context)
