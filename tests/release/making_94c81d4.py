"""Made tests/data/release-94c81d4. It runs on that commit's code alone; the README beside the data says how."""

import json
import lzma
import re
import shutil
import sqlite3
from datetime import date
from decimal import Decimal

import time_machine
from calculations.formats.payment_files import PaymentRow
from calculations.formats.sheet_tokens import token_of
from calculations.operations.owners import invite_owner
from calculations.operations.payments import record_payments
from calculations.operations.sales import change_owner
from calculations.operations.settling import statement_pdf
from calculations.operations.staff import invite_colleague
from calculations.operations.tokens import create_token
from django.conf import settings
from django.core import mail
from django.core.management import call_command
from django.test.utils import setup_test_environment

from calculations.engine.plants import Method
from calculations.management.serving import work
from calculations.models import Query, Statement
from calculations.operations import electing, invitations, notices, queries
from calculations.operations.years import open_year
from tests.authenticator import code
from tests.office import NOW, SPAN, Office, portal_export
from tests.release.looking import PASSWORD, client_of, look, look_further
from tests.release.making_8c981d4 import PLANTS, read, year_archive
from vne_site.installation.models import LegalText


def settled_twice(office):
    """The same steps as in the release before, so that the same addresses show them."""
    office.confirm(read(office.send({"year.zip": year_archive()}, None)))
    office.owner_of("P1", "owner@example.org")
    work(until_idle=True)
    office.publish()
    record_payments(office.year(), office.clerk, [PaymentRow("P1", NOW.date(), Decimal("5000.00"))], NOW.date())
    office.settle()
    office.reprice("50.00")
    work(until_idle=True)
    office.publish(reason="Neuer Preis")
    office.settle()
    work(until_idle=True)
    statement_pdf(Statement.objects.get(number="2025-2-00001"))
    notices.send_due(NOW)


def people(office):
    """Gives what only its users hold."""
    office.auditor.set_password(PASSWORD)
    office.auditor.save()
    browser = client_of(office.auditor.email)
    app = re.search(r">([A-Z2-7]{32})</code>", browser.get("/accounts/2fa/totp/activate/").text)[1]
    browser.post("/accounts/2fa/totp/activate/", {"code": code(app)})
    invitations.deliver(invite_colleague(office.operator, office.admin, "new@example.org", "clerk", NOW).pk, NOW)
    return {
        "app": app,
        "session": browser.session.session_key,
        "invitation": re.search(r"/invitations/\S+", mail.outbox[-1].body)[0],
        "token": create_token(office.admin.memberships.get(), "Abrechnung", True, NOW),
        "typed": token_of(office.year().current_version.sheet),
    }


def ask(message):
    browser, page = client_of("owner@example.org"), "/owner/plants/1/2025"
    checked = browser.post(f"{page}/check/", {"credited": "2.126,00"}).text
    browser.post(
        f"{page}/query/", {"result": re.search(r'name="result" value="(.*?)"', checked)[1], "message": message}
    )
    return Query.objects.get(message=message)


@time_machine.travel(NOW)
def site(folder):
    call_command("migrate", verbosity=0)
    setup_test_environment()
    office = Office("musternetz", "Musternetz GmbH")
    settled_twice(office)
    held, plant = people(office), office.operator.plants.get(code="P1")
    LegalText.objects.create(kind="imprint", german="Musternetz GmbH, Am Wehr 1")
    open_year(office.operator, 2026, office.clerk, from_last_factors=True)
    letter = electing.record_paper(plant, office.clerk, Method.SMOOTHED, date(2025, 11, 5), NOW, "Ordner 7").election
    electing.withdraw(letter, office.clerk, "Falsche Anlage", NOW)
    change_owner(office.operator.plants.get(code="P2"), office.admin, 2027, "", True, NOW)
    work(until_idle=True)
    office.publish(2026, provisional=True)
    read(office.send({"plants.csv": PLANTS.replace(";8000", ";7000")}))  # waits to be confirmed

    # Each of these leaves a task in the queue.
    office.send({"P1.csv": portal_export(SPAN.start, [100] * 96, "Datum;Beginn;P1 [kW]")})
    electing.choose(plant.accesses.get(), 2027, Method.SMOOTHED, NOW)
    queries.answer(ask("Warum so wenig?"), office.clerk, "Wir prüfen das.", NOW)
    invitations.deliver_later([invite_owner(plant, office.admin, "partner@example.org", 2025, None)])

    with lzma.open(folder / "database.sql.xz", "wt", encoding="utf-8") as dump:
        dump.writelines(f"{line}\n" for line in sqlite3.connect(settings.DATABASES["default"]["NAME"]).iterdump())
    shutil.copytree(settings.MEDIA_ROOT, folder / "uploads")
    call_command("backup", folder / "backup.zip")
    seen = {"held": held, **look(), **look_further(held)}
    (folder / "seen.json").write_text(json.dumps(seen, indent=1, ensure_ascii=False) + "\n", "utf-8")
