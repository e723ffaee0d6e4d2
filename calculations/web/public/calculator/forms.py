from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Funding, Method, Plant
from calculations.engine.settlement import Quantities
from calculations.engine.sheets import Sheet
from calculations.engine.what_if.cases import Case
from calculations.engine.what_if.outlook import remaining_years
from calculations.formats.documents.blocks import Standing
from calculations.web.parts.meter_files import ANSWERS, MeterFields
from calculations.web.parts.payment_check import CreditNoteFields
from calculations.web.public.calculator.sheets import TYPED, Chosen, chosen_sheet, sheet_options
from calculations.web.ui.fields import AddressForm, DayField, Group, LevelField, NumberField, WordField
from calculations.web.ui.language import say


class CalculatorForm(AddressForm, CreditNoteFields, MeterFields):
    sheet = forms.ChoiceField(label=_("Sheet"))
    typed = forms.CharField(widget=forms.HiddenInput, required=False)
    level = LevelField(label=_("Level that the plant feeds into"), initial=Level.MS.value)
    method = WordField(
        Method,
        label=_("Method"),
        help_text=_("With a load profile it is “actual”, unless you chose “smoothed”. Your credit note names it."),
    )
    energy = NumberField(label=_("Energy fed in during the year"), unit="kWh", required=False)
    power = NumberField(
        label=_("Power at the peak"),
        unit="kW",
        required=False,
        help_text=_("The feed-in in the sheet's peak quarter-hour. The actual method needs it."),
    )
    source = WordField(EnergySource, _("neither wind nor solar"), label=_("Energy source"))
    commissioned = DayField(label=_("Commissioned on"), required=False)
    funding = WordField(list(Funding)[1:], _("none"), label=_("Funding"))
    small_business = forms.BooleanField(label=_("Small business, without VAT"), required=False)
    energy_late = NumberField(
        label=_("Of the energy, fed in from 1 July"),
        unit="kWh",
        required=False,
        help_text=_("Only for a sheet of 2026 that halves the second half-year. Without it, the days decide."),
    )
    power_before = NumberField(label=_("Your power in the quarter-hour before the peak"), unit="kW", required=False)
    power_after = NumberField(label=_("Your power in the quarter-hour after the peak"), unit="kW", required=False)
    year = forms.IntegerField(
        label=_("Year to estimate"),
        required=False,
        widget=forms.TextInput({"inputmode": "numeric"}),
        help_text=_("With the sheet's factors, and that year's legal cuts."),
    )

    groups: Sequence[Group] = (
        Group("", ["sheet", "level", "method", "energy", "power"]),
        Group(
            _("Facts that can cut the claim"),
            ["source", "commissioned", "funding", "small_business", "energy_late"],
            _("Without these, the plant is taken to be neither wind nor solar, neither new nor funded."),
            folded=True,
        ),
        Group(
            _("Check my payment"),
            ["credited", "gross", "noted_energy", "noted_power", "power_before", "power_after"],
            folded=True,
        ),
        Group(_("Take the quantities from a meter file"), ["chosen", "series"], folded=True),
        ANSWERS,
        Group(_("Estimate a later year"), ["year"], folded=True),
    )

    def __init__(self, values: Mapping[str, str], files: Any = None) -> None:
        self.choice: Chosen | None = None
        self.damaged: Refusal | None = None
        known = {key: values[key] for key in (*self.base_fields, "notation") if key in values and key != "chosen"}
        super().__init__(known, files, sent="energy" in known or bool(files))

    def add_fields(self) -> None:
        key, options = self.values.get("sheet", ""), sheet_options()
        try:
            self.choice = chosen_sheet(key, self.values.get("typed", ""))
        except Refusal as refusal:
            self.damaged = refusal
        if self.choice and self.choice.standing in (Standing.SUPERSEDED, Standing.TYPED):
            options.insert(0, (say(self.choice.standing.label), [(key, self.choice.label)]))
        self.fields["sheet"].choices = [("", _("please choose")), *options]  # type: ignore[attr-defined]
        if not self.files:
            self.groups = [group for group in self.groups if group is not ANSWERS]

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        volatile = data.get("source") in (EnergySource.WIND, EnergySource.SOLAR)
        if volatile and not data.get("commissioned") and "commissioned" not in self.errors:
            self.add_error("commissioned", _("For wind and solar, the claim depends on this date."))
        if not self.files:
            self.need_quantities(data.get("energy"), data.get("power"))
        if (data.get("energy_late") or 0) > (data.get("energy") or 0) and not self.files:
            self.add_error("energy_late", _("This cannot be more than the year's energy."))
        if self.choice and data.get("year") is not None:
            years = remaining_years(self.choice.sheet.year)
            if data["year"] not in years:
                message = _("Enter a year after the sheet's, up to %(last)d. After that, nothing is paid.")
                self.add_error("year", message % {"last": years.stop - 1})
        if self.choice and data.get("level"):
            try:
                self.choice.sheet.at(data["level"])
            except Refusal as refusal:
                self.add_error("level", say(refusal))

    def need_quantities(self, energy: object, power: object) -> None:
        if energy is None and "energy" not in self.errors:
            self.add_error("energy", _("Enter the energy, or choose a meter file of the whole year."))
        if self.cleaned_data.get("method") is Method.ACTUAL and power is None and "power" not in self.errors:
            self.add_error("power", _("The actual method needs the power at the peak."))

    def case(self, sheet: Sheet) -> Case:
        data = self.cleaned_data
        facts = {key: data[key] for key in ("level", "source", "commissioned", "funding", "small_business")}
        quantities = Quantities(data["energy"] or Decimal(0), data["power"])
        if data["energy_late"] is not None and data["energy_late"] <= quantities.energy_kwh:
            late = Fraction(data["energy_late"])
            halves = ((Fraction(quantities.energy_kwh) - late) / 6, late / 6)
            quantities = replace(quantities, monthly_kwh=tuple(half for half in halves for _month in range(6)))
        return Case(sheet, Plant(id="", **facts), data["method"], quantities)

    def put(self, name: str, value: Decimal) -> None:
        """Show a value as if it had been typed."""
        self.values[name] = self.fields[name].prepare_value(value)

    def query(self, without: str = "") -> str:
        """Everything that was entered, as the query string of an address."""
        dropped = {without, "series", *ANSWERS.names, *([] if self.values.get("sheet") == TYPED else ["typed"])}
        kept = {key: value for key, value in self.values.items() if (value or key == "energy") and key not in dropped}
        return urlencode(kept, safe="/")
