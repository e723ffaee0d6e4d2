"""Triggers by which the database itself refuses to change what was published, whoever asks and however.

They are taken off before migrations and put back after: SQLite alters a table by rebuilding it, which would
lose its triggers, and a data migration must be able to rewrite a stored format.
"""

import re
from collections.abc import Iterator
from typing import Any

from django.db import connections, transaction

MESSAGE = "Published data never changes."


def _published(calculation: str) -> str:
    return f"EXISTS (SELECT 1 FROM calculations_sheetversion WHERE calculation_id IN ({calculation}))"


_NEVER = {"UPDATE": "1 = 1", "DELETE": "1 = 1"}
_PART_OF_A_CALCULATION = {
    "INSERT": _published("NEW.calculation_id"),
    "UPDATE": _published("OLD.calculation_id, NEW.calculation_id"),
    "DELETE": _published("OLD.calculation_id"),
}
# Table, then event, then when it is refused. Foreign keys keep what these rows point at from being deleted.
_RULES = {
    "sheetversion": _NEVER,
    "statement": _NEVER,
    "statementpdf": _NEVER,
    "logentry": _NEVER,
    "plantevent": _NEVER,
    "election": _NEVER,
    "withdrawal": _NEVER,
    "calculation": {"UPDATE": _published("OLD.id"), "DELETE": _published("OLD.id")},
    "plantamount": _PART_OF_A_CALCULATION,
    "amountsample": _PART_OF_A_CALCULATION,
    "calculationmeter": _PART_OF_A_CALCULATION,
    "seriesdata": {"UPDATE": "1 = 1"},
    "statementrun": {"UPDATE": "OLD.state = 'ready' OR OLD.version_id <> NEW.version_id"},
    "settlementyear": {"UPDATE": "OLD.year <> NEW.year OR OLD.operator_id <> NEW.operator_id"},
    "plant": {"UPDATE": "OLD.operator_id <> NEW.operator_id"},
}


def _triggers() -> Iterator[tuple[str, str, str, str]]:
    for model, events in _RULES.items():
        for event, condition in events.items():
            yield f"frozen_{model}_{event.lower()}", f"calculations_{model}", event, condition


def _installed(using: str) -> set[str]:
    """The names of the freezing triggers that the database has, those of an earlier release included."""
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT tgname FROM pg_trigger WHERE pg_table_is_visible(tgrelid)")
        else:
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        return {name for (name,) in cursor.fetchall() if re.fullmatch("frozen_[a-z]+_(insert|update|delete)", name)}


def intact(using: str = "default") -> bool:
    """Whether every trigger is in place. They are missing after a migration that was cut off."""
    return {name for name, *_ in _triggers()} <= _installed(using)


def thaw(using: str = "default", **kwargs: Any) -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        for name in _installed(using) | {name for name, *_ in _triggers()}:
            postgres = connection.vendor == "postgresql"
            cursor.execute(f"DROP FUNCTION IF EXISTS {name} CASCADE" if postgres else f"DROP TRIGGER IF EXISTS {name}")


def freeze(using: str = "default", **kwargs: Any) -> None:
    connection = connections[using]
    if not {table for _, table, *_ in _triggers()} <= set(connection.introspection.table_names()):
        return  # migrated back to before these tables
    with transaction.atomic(using), connection.cursor() as cursor:
        thaw(using)
        for name, table, event, condition in _triggers():
            trigger = f"CREATE TRIGGER {name} BEFORE {event} ON {table} FOR EACH ROW"
            if connection.vendor == "postgresql":
                cursor.execute(
                    f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
                    f"IF {condition} THEN RAISE integrity_constraint_violation USING MESSAGE = '{MESSAGE}'; END IF; "
                    f"RETURN {'OLD' if event == 'DELETE' else 'NEW'}; END $$"
                )
                cursor.execute(f"{trigger} EXECUTE FUNCTION {name}()")
            else:
                cursor.execute(f"{trigger} WHEN {condition} BEGIN SELECT RAISE(ABORT, '{MESSAGE}'); END")
