"""The cache that all processes of a site share: a table, which holds the counts of the rate limits.

SQLite has one writer at a time, so there the table has a file of its own, and no page waits for an import.
"""

import time
from typing import Any

from django.conf import settings
from django.core.cache.backends.db import DatabaseCache
from django.core.management import call_command
from django.db import DEFAULT_DB_ALIAS, connections
from django.utils import timezone
from django.utils.crypto import salted_hmac

_LABEL = "django_cache"


def _database() -> str:
    return "cache" if "cache" in settings.DATABASES else DEFAULT_DB_ALIAS


class Cache(DatabaseCache):
    """Keys name clients' addresses and used codes, so only their hashes are stored, and not for long."""

    _swept = 0.0

    def make_key(self, key: Any, version: int | None = None) -> str:
        return salted_hmac("vne.cache", super().make_key(key, version), algorithm="sha256").hexdigest()

    def set(self, *args: Any, **kwargs: Any) -> None:
        if abs(time.time() - Cache._swept) > 60:  # Django itself would wait until the table is full
            Cache._swept = time.time()
            connection = connections[_database()]
            with connection.cursor() as cursor:
                now = connection.ops.adapt_datetimefield_value(timezone.now())
                cursor.execute(f"DELETE FROM {self.cache_model_class._meta.db_table} WHERE expires < %s", [now])
        super().set(*args, **kwargs)


class Router:
    def db_for_read(self, model: Any, **hints: Any) -> str | None:
        return _database() if model._meta.app_label == _LABEL else None

    db_for_write = db_for_read

    def allow_migrate(self, db: str, app_label: str, **hints: Any) -> bool:
        return db == (_database() if app_label == _LABEL else DEFAULT_DB_ALIAS)


def create_table(**kwargs: Any) -> None:
    call_command("createcachetable", database=_database(), verbosity=0)
