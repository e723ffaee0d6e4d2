"""Finds the plant, the level's flow or the helper series that a series belongs to."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePosixPath

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place
from calculations.engine.levels import Level
from calculations.engine.metering.targets import Flow, HelperSeries, LevelFlow, PlantFlow, Target
from calculations.engine.years import YearInput
from calculations.formats.profiles import Profile
from calculations.formats.profiles.assigning.identities import LONGEST_NAME, Assignment, Identity, usual_direction
from calculations.formats.profiles.assigning.titled_flows import LONGEST_LEVEL, flow_in, level_in, names_other_network
from calculations.formats.profiles.layout.naming import DIRECTION_WORDS
from calculations.formats.profiles.layout.words import VALUE, direction_in
from calculations.formats.reading.vocabulary import fold, lexicon, parse_level

LONGEST_LABEL = 64
LONGEST_TARGET = len(HelperSeries("").spell("en")) + LONGEST_LABEL
_FLOWS = lexicon(
    {
        Flow.IMPORT: "Bezug, Netzbezug, import",
        Flow.BACKFEED: "Rückspeisung, back-feed",
        Flow.WITHDRAWAL: "Entnahme, Entnahmen, Entnahmelast, withdrawal",
        Flow.FEED_IN: "Einspeisung, Einspeisungen, feed-in",
    }
)
_TOTALS = lexicon({True: "Summe, gesamt, total, sum"})


def target_named(name: str) -> Target:
    """The target that a user means: a level's flow such as `MS Bezug`, `Hilfsreihe MS Kunden`, else a plant's ID."""
    if helper := re.fullmatch(r"(?:Hilfsreihe|helper series) +(.+)", name, re.IGNORECASE):
        return HelperSeries(helper[1])
    found = _level_flow(name)
    return found[0] if found and found[1] == found[0].name else PlantFlow(name)


def assign_to(profile: Profile, target: Target) -> Assignment:
    """Assign the series to the target. If its name says nothing more than the target, it is the target's main meter."""
    identity = Identity.of(profile)
    if profile.identifier:
        name = identity.name
    elif (found := _flow_by_name(profile)) and found[0] == target:
        name = found[1]
    else:
        name = target.name if profile.generic or _by_title(profile) == target else profile.name
    return Assignment(target, replace(identity, name=name[:LONGEST_NAME]))


def own_name(profile: Profile) -> str:
    """The name by which a user can mean just this series. A bare ID means its feed-in."""
    draws = profile.name == profile.identifier and Identity.of(profile).direction == "withdrawal"
    return f"{profile.name} {DIRECTION_WORDS['withdrawal']}" if draws else profile.name


def helper_for(profile: Profile) -> HelperSeries:
    """The helper series under the profile's own name. A name such as "Mittelspannung" needs its title too."""
    name = own_name(profile)
    if profile.generic:
        name = profile.title or PurePosixPath(profile.file).stem
    elif parse_level(name):
        name = f"{name} {profile.title.partition('(')[0]}"
    return HelperSeries(" ".join(name.split())[:LONGEST_LABEL].rstrip())


def bare(name: str) -> str:
    """The name without the "Wert" or "Leistung" of a header's last row: "Trafo 1 Wert" is "Trafo 1"."""
    return " ".join(word for word in name.split() if not VALUE.make_up(word)) or name


def spellings(profile: Profile) -> Iterator[tuple[str, bool]]:
    """What a user may call the series, the most exact first, and whether that name tells the direction."""
    direction = Identity.of(profile).direction
    if profile.identifier and direction:
        kind = 1 if direction == "withdrawal" else 2
        yield f"{profile.identifier} 1-{profile.channel or 1}:{kind}.29.0", True
    if profile.name != profile.identifier:
        yield profile.name, bool(direction_in(profile.name))
    if direction:
        yield f"{profile.identifier or profile.name} {DIRECTION_WORDS[direction]}", True
    if profile.identifier:
        yield profile.identifier, False


