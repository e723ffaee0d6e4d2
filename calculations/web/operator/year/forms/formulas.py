"""The forms in which a clerk picks series: for a flow's formula, and as the shape of wind and solar."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS
from django.db.models import OuterRef, Subquery
from django.utils.translation import gettext as _

from calculations.engine.basics.texts import Text, joined
from calculations.engine.metering.flows import Origin
from calculations.engine.metering.plant_feed_in import FOLLOW_THE_WEATHER
from calculations.engine.metering.targets import HelperSeries, LevelFlow, PlantFlow, Target
from calculations.engine.plants import EnergySource
from calculations.engine.years import Formula
from calculations.formats.profiles.assigning.assignment import target_named
from calculations.models import SettlementYear
from calculations.operations.years.formulas import flow_origins
from calculations.web.ui.fields import Form, NumberField
from calculations.web.ui.language import say

SPARE_ROWS = 3
MOST_ROWS = 200

Choices = list[tuple[str, Any]]


def series_choices(year: SettlementYear, chosen: Iterable[Target], besides: Target | None = None) -> Choices:
    """All that has values in this year, in groups. What was chosen earlier stays on offer even if it has none."""
    labels: dict[Target, str] = {target: _("%(name)s (no values)") % {"name": say(target)} for target in chosen}
    for level, origins in flow_origins(year).items():
        for flow, origin in origins.items():
            if origin not in (Origin.MISSING, Origin.ZERO):
                labels[LevelFlow(level, flow)] = f"{say(LevelFlow(level, flow))} ({say(origin.label)})"
    names = Subquery(year.entries.filter(code=OuterRef("subject")).values("name"))
    for meter in year.meters.annotate(plant_name=names).order_by("subject").defer("summary"):
        if not isinstance(meter.target, LevelFlow):
            labels[meter.target] = f"{say(meter.target)} {meter.plant_name or ''}".strip()
    groups = ((_("Levels"), LevelFlow), (_("Helper series"), HelperSeries), (_("Plants"), PlantFlow))
    offered = [
        (title, [(each.name, label) for each, label in labels.items() if isinstance(each, kind) and each != besides])
        for title, kind in groups
    ]
    return [group for group in offered if group[1]]


def _series_field(label: object, blank: str, choices: Choices) -> forms.Field:
    return forms.TypedChoiceField(
        label=str(label), choices=[("", blank), *choices], coerce=target_named, empty_value=None, required=False
    )


def written_out(formula: Formula) -> Text:
    """A formula as one reads it: `MS withdrawal − 0.98 · Helper series Customers`."""
    parts: list[object] = []
    for target, factor in formula.items():
        if parts or factor < 0:
            parts.append("−" if factor < 0 else "+")
        parts += [target] if abs(factor) == 1 else [abs(factor), "·", target]
    return joined(parts or ["0"], " ")


class FormulaForm(Form):
    """A row for each series. A few empty rows follow those that are filled, so no script has to add one."""

    seen = forms.CharField(widget=forms.HiddenInput, required=False)
    """The formula whose curve the page showed."""

    def __init__(self, data: Any, year: SettlementYear, flow: LevelFlow) -> None:
        stored = year.input.formulas.get(flow, {})
        initial: dict[str, object] = {}
        for row, (target, factor) in enumerate(stored.items()):
            sign = "-" if factor < 0 else "+"
            initial |= {f"sign-{row}": sign, f"factor-{row}": abs(factor), f"series-{row}": target.name}
        super().__init__(data and data.copy(), initial=initial)
        filled = [row for row in range(MOST_ROWS) if (data or initial).get(f"series-{row}")]
        self.row_count = min(max(filled, default=-1) + 1 + SPARE_ROWS, MOST_ROWS)
        choices = series_choices(year, stored, besides=flow)
        for row in range(self.row_count):
            signs = [("+", _("plus")), ("-", _("minus"))]
            self.fields[f"sign-{row}"] = forms.ChoiceField(label=_("Sign"), choices=signs, required=False)
            self.fields[f"factor-{row}"] = NumberField(label=_("Factor"), required=False)
            self.fields[f"factor-{row}"].widget.attrs["placeholder"] = "1"
            self.fields[f"series-{row}"] = _series_field(_("Series"), "–", choices)
        self.formula: dict[Target, Decimal] = {}
        self.entries = {"formula": written_out(stored)} if stored else {}

    def replacements(self) -> Mapping[str, object]:
        return {"formula": written_out(self.formula)}

    @property
    def is_readable(self) -> bool:
        """Whether the rows give a formula, even if that conflicts with someone else's."""
        return self.is_valid() or self.has_error(NON_FIELD_ERRORS, "conflict")

    def rows(self) -> Iterator[list[forms.BoundField]]:
        for row in range(self.row_count):
            yield [self[f"{part}-{row}"] for part in ("sign", "factor", "series")]

    def clean(self) -> None:
        for row in range(self.row_count):
            sign, factor, target = (self.cleaned_data.get(f"{part}-{row}") for part in ("sign", "factor", "series"))
            if target in self.formula:
                self.add_error(f"series-{row}", _("This series stands in the formula already."))
            elif target:
                factor = Decimal(1) if factor is None else factor
                self.formula[target] = -factor if sign == "-" else factor
            elif factor is not None and f"series-{row}" not in self.errors:
                self.add_error(f"series-{row}", _("Choose the series that this factor belongs to."))
        if not self.formula and not self.errors:
            raise forms.ValidationError(_("Choose at least one series."))

    @property
    def was_seen(self) -> bool:
        return bool(self.cleaned_data["seen"] == _signature(self.formula))

    def mark_seen(self) -> None:
        self.data["seen"] = _signature(self.formula)  # type: ignore[index]  # it is our own copy


def _signature(formula: Formula) -> str:
    return " ".join(f"{factor:+f} {target.name}" for target, factor in formula.items())


class ShapesForm(Form):
    edits = True

    def __init__(self, data: Any, year: SettlementYear) -> None:
        shapes = year.input.shapes
        super().__init__(data, initial={source.value: target.name for source, target in shapes.items()})
        choices = series_choices(year, shapes.values())
        self._sources = list(dict.fromkeys([*FOLLOW_THE_WEATHER, *shapes]))
        for source in self._sources:
            usual = _("the sum of these plants' series") if source in FOLLOW_THE_WEATHER else _("a flat band")
            self.fields[source.value] = _series_field(say(source.label), usual, choices)

    def chosen(self) -> dict[EnergySource, Target | None]:
        return {source: self.cleaned_data[source.value] for source in self._sources}
