"""A column's values as JSON that means the same on both databases.

They are taken as the database holds them, past any field's own conversion, so that a packed column keeps its bytes.
"""

from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any
from uuid import UUID

from django.db import connection

Convert = Callable[[Any], Any]

_KINDS = {
    "integer": "AutoField BigAutoField SmallAutoField IntegerField BigIntegerField SmallIntegerField "
    "PositiveIntegerField PositiveBigIntegerField PositiveSmallIntegerField",
    "text": "CharField TextField SlugField FileField FilePathField",
    "json": "JSONField",
    "float": "FloatField",
    "boolean": "BooleanField",
    "binary": "BinaryField",
    "date": "DateField",
    "datetime": "DateTimeField",
    "duration": "DurationField",
    "uuid": "UUIDField",
}
_KIND_OF = {name: kind for kind, names in _KINDS.items() for name in names.split()}
_MICROSECOND = timedelta(microseconds=1)


def kind_of(field: Any) -> str:
    """Return a field's kind in a backup. An unlisted type raises, so the tests fail for whoever first adds one."""
    return kind_of(field.target_field) if field.is_relation else _KIND_OF[field.get_internal_type()]


def _in_utc(moment: datetime) -> str:
    """Write a time in UTC. SQLite returns its times in UTC, but without a zone."""
    return (moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)).isoformat()


_WRITERS: dict[str, Convert] = {
    "boolean": bool,
    "binary": lambda value: b64encode(value).decode(),
    "date": date.isoformat,
    "datetime": _in_utc,
    "duration": lambda value: value // _MICROSECOND if isinstance(value, timedelta) else value,
    "uuid": lambda value: UUID(str(value)).hex,
}


def to_json(kinds: Iterable[str], rows: Iterable[Sequence[Any]]) -> Iterator[list[Any]]:
    return _converted(_WRITERS, kinds, rows)


def from_json(kinds: Iterable[str], rows: Iterable[Sequence[Any]]) -> Iterator[list[Any]]:
    readers: dict[str, Convert] = {"binary": b64decode}
    if connection.vendor == "sqlite":  # it compares times as text, so they must be spelt as Django spells them
        readers["datetime"] = lambda text: str(datetime.fromisoformat(text).astimezone(UTC).replace(tzinfo=None))
    else:
        readers["duration"] = lambda count: count * _MICROSECOND
    return _converted(readers, kinds, rows)


def _converted(by_kind: dict[str, Convert], kinds: Iterable[str], rows: Iterable[Sequence[Any]]) -> Iterator[list[Any]]:
    needed = [(at, by_kind[kind]) for at, kind in enumerate(kinds) if kind in by_kind]
    for row in map(list, rows):
        for at, convert in needed:
            if row[at] is not None:
                row[at] = convert(row[at])
        yield row
