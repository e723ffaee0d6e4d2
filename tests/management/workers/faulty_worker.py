"""`vne worker`, which sends itself a signal at its nth insert into a table: `during` that transaction, or `after`."""

import os
import signal
import sys
from contextlib import contextmanager

from django.db import transaction
from django.db.backends.signals import connection_created
from django.db.backends.utils import CursorWrapper

from vne_site.cli import main

name, when, table, nth, *arguments = sys.argv[1:]
inserts = 0


def strike():
    print(name, flush=True)
    os.kill(os.getpid(), signal.Signals[name])


def count(sql):
    global inserts
    if sql.startswith((f'INSERT INTO "calculations_{table}"', f'COPY "calculations_{table}"')):
        inserts += 1
        if inserts == int(nth):
            strike() if when == "during" else transaction.on_commit(strike)


def counting(execute, sql, *rest):
    result = execute(sql, *rest)
    count(sql)
    return result


@contextmanager
def counted_copy(wrapper, sql):
    """PostgreSQL's COPY passes no wrapper of Django's."""
    with wrapper.cursor.copy(sql) as copy:
        yield copy
    count(sql)


def watch(connection, **kwargs):
    from calculations.operations.billing import statements
    from calculations.operations.uploads import series_changes
    from calculations.operations.years import calculating

    calculating.AMOUNTS_AT_ONCE = statements.STATEMENTS_AT_ONCE = 2  # so that seven plants take four transactions
    series_changes.SERIES_AT_ONCE = 1
    connection.execute_wrappers[:] = [counting]
    CursorWrapper.copy = counted_copy


connection_created.connect(watch)
sys.argv[1:] = ["worker", *arguments]
main()
