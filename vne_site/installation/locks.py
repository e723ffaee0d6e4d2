"""Locks between the processes of a site, on whatever machine. One ends with its process, however that ends.

PostgreSQL forgets a lock with its connection, as at a restart. So a running process holds a lock in the data folder
too, and asks PostgreSQL for the lost one again; and whoever needs the site stopped gives it the time to do so.
"""

import sqlite3
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from threading import Event, Thread

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db import Error as DatabaseFault
from django.db.migrations.recorder import MigrationRecorder

CHECK_SECONDS = 1.0
"""How often a running process checks that PostgreSQL still has its lock."""
RETURN_SECONDS = 8.0
"""The time in which a running process notices that its lock is lost, connects anew, and asks for it."""
_IMPATIENT = {"tcp_user_timeout": 3000}
"""A connection to a server that has vanished must fail well within `RETURN_SECONDS`."""


class Busy(Exception):
    """Another process holds the lock."""


@contextmanager
def migrating() -> Iterator[None]:
    """The lock for migrating. Taking it waits until no other process migrates."""
    with closing((_AdvisoryLock if connection.vendor == "postgresql" else _FileLock)("migrating")) as lock:
        _wait_for(lock)
        yield


@contextmanager
def running() -> Iterator[None]:
    """The lock that every web and worker process shares. Taking it waits while the site is `stopped`."""
    with closing(_FileLock("running", shared=True)) as file_lock:
        _wait_for(file_lock)
        if connection.vendor != "postgresql":
            yield
            return
        with closing(_AdvisoryLock("running", shared=True)) as lock:
            _wait_for(lock)
            with lock.kept():
                yield


@contextmanager
def stopped() -> Iterator[Callable[[], None]]:
    """The lock that keeps web and worker processes from starting. Taking it raises `Busy` if one runs.

    The block gets a function to call before a step that cannot be undone. It raises `Busy` if a process that was cut
    off from PostgreSQL has come back since.
    """
    with closing(_FileLock("running")) as file_lock:
        if not file_lock.take():
            raise Busy
        if connection.vendor != "postgresql":
            yield lambda: None
            return
        with closing(_AdvisoryLock("running")) as lock:
            if not lock.take():
                raise Busy
            if MigrationRecorder(connection).has_table():  # else no process has ever run on this database
                lock.refuse_if_wanted(RETURN_SECONDS)
            yield lock.refuse_if_wanted


def _wait_for(lock: "_AdvisoryLock | _FileLock") -> None:
    while not lock.take():
        time.sleep(0.2)


class _AdvisoryLock:
    """A PostgreSQL advisory lock. It has its own connection, which stays open when Django closes the others."""

    def __init__(self, name: str, shared: bool = False) -> None:
        self._key, self._mode = zlib.crc32(f"vne {name}".encode()), "_shared" if shared else ""
        self._own = connections.create_connection(DEFAULT_DB_ALIAS)
        self._own.inc_thread_sharing()
        if shared:
            given = self._own.settings_dict
            self._own.settings_dict = given | {"OPTIONS": given["OPTIONS"] | _IMPATIENT}

    def _ask(self, sql: str) -> bool:
        with self._own.cursor() as cursor:
            cursor.execute(sql, [self._key])
            return bool(cursor.fetchone()[0])

    def take(self) -> bool:
        return self._ask(f"SELECT pg_try_advisory_lock{self._mode}(%s)")

    def close(self) -> None:
        self._own.close()

    @contextmanager
    def kept(self) -> Iterator[None]:
        """While the block runs, a thread takes the lock again whenever its connection was lost."""
        ended = Event()
        thread = Thread(target=self._keep, args=[ended], name="lock", daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join()

    def _keep(self, ended: Event) -> None:
        held = True
        while not ended.wait(CHECK_SECONDS):
            if not (held := held and self._own.is_usable()):
                with suppress(DatabaseFault):
                    self.close()
                    self._ask(f"SELECT pg_advisory_lock{self._mode}(%s)")  # it queues, which `refuse_if_wanted` sees
                    held = True

    def refuse_if_wanted(self, seconds: float = 0) -> None:
        """Raise `Busy` if another process queues for this lock, now or within the seconds."""
        queued = (
            "SELECT count(*) FROM pg_locks JOIN pg_database ON pg_database.oid = database "
            "WHERE datname = current_database() AND locktype = 'advisory' AND objid = %s AND NOT granted"
        )
        end = time.monotonic() + seconds
        while not self._ask(queued):
            if time.monotonic() >= end:
                return
            time.sleep(0.2)
        raise Busy


class _FileLock:
    """A transaction on an empty SQLite file: the one lock with sharing that Python has on Windows too."""

    def __init__(self, name: str, shared: bool = False) -> None:
        settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._begin = "BEGIN" if shared else "BEGIN EXCLUSIVE"
        self._file = sqlite3.connect(settings.DATA_DIR / f"{name}.lock", timeout=0, isolation_level=None)

    def take(self) -> bool:
        try:
            self._file.execute(self._begin)
            self._file.execute("SELECT count(*) FROM sqlite_master").fetchall()
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            self._file.rollback()
            return False
        return True

    def close(self) -> None:
        self._file.close()
