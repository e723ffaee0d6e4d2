"""Requiring a second factor of an operator's staff, and taking away one that is lost."""

from allauth.mfa.models import Authenticator
from django.db import transaction

from calculations.engine.basics.texts import Text
from calculations.operations.audit_log import record
from calculations.operations.people.accounts import tell_operators
from vne_site.accounts.models import Operator, User


@transaction.atomic
def require_second_factor(operator: Operator, user: User, required: bool) -> None:
    changing = Operator.objects.filter(pk=operator.pk).exclude(require_second_factor=required)
    if changing.update(require_second_factor=required):
        summary = Text("Changed the rule for signing in.", "Regel für die Anmeldung geändert.")
        change = (Text("Second factor required", "Zweiter Faktor verlangt"), not required, required)
        record(operator, user, "operator.second_factor", summary, [change])


@transaction.atomic
def reset_second_factor(user: User, site_admin: User | None = None) -> bool:
    """Remove the user's second factor, and log that at each of their operators. Returns False if they had none."""
    if not Authenticator.objects.filter(user=user).delete()[0]:
        return False
    summary = (
        Text("Reset the second factor of {email}.", "Zweiten Faktor von {email} zurückgesetzt.", email=user.email)
        if site_admin
        else Text(
            "This user's second factor was reset by a command on the server.",
            "Der zweite Faktor dieses Kontos wurde per Befehl auf dem Server zurückgesetzt.",
        )
    )
    tell_operators(user, site_admin or user, "staff.second_factor_reset", summary)
    return True
