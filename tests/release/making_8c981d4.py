"""Made tests/data/release-8c981d4. It runs on that commit's code alone; the README beside the data says how."""

import io
import json
import lzma
import shutil
import sqlite3
import zipfile
from decimal import Decimal

from calculations.formats.payment_files import PaymentRow
from calculations.formats.series_files import write_series
from calculations.operations.payments import record_payments
from calculations.operations.settling import statement_pdf
from django.conf import settings
from django.core.management import call_command

from calculations.management.serving import work
from calculations.models import Statement
from tests.office import NOW, ONE_LEVEL, SPAN, Office, by_hand, flat, portal_export
from tests.release.looking import look

PLANTS = """\
Anlagen-ID;Name;Netzebene;Energieträger;Leistung [kW];Inbetriebnahme;Messung;Förderung;Jahresarbeit [kWh]
P1;Mühle;MS;Wasser;500;01.01.1990;RLM;keine;
P2;Mikro-BHKW;MS;Erdgas;20;01.01.2012;SLP;KWKG;8000
P3;Dach;MS;Solare Strahlungsenergie;30;01.01.2012;SLP;EEG;27000
"""


def year_archive():
    series = {"MS Bezug": flat(900, 1100), "MS Entnahme": flat(1004, 1204), "P1": flat(100)}
    files = {"year.toml": ONE_LEVEL, "plants.csv": PLANTS, "series/all.csv": write_series(series, SPAN)}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def read(upload):
    work(until_idle=True)
    upload.refresh_from_db()
    assert upload.staged, upload.preview
    return upload


def small_site():
    call_command("migrate", verbosity=0)
    office = Office("musternetz", "Musternetz GmbH")
    office.confirm(read(office.send_year(by_hand())))
    work(until_idle=True)


def site(folder):
    call_command("migrate", verbosity=0)
    office = Office("musternetz", "Musternetz GmbH")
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
    read(office.send({"plants.csv": PLANTS.replace(";8000", ";7000")}))  # waits to be confirmed
    office.send({"P1.csv": portal_export(SPAN.start, [100] * 96, "Datum;Beginn;P1 [kW]")})  # waits to be read

    with lzma.open(folder / "database.sql.xz", "wt", encoding="utf-8") as dump:
        dump.writelines(f"{line}\n" for line in sqlite3.connect(settings.DATABASES["default"]["NAME"]).iterdump())
    shutil.copytree(settings.MEDIA_ROOT, folder / "uploads")
    (folder / "seen.json").write_text(json.dumps(look(), indent=1, ensure_ascii=False) + "\n", "utf-8")
