"""Made tests/data/release-8c7f901. It runs on that commit's code alone; the README beside the data says how."""

import io
import json
import lzma
import shutil
import sqlite3
import zipfile
from datetime import date
from decimal import Decimal
from unittest.mock import patch

import time_machine
from calculations.formats.payment_files import PaymentRow
from calculations.formats.series_files import write_series
from calculations.operations.leases import Lease
from calculations.operations.owners import invite_owner
from calculations.operations.payments import record_payments
from calculations.operations.plants import remove_plant
from calculations.operations.sales import change_owner
from calculations.operations.tokens import create_token
from django.conf import settings
from django.core.management import call_command
from django.test.utils import setup_test_environment
from django_tasks_db.models import DBTaskResult

from calculations.engine.plants import Method
from calculations.management import serving
from calculations.management.working import Worker
from calculations.models import Remembered, Statement
from calculations.models.years import StoredCatalogue
from calculations.operations import electing, invitations, jobs, queries, shelves
from calculations.operations.years import open_year
from tests.office import NOW, ONE_LEVEL, ONE_PLANT, SPAN, Office, flat, portal_export
from tests.release import town
from tests.release.looking import client_of, look, look_further
from vne_site.installation.models import LegalText


def work(until_idle=True):
    Worker().run_until_idle()


with patch.object(serving, "work", work, create=True):
    from tests.release.making_8c981d4 import PLANTS, read
    from tests.release.making_94c81d4 import ask, people, settled_twice

TOWN_PLANTS = """\
Anlagen-ID;Name;Netzebene;Energieträger;Leistung [kW];Inbetriebnahme;Stilllegung;Messung;Förderung;Jahresarbeit [kWh]
S1;Wehr;MS;Wasser;500;01.01.1990;;RLM;keine;
S2;Hallenbad;MS;Erdgas;20;01.01.2012;;SLP;KWKG;8000
S3;Dach;MS;Solare Strahlungsenergie;30;01.01.2012;;SLP;EEG;27000
S4;Bäckerei;MS;Erdgas;10;01.01.2012;;SLP;keine;5000
S5;Turbine Nord;MS;Wasser;150;01.01.1990;01.01.2025;RLM;keine;
S6;Alte Turbine;MS;Wasser;120;01.01.1990;01.01.2025;RLM;keine;
"""


def as_before(office):
    """The steps of the releases before, so that the same addresses show them."""
    settled_twice(office)
    held, plant = people(office), office.operator.plants.get(code="P1")
    LegalText.objects.create(kind="imprint", german="Musternetz GmbH, Am Wehr 1")
    open_year(office.operator, 2026, office.clerk, from_last_factors=True)
    letter = electing.record_paper(plant, office.clerk, Method.SMOOTHED, date(2025, 11, 5), NOW, "Ordner 7").election
    electing.withdraw(letter, office.clerk, "Falsche Anlage", NOW)
    change_owner(office.operator.plants.get(code="P2"), office.admin, 2027, "", True, NOW)
    work()
    office.publish(2026, provisional=True)
    read(office.send({"plants.csv": PLANTS.replace(";8000", ";7000")}))  # waits to be confirmed
    return held


def queue_as_before(office):
    plant = office.operator.plants.get(code="P1")
    office.send({"P1.csv": portal_export(SPAN.start, [100] * 96, "Datum;Beginn;P1 [kW]")})
    electing.choose(plant.accesses.get(), 2027, Method.SMOOTHED, NOW)
    queries.answer(ask("Warum so wenig?"), office.clerk, "Wir prüfen das.", NOW)
    invitations.deliver_later([invite_owner(plant, office.admin, "partner@example.org", 2025, None)])


def town_archive():
    """For thirty days the level takes 80 kW less than its plants feed in, and no series says where that goes."""
    series = {"MS Bezug": flat(900, 1100), "MS Entnahme": flat(1005, 1205), "MS Einspeisung": flat(105)}
    summer = slice(180 * 96, 210 * 96)
    series["MS Bezug"].milliwatts[summer], series["MS Entnahme"].milliwatts[summer] = 0, 25 * 10**6
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
        archive.writestr("year.toml", ONE_LEVEL.replace("Musternetz", "Stadtnetz"))
        archive.writestr("plants.csv", TOWN_PLANTS.partition("S5")[0])
        archive.writestr("series/all.csv", write_series(series | {"S1": flat(100)}, SPAN))
    return buffer.getvalue()


