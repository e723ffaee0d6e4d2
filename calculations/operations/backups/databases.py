"""What differs between SQLite and PostgreSQL: a snapshot, rows in bulk, ID counters, and replacing it all at once."""

import os
import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import DatabaseError, connection, transaction

from calculations.operations.backups import schema
from calculations.operations.backups.schema import DatabaseTable
from vne_site.accounts.models import Operator, User

Row = Sequence[Any]


def quoted(*names: str) -> str:
    return ", ".join(map(connection.ops.quote_name, names))


def run(sql: str, *values: Any) -> Any:
    """Run the SQL, and return the first value of its result if it has one."""
    with connection.cursor() as cursor:
        cursor.execute(sql, values or None)
        row = cursor.fetchone() if cursor.description else None
        return row and row[0]


class Database(ABC):
    def exists(self) -> bool:
        return True

    def holds_data(self) -> bool:
        """Whether the site has a user or an operator, to whom all other data belongs, or is from a newer release."""
        present = connection.introspection.table_names() if self.exists() else []
        roots = (model._meta.db_table for model in (User, Operator))
        return any(run(f"SELECT 1 FROM {quoted(name)} LIMIT 1") for name in roots if name in present) or bool(
            present and schema.unknown(schema.applied())
        )

    @abstractmethod
    def snapshot(self) -> AbstractContextManager[None]:
        """Open a transaction in which all reading sees one moment, and holds up no writer."""

    @abstractmethod
    def read(self, table: DatabaseTable) -> Generator[Row, None, None]:
        """Yield the table's rows one at a time, since one row can hold many megabytes."""

    @abstractmethod
    def last_id(self, table: DatabaseTable) -> int | None: ...

    @abstractmethod
    def replacing(self) -> AbstractContextManager[None]:
        """Give the block an empty database. It replaces the old one only if the block ends without an error."""

    @abstractmethod
    def write(self, table: DatabaseTable, rows: Iterable[Row]) -> None:
        """References are checked later, so tables and rows may come in any order."""

    @abstractmethod
    def set_last_id(self, table: DatabaseTable, last: int) -> None: ...


class Sqlite(Database):
    def __init__(self) -> None:
        self._file = Path(connection.settings_dict["NAME"]).resolve()

    def exists(self) -> bool:
        return self._file.exists()

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        run("BEGIN DEFERRED")  # `atomic` would begin IMMEDIATE, and so take the one place of the writer
        try:
            yield
        finally:
            connection.connection.rollback()

    def read(self, table: DatabaseTable) -> Generator[Row, None, None]:
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {quoted(*table.columns)} FROM {quoted(table.name)}")
            yield from cursor

    def last_id(self, table: DatabaseTable) -> int | None:
        last: int | None = run("SELECT seq FROM sqlite_sequence WHERE name = %s", table.name)
        return last

    @contextmanager
    def replacing(self) -> Iterator[None]:
        """Build the new database file beside the old one, under the same alias, since migrations may know no other."""
        new, name = self._file.with_name(f"{self._file.name}.restoring"), connection.settings_dict["NAME"]
        connection.close()
        _remove(new, "", "-wal", "-shm", "-journal")  # of a restore that was killed
        try:
            new.touch(0o600)
            connection.settings_dict["NAME"] = new
            run("PRAGMA journal_mode=DELETE")
            run("PRAGMA synchronous=OFF")
            yield
            run("PRAGMA journal_mode=WAL")
            connection.close()
            with new.open("r+b") as file:
                os.fsync(file)
            self._retire()
            new.replace(self._file)
        finally:
            connection.close()
            connection.settings_dict["NAME"] = name
            _remove(new, "", "-wal", "-shm", "-journal")

    def _retire(self) -> None:
        """Fold the old file's write-ahead log in, or SQLite would apply it to the new file. A reader stops this."""
        if self.exists():
            try:
                with closing(sqlite3.connect(self._file)) as old:
                    old.execute("PRAGMA journal_mode=DELETE")
            except sqlite3.DatabaseError as error:
                if error.sqlite_errorcode not in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
                    raise DatabaseError(error) from error
        _remove(self._file, "-wal", "-shm", "-journal")

    def write(self, table: DatabaseTable, rows: Iterable[Row]) -> None:
        marks = ", ".join("?" * len(table.columns))
        sql = f"INSERT INTO {quoted(table.name)} ({quoted(*table.columns)}) VALUES ({marks})"
        with connection.constraint_checks_disabled(), transaction.atomic(), connection.wrap_database_errors:
            run(f"DELETE FROM {quoted(table.name)}")
            connection.connection.executemany(sql, rows)  # Django's own would keep every row in memory

    def set_last_id(self, table: DatabaseTable, last: int) -> None:
        run("DELETE FROM sqlite_sequence WHERE name = %s", table.name)
        run("INSERT INTO sqlite_sequence VALUES (%s, %s)", table.name, last)


