"""One plant's amount from any published or reference sheet. All of it is in the address; nothing is stored."""

import re
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calculations.engine.elections import ElectionRules
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Funding, Method, Plant
from calculations.engine.quarters import Quarter, index_of
from calculations.engine.settlement import Quantities, settle
from calculations.engine.sheets import Sheet
from calculations.engine.texts import LANGUAGES
from calculations.formats.documents.blocks import Standing
from calculations.formats.references import reference_sheets
from calculations.formats.results import amount_data
from calculations.models import SheetVersion
from calculations.web.access import public
from calculations.web.fields import DayField, Form, Group, LevelField, NumberField, WordField
from calculations.web.language import language, say
from calculations.web.public.sheets import find_reference, find_version


@dataclass(frozen=True)
class Chosen:
    sheet: Sheet
    standing: Standing
    url: str
    made_up: bool = False

    @property
    def label(self) -> str:
        return f"{self.sheet.operator} {self.sheet.year} ({say(self.standing.label)})"


def _chosen(key: str) -> Chosen | None:
    """`operator/year/version`, so that a shared address keeps its result; `publisher/year` for a reference sheet."""
    match = re.fullmatch(r"([\w-]+)/([0-9]{4})(?:/([0-9]{1,4}))?", key)
    try:
        if match and match[3]:
            version = find_version(match[1], int(match[2]), int(match[3]))
            return Chosen(version.sheet, version.standing, version.get_absolute_url(), version.year.operator.made_up)
        if match:
            address = (match[1], int(match[2]))
            return Chosen(find_reference(*address), Standing.REFERENCE, reverse("reference", args=address))
    except Http404:
        pass
    return None


def _options() -> list[tuple[object, list[tuple[str, str]]]]:
    versions = SheetVersion.objects.current().order_by("year__operator__name", "year__operator", "-year__year")
    options: list[tuple[object, list[tuple[str, str]]]] = [
        (
            operator.name,
            [
                (
                    f"{operator.slug}/{v.year.year}/{v.number}",
                    f"{operator.name} {v.year.year} ({say(v.published_as.label)})",
                )
                for v in own
            ],
        )
        for operator, own in groupby(versions, lambda version: version.year.operator)
    ]
    references = [(f"{slug}/{year}", f"{sheet.operator} {year}") for (slug, year), sheet in reference_sheets().items()]
    return [*options, (_("Unofficial transcriptions"), references)]


class CalculatorForm(Form):
    sheet = forms.ChoiceField(label=_("Sheet"))
    level = LevelField(label=_("Level that the plant feeds into"), initial=Level.MS.value)
    method = WordField(
        Method,
        label=_("Method"),
        help_text=_("With a load profile it is “actual”, unless you chose “smoothed”. Your credit note names it."),
    )
    energy = NumberField(label=_("Energy fed in during the year"), unit="kWh")
    power = NumberField(
        label=_("Power at the peak"),
        unit="kW",
        required=False,
        help_text=_("For the actual method only: the feed-in in the peak quarter-hour that the sheet names."),
    )
    source = WordField(EnergySource, _("neither wind nor solar"), label=_("Energy source"))
    commissioned = DayField(label=_("Commissioned on"), required=False)
    funding = WordField(list(Funding)[1:], _("none"), label=_("Funding"))
    small_business = forms.BooleanField(label=_("Small business, without VAT"), required=False)
    notation = forms.CharField(widget=forms.HiddenInput, required=False)

    groups = (
        Group("", ["sheet", "level", "method", "energy", "power"]),
        Group(
            _("Facts that can cut the claim"),
            ["source", "commissioned", "funding", "small_business"],
            _("Without these, the plant is taken to be neither wind nor solar, neither new nor funded."),
            folded=True,
        ),
    )

    def __init__(self, query: dict[str, str]) -> None:
        # 300.000 in a shared address must not become 300 for a reader in another language.
        notation = query.get("notation") if query.get("notation") in LANGUAGES else language()
        query["notation"] = notation or language()
        super().__init__(query if "energy" in query else None, initial=query)
        self.chosen = _chosen(query.get("sheet", ""))
        options = _options()
        if self.chosen and self.chosen.standing is Standing.SUPERSEDED:
            options.insert(0, (say(Standing.SUPERSEDED.label), [(query["sheet"], self.chosen.label)]))
        self.fields["sheet"].choices = options  # type: ignore[attr-defined]
        for field in self.fields.values():
            if isinstance(field, NumberField):
                field.notation = notation

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("method") is Method.ACTUAL and data.get("power") is None and "power" not in self.errors:
            self.add_error("power", _("The actual method needs the power at the peak."))
        if (
            data.get("source") in (EnergySource.WIND, EnergySource.SOLAR)
            and not data.get("commissioned")
            and "commissioned" not in self.errors
        ):
            self.add_error("commissioned", _("For wind and solar, the claim depends on this date."))


def _result(form: CalculatorForm, sheet: Sheet) -> dict[str, Any]:
    data = form.cleaned_data
    plant = Plant(id="", **{key: data[key] for key in ("level", "source", "commissioned", "funding", "small_business")})
    if plant.downstream:
        ElectionRules().method_of(replace(plant, election=data["method"]))
    amount = settle(sheet, plant, data["method"], Quantities(data["energy"], data["power"]))
    printed = sheet.levels[plant.level]
    peak = Quarter(index_of(printed.peak_start)) if printed.peak_start else None
    return {"amount": amount_data(amount), "facts": plant, "peak": peak, "peak_time": printed.peak_time}


@public
def calculator(request: HttpRequest) -> HttpResponse:
    form = CalculatorForm({key: request.GET[key] for key in CalculatorForm.base_fields if key in request.GET})
    context = {"form": form, "chosen": form.chosen}
    if form.is_valid() and form.chosen:
        try:
            context |= _result(form, form.chosen.sheet)
        except Refusal as refusal:
            form.refuse(refusal)
    return render(request, "public/calculator.html", context)
