"""Every value lands on its true quarter-hour, however its time is written."""

from datetime import UTC, timedelta, timezone

import pytest

from calculations.engine.basics.quarter_hours import QUARTER, start_of
from tests.formats.profiles.reading import (
    MARCH,
    OCTOBER,
    WINTER,
    assert_holds,
    faults,
    kilowatts,
    only,
    quarters,
    questions,
    read,
    refusal,
    table,
    value,
)

CET = timezone(timedelta(hours=1))
DAYS = pytest.mark.parametrize("day", [WINTER, MARCH, OCTOBER, "2024-02-28"])
ZONES = {"CET": "MEZ", "CEST": "MESZ"}


def old_offset(a):
    return a.replace(tzinfo=None) + QUARTER


def position(a):
    return (a.astimezone(UTC) - a.replace(hour=0, minute=0, fold=0).astimezone(UTC)) // QUARTER + 1


def closing(a):
    return f"{a:%d.%m.%Y};{old_offset(a):%H:%M}"


LAYOUTS = {
    "date, from and to": ("Datum;von;bis;kW", "{a:%d.%m.%Y};{a:%H:%M};{b:%H:%M};{v}"),
    "to before from": ("Ende;Beginn;kW", "{b:%d.%m.%Y %H:%M};{a:%d.%m.%Y %H:%M};{v}"),
    "two dates, two times": ("Ab-Datum;Ab-Zeit;Bis-Datum;Bis-Zeit;kW", "{a:%d.%m.%Y;%H:%M};{b:%d.%m.%Y;%H:%M};{v}"),
    "dates first": ("Datum von;Datum bis;Zeit von;Zeit bis;kW", "{a:%d.%m.%Y};{b:%d.%m.%Y};{a:%H:%M};{b:%H:%M};{v}"),
    "time before date": ("Uhrzeit;Datum;kW", "{a:%H:%M};{a:%d.%m.%Y};{v}"),
    "value first": ("kW;Zeit", "{v};{a:%d.%m.%Y %H:%M}"),
    "end in the new offset": ("Zeit;kW", "{b:%d.%m.%Y %H:%M};{v}"),
    "end in the old offset": ("Zeit;kW", lambda a, v, **_: f"{old_offset(a):%d.%m.%Y %H:%M};{v}"),
    "00:00 closes its date": ("Datum;Zeit;kW", lambda a, v, **_: f"{closing(a)};{v}"),
    "24:00": ("Datum;Zeit;kW", lambda a, v, **_: f"{closing(a).replace('00:00', '24:00')};{v}"),
    "00:14:59": ("Zeit;kW", lambda a, v, **_: f"{old_offset(a) - timedelta(seconds=1):%d.%m.%Y %H:%M:%S};{v}"),
    "00:00 to 00:14": ("Zeit;kW", lambda a, v, **_: f"{a:%d.%m.%Y %H:%M}-{a:%H}:{a.minute + 14};{v}"),
    "range beside a date": ("Tag;Intervall;kW", "{a:%d.%m.%Y};{a:%H:%M} – {b:%H:%M} Uhr;{v}"),
    "range of stamps": ('"MTU (CET/CEST)","Load [kW]"', '"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M}","{v}"'),
    "ISO interval": ("interval,power_kw", lambda a, b, v, **_: f"{a.isoformat()}/{b.isoformat()},{v}"),
    "ISO end with offset": ("timestamp,kW", lambda b, v, **_: f"{b.isoformat(timespec='milliseconds')},{v}"),
    "ISO without offset": ("time,kW", "{a:%Y-%m-%dT%H:%M:%S},{v}"),
    "offset without colon": ("time,kW", "{a:%Y-%m-%d %H:%M%z},{v}"),
    "end in UTC": ("time,kW", lambda b, v, **_: f"{b.astimezone(UTC):%Y-%m-%dT%H:%MZ},{v}"),
    "UTC in the header": ("Zeit (UTC);kW", lambda a, v, **_: f"{a.astimezone(UTC):%d.%m.%Y %H:%M};{v}"),
    "UTC in the title": ("Zeitzone:;UTC\nZeit;kW", lambda a, v, **_: f"{a.astimezone(UTC):%d.%m.%Y %H:%M};{v}"),
    "local beside UTC": ("Ortszeit;UTC;kW", lambda a, v, **_: f"{a:%F %R};{a.astimezone(UTC):%F %R};{v}"),
    "zone column": ("Datum;Zeit;Zone;kW", lambda b, v, **_: f"{b:%d.%m.%Y;%H:%M};{ZONES[b.tzname()]};{v}"),
    "two zone columns": ("Datum;von;Zeitzone von;bis;Zeitzone bis;kW", "{a:%d.%m.%Y;%H:%M;%Z};{b:%H:%M;%Z};{v}"),
    "offset column": ("Zeit;;kW", lambda a, v, **_: f"{a:%d.%m.%Y %H:%M};{a.isoformat()[-6:]};{v}"),
    "S and W": ("Zeit;Zeitzone;kW", lambda a, v, **_: f"{a:%d.%m.%Y %H:%M};{'S' if a.dst() else 'W'};{v}"),
    "zone in the cell": ("Zeit;kW", "{a:%d.%m.%Y %H:%M %Z};{v}"),
    "weekday column": ("Tag;Datum;Zeit;kW", "{a:%a;%d.%m.%y;%H:%M};{v}"),
    "weekday in the cell": ("Zeit;kW", lambda a, v, **_: f"Mo., {a.day}.{a.month}.{a:%y} {a.hour}:{a:%M};{v}"),
    "calendar columns": ("Jahr;Monat;KW;Zeit;Wert [kW]", "{a:%Y;%m;%V;%d.%m.%Y %H:%M};{v}"),
    "month name": ("Time,kW", "{a:%d-%b-%Y %H:%M},{v}"),
    "American": ("Time,kW", "{a:%m/%d/%Y %I:%M %p},{v}"),
    "British": ("Time,kW", "{a:%d/%m/%Y %H:%M},{v}"),
    "compact": ("Zeit;kW", "{a:%Y%m%d%H%M};{v}"),
    "compact date": ("Datum;Zeit;kW", "{a:%Y%m%d;%H:%M};{v}"),
    "Unix time": ("timestamp,kW", lambda a, v, **_: f"{int(a.timestamp())},{v}"),
    "running number": ("Nr.;Zeit;kW", "{n};{a:%d.%m.%Y %H:%M};{v}"),
    "unnamed running number": (";Zeit;kW", "{n};{a:%d.%m.%Y %H:%M};{v}"),
    "position": ("Datum;Viertelstunde;kW", lambda a, v, **_: f"{a:%d.%m.%Y};{position(a)};{v}"),
    "position from 0": ("Datum;Index;kW", lambda a, v, **_: f"{a:%d.%m.%Y};{position(a) - 1};{v}"),
    "position beside times": ("Datum;Pos;von;kW", lambda a, v, **_: f"{a:%d.%m.%Y};{position(a)};{a:%H:%M};{v}"),
    "midnight as a bare date": ("Zeit;kW", lambda a, v, **_: f"{a:%d.%m.%Y %H:%M};{v}".replace(" 00:00", "")),
    "constant period columns": ("Von;Bis;Zeitpunkt;kW", "01.01.2024;31.12.2025;{a:%d.%m.%Y %H:%M};{v}"),
}


