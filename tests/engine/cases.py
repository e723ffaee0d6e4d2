"""Small inputs for the engine. Each builder's defaults make a valid case, so that a test names only what matters.

The default year has one level, with LP 60 €/kW and AP 0.10 ct/kWh. It avoids 300 kW and 1,800,000 kWh: 19,800 €.
"""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from calculations.engine.basics.quarter_hours import BERLIN, index_of, year_span
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.metering.series import MILLIWATTS_PER_KW, Series, Status
from calculations.engine.plants import EnergySource, Funding, Metering, Method, Plant
from calculations.engine.sheets import LevelSheet, Sheet
from calculations.engine.years import KeyFigures, LevelInput, Prices, Upstream, YearInput

ROOT = Path(__file__).parents[2]
BY_HAND = ROOT / "tests/data/by-hand"
MADE_UP = ROOT / "tests/data/made-up-sheets"
PUBLISHED = ROOT / "calculations/reference_sheets"

MS, MS_NS, NS = Level.MS, Level.MS_NS, Level.NS


def named(*cases):
    """Each case starts with the sentence that names it."""
    return [pytest.param(*values, id=name) for name, *values in cases]


def refused(function, *args, **kwargs):
    with pytest.raises(Refusal) as caught:
        function(*args, **kwargs)
    assert caught.value.spell("de") != caught.value.spell("en")
    return caught.value


def codes(result):
    assert all(finding.spell("de") != finding.spell("en") for finding in result.findings)
    return [finding.code for finding in result.findings]


def prices(capacity, energy):
    return Prices(Decimal(capacity), Decimal(energy))


def plant(id="P", level=MS, **facts):
    defaults = {
        "source": EnergySource.HYDRO,
        "capacity_kw": 1000,
        "commissioned": date(2000, 1, 1),
        "metering": Metering.RLM,
        "funding": Funding.NONE,
    }
    facts = {key: Decimal(fact) if type(fact) in (int, str) else fact for key, fact in (defaults | facts).items()}
    return Plant(id=id, level=level, **facts)


def actual(**facts):
    return plant(**{"id": "A", "energy_kwh": 1_124_000, "power_at_peak_kw": 300, **facts})


def smoothed(**facts):
    return plant(**{"id": "B", "energy_kwh": 876_000, "election": Method.SMOOTHED, **facts})


PLANTS = (actual(), smoothed())


def balance(year=2025, **changes):
    figures = {
        "peak_withdrawal_kw": 1000,
        "import_at_peak_kw": 600,
        "peak_import_kw": 700,
        "inflow_at_peak_kw": 400,
        "inflow_kwh": 2_000_000,
        "backfeed_kwh": 200_000,
    }
    start = changes.pop("peak_start", datetime(year, 1, 20, 17, 45, tzinfo=BERLIN))
    return KeyFigures(start, **{key: n if n is None else Decimal(n) for key, n in (figures | changes).items()})


def level(**given):
    return LevelInput(**{"reference": prices("60", "0.10"), "balance": balance(), **given})


def year_of(levels=None, **settings):
    defaults = {"operator": "Musternetz GmbH", "year": 2025, "scheme": "factors", "upstream": Upstream()}
    if levels is None or isinstance(levels, LevelInput):
        levels = {MS: levels or level()}
    return YearInput(levels=levels, **defaults | settings)


def printed(text, **facts):
    """A level of a sheet, from "scaling=1 share=0.5"."""
    return LevelSheet({key: Decimal(value) for key, value in (pair.split("=") for pair in text.split())}, **facts)


def sheet_of(scheme, *levels, year=2025, **facts):
    """Its levels are MS and those below."""
    tables = (printed(each) if isinstance(each, str) else each for each in levels)
    return Sheet("Musternetz GmbH", year, scheme, dict(zip((MS, MS_NS, NS), tables, strict=False)), **facts)


def at(moment):
    """The quarter-hour of an ISO time, which is German time unless it has an offset."""
    parsed = datetime.fromisoformat(moment)
    return index_of(parsed if parsed.tzinfo else parsed.replace(tzinfo=BERLIN))


def flat(kw, but=None, year=2025):
    """A year at constant power, but for some quarter-hours. None is a missing value."""
    span = year_span(year)
    series = Series.measured(span.start, np.full(len(span), kw * MILLIWATTS_PER_KW, np.int64))
    for moment, value in (but or {}).items():
        series.milliwatts[at(moment) - span.start] = (value or 0) * MILLIWATTS_PER_KW
        series.status[at(moment) - span.start] = Status.MISSING if value is None else Status.MEASURED
    return series


def without(series, first, end):
    gap = slice(at(first) - series.start, at(end) - series.start)
    series = replace(series, milliwatts=series.milliwatts.copy(), status=series.status.copy())
    series.milliwatts[gap], series.status[gap] = 0, Status.MISSING
    return series


def meters(series):
    """From each target's series, or its list of them."""
    listed = {target: each if isinstance(each, list) else [each] for target, each in series.items()}
    return {
        target: {f"{target.name} {number}": (lambda one=one: one) for number, one in enumerate(parts, 1)}
        for target, parts in listed.items()
    }
