"""The cache that all processes of a site share: a table, which holds the counts of the rate limits.

SQLite has one writer at a time, so there the table has a file of its own, and no page waits for an import.
"""

from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.db import DEFAULT_DB_ALIAS

_LABEL = "django_cache"


def _database() -> str:
    return "cache" if "cache" in settings.DATABASES else DEFAULT_DB_ALIAS


class Router:
    def db_for_read(self, model: Any, **hints: Any) -> str | None:
        return _database() if model._meta.app_label == _LABEL else None

    db_for_write = db_for_read

    def allow_migrate(self, db: str, app_label: str, **hints: Any) -> bool:
        return db == (_database() if app_label == _LABEL else DEFAULT_DB_ALIAS)


def create_table(**kwargs: Any) -> None:
    call_command("createcachetable", database=_database(), verbosity=0)
