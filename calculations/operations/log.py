"""Writes the log. Each entry shares the transaction of the change that it tells of."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

from calculations.engine.plants import Plant
from calculations.engine.texts import Text, joined
from calculations.formats.exports import NO, YES
from calculations.formats.jsondata import to_data
from calculations.formats.registers import FIELD_LABELS
from calculations.models import LogEntry
from vne_site.accounts.models import Operator, User

Change = tuple[object, object, object]
"""What, before, after."""


def record(
    operator: Operator, user: User, action: str, summary: Text, changes: Iterable[Change] = (), year: int | None = None
) -> None:
    rows = changes_data(changes)
    LogEntry.objects.create(
        operator=operator, user=user, year=year, action=action, summary=to_data(summary), changes=rows
    )


def changes_data(changes: Iterable[Change]) -> list[list[object]]:
    return [[to_data(shown(value)) for value in change] for change in changes]


def shown(value: object) -> Text | None:
    if value is None or value in ("", ()):
        return None
    if isinstance(value, bool):
        return YES if value else NO
    if isinstance(value, tuple):
        return joined((shown(item) for item in value), " ")
    return joined([getattr(value, "label", value)])


def plant_changes(old: Plant | None, new: Plant | None) -> Iterator[Change]:
    for field, label in FIELD_LABELS.items():
        before, after = getattr(old, field, None), getattr(new, field, None)
        if before != after and ((old and new) or before or after):
            yield label, before, after


def setting_changes(old_toml: str, new_toml: str) -> list[Change]:
    """By the keys of `year.toml`."""
    old, new = (dict(_flat(tomllib.loads(text, parse_float=Decimal))) for text in (old_toml, new_toml))
    return [(key, old.get(key), new.get(key)) for key in old | new if str(old.get(key)) != str(new.get(key))]


def _flat(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.") if value else [(prefix + key, True)]
        elif key != "format":
            yield prefix + key, value
