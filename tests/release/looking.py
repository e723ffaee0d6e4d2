"""What a site of tests/data/release-* shows. The same look was taken with the code that stored it."""

import hashlib
import json
import re

from django.test import Client

from calculations.models import LogEntry, PlantAmount, SeriesData, Statement, UploadedFile
from vne_site.accounts.models import User

OFFICE = "/operator/musternetz"
YEAR = f"{OFFICE}/years/2025"
FILES = {
    "owner@example.org": [
        *(f"/sheets/musternetz/2025/v{n}/sheet.{ending}" for n in (1, 2) for ending in ("pdf", "toml", "csv")),
        "/owner/statements/4/statement.pdf",
    ],
    "auditor@musternetz.example": [f"{YEAR}/statements/4/statement.pdf", f"{OFFICE}/uploads/1/files/1/"],
}
PAGES = {
    "owner@example.org": [
        "/sheets/musternetz/2025/",
        "/sheets/musternetz/2025/v1/",
        "/owner/plants/1/2025/",
        "/owner/statements/1/",
        "/owner/statements/4/",
    ],
    "auditor@musternetz.example": [
        *(f"{YEAR}/{page}/" for page in ("amounts", "factors", "payments", "settlement", "plants/1", "statements/5")),
        f"{YEAR}/versions/2/changes/",
        f"{OFFICE}/uploads/1/",
    ],
}
PASSWORD = "made up for this test alone"
API = [
    "sheets/musternetz/2025/v1",
    "sheets/musternetz/2026",
    *(f"operators/musternetz/{path}" for path in ("years", "years/2026/plants", "years/2026/amounts", "uploads/2")),
    "operators/musternetz/years/2025/amounts?version=1",
]
"""None of them has a text that is worded anew for each request."""


def client_of(email):
    client = Client(headers={"Host": "localhost"})
    client.force_login(User.objects.get(email=email))
    return client


def fetched(addresses):
    for email, urls in addresses.items():
        client = client_of(email)
        for url in urls:
            response = client.get(url, {"show": "all"} if url.endswith("/amounts/") else None)
            assert response.status_code == 200, (url, response.status_code)
            yield url, response.getvalue()


def digest(data):
    return hashlib.sha256(data if isinstance(data, bytes) else json.dumps(data, sort_keys=True).encode()).hexdigest()


def euros(page):
    return " ".join(sorted(set(re.findall(r"[\d.]+,\d\d+(?=\s*€)", page))))


def look():
    series = {row.pk: SeriesData.load(row.pk) for row in SeriesData.objects.all()}
    return {
        "files": {url: digest(content) for url, content in fetched(FILES)},
        "figures": {url: euros(content.decode()) for url, content in fetched(PAGES)},
        "stored": {
            **{f"amount {row.pk}": digest(row.detail) for row in PlantAmount.objects.all()},
            # The releases stored a document when it was first opened, so they saw either nothing or its content.
            **{
                f"statement {row.number}": f"{digest(row.document)} {digest(row.content)}"
                for row in Statement.objects.all()
            },
            **{
                f"series {pk}": digest(each.milliwatts.tobytes() + each.status.tobytes()) for pk, each in series.items()
            },
            **{f"log {row.pk}": digest([row.summary, row.changes]) for row in LogEntry.objects.all()},
            **{f"upload {row.name}": digest(row.open().read()) for row in UploadedFile.objects.all()},
        },
    }


def leaves(data, path=""):
    if not isinstance(data, dict | list):
        return [f"{path}={data}"]
    parts = data.items() if isinstance(data, dict) else enumerate(data)
    return [leaf for key, value in parts for leaf in leaves(value, f"{path}.{key}")]


def look_further(held):
    """At what came with 0.2.0. `held` has the secrets of its users."""
    program = Client(headers={"Host": "localhost", "Authorization": f"Bearer {held['token']}"})
    typed = f"/calculator/?sheet=typed&typed={held['typed']}&level=MS&method=smoothed&energy=876000"
    pages = {"owner@example.org": [typed, "/owner/queries/1/", "/owner/plants/1/2026/"]}
    return {
        "api": {url: leaves(program.get(f"/api/v1/{url}").json()) for url in API},
        "further figures": {url: euros(content.decode()) for url, content in fetched(pages)},
    }
