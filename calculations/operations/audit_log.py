"""Writes the log. Each entry shares the transaction of the change that it tells of."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from calculations.engine.basics.texts import Text, joined
from calculations.engine.plants import Plant
from calculations.formats.registers import FIELD_LABELS
from calculations.formats.stored.codecs import plant_from_data
from calculations.formats.stored.json_data import to_data
from calculations.formats.writing.tables import NO, YES
from calculations.models import LogEntry, PlantEvent
from vne_site.accounts.models import Operator, User

Change = tuple[object, object, object]
"""What changed, its value before, and its value after."""
Row = dict[str, Any]
"""A register row as it is stored."""

QUANTITIES = ("energy_kwh", "power_at_peak_kw")
ESTIMATES = Text("Quantities are estimates", "Mengen sind Schätzwerte")
_LISTED = Text("In the register", "Im Register")
_ADDED: list[list[object]] = to_data([[_LISTED, NO, YES]])
_REMOVED: list[list[object]] = to_data([[_LISTED, YES, NO]])


def record(
    operator: Operator,
    user: User,
    action: str,
    summary: Text,
    changes: Iterable[Change] = (),
    year: int | None = None,
    *,
    plants: Iterable[int] = (),
) -> LogEntry:
    """Write a log entry. It also appears in the history of each plant whose key is in `plants`."""
    rows = changes_data(changes)
    entry = LogEntry.objects.create(
        operator=operator, user=user, year=year, action=action, summary=to_data(summary), changes=rows
    )
    PlantEvent.objects.bulk_create(PlantEvent(entry=entry, plant_id=plant) for plant in plants)
    return entry


def record_each(operator: Operator, user: User, action: str, summaries: Sequence[tuple[int, Text]]) -> None:
    """Write one log entry for each plant. `summaries` has each plant's key and the words of its entry."""
    entries = LogEntry.objects.bulk_create(
        LogEntry(operator=operator, user=user, action=action, summary=to_data(summary)) for _, summary in summaries
    )
    PlantEvent.objects.bulk_create(
        PlantEvent(entry=entry, plant_id=plant) for entry, (plant, _) in zip(entries, summaries, strict=True)
    )


def row_changes(old: Row | None, new: Row | None) -> list[list[object]]:
    """What an upload did to a plant, for its history.

    Quantities that are given for the first time are no change. They come for every plant, every year.
    """
    if old is None or new is None:
        return _ADDED if new else _REMOVED
    if old == {key: value for key, value in new.items() if key in old or key not in QUANTITIES}:
        return []
    return changes_data(plant_changes(plant_from_data(old), plant_from_data(new)))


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
    """The differences between two versions of a `year.toml`, each named by its key."""
    old, new = (dict(_flat(tomllib.loads(text, parse_float=Decimal))) for text in (old_toml, new_toml))
    return [(key, old.get(key), new.get(key)) for key in old | new if str(old.get(key)) != str(new.get(key))]


def _flat(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.") if value else [(prefix + key, True)]
        elif key != "format":
            yield prefix + key, value
