"""Addresses that were stored in either spelling, and invitations that were never sent."""

from importlib import import_module
from pathlib import Path

import pytest
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from calculations import migrations
from calculations.models import Invitation, PlantAccess
from calculations.operations.mail.schedule import send_due
from vne_site.accounts.models import User

(FILE,) = Path(migrations.__file__).parent.glob("*_addresses_and_unsent_invitations.py")
LETTERS, ENCODED = "müller.example", "xn--mller-kva.example"


@pytest.fixture
def stored(office):
    """The models as migrations see them, which store an address as it is given."""
    office.load()
    return MigrationLoader(connection).project_state().apps


def migrate(apps):
    for operation in import_module(f"calculations.migrations.{FILE.stem}").Migration.operations:
        operation.code(apps, None)


def test_each_mailbox_has_one_account_that_signs_in_and_sees_the_plants_of_both(office, stored, client):
    users = stored.get_model("accounts", "User").objects
    listed, typed = office.owner_of("A1", f"a@{LETTERS}"), office.owner_of("A2", "typed@example.org")
    typed.set_password("in use")
    users.filter(pk=typed.pk).update(email=f"a@{ENCODED}", last_login=timezone.now(), password=typed.password)
    users.create(email=f"b@{ENCODED}", password=typed.password)
    migrate(stored)
    for address in (f"a@{LETTERS}", f"a@{ENCODED}", f"b@{LETTERS}", f"b@{ENCODED}"):
        assert client.post("/accounts/login/", {"login": address, "password": "in use"}).status_code == 302
        client.logout()
    assert set(PlantAccess.objects.values_list("user", "plant__code")) == {(typed.pk, "A1"), (typed.pk, "A2")}
    assert not User.objects.get(pk=listed.pk).is_active


def test_each_mailbox_has_one_invitation_and_the_unsent_go_out_once(office, stored, mailoutbox):
    for email, state, code in [
        (f"a@{ENCODED}", "sent", "A1"),
        (f"a@{LETTERS}", "sent", "A2"),
        (f"b@{ENCODED}", "failed", "A1"),
        ("c@example.org", "waiting", "A1"),
        ("d@example.org", "bounced", "A1"),
    ]:
        invitation = stored.get_model("calculations", "Invitation").objects.create(
            operator_id=office.operator.pk, invited_by_id=office.admin.pk, email=email, state=state, digest="old"
        )
        invitation.plants.create(plant_id=office.operator.plants.get(code=code).pk, first_year=2025)
    migrate(stored)
    for _ in range(2):
        send_due(timezone.now())
    assert [mail.to for mail in mailoutbox] == [[f"b@{ENCODED}"], ["c@example.org"]]
    assert Invitation.objects.pending().get(email=f"a@{LETTERS}").plants.count() == 2
