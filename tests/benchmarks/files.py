"""Times `vne derive` and `vne read_series` against pandas and pydifact, and prints a Markdown table.

    python -m tests.benchmarks.files [PART or CASE ...] [--runs N] [--scale X]

Every result is compared with the figures that the data were made from. docs/performance.md has the method.
"""

import argparse
import csv
import json
import sys
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks.exports import Style, write_mscons, write_year
from tests.benchmarks.network import Network
from tests.benchmarks.processes import ROOT, VNE, baseline_command, measure, summary


@dataclass(frozen=True)
class Case:
    part: str
    title: str
    network: Network
    style: Style | None
    """None for MSCONS."""
    runs: int = 3
    json: bool = False
    against_a_tenth: bool = False
    """The baseline is then vne itself, on a tenth of the plants."""


WIDE, LONG = Network(1000), Network(300)
CASES = {
    "wide": Case("main", "a column a plant", WIDE, Style(), runs=9),
    "json": Case("main", "a column a plant, `--json`", WIDE, Style(), json=True),
    "by-plant": Case("main", "a row a value, by plant", LONG, Style("by-plant")),
    "by-time": Case("main", "a row a value, by time", LONG, Style("by-time"), runs=9),
    "mscons": Case("main", "MSCONS, `vne read_series --json`", Network(6), None, json=True),
    "excel": Case(
        "styles",
        "a column a plant: `1.234,5` kW, CRLF, gaps",
        replace(WIDE, gaps=True),
        Style(thousands=".", line_end="\r\n", unit="kW"),
    ),
    "english": Case("styles", "a column a plant: decimal point, ISO times", WIDE, Style(decimal=".", iso=True)),
    "status": Case("styles", "a column a plant, and one for its status", WIDE, Style(status=True)),
    "zip": Case("styles", "a column a plant, as a ZIP", WIDE, Style(zipped=True)),
    "long-status": Case(
        "styles",
        "a row a value, by time: ISO times, status, CRLF",
        LONG,
        Style("by-time", iso=True, status=True, line_end="\r\n"),
    ),
    "files": Case("styles", "a file a plant", Network(60), Style("files")),
    "wide-10": Case("tenfold", "a column a plant", Network(10_000), Style(), against_a_tenth=True),
    "by-plant-10": Case("tenfold", "a row a value, by plant", Network(3000), Style("by-plant"), against_a_tenth=True),
    "by-time-10": Case("tenfold", "a row a value, by time", Network(3000), Style("by-time"), against_a_tenth=True),
}
HEADER = ("Files", "Plants", "MB", "vne: s", "CPU s", "peak MB", "Baseline: s", "CPU s", "peak MB", "vne ÷ baseline")


def run_case(case, folder):
    """One row of the table. Raises if either program's figures are wrong."""
    network, expected = case.network, case.network.expected
    if case.style:
        path = write_year(folder / "year", network, case.style)
        ours, theirs = [*VNE, "derive", path, "--language", "en"], baseline_command(path, case.style)
    else:
        path = write_mscons(folder / "mscons.txt", network)
        ours = [*VNE, "read_series", path]
        theirs = [sys.executable, ROOT / "tests/benchmarks/mscons_baseline.py", path]
        expected = {plant: figures[:1] for plant, figures in expected.items()}
    size = sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())

    if case.against_a_tenth:
        tenth = write_year(folder / "tenth", replace(network, plants=max(1, network.plants // 10)), case.style)
        theirs = [*VNE, "derive", tenth, "--language", "en"]

    if not case.json:
        check("vne", our_figures(measure([*ours, "--json"]).output), expected)
    our_runs, their_runs = [], []
    for _ in range(case.runs):
        our_runs.append(measure([*ours, *["--json"] * case.json]))
        if case.json:
            check("vne", our_figures(our_runs[-1].output), expected)
        their_runs.append(measure(theirs))
        if not case.against_a_tenth:
            rows = csv.reader(their_runs[-1].output.splitlines())
            check("The baseline", {name: figures for name, *figures in rows}, expected)

    sides = [summary(our_runs), summary(their_runs)]
    row = [case.title, f"{network.plants:,}", f"{size / 1e6:,.0f}"]
    for side in sides:
        row += [f"{side.seconds:.2f}", f"{side.cpu_seconds:.2f}", f"{side.megabytes:,.0f}"]
    return [*row, f"{sides[0].seconds / sides[1].seconds:.2f}"]


def our_figures(output):
    result = json.loads(output)
    if "series" in result:
        return {each["name"]: [each["energy_kwh"]] for each in result["series"]}
    return {plant: [each["energy_kwh"], each["power_kw"]] for plant, each in result["plants"].items()}


def check(who, found, expected):
    """`found` is in kWh and kW, as text; `expected` is in watt-hours and watts."""
    found = {plant: tuple(Decimal(figure) * 1000 for figure in figures) for plant, figures in found.items()}
    if wrong := sorted(plant for plant in found | expected if found.get(plant) != expected.get(plant)):
        raise AssertionError(f"{who} has {found.get(wrong[0])} for {wrong[0]}, not {expected.get(wrong[0])}.")


def main():
    parts = list(dict.fromkeys(case.part for case in CASES.values()))
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.files", description=__doc__.partition("\n")[0])
    parser.add_argument("names", nargs="*", help=f"parts ({', '.join(parts)}) or cases ({', '.join(CASES)})")
    parser.add_argument("--runs", type=int, help="timed runs of each program, in place of each case's own number")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the numbers of plants")
    options = parser.parse_args()
    if unknown := set(options.names) - {*parts, *CASES}:
        parser.error(f"there is no part or case {', '.join(sorted(unknown))}")

    print(f"| {' | '.join(HEADER)} |\n|---|{'--:|' * (len(HEADER) - 1)}", flush=True)
    for name, case in CASES.items():
        if not options.names or name in options.names or case.part in options.names:
            network = replace(case.network, plants=max(1, round(case.network.plants * options.scale)))
            with TemporaryDirectory(prefix="vne-benchmark-") as folder:
                row = run_case(replace(case, network=network, runs=options.runs or case.runs), Path(folder))
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
