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
    peak, present = series.peak, np.flatnonzero(series.present)
    first, last = (series.start + int(present[at]) for at in (0, -1)) if len(present) else (None, None)
    data: dict[str, Any] = to_data(
        {
            "first": None if first is None else Quarter(first),
            "last": None if last is None else Quarter(last),
            "missing": Decimal(series.count(Status.MISSING)),
            "substitutes": series.count(Status.SUBSTITUTE),
            "energy_kwh": round_half_up(series.energy_kwh, 3),
            "peak_kw": None if peak is None else round_half_up(series.kw_at(peak), 3),
            "peak": None if peak is None else Quarter(peak),
            "outline": _outline(series),
        }
    )
    return data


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
