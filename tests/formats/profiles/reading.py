"""Short ways to make a file, read it, and say what should come out."""

from datetime import UTC, datetime, timedelta
from fractions import Fraction

import pytest

from calculations.engine.basics.quarter_hours import BERLIN, QUARTER, index_of
from calculations.engine.findings import Refusal
from calculations.engine.metering.series import Status
from calculations.formats.profiles import read_file
from calculations.formats.sources import Source

WINTER, MARCH, OCTOBER = "2025-01-13", "2025-03-30", "2025-10-26"
PLANT, OTHER_PLANT = "50000710000", "50000710373"


def read(content, name="file.csv", **answers):
    return read_file(Source.of_bytes(name, content.encode() if isinstance(content, str) else content), answers)


def refusal(content, **answers):
    with pytest.raises(Refusal) as raised:
        read(content, **answers)
    return raised.value


def faults(content, **answers):
    return [(finding.code, finding.line) for finding in refusal(content, **answers).findings]


def questions(content, **answers):
    return [question.key for question in read(content, **answers).questions]


def only(content, **answers):
    reading = read(content, **answers)
    assert not reading.questions
    (profile,) = reading.profiles
    return profile


def kilowatts(series):
    return [
        None if status == Status.MISSING else Fraction(int(value), 10**6)
        for value, status in zip(series.milliwatts, series.status, strict=True)
    ]


def quarters(day, days=1):
    """The start and end of each quarter-hour, in German time."""
    first = datetime.fromisoformat(day).replace(tzinfo=BERLIN)
    start, stop = first.astimezone(UTC), (first + timedelta(days=days)).astimezone(UTC)
    edges = [(start + n * QUARTER).astimezone(BERLIN) for n in range((stop - start) // QUARTER + 1)]
    return [(edges[n], edges[n + 1]) for n in range(len(edges) - 1)]


def value(n):
    """Neighbours differ, and no value is zero, so that any shift shows."""
    return 101 + n * 37 % 89


def table(head, row, day=WINTER, days=1, foot=""):
    """`row` is a template or a function of the start `a`, the end `b`, the value `v` and the number `n`."""
    spell = row.format if isinstance(row, str) else row
    rows = [spell(a=a, b=b, v=value(n), n=n + 1) for n, (a, b) in enumerate(quarters(day, days))]
    return "\n".join([*head.splitlines(), *rows, *foot.splitlines()]) + "\n"


def assert_holds(profile, day=WINTER, days=1, factor=1):
    """The profile has the values of `table`, each on its own quarter-hour."""
    series, expected = profile.series(), quarters(day, days)
    assert series.start == index_of(expected[0][0])
    assert kilowatts(series) == [value(n) * factor for n in range(len(expected))]
