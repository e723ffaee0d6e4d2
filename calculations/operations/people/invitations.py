"""An invitation's life: made, mailed, and then accepted or withdrawn.

Whoever invites learns nothing about accounts: mail and status are the same whether the address has one or not.
"""

import hashlib
import secrets
from collections.abc import Iterable, Sequence
from datetime import MAXYEAR, datetime, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place
from calculations.formats.lists.owners import OwnerRow
from calculations.formats.registers.faults import Faults
from calculations.models import Invitation, InvitedPlant, Notice, PlantAccess
from calculations.operations.audit_log import record
from calculations.operations.jobs.running import BATCH, batches
from calculations.operations.mail import outbox
from calculations.operations.people.operators import take_turn
from vne_site.accounts.models import Membership, Operator, Role, User

VALID = timedelta(days=14)
PLANTS_NAMED = 10
UNSENT = {"state": Invitation.State.WAITING, "digest": "", "expires": None}
"""Setting these ends the link that was mailed before."""


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def deliver_later(keys: Iterable[int], now: datetime | None = None) -> None:
    """Put the mails of these invitations into the outbox, except those that are being sent or have been sent."""
    for batch in batches(keys):
        with transaction.atomic():
            unsent = list(Invitation.objects.filter(pk__in=batch, **UNSENT).order_by("pk").values_list("pk", flat=True))
            Notice.objects.filter(invitation__in=unsent).delete()
            notices = [Notice(kind=Notice.Kind.INVITATION, invitation_id=key) for key in unsent]
            outbox.queue(notices, now or timezone.now())


def new_secret(invitation: Invitation, now: datetime) -> str | None:
    """Make the secret of a waiting invitation's link, which ends its earlier link. None if it does not wait."""
    secret = secrets.token_urlsafe(32)
    invitation.digest, invitation.expires = _digest(secret), now + VALID
    waiting = Invitation.objects.filter(pk=invitation.pk, state=Invitation.State.WAITING)
    return secret if waiting.update(digest=invitation.digest, expires=invitation.expires) else None


def note_delivery(invitation: Invitation, state: Invitation.State) -> None:
    """Record what became of the mail with this invitation's link, unless it was renewed or closed meanwhile."""
    Invitation.objects.filter(pk=invitation.pk, state=Invitation.State.WAITING, digest=invitation.digest).update(
        state=state
    )


def wider_than_listed(operator: Operator, rows: Sequence[OwnerRow], file: str) -> tuple[Finding, ...]:
    """A list changes no access and no open invitation. These warnings name those that go beyond its years."""
    faults = Faults(file)
    for batch in batches(row for row in rows if row.first_year or row.last_year):
        plants = operator.plants.filter(code__in={row.plant for row in batch})
        accesses = PlantAccess.objects.filter(plant__in=plants)
        offers = InvitedPlant.objects.filter(plant__in=plants, invitation__closed=None)
        held = {
            (code, email): (first, last)
            for code, email, first, last in (
                *offers.values_list("plant__code", "invitation__email", "first_year", "last_year"),
                *accesses.values_list("plant__code", "user__email", "first_year", "last_year"),
            )
        }
        for row in batch:
            if years := held.get((row.plant, row.email)):
                first, last = years[0], years[1] or MAXYEAR
                if first < (row.first_year or first) or last > (row.last_year or last):
                    message = Text(
                        "{email} has access or an invitation for more years than the list gives. The list does not "
                        "change that: limit it on the plant's page.",
                        "{email} hat einen Zugang oder eine Einladung für mehr Jahre, als die Liste nennt. Die Liste "
                        "ändert daran nichts: Begrenzen Sie die Jahre auf der Seite der Anlage.",
                        email=row.email,
                    )
                    faults.add(Place(file, row.line, plant=row.plant).warning("wider_access", message))
    return faults.remarks()


def _pending(invitation: Invitation) -> QuerySet[Invitation]:
    take_turn(invitation.operator)
    found = Invitation.objects.pending().filter(pk=invitation.pk)
    if not found.exists():
        message = Text(
            "This invitation has been accepted or withdrawn meanwhile.",
            "Diese Einladung wurde inzwischen angenommen oder zurückgezogen.",
        )
        raise Place().refusal("invitation_closed", message)
    return found


def _log(invitation: Invitation, user: User, action: str, en: str, de: str) -> None:
    plants = invitation.plants.values_list("plant", flat=True)
    record(invitation.operator, user, action, Text(en, de, email=invitation.email), plants=plants)


