"""Times a change of price on a running site, until every amount is stored, against the pandas baseline.

python -m tests.benchmarks.site.rederive [--plants N] [--runs N]
"""

import argparse
import csv
import shutil
import time
from decimal import Decimal
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.benchmarks.exports import Style, write_year
from tests.benchmarks.network import Network
from tests.benchmarks.processes import VNE, baseline_command, measure
from tests.benchmarks.site.sites import new_site


def check(clerk, year, price):
    """The site's amounts are those that `vne derive` finds in the files, at the last price."""
    settings = year / "year.toml"
    settings.write_text(settings.read_text().replace("58.30", price))
    measure([*VNE, "derive", year, "--out", year.with_name("out")])
    with (year.with_name("out") / "amounts.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.reader(file, delimiter=";"))[1:]
    stored = clerk.calculations.latest("pk").amounts.values_list("plant__code", "gross_eur")
    if dict(stored) != {row[0]: Decimal(row[-1].replace(",", ".")) for row in rows}:
        raise SystemExit("The site's amounts differ from those of `vne derive`.")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--plants", type=int, default=1000)
    parser.add_argument("--runs", type=int, default=15)
    options = parser.parse_args()
    with TemporaryDirectory() as folder, new_site(Path(folder)) as site:
        year = write_year(site.folder / "year", Network(options.plants))
        site.serve()
        from tests.benchmarks.site import staff

        clerk = staff.Clerk(site.address, "musternetz")
        clerk.import_year(Path(shutil.make_archive(str(year), "zip", year)))
        ours, theirs = [], []
        for run in range(options.runs):
            staff.wait_until_idle()
            theirs.append(measure(baseline_command(year, Style())).seconds)
            clerk.reprice(price := f"{50 + run}.25")
            clerk.await_calculation(every=0.01)
            ours.append(time.perf_counter() - clerk.browser.submitted)
        check(clerk, year, price)
        print(f"| {options.plants:,} plants, {staff.database()} | Median | Fastest | Slowest |\n|---|--:|--:|--:|")
        for title, times in (("From saving the price to the last stored amount", ours), ("Baseline", theirs)):
            print(f"| {title} | {median(times):.2f} s | {min(times):.2f} s | {max(times):.2f} s |")
        print(f"| Ours ÷ baseline | {median(ours) / median(theirs):.2f} | | |")


if __name__ == "__main__":
    main()