@dataclass(frozen=True)
class Assigner:
    """Finds the targets of the profiles that came together, in one year's package or in one upload."""

    profiles: Sequence[Profile]
    year: YearInput
    plant_ids: Container[str]
    names: Mapping[str, str]
    """The table `[series]` of `year.toml`."""
    owners: Mapping[str, Mapping[str, str]]
    """What `[files]` says of each file under `series` and `series:HEADING`."""

    def has(self, target: Target) -> bool:
        if isinstance(target, HelperSeries):
            return len(target.label) <= LONGEST_LABEL
        return target.plant in self.plant_ids if isinstance(target, PlantFlow) else target.level in self.year.levels

    def stated(self, profile: Profile) -> Target | None:
        """The target that `year.toml` states: for this column, else for its file, else for its name."""
        owners, called = self.owners.get(profile.file, {}), list(spellings(profile))
        said = [
            *((owners.get(f"series:{name}"), exact) for name, exact in called),
            (owners.get("series"), False),
            *((self.names.get(name), exact) for name, exact in called),
            (self._bare_names.get(profile.name), False),
        ]
        found = ((target_named(name), exact) for name, exact in said if name)
        return next((target for target, exact in found if exact or self._direction_suits(profile, target)), None)

    def named(self, profile: Profile) -> Target | None:
        """The target in the series' own name: a plant's ID, a helper series that the year uses, or a level's flow."""
        for name in (profile.name, profile.identifier):
            if name and name in self.plant_ids and self._direction_suits(profile, PlantFlow(name)):
                return PlantFlow(name)
        if (own := helper_for(profile)) in self._helpers:
            return own
        for name, exact in spellings(profile) if not _by_title(profile) else ():
            if (helper := HelperSeries(name)) in self._helpers and (exact or self._direction_suits(profile, helper)):
                return helper
        if isinstance(target := target_named(profile.name), HelperSeries):
            return target
        return found[0] if (found := _flow_by_name(profile)) else None

    def suggested(self, profile: Profile) -> Target | None:
        """The target suggested by the series' name, else by its title, and for a nameless one by the file's name."""
        if "series" in self.owners.get(profile.file, {}):
            return None  # The file has an owner, and this is its other direction.
        if (target := self.named(profile)) or not profile.generic:
            return target or _by_title(profile)
        stem = PurePosixPath(profile.file).stem
        if stem in self.plant_ids:
            return PlantFlow(stem) if self._direction_suits(profile, PlantFlow(stem)) else None
        if HelperSeries(stem) in self._helpers:
            return HelperSeries(stem)
        return found[0] if (found := _level_flow(stem)) else _by_title(profile)

    def assign(self, profile: Profile, target: Target) -> Assignment:
        """As `assign_to`. The name of a nameless series' file can also name a connection point."""
        assignment = assign_to(profile, target)
        by_file = profile.generic and not self.stated(profile) and _level_flow(PurePosixPath(profile.file).stem)
        if by_file and by_file[0] == target:
            return Assignment(target, replace(assignment.identity, name=by_file[1][:LONGEST_NAME]))
        return assignment

    def import_hint(self, profile: Profile, target: LevelFlow) -> Iterator[Finding]:
        """A hint for a series of the level above the year's top one, which may be the top one's import."""
        if target.flow is Flow.WITHDRAWAL and (below := target.level.below) in self.year.levels and below:
            message = Text(
                "“{name}” is the withdrawal of {level}, which this year does not have. If it flows into your level "
                "{below}, it is part of that level's import: assign it to “{import_name}”.",
                "„{name}“ ist die Entnahme der Ebene {level}, die dieses Jahr nicht hat. Fließt sie in Ihre Ebene "
                "{below}, gehört sie zu deren Bezug: Ordnen Sie sie dann „{import_name}“ zu.",
                name=profile.name,
                level=target.level,
                below=below,
                import_name=LevelFlow(below, Flow.IMPORT).name,
            )
            yield Place(profile.file).warning("may_be_import", message)

    def _direction_suits(self, profile: Profile, target: Target) -> bool:
        """Whether the direction suits the target.

        What a plant draws is never its feed-in; a level's flow takes the usual one.
        """
        direction = Identity.of(profile).direction
        if direction in (None, usual_direction(target)):
            return True
        return not isinstance(target, PlantFlow) and len(self._directions[_meter_of(profile)]) == 1

    @cached_property
    def _directions(self) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for profile in self.profiles:
            found.setdefault(_meter_of(profile), set()).update(filter(None, [Identity.of(profile).direction]))
        return found

    @cached_property
    def _helpers(self) -> Container[HelperSeries]:
        return self.year.helper_series

    @cached_property
    def _bare_names(self) -> dict[str, str]:
        return {bare(name): target for name, target in self.names.items()}


def _meter_of(profile: Profile) -> str:
    """What the two directions of one meter have in common."""
    return profile.identifier or (profile.file if profile.generic else profile.name)


def level_of(profile: Profile) -> Level | None:
    """The level, if the column's heading is no more than that. Where a file repeats a heading, a name has its title."""
    return parse_level(bare(profile.name.removesuffix(profile.title)))


def _flow_by_name(profile: Profile) -> tuple[LevelFlow, str] | None:
    return None if level_of(profile) else _level_flow(profile.name)


def _by_title(profile: Profile) -> LevelFlow | None:
    """The flow that the title gives to a level's column, or to a nameless column if the title names the level too."""
    level = level_in(profile.title) if profile.generic else level_of(profile)
    flow = level and flow_in(profile.title or profile.context)
    if level and flow in (Flow.WITHDRAWAL, Flow.FEED_IN) and names_other_network(profile.title, level):
        return None
    return LevelFlow(level, flow) if level and flow else None


def _level_flow(name: str) -> tuple[LevelFlow, str] | None:
    """The flow in a name such as `MS Bezug` or `Bezug MS`, and the meter's name in one spelling.

    Further words, as in `MS Bezug UW Nord`, name a connection point.
    """
    tokens = [token for token in re.split(r"[\s_:()]+", name) if fold(token)]
    positions = [at for at, token in enumerate(tokens) if fold(token) in _FLOWS]
    if len(positions) != 1:
        return None
    at = positions[0]
    splits = (
        [(tokens[:at], tokens[at + 1 :])]
        if at
        else [(tokens[1:end], tokens[end:]) for end in range(LONGEST_LEVEL + 1, 1, -1)]
    )
    for level_words, rest in splits:
        if level := parse_level(" ".join(level_words)):
            upstream = "vorgel" in fold(name) and flow_in(name)  # "Entnahme aus dem vorgelagerten Netz"
            target = LevelFlow(level, upstream or _FLOWS[fold(tokens[at])])
            if any(fold(word) in _TOTALS for word in rest):
                return None  # beside its parts it would count twice, so its user must say
            return target, " ".join([target.name, *rest])
    return None
