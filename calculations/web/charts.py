"""Plotly figures, each with the same figures as a table. Floats here only place marks; no amount comes from them.

Labels hold no markup: plotly would set it with inline styles, which the content security policy forbids.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from django.utils.translation import gettext as _

from calculations.engine.exact import round_half_up
from calculations.engine.ledger import LedgerRow
from calculations.engine.quarters import Quarter, start_of
from calculations.engine.series import MILLIWATTS_PER_KW, Series, Status
from calculations.operations.loads import LevelLoad, PeakDay
from calculations.web.language import language, say

ACCENT, SOFT, MARK, INK, GRID = "#0b5c6b", "#8fb8c0", "#b4500b", "#3d4a50", "#e4e9eb"
_LINES = (
    (ACCENT, "solid"),
    (MARK, "dash"),
    ("#5b6770", "dot"),
    ("#6b4c9a", "dashdot"),
    ("#2f7d32", "longdash"),
    ("#a1285a", "longdashdot"),
)


@dataclass(frozen=True)
class Chart:
    title: str
    figure: dict[str, Any]
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    marked: int | None = None
    """The row to stress."""


def _drawn(traces: Sequence[Any], unit: str, **layout: Any) -> dict[str, Any]:
    figure = go.Figure(traces)
    figure.update_layout(
        template="none",
        font={"family": "Inter, system-ui, sans-serif", "size": 13, "color": INK},
        separators=",." if language() == "de" else ".,",
        margin={"l": 8, "r": 16, "t": 36, "b": 8},
        legend={"orientation": "h", "y": -0.14, "itemclick": False, "itemdoubleclick": False},
        showlegend=len(traces) > 1,
        hovermode="x unified",
        dragmode=False,
        xaxis={"automargin": True, "ticklabelstandoff": 7, "showgrid": False, "zeroline": False, "fixedrange": True},
        yaxis={"automargin": True, "gridcolor": GRID, "zerolinecolor": GRID, "rangemode": "tozero", "fixedrange": True},
    )
    figure.update_layout(yaxis={"ticksuffix": f" {unit}".rstrip() + " ", "tickformat": ",~f"})
    figure.update_layout(**layout)
    drawn: dict[str, Any] = json.loads(figure.to_json())
    return drawn


def _kw(series: Series) -> list[float]:
    return list((series.milliwatts / MILLIWATTS_PER_KW).tolist())


def _exact_kw(series: Series, index: int) -> Decimal:
    return round_half_up(series.kw_at(index), 3)


def _clock(index: int) -> str:
    """Both ends of the quarter-hour, without the day."""
    return say(Quarter(index)).partition(" ")[2]


def _day_layout(span: range, peak: int) -> dict[str, Any]:
    """The quarter-hours are categories, so that October's double hour stands twice."""
    ticks = [index for index in span if start_of(index).minute == 0 and start_of(index).hour % 4 == 0]
    axis = {"tickvals": [_clock(i) for i in ticks], "ticktext": [f"{start_of(i):%H:%M}" for i in ticks], "tickangle": 0}
    at = peak - span.start
    side = "right" if at > 0.8 * len(span) else "left" if at < 0.2 * len(span) else "center"
    label = {"text": f"t\N{LATIN LETTER SMALL CAPITAL E} {_clock(peak)}", "font": {"color": MARK}, "xanchor": side}
    return {
        "xaxis": {"type": "category", **axis},
        "shapes": [
            {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1, "line": {"color": MARK, "width": 1}}
        ],
        "annotations": [{"x": at, "y": 1, "yref": "paper", "yanchor": "bottom", "showarrow": False, **label}],
    }


def peak_day(day: PeakDay) -> Chart:
    series, span = day.series, day.series.span
    colours = [MARK if index == day.peak else SOFT for index in span]
    bars = go.Bar(
        x=list(map(_clock, span)), y=_kw(series), marker_color=colours, hovertemplate="%{y:,.3~f} kW<extra></extra>"
    )
    notes = {Status.SUBSTITUTE: _("substitute value"), Status.PROVISIONAL: _("provisional value")}
    return Chart(
        _("Feed-in on the peak day, %(day)s") % {"day": say(start_of(day.peak).date())},
        _drawn([bars], "kW", bargap=0.15, **_day_layout(span, day.peak)),
        [_("Quarter-hour"), _("Feed-in [kW]")],
        [[f"{_clock(i)} {notes.get(series.status_at(i), '')}", _exact_kw(series, i)] for i in span],
        day.peak - span.start,
    )


