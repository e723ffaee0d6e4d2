"""Drafts that only seem to be series of their own: a meter's tariffs, and a table that is repeated without values."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.layout import words
from calculations.formats.profiles.layout.naming import Heading, alike
from calculations.formats.profiles.series.drafts import Draft


def with_tariffs_joined(drafts: Sequence[Draft]) -> list[Draft]:
    """Registers such as "Bezug HT" and "Bezug NT" get one heading if they take turns, which makes them one series."""
    joined = list(drafts)
    for members in alike(_without_tariff(draft.heading) for draft in drafts):
        if len({drafts[at].heading.details[:-1] for at in members}) > 1 and _take_turns([drafts[at] for at in members]):
            for at in members:
                heading = replace(_without_tariff(drafts[at].heading), context=drafts[at].heading.context)
                joined[at] = replace(drafts[at], heading=heading)
    return joined


def without_empty_twins(drafts: Sequence[Draft], decisions: Decisions) -> list[Draft]:
    """A series without any value is left out if another of its name has values, so that this one keeps the name."""
    left_out: set[int] = set()
    for members in alike(map(_twin_key, drafts)):
        empty = [at for at in members if drafts[at].load().is_empty]
        left_out.update(empty if len(empty) < len(members) else [])
    for at in sorted(left_out):
        decisions.worksheet = drafts[at].worksheet
        decisions.report_no_value(drafts[at].heading.name, drafts[at].load().line(0))
    decisions.worksheet = None
    return [draft for at, draft in enumerate(drafts) if at not in left_out]


def _twin_key(draft: Draft) -> Hashable:
    heading = draft.heading
    if heading.identifier:
        return heading.identifier, heading.direction, heading.channel
    return heading.name, heading.title, draft.worksheet, heading.details[-1:]


def _without_tariff(heading: Heading) -> Heading:
    """The heading without its tariff, and without its last detail, the column's number, in which tariffs differ too."""
    details = tuple(map(words.without_tariff, heading.details[:-1]))
    name = heading.identifier or words.without_tariff(heading.name) or words.UNNAMED
    generic = not heading.identifier and words.GENERIC.make_up(name)
    return replace(heading, name=name, generic=generic, details=details, context="")


def _take_turns(drafts: Sequence[Draft]) -> bool:
    loaded = (draft.load() for draft in drafts)
    quarters = [cells.placement.index[~np.isnan(cells.values)] for cells in loaded]
    return all(map(len, quarters)) and len(np.unique(np.concatenate(quarters))) >= 0.9 * sum(map(len, quarters))
