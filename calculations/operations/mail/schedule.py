"""Finds the e-mails that fall due by themselves, and puts them into the outbox."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db.models import Exists, OuterRef

from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.elections import Deadline, ElectionRules
from calculations.models import (
    ApprovalRequest,
    Election,
    Invitation,
    Job,
    Notice,
    NoticeRound,
    RegisterEntry,
    Statement,
    StatementRun,
)
from calculations.operations.elections.in_force import MAY_BE_METERED, RulesByYear
from calculations.operations.elections.options import covering, election_options
from calculations.operations.jobs.running import batches
from calculations.operations.mail import delivery, outbox
from calculations.operations.people.invitations import UNSENT, deliver_later
from vne_site.accounts.models import Operator

REMINDER = timedelta(days=28)
"""How long before the deadline owners are reminded."""


def send_due(now: datetime) -> None:
    """Queue and send what is due. Each notice goes out once, however many workers call this."""
    try:
        _queue_approvals(now)
        _queue_invitations(now)
        _queue_statements(now)
        _queue_reminders(now)
    finally:
        delivery.send_waiting(now)


def tell_owners(kind: Notice.Kind, election: Election, now: datetime) -> None:
    users = covering(election.first_year).filter(plant=election.plant_id).values_list("user", flat=True)
    outbox.tell(users, kind, election.pk, election.first_year, now)


def _queue_approvals(now: datetime) -> None:
    told = Notice.objects.filter(kind=Notice.Kind.APPROVAL, about=OuterRef("pk"))
    for request in ApprovalRequest.objects.filter(~Exists(told)).select_related("year__operator"):
        others = request.year.operator.writers().exclude(user=request.user_id).values_list("user", flat=True)
        outbox.tell(others, Notice.Kind.APPROVAL, request.pk, request.year.year, now)


def _queue_invitations(now: datetime) -> None:
    """An invitation is saved before its mail is queued, and a process may end between the two."""
    deliver_later(Invitation.objects.filter(notice=None, **UNSENT).values_list("pk", flat=True), now)


def _queue_statements(now: datetime) -> None:
    new = StatementRun.objects.filter(state=Job.State.READY, notice_round=None)
    for key, operator, year in new.values_list("pk", "version__year__operator", "version__year__year"):
        issued = Statement.objects.filter(run=key, amount__plant=OuterRef("plant"))
        owners = covering(year).filter(Exists(issued), plant__operator=operator)
        outbox.tell(owners.values_list("user", flat=True), Notice.Kind.STATEMENT, key, year, now)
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
            outbox.tell(_users_to_remind(operator, year, now), Notice.Kind.DEADLINE, operator, year, now)
    NoticeRound.objects.bulk_create([NoticeRound(day=today)], ignore_conflicts=True)


def _users_to_remind(operator: int, year: int, now: datetime) -> Iterator[int]:
    """Users who have a deadline and no reminder yet. Plants that never had a load profile are not even read."""
    reminded = Notice.objects.filter(kind=Notice.Kind.DEADLINE, about=operator, year=year).values("user")
    metered = RegisterEntry.objects.filter(MAY_BE_METERED, plant=OuterRef("plant"))
    accesses = covering(year).filter(Exists(metered), plant__operator=operator).exclude(user__in=reminded)
    for batch in batches(accesses):
        yield from (options.access.user_id for options in election_options(batch, now).values() if options.has_deadline)
