"""Names that tell the series of one file apart."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from calculations.formats.profiles.decisions import Evidence
from calculations.formats.profiles.layout.titles import names_subject
from calculations.formats.profiles.layout.words import GENERIC
from calculations.formats.profiles.model import Direction

DIRECTION_WORDS: dict[Direction | None, str] = {"feed-in": "Einspeisung", "withdrawal": "Bezug", None: ""}


@dataclass(frozen=True)
class Heading:
    name: str
    identifier: str | None = None
    generic: bool = False
    direction: Direction | None = None
    unit: Evidence | None = None
    context: str = ""
    details: tuple[str, ...] = ()
    """What could tell the series from another of the same name, best first."""
    other_quantity: str | None = None
    """The words which show that this is not active power."""
    is_readings: bool = False
    title: str = ""
    channel: str = ""


def distinct_names(headings: Sequence[Heading], spans: Sequence[range]) -> list[str]:
    """A name for each series. Several share one only as its parts: in one direction, of one flow, and in turn.

    Feed-in keeps the bare ID, since that is how a plant's series is found.
    """
    names = [heading.name for heading in headings]
    for members in alike(names):
        if len({headings[at].title for at in members if names_subject(headings[at].title)}) > 1:
            for at in members:
                if not (headings[at].identifier and headings[at].direction):
                    names[at] = _extended(names[at], headings[at], headings[at].title)

    for members in alike(names):
        directions = {headings[at].direction for at in members}
        if len(directions) > 1 and "feed-in" in directions:
            for at in members:
                if (direction := headings[at].direction) != "feed-in" or not headings[at].identifier:
                    names[at] = f"{names[at]} {DIRECTION_WORDS[direction] or headings[at].details[0]}".strip()

    for detail in range(max((len(heading.details) for heading in headings), default=0)):
        for members in alike(names):
            texts = ["".join(headings[at].details[detail : detail + 1]) for at in members]
            if len(set(texts)) > 1 and _run_side_by_side([spans[at] for at in members]):
                for at, text in zip(members, texts, strict=True):
                    names[at] = _extended(names[at], headings[at], text)
    return names


def shared_titles(headings: Sequence[Heading], names: Sequence[str]) -> dict[str, str]:
    """The title of each name. The parts of a series, such as its worksheets, keep a title only if they agree."""
    found: dict[str, set[str]] = defaultdict(set)
    for heading, name in zip(headings, names, strict=True):
        found[name] |= {heading.title} - {""}
    return {name: titles.pop() if len(titles) == 1 else "" for name, titles in found.items()}


def _extended(name: str, heading: Heading, text: str) -> str:
    """The name with the text added. A name that says nothing, such as "Wert", is replaced by it."""
    says_nothing = heading.generic and not heading.direction and text[:1] not in "("
    return text if says_nothing and not GENERIC.make_up(text) else f"{name} {text}".strip()


def alike(keys: Iterable[Hashable]) -> list[list[int]]:
    """The positions of each key that occurs more than once."""
    members = defaultdict(list)
    for at, key in enumerate(keys):
        members[key].append(at)
    return [each for each in members.values() if len(each) > 1]


def _run_side_by_side(spans: list[range]) -> bool:
    """Whether two of the periods share more than half of the shorter one."""
    ordered = sorted(spans, key=lambda span: span.start)
    return any(2 * (min(a.stop, b.stop) - b.start) > min(len(a), len(b)) for a, b in pairwise(ordered))
