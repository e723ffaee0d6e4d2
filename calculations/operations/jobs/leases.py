"""A worker's hold on a queued task. It runs out unless it is renewed, and then any worker takes the task up.

The task's own row is the lease: `run_after` is its end, by the database's clock, so that the machines' clocks do not
matter, and `worker_ids` has an entry for each attempt. A job writes only while it holds that row (`held`), so a worker
that wakes from a stall changes nothing.
"""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from secrets import token_hex
from traceback import format_exception
from typing import Any

from django.db import connection, transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Now
from django_tasks import TaskResultStatus as Status
from django_tasks_db.models import DBTaskResult, get_date_max

TERM = timedelta(seconds=30)
ATTEMPTS = 3


class LeaseLost(Exception):
    """The task is another worker's now."""


@contextmanager
def _transaction(term: timedelta) -> Iterator[None]:
    """A transaction that PostgreSQL ends if the worker falls silent, so that a lost machine keeps no locks."""
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                limit = str(term // timedelta(milliseconds=1))
                cursor.execute("SELECT set_config('idle_in_transaction_session_timeout', %s, true)", [limit])
        yield


@dataclass(frozen=True)
class Lease:
    task: Any
    term: timedelta

    @classmethod
    def take(cls, term: timedelta = TERM) -> "Lease | None":
        """Lease the next task that waits or whose worker has fallen silent. Return None if there is none."""
        undated = Q(run_after=get_date_max())
        due = DBTaskResult.objects.filter(undated | Q(run_after__lte=Now()), status__in=[Status.READY, Status.RUNNING])
        if not due.exists():  # an idle worker takes no lock
            return None
        with _transaction(term):
            task = due.get_locked()
            if task is None:
                return None
            task.worker_ids = [*task.worker_ids, f"{socket.gethostname()} {os.getpid()} {token_hex(4)}"]
            DBTaskResult.objects.filter(pk=task.pk).update(
                status=Status.RUNNING, worker_ids=task.worker_ids, started_at=Now(), run_after=Now() + term
            )
        return cls(task, term)

    @property
    def attempt(self) -> int:
        return len(self.task.worker_ids)

    @property
    def _row(self) -> QuerySet[Any]:
        return DBTaskResult.objects.filter(pk=self.task.pk, status=Status.RUNNING, worker_ids=self.task.worker_ids)

    def renew(self) -> bool:
        return bool(self._row.update(run_after=Now() + self.term))

    @contextmanager
    def held(self) -> Iterator[None]:
        """A transaction during which nobody can take the task over."""
        with _transaction(self.term):
            if not self.renew():
                raise LeaseLost
            yield
            self.renew()

    def end(self, error: BaseException | None = None) -> None:
        kind = type(error)
        self._row.update(
            status=Status.FAILED if error else Status.SUCCESSFUL,
            finished_at=Now(),
            exception_class_path=f"{kind.__module__}.{kind.__qualname__}" if error else "",
            traceback="".join(format_exception(error)) if error else "",
        )

    def hand_back(self) -> None:
        """Put the task back in the queue without counting this attempt. A worker does so when it is told to stop."""
        self._row.update(status=Status.READY, worker_ids=self.task.worker_ids[:-1], run_after=get_date_max())
