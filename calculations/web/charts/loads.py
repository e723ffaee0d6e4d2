"""Charts of load profiles."""

from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Any

import plotly.graph_objects as go
from django.utils.translation import gettext as _

from calculations.engine.basics.exact import round_half_up
from calculations.engine.basics.quarter_hours import Quarter, months_of, start_of
from calculations.engine.metering.series import MILLIWATTS_PER_KW, Series, Status
from calculations.operations.years.loads import LevelLoad, PeakDay
from calculations.web.charts.base import ACCENT, MARK, SOFT, Chart, drawn, lines
from calculations.web.ui.language import language, say

T_E = "t\N{LATIN LETTER SMALL CAPITAL E}"


def _kw(series: Series) -> list[float | None]:
    values = (series.milliwatts / MILLIWATTS_PER_KW).round(3).tolist()
    return [kw if known else None for kw, known in zip(values, series.present.tolist(), strict=True)]


def _exact_kw(series: Series, index: int) -> Decimal | None:
    return None if series.status_at(index) is Status.MISSING else round_half_up(series.kw_at(index), 3)


def _clock(index: int) -> str:
    """Both ends of the quarter-hour, without the day."""
    return say(Quarter(index)).partition(" ")[2]


def _day_layout(span: range, peak: int) -> dict[str, Any]:
    """The quarter-hours are categories, so that October's double hour stands twice."""
    ticks = [index for index in span if start_of(index).minute == 0 and start_of(index).hour % 4 == 0]
    axis = {"tickvals": [_clock(i) for i in ticks], "ticktext": [f"{start_of(i):%H:%M}" for i in ticks], "tickangle": 0}
    at = peak - span.start
    side = "right" if at > 0.8 * len(span) else "left" if at < 0.2 * len(span) else "center"
    label = {"text": f"{T_E} {_clock(peak)}", "font": {"color": MARK}, "xanchor": side}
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
        drawn([bars], "kW", bargap=0.15, **_day_layout(span, day.peak)),
        [_("Quarter-hour"), _("Feed-in [kW]")],
        [[f"{_clock(i)} {notes.get(series.status_at(i), '')}", _exact_kw(series, i)] for i in span],
        day.peak - span.start,
    )


def level_day(load: LevelLoad) -> Chart:
    day = load.on_peak_day()
    named = {_("Withdrawal"): day.withdrawal, _("Import"): day.imported, _("Inflow"): day.inflow}
    span, values = day.withdrawal.span, {name: _kw(series) for name, series in named.items()}
    return Chart(
        _("The peak day, %(day)s") % {"day": say(start_of(load.peak).date())},
        drawn(lines(list(map(_clock, span)), values), "kW", **_day_layout(span, load.peak)),
        [_("Quarter-hour"), *(f"{name} [kW]" for name in named)],
        [[_clock(index), *(_exact_kw(series, index) for series in named.values())] for index in span],
        load.peak - span.start,
    )


def level_year(load: LevelLoad) -> Chart:
    """A level's year as each day's highest value, which keeps both peaks exact and the page light."""
    import pandas as pd  # here, since it would be an eighth of every start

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
    traces = lines(list(daily.index.date), {name: (daily[name] / MILLIWATTS_PER_KW).tolist() for name in named})
    for trace in traces:
        trace.line.update(dash="solid", width=1.3)
    traces[1].line.color = "#8a979d"
    return Chart(
        _("The year's load: each day's highest quarter-hour"),
        drawn([*traces, *marks], "kW", xaxis={"tickformat": "%b", "hoverformat": "%d %B"}),
        [_("Month"), *(_("%(name)s, highest [kW]") % {"name": name} for name in named)],
        [
            [f"{month:%m/%Y}", *(round_half_up(Fraction(int(value), MILLIWATTS_PER_KW), 3) for value in highest)]
            for month, *highest in monthly.itertuples()
        ],
    )


def _stretches(series: Series) -> list[range]:
    """The series' span, split where the clocks change. plotly knows no time zones, and spaces each part evenly."""
    hours = range(series.span.start, series.span.stop, 4)
    stretches = (list(own) for _offset, own in groupby(hours, lambda index: start_of(index).utcoffset()))
    return [range(own[0], min(own[-1] + 4, series.span.stop)) for own in stretches]


def _wall(index: int) -> str:
    return f"{start_of(index):%Y-%m-%d %H:%M}"


def series_year(series: Series, year: int, peak: int | None, title: str) -> Chart:
    """Every quarter-hour of `series`, which spans the year, as a step from its start to its end."""
    traces, stretches = [], []
    for span in _stretches(series):
        line = {"color": ACCENT, "width": 1, "shape": "hv"}
        hover = "%{y:,.3~f} kW<extra></extra>"
        traces.append(go.Scatter(x0=_wall(span.start), dx=900_000, mode="lines", line=line, hovertemplate=hover))
        stretches.append(_kw(series.window(span)))
    day, clock = "%d.%m." if language() == "de" else "%d %b", "%H:%M"
    axis = {
        "type": "date",
        "fixedrange": False,
        "range": [f"{year}-01-01", f"{year + 1}-01-01"],
        "minallowed": f"{year}-01-01",
        "maxallowed": f"{year + 1}-01-01",
        "hoverformat": _("%(day)s, quarter-hour from %(time)s") % {"day": day, "time": clock},
        "tickformatstops": [
            {"dtickrange": [None, 86_399_999], "value": f"{clock}\n{day}"},
            {"dtickrange": [86_400_000, 28 * 86_400_000], "value": day},
            {"dtickrange": ["M1", None], "value": "%b"},
        ],
    }
    zooms = [(_("Year"), f"{year}-01-01", f"{year + 1}-01-01")]
    marks: dict[str, Any] = {}
    if peak is not None:
        when = start_of(peak).date()
        monday = when - timedelta(days=when.weekday())
        zooms += [
            (_("Week of the peak"), str(monday), str(monday + timedelta(days=7))),
            (_("Hours around the peak"), _wall(peak - 8), _wall(peak + 9)),
        ]
        band = {"x0": _wall(peak), "x1": _wall(peak + 1), "yref": "paper", "y0": 0, "y1": 1, "fillcolor": MARK}
        label = {"text": T_E, "font": {"color": MARK}, "showarrow": False, "yanchor": "bottom"}
        marks = {
            "shapes": [{"type": "rect", "line": {"color": MARK, "width": 1}, "opacity": 0.45, **band}],
            "annotations": [{"x": _wall(peak), "y": 1, "yref": "paper", **label}],
        }
    figure = drawn(traces, "kW", xaxis=axis, dragmode="zoom", showlegend=False, **marks)
    for trace, values in zip(figure["data"], stretches, strict=True):
        trace["y"] = values  # added last: plotly would check and copy each of the 35,000 values several times
    months = [series.window(month) for month in months_of(year)]
    return Chart(
        title,
        figure,
        [_("Month"), _("Energy [kWh]"), _("Highest [kW]"), _("Quarter-hours without a value")],
        [
            [
                f"{number:02}/{year}",
                round_half_up(month.energy_kwh, 3),
                None if month.peak is None else _exact_kw(month, month.peak),
                month.count(Status.MISSING),
            ]
            for number, month in enumerate(months, 1)
        ],
        zooms=zooms,
    )
