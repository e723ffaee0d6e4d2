"""What background jobs share. Each can be run again from its start, so an interrupted one is simply taken up.

A job writes only inside `writing`, and ends inside `finishing`.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import wraps
from itertools import islice
from typing import Any, TypeVar

from django.db import InterfaceError, InternalError, OperationalError, transaction
from django.db.models import QuerySet
from django_tasks import task

from calculations.models import Job
from calculations.operations.jobs.leases import ATTEMPTS, Lease, LeaseLost

T = TypeVar("T")
J = TypeVar("J", bound=Job)

BATCH = 500
DATABASE_AWAY = (InterfaceError, InternalError, OperationalError)
"""The errors of a lost connection, a deadlock or a lock timeout. The job is not at fault, so it is tried again."""

logger = logging.getLogger(__name__)
_lease: ContextVar[Lease | None] = ContextVar("lease", default=None)
_models: dict[str, type[Job]] = {}


class Withdrawn(Exception):
    """Nobody waits for the job any more: its upload was discarded, or its year has changed again."""


class GivenUp(Exception):
    """Every attempt at the task ended without a result, most likely with the death of its worker."""


def batches(items: Iterable[T], size: int = BATCH) -> Iterator[list[T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def _running(model: type[J], pk: int) -> QuerySet[J]:
    return model._default_manager.filter(pk=pk, state=Job.State.RUNNING)


@contextmanager
def writing(job: Job | None = None) -> Iterator[None]:
    """A short transaction, which begins only if the task is still this worker's, and the job still wanted."""
    lease = _lease.get()
    with lease.held() if lease else transaction.atomic():
        if job and not _running(type(job), job.pk).exists():
            raise Withdrawn
        yield


@contextmanager
def finishing(job: Job | None, error: Exception | None = None) -> Iterator[None]:
    """A job's last transaction. It also ends the task, which so cannot run beside a later task for the same job."""
    with writing(job):
        yield
        if lease := _lease.get():
            lease.end(error)


def job(model: type[J]) -> Callable[[Callable[[J], None]], Any]:
    """Turn a function into a task that is enqueued with its job's key. An error marks the job as failed."""

    def decorate(work: Callable[[J], None]) -> Any:
        @wraps(work)
        def by_key(pk: int) -> None:
            if (found := _running(model, pk).first()) is None:
                return
            try:
                with suppress(Withdrawn):
                    work(found)
            except Exception as error:
                if isinstance(error, LeaseLost) or (isinstance(error, DATABASE_AWAY) and _lease.get()):
                    raise
                with finishing(None, error):
                    if _running(model, pk).update(state=Job.State.FAILED):  # else it tripped over its own withdrawal
                        logger.exception("%s %s failed", model.__name__, pk)

        made = task()(by_key)
        _models[made.module_path] = model
        return made

    return decorate


def run(lease: Lease) -> None:
    """Run the task to its end. If the database goes away meanwhile, this raises, and the lease is left to run out."""
    row, reset = lease.task, _lease.set(lease)
    arguments = row.args_kwargs["args"]
    name = f"{row.task_name}{arguments}"  # asking for the name also imports the task's module
    try:
        if lease.attempt > ATTEMPTS:
            raise GivenUp(f"{name} was cut off {ATTEMPTS} times. Did its workers run out of memory?")
        if lease.attempt > 1:
            logger.warning("%s was cut off, and is taken up again (attempt %s of %s)", name, lease.attempt, ATTEMPTS)
        row.task.call(*arguments, **row.args_kwargs["kwargs"])
        lease.end()
    except LeaseLost:
        logger.warning("%s is no longer this worker's, so its work on it is dropped", name)
    except DATABASE_AWAY:
        raise
    except Exception as error:
        logger.exception("%s failed", name)
        with suppress(LeaseLost), finishing(None, error):
            if model := _models.get(row.task_path):
                _running(model, *arguments).update(state=Job.State.FAILED)
    finally:
        _lease.reset(reset)
