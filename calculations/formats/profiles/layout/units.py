"""Units of power and energy: finding them in a text, and converting to milliwatts."""

import re
from functools import lru_cache

import numpy as np

from calculations.formats.profiles.model import Floats, Ints

MILLIWATTS = {"kW": 10**6, "kWh": 4 * 10**6, "MW": 10**9, "MWh": 4 * 10**9, "W": 10**3, "Wh": 4 * 10**3}
"""The mean power over a quarter-hour that one of each unit stands for."""

_SPELLINGS = {unit.lower(): unit for unit in MILLIWATTS}
_UNIT = re.compile(
    r"""(?P<open>[\[(]\s*|\bin[ _])?
        (?<![^\W\d_])(?:(?P<prefix>k|m|kilo|mega)[ _]?)?
        (?:w(?P<hours>h)?|watt(?P<spelt>stunden?|[ -]?hours?)?)
        (?P<hourly>/h)?(?![^\W_])
        (?:\ ?/\ ?(?:15\ ?min\w*|1/4\ ?h|viertelstunde))?
        (?(open)(?:\s*[\])])?)""",
    re.IGNORECASE | re.VERBOSE,
)
_CAMEL_CASE = re.compile(r"(?<=[a-z]{3})(?=(?:[KM][Ww]|kW)h?$)")
_OTHER_UNIT = re.compile(
    r"(?<![^\W_])(?:[km]?varh?|[km]vah?|gwh?|eur|euro|ct|cents?|chf|rappen|usd|gbp|hz|m3|m³|nm³)(?![^\W_])"
    r"|[€$£%°]|w/m|[\[(](?:k?v|k?a)[\])]|[\[(][^\])/]+/ ?[km]wh"
    r"|(?<![^\W_])(?:pln|czk|dkk|sek|nok|huf|ron|bgn|rp|s?fr|kr|[öø]re|zł|kč|k?g|co2)\.? ?(?:/|per|pro|je) ?[km]wh",
    re.IGNORECASE,
)
_RATING = re.compile(r"(?<![\w.,:])(?:\d{2,6}|\d+[.,]\d+) ?$")


def unit_in(text: str) -> str | None:
    """The unit that a header or title names."""
    match = _best_match(_CAMEL_CASE.sub(" ", text))
    if match is None:
        return None
    energy = (match["hours"] or match["spelt"]) and not match["hourly"]
    return _SPELLINGS[f"{(match['prefix'] or '')[:1].lower()}w{'h' if energy else ''}"]


def without_unit(text: str) -> str:
    text = _CAMEL_CASE.sub(" ", text)
    if match := _best_match(text):
        text = f"{text[: match.start()].rstrip(' _/,-')} {text[match.end() :]}"
    return " ".join(text.split()).strip(" _-–,:/")


def has_other_unit(text: str) -> bool:
    """Whether the text names a unit that is not of active power or energy."""
    return bool(_OTHER_UNIT.search(text))


@lru_cache(maxsize=4096)
def _best_match(text: str) -> re.Match[str] | None:
    matches = [match for match in _UNIT.finditer(text) if match["open"] or _is_meant_as_unit(match)]
    return max(matches, key=lambda match: (bool(match["open"]), match.start()), default=None)


def _is_meant_as_unit(match: re.Match[str]) -> bool:
    """Whether the letters are a unit.

    They are not in "BHKW 500 kW", "KW Nord" (Kraftwerk), "KW 12" (a week) or "Halle W".
    """
    before, after = match.string[: match.start()], match.string[match.end() :]
    if match[0].lower() == "w":
        return not after and (not before or before.endswith("_"))
    if match[0] in ("KW", "kw") and after[:1] == " " and after[1:2].isalnum():
        return False
    return bool(match["hours"]) or not _RATING.search(before)


def to_milliwatts(values: Floats, unit: str) -> Ints:
    """The values in milliwatts: exact for each decimal that is a whole number of them, else the nearest one.

    Parsing and multiplying each err by at most 2**-53 of the value. Below 10**14 mW, the largest value read, that is
    less than 0.04 mW in all, so rounding restores the integer.
    """
    scaled = values * MILLIWATTS[unit]
    return np.rint(scaled, out=scaled).astype(np.int64)
