"""Puts e-mails into the outbox, in the transaction of whatever causes them. A worker sends them: see `delivery`."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from calculations.models import Notice
from calculations.operations.jobs.running import BATCH


def queue(notices: Sequence[Notice], now: datetime) -> None:
    """A notice that its user has been owed before is not queued again."""
    for notice in notices:
        notice.due = now
    Notice.objects.bulk_create(notices, batch_size=BATCH, ignore_conflicts=True)


def tell(users: Iterable[int], kind: Notice.Kind, about: int, year: int, now: datetime) -> None:
    queue([Notice(user_id=user, kind=kind, about=about, year=year) for user in sorted(set(users))], now)