def upload_meter(office, name, content, plant, **answers):
    upload = read_again(office.send({name: content}))
    if answers:
        office.answer(upload, layouts={upload.preview["layouts"][0]["layout"]: answers})
    office.answer(upload, targets={read_again(upload).series_rows()[0]["key"]: plant})
    office.confirm(read(upload))


def read_again(upload):
    work()
    upload.refresh_from_db()
    return upload


def publish_three_times(office):
    """The second version drops S4. The third is not settled yet, and nobody opens a statement."""
    office.confirm(read(office.send({"stadtnetz.zip": town_archive()}, None)))
    office.confirm(read(office.send({"turbinen.csv": TOWN_PLANTS})))
    upload_meter(office, "nord.edi", town.mscons(20), "S5")
    upload_meter(office, "sued.csv", town.export(10), "S6", unit="kWh")
    work()
    office.publish()
    paid = [PaymentRow("S1", NOW.date(), Decimal("5000.00")), PaymentRow("S4", NOW.date(), Decimal("4.00"))]
    record_payments(office.year(), office.clerk, paid, NOW.date())
    office.settle()
    remove_plant(office.year().entries.get(plant__code="S4"), office.clerk)
    office.reprice("50.00")
    work()
    office.publish(reason="Neuer Preis, eine Anlage weniger")
    office.settle()
    office.reprice("45.00")
    work()
    office.publish(reason="Noch ein Preis")


def queue_a_sweep(office):
    """This operator has no other task, which would sweep after itself."""
    open_year(office.operator, 2025, office.clerk)
    office.confirm(read(office.send({"dorfnetz.csv": ONE_PLANT})))
    jobs.run(Lease.take())  # the calculation


@time_machine.travel(NOW)
@patch.object(shelves, "LONG", 1)  # so that catalogues and facets are stored
def site(folder):
    call_command("migrate", verbosity=0)
    setup_test_environment()
    first = Office("musternetz", "Musternetz GmbH")
    held = as_before(first)
    second = Office("stadtnetz", "Stadtnetz GmbH")
    publish_three_times(second)
    held["town token"] = create_token(second.admin.memberships.get(), "Abrechnung", False, NOW)
    (folder / "package.zip").write_bytes(town.fetch(client_of(second.auditor.email), town.PACKAGE))

    queue_a_sweep(Office("dorfnetz", "Dorfnetz GmbH"))
    queue_as_before(first)
    second.settle()
    open_year(second.operator, 2026, second.clerk, from_last_factors=True)

    assert len({task.task_name for task in DBTaskResult.objects.filter(status="READY")}) == 8
    assert Statement.objects.exclude(document=None).count() == 1
    assert {row.kind for row in StoredCatalogue.objects.all()} == {
        "register",
        "amounts",
        "statements",
        "facets",
        "methods",
    }
    assert sorted(row.kind for row in Remembered.objects.all()) == ["layout", "name", "name"]

    with lzma.open(folder / "database.sql.xz", "wt", encoding="utf-8") as dump:
        dump.writelines(f"{line}\n" for line in sqlite3.connect(settings.DATABASES["default"]["NAME"]).iterdump())
    shutil.copytree(settings.MEDIA_ROOT, folder / "uploads")
    call_command("backup", folder / "backup.zip")

    # What follows opens the statements and runs the tasks, and so comes after the site is saved.
    seen = {"held": held, **look(), **look_further(held)}
    seen["stored"] = {key: value for key, value in seen["stored"].items() if not key.startswith("statement ")}
    work()
    seen |= town.look_at_town(held)
    (folder / "seen.json").write_text(json.dumps(seen, indent=1, ensure_ascii=False) + "\n", "utf-8")
