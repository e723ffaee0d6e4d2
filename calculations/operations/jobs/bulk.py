"""Writing and deleting hundreds of thousands of rows, where the ORM would make an object of each."""

import json
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db import connection
from django.db.models import JSONField, Model, QuerySet
from django.db.models.expressions import RawSQL

from calculations.operations.jobs.running import writing

MANY = 2000
_TURN_SECONDS = 0.12
"""A writer that waits for SQLite's one lock tries again every 0.1 s at the slowest."""


def among(keys: Sequence[int]) -> RawSQL:
    """The keys, at least one, for an `__in` lookup. It spares Django's checks of each item of a long list."""
    return RawSQL(", ".join(["%s"] * len(keys)), keys)


def copy_rows(source: QuerySet[Any], model: type[Model], columns: dict[str, Any], unique: Sequence[str] = ()) -> int:
    """INSERT … SELECT, with an expression for each of the model's fields. Rows equal in `unique` are overwritten."""
    quote = connection.ops.quote_name
    names = {field.name: quote(str(field.column)) for field in model._meta.concrete_fields}
    select, parameters = source.values(
        **{f"new_{name}": each for name, each in columns.items()}
    ).query.sql_with_params()
    sql = f"INSERT INTO {quote(model._meta.db_table)} ({', '.join(names[name] for name in columns)}) {select}"
    if unique:
        others = ", ".join(f"{names[name]} = EXCLUDED.{names[name]}" for name in columns if name not in unique)
        outcome = f"UPDATE SET {others}" if others else "NOTHING"
        sql += f" ON CONFLICT ({', '.join(names[name] for name in unique)}) DO {outcome}"
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        count: int = cursor.rowcount
    note_growth(model, count)
    return count


def insert_rows(model: type[Model], fields: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Insert rows whose values are as the database takes them: cents for money, and text for JSON."""
    quote, columns = connection.ops.quote_name, {field.name: field.column for field in model._meta.concrete_fields}
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(str(columns[name])) for name in fields)})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", rows)


class NewRows:
    """Rows to insert, each with a value for every field but the key. Preparing them needs no transaction."""

    def __init__(self, model: type[Model], rows: Iterable[Mapping[str, Any]]) -> None:
        fields = [field for field in model._meta.concrete_fields if not field.primary_key]
        ways = [
            (field.attname, json.dumps if isinstance(field, JSONField) else field.get_prep_value) for field in fields
        ]
        self._model, self._fields = model, [field.name for field in fields]
        self._rows = [[None if row[name] is None else way(row[name]) for name, way in ways] for row in rows]

    def insert(self) -> None:
        insert_rows(self._model, self._fields, self._rows)


def note_growth(model: type[Model], rows: int) -> None:
    """Until PostgreSQL has looked at many new rows, it plans the next queries as if there were none."""
    if rows >= MANY and connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"ANALYZE (SKIP_LOCKED) {connection.ops.quote_name(model._meta.db_table)}")


def let_others_write() -> None:
    """Pause a job whose transactions follow each other closely, so that other writers get SQLite's lock."""
    if connection.vendor == "sqlite":
        time.sleep(_TURN_SECONDS)


def delete_at_once(rows: QuerySet[Any]) -> int:
    """Delete the rows in one statement, without Django's search for rows that point at them."""
    return int(rows._raw_delete(rows.db))


def delete_gradually(rows: QuerySet[Any], size: int = 5000) -> None:
    """Delete the rows from within a job, one short transaction at a time."""
    while rows.exists():
        with writing():
            deleted = delete_at_once(rows.model._base_manager.filter(pk__in=rows.values("pk")[:size]))
        if deleted == size:
            let_others_write()
