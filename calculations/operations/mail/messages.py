"""What each kind of notice says. Access is checked as it is sent, since it may have waited for the mail server."""

from collections.abc import Callable
from datetime import datetime

from django.db.models import QuerySet
from django.urls import reverse

from calculations.engine.plants import Method
from calculations.models import Election, Notice, PlantAccess, StatementRun
from calculations.operations.elections.in_force import method_histories
from calculations.operations.elections.options import covering, election_options
from calculations.operations.jobs.running import batches
from calculations.operations.mail.sending import absolute
from vne_site.accounts.models import Operator

Letter = dict[str, object]
"""The context of `mail/<kind>.txt`."""

PLANTS_LISTED = 50
"""An e-mail lists this many plants, and links to the owner's overview for the rest."""


def compose(notice: Notice, now: datetime) -> Letter | None:
    """The context of a notice's e-mail, or None if there is nothing left to tell its user."""
    if not notice.user.is_active:
        return None
    letter = _WRITERS[notice.kind](notice, covering(notice.year).filter(user=notice.user), now)
    return letter and {"year": str(notice.year), "overview": absolute(reverse("owner:plants")), **letter}


def _title(name: str, code: str) -> str:
    return f"{' '.join(name.split())} ({code})" if name else code


def _deadline(notice: Notice, accesses: QuerySet[PlantAccess], now: datetime) -> Letter | None:
    own = accesses.filter(plant__operator=notice.about).select_related("plant").order_by("plant__code")
    found = (options for batch in batches(own) for options in election_options(batch, now).values())
    open_ones = [options for options in found if options.year == notice.year and options.has_deadline]
    if not open_ones:
        return None
    plants = [
        {
            "title": _title(options.method_history.name(options.access), options.access.plant.code),
            "assignment": options.assignment,
            "link": absolute(reverse("owner:election", args=[options.access.plant_id])),
        }
        for options in open_ones[:PLANTS_LISTED]
    ]
    return {
        "operator": Operator.objects.get(pk=notice.about).name,
        "last_day": open_ones[0].last_day,
        "plants": plants,
        "more": len(open_ones) > PLANTS_LISTED,
    }


def _statement(notice: Notice, accesses: QuerySet[PlantAccess], now: datetime) -> Letter | None:
    """The notice of new statements. It names no amount, since an e-mail is not private enough."""
    run = StatementRun.objects.select_related("version__year__operator").get(pk=notice.about)
    own = run.statements.filter(amount__plant__in=accesses.values("plant")).order_by("number")
    rows = list(own.values("pk", "number", "replaces", "amount__name", "amount__plant__code")[: PLANTS_LISTED + 1])
    if not rows:
        return None
    statements = [
        {
            "title": _title(row["amount__name"], row["amount__plant__code"]),
            "number": row["number"],
            "corrects": row["replaces"] is not None,
            "link": absolute(reverse("owner:statement", args=[row["pk"]])),
        }
        for row in rows[:PLANTS_LISTED]
    ]
    return {"operator": run.version.year.operator.name, "statements": statements, "more": rows[PLANTS_LISTED:]}


def _election(notice: Notice, accesses: QuerySet[PlantAccess], now: datetime) -> Letter | None:
    election = Election.objects.select_related("plant__operator", "withdrawal").get(pk=notice.about)
    plant, access = election.plant, accesses.filter(plant=election.plant).first()
    if access is None or (notice.kind == Notice.Kind.ELECTION and election.withdrawn):
        return None
    method_history = method_histories([plant.pk])[plant.pk]
    rules, assignment = method_history.rules_by_year.rules(notice.year), method_history.assignment(notice.year)
    return {
        "operator": plant.operator.name,
        "code": plant.code,
        "title": _title(method_history.name(access), plant.code),
        "election": election,
        "method": Method(election.method).label,
        "assignment": assignment,
        "superseded": election.pk in method_history.replaced,
        "last_day": rules.last_day(notice.year) if now < rules.closes(notice.year) else None,
        "link": absolute(reverse("owner:election-confirmation", args=[plant.pk, election.pk])),
    }


_WRITERS: dict[str, Callable[[Notice, QuerySet[PlantAccess], datetime], Letter | None]] = {
    Notice.Kind.DEADLINE: _deadline,
    Notice.Kind.STATEMENT: _statement,
    Notice.Kind.ELECTION: _election,
    Notice.Kind.WITHDRAWAL: _election,
}
