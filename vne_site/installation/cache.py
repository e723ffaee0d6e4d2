"""The cache that all processes of a site share: a table of the rate limits' counts and of forms' answers.

SQLite has one writer at a time, so there the table has a file of its own, and no page waits for an import.
"""

import pickle
import time
from base64 import b64encode
from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.cache.backends.base import DEFAULT_TIMEOUT
from django.core.cache.backends.db import DatabaseCache
from django.core.management import call_command
from django.db import DEFAULT_DB_ALIAS, OperationalError, connections, transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac

_LABEL = "django_cache"
_FOR_GOOD = timedelta(days=36500)


def _database() -> str:
    return "cache" if "cache" in settings.DATABASES else DEFAULT_DB_ALIAS


class Cache(DatabaseCache):
    """Keys name clients' addresses and used codes, so only their hashes are stored, and not for long."""

    _swept = 0.0

    def make_key(self, key: Any, version: int | None = None) -> str:
        return salted_hmac("vne.cache", super().make_key(key, version), algorithm="sha256").hexdigest()

    def set(self, *args: Any, **kwargs: Any) -> None:
        """Only `add` raises on a full disk. Callers `set` in passing, often after their own work has been stored."""
        with suppress(OperationalError), transaction.atomic(_database()):
            super().set(*args, **kwargs)

    def _base_set(self, mode: str, key: str, value: Any, timeout: Any = DEFAULT_TIMEOUT) -> bool:
        """Store the value, or raise. Django hides a failed write, which allauth then takes for too many requests."""
        connection, table = connections[_database()], self.cache_model_class._meta.db_table
        seconds = self.default_timeout if timeout is DEFAULT_TIMEOUT else timeout
        end = timezone.now() + (_FOR_GOOD if seconds is None else timedelta(seconds=seconds))
        now, expires = map(connection.ops.adapt_datetimefield_value, (timezone.now(), end))
        with connection.cursor() as cursor:
            if abs(time.time() - Cache._swept) > 60:
                Cache._swept = time.time()
                cursor.execute(f"DELETE FROM {table} WHERE expires < %s", [now])
            if mode == "touch":
                cursor.execute(f"UPDATE {table} SET expires = %s WHERE cache_key = %s", [expires, key])
            else:
                cursor.execute(
                    f"INSERT INTO {table} (cache_key, value, expires) VALUES (%s, %s, %s) ON CONFLICT (cache_key) "
                    "DO UPDATE SET value = excluded.value, expires = excluded.expires "
                    f"WHERE %s OR {table}.expires < %s",
                    [key, b64encode(pickle.dumps(value)).decode(), expires, mode == "set", now],
                )
            return bool(cursor.rowcount)


class Router:
    def db_for_read(self, model: Any, **hints: Any) -> str | None:
        return _database() if model._meta.app_label == _LABEL else None

    db_for_write = db_for_read

    def allow_migrate(self, db: str, app_label: str, **hints: Any) -> bool:
        return db == (_database() if app_label == _LABEL else DEFAULT_DB_ALIAS)


def create_table(**kwargs: Any) -> None:
    call_command("createcachetable", database=_database(), verbosity=0)
