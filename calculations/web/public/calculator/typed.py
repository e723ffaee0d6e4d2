"""A visitor types in their own operator's sheet."""

from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from urllib.parse import parse_qsl, urlencode

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calculations.engine import law
from calculations.engine.audit import audit
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level, top_down
from calculations.engine.schemes import SCHEMES
from calculations.engine.sheets import STANDARD_HOURS, LevelSheet, PhaseDown, Sheet
from calculations.formats.stored.json_data import to_data
from calculations.formats.stored.sheet_tokens import sheet_from_token, token_of
from calculations.web.access import public
from calculations.web.http.limits import limited
from calculations.web.public.calculator.sheets import TYPED
from calculations.web.ui.fields import AddressForm, FigureField, Group, PeakField
from calculations.web.ui.language import say

_SIGNS = {
    "factors": _("It prints three factors (s, r, a) for each level, and often a price for back-feed."),
    "billing-factor": _("It prints a billing factor (Abrechnungsfaktor) by which the energy price is multiplied."),
    "all-in": _("It prints finished prices in €/kW and ct/kWh, with a flat price for the smoothed method."),
}


class TypedSheetForm(AddressForm):
    """A level's fields are named by its Netzebene: `5-capacity_price` is that of MS."""

    scheme = forms.CharField(widget=forms.HiddenInput)
    back = forms.CharField(widget=forms.HiddenInput, required=False)
    """What the calculator's own form held."""
    operator = forms.CharField(label=_("Network operator"), max_length=80)
    year = forms.IntegerField(
        label=_("Settlement year"),
        min_value=law.FIRST_DAY.year,
        max_value=law.LAST_YEAR,
        widget=forms.TextInput({"inputmode": "numeric"}),
    )
    provisional = forms.BooleanField(label=_("The sheet is provisional"), required=False)
    leap_hours = forms.BooleanField(label=_("It counts 8,784 hours for a leap year, not 8,760"), required=False)
    second_half = forms.BooleanField(
        label=_("For 2026 it halves the second half-year's energy, in place of 3/4 for the whole year"), required=False
    )

    def add_fields(self) -> None:
        if self.values.get("scheme") not in SCHEMES:
            self.values["scheme"] = next(iter(SCHEMES))
        typed = self.values.get("year", "").strip()
        known = typed.isdecimal() and len(typed) == 4 and law.FIRST_DAY.year <= int(typed) <= law.LAST_YEAR
        year = int(typed) if known else timezone.localdate().year - 1
        groups = [Group("", ["operator", "year", "provisional"])]
        for level in Level:
            fields: dict[str, forms.Field] = {
                **{key: FigureField(symbol) for key, symbol in SCHEMES[self.values["scheme"]].symbols.items()},
                "peak_start": PeakField(year),
                "reserve_capacity": forms.BooleanField(label=_("With reserve capacity"), required=False),
            }
            self.fields |= {f"{level.number}-{key}": field for key, field in fields.items()}
            names = [f"{level.number}-{key}" for key in fields]
            groups.append(Group(f"{say(level.label)} ({level})", names, folded=True))
        self.groups = [*groups, Group(_("Rare cases"), ["leap_hours", "second_half"], folded=True)]

    def _levels(self) -> dict[Level, LevelSheet]:
        levels = {}
        for level in Level:
            prefix = f"{level.number}-"
            own = {
                key.removeprefix(prefix): value for key, value in self.cleaned_data.items() if key.startswith(prefix)
            }
            if figures := {key: value for key, value in own.items() if isinstance(value, Decimal)}:
                levels[level] = LevelSheet(figures, own.get("peak_start"), reserve_capacity=own["reserve_capacity"])
        return levels

    def clean(self) -> None:
        if not self.errors and not self._levels():
            self.add_error(None, _("Open the level that your plant feeds into, and enter its figures."))

    def sheet(self) -> Sheet:
        """The sheet made of the figures that can be read so far."""
        data = self.cleaned_data
        return Sheet(
            operator=data.get("operator", ""),
            year=data.get("year", law.LAST_YEAR),
            scheme=data["scheme"],
            levels=self._levels(),
            hours=STANDARD_HOURS + 24 * data["leap_hours"],
            phase_down=PhaseDown.SECOND_HALF if data["second_half"] else PhaseDown.WHOLE_YEAR,
            provisional=data["provisional"],
        )

    def fill_in(self, sheet: Sheet) -> None:
        initial = {
            "operator": sheet.operator,
            "provisional": sheet.provisional,
            "leap_hours": sheet.hours != STANDARD_HOURS,
            "second_half": sheet.phase_down is PhaseDown.SECOND_HALF,
        }
        for level, each in sheet.levels.items():
            values = {**each.figures, "peak_start": each.peak_start, "reserve_capacity": each.reserve_capacity}
            initial |= {f"{level.number}-{key}": value for key, value in values.items()}
        self.initial = {**self.initial, **initial}


def _opened(query: Mapping[str, str]) -> TypedSheetForm:
    """Coming from the calculator, `back` holds its form, and in that the sheet that was typed before."""
    values = {key: query[key] for key in ("scheme", "back") if key in query}
    with suppress(Refusal, KeyError):
        sheet = sheet_from_token(dict(parse_qsl(values["back"]))["typed"])
        form = TypedSheetForm({"scheme": sheet.scheme, "year": str(sheet.year), **values}, sent=False)
        form.fill_in(sheet)
        return form
    return TypedSheetForm(values, sent=False)


@public
@limited("calculator")
def typed_sheet(request: HttpRequest) -> HttpResponse:
    query = request.GET.dict()
    form = TypedSheetForm(query, sent=True) if "operator" in query else _opened(query)
    if form.is_bound and "HX-Request" in request.headers:
        unread = any("-" in name for name in form.errors)
        findings = [finding for own in audit(form.sheet()).values() for finding in own]
        context = {"findings": to_data(findings), "unread": unread, "empty": not form.sheet().levels}
        return render(request, "public/typed_audit.html", context)
    if form.is_valid():
        sheet, earlier = form.sheet(), dict(parse_qsl(form.cleaned_data["back"]))
        try:
            sheet_from_token(token := token_of(sheet))
        except Refusal:
            form.add_error(None, _("A figure has too many digits."))
        else:
            level = earlier["level"] if earlier.get("level") in sheet.levels else top_down(sheet.levels)[-1]
            onward = earlier | {"sheet": TYPED, "typed": token, "level": level}
            return redirect(f"{reverse('calculator')}?{urlencode(onward)}")
    schemes = [(key, scheme.label, _SIGNS.get(key, "")) for key, scheme in SCHEMES.items()]
    return render(request, "public/typed_sheet.html", {"form": form, "schemes": schemes})
