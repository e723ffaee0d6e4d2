"""Settles a regional operator's year, then times the API's lists, a backup of the running site, and its restore.

python -m tests.benchmarks.site.backups [--scale X]
"""

import argparse
import json
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, Request, build_opener

from tests.benchmarks.exports import Style, write_year
from tests.benchmarks.network import YEAR
from tests.benchmarks.processes import VNE, measure
from tests.benchmarks.site.region import Region
from tests.benchmarks.site.sites import enter, new_site


def settle(archive):
    from calculations.management.working import Worker
    from tests.office import Office

    office = Office("musternetz", "Musternetz GmbH")
    upload = office.send({"year.zip": archive.read_bytes()}, None)
    for step in (lambda: office.confirm(upload), lambda: (office.publish(), office.settle()), lambda: None):
        Worker().run_until_idle()
        step()
    return office


def time_lists(address, office, expected):
    from tests.api.client import bearer

    opener, headers = build_opener(ProxyHandler({})), bearer(office)
    print("| List, 1,000 a page | First 10 pages | Last 10 pages | All |\n|---|--:|--:|--:|")
    for kind in ("plants", "amounts"):
        url, times, ids = f"{address}/api/v1/operators/musternetz/years/{YEAR}/{kind}?limit=1000", [], []
        while url:
            start = time.perf_counter()
            body = opener.open(Request(url, headers=headers), timeout=120).read()
            times.append(time.perf_counter() - start)
            page = json.loads(body)
            url = page["next"]
            ids += [item["id"] for item in page["items"]]
        if not len(ids) == len(set(ids)) == expected:
            raise SystemExit(f"The pages of {kind} do not hold each plant once.")
        first, last = (1000 * median(part) for part in (times[:10], times[-10:]))
        print(f"| {kind} | {first:.0f} ms | {last:.0f} ms | {sum(times):.0f} s |", flush=True)


def report(title, run):
    rows = json.loads(run.output)["rows"]
    print(
        f"{title}: {rows:,} rows, {run.seconds:.0f} s, {run.cpu_seconds:.0f} s of CPU, {run.megabytes:.0f} MB",
        flush=True,
    )


def time_backup(file, office):
    """Meanwhile this process writes ten times a second."""
    waits = []
    with ThreadPoolExecutor(1) as pool:
        backup = pool.submit(measure, [*VNE, "backup", file, "--json"])
        while not backup.done():
            start = time.perf_counter()
            office.operator.remembered.create(kind="name", key=str(time.time_ns()), value="")
            waits.append(time.perf_counter() - start)
            time.sleep(0.1)
    report("Backup", backup.result())
    print(
        f"The file has {file.stat().st_size / 1e6:.0f} MB. The longest of {len(waits)} writes took {max(waits):.2f} s."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scale", type=float, default=1, help="1 is 5,000 metered and 300,000 unmetered plants")
    scale = parser.parse_args().scale
    region = Region(round(5000 * scale), unmetered=round(300_000 * scale))
    with TemporaryDirectory() as folder, new_site(Path(folder, "site")) as site, new_site(Path(folder, "copy")) as copy:
        site.run("migrate")
        enter(site.environment)
        office = settle(write_year(site.folder / "year", region, Style(zipped=True)))
        time_lists(site.start_web(), office, region.plants + region.unmetered)
        time_backup(file := Path(folder, "backup.zip"), office)
        os.environ.update(copy.environment)
        report("Restore", measure([*VNE, "restore", file, "--json"]))


if __name__ == "__main__":
    main()
