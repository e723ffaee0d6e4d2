"""Findings as the site's pages word them."""

import re
from dataclasses import fields
from typing import Any

from calculations.engine.schemes import SCHEMES
from calculations.engine.years import KeyFigures
from calculations.web.ui.language import say

_KEYS = {
    *(field.name for field in fields(KeyFigures)),
    *(key for scheme in SCHEMES.values() for key in scheme.symbols),
    *("balance", "[upstream]", "reserve_capacity = true", "loss_factor"),
    *("capacity_price", "energy_price", "reference_capacity_price", "reference_energy_price"),
}
_KEY = f"(?:{'|'.join(map(re.escape, sorted(_KEYS)))})"
_IN_BRACKETS = re.compile(rf" \({_KEY}(?:,? (?:(?:and|or|und|oder) )?{_KEY})*\)|(?<=\(){_KEY}, ")


def worded(finding: dict[str, Any]) -> str:
    """The engine names a figure's key in `year.toml` too. That helps with a file, and puzzles whoever used a form."""
    text = say(finding["text"])
    return text if "file" in finding else _IN_BRACKETS.sub("", text)