@DAYS
@pytest.mark.parametrize("layout", LAYOUTS)
def test_times_in_any_spelling(layout, day):
    assert_holds(only(table(*LAYOUTS[layout], day, 2)), day, 2)


@pytest.mark.parametrize("day", [MARCH, OCTOBER])
@pytest.mark.parametrize(
    "layout",
    ["date, from and to", "end in the new offset", "end in the old offset", "00:00 closes its date", "position"],
)
def test_newest_first(layout, day):
    head, *rows = table(*LAYOUTS[layout], day, 2).splitlines()
    assert_holds(only("\n".join([head, *reversed(rows)])), day, 2)


def test_a_date_written_once_holds_for_its_day():
    text = table("Datum;Zeit;kW", lambda a, v, **_: f"{'' if a.hour or a.minute else a.date()};{a:%H:%M};{v}", days=3)
    assert_holds(only(text), days=3)


@pytest.mark.parametrize("layout", ["end in the new offset", "end in the old offset", "date, from and to"])
def test_octobers_second_hour_at_the_end_of_the_day(layout):
    head, *rows = table(*LAYOUTS[layout], OCTOBER).splitlines()
    assert_holds(only("\n".join([head, *rows[:12], *rows[16:], *rows[12:16]])), OCTOBER)


def test_a_gap_in_octobers_first_hour_does_not_move_the_second():
    head, *rows = table("Beginn;kW", "{a:%d.%m.%Y %H:%M};{v}", OCTOBER).splitlines()
    values = kilowatts(only("\n".join([head, *rows[:9], *rows[10:]])).series())
    assert values[8:14] == [value(8), None, value(10), value(11), value(12), value(13)]