def _remove(file: Path, *endings: str) -> None:
    for ending in endings:
        file.with_name(file.name + ending).unlink(missing_ok=True)


class Postgres(Database):
    @contextmanager
    def _long_transaction(self, mode: str) -> Iterator[None]:
        with transaction.atomic():
            run(f"SET TRANSACTION {mode}")
            run("SET LOCAL statement_timeout = 0")
            run("SET LOCAL idle_in_transaction_session_timeout = 0")
            yield

    def snapshot(self) -> AbstractContextManager[None]:
        return self._long_transaction("ISOLATION LEVEL REPEATABLE READ, READ ONLY")

    def read(self, table: DatabaseTable) -> Generator[Row, None, None]:
        columns = (quoted(name) + ("::text" if kind == "json" else "") for name, kind in table.columns.items())
        with connection.wrap_database_errors, connection.connection.cursor() as cursor:
            yield from cursor.stream(f"SELECT {', '.join(columns)} FROM {quoted(table.name)}")

    def last_id(self, table: DatabaseTable) -> int | None:
        sql = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))"
        last: int | None = run(sql, quoted(table.name), table.counter)
        return last

    @contextmanager
    def replacing(self) -> Iterator[None]:
        """Drop our tables and refill them in one transaction. Tables that no migration made are left alone."""
        applied = schema.applied()
        own = {table.name for table in schema.tables_at(applied)} | {settings.CACHES["default"].get("LOCATION")}
        newer = tuple(f"{name.partition('.')[0]}_" for name in schema.unknown(applied))
        with self._long_transaction("READ WRITE"):
            present = connection.introspection.table_names()
            if tables := [name for name in present if name in own or name.startswith(newer)]:
                run(f"DROP TABLE {quoted(*tables)}")
            yield

    def write(self, table: DatabaseTable, rows: Iterable[Row]) -> None:
        run(f"DELETE FROM {quoted(table.name)}")
        with (
            connection.wrap_database_errors,
            connection.connection.cursor() as cursor,
            cursor.copy(f"COPY {quoted(table.name)} ({quoted(*table.columns)}) FROM STDIN") as copy,
        ):
            for row in rows:
                copy.write_row(row)
        run(f"ANALYZE {quoted(table.name)}")

    def set_last_id(self, table: DatabaseTable, last: int) -> None:
        sql = "SELECT setval(pg_get_serial_sequence(%s, %s), %s, %s)"
        run(sql, quoted(table.name), table.counter, max(last, 1), last > 0)


def site_database() -> Database:
    return Postgres() if connection.vendor == "postgresql" else Sqlite()


def file_names(tables: Iterable[DatabaseTable]) -> set[str]:
    """The stored files that any row points at."""
    names: set[str] = set()
    with connection.cursor() as cursor:
        for table in tables:
            for column in table.file_columns:
                cursor.execute(f"SELECT {quoted(column)} FROM {quoted(table.name)}")
                names.update(name for (name,) in cursor if name)
    return names
