"""A chart block as a table of its figures, and as positions on a round scale."""

from decimal import Decimal
from math import ceil, floor

from calculations.engine.basics.texts import Text
from calculations.formats.documents import blocks
from calculations.formats.documents.blocks import Data
from calculations.formats.stored.json_data import in_language, to_data

_MOST_STEPS = 5


def _lines(chart: Data) -> dict[str, list[Decimal | None]]:
    return {
        line["name"]: [None if value is None else Decimal(value) for value in line["values"]] for line in chart["lines"]
    }


def chart_table(chart: Data, language: str) -> Data:
    """The figures of a chart in one language, as a table block with a row for each year."""
    lines = _lines(chart)
    columns = [Text("Year", "Jahr"), *(Text(name, name) for name in lines)]
    rows = zip(chart["years"], *lines.values(), strict=True)
    table: Data = in_language(blocks.table(Text(chart["title"], chart["title"]), columns, rows), language)
    return table


def plotted(chart: Data, language: str) -> Data:
    """`ticks` label the scale from the bottom up. `heights` are the lines' values in thousandths of that scale."""
    lines = list(_lines(chart).values())
    values = [Decimal(0), *(value for line in lines for value in line if value is not None)]
    span = max(values) - min(values) or Decimal(1)
    steps = (Decimal(digit).scaleb(span.adjusted() + shift) for shift in (-1, 0) for digit in (1, 2, 5))
    step = next(step for step in steps if step * _MOST_STEPS >= span)
    first = floor(min(values) / step)
    ticks = [count * step for count in range(first, ceil((min(values) + span) / step) + 1)]
    bottom, height = ticks[0], ticks[-1] - ticks[0]
    return {
        "ticks": in_language(to_data([Text("{n}", "{n}", n=tick) for tick in ticks]), language),
        "heights": [[None if at is None else round(1000 * (at - bottom) / height) for at in line] for line in lines],
        "table": chart_table(chart, language),
    }