def test_hours_marked_2a_and_2b():
    def row(a, v, **_):
        return f"{a:%d.%m.%Y};{a.hour}{'AB'[a.fold] if a.hour == 2 else ''}:{a:%M};{v}"

    head, *rows = table("Datum;von;kW", row, OCTOBER).splitlines()
    assert_holds(only("\n".join([head, *rows[:8], *rows[12:16], *rows[8:12], *rows[16:]])), OCTOBER)


@pytest.mark.parametrize("padding", ["0", ""])
@pytest.mark.parametrize(
    ("layout", "at", "times"),
    [
        ("end in the old offset", 8, ["02:15", "02:30", "02:45", "03:00"]),
        ("end in the new offset", 7, ["02:00", "02:15", "02:30", "02:45"]),
    ],
)
def test_march_padded_under_end_stamps(layout, at, times, padding):
    head, *rows = table(*LAYOUTS[layout], MARCH).splitlines()
    rows[at:at] = [f"30.03.2025 {time};{padding}" for time in times]
    assert_holds(only("\n".join([head, *rows])), MARCH)


def matrix(header, day, shape=lambda values: values):
    """Three days, of which the first is `day`."""
    days = {}
    for n, (start, _) in enumerate(quarters(day, 3)):
        days.setdefault(f"{start:%d.%m.%Y}", []).append(str(value(n)))
    return "\n".join(["Einheit: kW", header, *(";".join([date, *shape(values)]) for date, values in days.items())])


STARTS = [f"{a:%H:%M}" for a, _ in quarters(WINTER)]
ENDS = [*STARTS[1:], "24:00"]
HEADERS = {
    "starts": ["Datum", *STARTS],
    "ends": ["Datum", *ENDS],
    "ends with 00:00": ["", *ENDS[:-1], "00:00"],
    "ranges": ["Tag", *(f"{a}-{b}" for a, b in zip(STARTS, ENDS, strict=True))],
    "numbers": ["Datum", *map(str, range(1, 101))],
    "labelled numbers": ["Datum", *(f"Q{n:02}" for n in range(1, 97))],
    "none": [],
}


@DAYS
@pytest.mark.parametrize("header", HEADERS)
def test_a_row_a_day_with_92_96_or_100_values(header, day):
    assert_holds(only(matrix(";".join(HEADERS[header]), day)), day, 3)


@pytest.mark.parametrize("padding", ["0", "", "-"])
@pytest.mark.parametrize("header", ["starts", "ends", "numbers"])
def test_a_row_a_day_with_marchs_hour_padded(header, padding):
    text = matrix(";".join(HEADERS[header]), MARCH, lambda v: v[:8] + [padding] * (96 - len(v)) + v[8:])
    assert_holds(only(text), MARCH, 3)


@pytest.mark.parametrize("padding", ["0", ""])
@pytest.mark.parametrize("at", [12, 96])
def test_a_row_a_day_with_columns_kept_for_october(at, padding):
    def shape(values):
        usual, extra = (values[:12] + values[16:], values[12:16]) if len(values) == 100 else (values, [padding] * 4)
        return usual[:at] + extra + usual[at:]

    header = ";".join(["Datum", *STARTS[:at], *(f"{time}B" for time in STARTS[8:12]), *STARTS[at:]])
    assert_holds(only(matrix(header, OCTOBER, shape)), OCTOBER, 3)


def test_a_row_a_day_with_a_sum_column():
    text = matrix(";".join(["Datum", *ENDS, "Summe"]), WINTER, lambda v: [*v, str(sum(map(int, v)))])
    assert_holds(only(text), WINTER, 3)


