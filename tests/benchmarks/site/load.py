"""Twenty clients use a site on loopback for a minute, while a year is imported. Any error makes this fail.

python -m tests.benchmarks.site.load [--clients N] [--seconds N] [--scale X]
"""

import argparse
import random
import re
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.benchmarks.exports import Style, write_year
from tests.benchmarks.network import YEAR
from tests.benchmarks.site.region import Region
from tests.benchmarks.site.sites import new_site
from tests.benchmarks.site.visitors import Visitor

SHEET = f"/sheets/town/{YEAR}/"
TOWN = Region(20, unmetered=200)
PAUSE_SECONDS = 0.5
"""The longest between two actions of a client."""
_references = count(1)


def reading(visitor, paths):
    return [("reads", lambda path=path: visitor.fetch(path)) for path in paths]


def stranger(site, town, number):
    calculator = f"/calculator/?sheet=town/{YEAR}/1&level=MS&method=smoothed&energy={100_000 + number}"
    return reading(Visitor(site.address), ["/", SHEET, f"{SHEET}sheet.pdf", calculator, "/healthz"])


def owner(site, town, number):
    with_statement = town.operator.plants.filter(plantamount_set__statements__isnull=False).order_by("code")
    codes = list(with_statement.values_list("code", flat=True)[: TOWN.plants])
    email = town.new_owner([codes[number % len(codes)]])
    visitor = Visitor(site.address).sign_in(email)
    plant = visitor.link("/owner/", r"/owner/plants/\d+/") + f"{YEAR}/"
    statement = visitor.link(plant, r"/owner/statements/\d+/")
    paths = ["/owner/", plant, statement, f"{statement}statement.pdf"]
    return [*reading(visitor, paths) * 2, ("signs in", lambda: Visitor(site.address).sign_in(email))]


def clerk(site, town, number):
    own = type(town)(site.address, "town")

    def pay():
        payment = {"plant": TOWN.ids[0], "day": f"{YEAR}-06-30", "gross_eur": "10.00", "reference": next(_references)}
        own.browser.submit(f"{own.year}payments/", "The payment is recorded", **payment)

    paths = [own.year + each for each in ("", "plants/", "amounts/", "settlement/", "checks/", "series/")]
    writes = [("records a payment", pay), ("changes a price", lambda: own.reprice(f"{random.randint(40, 70)}.50"))]
    return [*reading(own.browser, paths), *writes]


def use(role, actions, seed, going):
    choose, done = random.Random(seed), []
    while going():
        name, action = choose.choice(actions)
        start, fault = time.perf_counter(), None
        try:
            action()
        except Exception as error:
            fault = repr(error)[:500]
        done.append((f"{role} {name}", time.perf_counter() - start, fault))
        time.sleep(choose.uniform(0, PAUSE_SECONDS))
    return done


def report(done):
    print("| Action | Count | Errors | Median | 95 % | Slowest |\n|---|--:|--:|--:|--:|--:|")
    by_name = defaultdict(list)
    for name, seconds, fault in done:
        by_name[name].append((seconds, fault))
    for name, own in sorted(by_name.items()):
        times = sorted(seconds for seconds, _ in own)
        figures = " | ".join(f"{each:.2f} s" for each in (median(times), times[len(times) * 95 // 100], times[-1]))
        print(f"| {name.capitalize()} | {len(own)} | {sum(bool(fault) for _, fault in own)} | {figures} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument(
        "--seconds", type=int, default=60, help="they go on until the import is derived, if that is later"
    )
    parser.add_argument("--scale", type=float, default=0.1, help="of the import; 1 is 305,000 plants")
    options = parser.parse_args()
    region = Region(round(5000 * options.scale), unmetered=round(300_000 * options.scale))
    with TemporaryDirectory() as folder, new_site(Path(folder)) as site:
        archive = write_year(site.folder / "region", region, Style(zipped=True))
        site.serve()
        workers = [site.worker, site.start("worker")]
        from tests.benchmarks.site import staff

        town, importer = (staff.Clerk(site.address, slug) for slug in ("town", "region"))
        town.import_year(write_year(site.folder / "town", TOWN, Style(zipped=True)))
        town.publish()
        town.settle()
        roles = [(stranger, owner, stranger, owner, clerk)[number % 5] for number in range(options.clients)]
        clients = [(role.__name__, role(site, town, number), number) for number, role in enumerate(roles)]

        start, imported = time.monotonic(), []

        def going():
            return not imported or time.monotonic() < start + options.seconds

        with ThreadPoolExecutor(options.clients) as pool:
            running = [pool.submit(use, *client, going) for client in clients]
            try:
                importer.import_year(archive)
            finally:
                imported.append(time.monotonic() - start)
        seconds, done = time.monotonic() - start, [each for client in running for each in client.result()]
        staff.wait_until_idle()
        town.await_calculation()

        plants = region.plants + region.unmetered
        print(f"{options.clients} clients for {seconds:.0f} s, {staff.database()}.", end=" ")
        print(f"{plants:,} plants were sent, read, confirmed and derived in {imported[0]:.0f} s.\n")
        report(done)
        faults = [fault for *_, fault in done if fault]
        faults += [each.output for each in (site.web, *workers) if re.search("Traceback| ERROR ", each.output)]
        paid = sum(name.endswith("payment") for name, *_ in done)
        stored = town.operator.years.get().payments.count(), importer.calculations.latest("pk").amounts.count()
        if stored != (paid, plants):
            faults.append(f"Payments and amounts: {stored} are stored, {paid, plants} were sent.")
        if faults:
            raise SystemExit("\n".join(faults[:20]))
        print("\nNo error, in any answer or log. Every payment and every amount is stored once.")


if __name__ == "__main__":
    main()
