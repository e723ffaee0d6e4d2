from collections import defaultdict
from typing import Any

from django.db import migrations
from django.db.models import F
from django.utils import timezone

from calculations.formats.addresses import ascii_address, normal_address


def _misspelt(rows: Any) -> set[str]:
    return {normal_address(email) for email in rows.values_list("email", flat=True) if normal_address(email) != email}


def respell_users(apps: Any, schema_editor: Any) -> None:
    """Of two accounts for one mailbox, the one in use gets the address and what the other may see.

    The other is deactivated, and keeps its entries in the logs.
    """
    users = apps.get_model("accounts", "User").objects
    wanted, twins = _misspelt(users), defaultdict(list)
    for user in users.order_by("-is_active", "-is_staff", F("last_login").desc(nulls_last=True), "pk"):
        if normal_address(user.email) in wanted:
            twins[normal_address(user.email)].append(user)
    for address, (kept, *others) in twins.items():
        apps.get_model("account", "EmailAddress").objects.filter(user__in=[kept, *others]).delete()  # allauth's copy
        for other in others:
            if other.is_active:
                other.plant_accesses.exclude(plant__in=kept.plant_accesses.values("plant")).update(user=kept)
                other.memberships.exclude(operator__in=kept.memberships.values("operator")).update(user=kept)
                other.queries.update(user=kept)
            users.filter(pk=other.pk).update(is_active=False, email=f"twin-{other.pk}.{ascii_address(address)}"[:254])
        users.filter(pk=kept.pk).update(email=address)


def respell_invitations(apps: Any, schema_editor: Any) -> None:
    """Of two open invitations for one mailbox, one is withdrawn, and the other gains its plants."""
    invitations = apps.get_model("calculations", "Invitation").objects
    for each in list(invitations.all()):
        if (address := normal_address(each.email)) == each.email:
            continue
        twin = invitations.filter(operator=each.operator_id, email=address, role=each.role, closed=None).first()
        if twin and not each.closed:
            each.plants.exclude(plant__in=twin.plants.values("plant")).update(invitation=twin)
            each.state, each.closed = "withdrawn", timezone.now()
        each.email = address
        each.save()


def send_unsent_invitations(apps: Any, schema_editor: Any) -> None:
    """A worker puts each waiting invitation without a link into the outbox."""
    unsent = apps.get_model("calculations", "Invitation").objects.filter(state__in=["waiting", "failed"])
    unsent.update(state="waiting", digest="", expires=None)


class Migration(migrations.Migration):
    dependencies = [
        ("calculations", "0020_outbox"),
        ("accounts", "0003_statement_for_every_plant"),
        ("account", "0009_emailaddress_unique_primary_email"),
    ]

    operations = [
        migrations.RunPython(respell_users, migrations.RunPython.noop),
        migrations.RunPython(respell_invitations, migrations.RunPython.noop),
        migrations.RunPython(send_unsent_invitations, migrations.RunPython.noop),
    ]
