"""What an analyst would write with pandas: read, parse the times, sum each plant, pick the peak row.

    python tests/benchmarks/baseline.py YEAR [--decimal .] [--thousands .] [--iso] [--unit kW]

It is told the files' format, checks nothing and works out no money. It prints `ID,kWh,kW` for each plant.
"""

import argparse
import sys
import zipfile
from pathlib import Path

import pandas as pd


def read(file, options):
    with file.open("rb") as stream:
        separator = ";" if options.decimal == "," else ","
        table = pd.read_csv(stream, sep=separator, decimal=options.decimal, thousands=options.thousands)
    form = "ISO8601" if options.iso else "%d.%m.%Y %H:%M"
    table.index = pd.to_datetime(table.pop("Zeitstempel"), format=form, utc=options.iso)
    return table


def figures(table, peak, unit):
    if "Marktlokation" in table:
        values = f"Wert [{unit}]"
        return table.groupby("Marktlokation")[values].sum(), table.loc[[peak]].set_index("Marktlokation")[values]
    sums = table.sum(numeric_only=True)
    return sums, table.loc[peak][sums.index].astype(float)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("year", type=Path)
    parser.add_argument("--decimal", default=",")
    parser.add_argument("--thousands")
    parser.add_argument("--iso", action="store_true")
    parser.add_argument("--unit", default="kWh")
    options = parser.parse_args()
    series = (options.year if options.year.is_dir() else zipfile.Path(options.year)) / "series"

    peak = read(series / "netzebenen.csv", options)[f"MS Entnahme [{options.unit}]"].idxmax()
    files = (file for file in series.iterdir() if file.name != "netzebenen.csv")
    found = [figures(read(file, options), peak, options.unit) for file in files]
    sums, at_peak = (pd.concat(each) for each in zip(*found, strict=True))
    to_kw = 4 if options.unit == "kWh" else 1
    result = pd.DataFrame({"kWh": sums * to_kw / 4, "kW": at_peak.fillna(0) * to_kw})
    result.rename(lambda name: str(name).split()[0]).to_csv(sys.stdout, header=False, float_format="%.3f")


if __name__ == "__main__":
    main()
