"""A plant's row in a year's register."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calculations.engine.basics.texts import joined
from calculations.engine.levels import top_down
from calculations.engine.plants import EnergySource, Funding, Metering, Method, Plant
from calculations.engine.years import YearInput
from calculations.formats.registers.cells import parse_funding_changes, typed_word
from calculations.formats.registers.columns import COLUMNS
from calculations.formats.registers.faults import BadCell
from calculations.models import RegisterEntry
from calculations.web.ui.fields import DayField, Form, Group, LevelField, NumberField, WordField
from calculations.web.ui.language import say, say_lazily


class PlantForm(Form):
    """Labels, units and help are those of the register's columns."""

    edits = True
    groups = (
        Group(_("Plant"), ["id", "name", "level", "source", "capacity_kw", "commissioned"]),
        Group(_("Metering and claim"), ["metering", "election", "funding", "small_business"]),
        Group(
            _("Quantities of the year"),
            ["energy_kwh", "power_at_peak_kw", "estimated"],
            _("Only for a plant without an uploaded load profile."),
        ),
        Group(_("Downstream operator"), ["no_claim_percent", "volatile_percent"], folded=True),
        Group(
            _("Special cases"),
            [
                "closed",
                "funding_changes",
                "moved_down",
                "own_capacity_price",
                "own_energy_price",
                "extra_high_voltage_2016",
                "forfeited",
            ],
            folded=True,
        ),
    )

    def __init__(self, *args: Any, given: YearInput, entry: RegisterEntry | None) -> None:
        self.year, self.old = given.year, entry.facts if entry else None
        super().__init__(*args, initial=self._initial(entry) if entry else {})
        unknown = _("not known")
        self.fields |= {
            "id": forms.CharField(max_length=64, disabled=entry is not None),
            "name": forms.CharField(max_length=200, required=False),
            "level": LevelField(top_down({*given.levels, *([self.old.level] if self.old else [])})),
            "source": WordField(EnergySource, unknown),
            "metering": WordField(Metering, unknown),
            "election": WordField([Method.ACTUAL, Method.SMOOTHED], _("no choice made")),
            "funding": WordField(Funding, unknown),
            "funding_changes": forms.CharField(max_length=500, required=False),
            **{name: DayField(required=False) for name in ("commissioned", "closed", "moved_down")},
            **{name: forms.BooleanField(required=False) for name in ("small_business", "extra_high_voltage_2016")},
            **{c.field: NumberField(unit=c.unit.symbol, required=False) for c in COLUMNS if c.unit},
        }
        for column in COLUMNS:
            if field := self.fields.get(column.field):
                field.label = say(column.label)
                if not isinstance(field, forms.ChoiceField) and column.field != "name":
                    field.help_text = say(column.meaning)
        self.fields["forfeited"] = forms.BooleanField(
            label=_("A breach of duty forfeits this year's claim"), required=False
        )
        self.fields["estimated"] = forms.BooleanField(
            label=_("These are estimates, for a provisional sheet only"),
            help_text=_("Untick this once the quantities are the true ones, even if they equal the estimates."),
            required=False,
        )
        self.fields["this_year_only"] = forms.BooleanField(
            label=_("Only for %(year)s. Later years stay as they are.") % {"year": self.year}, required=False
        )

    def _initial(self, entry: RegisterEntry) -> dict[str, Any]:
        facts = entry.facts
        changes = joined(joined([f"{day:%d.%m.%Y}", kind.label], ": ") for day, kind in facts.funding_changes)
        own = {
            "funding_changes": say_lazily(changes),
            "forfeited": self.year in facts.forfeited_years,
            "estimated": entry.estimated,
        }
        return vars(facts) | own

    def _as_in_a_register(self, name: str, parse: Callable[[str], object]) -> object:
        try:
            return parse(self.cleaned_data[name])
        except BadCell as fault:
            raise forms.ValidationError(say(fault.cause)) from None

    def clean_id(self) -> object:
        return self.old.id if self.old else self._as_in_a_register("id", partial(typed_word, "id"))

    def clean_name(self) -> object:
        if self.old and self.cleaned_data["name"] == self.old.name:
            return self.old.name
        return self._as_in_a_register("name", partial(typed_word, "name"))

    def clean_funding_changes(self) -> object:
        return self._as_in_a_register("funding_changes", parse_funding_changes)

    def clean(self) -> None:
        self.need_together("own_capacity_price", "own_energy_price")

    def facts(self) -> Plant:
        no_facts = ("forfeited", "estimated", "this_year_only")
        data = {name: value for name, value in self.cleaned_data.items() if name not in no_facts}
        years = {year for year in (self.old.forfeited_years if self.old else ()) if year != self.year}
        return Plant(
            **data, forfeited_years=tuple(sorted(years | ({self.year} if self.cleaned_data["forfeited"] else set())))
        )
