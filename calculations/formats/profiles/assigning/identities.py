"""What tells one meter's series from another's, in one file and across files."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, count

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding
from calculations.engine.metering.targets import Flow, LevelFlow, Target
from calculations.formats.profiles import Direction, Profile
from calculations.formats.profiles.assigning.titled_flows import flow_in
from calculations.formats.profiles.layout.naming import DIRECTION_WORDS
from calculations.formats.reading.vocabulary import fold

LONGEST_NAME = 300
_DRAWN = (Flow.IMPORT, Flow.WITHDRAWAL)


def usual_direction(target: Target) -> Direction:
    """The OBIS direction in which a meter records this target."""
    return "withdrawal" if isinstance(target, LevelFlow) and target.flow in _DRAWN else "feed-in"


@dataclass(frozen=True)
class Identity:
    """All that a file says of a series. What it does not say is empty."""

    name: str
    """The ID, else the heading."""
    direction: Direction | None = None
    channel: str = ""
    title: str = ""

    @classmethod
    def of(cls, profile: Profile) -> "Identity":
        direction = profile.direction
        if profile.identifier and not direction and (flow := flow_in(profile.title)):
            direction = "withdrawal" if flow in _DRAWN else "feed-in"
        return cls((profile.identifier or profile.name)[:LONGEST_NAME], direction, profile.channel, profile.title)

    @property
    def facts(self) -> tuple[str, str, str]:
        return self.direction or "", self.channel, fold(self.title)

    def same_as(self, other: "Identity") -> bool:
        return (self.name, self.facts) == (other.name, other.facts)

    def fits(self, other: "Identity") -> bool:
        """Whether the two have one name, and agree in all that both of them say."""
        agree = all(a == b or not a or not b for a, b in zip(self.facts, other.facts, strict=True))
        return self.name == other.name and agree

    def completed_by(self, other: "Identity") -> "Identity":
        direction, channel = self.direction or other.direction, self.channel or other.channel
        return Identity(self.name, direction, channel, self.title or other.title)

    @property
    def in_full(self) -> str:
        """The identity in words, such as "50000000013 (Einspeisung, Kanal 2)"."""
        said = self.title, DIRECTION_WORDS[self.direction], self.channel and f"Kanal {self.channel}"
        details = ", ".join(each for each in said if each and each.lower() not in self.name.lower())
        return f"{self.name} ({details})" if details else self.name

    def meter_name(self, taken: Container[str]) -> str:
        """The bare name if it is free, else the name with what sets this series apart."""
        name = self.in_full[:LONGEST_NAME] if self.name in taken else self.name
        numbered = (f"{name[: LONGEST_NAME - 10]} ({number})" for number in count(2))
        return next(each for each in numbered if each not in taken) if name in taken else name


@dataclass(frozen=True)
class Assignment:
    target: Target
    identity: Identity


@dataclass
class Parts:
    """The profiles that make up one series, and all that they say of it."""

    identity: Identity
    profiles: list[Profile]

    def overlaps(self, other: "Parts") -> bool:
        ours, theirs = ([part.span for each in one.profiles for part in each.parts] for one in (self, other))
        return any(a.start < b.stop and b.start < a.stop for a in ours for b in theirs)


@dataclass
class Delivery(Parts):
    """What the files hold for one meter. A target's different meters add up."""

    target: Target

    def could_follow(self, other: Identity) -> bool:
        """Whether this delivery may be another period of the other series."""
        return other.fits(_telling(self.identity, self.profiles[0], self.target.place.plant))


def deliveries_of(assigned: Iterable[tuple[Profile, Assignment]], findings: list[Finding]) -> list[Delivery]:
    namesakes: dict[tuple[Target, str], list[tuple[Profile, Identity]]] = defaultdict(list)
    for profile, assignment in assigned:
        namesakes[assignment.target, assignment.identity.name].append((profile, assignment.identity))
    deliveries = []
    for (target, _), members in namesakes.items():
        found = [Delivery(each.identity, each.profiles, target) for each in _told_apart(members, target.place.plant)]
        findings += _added_up(found)
        deliveries += found
    return deliveries


def series_by_name(profiles: Iterable[Profile]) -> dict[str, list[Profile]]:
    """The parts of each series in several files. Series of one name get what sets them apart added to it."""
    namesakes: dict[str, list[tuple[Profile, Identity]]] = defaultdict(list)
    for profile in profiles:
        namesakes[profile.name].append((profile, replace(Identity.of(profile), name=profile.name)))
    named: dict[str, list[Profile]] = {}
    for name, members in namesakes.items():
        found = _told_apart(members, None)
        directions = [each.identity.direction for each in found]
        for each in found:
            label = each.identity.in_full
            if len(found) == 1:
                label = name
            elif len(found) == 2 and set(directions) == {"feed-in", "withdrawal"}:
                label = name if each.identity.direction == "feed-in" else f"{name} {DIRECTION_WORDS['withdrawal']}"
            named.setdefault(label, []).extend(each.profiles)
    return named


def _telling(identity: Identity, profile: Profile, plant_id: str | None) -> Identity:
    """The part of an identity that tells series apart.

    Under one ID a title does not, since the values would count twice.
    """
    return replace(identity, title="") if profile.identifier or profile.name == plant_id else identity


def _told_apart(namesakes: Iterable[tuple[Profile, Identity]], plant_id: str | None) -> list[Parts]:
    """Group profiles of one name into series. A profile that says less joins one that says more, if only one fits."""
    found: list[Parts] = []
    for profile, identity in sorted(namesakes, key=lambda member: member[1].facts.count("")):
        fitting = [each for each in found if each.identity.fits(_telling(identity, profile, plant_id))]
        fitting = [each for each in fitting if each.identity.same_as(identity)] or fitting
        if len(fitting) == 1:
            fitting[0].identity = fitting[0].identity.completed_by(identity)
            fitting[0].profiles.append(profile)
        else:
            found.append(Parts(identity, [profile]))
    return found


def _added_up(namesakes: Sequence[Delivery]) -> Iterator[Finding]:
    if pair := next(((a, b) for a, b in combinations(namesakes, 2) if a.overlaps(b)), None):
        one, other = (f"{each.identity.in_full}, {each.profiles[0].file}" for each in pair)
        message = Text(
            "Two series of one name differ in direction, channel or title, and are added up for “{target}”: {one} and "
            "{other}. If one corrects the other, leave the old one out.",
            "Zwei gleichnamige Lastgänge unterscheiden sich in Richtung, Kanal oder Titel und werden für „{target}“ "
            "addiert: {one} und {other}. Korrigiert der eine den anderen, lassen Sie den alten weg.",
            target=pair[0].target,
            one=one,
            other=other,
        )
        yield pair[0].target.place.warning("namesakes_added", message)
