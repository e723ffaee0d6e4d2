"""Owners ask about a payment, and staff answer. The pages hold both; an e-mail only says that there is news."""

from collections.abc import Mapping
from datetime import datetime

from django.db import transaction
from django.db.models import F, Q, QuerySet

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.models import Notice, Plant, Query
from calculations.operations.audit_log import record
from calculations.operations.mail import outbox
from vne_site.accounts.models import User

MOST_OPEN = 3
"""The most unanswered queries that an owner may have on one plant and year."""


def queries_of(user: User) -> QuerySet[Query]:
    """The queries that an owner asked, about years for which they still have access to the plant."""
    return user.queries.filter(
        Q(plant__accesses__last_year__isnull=True) | Q(plant__accesses__last_year__gte=F("year")),
        plant__accesses__user=user,
        plant__accesses__first_year__lte=F("year"),
    )


@transaction.atomic
def ask(plant: Plant, year: int, user: User, message: str, result: Mapping[str, object], now: datetime) -> Query:
    """Store a query and tell the staff. If the same query is open already, that one is returned."""
    Plant.objects.select_for_update().get(pk=plant.pk)
    waiting = list(plant.queries.filter(year=year, user=user, answered=None))
    for query in waiting:
        if (query.message, query.result) == (message, result):
            return query
    if len(waiting) >= MOST_OPEN:
        why = Text(
            "{n} of your queries on this year are still open. Please wait for an answer.",
            "Zu diesem Jahr sind noch {n} Ihrer Rückfragen offen. Bitte warten Sie eine Antwort ab.",
            n=len(waiting),
        )
        raise Place().refusal("too_many_queries", why)
    query = Query.objects.create(plant=plant, year=year, user=user, created=now, message=message, result=result)
    tell_staff(query, now)
    return query


@transaction.atomic
def answer(query: Query, user: User, text: str, now: datetime) -> None:
    """Store the answer and tell the owner. A second answer is refused, since the owner may have read the first."""
    if not Query.objects.filter(pk=query.pk, answered=None).update(answer=text, answered=now, answered_by=user):
        why = Text("The query has been answered in the meantime.", "Die Rückfrage ist inzwischen beantwortet.")
        raise Place().refusal("answered_already", why)
    summary = Text("Answered a query on the plant {id}.", "Rückfrage zur Anlage {id} beantwortet.", id=query.plant.code)
    record(query.plant.operator, user, "query.answered", summary, year=query.year)
    outbox.tell([query.user_id], Notice.Kind.ANSWER, query.pk, query.year, now)


def tell_staff(query: Query, now: datetime) -> None:
    writers = query.plant.operator.writers().values_list("user", flat=True)
    outbox.tell(writers, Notice.Kind.QUERY, query.pk, query.year, now)
