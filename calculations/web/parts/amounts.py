"""A plant's amount as owners, visitors and staff see it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calculations.engine.basics.quarter_hours import Quarter, day_span, index_of, start_of, year_span
from calculations.engine.findings import Refusal
from calculations.engine.metering.series import Series
from calculations.engine.what_if.cases import Case
from calculations.engine.what_if.estimates import Estimate
from calculations.formats.documents.blocks import Standing
from calculations.formats.documents.statement import SUBSTITUTE_AT_PEAK
from calculations.formats.stored.results import amount_data
from calculations.models import PlantAmount
from calculations.operations.years.loads import PeakDay, plant_on_peak_day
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


def case_context(case: Case, series: Series | None, published: dict[str, Any] | None = None) -> dict[str, Any]:
    """What `parts/amount.html` and `parts/plant_charts.html` show. A published amount is shown as it was stored."""
    amount, peak, year = published or amount_data(case.amount), case.peak, case.sheet.year
    day = series.window(day_span(start_of(peak).date())) if series and peak is not None else None
    whole = series and series.window(year_span(year))
    title = _("Feed-in through %(year)d") % {"year": year}
    return {
        "amount": amount,
        "facts": case.plant,
        "peak": peak and Quarter(peak),
        "peak_time": case.printed.peak_time,
        "substitute": SUBSTITUTE_AT_PEAK if amount.get("substitute_at_peak") else None,
        "chart": charts.peak_day(PeakDay(day, peak)) if day and peak and day.present.any() else None,
        "year_chart": charts.series_year(whole, year, peak, title) if whole and whole.present.any() else None,
        "parts_chart": charts.parts(amount) if Decimal(amount["subtotal_eur"]) else None,
    }


def estimate_bar(estimate: Estimate) -> charts.YearBar:
    low, high = (end.net_eur if end else None for end in (estimate.low, estimate.high))
    return charts.YearBar(estimate.case.sheet.year, estimate.case.amount.net_eur, Standing.ESTIMATE, low, high)


def outlook_bars(cases: Iterable[Case]) -> Iterator[charts.YearBar]:
    for case in cases:
        with suppress(Refusal):  # a flat price that cannot be split for that year's cuts
            yield charts.YearBar(case.sheet.year, case.amount.net_eur, Standing.OUTLOOK)
