"""A series in a few figures, for lists and previews."""

from decimal import Decimal
from typing import Any

import numpy as np

from calculations.engine.basics.exact import round_half_up
from calculations.engine.basics.quarter_hours import Quarter
from calculations.engine.metering.series import Series, Status
from calculations.formats.stored.json_data import to_data

OUTLINE_POINTS = 60


def summary_of(series: Series) -> dict[str, Any]:
    peak, present = series.peak, series.start + np.flatnonzero(series.present)
    figures = {
        "first": Quarter(int(present[0])) if len(present) else None,
        "last": Quarter(int(present[-1])) if len(present) else None,
        "missing": Decimal(series.count(Status.MISSING)),
        "substitutes": series.count(Status.SUBSTITUTE),
        "energy_kwh": round_half_up(series.energy_kwh, 3),
        "peak_kw": None if peak is None else round_half_up(series.kw_at(peak), 3),
        "peak": None if peak is None else Quarter(peak),
        "outline": _outline(series),
    }
    return dict(to_data(figures))


def _outline(series: Series) -> list[int | None]:
    """The highest value of each stretch, in percent of the series' highest; None where a stretch has no value."""
    top = max(int(np.abs(series.milliwatts).max(initial=0)), 1)
    stretches = np.array_split(np.arange(len(series)), max(1, min(OUTLINE_POINTS, len(series))))
    return [
        100 * int(np.abs(series.milliwatts[each]).max()) // top
        if series.status[each].min(initial=Status.MISSING) < Status.MISSING
        else None
        for each in stretches
    ]
