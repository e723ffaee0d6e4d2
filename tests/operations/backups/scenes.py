"""What the tests of backups do inside a site's own process."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path
from unittest.mock import patch

import pytest
from django.contrib.auth.models import Permission
from django.core.cache import cache
from django.core.files.storage import default_storage
from django.db import IntegrityError, connections
from django.test import Client, override_settings
from django.test.utils import setup_test_environment

from calculations.engine.findings import Refusal
from calculations.formats.lists.payments import PaymentRow
from calculations.formats.sources import Source
from calculations.formats.stored.backups import Writer
from calculations.models import LogEntry, Remembered, SheetVersion, Statement, Upload
from calculations.operations import uploads
from calculations.operations.backups import back_up, restore
from calculations.operations.billing.payments import record_payments
from calculations.operations.billing.statements import statement_pdf
from tests import settings as quick
from tests.office import NOW, Office, one_level
from tests.web.routes import all_parameters
from vne_site.accounts.models import Operator, User
from vne_site.installation import keys, locks

AWKWARD = 'tab\t line\r\n back\\slash \\N "quote" \u2028 ö € 🙂'


def fill():
    """A row in nearly every table, and values that a careless copy would change."""
    setup_test_environment()
    with override_settings(TASKS=quick.TASKS, SITE_URL=quick.SITE_URL, PASSWORD_HASHERS=quick.PASSWORD_HASHERS):
        office = Office("musternetz", "Musternetz GmbH")
        office.load(one_level())
        office.publish()
        office.settle()
        office.reprice("50.00")
        office.publish(reason="Neuer Preis")
        statement_pdf(office.settle().statements.get())
        office.owner_of("P1", "owner@example.org")
        record_payments(office.year(), office.clerk, [PaymentRow("P1", NOW.date(), Decimal("0.01"))], NOW.date())
        all_parameters(office)
    office.send({"queued.csv": "waits for a worker"})
    office.admin.user_permissions.add(Permission.objects.last())
    Client().force_login(office.clerk)
    User.objects.filter(pk=office.auditor.pk).update(last_login=datetime(2025, 10, 26, 0, 30, 0, 1, UTC))
    Operator.objects.update(address=AWKWARD, logo=bytes(range(256)), reservations="")
    for key, value in enumerate([{"z": AWKWARD, "a": [2**70, None, {}]}, "12", 12, []]):
        office.operator.remembered.create(kind="name", key=str(key), value=value)
    deleted = office.operator.remembered.create(kind="name", key="deleted", value="")
    facts = {"deleted": deleted.pk, "secret": keys.encrypt("a second factor")}
    deleted.delete()
    return facts


def carry_on(facts):
    assert keys.decrypt(facts["secret"]) == "a second factor"
    assert Remembered.objects.create(operator=Operator.objects.first(), value="").pk > facts["deleted"]
    assert Statement.objects.filter(replaces__isnull=False).exists()
    assert User.objects.filter(last_login=datetime(2025, 10, 26, 0, 30, 0, 1, UTC)).exists()
    cache.set("key", 1)
    assert cache.get("key") == 1
    for model, change in ((SheetVersion, {"reason": "x"}), (LogEntry, {"action": "x"})):
        with pytest.raises(IntegrityError, match="never changes"):
            model.objects.update(**change)


def back_up_while_others_write(file):
    """An upload is discarded before its file is copied, and a user is added before each table is."""
    doomed = Upload.objects.get(title="queued.csv")

    def meanwhile(act):
        def elsewhere():
            act()
            connections.close_all()

        ThreadPoolExecutor(1).submit(elsewhere).result(timeout=30)

    def open_file(*arguments, real=default_storage.open):
        meanwhile(lambda: uploads.discard(doomed))
        return real(*arguments)

    def add_table(writer, name, *arguments, real=Writer.add_table):
        meanwhile(lambda: User.objects.create_user(f"{name}@later.example"))
        return real(writer, name, *arguments)

    with patch.object(default_storage, "open", open_file), patch.object(Writer, "add_table", add_table):
        _, findings = back_up(Path(file), NOW)
    return len(findings)


def restore_while_running(file):
    with locks.running(), pytest.raises(Refusal) as refused:
        restore(Source.of_path(Path(file)), replace=True)
    return str(refused.value)
