"""MSCONS, with corrections and status codes."""

from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path

import pytest
from pydifact.parser import Parser

from calculations.engine.basics.quarter_hours import index_of
from calculations.engine.findings import Refusal
from calculations.engine.metering.series import Status
from calculations.formats.profiles import merge
from calculations.formats.profiles.mscons import edifact
from tests.formats.profiles.reading import (
    OCTOBER,
    OTHER_PLANT,
    PLANT,
    WINTER,
    assert_holds,
    faults,
    kilowatts,
    only,
    quarters,
    read,
    refusal,
    value,
)

SAMPLES = Path(__file__).parent / "samples"


def register(quantities, obis="1-1?:2.29.0", day=WINTER):
    segments = ["LIN+1", f"PIA+5+{obis}:SRW"]
    for quantity, ends in zip(quantities, quarters(day), strict=False):
        start, end = (f"{moment.astimezone(UTC):%Y%m%d%H%M}?+00:303" for moment in ends)
        segments += [f"QTY+{quantity}", f"DTM+163:{start}", f"DTM+164:{end}"] if quantity else []
    return segments


def message(*segments, location=PLANT, issued="202511010000"):
    head = ["UNH+1+MSCONS:D:04B:UN:2.4c", "BGM+7+D1+9", f"DTM+137:{issued}?+00:303", "RFF+Z13:13025", "UNS+D"]
    body = [*head, f"LOC+172+{location}", *segments]
    return "'".join([*body, f"UNT+{len(body) + 1}+1"]) + "'"


def interchange(*messages):
    return f"UNA:+.? 'UNB+UNOC:3+1:500+2:500+251101:0000+R1++TL'{''.join(messages)}UNZ+{len(messages)}+R1'"


def version_1(quantities, minutes=15):
    head = ["DTM+163:202510260000?+02:303", f"DTM+672:{minutes}:806", "LIN+1", "PIA+5+1-1?:2.29.0:SRW"]
    return message(*head, *(f"QTY+{each}" for each in quantities), location=f"::87:{PLANT}")


DAY = interchange(message(*register([f"220:{value(n)}.0" for n in range(100)], day=OCTOBER)))
SPELLINGS = {
    "plain": DAY,
    "no UNA": DAY[9:],
    "a byte-order mark and a line a segment": "\ufeff" + DAY.replace("'", "'\r\n"),
    "wrapped at a fixed width": "\n".join(DAY[at : at + 80] for at in range(0, len(DAY), 80)),
    "wrapped narrowly": "\n".join(DAY[at : at + 13] for at in range(0, len(DAY), 13)),
    "decimal comma": DAY.replace(".0'", ",0'").replace("+.?", "+,?"),
    "other service characters": DAY.replace("?+", "P")
    .replace("?:", "C")
    .translate(str.maketrans(":+?'", "|*\\~"))
    .replace("P00", "+00")
    .replace("1C2", "1:2"),
    "the older OBIS code, with a unit": DAY.replace("2.29.0", "2.10.0").replace(".0'DTM", ".0:KWH'DTM"),
    "after a header": "Von: EDM's Ausgang?\r\nBetreff: Lastgang\r\n\r\n" + DAY,
    "after a header, with no UNA": "Postausgang\n" + DAY[9:],
    "a header before each interchange": f"Datei 1: {DAY}\nDatei 2\n{DAY}",
    "a sum series": DAY.replace("13025", "13003").replace("QTY+220", "QTY+79"),
    "no purpose": DAY.replace("RFF+Z13:13025", "NAD+DP"),
    "one start and a period": interchange(version_1([f"46:{value(n)}:KWH" for n in range(100)])),
    "sent twice": DAY + "\n" + DAY,
    "UTF-16": DAY.encode("utf-16"),
}


@pytest.mark.parametrize("read_size", [7, 2**20])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(spelling, read_size, monkeypatch):
    monkeypatch.setattr(edifact, "_READ", read_size)
    profile = only(SPELLINGS[spelling])
    assert (profile.name, profile.identifier, profile.direction) == (PLANT, PLANT, "feed-in")
    assert_holds(profile, OCTOBER, factor=4)


def test_locations_and_registers_stay_apart():
    registers = [segment for code in (1, 2, 3) for segment in register([f"220:{code}"], f"1-1?:{code}.29.0")]
    reading = read(interchange(message(*registers), message(*register(["220:5"]), location=OTHER_PLANT)))
    values = {profile.name: kilowatts(profile.series()) for profile in reading.profiles}
    assert values == {f"{PLANT} Bezug": [4], PLANT: [8], OTHER_PLANT: [20]}
    assert [(finding.code, "1-1:3.29.0" in str(finding.message)) for finding in reading.findings] == [
        ("left_out", True)
    ]


