"""Random series in random layouts read back the same, and any bytes give a result or a refusal."""

import csv
import io
from datetime import UTC, date
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from unittest.mock import patch

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from calculations.engine.basics.quarter_hours import QUARTER, index_of
from calculations.engine.findings import Refusal
from calculations.formats.profiles.layout import grids
from tests.formats.profiles.reading import OTHER_PLANT, PLANT, kilowatts, quarters, read
from tests.formats.profiles.test_workbooks import ods, xls, xlsx

KILOWATTS = {"kW": 1, "kWh": 4, "MW": 1000, "MWh": 4000}
TIMES = [
    (["Datum", "von", "bis"], lambda a, b: [f"{a:%d.%m.%Y}", f"{a:%H:%M}", f"{b:%H:%M}"]),
    (["", ""], lambda a, b: [f"{b:%d.%m.%y}", f"{b:%H:%M:%S}"]),
    (["Zeit"], lambda a, b: [f"{a.replace(tzinfo=None) + QUARTER:%Y-%m-%d %H:%M}"]),
    (["Zeitraum"], lambda a, b: [f"{a:%d.%m.%Y %H:%M} - {b:%H:%M}"]),
    (["start", "end"], lambda a, b: [a.isoformat(), b.isoformat()]),
    (["timestamp"], lambda a, b: [f"{a.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"]),
    (["Wochentag", "Ende", "Zone"], lambda a, b: [f"{a:%A}", f"{b:%d.%m.%Y %H:%M}", b.tzname()]),
]
NUMBERS = [
    lambda number: f"{number:.4f}",
    lambda number: f"{number:,.4f}",
    lambda number: f"{number:.4f}".replace(".", ","),
    lambda number: f"{number:,.4f}".translate(str.maketrans(",.", ".,")),
]
DAYS = st.sampled_from(
    [date(2024, 2, 28), date(2024, 3, 30), date(2024, 10, 27), date(2025, 3, 30), date(2025, 10, 25)]
)


@st.composite
def tables(draw, spellings):
    """Rows of cells, the first quarter-hour, and each series' kilowatts."""
    random = draw(st.randoms(use_true_random=True))
    period = quarters(str(draw(DAYS | st.dates(date(2000, 1, 1), date(2040, 1, 1)))), draw(st.integers(1, 2)))
    unit, (header, time), spell = (draw(st.sampled_from(each)) for each in (list(KILOWATTS), TIMES, spellings))
    names = draw(st.lists(st.sampled_from([PLANT, OTHER_PLANT, "MS Bezug", "Mühle Süd"]), min_size=1, unique=True))
    if long := draw(st.booleans()):
        header = header if any(header) else ["Datum", "Zeit"]
    gap, most = draw(st.sampled_from(["", "-", "n.v."])), 10 ** draw(st.integers(3, 8))
    values = {
        name: [None if random.random() < 0.05 else Decimal(random.randrange(most)) / 10_000 for _ in period]
        for name in names
    }
    cells = {name: [gap if each is None else spell(each) for each in values[name]] for name in names}

    if long:
        head = [["Anlage", *header, "Wert", "Einheit"]]
        pairs = [(n, name) for name in names for n in range(len(period))]
        pairs = sorted(pairs) if draw(st.booleans()) else pairs
        rows = [[name, *time(*period[n]), cells[name][n], unit] for n, name in pairs]
    else:
        head = [[*header, *(f"{name} [{unit}]" for name in names)]]
        head = [[*header, *names], [""] * len(header) + [unit] * len(names)] if draw(st.booleans()) else head
        rows = [[*time(*ends), *(cells[name][n] for name in names)] for n, ends in enumerate(period)]
    rows = rows[:: draw(st.sampled_from([1, -1]))]
    for _ in range(draw(st.integers(0, 3))):
        rows.insert(random.randrange(len(rows)), [""] * random.randrange(1, 3))
    titles = draw(
        st.lists(st.sampled_from([["Überlandwerk Süd"], [""], ["Erstellt am:", "03.11.2025 08:12"]]), max_size=3)
    )
    expected = {
        name: [each if each is None else Fraction(each) * KILOWATTS[unit] for each in values[name]] for name in names
    }
    return [*titles, *head, *rows], index_of(period[0][0]), expected


def assert_reads_back(content, start, expected):
    reading = read(content)
    assert not reading.questions
    assert {profile.name: kilowatts(profile.series()) for profile in reading.profiles} == expected
    assert {profile.series().start for profile in reading.profiles} == {start}


@settings(max_examples=100, phases=[Phase.generate])
@given(
    tables(NUMBERS),
    st.sampled_from(";,\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from([3000, 2**20]),
)
def test_text_reads_back(table, separator, encoding, line_end, quoting, chunk):
    rows, start, expected = table
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(rows)
    with patch.multiple(grids, FIRST_CHUNK=chunk, _LARGEST_CHUNK=chunk):
        assert_reads_back(text.getvalue().encode(encoding), start, expected)


@settings(max_examples=10, phases=[Phase.generate])
@given(tables([float, *NUMBERS]), st.sampled_from([xlsx, xls, ods]))
def test_a_workbook_reads_back(table, write):
    rows, start, expected = table
    assert_reads_back(write({"Tabelle1": rows}), start, expected)


def assert_result_or_refusal(content):
    try:
        reading = read(content)
    except Refusal as refusal:
        assert refusal.findings
        assert all(finding.file and finding.spell("de") and finding.spell("en") for finding in refusal.findings)
    else:
        assert reading.questions or all(len(profile.series()) for profile in reading.profiles)


SAMPLES = [path.read_bytes() for path in sorted((Path(__file__).parent / "samples").glob("*.[ct][sx][vt]"))]
TOKENS = [
    *";;;,\t\n\n\n\"'?+:-. 019",
    *[
        "13.01.2025",
        "01/02/25",
        "2025-10-26T02:00Z",
        "30.03.2025 02:15",
        "00:15",
        "24:00",
        "02:00B",
        "31.12.2099",
        "kW",
    ],
    *["1e999", "1.234", "0,5", "٣", "9" * 5000, "Summe", "Status", "Ersatzwert", "Zeit", "MEZ", PLANT, "1-1:2.29.0"],
    *["UNA:+.? '", "UNB+", "UNH+1+MSCONS'", "UNT+2'", "UNZ+1'", "QTY+220:1'", "LOC+172+X'", "DTM+163:"],
]


@given(st.binary() | st.lists(st.sampled_from(TOKENS), max_size=60).map("".join))
def test_any_bytes(content):
    assert_result_or_refusal(content)


@settings(max_examples=250)
@given(st.sampled_from(SAMPLES), st.randoms(use_true_random=True))
def test_any_damage(sample, random):
    content = bytearray(sample[: random.choice([200, 1000, len(sample)])])
    for _ in range(random.randrange(1, 6)):
        at = random.randrange(random.choice([100, len(content) + 1]))
        content[at : at + random.choice([0, 1, 5, 30])] = random.choice(TOKENS).encode()
    assert_result_or_refusal(bytes(content))
