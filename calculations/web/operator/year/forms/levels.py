"""Forms with the same fields for each level: prices, key figures and finished factors."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.engine.audit import audit
from calculations.engine.basics.symbols import KEY_FIGURES, P_B_AT_PEAK, P_B_MAX, P_BACK, P_E_MAX
from calculations.engine.basics.texts import joined
from calculations.engine.findings import Finding, Severity
from calculations.engine.levels import Level, top_down
from calculations.engine.schemes import SCHEMES
from calculations.engine.sheets import LevelSheet, PriceBasis, Sheet
from calculations.engine.years import KeyFigures, LevelInput, Override, Prices, Reserve, Upstream, YearInput
from calculations.web.ui.fields import FigureField, Form, Group, LevelField, NumberField, PeakField, WordField
from calculations.web.ui.language import say


class LevelsForm(Form):
    """A level's fields are named by its Netzebene: `5-capacity_price` is that of MS."""

    edits = True

    def __init__(self, *args: Any, given: YearInput) -> None:
        super().__init__(*args)
        self.given, self.levels = given, top_down(given.levels)
        groups = []
        for level in self.levels:
            fields, values = self.fields_of(level), self.values_of(given.levels[level])
            self.fields |= {f"{level.number}-{key}": field for key, field in fields.items()}
            self.initial = {**self.initial, **{f"{level.number}-{key}": values.get(key) for key in fields}}
            groups.append(Group(f"{say(level.label)} ({level})", [f"{level.number}-{key}" for key in fields]))
        self.groups = groups

    def fields_of(self, level: Level) -> dict[str, forms.Field]:
        raise NotImplementedError

    def values_of(self, given: LevelInput) -> Mapping[str, object]:
        raise NotImplementedError

    def edited(self, given: LevelInput, data: dict[str, Any]) -> LevelInput:
        raise NotImplementedError

    def data_of(self, level: Level) -> dict[str, Any]:
        prefix = f"{level.number}-"
        return {
            name.removeprefix(prefix): value for name, value in self.cleaned_data.items() if name.startswith(prefix)
        }

    def apply(self, given: YearInput) -> YearInput:
        levels = {
            level: self.edited(each, self.data_of(level)) if level in self.levels else each
            for level, each in given.levels.items()
        }
        return replace(given, levels=levels)


class PricesForm(LevelsForm):
    _PAIRS = (("reference_capacity", "reference_energy"), ("capacity", "energy"), ("billed_import_kw", "cost_eur"))

    def __init__(self, *args: Any, given: YearInput) -> None:
        super().__init__(*args, given=given)
        upstream = given.upstream
        self.fields["capacity_eur"] = NumberField(label=_("For capacity"), unit="€", places=2, required=False)
        self.fields["energy_eur"] = NumberField(label=_("For energy"), unit="€", places=2, required=False)
        self.fields["share_paid"] = forms.RegexField(
            r"^[0-9]{1,9}(/[1-9][0-9]{0,8}|[.,][0-9]{1,15})?\Z",
            label=_("Share paid, if these are amounts after the cuts"),
            help_text=_("Such as 3/4. Leave it empty for amounts before the legal cuts."),
            required=False,
            strip=True,
        )
        if upstream:
            share = str(upstream.share_paid) if upstream.share_paid != 1 else ""
            self.initial = {**self.initial, **vars(upstream), "share_paid": share}
        reserve = [name for name in self.fields if name.endswith(self._PAIRS[2])]
        prices = []
        for level, group in zip(self.levels, self.groups, strict=True):
            tariff = _("With the tariff for withdrawal from %(above)s.") % {"above": level.above or "HöS"}
            prices.append(Group(group.legend, [name for name in group.names if name not in reserve], tariff))
        self.groups = [
            *prices,
            Group(
                _("Credit from the upstream operator"),
                ["capacity_eur", "energy_eur", "share_paid"],
                _("What it allows for the back-feed of your highest level. Leave it empty if there is none."),
            ),
            Group(_("Reserve capacity"), reserve, _("Only for a level for which you ordered reserve capacity."), True),
        ]

    def fields_of(self, level: Level) -> dict[str, forms.Field]:
        at = {"level": level.value}
        labels = {
            "reference_capacity": (_("Reference capacity price"), "€/kW"),
            "reference_energy": (_("Reference energy price"), "ct/kWh"),
            "capacity": (_("This year's capacity price"), "€/kW"),
            "energy": (_("This year's energy price"), "ct/kWh"),
            "loss_factor": (_("Loss factor"), ""),
            "billed_import_kw": (_("%(level)s: billed import") % at, "kW"),
            "cost_eur": (_("%(level)s: cost of the reserve") % at, "€"),
        }
        return {key: NumberField(label=label, unit=unit, required=False) for key, (label, unit) in labels.items()}

    def values_of(self, given: LevelInput) -> Mapping[str, object]:
        values = {"loss_factor": given.loss_factor or None}
        for prefix, pair in (("reference_", given.reference), ("", given.current), ("", given.reserve)):
            if pair:
                values |= {prefix + key: value for key, value in vars(pair).items()}
        return values

    def clean_share_paid(self) -> Fraction:
        share = Fraction(self.cleaned_data["share_paid"].replace(",", ".") or 1)
        if not 0 < share <= 1:
            raise forms.ValidationError(_("The share must be above 0 and at most 1."))
        return share

    def clean(self) -> None:
        for level in self.levels:
            for pair in self._PAIRS:
                self.need_together(*(f"{level.number}-{key}" for key in pair))
            if (self.data_of(level).get("loss_factor") or 0) >= 1:
                self.add_error(f"{level.number}-loss_factor", _("It must be below 1: for 1.5 percent, enter 0.015."))

    def edited(self, given: LevelInput, data: dict[str, Any]) -> LevelInput:
        reference, current, reserve = (None if data[a] is None else (data[a], data[b]) for a, b in self._PAIRS)
        return replace(
            given,
            reference=Prices(*reference) if reference else None,
            current=Prices(*current) if current else None,
            reserve=Reserve(*reserve) if reserve else None,
            loss_factor=data["loss_factor"] or Decimal(0),
        )

    def apply(self, given: YearInput) -> YearInput:
        amounts = [self.cleaned_data[key] for key in ("capacity_eur", "energy_eur")]
        capacity, energy = (Decimal(0) if amount is None else amount for amount in amounts)
        upstream = Upstream(capacity, energy, self.cleaned_data["share_paid"]) if amounts != [None, None] else None
        return replace(super().apply(given), upstream=upstream)


