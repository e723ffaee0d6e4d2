"""Times a change of price on this checkout's site and on another's, in turns, and compares all that they store.

python -m tests.benchmarks.site.rederive OTHER_CHECKOUT [--plants N] [--runs N]
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.benchmarks.exports import Style, write_year
from tests.benchmarks.site.region import Region
from tests.benchmarks.site.sites import ROOT, new_site

MEASURES = {
    "seconds": "From saving the price to the last stored amount [s]",
    "cpu_seconds": "The worker's processor time [s]",
    "megabytes": "The worker's peak memory [MB]",
}
STEPS_OF_EVERY = 7
"""Opening the steps takes longer than the calculation, so they are compared for each seventh plant."""


def cpu_seconds(process):
    """Needs Linux."""
    user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def stored(calculation):
    """Each level's ledger, and a digest of each plant's amount with its lines and cuts."""
    found = {f"ledger {level}": data["ledger"] for level, data in calculation.levels.items()}
    amounts = calculation.amounts.order_by("pk")
    for number, row in enumerate(amounts.brief().iterator(2000)):
        whole = row.brief if number % STEPS_OF_EVERY else amounts.get(pk=row.pk).detail
        text = json.dumps([row.data, row.name, row.level, row.method, str(row.net_eur), str(row.gross_eur), whole])
        found[f"plant {row.data['id']}"] = hashlib.sha256(text.encode()).hexdigest()[:20]
    return found | {"total": [calculation.plant_count, str(calculation.net_eur)], "findings": calculation.findings}


def operate(archive, folder):
    """Runs with one checkout's code. It answers each price on its input with a line of JSON, and "" with `stored`."""
    with new_site(Path(folder)) as site:
        site.serve()
        from tests.benchmarks.site import staff

        clerk = staff.Clerk(site.address, "musternetz")
        clerk.import_year(Path(archive))
        staff.wait_until_idle()
        site.worker.kill()  # so that what the upload left in memory does not count
        worker = site.start("worker")
        worker.says("Waiting for jobs")
        print(json.dumps(staff.database()), flush=True)
        while price := sys.stdin.readline().strip():
            worker.forget_peak()
            before = cpu_seconds(worker)
            clerk.reprice(price)
            clerk.await_calculation(every=0.02)
            seconds, cpu = time.perf_counter() - clerk.browser.submitted, cpu_seconds(worker) - before
            staff.wait_until_idle()
            print(json.dumps({"seconds": seconds, "cpu_seconds": cpu, "megabytes": worker.megabytes}), flush=True)
        print(json.dumps(stored(clerk.calculations.latest("pk"))), flush=True)


def start(checkout, archive, folder):
    """This file's `operate`, with every import taken from `checkout`."""
    python = checkout / ".venv" / "bin" / "python"
    code = f"import runpy, sys; runpy.run_path({__file__!r})['operate'](*sys.argv[1:])"
    command = [python if python.exists() else sys.executable, "-c", code, archive, folder]
    return subprocess.Popen(command, cwd=checkout, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def answers(sites, line=None):
    """With a line, one site works after the other, so that neither slows the other down."""
    for site in sites:
        if line is not None:
            print(line, file=site.stdin, flush=True)
        yield json.loads(site.stdout.readline() or sys.exit("A site has failed."))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", type=Path, help="a checkout of another commit")
    parser.add_argument("--plants", type=int, default=30_000, help="unmetered ones; one metered is added for each 60")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    region = Region(options.plants // 60, unmetered=options.plants)
    with TemporaryDirectory() as folder, ExitStack() as running:
        archive = write_year(Path(folder, "year"), region, Style(zipped=True))
        checkouts = {"ours": ROOT, "theirs": options.other.resolve()}
        sites = [running.enter_context(start(path, archive, Path(folder, name))) for name, path in checkouts.items()]
        database, _ = answers(sites)
        runs = [list(answers(sites, f"{50 + run}.25")) for run in range(options.runs)]
        for site in sites:
            site.stdin.close()
        ours, theirs = answers(sites)
    print(f"| {region.plants + region.unmetered:,} plants, {database} | This checkout | The other | Ratio |")
    print("|---|--:|--:|--:|")
    for key, title in MEASURES.items():
        here, there = (median(run[side][key] for run in runs) for side in (0, 1))
        print(f"| {title} | {here:.2f} | {there:.2f} | {here / there:.3f} |")
    if differing := sorted(key for key in ours.keys() | theirs.keys() if ours.get(key) != theirs.get(key)):
        sys.exit(f"{len(differing)} results differ, among them: {', '.join(differing[:10])}")
    print(f"\nAll {ours['total'][0]:,} amounts, every ledger item and the findings are the same.")


if __name__ == "__main__":
    main()
