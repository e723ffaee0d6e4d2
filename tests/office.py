"""An operator's office for tests: its staff, its files, and the short way through each operation."""

import io
import json
import zipfile
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import cache
from hashlib import md5
from pathlib import Path
from unittest.mock import patch

import numpy as np
from django.core.files.base import ContentFile

from calculations.engine.basics.quarter_hours import BERLIN, index_of, start_of, year_span
from calculations.engine.basics.texts import Text
from calculations.engine.levels import Level
from calculations.engine.metering.series import Series
from calculations.engine.years import Prices
from calculations.formats.documents.pdf import to_pdf
from calculations.formats.profiles import read_file
from calculations.formats.writing.series_files import write_series
from calculations.operations import uploads
from calculations.operations.billing.statements import settle_year
from calculations.operations.years.editing import edit_year
from calculations.operations.years.plants import grant_access
from calculations.operations.years.publishing import Decision, publish
from vne_site.accounts.models import Membership, Operator, Role, User

BY_HAND = Path(__file__).parent / "data" / "by-hand"
NOW = datetime(2026, 6, 15, 12, tzinfo=BERLIN)
SPAN = year_span(2025)
PEAK = index_of(datetime(2025, 1, 20, 17, 45, tzinfo=BERLIN))

ONE_LEVEL = """operator = "Musternetz GmbH"
year = 2025
scheme = "factors"
[levels.MS]
reference_capacity_price = 60.00
reference_energy_price = 0.10
"""
ONE_PLANT = """Anlagen-ID;Name;Netzebene;Energieträger;Leistung [kW];Inbetriebnahme;Messung;Förderung
P1;Mühle;MS;Wasser;500;01.01.1990;RLM;keine
"""


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def by_hand(old="", new=""):
    return {file.name: file.read_text("utf-8").replace(old, new) for file in BY_HAND.iterdir()}


def flat(kw, at_peak=None, gaps=()):
    series = Series.measured(SPAN.start, np.full(len(SPAN), kw * 10**6, np.int64))
    series.milliwatts[PEAK - SPAN.start] = (at_peak or kw) * 10**6
    for index in gaps:
        series.milliwatts[index - SPAN.start], series.status[index - SPAN.start] = 0, 3
    return series


@cache
def _one_levels_series(plant_gaps):
    level = {"MS Bezug": flat(900, 1100), "MS Rückspeisung": flat(0), "MS Entnahme": flat(1000, 1200)}
    return write_series(level, SPAN), write_series({"P1": flat(100, gaps=plant_gaps)}, SPAN)


def one_level(plant_gaps=()):
    """The plant feeds 100 kW all year, and that is all the inflow: it earns 100 kW · 60 € + 876,000 kWh · 0.10 ct."""
    level, plant = _one_levels_series(tuple(plant_gaps))
    return {"year.toml": ONE_LEVEL, "plants.csv": ONE_PLANT, "series/level.csv": level, "series/plant.csv": plant}


def portal_export(first, values, header="Datum;Zeit;Wert"):
    """Quarter-hours from `first` on, as a portal writes them: one time a row, and by default no unit."""
    rows = (f"{start_of(first + at):%d.%m.%Y;%H:%M};{value}" for at, value in enumerate(values))
    return "\n".join([header, *rows])


_pdfs = {}


def _set_once(document, logo, *, day):
    """Hundreds of tests publish the same few sheets, and the same input gives the same bytes."""
    key = (json.dumps(document), logo, day)
    if key not in _pdfs:
        _pdfs[key] = to_pdf(document, logo, day=day)
    return _pdfs[key]


_readings = {}


def _read_once(source, answers, progress):
    """Hundreds of tests begin with the same few years. Those about uploads use `send`, which reads every time."""
    key = (source.name, md5(source.head(source.size)).digest(), *sorted(answers.items()))
    if key not in _readings:
        _readings[key] = read_file(source, answers, progress)
    return _readings[key]


class Office:
    def __init__(self, slug, name):
        self.operator = Operator.objects.create(name=name, slug=slug)
        self.admin, self.clerk, self.auditor = (self._member(role) for role in (Role.ADMIN, Role.CLERK, Role.AUDITOR))

    def _member(self, role):
        user = User.objects.create_user(f"{role}@{self.operator.slug}.example")
        return Membership.objects.create(operator=self.operator, user=user, role=role).user

    def year(self, number=2025):
        return self.operator.years.get(year=number)

    def send(self, files, year=2025):
        chosen = [ContentFile(data if isinstance(data, bytes) else data.encode(), name) for name, data in files.items()]
        upload = uploads.receive(self.operator, self.clerk, chosen, year, NOW)
        upload.refresh_from_db()
        return upload

    def send_year(self, files):
        return self.send({"year.zip": zipped(files)}, None)

    def answer(self, upload, **answers):
        uploads.answer(upload, answers)
        upload.refresh_from_db()

    def confirm(self, upload):
        return uploads.confirm(upload, self.clerk, NOW)

    def load(self, files=None):
        with patch("calculations.operations.uploads.reading.read_file", _read_once):
            return self.confirm(self.send_year(files or by_hand()))

    def decision(self, number=2025, **changes):
        year = self.year(number)
        warnings = {finding["code"] for finding in year.calculation.found("warning")}
        return replace(Decision(year.revision, year.versions.count(), False, "", warnings), **changes)

    def publish(self, number=2025, **changes):
        with patch("calculations.operations.years.publishing.to_pdf", _set_once):
            return publish(self.year(number), self.clerk, self.decision(number, **changes), NOW)

    def settle(self, number=2025):
        run = settle_year(self.year(number), self.clerk, NOW)
        run.refresh_from_db()
        return run

    def reprice(self, capacity_price):
        def edit(given):
            level = replace(given.levels[Level.MS], reference=Prices(Decimal(capacity_price), Decimal("0.10")))
            return replace(given, levels={**given.levels, Level.MS: level})

        edit_year(self.year(), self.clerk, edit, Text("Prices", "Preise"))

    def amount(self, code, number=2025):
        return self.year(number).calculation.amounts.get(plant__code=code)

    def owner_of(self, code, email, first=2009, last=None):
        grant_access(self.operator.plants.get(code=code), self.admin, email, first, last)
        return User.objects.get(email=email)


def said(findings, severity="error"):
    return " ".join(finding["text"]["en"] for finding in findings if finding["severity"] == severity)
