"""Works a regional operator's year through a running site, then times its pages against the demo's.

python -m tests.benchmarks.site.scale [--scale X] [--runs N]
"""

import argparse
import csv
import io
import re
import sys
import time
from decimal import Decimal
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from urllib.parse import urlencode

from tests.benchmarks.exports import Style, write_year
from tests.benchmarks.network import YEAR, market_location
from tests.benchmarks.site.region import Region
from tests.benchmarks.site.sites import new_site
from tests.benchmarks.site.visitors import PASSWORD, Visitor

FILL_DEMO = f"""
from django.core.files.base import ContentFile
from django.utils import timezone
from calculations.demo.filling import fill
from calculations.demo.generator import BIG, year_archive
from calculations.management.working import Worker
from calculations.operations.uploads import receive
fill(Worker().run_until_idle, str)
for user in User.objects.all():
    user.set_password({PASSWORD!r})
    user.save()
archive, clerk = ContentFile(year_archive(BIG, {YEAR}), "year.zip"), User.objects.get(email="clerk@demo.example")
receive(Operator.objects.get(slug=BIG.slug), clerk, [archive], None, timezone.now())
Worker().run_until_idle()
"""
SEARCHES = {
    "one plant": (market_location(1), "Obere Mühle"),
    "many": ("erdgas 1", "bhkw"),
    "all": ("0", "0"),
    "none": ("xyz", "xyz"),
}
"""What a search finds, with its words here and on the demo."""
SLOW = 5
"""A page that takes more than so many times as long as on the demo is marked."""


class Table:
    """In Markdown. Each row is shown as progress, and the whole table at the end."""

    def __init__(self, *titles):
        self._lines = [f"| {' | '.join(titles)} |", "|---|" + "--:|" * (len(titles) - 1)]

    def add(self, *cells):
        self._lines.append(f"| {' | '.join(cells)} |")
        print(self._lines[-1], file=sys.stderr)

    def __str__(self):
        return "\n".join(self._lines)


class Steps(Table):
    def __init__(self, site):
        super().__init__("Step", "Time", "Worker's peak", "Web server's peak", "Another writer's longest wait")
        self._processes = (site.worker, site.web)

    def take(self, title, step, *, begun=False):
        """`begun` is for a job that the step before has started."""
        from tests.benchmarks.site.staff import another_writer, wait_until_idle

        if not begun:
            wait_until_idle()
        for process in self._processes:
            process.forget_peak()
        with another_writer() as waits:
            start = time.perf_counter()
            result = step()
            seconds = time.perf_counter() - start
        peaks = (f"{process.megabytes:.0f} MB" for process in self._processes)
        self.add(title, f"{seconds:.1f} s", *peaks, f"{max(waits):.1f} s")
        return result


class Pages(Table):
    def __init__(self, runs):
        super().__init__("Page", "First request", "Median", "On the demo", "Ratio")
        self._runs = runs

    def compare(self, title, ours, demo):
        """Each is a visitor and a path."""
        times = ([], [])
        for _ in range(self._runs + 1):
            for (visitor, path), taken in zip((ours, demo), times, strict=True):
                start = time.perf_counter()
                visitor.fetch(path)
                taken.append(1000 * (time.perf_counter() - start))
        here, there = (median(each[1:]) for each in times)
        ratio = f"**{here / there:.1f}**" if here > SLOW * there else f"{here / there:.1f}"
        self.add(title, *(f"{each:.0f} ms" for each in (times[0][0], here, there)), ratio)


def work_through(steps, clerk):
    """From the preview on. Returns the exported amounts."""

    def export(ending):
        return clerk.browser.fetch(f"{clerk.year}versions/1/amounts.{ending}")

    steps.take("Confirm", clerk.confirm)
    steps.take("Derive", clerk.await_calculation, begun=True)
    steps.take("Change a price, and derive again", lambda: (clerk.reprice("51.25"), clerk.await_calculation()))
    steps.take("Publish", clerk.publish)
    steps.take("Settle", clerk.settle)
    exported = steps.take("Export the amounts as CSV", lambda: export("csv"))
    steps.take("Export them for Excel", lambda: export("xlsx"))
    steps.take("The first ZIP of statements", lambda: clerk.browser.fetch(clerk.year + first_archive(clerk)))
    return exported


def first_archive(clerk):
    in_parts = 'name="part"' in clerk.browser.get(f"{clerk.year}settlement/")
    return "versions/1/statements.zip" + "?part=1" * in_parts


def check(region, clerk, exported):
    """Each plant has one row, with the energy that the data were made from, and the sums agree."""
    rows = list(csv.reader(io.StringIO(exported.decode("utf-8-sig"))))[1:]
    energies = {plant: Decimal(watt_hours) / 1000 for plant, (watt_hours, _) in region.expected.items()}
    energies |= {market_location(number): kwh for number, kwh in enumerate(region.unmetered_kwh, region.plants)}
    found = sorted((row[0], Decimal(row[4])) for row in rows)
    paid = sum(Decimal(level["ledger"]["paid_eur"]) for level in clerk.calculations.latest("pk").levels.values())
    if found != sorted(energies.items()) or sum(Decimal(row[7]) for row in rows) != paid:
        raise SystemExit("The exported amounts are not those of the data.")