def _lines(
    x: Sequence[object], named: Mapping[str, Sequence[float | None]], mode: str = "lines", digits: int = 0
) -> list[Any]:
    return [
        go.Scatter(
            x=x,
            y=y,
            name=name,
            mode=mode,
            line={"color": colour, "dash": dash, "width": 2},
            yhoverformat=f",.{digits}~f",
        )
        for (name, y), (colour, dash) in zip(named.items(), _LINES, strict=False)
    ]


def level_day(load: LevelLoad) -> Chart:
    day = load.on_peak_day()
    named = {_("Withdrawal"): day.withdrawal, _("Import"): day.imported, _("Inflow"): day.inflow}
    span, values = day.withdrawal.span, {name: _kw(series) for name, series in named.items()}
    return Chart(
        _("The peak day, %(day)s") % {"day": say(start_of(load.peak).date())},
        _drawn(
            _lines(list(map(_clock, span)), values),
            "kW",
            **_day_layout(span, load.peak),
        ),
        [_("Quarter-hour"), *(f"{name} [kW]" for name in named)],
        [[_clock(index), *(_exact_kw(series, index) for series in named.values())] for index in span],
        load.peak - span.start,
    )


def level_year(load: LevelLoad) -> Chart:
    """Each day's highest value: both peaks stay exact, and the page stays light."""
    named = {_("Withdrawal"): load.withdrawal, _("Import"): load.imported}
    times = pd.date_range(start_of(load.withdrawal.start), periods=len(load.withdrawal), freq="15min")
    milliwatts = pd.DataFrame({name: series.milliwatts for name, series in named.items()}, times)
    daily, monthly = milliwatts.resample("D").max(), milliwatts.resample("MS").max()
    peaks = (
        (_("Peak withdrawal"), load.withdrawal, load.peak, "circle"),
        (_("Highest import"), load.imported, load.import_peak, "diamond-open"),
    )
    marks = [
        go.Scatter(
            x=[start_of(at).date()],
            y=[float(series.kw_at(at))],
            name=f"{name}<br>{say(Quarter(at))}",
            mode="markers",
            marker={"color": MARK, "size": 11, "symbol": symbol, "line": {"width": 2, "color": MARK}},
            hoverinfo="skip",
        )
        for name, series, at, symbol in peaks
    ]
    traces = _lines(list(daily.index.date), {name: (daily[name] / MILLIWATTS_PER_KW).tolist() for name in named})
    for trace in traces:
        trace.line.update(dash="solid", width=1.3)
    traces[1].line.color = "#8a979d"
    return Chart(
        _("The year's load: each day's highest quarter-hour"),
        _drawn([*traces, *marks], "kW", xaxis={"tickformat": "%b", "hoverformat": "%d %B"}),
        [_("Month"), *(_("%(name)s, highest [kW]") % {"name": name} for name in named)],
        [
            [f"{month:%m/%Y}", *(round_half_up(Fraction(int(value), MILLIWATTS_PER_KW), 3) for value in highest)]
            for month, *highest in monthly.itertuples()
        ],
    )


def ledger(rows: Sequence[LedgerRow], position: int) -> Chart:
    """Where one level's money went. `position` is the level's place in each row."""
    items = [
        (say(row.label), row.amounts_eur[position]) for row in rows if row.side == "out" and row.amounts_eur[position]
    ]
    bars = go.Bar(
        y=[label for label, _amount in items],
        x=[float(amount) for _label, amount in items],
        orientation="h",
        width=0.35,
        marker_color=[ACCENT if at == 0 else SOFT for at in range(len(items))],
        hoverinfo="skip",
    )
    labels = [
        {
            "x": 0,
            "y": label,
            "text": f"{label}: {say(amount)} €",
            "xanchor": "left",
            "yshift": 18,
            "showarrow": False,
        }
        for label, amount in items
    ]
    layout = {
        "height": 60 + 50 * len(items),
        "annotations": labels,
        "xaxis": {"visible": False},
        "yaxis": {"visible": False, "range": [len(items) - 0.5, -0.8]},
        "margin": {"t": 8, "l": 0},
    }
    return Chart(_("Where the money goes"), _drawn([bars], "", **layout), [_("Item"), _("Amount [€]")], items)


def history(block: Mapping[str, Any]) -> Chart:
    """A document's `chart` block."""
    years = [str(year) for year in block["years"]]
    lines = {line["name"]: [value and Decimal(value) for value in line["values"]] for line in block["lines"]}
    values = {name: [None if value is None else float(value) for value in line] for name, line in lines.items()}
    figure = _drawn(
        _lines(years, values, "lines+markers", 7), "", xaxis={"type": "category"}, showlegend=True, margin={"t": 8}
    )
    return Chart(say(block["title"]), figure, [_("Level"), *years], [[name, *line] for name, line in lines.items()])
