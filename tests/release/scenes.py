"""What the tests do with a released site's data, inside its own process."""

from decimal import Decimal

import pytest
import time_machine
from django.core import mail
from django.core.management import call_command
from django.db import IntegrityError
from django.test import Client, override_settings
from django.test.utils import setup_test_environment
from django_tasks_db.models import DBTaskResult

from calculations.engine.plants import Method
from calculations.management.working import Worker
from calculations.models import Calculation, Election, SheetVersion, Upload
from calculations.models.uploads import StagedEntry
from calculations.operations.billing.payments import quantities_of
from calculations.operations.mail.schedule import send_due
from calculations.operations.years.editing import open_year
from tests.authenticator import code
from tests.electing import in_force
from tests.office import NOW, Office
from tests.release import town
from tests.release.looking import OFFICE, PASSWORD, YEAR, client_of, look, look_further
from tests.release.rewording import reword
from vne_site.accounts.models import Operator, User


def old_office(slug="musternetz"):
    office = object.__new__(Office)
    office.operator = Operator.objects.get(slug=slug)
    office.admin, office.clerk = (User.objects.get(email=f"{role}@{slug}.example") for role in ("admin", "clerk"))
    return office


@time_machine.travel(NOW)
@override_settings(SITE_URL="http://localhost")
def look_and_carry_on(held, in_place):
    """`held` has the secrets of the site's users, from 0.2.0 on."""
    if in_place:
        call_command("migrate", verbosity=0)
    setup_test_environment()
    seen = look() | (look_further(held) if held else {})
    open_the_other_pages()
    run_the_queue()
    if held and "town token" in held:
        seen |= town.look_at_town(held)
        with pytest.MonkeyPatch.context() as patch:
            reword(patch)
            assert dict(town.statements()) == seen["statements"]
        correct_the_towns_meters()
    if held:
        sign_in(held, same_secret_key=in_place)
        find_elections_and_mails()
    else:  # the statements of a release that sent no e-mails are not announced after the upgrade
        send_due(NOW)
        assert mail.outbox == []
    carry_on()
    return seen


def run_the_queue():
    """Whether each task has done its work shows later, in mails, statements and amounts. A sweep's shows here."""
    left = [Calculation.objects.filter(year__operator__slug="dorfnetz", revision=1)]
    left += [StagedEntry.objects.filter(upload__operator__slug="dorfnetz")]
    before = [rows.count() for rows in left]
    Worker().run_until_idle()
    assert not list(DBTaskResult.objects.exclude(status="SUCCESSFUL").values_list("task_path", "traceback"))
    if Operator.objects.filter(slug="dorfnetz"):
        assert (before, [rows.count() for rows in left]) == ([1, 1], [0, 0])


def correct_the_towns_meters():
    """The remembered layout and names leave nothing to ask, and the new values replace those of the same meters."""
    office = old_office("stadtnetz")
    upload = office.send({"nord2.edi": town.mscons(25), "sued2.csv": town.export(15)})
    Worker().run_until_idle()
    assert office.confirm(upload)
    Worker().run_until_idle()
    energies = [quantities_of(office.amount(code)).energy_kwh for code in ("S5", "S6")]
    assert energies == [25 * town.QUARTERS, 15 * town.QUARTERS], energies


def sign_in(held, same_secret_key):
    visitor, returning = (Client(headers={"Host": "localhost"}) for _ in range(2))
    assert "Am Wehr 1" in visitor.get("/impressum/").text and "new@example.org" in visitor.get(held["invitation"]).text
    visitor.post("/accounts/login/", {"login": "auditor@musternetz.example", "password": PASSWORD})
    assert visitor.get(f"{OFFICE}/").status_code == 302
    visitor.post("/accounts/2fa/authenticate/", {"code": code(held["app"], 1)})
    assert visitor.get(f"{OFFICE}/").status_code == 200
    returning.cookies["sessionid"] = held["session"]
    assert returning.get(f"{OFFICE}/").status_code == (200 if same_secret_key else 302)


def find_elections_and_mails():
    """The mails are those of the tasks that the release left in the queue."""
    office, owner = old_office(), client_of("owner@example.org")
    assert [each.withdrawn for each in Election.objects.order_by("pk")] == [True, False]
    assert [in_force(office, "P1", year)[0] for year in (2026, 2027)] == [Method.ACTUAL, Method.SMOOTHED]
    assert owner.get("/owner/plants/1/election/2/").status_code == 200
    assert "Wir prüfen das." in owner.get("/owner/queries/1/").text
    told = sorted(message.to[0].partition("@")[0] for message in mail.outbox)
    assert told == ["admin", "clerk", "owner", "owner", "partner"]
    assert open_year(office.operator, 2027, office.clerk).entries.get(plant__code="P2").facts.small_business


def open_the_other_pages():
    client = client_of("admin@musternetz.example")
    pages = [f"{OFFICE}/{page}" for page in ("", "log/", "uploads/")]
    pages += [f"{OFFICE}/uploads/{each.pk}/" for each in old_office().operator.uploads.filter(confirmed=None)]
    pages += [f"{YEAR}/{page}" for page in ("", "plants/", "plants/1/access/", "series/", "checks/5/", "publication/")]
    pages += [f"{YEAR}/versions/1/{file}" for file in ("package.zip", "statements.zip", "amounts.csv")]
    for url in [*pages, "/sheets/musternetz/2025/sheet.xlsx", "/api/v1/sheets/musternetz/2025/v1"]:
        response = client.get(url)
        assert response.status_code == 200 and response.getvalue(), url
    for page in ("plants", "amounts", "settlement"):  # Releases 0.3.0 and 0.3.1 stored data for these searches.
        rows = client.get(f"{YEAR}/{page}/?q=p2").text.partition("<tbody")[2].partition("</tbody")[0]
        assert rows.count("<tr") == 1 and "P2" in rows, page


def carry_on():
    """Finish what the release left waiting, and correct its sheet once more."""
    office = old_office()
    assert [row["target"] for row in Upload.objects.get(title="P1.csv").series_rows()] == ["P1"]
    for _ in range(2):  # the first time may only renew the preview
        office.confirm(Upload.objects.get(title="plants.csv"))
        Worker().run_until_idle()
    assert office.amount("P2").net_eur == Decimal("7.00")  # 7,000 kWh · 0.10 ct

    office.reprice("40.00")
    Worker().run_until_idle()
    office.publish(reason="Noch ein Preis")
    run = office.settle()
    Worker().run_until_idle()
    statement = run.statements.get(amount__plant__code="P1")
    # (100 kW · 40 € + 876,000 kWh · 0.10 ct) · 1.19 = 5,802.44 €, of which 5,000 € are paid.
    assert (statement.replaces.number, statement.balance_eur) == ("2025-2-00001", Decimal("802.44"))
    assert "802,44" in client_of("owner@example.org").get(f"/owner/statements/{statement.pk}/").text
    with pytest.raises(IntegrityError, match="never changes"):
        SheetVersion.objects.update(reason="x")