@transaction.atomic
def renew(invitation: Invitation, user: User) -> None:
    """End the invitation's link, and have a new one mailed."""
    _pending(invitation).update(invited_by=user, **UNSENT)
    deliver_later([invitation.pk])
    _log(invitation, user, "invitation.renewed", "Invited {email} again.", "{email} erneut eingeladen.")


@transaction.atomic
def renew_all(operator: Operator, user: User, invitations: QuerySet[Invitation]) -> int:
    """Have these invitations mailed again."""
    take_turn(operator)
    found = dict(invitations.filter(operator=operator, closed=None).order_by("pk").values_list("pk", "email"))
    for keys in batches(found):
        Invitation.objects.filter(pk__in=keys).update(invited_by=user, **UNSENT)
    if found:
        summary = Text("Invitations sent again: {n}.", "Erneut gesendete Einladungen: {n}.", n=len(found))
        again = Text("invited again", "erneut eingeladen")
        record(operator, user, "invitation.renewed", summary, ((email, None, again) for email in found.values()))
        deliver_later(found)
    return len(found)


@transaction.atomic
def withdraw(invitation: Invitation, user: User, now: datetime) -> None:
    _pending(invitation).update(state=Invitation.State.WITHDRAWN, closed=now)
    en, de = "Withdrew the invitation of {email}.", "Einladung an {email} zurückgezogen."
    _log(invitation, user, "invitation.withdrawn", en, de)


def usable(secret: str, now: datetime) -> Invitation:
    """The invitation of a link, or a refusal that tells its holder what to do."""
    invitation = Invitation.objects.select_related("operator").filter(digest=_digest(secret)).first()
    if invitation is None:
        message = Text(
            "This link is incomplete, or a newer invitation has replaced it. Use the link in the latest e-mail.",
            "Dieser Link ist unvollständig, oder eine neuere Einladung hat ihn ersetzt. Nutzen Sie den Link aus der "
            "letzten E-Mail.",
        )
        raise Place().refusal("invitation_unknown", message)
    if invitation.state == Invitation.State.ACCEPTED:
        message = Text(
            "This invitation has been accepted already. Sign in to go on.",
            "Diese Einladung wurde schon angenommen. Melden Sie sich an, um fortzufahren.",
        )
        raise Place().refusal("invitation_used", message)
    if invitation.closed:
        message = Text("This invitation has been withdrawn.", "Diese Einladung wurde zurückgezogen.")
        raise Place().refusal("invitation_withdrawn", message)
    if invitation.expired(now) or (invitation.role and not _may_still_invite(invitation)):
        message = Text(
            "This invitation has expired. Ask the network operator to send it again.",
            "Diese Einladung ist abgelaufen. Bitten Sie den Netzbetreiber, sie erneut zu senden.",
        )
        raise Place().refusal("invitation_expired", message)
    return invitation


def _may_still_invite(invitation: Invitation) -> bool:
    """Whether the inviter is still an admin. Otherwise a removed admin could come back under another address."""
    user = invitation.invited_by
    is_admin = user.is_staff or user.memberships.filter(operator=invitation.operator, role=Role.ADMIN).exists()
    return user.is_active and is_admin


@transaction.atomic
def accept(secret: str, user: User, now: datetime) -> None:
    """Grant what the invitation offers. Only the signed-in user of the invited address can accept it."""
    take_turn(usable(secret, now).operator)
    invitation = usable(secret, now)
    if user.email != invitation.email:
        message = Text("This invitation is for another address.", "Diese Einladung gilt für eine andere Adresse.")
        raise Place().refusal("other_address", message)
    if invitation.role:
        Membership.objects.get_or_create(operator=invitation.operator, user=user, defaults={"role": invitation.role})
    PlantAccess.objects.bulk_create(
        (PlantAccess(user=user, **offer) for offer in invitation.plants.values("plant_id", "first_year", "last_year")),
        batch_size=BATCH,
        update_conflicts=True,
        unique_fields=["plant", "user"],
        update_fields=["first_year", "last_year"],
    )
    invitation.state, invitation.closed = Invitation.State.ACCEPTED, now
    invitation.save()
    en, de = "{email} accepted the invitation.", "{email} hat die Einladung angenommen."
    _log(invitation, user, "invitation.accepted", en, de)


@transaction.atomic
def accept_as_new_user(secret: str, password: str, now: datetime) -> User:
    """An account that exists is never touched, even if it has no password."""
    user, created = User.objects.get_or_create(email=usable(secret, now).email)
    if not created:
        message = Text(
            "This address has an account by now. Sign in to accept.",
            "Zu dieser Adresse gibt es inzwischen ein Konto. Melden Sie sich an, um anzunehmen.",
        )
        raise Place().refusal("account_exists", message)
    user.set_password(password)
    user.save()
    accept(secret, user, now)
    return user
