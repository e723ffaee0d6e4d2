"""A plant's amount as owners and staff both see it."""

from typing import Any

from calculations.engine.quarters import Quarter, index_of
from calculations.formats.documents.statement import SUBSTITUTE_AT_PEAK
from calculations.models import PlantAmount
from calculations.operations.loads import plant_on_peak_day
from calculations.web import charts


def amount_context(amount: PlantAmount) -> dict[str, Any]:
    day, facts = plant_on_peak_day(amount), amount.facts
    peak = amount.calculation.sheet.levels[facts.level].peak_start
    return {
        "amount": amount.detail,
        "facts": facts,
        "peak": peak and Quarter(index_of(peak)),
        "chart": day and charts.peak_day(day),
        "substitute": SUBSTITUTE_AT_PEAK if amount.detail["substitute_at_peak"] else None,
    }
