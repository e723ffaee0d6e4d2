"""The forms for what a year's `year.toml` holds."""

from dataclasses import replace

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations.engine.basics.texts import Text
from calculations.engine.schemes import SCHEMES
from calculations.engine.years import LevelInput
from calculations.formats.stored.json_data import to_data
from calculations.models import Way
from calculations.operations.years.editing import edit_year
from calculations.operations.years.provisional import last_printed_prices
from calculations.web.access import StaffRequest, staff
from calculations.web.operator.pages import acted, back, page, posted
from calculations.web.operator.turns import in_turn
from calculations.web.operator.year.forms.levels import (
    FactorsForm,
    KeyFiguresForm,
    LevelsForm,
    OverrideForm,
    PricesForm,
)
from calculations.web.operator.year.forms.settings import SettingsForm


def _saved(request: StaffRequest, form: LevelsForm | OverrideForm | SettingsForm, summary: Text) -> bool:
    def save() -> None:
        way = Way(form.cleaned_data["way"]) if isinstance(form, SettingsForm) else None
        edit_year(request.year, request.user, form.apply, summary, way)

    return acted(request, form, save, _("Saved."))


@staff
@in_turn
def settings(request: StaffRequest) -> HttpResponse:
    form = SettingsForm(*posted(request), year=request.year)
    if _saved(request, form, Text("Changed the year's settings.", "Einstellungen des Jahres geändert.")):
        return back(request, "year")
    return page(request, "year/settings", "settings", form=form)


@staff
@in_turn
def prices(request: StaffRequest) -> HttpResponse:
    if request.year.way == Way.FACTORS:
        return back(request, "data")
    form = PricesForm(*posted(request), given=request.year.input)
    if _saved(request, form, Text("Changed the prices.", "Preise geändert.")):
        return back(request, "year")
    return page(request, "year/prices", "prices", form=form)


@staff
@in_turn
def data(request: StaffRequest) -> HttpResponse:
    """The Data page for the year's way of working: load profiles, key figures or finished factors."""
    if request.year.way == Way.SERIES:
        return back(request, "series")
    prefilled = False
    if request.year.way == Way.FACTORS:
        given = request.year.input
        offered = {} if given.typed_factors else last_printed_prices(request.year)
        levels = {level: LevelInput(sheet=offered[level]) for level in given.levels if level in offered}
        form: LevelsForm = FactorsForm(*posted(request), given=replace(given, levels={**given.levels, **levels}))
        prefilled = bool(levels)
        summary, template = Text("Changed the factors.", "Faktoren geändert."), "year/typed_factors"
    else:
        form = KeyFiguresForm(*posted(request), given=request.year.input)
        summary, template = Text("Changed the key figures.", "Kennzahlen geändert."), "year/key_figures"
    if _saved(request, form, summary):
        return back(request, "year")
    return page(request, template, "data", form=form, prefilled=prefilled)


@staff
@require_POST
def audit_factors(request: StaffRequest) -> HttpResponse:
    """The audit of the factors as they are typed. It stores nothing."""
    form = FactorsForm(request.POST, given=request.year.input)
    form.is_valid()
    findings = to_data([finding for found in form.findings().values() for finding in found])
    unread = [
        f"{group['legend']}: {field.errors[0]}" for group in form.grouped() for field in group["fields"] if field.errors
    ]
    return render(request, "operator/parts/audit.html", {"findings": findings, "unread": unread})


@staff
@in_turn
def override(request: StaffRequest) -> HttpResponse:
    if request.year.way == Way.FACTORS:
        raise Http404
    given = request.year.input
    form = OverrideForm(*posted(request), given=given)
    if _saved(request, form, Text("Changed an overridden figure.", "Festgelegten Wert geändert.")):
        return back(request, "factors")
    symbols = SCHEMES[given.scheme].symbols
    overrides = [
        (level, symbols[key].label if key in symbols else key, each)
        for level, inputs in given.levels.items()
        for key, each in inputs.overrides.items()
    ]
    return page(request, "year/override", "factors", form=form, overrides=overrides)
