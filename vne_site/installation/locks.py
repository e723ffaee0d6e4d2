"""Locks between the processes of a site, on whatever machine. One ends with its process, however that ends."""

import sqlite3
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, connection, connections


class Busy(Exception):
    """Another process holds the lock."""


def migrating() -> AbstractContextManager[None]:
    """The lock for migrating. Taking it waits until no other process migrates."""
    return _held("migrating", shared=False, wait=True)


def running() -> AbstractContextManager[None]:
    """The lock that every web and worker process shares. Taking it waits while the site is `stopped`."""
    return _held("running", shared=True, wait=True)


def stopped() -> AbstractContextManager[None]:
    """The lock that keeps web and worker processes from starting. Taking it raises `Busy` if one runs."""
    return _held("running", shared=False, wait=False)


@contextmanager
def _held(name: str, shared: bool, wait: bool) -> Iterator[None]:
    with (_advisory_lock if connection.vendor == "postgresql" else _file_lock)(name, shared) as take:
        while not take():
            if not wait:
                raise Busy
            time.sleep(0.2)
        yield


@contextmanager
def _advisory_lock(name: str, shared: bool) -> Iterator[Callable[[], bool]]:
    """A PostgreSQL advisory lock. It has its own connection, which stays open when Django closes the others."""
    with closing(connections.create_connection(DEFAULT_DB_ALIAS)) as own:

        def take() -> bool:
            with own.cursor() as cursor:
                function = "pg_try_advisory_lock_shared" if shared else "pg_try_advisory_lock"
                cursor.execute(f"SELECT {function}(%s)", [zlib.crc32(f"vne {name}".encode())])
                return bool(cursor.fetchone()[0])

        yield take


@contextmanager
def _file_lock(name: str, shared: bool) -> Iterator[Callable[[], bool]]:
    """A transaction on an empty SQLite file: the one lock with sharing that Python has on Windows too."""
    settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    with closing(sqlite3.connect(settings.DATA_DIR / f"{name}.lock", timeout=0, isolation_level=None)) as file:

        def take() -> bool:
            try:
                file.execute("BEGIN" if shared else "BEGIN EXCLUSIVE")
                file.execute("SELECT count(*) FROM sqlite_master").fetchall()
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
                file.rollback()
                return False
            return True

        yield take
