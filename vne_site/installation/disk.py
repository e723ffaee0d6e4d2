"""Recognises a full disk, for the error pages and the health check."""

import errno
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryFile, gettempdir

from django.conf import settings
from django.core.cache import cache
from django.db import DatabaseError

_SYSTEM_CODES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SQLITE_CODES = ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE")
"""SQLite gives the latter two for a quota that is used up, and if it has no room to open its write-ahead log."""
_POSTGRES_CODE = "53100"
_TRIAL_BYTES = 64 * 1024
_REMEMBERED_SECONDS = 60
_database_full_until = 0.0


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yield the error and those that led to it. Django and the API wrap a failed write in errors of their own."""
    while error:
        yield error
        error = error.__cause__ or error.__context__


def noticed_full(error: BaseException | None) -> bool:
    """Whether a lack of room led to this error. If the database lacked it, `has_room` says no for a minute."""
    global _database_full_until
    for cause in _causes(error):
        if getattr(cause, "sqlite_errorname", "") in _SQLITE_CODES or getattr(cause, "sqlstate", "") == _POSTGRES_CODE:
            _database_full_until = time.monotonic() + _REMEMBERED_SECONDS
            return True
        if isinstance(cause, OSError) and cause.errno in _SYSTEM_CODES:
            return True
    return False


def has_room() -> bool:
    """Try to write a little to each folder that the site needs, and to the cache's table.

    That alone would miss a full database, in whose pages a small row may still fit. The other tables are not tried,
    since SQLite's one writer may be busy with an import.
    """
    try:
        for folder in filter(Path.exists, (settings.DATA_DIR, settings.MEDIA_ROOT, Path(gettempdir()))):
            with TemporaryFile(dir=folder) as file:
                file.write(bytes(_TRIAL_BYTES))
        cache.add("health", True, timeout=0)
    except (OSError, DatabaseError):
        return False
    return time.monotonic() >= _database_full_until
