"""A year's settings, and an operator's."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.engine import law
from calculations.engine.basics.texts import Text
from calculations.engine.elections import Deadline, ElectionRules
from calculations.engine.levels import Level, top_down
from calculations.engine.plants import Method
from calculations.engine.schemes import SCHEMES
from calculations.engine.sheets import PhaseDown
from calculations.engine.years import LevelInput, YearInput
from calculations.formats.documents.conditions import DEFAULT_RESERVATIONS
from calculations.models import SettlementYear, Way
from calculations.web.ui.fields import Form, Group, LevelField, NumberField, WordField
from calculations.web.ui.language import say, say_lazily
from vne_site.accounts.models import Operator

MOST_LOGO_BYTES = 5 * 2**20


class NewYearForm(Form):
    year = forms.IntegerField(label=_("Settlement year"), min_value=law.FIRST_DAY.year, max_value=law.LAST_YEAR)
    from_last_factors = forms.BooleanField(
        label=_("Start from the last final factors, for a provisional sheet"),
        help_text=_("The plants' last quantities are then taken as this year's expected ones."),
        required=False,
    )


class SettingsForm(Form):
    edits = True

    way = forms.ChoiceField(
        label=_("What you will supply"),
        choices=Way.choices,
        help_text=_(
            "Quarter-hour load profiles of each level, eight key figures a level, or factors that you have worked "
            "out elsewhere. Changing this drops the figures typed for another way."
        ),
    )
    scheme = forms.ChoiceField(
        label=_("Scheme of the sheet"),
        choices=[(key, say_lazily(scheme.label)) for key, scheme in SCHEMES.items()],
        help_text=_(
            "“Factors” prints s, r, a and two back-feed prices. “Billing factor” folds the back-feed into one factor. "
            "“All-in prices” prints finished prices."
        ),
    )
    top = LevelField(label=_("Your highest level"))
    bottom = LevelField(label=_("Your lowest level"))
    limit_kw = NumberField(label=_("Limit for HS/MS to NS"), unit="kW")
    high_voltage_limit_kw = NumberField(label=_("Limit for HöS/HS and HS"), unit="kW")
    deadline = WordField(Deadline, label=_("A choice must arrive"))
    default_method = WordField([Method.ACTUAL, Method.SMOOTHED], label=_("Method without a choice"))
    limit_may_choose = forms.BooleanField(label=_("A plant exactly at the limit may choose"), required=False)
    phase_down = WordField(PhaseDown, label=_("The phase-down of 2026 pays"))
    calendar_hours = forms.BooleanField(label=_("A leap year has 8,784 hours, not 8,760"), required=False)
    remarks = forms.CharField(
        label=_("Remarks on the sheet"), widget=forms.Textarea({"rows": 3}), required=False, max_length=5000
    )

    drop = forms.BooleanField(label=_("Yes, drop these entries. The log keeps their values."), required=False)

    def __init__(self, *args: Any, year: SettlementYear) -> None:
        self.given = given = year.input
        levels, scheme = top_down(given.levels), SCHEMES[given.scheme]
        initial = {**vars(given), **vars(given.elections), "way": year.way, "top": levels[0], "bottom": levels[-1]}
        super().__init__(*args, initial=initial | {"remarks": say_lazily(given.remarks)})
        for symbol, places in scheme.decimals.items():
            self.fields[f"decimals_{symbol.key}"] = forms.IntegerField(
                label=say(symbol.label),
                min_value=0,
                max_value=12,
                required=False,
                initial=given.decimals.get(symbol.key),
                widget=forms.NumberInput({"placeholder": places}),
            )
        self.groups = (
            Group(_("Network and sheet"), ["way", "scheme", "top", "bottom"]),
            Group(
                _("Choice of method"),
                ["limit_kw", "high_voltage_limit_kw", "deadline", "default_method", "limit_may_choose"],
                _("Metered plants below the limit may choose the smoothed method (§ 18 Abs. 3 StromNEV)."),
            ),
            Group(_("Calculation"), ["phase_down", "calendar_hours", "remarks"]),
            Group(
                _("Decimals of the derived figures"),
                [name for name in self.fields if name.startswith("decimals_")],
                _("Leave a field empty for the scheme's usual number."),
                folded=True,
            ),
        )

    def clean(self) -> None:
        data = self.cleaned_data
        if "top" in data and "bottom" in data and data["top"].number > data["bottom"].number:
            self.add_error("bottom", _("The lowest level cannot be above the highest."))
        if not self.errors and not data["drop"] and (lost := self._losses()):
            self.add_error("drop", _("This change drops what is entered for %(levels)s.") % {"levels": ", ".join(lost)})
        if "drop" in self.errors or data.get("drop"):
            self.groups = (Group("", ["drop"]), *self.groups)

    def _losses(self) -> list[str]:
        """The levels that would lose typed prices, key figures, factors or overrides."""
        way, kept = self.cleaned_data["way"], self.apply(self.given).levels

        def loses(level: Level, old: LevelInput) -> bool:
            if way != self.initial["way"] and (Way.FACTORS in (way, self.initial["way"]) or old.balance):
                return old != LevelInput()
            return kept.get(level, LevelInput()) != old

        return [level.value for level, old in self.given.levels.items() if loses(level, old)]

    def apply(self, given: YearInput) -> YearInput:
        data = self.cleaned_data
        levels = {
            level: given.levels.get(level, LevelInput())
            for level in Level
            if data["top"].number <= level.number <= data["bottom"].number
        }
        decimals = {
            name.removeprefix("decimals_"): n for name, n in data.items() if "decimals_" in name and n is not None
        }
        if data["scheme"] != given.scheme:  # the same key means another figure there
            levels, decimals = {level: replace(each, overrides={}, sheet=None) for level, each in levels.items()}, {}
        remarks = data["remarks"].replace("\r\n", "\n")
        return replace(
            given,
            scheme=data["scheme"],
            levels=levels,
            decimals=decimals,
            phase_down=data["phase_down"],
            calendar_hours=data["calendar_hours"],
            elections=ElectionRules(**{name: data[name] for name in vars(given.elections)}),
            remarks=given.remarks if remarks == say(given.remarks) else Text(remarks, remarks) if remarks else None,
        )


def _described(logo: bytes | memoryview | None) -> Text | None:
    return Text("a logo of {n} bytes", "ein Logo mit {n} Bytes", n=Decimal(len(logo))) if logo else None


class OperatorForm(Form):
    edits = True

    name = forms.CharField(label=_("Name"), max_length=200)
    address = forms.CharField(label=_("Address"), widget=forms.Textarea({"rows": 3}), max_length=500, required=False)
    logo = forms.FileField(label=_("Logo"), help_text=_("PNG or JPEG, up to 5 MB."), required=False)
    remove_logo = forms.BooleanField(label=_("Remove the present logo"), required=False)
    reservations = forms.CharField(
        label=_("Reservations"), widget=forms.Textarea({"rows": 4}), max_length=5000, required=False
    )
    public_derivation = forms.BooleanField(
        label=_("Publish each level's key figures and the derivation of its factors"),
        help_text=_("Sums over fewer than three plants are always left out."),
        required=False,
    )
    second_approval = forms.BooleanField(label=_("A second person must approve each publication"), required=False)
    statement_for_every_plant = forms.BooleanField(
        label=_("Give every plant a statement"),
        help_text=_("Otherwise a plant with no claim and no payments gets no statement, and no e-mail about one."),
        required=False,
    )

    def __init__(self, *args: Any, operator: Operator) -> None:
        super().__init__(*args, initial={name: value for name, value in vars(operator).items() if name != "logo"})
        self.entries = {"logo": _described(operator.logo)}
        self.fields["reservations"].help_text = _("If empty: “%(text)s”") % {"text": say(DEFAULT_RESERVATIONS)}
        self.groups = (
            Group(_("Letterhead"), ["name", "address", "logo", *(["remove_logo"] if operator.logo else [])]),
            Group(_("Publication"), ["reservations", "public_derivation", "second_approval"]),
            Group(_("Statements"), ["statement_for_every_plant"]),
        )

    def replacements(self) -> Mapping[str, object]:
        logo = self.cleaned_data["logo"]
        return {} if logo is None else {"logo": _described(logo)}

    def clean_logo(self) -> bytes | None:
        file = self.cleaned_data["logo"]
        if file and file.size > MOST_LOGO_BYTES:
            raise forms.ValidationError(_("The logo is larger than 5 MB."))
        return file.read() if file else None

    def clean(self) -> None:
        for name in ("address", "reservations"):
            self.cleaned_data[name] = self.cleaned_data.get(name, "").replace("\r\n", "\n")
        if self.cleaned_data.get("remove_logo") and not self.cleaned_data.get("logo"):
            self.cleaned_data["logo"] = b""
