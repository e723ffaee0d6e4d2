"""The second operator of tests/data/release-8c7f901: its meters' files, and what its pages show.

The code that stored the site ran this too, so it reaches the site through addresses wherever it can.
"""

import html
import io
import re
from contextlib import redirect_stdout
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

from django.core.management import call_command
from django.test import Client
from django.utils.html import strip_tags

from calculations.models import Statement
from tests.office import SPAN, portal_export
from tests.release.looking import client_of, digest, leaves

TOWN = "/operator/stadtnetz/years/2025"
PACKAGE = f"{TOWN}/versions/2/package.zip"
LISTS = [
    *(
        f"plants/?{query}"
        for query in ("sort=name", "sort=-capacity", "source=natural-gas", "method=actual", "q=turbine")
    ),
    "amounts/?q=turbine",
    "settlement/?q=turbine",
]
QUARTERS = 96
"""The plants S5 and S6 ran on the year's first day alone."""


def mscons(kwh):
    """S5's meter, with this energy in each quarter-hour. The file names only a market location."""
    edges = [datetime(2024, 12, 31, 23, tzinfo=UTC) + timedelta(minutes=15 * n) for n in range(QUARTERS + 1)]
    body = ["UNH+1+MSCONS:D:04B:UN:2.4c", "BGM+7+D1+9", "DTM+137:202502010000?+00:303", "RFF+Z13:13025", "UNS+D"]
    body += ["LOC+172+50000710000", "LIN+1", "PIA+5+1-1?:2.29.0:SRW"]
    for start, end in pairwise(edges):
        body += [f"QTY+220:{kwh}", f"DTM+163:{start:%Y%m%d%H%M}?+00:303", f"DTM+164:{end:%Y%m%d%H%M}?+00:303"]
    segments = "'".join([*body, f"UNT+{len(body) + 1}+1"])
    return f"UNA:+.? 'UNB+UNOC:3+1:500+2:500+250201:0000+R1++TL'{segments}'UNZ+1+R1'"


def export(kwh):
    """S6's meter. The file names neither the plant nor a unit."""
    return portal_export(SPAN.start, [f"{kwh},0"] * QUARTERS, "Datum;von;Turbine Süd")


def fetch(client, url, **headers):
    response = client.get(url, headers=headers)
    assert response.status_code == 200, (url, response.status_code)
    return response.getvalue()


def derived_and_published(package):
    """The amounts that `vne derive` works out from an audit package, and those that the package calls published."""
    with TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        (file := Path(folder, "package.zip")).write_bytes(package)
        call_command("derive", str(file), "--out", f"{folder}/check")
        derived = Path(folder, "check/amounts.csv").read_bytes()
    return derived.decode(), ZipFile(io.BytesIO(package)).read("published/amounts.csv").decode()


def statements():
    """Opens each statement. Of its page, the words of the document count, and not the frame around them."""
    auditors = {slug: client_of(f"auditor@{slug}.example") for slug in ("musternetz", "stadtnetz")}
    for pk, slug, number in Statement.objects.values_list("pk", "amount__plant__operator__slug", "number"):
        for language in ("de", "en"):
            auditors[slug].cookies["django_language"] = language
            page = fetch(auditors[slug], f"/operator/{slug}/years/2025/statements/{pk}/").decode()
            words = html.unescape(strip_tags(re.search(r"<article.*</article>", page, re.S)[0].replace("<", " <")))
            yield f"{slug} {number} page {language}", digest(words.split())
        yield f"{slug} {number} document", digest(Statement.objects.get(pk=pk).content)


def lists():
    clerk = client_of("clerk@stadtnetz.example")
    for url in LISTS:
        rows = fetch(clerk, f"{TOWN}/{url}&show=all").decode().partition("<tbody")[2].partition("</tbody")[0]
        yield url, ",".join(dict.fromkeys(re.findall(r"\bS\d\b", rows)))


def look_at_town(held):
    """The tasks in the queue have run by then."""
    program = Client(headers={"Host": "localhost", "Authorization": f"Bearer {held['town token']}"})
    paths = ("years/2025/amounts?version=2", "years/2026/plants", "years/2026/amounts")
    derived, published = derived_and_published(fetch(client_of("auditor@stadtnetz.example"), PACKAGE))
    return {
        "package": {"derived": digest(derived.encode()), "published": digest(published.encode())},
        "statements": dict(statements()),
        "lists": dict(lists()),
        "town api": {path: leaves(program.get(f"/api/v1/operators/stadtnetz/{path}").json()) for path in paths},
    }
