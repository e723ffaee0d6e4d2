"""What background jobs share. Each can be run again from its start, so an interrupted one is simply taken up."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

from django.db.models import Exists, OuterRef
from django_tasks import TaskResultStatus
from django_tasks_db.models import DBTaskResult

from calculations.models import CalculationMeter, Job, SeriesData, StagedMeter, YearMeter

T = TypeVar("T")

BATCH = 500
logger = logging.getLogger(__name__)


def batches(items: Iterable[T], size: int = BATCH) -> Iterator[list[T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


@contextmanager
def failing_visibly(job: Job) -> Iterator[None]:
    """A fault of the program must not leave a progress bar running for ever."""
    try:
        yield
    except Exception:
        logger.exception("%s %s failed", type(job).__name__, job.pk)
        type(job)._default_manager.filter(pk=job.pk, state=Job.State.RUNNING).update(state=Job.State.FAILED)
        raise


def requeue_interrupted() -> int:
    """For a site's only worker, at its start: whatever is marked as running was cut off."""
    return int(DBTaskResult.objects.running().update(status=TaskResultStatus.READY))


def drop_unused_series(operator_id: int) -> None:
    unused = SeriesData.objects.filter(operator_id=operator_id)
    for model in (YearMeter, StagedMeter, CalculationMeter):
        unused = unused.filter(~Exists(model.objects.filter(series=OuterRef("pk"))))
    unused.only("pk").delete()