def test_each_channel_and_tariff_is_a_series():
    codes = ("1-1?:2.29.0", "1-12?:2.29.0", "1-1?:2.29.1")
    reading = read(interchange(message(*(segment for code in codes for segment in register(["220:1"], code)))))
    assert [profile.channel for profile in reading.profiles] == ["1", "12", "1, Tarif 1"]


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [("++TL'", "++TL++++1'", "test"), *(("13025", code, code) for code in ("13010", "13027", "13017", "19999"))],
)
def test_a_message_that_must_not_count_is_named_and_left_out(old, new, named):
    counts = interchange(message(*register(["220:1"])))
    later = interchange(message(*register(["220:9"]), issued="202511020000")).replace(old, new)
    for text in (counts + later, later + counts):
        reading = read(text)
        assert kilowatts(reading.profiles[0].series()) == [4]
        assert [(each.severity, named in str(each.message)) for each in reading.findings] == [("warning", True)]
    assert named in str(refusal(later))


def test_a_period_other_than_a_quarter_hour_is_refused():
    assert "60 minutes" in str(refusal(interchange(version_1(["46:1", "46:2"], minutes=60))))


def test_a_header_counts_for_the_line_of_a_fault():
    assert faults("Ausgang\n\n" + DAY.replace("220:138.0", "220:x").replace("'", "'\n")) == [("bad_number", 16)]


def test_status_codes():
    reading = read(
        interchange(message(*register(["220:1", "67:2", "Z18:3", "20:4", "187:5", "201:6", "Z30:0", None, "220:0"])))
    )
    series = reading.profiles[0].series()
    assert kilowatts(series) == [4, 8, 12, None, None, None, None, None, 0]
    assert series.status[:3].tolist() == [Status.MEASURED, Status.SUBSTITUTE, Status.PROVISIONAL]
    assert [finding.code for finding in reading.findings] == ["provisional_values"]


@pytest.mark.parametrize("order", [1, -1])
def test_a_later_message_corrects_an_earlier_one_within_and_across_files(order):
    first = message(*register(["220:1", "220:1", "220:1", "220:1"]))
    correction = message(*register(["67:2", None, "20:0"]), issued="202511020000")
    messages = [first, correction][::order]
    assert kilowatts(only(interchange(*messages)).series()) == [8, 4, None, 4]
    assert kilowatts(merge([only(interchange(each)) for each in messages])) == [8, 4, None, 4]


def test_messages_of_the_same_time_must_agree_and_so_must_a_table():
    one, other = (message(*register([quantity])) for quantity in ("220:1", "220:2"))
    assert faults(interchange(one, other)) == [("two_values", None)]
    with pytest.raises(Refusal, match="two different values"):
        merge([only(interchange(one)), only("Beginn;kW\n13.01.2025 00:00;5")])


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("UNT+309", "UNT+308", [("wrong_count", 311)]),
        ("UNZ+1", "UNZ+2", [("wrong_count", 312)]),
        ("UNZ+1+R1'", "", [("cut_off", 311)]),
        ("UNT+309+1'", "", [("cut_off", 311)]),
        ("13025", "13022", [("redispatch", 6)]),
        ("220:138.0", "220:1x8", [("bad_number", 14)]),
        ("220:138.0", "220:-138", [("bad_number", 14)]),
        ("220:138.0", "999:138", [("bad_status", 14)]),
        ("220:138.0", "220:138:K3", [("bad_unit", 11)]),
        ("220:138.0", "220:99999999999", [("value_too_large", 14)]),
        ("163:202510252215", "163:202513252215", [("bad_time", 14)]),
        ("164:202510252215", "164:202510252300", [("wrong_interval", 11)]),
        ("2.29.0", "2.8.0", [("no_profile", None)]),
    ],
)
def test_faults_name_their_line(old, new, expected):
    assert faults(DAY.replace(old, new).replace("'", "'\n")) == expected


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("sample", ["mscons-with-correction.txt", "mscons-local-time-decimal-comma.txt"])
def test_pydifact_reads_the_same_values(sample):
    text = (SAMPLES / sample).read_text()
    found = []
    for part in text.split("UNA")[1:]:
        for segment in Parser().parse(f"UNA{part.strip()}"):
            first = segment.elements[0]
            if segment.tag == "PIA":
                is_feed_in = segment.elements[1][0] == "1-1:2.29.0"
            elif segment.tag == "QTY" and is_feed_in:
                quantity = 4 * Fraction(first[1].replace(",", ".")) if first[0] in ("220", "67", "Z18") else "missing"
            elif segment.tag == "DTM" and first[0] == "137":
                issued, quantity = first[1], None
            elif segment.tag == "DTM" and first[0] == "163" and quantity is not None:
                found.append((issued, index_of(datetime.strptime(f"{first[1]}00", "%Y%m%d%H%M%z")), quantity))
    expected = {index: quantity for _, index, quantity in sorted(found, key=lambda entry: entry[0])}

    series = only(text).series()
    assert len(expected) > 280
    assert kilowatts(series) == [None if (each := expected.get(at)) == "missing" else each for at in series.span]
