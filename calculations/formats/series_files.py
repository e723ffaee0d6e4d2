"""Writes series as a table that any tool, and our own reader, reads back to the same values."""

from collections.abc import Mapping
from functools import lru_cache

from calculations.engine.quarters import start_of
from calculations.engine.series import MILLIWATTS_PER_KW, Series


@lru_cache(maxsize=4)
def _stamps(span: range) -> list[str]:
    return [start_of(index).isoformat() for index in span]


def write_series(series: Mapping[str, Series], span: range) -> bytes:
    """A column a series in kW, by the start of each quarter-hour with its offset. A missing value is empty."""
    import polars as pl  # slow to import, and few commands need it

    columns = {"Beginn": pl.Series(_stamps(span))}
    for name, each in series.items():
        window = each.window(span)
        places = 6 if (window.milliwatts % 1000).any() else 3
        kw = pl.Series(window.milliwatts).cast(pl.Decimal(38, 6)) / MILLIWATTS_PER_KW
        text = kw.cast(pl.Decimal(38, places)).cast(pl.String).str.replace(".", ",", literal=True)
        columns[f"{name} [kW]"] = text.set(pl.Series(~window.present), None)
    return pl.DataFrame(columns).write_csv(separator=";").encode()
