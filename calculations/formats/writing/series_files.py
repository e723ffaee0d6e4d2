"""Writes series as a table that any tool, and our own reader, reads back to the same values."""

import csv
import io
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from calculations.engine.basics.quarter_hours import start_of
from calculations.engine.metering.series import Series

_Text = NDArray[np.uint8]
"""A row of characters for each quarter-hour. Zero bytes are left out in the end."""


def write_series(series: Mapping[str, Series], span: range) -> bytes:
    """A column a series in kW, by the start of each quarter-hour with its offset. A missing value is empty."""
    header = io.StringIO()
    csv.writer(header, delimiter=";", lineterminator="\n").writerow(["Beginn", *(f"{name} [kW]" for name in series)])
    line_ends = np.full((len(span), 1), ord("\n"), np.uint8)
    rows = np.hstack([_stamps(span), *(_cells(each.window(span)) for each in series.values()), line_ends])
    return header.getvalue().encode() + rows.tobytes().replace(b"\0", b"")


@lru_cache(maxsize=4)
def _stamps(span: range) -> _Text:
    return np.array([start_of(index).isoformat() for index in span], "S")[:, None].view(np.uint8)


def _cells(series: Series) -> _Text:
    """A series' cells, each after its separator. They have three decimals, or six if any value needs them."""
    places = 6 if (series.milliwatts % 1000).any() else 3
    rest = np.abs(series.milliwatts) // 10 ** (6 - places)
    characters = []
    for place in range(max(len(str(rest.max(initial=0))), places + 1)):
        if place == places:
            characters.append(np.full(len(series), ord(",")))
        higher = rest // 10
        digit = rest - 10 * higher + ord("0")
        characters.append(digit if place <= places else digit * (rest > 0))
        rest = higher
    characters.append((series.milliwatts < 0) * ord("-"))
    number = np.array(characters[::-1], np.uint8) * series.present
    return np.vstack([np.full(len(series), ord(";"), np.uint8), number]).T