def latest_preview(clerk):
    return clerk, clerk.link("/operator/musternetz/uploads/", r"[\w/]+/uploads/\d+/")


def searches(clerk, side):
    """`side` says which of the words in `SEARCHES` to take."""
    found = {}
    for title, path in (("Register", "plants"), ("Amounts", "amounts"), ("Statements", "settlement")):
        for finds, words in SEARCHES.items():
            address = f"/operator/musternetz/years/{YEAR}/{path}/?{urlencode({'q': words[side]})}"
            found[f"{title}, a search for {finds}"] = (clerk, address)
    return found


def check_searches(found):
    """A search that found too little would be quick for the wrong reason."""
    for title, (clerk, path) in found.items():
        rows = clerk.get(path).partition("<tbody")[2].count("<tr")
        if min(rows, 2) != {"plant": 1, "none": 0}.get(title.split()[-1], 2):
            raise SystemExit(f"{title}: {path} lists {rows} rows.")


def pages(clerk, owner):
    year = f"/operator/musternetz/years/{YEAR}/"
    plant = owner.link("/owner/", r"/owner/plants/\d+/") + f"{YEAR}/"
    counted = re.search(r"Page 1 of ([\d,]+)", clerk.get(f"{year}amounts/?show=all"))
    last = int(counted[1].replace(",", "")) if counted else 1
    staff = {
        "The year's overview": "",
        "Register": "plants/",
        "Register, all plants": "plants/?show=all",
        "Register, by name": "plants/?show=all&sort=name",
        "Register, by capacity, the last page": f"plants/?show=all&sort=-capacity&page={last}",
        "Register, the unmetered plants": "plants/?method=unmetered",
        "Register, without an owner": "plants/?owner=without",
        "Load profiles": "series/",
        "Checks": "checks/",
        "Amounts": "amounts/",
        "Amounts, by name": "amounts/?show=all&sort=plant",
        "Amounts, the last page": f"amounts/?show=all&page={last}",
        "Statements": "settlement/",
        "Statements, by balance": "settlement/?sort=-balance",
        "Payments": "payments/",
    }
    found = {title: (clerk, year + path) for title, path in staff.items()}
    return found | {
        "The operator's years": (clerk, "/operator/musternetz/"),
        "The log": (clerk, "/operator/musternetz/log/"),
        "An owner's plants": (owner, "/owner/"),
        "An owner's plant": (owner, plant),
        "An owner's statement": (owner, owner.link("/owner/", r"/owner/statements/\d+/")),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scale", type=float, default=1, help="1 is 5,000 metered and 300,000 unmetered plants")
    parser.add_argument("--runs", type=int, default=15, help="of each page")
    options = parser.parse_args()
    region = Region(round(5000 * options.scale), unmetered=round(300_000 * options.scale))
    with (
        TemporaryDirectory() as folder,
        new_site(Path(folder, "large")) as site,
        new_site(Path(folder, "demo")) as demo,
    ):
        archive = write_year(site.folder / "year", region, Style(zipped=True))
        demo.run("migrate")
        demo.run("shell", "-c", FILL_DEMO)
        address = demo.start_web()
        demo_clerk, demo_owner = (Visitor(address).sign_in(f"{role}@demo.example") for role in ("clerk", "owner"))
        site.serve()
        from tests.benchmarks.site import staff

        clerk, steps, compared = staff.Clerk(site.address, "musternetz"), Steps(site), Pages(options.runs)
        steps.take("Send the ZIP", lambda: clerk.send(archive))
        steps.take("Read it, up to the preview", clerk.await_preview, begun=True)
        staff.wait_until_idle()
        compared.compare("A whole year's preview", latest_preview(clerk.browser), latest_preview(demo_clerk))
        check(region, clerk, work_through(steps, clerk))
        megabytes = staff.database_megabytes()

        owned = [*region.ids[:4], *(market_location(region.plants + number) for number in (0, 1))]
        owner = Visitor(site.address).sign_in(clerk.new_owner(owned))
        found = (searches(clerk.browser, 0), searches(demo_clerk, 1))
        ours, theirs = pages(clerk.browser, owner) | found[0], pages(demo_clerk, demo_owner) | found[1]
        for title in ours:
            compared.compare(title, ours[title], theirs[title])
        for each in found:
            check_searches(each)

        steps.take("Open the next year", lambda: clerk.open_year(YEAR + 1))
        steps.take("Open a year from the last factors", lambda: clerk.open_year(YEAR + 2, from_last_factors=True))
        if clerk.operator.years.get(year=YEAR + 2).entries.count() != region.plants + region.unmetered:
            raise SystemExit("A new year lacks plants.")

        print(
            f"{region.plants:,} metered and {region.unmetered:,} unmetered plants, on {staff.database()}. "
            f"The upload is a ZIP of {archive.stat().st_size / 1e6:.0f} MB, and the settled year takes "
            f"{megabytes:,.0f} MB in the database.\n\n{steps}\n\n{compared}"
        )


if __name__ == "__main__":
    main()
