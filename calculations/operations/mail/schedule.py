"""E-mails that fall due by themselves. Workers call `send_due` about once a minute.

Each is first queued as a `Notice`, whose unique key keeps two workers from queueing it twice, and is then claimed
by one of them. Only a worker that dies between sending and saying so makes one go out again.
"""

import logging
import time
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone
from django_tasks import task

from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.elections import Deadline, ElectionRules
from calculations.models import Election, Job, Notice, NoticeRound, RegisterEntry, Statement, StatementRun
from calculations.operations.elections.in_force import MAY_BE_METERED, RulesByYear
from calculations.operations.elections.options import covering, election_options
from calculations.operations.jobs.running import BATCH, batches
from calculations.operations.mail import sending
from calculations.operations.mail.messages import compose
from vne_site.accounts.models import Operator

REMINDER = timedelta(days=28)
"""How long before the deadline owners are reminded."""
FIRST_PAUSE, LONGEST_PAUSE = timedelta(minutes=5), timedelta(hours=6)
MOST_ATTEMPTS = 12
"""A refused mail is tried this often, for about a day and a half. A server that is down is waited for without end."""
SECONDS_A_CALL = 30
"""Sending stops after this long, so that many mails do not keep the worker from its jobs, and no claim runs out."""

logger = logging.getLogger(__name__)


def send_due(now: datetime) -> None:
    """Queue and send what is due. Each notice goes out once, however many workers call this."""
    _queue_statements(now)
    _queue_reminders(now)
    _deliver(Notice.objects.all(), now)


def tell_owners(kind: Notice.Kind, election: Election, now: datetime) -> None:
    """Queue the notice in the election's own transaction, and have it sent without waiting for the next minute."""
    users = covering(election.first_year).filter(plant=election.plant_id).values_list("user", flat=True)
    if users:
        _queue(kind, election.pk, election.first_year, users, now)
        send_confirmations.enqueue(election.pk)


@task()
def send_confirmations(election_id: int) -> None:
    kinds = [Notice.Kind.ELECTION, Notice.Kind.WITHDRAWAL]
    _deliver(Notice.objects.filter(kind__in=kinds, about=election_id), timezone.now())


def _queue(kind: Notice.Kind, about: int, year: int, users: Iterable[int], now: datetime) -> None:
    owed = (Notice(user_id=user, kind=kind, about=about, year=year, due=now) for user in sorted(set(users)))
    for batch in batches(owed):
        Notice.objects.bulk_create(batch, ignore_conflicts=True)


def _queue_statements(now: datetime) -> None:
    new = StatementRun.objects.filter(state=Job.State.READY, notice_round=None)
    for key, operator, year in new.values_list("pk", "version__year__operator", "version__year__year"):
        issued = Statement.objects.filter(run=key, amount__plant=OuterRef("plant"))
        owners = covering(year).filter(Exists(issued), plant__operator=operator)
        _queue(Notice.Kind.STATEMENT, key, year, owners.values_list("user", flat=True), now)
        NoticeRound.objects.bulk_create([NoticeRound(run_id=key)], ignore_conflicts=True)


def _queue_reminders(now: datetime) -> None:
    """Reminders are queued once a day, so that an owner who gets access in the last weeks is reminded too."""
    today = now.astimezone(BERLIN).date()
    year = today.year + 1
    earliest = min(ElectionRules(deadline=each).closes(year) for each in Deadline)
    if now < earliest - REMINDER or NoticeRound.objects.filter(day=today).exists():
        return
    for operator in Operator.objects.values_list("pk", flat=True):
        closes = RulesByYear.of(operator).rules(year).closes(year)
        if closes - REMINDER <= now < closes:
            _queue(Notice.Kind.DEADLINE, operator, year, _users_to_remind(operator, year, now), now)
    NoticeRound.objects.bulk_create([NoticeRound(day=today)], ignore_conflicts=True)


def _users_to_remind(operator: int, year: int, now: datetime) -> Iterator[int]:
    """Users who have a deadline and no reminder yet. Plants that never had a load profile are not even read."""
    reminded = Notice.objects.filter(kind=Notice.Kind.DEADLINE, about=operator, year=year).values("user")
    metered = RegisterEntry.objects.filter(MAY_BE_METERED, plant=OuterRef("plant"))
    accesses = covering(year).filter(Exists(metered), plant__operator=operator).exclude(user__in=reminded)
    for batch in batches(accesses):
        yield from (options.access.user_id for options in election_options(batch, now).values() if options.has_deadline)


def _deliver(notices: QuerySet[Notice], now: datetime) -> None:
    until = time.monotonic() + SECONDS_A_CALL
    while batch := list(notices.filter(due__lte=now).select_related("user").order_by("due", "pk")[:BATCH]):
        for notice in batch:
            if time.monotonic() > until or (_claim(notice, now) and not _send(notice, now)):
                return


def _claim(notice: Notice, now: datetime) -> bool:
    """Books the next attempt before this one is made, so that a failure or a crash leaves nothing to tidy up."""
    pause = min(FIRST_PAUSE * 2 ** min(notice.attempts, MOST_ATTEMPTS), LONGEST_PAUSE)
    untouched = Notice.objects.filter(pk=notice.pk, attempts=notice.attempts, due__isnull=False)
    notice.attempts += 1
    return bool(untouched.update(attempts=notice.attempts, due=now + pause))


def _send(notice: Notice, now: datetime) -> bool:
    """Send one notice. Returns False if the mail server is down, so that the other notices can wait."""
    stored = Notice.objects.filter(pk=notice.pk)
    try:
        letter = compose(notice, now)
        if letter:
            sending.send(notice.user.email, notice.kind, letter)
    except Exception as error:  # whatever is wrong with one mail must not hold up the rest
        down = isinstance(error, OSError) and not isinstance(error, SMTPRecipientsRefused | SMTPDataError)
        given_up = not down and notice.attempts >= MOST_ATTEMPTS
        if given_up:
            stored.update(due=None)
        outlook = "It is given up" if given_up else "It will be tried again"
        foreseen = isinstance(error, OSError | ValueError)
        logger.warning("The e-mail “%s” was not sent: %r. %s.", notice, error, outlook, exc_info=not foreseen)
        return not down
    stored.update(due=None, sent=now if letter else None)
    return True