def test_a_row_of_96_values_in_march_is_refused_and_in_october_leaves_a_gap():
    header = ";".join(HEADERS["starts"])
    assert "02:00" in str(refusal(matrix(header, MARCH, lambda v: (v + v)[:96])))
    reading = read(matrix(header, OCTOBER, lambda v: v[:96]))
    assert kilowatts(reading.profiles[0].series())[11:17] == [value(11), None, None, None, None, value(12)]
    assert [finding.code for finding in reading.findings] == ["clock_change"]


def test_a_column_a_day():
    rows = [f"{end};{value(n)};{value(n + 96)}" for n, end in enumerate(ENDS)]
    assert_holds(only("\n".join(["Lastgang [kW]", "Zeit;13.01.2025;14.01.2025", *rows])), days=2)


def test_the_title_can_name_the_end_and_an_answer_overrides_it():
    text = "Zeitstempel: Intervallende\nZeit;kW\n13.01.2025 08:00;5\n13.01.2025 08:15;4\n"
    assert f"{start_of(only(text).series().start):%H:%M}" == "07:45"
    assert f"{start_of(only(text, stamp='start').series().start):%H:%M}" == "08:00"


def test_a_date_that_can_be_read_in_two_ways_is_asked_about():
    text = table("Start,kW", "{a:%d/%m/%Y %H:%M},{v}", "2025-02-01")
    assert questions(text) == ["date_order"]
    assert_holds(only(text, date_order="day-first"), "2025-02-01")
    assert_holds(only(text, date_order="month-first"), "2025-01-02")
    assert_holds(only(table("Start,kW", "{a:%m/%d/%Y %H:%M},{v}", "2025-02-01", 2)), "2025-02-01", 2)


def test_cet_in_summer_is_asked_about_unless_a_clock_change_shows_what_it_means():
    text = table("Beginn (MEZ);kW", lambda a, v, **_: f"{a.astimezone(CET):%d.%m.%Y %H:%M};{v}", "2025-07-01")
    assert questions(text) == ["zone"]
    assert_holds(only(text, zone="standard"), "2025-07-01")
    assert_holds(only(table("Beginn (MEZ);kW", "{a:%d.%m.%Y %H:%M};{v}", OCTOBER)), OCTOBER)


@pytest.mark.parametrize("minutes", [1, 5, 10, 30, 60, 1440])
def test_other_intervals_are_refused(minutes):
    start = quarters(WINTER)[0][0]
    rows = [f"{start + timedelta(minutes=minutes * n):%d.%m.%Y %H:%M};{value(n)}" for n in range(30)]
    assert f" {minutes} minutes" in str(refusal("\n".join(["Zeit;kW", *rows])))


def test_hours_are_refused_in_every_shape():
    hours = [f"{hour:02}:00" for hour in range(24)]
    later = "".join(f"14.01.2025 {hour};7\n" for hour in hours)
    for text in (
        table("Zeit;kW", "{a:%d.%m.%Y %H:%M};{v}", foot=later),
        matrix(";".join(["Datum", *hours]), WINTER, lambda v: v[:24]),
        "Datum;Stunde;kW\n" + "".join(f"13.01.2025;{n + 1};{value(n)}\n" for n in range(24)),
        "von;bis;kW\n13.01.2025 00:00;13.01.2025 01:00;5\n",
    ):
        assert "hourly" in str(refusal(text))


@pytest.mark.parametrize("line", [2, 3, 50, 97])
@pytest.mark.parametrize(
    "time",
    [
        "#BEZUG!;#BEZUG!",
        "32.01.2025;00:00",
        "13.01.2025;25:00",
        "13.01.2025;00:07",
        "13.01.2025;",
        ";00:15",
        ";",
        "?;?",
        "kaputt;kaputt",
        "13.01.1025;00:00",
    ],
)
def test_a_broken_time_is_refused_with_its_line(time, line):
    lines = table("Datum;von;kW", "{a:%d.%m.%Y;%H:%M};{v}").splitlines()
    lines[line - 1] = f"{time};12,5"
    assert faults("\n".join(lines)) == [("bad_time", line)]


def test_an_absurd_span_is_refused():
    text = table("Beginn;kW", "{a:%d.%m.%Y %H:%M};{v}", foot="01.01.2099 12:00;5")
    assert faults(text) == [("past_limit", None)]
