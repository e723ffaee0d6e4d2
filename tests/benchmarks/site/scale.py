"""Works a regional operator's year through a running site, then times its pages against the demo's.

python -m tests.benchmarks.site.scale [--scale X] [--runs N]
"""

import argparse
import csv
import io
import re
import time
from decimal import Decimal
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.benchmarks.exports import Style, write_year
from tests.benchmarks.network import YEAR, market_location
from tests.benchmarks.site.region import Region
from tests.benchmarks.site.sites import new_site
from tests.benchmarks.site.visitors import PASSWORD, Visitor

FILL_DEMO = f"""
from calculations.demo.filling import fill
from calculations.management.working import Worker
fill(Worker().run_until_idle, str)
for user in User.objects.all():
    user.set_password({PASSWORD!r})
    user.save()
"""


def work_through(site, clerk, archive):
    """Returns the exported amounts."""
    from tests.benchmarks.site.staff import another_writer, wait_until_idle

    exports = {}

    def export(ending):
        exports[ending] = clerk.browser.fetch(f"{clerk.year}versions/1/amounts.{ending}")

    steps = {
        "Send the ZIP": lambda: clerk.send(archive),
        "Read it, up to the preview": clerk.await_preview,
        "Confirm": clerk.confirm,
        "Derive": clerk.await_calculation,
        "Change a price, and derive again": lambda: (clerk.reprice("51.25"), clerk.await_calculation()),
        "Publish": clerk.publish,
        "Settle": clerk.settle,
        "Export the amounts as CSV": lambda: export("csv"),
        "Export them for Excel": lambda: export("xlsx"),
        "The first ZIP of statements": lambda: clerk.browser.fetch(clerk.year + first_archive(clerk)),
    }
    print("| Step | Time | Worker's peak | Web server's peak | Another writer's longest wait |\n|---|--:|--:|--:|--:|")
    for title, step in steps.items():
        if step not in (clerk.await_preview, clerk.await_calculation):
            wait_until_idle()
        for process in (site.worker, site.web):
            process.forget_peak()
        with another_writer() as waits:
            start = time.perf_counter()
            step()
            seconds = time.perf_counter() - start
        peaks = " | ".join(f"{process.megabytes:.0f} MB" for process in (site.worker, site.web))
        print(f"| {title} | {seconds:.1f} s | {peaks} | {max(waits):.1f} s |", flush=True)
    return exports["csv"]


def first_archive(clerk):
    in_parts = 'name="part"' in clerk.browser.get(f"{clerk.year}settlement/")
    return "versions/1/statements.zip" + "?part=1" * in_parts


def check(region, clerk, exported):
    """Each plant has one statement, with the energy that the data were made from, and the sums agree."""
    rows = list(csv.reader(io.StringIO(exported.decode("utf-8-sig")), delimiter=";"))[1:]
    energies = {plant: Decimal(watt_hours) / 1000 for plant, (watt_hours, _) in region.expected.items()}
    energies |= {market_location(number): kwh for number, kwh in enumerate(region.unmetered_kwh, region.plants)}
    found = sorted((row[0], Decimal(row[4].replace(",", "."))) for row in rows)
    paid = sum(Decimal(level["ledger"]["paid_eur"]) for level in clerk.calculations.latest("pk").levels.values())
    if found != sorted(energies.items()) or sum(Decimal(row[7].replace(",", ".")) for row in rows) != paid:
        raise SystemExit("The exported amounts are not those of the data.")


def pages(clerk, owner, words):
    """`words` is a search that finds many plants."""
    year = f"/operator/musternetz/years/{YEAR}/"
    plant = owner.link("/owner/", r"/owner/plants/\d+/") + f"{YEAR}/"
    counted = re.search(r"Page 1 of ([\d,]+)", clerk.get(f"{year}amounts/"))
    middle = int(counted[1].replace(",", "")) // 2 if counted else 1
    staff = {
        "The year's overview": "",
        "Register": "plants/",
        "Register, a search": f"plants/?q={words}",
        "Load profiles": "series/",
        "Checks": "checks/",
        "Amounts": "amounts/",
        "Amounts, by name": "amounts/?sort=plant",
        "Amounts, the middle page": f"amounts/?page={middle}",
        "Amounts, a search": f"amounts/?q={words}",
        "Statements": "settlement/",
        "Statements, by balance": "settlement/?sort=-balance",
        "Statements, a search": f"settlement/?q={words}",
        "Payments": "payments/",
    }
    found = {title: (clerk, year + path) for title, path in staff.items()}
    return found | {
        "The operator's years": (clerk, "/operator/musternetz/"),
        "The log": (clerk, "/operator/musternetz/log/"),
        "An upload's preview": (clerk, clerk.link("/operator/musternetz/uploads/", r"[\w/]+/uploads/\d+/")),
        "An owner's plants": (owner, "/owner/"),
        "An owner's plant": (owner, plant),
        "An owner's statement": (owner, owner.link(plant, r"/owner/statements/\d+/")),
    }


def compare_pages(ours, demo, runs):
    print("\n| Page | Here | On the demo | Ratio |\n|---|--:|--:|--:|")
    for title in ours:
        times = ([], [])
        for _ in range(runs + 1):
            for (visitor, path), taken in zip((ours[title], demo[title]), times, strict=True):
                start = time.perf_counter()
                visitor.fetch(path)
                taken.append(time.perf_counter() - start)
        here, there = (1000 * median(each[1:]) for each in times)
        print(f"| {title} | {here:.0f} ms | {there:.0f} ms | {here / there:.1f} |", flush=True)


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
        site.serve()
        from tests.benchmarks.site import staff

        clerk = staff.Clerk(site.address, "musternetz")
        size = f"{archive.stat().st_size / 1e6:.0f} MB as a ZIP"
        print(f"{region.plants:,} metered and {region.unmetered:,} unmetered plants, {size}, {staff.database()}\n")
        check(region, clerk, work_through(site, clerk, archive))
        print(f"\nThe database takes {staff.database_megabytes():.0f} MB.")

        owned = [*region.ids[:4], *(market_location(region.plants + number) for number in (0, 1))]
        ours = pages(clerk.browser, Visitor(site.address).sign_in(clerk.new_owner(owned)), "Erdgas+1")
        demo.run("migrate")
        demo.run("shell", "-c", FILL_DEMO)
        address = demo.start_web()
        theirs = pages(*(Visitor(address).sign_in(f"{role}@demo.example") for role in ("clerk", "owner")), "BHKW")
        compare_pages(ours, theirs, options.runs)


if __name__ == "__main__":
    main()
