"""Charts of amounts and factors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import plotly.graph_objects as go
from django.utils.translation import gettext as _

from calculations.engine.ledger import LedgerRow
from calculations.engine.plants import Method
from calculations.engine.what_if.method_comparison import MethodsCompared
from calculations.formats.documents.blocks import Standing
from calculations.web.charts.base import ACCENT, MARK, SOFT, Chart, drawn, lines
from calculations.web.ui.language import say


def _labelled_bars(title: str, items: Sequence[tuple[str, Decimal, Decimal, str]]) -> Chart:
    """Each item has its label, its amount, where its bar starts, and its colour. The labels stand above the bars."""
    bars = go.Bar(
        y=list(range(len(items))),
        x=[float(amount) for _label, amount, _start, _colour in items],
        base=[float(start) for _label, _amount, start, _colour in items],
        orientation="h",
        width=0.35,
        marker_color=[colour for *_rest, colour in items],
        hoverinfo="skip",
    )
    placed = {"x": 0, "xref": "paper", "xanchor": "left", "yshift": 18, "showarrow": False}
    layout = {
        "height": 40 + 50 * len(items),
        "annotations": [
            {"y": at, "text": f"{label}: {say(amount)} €".replace(": -", ": −"), **placed}
            for at, (label, amount, *_rest) in enumerate(items)
        ],
        "xaxis": {"visible": False},
        "yaxis": {"visible": False, "range": [len(items) - 0.5, -0.8]},
        "margin": {"t": 8, "l": 0},
    }
    return Chart(title, drawn([bars], "", **layout), [_("Item"), _("Amount [€]")], [item[:2] for item in items])


def ledger(rows: Sequence[LedgerRow], position: int) -> Chart:
    """Where one level's money went. `position` is the level's place in each row."""
    out = [row for row in rows if row.side == "out" and row.amounts_eur[position]]
    items = [
        (say(row.label), row.amounts_eur[position], Decimal(0), SOFT if at else ACCENT) for at, row in enumerate(out)
    ]
    return _labelled_bars(_("Where the money goes"), items)


def parts(amount: Mapping[str, Any]) -> Chart:
    """An amount from its lines through its cuts to its net. Each bar starts where the last one ended."""
    steps = [(line["label"], Decimal(line["amount_eur"]), SOFT) for line in amount["lines"]]
    steps += [(cut["label"], 0 - Decimal(cut["withheld_eur"]), MARK) for cut in amount["cuts"]]
    items, reached = [], Decimal(0)
    for label, eur, colour in steps:
        items.append((say(label), eur, reached, colour))
        reached += eur
    return _labelled_bars(_("The amount by part"), [*items, (_("Net"), reached, Decimal(0), ACCENT)])


@dataclass(frozen=True)
class YearBar:
    year: int
    net_eur: Decimal
    standing: Standing
    low_eur: Decimal | None = None
    high_eur: Decimal | None = None


def years(bars: Sequence[YearBar]) -> Chart:
    """What is not final is hatched, so that colour is not the only difference."""
    patterns = {Standing.ESTIMATE: "/", Standing.OUTLOOK: ".", Standing.PROVISIONAL: "x"}
    traces = []
    for standing in dict.fromkeys(bar.standing for bar in bars):
        own = [bar for bar in bars if bar.standing is standing]
        marker: dict[str, Any] = {"color": ACCENT}
        if standing in patterns:
            pattern = {"shape": patterns[standing], "bgcolor": "#fff", "fgcolor": ACCENT, "size": 7, "solidity": 0.25}
            marker = {"color": "#fff", "line": {"color": ACCENT, "width": 1}, "pattern": pattern}
        spread = {
            "array": [bar.high_eur and float(bar.high_eur - bar.net_eur) for bar in own],
            "arrayminus": [None if bar.low_eur is None else float(bar.net_eur - bar.low_eur) for bar in own],
            "visible": any(bar.high_eur for bar in own),
            "color": MARK,
        }
        traces.append(
            go.Bar(
                x=[str(bar.year) for bar in own],
                y=[float(bar.net_eur) for bar in own],
                name=say(standing.label),
                marker=marker,
                error_y=spread,
                hovertemplate="%{y:,.2f} €",
            )
        )
    order = {"type": "category", "categoryorder": "array", "categoryarray": [str(bar.year) for bar in bars]}
    ranged = any(bar.high_eur for bar in bars)
    return Chart(
        _("The years side by side, net"),
        drawn(traces, "€", barmode="overlay", bargap=0.35, xaxis=order, showlegend=True, margin={"t": 12}),
        [_("Year"), _("Net [€]"), *([_("From [€]"), _("To [€]")] if ranged else [])],
        [
            [f"{bar.year} ({say(bar.standing.label)})", bar.net_eur, *([bar.low_eur, bar.high_eur] if ranged else [])]
            for bar in bars
        ],
    )


def methods(compared: Sequence[MethodsCompared]) -> Chart:
    labels = [str(each.case.sheet.year) for each in compared]
    nets: dict[str, list[Decimal | None]] = {
        say(Method.ACTUAL.label): [each.actual.net_eur if each.actual else None for each in compared],
        say(Method.SMOOTHED.label): [each.smoothed.net_eur for each in compared],
    }
    traces = [
        go.Bar(x=labels, y=[eur and float(eur) for eur in own], name=name, marker_color=colour, yhoverformat=",.2f")
        for (name, own), colour in zip(nets.items(), (ACCENT, SOFT), strict=True)
    ]
    return Chart(
        _("Both methods, net"),
        drawn(traces, "€", xaxis={"type": "category"}, bargap=0.35, margin={"t": 12}),
        [_("Year"), *(f"{name} [€]" for name in nets)],
        [list(row) for row in zip(labels, *nets.values(), strict=True)],
    )


def history(block: Mapping[str, Any]) -> Chart:
    """The chart for a document's `chart` block."""
    labels = [str(year) for year in block["years"]]
    named = {line["name"]: [value and Decimal(value) for value in line["values"]] for line in block["lines"]}
    values = {name: [None if value is None else float(value) for value in line] for name, line in named.items()}
    figure = drawn(
        lines(labels, values, "lines+markers", 7), "", xaxis={"type": "category"}, showlegend=True, margin={"t": 8}
    )
    return Chart(say(block["title"]), figure, [_("Level"), *labels], [[name, *line] for name, line in named.items()])
