"""What each kind of notice says. It is written as it is sent, so access is checked then, and no link is stored."""

from collections.abc import Callable
from datetime import datetime

from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from django.db.models import OuterRef, QuerySet, Subquery
from django.urls import reverse

from calculations.engine.plants import Method
from calculations.models import (
    ApprovalRequest,
    Election,
    Invitation,
    Notice,
    PlantAccess,
    Query,
    RegisterEntry,
    StatementRun,
)
from calculations.operations.billing.queries import queries_of
from calculations.operations.elections.in_force import method_histories
from calculations.operations.elections.options import covering, election_options
from calculations.operations.jobs.running import batches
from calculations.operations.mail.sending import absolute
from calculations.operations.people.invitations import PLANTS_NAMED, new_secret
from vne_site.accounts.models import Operator, User

Letter = dict[str, object]
"""The context of `mail/<kind>.txt`."""

PLANTS_LISTED = 50
"""An e-mail lists this many plants, and links to the owner's overview for the rest."""


def compose(notice: Notice, now: datetime) -> Letter | None:
    """The context of a notice's e-mail, or None if there is nothing left to tell its reader."""
    if notice.invitation:
        return _invitation(notice.invitation, now)
    if notice.user is None:
        return _password_reset(notice.address)
    letter = _WRITERS[notice.kind](notice, notice.user, now) if notice.user.is_active else None
    return letter and {"year": str(notice.year), "overview": absolute(reverse("owner:plants")), **letter}


def _invitation(invitation: Invitation, now: datetime) -> Letter | None:
    if (secret := new_secret(invitation, now)) is None:
        return None
    names = RegisterEntry.objects.filter(plant=OuterRef("plant")).order_by("-year__year").values("name")
    plants = invitation.plants.order_by("plant__code").values_list("plant__code", Subquery(names[:1]))
    return {
        "invitation": invitation,
        "link": absolute(reverse("invitation", args=[secret])),
        "plants": plants[:PLANTS_NAMED],
        "more": max(plants.count() - PLANTS_NAMED, 0),
    }


def _password_reset(address: str) -> Letter | None:
    if (user := User.objects.filter(email=address, is_active=True).first()) is None:
        return None
    key = [user_pk_to_url_str(user), default_token_generator.make_token(user)]
    return {"link": absolute(reverse("account_reset_password_from_key", args=key))}


def _accesses(notice: Notice, user: User) -> QuerySet[PlantAccess]:
    return covering(notice.year).filter(user=user)


def _title(name: str, code: str) -> str:
    return f"{' '.join(name.split())} ({code})" if name else code


def _deadline(notice: Notice, user: User, now: datetime) -> Letter | None:
    own = _accesses(notice, user).filter(plant__operator=notice.about).select_related("plant").order_by("plant__code")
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


def _statement(notice: Notice, user: User, now: datetime) -> Letter | None:
    """The notice of new statements. It names no amount, since an e-mail is not private enough."""
    run = StatementRun.objects.select_related("version__year__operator").get(pk=notice.about)
    own = run.statements.filter(amount__plant__in=_accesses(notice, user).values("plant")).order_by("number")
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


def _election(notice: Notice, user: User, now: datetime) -> Letter | None:
    election = Election.objects.select_related("plant__operator", "withdrawal").get(pk=notice.about)
    plant, access = election.plant, _accesses(notice, user).filter(plant=election.plant).first()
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


def _query(notice: Notice, user: User, now: datetime) -> Letter | None:
    query = Query.objects.select_related("plant__operator").get(pk=notice.about)
    operator = query.plant.operator
    if not operator.writers().filter(user=user).exists():
        return None
    return {"query": query, "link": absolute(reverse("operator:query", args=[operator.slug, query.pk]))}


def _answer(notice: Notice, user: User, now: datetime) -> Letter | None:
    query = queries_of(user).filter(pk=notice.about).first()
    return {"query": query, "link": absolute(reverse("owner:query", args=[query.pk]))} if query else None


def _approval(notice: Notice, user: User, now: datetime) -> Letter | None:
    request = ApprovalRequest.objects.select_related("year__operator", "user").filter(pk=notice.about).first()
    if request is None or not request.year.operator.writers().filter(user=user).exists():
        return None
    operator = request.year.operator
    link = absolute(reverse("operator:publication", args=[operator.slug, notice.year]))
    return {"operator": operator.name, "asker": request.user.email, "link": link}


_WRITERS: dict[str, Callable[[Notice, User, datetime], Letter | None]] = {
    Notice.Kind.DEADLINE: _deadline,
    Notice.Kind.STATEMENT: _statement,
    Notice.Kind.ELECTION: _election,
    Notice.Kind.WITHDRAWAL: _election,
    Notice.Kind.QUERY: _query,
    Notice.Kind.ANSWER: _answer,
    Notice.Kind.APPROVAL: _approval,
}
