"""An invitation's life: made, mailed, and then accepted or withdrawn.

Whoever invites learns nothing about accounts: mail and status are the same whether the address has one or not.
"""

import hashlib
import logging
import secrets
from collections.abc import Iterable, Sequence
from datetime import MAXYEAR, datetime, timedelta
from smtplib import SMTPRecipientsRefused

from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.urls import reverse
from django.utils import timezone
from django_tasks import task

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place
from calculations.formats.lists.owners import OwnerRow
from calculations.formats.registers.faults import Faults
from calculations.models import Invitation, InvitedPlant, PlantAccess, RegisterEntry
from calculations.operations.audit_log import record
from calculations.operations.jobs.running import BATCH, batches
from calculations.operations.mail import sending
from calculations.operations.people.operators import take_turn
from vne_site.accounts.models import Membership, Operator, Role, User

VALID = timedelta(days=14)
MAILS_A_TASK = 50
"""A task sends at most this many mails, so that a calculation need not wait for thousands."""
PLANTS_NAMED = 10
UNSENT = {"state": Invitation.State.WAITING, "digest": "", "expires": None}
"""Setting these ends the link that was mailed before."""

logger = logging.getLogger(__name__)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def deliver(key: int, now: datetime) -> Invitation.State | None:
    """Mail a waiting invitation with a new link, and say how that went. Call it outside a transaction.

    It counts as waiting until the mail is out, so a run that is cut off sends it again rather than never.
    """
    secret = secrets.token_urlsafe(32)
    if not Invitation.objects.filter(pk=key, state=Invitation.State.WAITING).update(
        digest=_digest(secret), expires=now + VALID
    ):
        return None
    invitation = Invitation.objects.select_related("operator").get(pk=key)
    names = RegisterEntry.objects.filter(plant=OuterRef("plant")).order_by("-year__year").values("name")
    plants = invitation.plants.order_by("plant__code").values_list("plant__code", Subquery(names[:1]))
    context = {
        "invitation": invitation,
        "link": sending.absolute(reverse("invitation", args=[secret])),
        "plants": plants[:PLANTS_NAMED],
        "more": max(plants.count() - PLANTS_NAMED, 0),
    }
    state = Invitation.State.SENT
    try:
        sending.send(invitation.email, "invitation", context)
    except (OSError, ValueError) as error:  # Django raises the latter for an address that it cannot encode
        logger.warning("Invitation %s could not be mailed: %r", key, error)
        bounced = isinstance(error, SMTPRecipientsRefused | ValueError)
        state = Invitation.State.BOUNCED if bounced else Invitation.State.FAILED
    Invitation.objects.filter(pk=key, state=Invitation.State.WAITING, digest=_digest(secret)).update(state=state)
    return state


@task(priority=-10)
def deliver_all(keys: list[int]) -> None:
    """Once the mail server fails, the rest are marked as failed untried: each try could last until its timeout."""
    try:
        if any(deliver(key, timezone.now()) == Invitation.State.FAILED for key in keys):
            _give_up(keys)
    except Exception:
        _give_up(keys)
        raise


def _give_up(keys: list[int]) -> None:
    Invitation.objects.filter(pk__in=keys, state=Invitation.State.WAITING).update(state=Invitation.State.FAILED)


def deliver_later(keys: Iterable[int]) -> None:
    for batch in batches(keys, MAILS_A_TASK):
        deliver_all.enqueue(batch)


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
            if years := held.get((row.plant, row.email.lower())):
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
    """End the invitation's link, and let it wait for `deliver` to mail a new one."""
    _pending(invitation).update(invited_by=user, **UNSENT)
    _log(invitation, user, "invitation.renewed", "Invited {email} again.", "{email} erneut eingeladen.")


@transaction.atomic
def renew_all(operator: Operator, user: User, invitations: QuerySet[Invitation]) -> int:
    """Mail these invitations again, in the background."""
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
