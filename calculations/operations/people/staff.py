"""An operator's colleagues and their roles."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from django.db import transaction
from django.utils import translation

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.models import ApiToken, Invitation
from calculations.operations.audit_log import record
from calculations.operations.people.api_tokens import recording_ends
from calculations.operations.people.invitations import UNSENT, withdraw
from calculations.operations.people.operators import take_turn
from vne_site.accounts.models import Membership, Operator, Role, User


def _named(role: str) -> Text:
    with translation.override("en"):
        english = str(Role(role).label)
    with translation.override("de"):
        return Text(english, str(Role(role).label))


@transaction.atomic
def invite_colleague(operator: Operator, user: User, email: str, role: str, now: datetime) -> Invitation:
    """Make an invitation, which replaces a pending one for the address and waits for `deliver_later`."""
    take_turn(operator)
    email = email.lower()
    if operator.members.filter(user__email=email).exists():
        message = Text(
            "{email} belongs to the staff already.", "{email} gehört schon zu den Beschäftigten.", email=email
        )
        raise Place().refusal("member_already", message)
    for other in Invitation.objects.pending().filter(operator=operator, email=email).exclude(role__in=["", role]):
        withdraw(other, user, now)
    invitation, _ = Invitation.objects.update_or_create(
        operator=operator, email=email, role=role, closed=None, defaults={"invited_by": user, **UNSENT}
    )
    summary = Text(
        "Invited {email} to the role “{role}”.",
        "{email} für die Rolle „{role}“ eingeladen.",
        email=email,
        role=_named(role),
    )
    record(operator, user, "invitation.made", summary)
    return invitation


@transaction.atomic
def set_role(member: Membership, user: User, role: str | None, now: datetime) -> list[str]:
    """Change a colleague's role, and return the names of the API tokens that end. None takes them off the staff.

    Who is no admin any more loses the colleagues' invitations that they made: one could be their own way back in.
    """
    operator = member.operator
    take_turn(operator)
    current = operator.members.filter(pk=member.pk).first()
    if current is None or current.role == role:
        return []
    if current.is_admin:
        if not operator.members.filter(role=Role.ADMIN, user__is_active=True).exclude(pk=member.pk).exists():
            message = Text(
                "This is the last admin. Give someone else that role first.",
                "Das ist die letzte Person mit der Rolle „Administration“. Geben Sie die Rolle zuerst jemand anderem.",
            )
            raise Place().refusal("last_admin", message)
        for made in Invitation.objects.pending().filter(operator=operator, invited_by=current.user).exclude(role=""):
            withdraw(made, user, now)
    email = current.user.email
    changes = [(email, _named(current.role), role and _named(role))]
    with recording_ends(ApiToken.objects.filter(member=current.pk), user) as ended:
        if role is None:
            for way_back in Invitation.objects.pending().filter(operator=operator, email=email).exclude(role=""):
                withdraw(way_back, user, now)
            summary = Text("Took {email} off the staff.", "{email} aus den Beschäftigten entfernt.", email=email)
            current.delete()
        else:
            summary = Text("Changed the role of {email}.", "Rolle von {email} geändert.", email=email)
            current.role = role
            current.save()
        record(operator, user, "staff.edited", summary, changes)
    return ended


@contextmanager
def recording_roles(operator: Operator, user: User) -> Iterator[list[str]]:
    """Log the roles that the block changes. The list then has the names of the API tokens that ended."""

    def roles() -> dict[str, Text]:
        return {email: _named(role) for email, role in operator.members.values_list("user__email", "role")}

    before = roles()
    with recording_ends(ApiToken.objects.filter(member__operator=operator), user) as ended:
        yield ended
        after = roles()
        rows = [(email, before.get(email), after.get(email)) for email in before | after]
        if changes := [(email, old, new) for email, old, new in rows if old != new]:
            summary = Text("Changed the staff's roles.", "Rollen der Beschäftigten geändert.")
            record(operator, user, "staff.edited", summary, changes)
