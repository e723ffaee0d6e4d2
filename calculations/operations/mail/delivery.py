"""Empties the outbox, and decides what is tried again.

A worker claims a notice before it sends it. Only one that dies between sending and saying so makes it go out twice.
"""

import logging
import time
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Case, When

from calculations.models import Invitation, Notice
from calculations.operations.jobs.running import DATABASE_AWAY
from calculations.operations.mail import sending
from calculations.operations.mail.messages import compose
from calculations.operations.people.invitations import note_delivery

CLAIM = timedelta(minutes=10)
"""How long other workers leave a notice alone. It outlasts the timeouts of all steps of one delivery."""
FIRST_PAUSE, LONGEST_PAUSE = timedelta(minutes=1), timedelta(hours=6)
LONGEST_PAUSE_FOR_THE_SERVER = timedelta(minutes=10)
MOST_ATTEMPTS = 12
"""A rejected mail is tried this often, for about 20 hours, since the server may be set up wrongly. A rejected
invitation is tried once, since its page shows the fault. Any other mail waits without end."""
_IN_BULK = (Notice.Kind.DEADLINE, Notice.Kind.STATEMENT, Notice.Kind.INVITATION)
"""Thousands of these may be due at once, so the other kinds go first."""

logger = logging.getLogger(__name__)


def send_waiting(now: datetime) -> None:
    """Send all that is due. A slow server can make this take long, so the time runs on from `now`."""
    start, moment = time.monotonic(), now
    bulk_last = Case(When(kind__in=_IN_BULK, then=1), default=0)
    in_turn = Notice.objects.select_related("user", "invitation").order_by(bulk_last, "due", "pk")
    while notice := in_turn.filter(due__lte=moment).first():
        if _claim(notice, moment):
            _send(notice, moment)
        moment = now + timedelta(seconds=time.monotonic() - start)


def _claim(notice: Notice, now: datetime) -> bool:
    untouched = Notice.objects.filter(pk=notice.pk, attempts=notice.attempts, due=notice.due)
    notice.attempts += 1
    return bool(untouched.update(attempts=notice.attempts, due=now + CLAIM))


def _send(notice: Notice, now: datetime) -> None:
    try:
        if letter := compose(notice, now):
            sending.send(notice.recipient, notice.kind, letter)
    except DATABASE_AWAY:
        raise
    except Exception as error:  # whatever is wrong with one mail must not hold up the rest
        _failed(notice, error, now)
    else:
        _close(notice, Invitation.State.SENT if letter else None, sent=now if letter else None)


def _failed(notice: Notice, error: Exception, now: datetime) -> None:
    pause = min(FIRST_PAUSE * 2 ** min(notice.attempts - 1, MOST_ATTEMPTS), LONGEST_PAUSE)
    stored = Notice.objects.filter(pk=notice.pk)
    if isinstance(error, sending.ServerDown):
        pause = min(pause, LONGEST_PAUSE_FOR_THE_SERVER)
        waiting = (stored | Notice.objects.filter(due__lte=now)).update(due=now + pause, delayed=True)
        logger.warning("The mail server takes no mail: %s. Check EMAIL_URL. E-mails that wait: %s.", error, waiting)
        return
    given_up = not isinstance(error, sending.Deferred) and (notice.invitation or notice.attempts >= MOST_ATTEMPTS)
    if given_up:
        refused = isinstance(error, sending.AddressRefused)
        _close(notice, Invitation.State.BOUNCED if refused else Invitation.State.FAILED, sent=None)
    else:
        stored.update(due=now + pause, delayed=True)
    outlook = "It is given up" if given_up else "It will be tried again"
    foreseen = isinstance(error, sending.NotSent)
    logger.warning("The e-mail “%s” was not sent: %r. %s.", notice, error, outlook, exc_info=not foreseen)


@transaction.atomic
def _close(notice: Notice, state: Invitation.State | None, sent: datetime | None) -> None:
    """A user's notice is kept, so that it is never queued again. No other is, as its address may be a stranger's."""
    if notice.invitation and state:
        note_delivery(notice.invitation, state)
    stored = Notice.objects.filter(pk=notice.pk)
    if notice.user_id:
        stored.update(due=None, sent=sent)
    else:
        stored.delete()
