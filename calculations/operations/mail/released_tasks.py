"""The mail tasks that releases up to 0.3.1 may have left in the queue. `calculations/moved.py` leads them here."""

from django.utils import timezone
from django_tasks import task

from calculations.models import Notice, Query
from calculations.operations.billing.queries import tell_staff
from calculations.operations.mail import outbox
from calculations.operations.people.invitations import deliver_later


@task()
def send_confirmations(election_id: int) -> None:
    """An election's notices are in the outbox already, so nothing is left to do."""


@task()
def deliver_all(keys: list[int]) -> None:
    deliver_later(keys)


@task()
def tell_of_query(query_id: int) -> None:
    tell_staff(Query.objects.get(pk=query_id), timezone.now())


@task()
def tell_of_answer(query_id: int) -> None:
    query = Query.objects.get(pk=query_id)
    outbox.tell([query.user_id], Notice.Kind.ANSWER, query.pk, query.year, timezone.now())