class KeyFiguresForm(LevelsForm):
    """A level left wholly empty takes its figures from series, so that a year can mix the two."""

    def fields_of(self, level: Level) -> dict[str, forms.Field]:
        symbols = [symbol for symbol in KEY_FIGURES if symbol is not P_BACK or level is not self.levels[0]]
        return {"peak_start": PeakField(self.given.year), **{each.key: FigureField(each) for each in symbols}}

    def values_of(self, given: LevelInput) -> Mapping[str, object]:
        return vars(given.balance) if given.balance else {}

    def clean(self) -> None:
        for level, group in zip(self.levels, self.groups, strict=True):
            self.need_together(*group.names)
            at_peak, highest = (self.data_of(level).get(symbol.key) for symbol in (P_B_AT_PEAK, P_B_MAX))
            if at_peak is not None and highest is not None and at_peak > highest:
                self.add_error(
                    f"{level.number}-{P_B_AT_PEAK.key}", _("This cannot be above the year's highest import.")
                )

    def edited(self, given: LevelInput, data: dict[str, Any]) -> LevelInput:
        return replace(given, balance=KeyFigures(**data) if data["peak_start"] else None)


class FactorsForm(LevelsForm):
    def fields_of(self, level: Level) -> dict[str, forms.Field]:
        symbols = (*SCHEMES[self.given.scheme].symbols.values(), P_E_MAX)
        return {
            **{symbol.key: FigureField(symbol) for symbol in symbols},
            "peak_start": PeakField(self.given.year),
            "price_basis": WordField(PriceBasis, _("not stated"), label=_("Price basis")),
            "reserve_capacity": forms.BooleanField(label=_("With reserve capacity"), required=False),
        }

    def values_of(self, given: LevelInput) -> Mapping[str, object]:
        return {**vars(given.sheet), **given.sheet.figures} if given.sheet else {}

    def edited(self, given: LevelInput, data: dict[str, Any]) -> LevelInput:
        figures = {key: value for key, value in data.items() if isinstance(value, Decimal)}
        facts = {key: data.get(key) for key in ("peak_start", "price_basis")}
        old = given.sheet or LevelSheet()
        return LevelInput(sheet=replace(old, figures=figures, reserve_capacity=data["reserve_capacity"], **facts))

    def findings(self) -> dict[Level, list[Finding]]:
        """The audit of what can be read so far."""
        levels = {level: each.sheet or LevelSheet() for level, each in self.apply(self.given).levels.items()}
        return audit(Sheet(self.given.operator, self.given.year, self.given.scheme, levels, self.given.hours))

    def clean(self) -> None:
        for level, findings in self.findings().items():
            if not any(isinstance(value, Decimal) for value in self.data_of(level).values()):
                self.add_error(None, _("Enter the figures of %(level)s.") % {"level": level.value})
            for finding in findings:
                if finding.severity is Severity.ERROR:
                    self.add_error(None, say(finding))


class OverrideForm(Form):
    value = NumberField(
        label=_("Value to print"), required=False, help_text=_("Leave it empty to go back to the derived value.")
    )
    reason = forms.CharField(label=_("Reason"), help_text=_("The sheet shows it."), max_length=500, required=False)

    def __init__(self, *args: Any, given: YearInput) -> None:
        super().__init__(*args)
        figures = [(symbol.key, say(symbol.label)) for symbol in SCHEMES[given.scheme].decimals]
        self.fields["level"] = LevelField(top_down(given.levels), label=_("Level"))
        self.fields["figure"] = forms.ChoiceField(label=_("Figure"), choices=figures)
        self.order_fields(["level", "figure"])
        self.entries = {
            f"{level}-{key}": joined([each.value, each.reason], " – ")
            for level, inputs in given.levels.items()
            for key, each in inputs.overrides.items()
        }

    def replacements(self) -> Mapping[str, object]:
        data = self.cleaned_data
        override = None if data["value"] is None else joined([data["value"], data["reason"]], " – ")
        return {f"{data['level']}-{data['figure']}": override}

    def clean(self) -> None:
        if self.cleaned_data.get("value") is not None and not self.cleaned_data.get("reason"):
            self.add_error("reason", _("An overridden figure needs a reason."))

    def apply(self, given: YearInput) -> YearInput:
        data = self.cleaned_data
        if (level := given.levels.get(data["level"])) is None:
            return given
        overrides = {key: each for key, each in level.overrides.items() if key != data["figure"]}
        if data["value"] is not None:
            overrides[data["figure"]] = Override(data["value"], data["reason"])
        return replace(given, levels={**given.levels, data["level"]: replace(level, overrides=overrides)})
