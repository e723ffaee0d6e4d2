"""Tells operators what the site admin did to the account of one of their staff or owners."""

from collections.abc import Sequence

from django.db.models import Q

from calculations.engine.basics.texts import Text
from calculations.models import PlantAccess
from calculations.operations.audit_log import Change, record
from vne_site.accounts.models import Operator, User

_FIELDS = {
    "email": Text("E-mail address", "E-Mail-Adresse"),
    "is_active": Text("Active", "Aktiv"),
    "is_staff": Text("May use the site administration", "Darf die Systemverwaltung nutzen"),
    "is_superuser": Text("All rights", "Alle Rechte"),
}


def operators_of(account: User) -> list[Operator]:
    """The operators whose data the account reaches, through a role or as a plant's owner."""
    as_staff, as_owner = account.memberships.values("operator"), PlantAccess.objects.filter(user=account)
    return list(Operator.objects.filter(Q(pk__in=as_staff) | Q(pk__in=as_owner.values("plant__operator"))))


def tell_operators(account: User, user: User, action: str, summary: Text, changes: Sequence[Change] = ()) -> None:
    for operator in operators_of(account):
        record(operator, user, action, summary, changes)


def record_edit(before: User, after: User, site_admin: User) -> None:
    values = ((label, getattr(before, field), getattr(after, field)) for field, label in _FIELDS.items())
    if changes := [(label, old, new) for label, old, new in values if old != new]:
        summary = Text("Changed the account {email}.", "Konto {email} geändert.", email=before.email)
        tell_operators(after, site_admin, "account.edited", summary, changes)


def record_password(account: User, site_admin: User | None = None) -> None:
    """Log that the account's password was set or removed. Without `site_admin`, a command did it."""
    if not site_admin:
        summary = Text(
            "This user's password was set by a command on the server.",
            "Das Passwort dieses Kontos wurde per Befehl auf dem Server gesetzt.",
        )
    elif account.has_usable_password():
        summary = Text("Set the password of {email}.", "Passwort von {email} gesetzt.", email=account.email)
    else:
        summary = Text("Removed the password of {email}.", "Passwort von {email} entfernt.", email=account.email)
    tell_operators(account, site_admin or account, "account.password", summary)


def record_deletion(account: User, site_admin: User) -> None:
    """Call this before the account is deleted, while it still has its roles."""
    summary = Text("Deleted the account {email}.", "Konto {email} gelöscht.", email=account.email)
    tell_operators(account, site_admin, "account.deleted", summary)
