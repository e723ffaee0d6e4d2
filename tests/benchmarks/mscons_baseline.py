"""MSCONS read with pydifact: `python tests/benchmarks/mscons_baseline.py FILE` prints `ID,kWh` for each location.

It only adds up the quantities, and parses no time.
"""

import sys
import warnings
from collections import defaultdict
from pathlib import Path

from pydifact.parser import Parser


def main():
    warnings.simplefilter("ignore")  # It has no definitions of this directory's segments, and says so for each.
    sums, location = defaultdict(float), None
    for segment in Parser().parse(Path(sys.argv[1]).read_text("latin-1")):
        if segment.tag == "LOC":
            location = segment.elements[1]
        elif segment.tag == "QTY":
            sums[location] += float(segment.elements[0][1])
    for location, kwh in sums.items():
        print(f"{location},{kwh:.3f}")


if __name__ == "__main__":
    main()
