"""Making, revoking and recognising API tokens."""

import hashlib
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime

from django.db import transaction

from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Place
from calculations.models.tokens import ApiToken, TokenQuerySet
from calculations.operations.audit_log import record
from calculations.operations.people.operators import take_turn
from vne_site.accounts.models import Membership, User

PREFIX = "vne_"
"""Every secret starts with this, so that people and scanners recognise a leaked token."""


def _hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


@transaction.atomic
def create_token(member: Membership, name: str, may_write: bool, now: datetime) -> str:
    """Make a token and return its secret. The secret is not stored, so nobody can see it again."""
    take_turn(operator := member.operator)
    if ApiToken.objects.valid().filter(member__operator=operator, name=name).exists():
        message = Text(
            "There is a token of this name already. Choose another name, or revoke that one first.",
            "Ein Token dieses Namens gibt es schon. Wählen Sie einen anderen Namen oder widerrufen Sie es zuerst.",
        )
        raise Place().refusal("name_taken", message)
    secret = PREFIX + secrets.token_urlsafe(32)
    member.tokens.create(name=name, sha256=_hashed(secret), ending=secret[-4:], may_write=may_write, created=now)
    summary = Text("Created the API token “{name}”.", "API-Token „{name}“ angelegt.", name=name)
    record(operator, member.user, "token.created", summary, [(Text("May upload", "Darf hochladen"), None, may_write)])
    return secret


@transaction.atomic
def revoke_token(token: ApiToken, user: User, now: datetime) -> None:
    if ApiToken.objects.filter(pk=token.pk).end(now):
        summary = Text("Revoked the API token “{name}”.", "API-Token „{name}“ widerrufen.", name=token.name)
        record(token.member.operator, user, "token.revoked", summary)


@contextmanager
def recording_ends(tokens: TokenQuerySet, user: User) -> Iterator[list[str]]:
    """Log each of the tokens that ends because the block takes its maker's access. The list then has their names."""
    before = list(tokens.valid().select_related("member__operator", "member__user").order_by("name"))
    ended: list[str] = []
    yield ended
    left = set(tokens.valid().values_list("pk", flat=True))
    for token in before:
        if token.pk not in left:
            summary = Text(
                "The API token “{name}” ended with the access of {email} as an admin.",
                "Das API-Token „{name}“ endete mit dem Zugang von {email} als Administration.",
                name=token.name,
                email=token.member.user.email,
            )
            record(token.member.operator, user, "token.ended", summary)
            ended.append(token.name)


def tokens_at_stake(tokens: TokenQuerySet) -> Text | None:
    """The warning before an admin loses their access, or None if none of their tokens is valid."""
    if names := list(tokens.valid().order_by("name").values_list("name", flat=True)):
        return Text(
            "If this person stops being an active admin, these API tokens end for good: {names}.",
            "Verliert diese Person die Rolle „Administration“ oder wird ihr Konto gesperrt, enden diese API-Tokens "
            "endgültig: {names}.",
            names=_quoted(names),
        )
    return None


def tokens_ended(names: list[str]) -> Text:
    return Text(
        "These API tokens have ended: {names}. Programs that use them need new ones.",
        "Diese API-Tokens sind nicht mehr gültig: {names}. Programme, die sie nutzen, brauchen neue.",
        names=_quoted(names),
    )


def _quoted(names: list[str]) -> Text:
    return joined(Text("“{name}”", "„{name}“", name=name) for name in names)


def recognise(secret: str, today: date) -> ApiToken | None:
    """Find the token with this secret. Only the day of its use is noted, so that reading seldom waits for a writer."""
    tokens = ApiToken.objects.valid().select_related("member__operator", "member__user")
    token = tokens.defer("member__operator__logo").filter(sha256=_hashed(secret)).first()
    if token and token.last_used != today:
        ApiToken.objects.filter(pk=token.pk).update(last_used=today)
    return token


def record_use(token: ApiToken, deed: Text, year: int | None) -> None:
    """The log names the token's maker for what it does. This entry tells that it was the token."""
    summary = Text("API token “{name}”: {deed}", "API-Token „{name}“: {deed}", name=token.name, deed=deed)
    record(token.member.operator, token.member.user, "token.used", summary, year=year)
