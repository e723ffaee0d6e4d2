"""A worker: takes one task after another, keeps its lease alive, sends the e-mails, and tidies up."""

import ctypes
import gc
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from threading import Event, Thread

from django.conf import settings
from django.contrib.sessions.models import Session
from django.db import close_old_connections, connections, transaction
from django.utils import timezone
from django_tasks.signals import task_enqueued
from django_tasks_db.models import DBTaskResult

from calculations.operations.jobs import running
from calculations.operations.jobs.leases import TERM, Lease
from calculations.operations.mail import delivery, schedule

POLL_SECONDS = 0.25
"""How often an idle worker looks for the tasks of other processes. A task of its own process wakes it at once."""
PAUSE_SECONDS = 3
LONG_JOB_SECONDS = 5
BEATS_A_TERM = 6
TASKS_KEPT = timedelta(days=14)

logger = logging.getLogger(__name__)


def _send_mails(now: datetime) -> None:
    if settings.SITE_URL:  # a notice goes out only once, so never with links that lead nowhere
        schedule.send_due(now)


def _prune(now: datetime) -> None:
    old_tasks = DBTaskResult.objects.filter(finished_at__lt=now - TASKS_KEPT)
    for rows in (old_tasks, Session.objects.filter(expire_date__lt=now)):
        if rows.exists():
            rows.delete()


Chore = Callable[[datetime], None]
CHORES: dict[Chore, int] = {_send_mails: 1, _prune: 60}
"""Each chore, and the seconds between its runs."""


def _succeeds(chore: Chore) -> bool:
    try:
        chore(timezone.now())
    except Exception:
        logger.exception("A chore failed, and will be tried again")
        return False
    return True


def do_chores() -> None:
    for chore in CHORES:
        _succeeds(chore)


def give_back_memory() -> None:
    """glibc keeps what was freed between blocks that are still in use: after a large import, hundreds of MB."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(ctypes.c_size_t(0))


@contextmanager
def _heartbeat(lease: Lease) -> Iterator[None]:
    done = Event()

    def beat() -> None:
        while not done.wait(lease.term.total_seconds() / BEATS_A_TERM):
            with suppress(*running.DATABASE_AWAY):  # the next beat may get through
                lease.renew()
            connections.close_all()

    Thread(target=beat, name="heartbeat", daemon=True).start()
    try:
        yield
    finally:
        done.set()


class Worker:
    def __init__(self, term: timedelta = TERM) -> None:
        self._term, self._stopped, self._woken = term, Event(), Event()
        self._lease: Lease | None = None

    def run_until_idle(self) -> None:
        """Run the tasks that wait, and then send the e-mails that wait."""
        self._run_tasks()
        if settings.SITE_URL:
            delivery.send_waiting(timezone.now())

    def _run_tasks(self) -> None:
        while not self._stopped.is_set() and (lease := Lease.take(self._term)):
            self._lease, start = lease, time.monotonic()
            with _heartbeat(lease):
                running.run(lease)
            self._lease = None
            if time.monotonic() - start > LONG_JOB_SECONDS:
                give_back_memory()

    def run(self) -> None:
        """Work until `stop`. Each chore has its own thread, so that jobs and mails never delay each other."""
        gc.set_threshold(30_000)  # at the usual 700, a fifth of a calculation goes into looking for garbage
        for chore, seconds in CHORES.items():
            Thread(target=self._repeat, args=(chore, seconds), name="chore", daemon=True).start()
        task_enqueued.connect(self._wake_on_commit)
        while not self._stopped.is_set():
            try:
                self._woken.clear()
                self._run_tasks()
                self._woken.wait(POLL_SECONDS)
            except Exception:  # such as a database that is away for a moment
                logger.exception("The worker was interrupted, and goes on in %s seconds", PAUSE_SECONDS)
                self._lease = None
                connections.close_all()
                self._stopped.wait(PAUSE_SECONDS)

    def stop(self) -> None:
        """Hand back the task in hand. Safe from another thread: what the job then tries to write is refused."""
        self._stopped.set()
        self._woken.set()
        if lease := self._lease:
            connections.close_all()  # a signal may have cut a query off
            with suppress(*running.DATABASE_AWAY):
                lease.hand_back()

    def _wake_on_commit(self, **details: object) -> None:
        transaction.on_commit(self._woken.set)

    def _repeat(self, chore: Chore, seconds: int) -> None:
        while not self._stopped.is_set():
            pause = seconds if _succeeds(chore) else max(seconds, PAUSE_SECONDS)
            close_old_connections()
            self._stopped.wait(pause)
        connections.close_all()
