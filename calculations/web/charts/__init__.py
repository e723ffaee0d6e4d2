"""Plotly figures, each with the same figures as a table. Floats here only place marks; no amount comes from them.

Labels hold no markup: plotly would set it with inline styles, which the content security policy forbids.
"""

from calculations.web.charts.loads import level_day, level_year, peak_day, series_year
from calculations.web.charts.money import YearBar, history, ledger, methods, parts, years

__all__ = [
    "YearBar",
    "history",
    "ledger",
    "level_day",
    "level_year",
    "methods",
    "parts",
    "peak_day",
    "series_year",
    "years",
]
