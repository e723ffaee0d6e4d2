"""Finds the plant, or the level's flow, that a series belongs to."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from calculations.engine.targets import Flow, HelperSeries, LevelFlow, PlantFlow, Target
from calculations.formats.vocabulary import fold, lexicon, parse_level, words

if TYPE_CHECKING:
    from calculations.formats.profiles import Profile

_FLOWS = lexicon(
    {
        Flow.IMPORT: "Bezug, Netzbezug, import",
        Flow.BACKFEED: "Rückspeisung, back-feed",
        Flow.WITHDRAWAL: "Entnahme, Entnahmen, Entnahmelast, withdrawal",
        Flow.FEED_IN: "Einspeisung, Einspeisungen, feed-in",
    }
)
_TOTALS = lexicon({True: "Summe, gesamt, total, sum"})
_LONGEST_LEVEL = 4
"""In words, as in "Umspannung in Mittelspannung"."""


@dataclass(frozen=True)
class Assignment:
    """Profiles with the same `meter` are parts of one series. A target's different meters add up."""

    target: Target
    meter: str


def target_named(name: str) -> Target:
    """The target that a user means: a level's flow such as `MS Bezug`, `Hilfsreihe MS Kunden`, else a plant's ID."""
    if helper := re.fullmatch(r"(?:Hilfsreihe|helper series) +(.+)", name, re.IGNORECASE):
        return HelperSeries(helper[1])
    found = _level_flow(name)
    return found.target if found and found.meter == found.target.name else PlantFlow(name)


def assign_to(profile: "Profile", target: Target) -> Assignment:
    return Assignment(target, profile.identifier or (target.name if profile.generic else profile.name))


def suggest(profile: "Profile", plant_ids: Container[str], names: Mapping[str, str]) -> Assignment | None:
    """By the user's own `names`, else by an ID, else by level and flow; last, for a nameless series, by its file."""
    for name in filter(None, (profile.name, profile.identifier)):
        if name in names and (name == profile.name or profile.direction != "withdrawal"):
            return assign_to(profile, target_named(names[name]))
    for name in filter(None, (profile.name, profile.identifier)):
        if name in plant_ids:
            return None if profile.direction == "withdrawal" else Assignment(PlantFlow(name), name)
    if found := _level_flow(profile.name):
        return found
    flows = {_FLOWS[word] for word in words(profile.context) if word in _FLOWS}
    if len(flows) == 1 and (level := parse_level(profile.name)):
        target = LevelFlow(level, flows.pop())
        return Assignment(target, target.name)
    if not profile.generic:
        return None
    stem = PurePosixPath(profile.file).stem
    if stem in plant_ids and profile.direction != "withdrawal":
        return assign_to(profile, PlantFlow(stem))
    return _level_flow(stem)


def _level_flow(name: str) -> Assignment | None:
    """`MS Bezug` or `Bezug MS`. Further words, as in `MS Bezug UW Nord`, name a connection point."""
    tokens = [token for token in re.split(r"[\s_:()]+", name) if fold(token)]
    positions = [at for at, token in enumerate(tokens) if fold(token) in _FLOWS]
    if len(positions) != 1:
        return None
    at = positions[0]
    splits = (
        [(tokens[:at], tokens[at + 1 :])]
        if at
        else [(tokens[1:end], tokens[end:]) for end in range(_LONGEST_LEVEL + 1, 1, -1)]
    )
    for level_words, rest in splits:
        if level := parse_level(" ".join(level_words)):
            target = LevelFlow(level, _FLOWS[fold(tokens[at])])
            if any(fold(word) in _TOTALS for word in rest):
                return None  # beside its parts it would count twice, so its user must say
            return Assignment(target, " ".join([target.name, *rest]))
    return None
