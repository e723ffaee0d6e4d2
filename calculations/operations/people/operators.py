"""An operator's own settings. They shape future sheets; a published one keeps its copy."""

from collections.abc import Mapping

from django.db import transaction

from calculations.engine.basics.texts import Text
from calculations.formats.documents.logos import clean_logo
from calculations.models import ApprovalRequest
from calculations.operations.audit_log import Change, record
from vne_site.accounts.models import Operator, User

SETTINGS = {
    "name": Text("Name", "Name"),
    "address": Text("Address", "Anschrift"),
    "reservations": Text("Reservations", "Vorbehalte"),
    "public_derivation": Text("Derivation is public", "Herleitung ist öffentlich"),
    "second_approval": Text("Second person approves", "Vier-Augen-Prinzip"),
    "statement_for_every_plant": Text("Every plant gets a statement", "Jede Anlage erhält eine Abrechnung"),
}


def take_turn(operator: Operator) -> None:
    """Others who change this operator's people, elections or several years wait until this transaction ends."""
    Operator.objects.select_for_update(no_key=True).only("pk").get(pk=operator.pk)


@transaction.atomic
def edit_operator(operator: Operator, user: User, values: Mapping[str, object], logo: bytes | None = None) -> None:
    """A `logo` of None keeps the present one, and an empty one removes it."""
    take_turn(operator)
    operator = Operator.objects.get(pk=operator.pk)
    changes: list[Change] = []
    for field, label in SETTINGS.items():
        if field in values and values[field] != getattr(operator, field):
            changes.append((label, getattr(operator, field), values[field]))
            setattr(operator, field, values[field])
    if logo is not None and (logo or operator.logo):
        changes.append((Text("Logo", "Logo"), bool(operator.logo), bool(logo)))
        operator.logo = logo and clean_logo(logo)
    if changes:
        operator.save()
        ApprovalRequest.objects.filter(year__operator=operator).delete()  # they asked for another document
        record(operator, user, "operator.edited", Text("Changed the settings.", "Einstellungen geändert."), changes)
