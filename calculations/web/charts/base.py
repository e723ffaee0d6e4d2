"""The one look of all charts."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import plotly.graph_objects as go

from calculations.web.ui.language import language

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
    """The position of the table's row to highlight."""
    zooms: Sequence[tuple[str, str, str]] = ()
    """Buttons, each with the first and the last time that it shows."""


def drawn(traces: Sequence[Any], unit: str, **layout: Any) -> dict[str, Any]:
    figure = go.Figure(traces)
    figure.update_layout(
        template="none",
        font={"family": "Fira Sans, system-ui, sans-serif", "size": 13, "color": INK},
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
    data: dict[str, Any] = json.loads(figure.to_json())
    return data


def lines(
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
