"""Shapes, headers, units, numbers and totals."""

from fractions import Fraction

import pytest

from calculations.engine.findings import Refusal
from calculations.engine.metering.series import Status
from calculations.formats.profiles import merge, read_file
from calculations.formats.profiles.bulk import spill_to_disk
from calculations.formats.profiles.layout import grids
from calculations.formats.sources import Source
from tests.formats.profiles.reading import (
    OCTOBER,
    OTHER_PLANT,
    PLANT,
    assert_holds,
    faults,
    kilowatts,
    only,
    questions,
    read,
    refusal,
    table,
    value,
)

ROW = "{a:%d.%m.%Y %H:%M};{v}"
TWO = ROW + ";{v}"
METER = "DE0001234567890000000000000012345"
SUM = sum(map(value, range(96)))


def column(*cells, header="Beginn;kW", separator=";", date="13.01.2025"):
    rows = [f"{date} {n // 4:02}:{n % 4 * 15:02}{separator}{cell}" for n, cell in enumerate(cells)]
    return "\n".join([header, *rows])


def names(text, **answers):
    return [profile.name for profile in read(text, **answers).profiles]


@pytest.mark.parametrize(
    ("head", "name", "unit", "direction"),
    [
        ("Zeit;MS Bezug [kW]", "MS Bezug", "kW", "withdrawal"),
        ("Zeit;BHKW 500 kW (kWh)", "BHKW 500 kW", "kWh", None),
        ("Zeit;KW Nord in MW", "KW Nord", "MW", None),
        ("Zeit;Wirkarbeit kWh/15min", "Wirkarbeit", "kWh", None),
        ("Zeit;Leistung [kWh/h]", "Leistung", "kW", None),
        ("Zeit;menge_k_wh", "menge", "kWh", None),
        ("Zeit;P [W]", "P", "W", None),
        ("ZEIT;EINSPEISUNG (KWH)", "EINSPEISUNG", "kWh", "feed-in"),
        ("startTime;energyKwh", "energy", "kWh", None),
        (f"Zeit;Mühle - {PLANT} - 1-1:2.29.0 [kWh]", PLANT, "kWh", "feed-in"),
        (f";{PLANT}\n;kWh", PLANT, "kWh", None),
        ("Zeit;Mühle\n;MWh", "Mühle", "MWh", None),
        ('Zeit;"Mühle\n[kW]"', "Mühle", "kW", None),
        (f"Zählpunkt;{METER}\nOBIS;1-1:1.29.0\nMaßeinheit;kWh\nZeit;Wert", METER, "kWh", "withdrawal"),
        (f"Messlokation:;{METER}\nMarktlokation:;{PLANT}\nEinheit:;kW", PLANT, "kW", None),
        ("Zählernummer: 1ESY1160\nEinheit: kWh\n\nZeit;Wert", "1ESY1160", "kWh", None),
        ("Von:;13.01.2025 00:00\nBis:;14.01.2025 00:00\nAlle Werte in kW\nZeit;Wert", "Wert", "kW", None),
        (
            "Von;13.01.2025 00:00\nBis;14.01.2025 00:00\nStand;15.01.2025 08:00\nDruck;15.01.2025 09:00\nZeit;Wert kW",
            "Wert",
            "kW",
            None,
        ),
        ("Installierte Leistung;500 kW\nLastgang (kWh)\nZeit;Wert", "Wert", "kWh", None),
        ("Kundennummer;12345678901\nZeit;Wert [kW]", "Wert", "kW", None),
        ("# Export, Werte in kW", "Lastgang", "kW", None),
    ],
)
def test_the_head_gives_name_unit_and_direction(head, name, unit, direction):
    profile = only(table(head, ROW))
    assert (profile.name, profile.unit, profile.direction) == (name, unit, direction)
    assert_holds(profile, factor={"W": Fraction(1, 1000), "kW": 1, "kWh": 4, "MW": 1000, "MWh": 4000}[unit])


@pytest.mark.parametrize(
    "head",
    [
        "",
        "Zeit;BHKW 500 kW",
        "Zeit;KW Nord",
        "Lastgang KW 3\nZeit;Wert",
        "Nennleistung in kW;500\nZeit;Wert",
        "Max in kW;7\nZeit;Wert",
    ],
)
def test_a_unit_is_never_guessed(head):
    assert questions(table(head, ROW)) == ["unit"]


def test_printed_totals_show_the_unit():
    assert only(table("Max in kW;756\nZeit;Wert", ROW)).unit == "kWh"
    assert only(table(f"Arbeit in kWh;{SUM / 4}\nZeit;Wert", ROW)).unit == "kW"


def test_a_title_is_context_and_a_bare_name_is_generic():
    profile = only(table("Bezug aus der vorgelagerten Ebene 2025\nZeit;Wert [kW]", ROW))
    assert (profile.generic, profile.identifier, profile.context) == (
        True,
        None,
        "Bezug aus der vorgelagerten Ebene 2025",
    )
    assert not only(table("Zeit;MS Bezug [kW]", ROW)).generic


@pytest.mark.parametrize(
    ("head", "row", "expected"),
    [
        (
            ";HS;;MS;\nZeit;Bezug;Entnahme;Bezug;Entnahme\n;kW;kW;kW;kW",
            TWO + ";{v};{v}",
            ["HS Bezug", "HS Entnahme", "MS Bezug", "MS Entnahme"],
        ),
        (f"Anlage;Nord;Süd\nMaLo;{PLANT};{OTHER_PLANT}\nEinheit;kW;kW", TWO, [PLANT, OTHER_PLANT]),
        ("Zähler;A17;B18\nNennleistung;500;600\nZeit;kW;kW", TWO, ["A17", "B18"]),
        (f"MaLo: {PLANT}\nZeit;Bezug [kW];Einspeisung [kW]", TWO, [f"{PLANT} Bezug", PLANT]),
        ("Zeit;Bezug [kW];Einspeisung [kW]", TWO, ["Bezug", "Einspeisung"]),
        ("Zeit;Wert [kW];Wert [kW]", TWO, ["Wert (2)", "Wert (3)"]),
        ("Zeit;P [kW];Q [kvar];Temperatur;Zählerstand [kWh];Preis [EUR/MWh]", TWO + ";3;{n};80", ["P"]),
        ("Zeit;Nord [kW];Zeit;Süd [kW]", f"{ROW};{ROW}", ["Nord", "Süd"]),
        ("Zeit;Nord [kW];Status;Süd [kW];Status", ROW + ";220;{v};220", ["Nord", "Süd"]),
        (
            "Zeit;Wert [kW];Tarif;Bemerkung;Geprüft von",
            lambda a, v, n, **_: f"{a:%F %R};{v};{'HN'[n % 2]}T;;",
            ["Wert"],
        ),
        ("Zeit;Wert;Einheit;Exportiert", ROW + ";kW;01.02.2025 10:11", ["Wert"]),
        ("Zeit;Wert", ROW + " kW", ["Wert"]),
        ("Anlagennummer;Zählpunkt;Beginn;Ende;kW", f"1234;{METER};" + "{a:%F %R};{b:%F %R};{v}", [METER]),
        (
            "Zeit;Wirkarbeit 1 [kW];Tag;kWh",
            lambda a, v, n, **_: f"{a:%F %R};{v};{'' if n > 1 else '13.01.2025 23:59;7'}",
            ["Wirkarbeit 1"],
        ),
        ("Zeit;Nord [kW];Prüfung", ROW + ";erledigt", ["Nord"]),
        ("Zeit;Nord [kW];Schicht", lambda a, v, **_: f"{a:%F %R};{v};{'früh' if a.hour < 12 else 'spät'}", ["Nord"]),
        ("Zeit;Nord [kW];Tagessumme [kWh]", lambda a, v, n, **_: f"{a:%F %R};{v};{'' if n > 1 else 77}", ["Nord"]),
        ("Zeit;Nord [kW]", lambda a, v, n, **_: f"{a:%F %R};{v};{'' if n > 2 else ';Max;77'}", ["Nord"]),
    ],
)
def test_a_column_a_series(head, row, expected):
    profiles = read(table(head, row)).profiles
    assert [profile.name for profile in profiles] == expected
    for profile in profiles:
        assert_holds(profile)


@pytest.mark.parametrize(
    ("head", "keys", "expected"),
    [
        ("MaLo", [PLANT, OTHER_PLANT], [PLANT, OTHER_PLANT]),
        ("", [PLANT, OTHER_PLANT], [PLANT, OTHER_PLANT]),
        ("Anlage", ["Nord", "Süd"], ["Nord", "Süd"]),
        ("Anlagen-Nr.", ["7", "8"], ["7", "8"]),
        ("Zählernummer", ["0815", "4711"], ["0815", "4711"]),
        ("Zählpunkt;Sparte;MaLo", [f"{METER};Strom;{PLANT}"], [PLANT]),
        ("ID;OBIS", [f"{PLANT};1-1:{code}.29.0" for code in (1, 2, 3)], [f"{PLANT} Bezug", PLANT]),
        ("OBIS", ["1-1:1.29.0", "1-1:2.29.0"], ["Wert Bezug", "Wert Einspeisung"]),
        ("Ebene;Richtung", ["MS;Bezug", "MS;Rückspeisung", "NS;Bezug"], ["MS Bezug", "MS Rückspeisung", "NS Bezug"]),
        ("Ebene;Größe", ["MS;Bezug", "MS;Entnahme"], ["MS Bezug", "MS Entnahme"]),
    ],
)
@pytest.mark.parametrize("interleaved", [True, False])
def test_a_row_a_value(head, keys, expected, interleaved):
    blocks = [table("", f"{key};{ROW}", OCTOBER).splitlines() for key in keys]
    rows = [row for block in (zip(*blocks, strict=True) if interleaved else blocks) for row in block]
    profiles = read("\n".join([f"{head};Beginn;Wert [kW]", *rows])).profiles
    assert [profile.name for profile in profiles] == expected
    for profile in profiles:
        assert_holds(profile, OCTOBER)


@pytest.mark.parametrize(
    ("head", "times"), [("Zeit", "{a:%F %R}"), ("von;bis", "{a:%F %R};{b:%F %R}"), ("Datum;Zeit", "{a:%F;%R}")]
)
def test_more_series_in_the_first_quarter_hour_than_the_sample_has_rows(head, times):
    rows = [f"{plant};{row}" for row in table("", times + ";{v}").splitlines() for plant in range(1, 211)]
    profiles = read("\n".join([f"Anlage;{head};kW", *rows])).profiles
    assert [profile.name for profile in profiles] == [str(plant) for plant in range(1, 211)]
    assert_holds(profiles[-1])


def test_tables_stacked_under_heads_of_their_own():
    first = table(f"MaLo;{PLANT}\nEinheit;kW\nZeit;Wert", ROW)
    one, other = read(first + "\n" + first.replace(PLANT, OTHER_PLANT).replace("kW", "kWh")).profiles
    assert (one.name, other.name) == (PLANT, OTHER_PLANT)
    assert_holds(one)
    assert_holds(other, factor=4)


def test_a_repeated_header_is_passed_over_and_a_changed_unit_is_not():
    first, second = (table("Zeit;Wert [kW]", ROW, day) for day in ("2025-01-13", "2025-01-14"))
    assert len(only(first + "Seite 2\n" + second).series()) == 192
    assert kilowatts(merge(read(first + second.replace("kW", "kWh")).profiles))[::96] == [101, 404]


@pytest.mark.parametrize(
    "total",
    [
        f"Summe;{SUM}",
        f"Tagessumme 13.01.2025;{SUM}",
        f"Gesamt kWh;{SUM / 4}",
        f";{SUM}",
        "Maximum;189",
        "Anzahl Werte;96",
    ],
)
def test_totals_between_and_below_are_compared(total):
    text = table("Zeit;Wert [kW]", ROW, foot=total) + table("", ROW, "2025-01-14", foot=f"{total}\nSumme;{2 * SUM}")
    reading = read(text)
    assert (len(reading.profiles[0].series()), reading.findings) == (192, ())


def test_a_total_that_differs_is_a_warning():
    (finding,) = read(table("Zeit;Wert [kW]", ROW, foot=f"Summe;{SUM + 2}")).findings
    assert (finding.code, finding.line) == ("total_differs", 98)


def test_daily_values_above_the_quarter_hours_are_passed_over():
    days = "".join(f"{day}.01.2025;{day}00\n" for day in range(10, 20))
    assert_holds(only("Tag;Tageswert\n" + days + table("Zeit;Wert [kW]", ROW)))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.158.989", "40.515"], ["1158989", "40515"]),
        (["12.351,10", "1.000"], ["12351.1", "1000"]),
        (["0.673", "1.234"], ["0.673", "1.234"]),
        (["1,234", "5"], ["1.234", "5"]),
        (["1,234.5", "1,234"], ["1234.5", "1234"]),
        (["1 234,5", "1'234,5", " 7 ", '"8,5"'], ["1234.5", "1234.5", "7", "8.5"]),
        (["1,5E+03", "2e-3", "+4"], ["1500", "0.002", "4"]),
        (["0,30000000000000004", "99999999,999999"], ["0.3", "99999999.999999"]),
        (["5", "", "-", "n.v.", "N/A", "#NV", "0"], ["5", None, None, None, None, None, "0"]),
    ],
)
def test_numbers(cells, expected):
    assert kilowatts(only(column(*cells)).series()) == [text and Fraction(text) for text in expected]


def test_a_decimal_mark_that_stays_open_is_asked_about():
    text = column("40.515", "1.200")
    assert questions(text) == ["decimal"]
    assert kilowatts(only(text, decimal=",").series()) == [40515, 1200]
    assert kilowatts(only(text, decimal=".").series()) == [Fraction("40.515"), Fraction("1.2")]


def test_each_column_has_its_own_format_and_borrows_from_the_others():
    own = read(column("0.5;0,5", "1.200;1.200", header="Beginn;A kW;B kW")).profiles
    assert [kilowatts(profile.series())[1] for profile in own] == [Fraction("1.2"), 1200]
    borrowed = read(column("0,5;1.200", header="Beginn;A kW;B kW")).profiles
    assert kilowatts(borrowed[1].series()) == [1200]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (column("0,5", "0.5"), [("mixed_numbers", 3)]),
        (column("1", "zwölf", "2", "#WERT!", "3"), [("bad_number", 3), ("bad_number", 5)]),
        (column("1", "1e300"), [("value_too_large", 3)]),
        (column("1,5", "2,5", header="Beginn,kW", separator=","), [("surplus_value", 2)]),
        (table("Zeit,kW", "{a:%F %R},{v}", days=12, foot="2025-01-25 00:00,1,5"), [("surplus_value", 1154)]),
        (table("Zeit;kWh", lambda a, n, **_: f"{a:%F %R};{5000 + n * 3}"), [("meter_readings", 2)]),
        (table("Zeit;kW", lambda a, n, **_: f"{a:%F %R};{5000 + n * 3}"), [("meter_readings", 2)]),
        (column("7", "8", header="Beginn;Zählerstand [kWh]"), [("meter_readings", 2)]),
        (table("MaLo;Zeit;kW", "5,00007E+10;" + ROW), [("bad_identifier", 2)]),
        (table("MaLo;Zeit;kW", f"{PLANT};{ROW}", days=3, foot=";16.01.2025 00:00;5"), [("bad_identifier", 290)]),
        ("Zeit;kW\n<b>00:00 bis 00:15</b>;1,5\n" + table("", ROW), [("bad_time", 2)]),
        ("", [("no_profile", None)]),
        ("Anlage;Leistung\nMühle;500\n", [("no_profile", None)]),
        ("Anlage;Inbetriebnahme;kW\nMühle;01.05.1998;500\nBHKW;17.03.2011;50\n", [("no_profile", None)]),
        (column("7", "8", header="Beginn;Blindleistung [kvar]"), [("no_profile", None)]),
    ],
)
def test_bad_tables(text, expected):
    assert faults(text) == expected


def test_faults_are_capped():
    assert len(faults(table("Zeit;kW", "{a:%F %R};x{v}"))) == 20


def test_a_status_column_marks_values():
    series = only(column("1;W", "2;E", "3;vorläufig", "4;gestört", "5;", header="Beginn;kW;Status")).series()
    assert series.status.tolist() == [0, Status.SUBSTITUTE, Status.PROVISIONAL, Status.MISSING, 0]
    assert kilowatts(series) == [1, 2, 3, None, 5]


@pytest.mark.parametrize("cells", [("1;", ";2,0", "3;"), ("1;nein", "2;ja", "3;nein"), ("1;0", "2;1", "3;0")])
def test_a_column_of_substitutes(cells):
    series = only(column(*cells, header="Beginn;kW;Ersatzwert")).series()
    assert (kilowatts(series), series.status.tolist()) == ([1, 2, 3], [0, Status.SUBSTITUTE, 0])


@pytest.mark.parametrize(
    ("sign", "expected"),
    [
        ("as-written", [(None, [5, -3, None])]),
        ("inverted", [("feed-in", [-5, 3, None])]),
        ("split-negative-feed-in", [("feed-in", [0, 3, None]), ("withdrawal", [5, 0, None])]),
        ("split-positive-feed-in", [("feed-in", [5, 0, None]), ("withdrawal", [0, 3, None])]),
    ],
)
def test_the_user_says_what_negative_values_mean(sign, expected):
    text = column("5", "-3", "")
    assert questions(text) == ["sign"]
    assert [(each.direction, kilowatts(each.series())) for each in read(text, sign=sign).profiles] == expected


def test_all_open_questions_come_together_and_answers_are_listed_as_settled():
    text = "Zeit;Wert\n01/02/2025 08:00;1.200\n01/02/2025 08:15;-1.300\n"
    answers = {"decimal": ",", "date_order": "day-first", "stamp": "end", "unit": "kW", "sign": "as-written"}
    assert questions(text) == list(answers)
    assert read(text).profiles == ()
    assert {each.question.key: each.answer for each in read(text, **answers).settled} == answers
    assert read(text).layout == read(text, **answers).layout


@pytest.mark.parametrize("answers", [{"unit": "PS"}, {"colour": "red"}, {"stamp:Wert": "end"}])
def test_a_bad_answer_is_refused(answers):
    assert faults(column("1"), **answers) == [("bad_answer", None)]


def test_the_fingerprint_follows_the_layout_and_not_the_content():
    def layout(head, row=ROW, day="2025-01-13"):
        return read(table(head, row, day)).layout

    usual = layout(f"Lastgang Januar 2025\nMaLo:;{PLANT}\nZeit;Mühle [kW]")
    assert usual == layout(f"Lastgang Oktober 2026\nMaLo:;{OTHER_PLANT}\nZeit;BHKW Süd [kW]", day="2026-10-25")
    others = [layout("Zeit;Mühle [kW]"), layout("Zeit;Mühle [kWh]"), layout("Zeit;Mühle [kW]", "{a:%F %R};{v}")]
    assert len({usual, *others, layout("Zeitpunkt;Mühle [kW]")}) == 5


def test_files_merge_where_they_agree():
    first = only(column("1", "2", ""))
    assert kilowatts(merge([first, only(column("", "2", "3", "4"))])) == [1, 2, 3, 4]
    with pytest.raises(Refusal, match=r"00:15–00:30: 2 kW in file.csv and 9 kW in other.csv"):
        merge([first, only(column("1", "9"), name="other.csv")])


@pytest.fixture
def small_chunks(monkeypatch):
    for name in ("FIRST_CHUNK", "CHUNK", "_LARGEST_CHUNK"):
        monkeypatch.setattr(grids, name, 500)
    monkeypatch.setattr(spill_to_disk, "MEMORY_BUDGET", 0)


def test_evidence_late_in_a_file_counts_for_its_start(small_chunks):
    assert kilowatts(only(column(*["1,200"] * 95, "1,200.5")).series()) == [1200] * 95 + [Fraction("1200.5")]
    assert kilowatts(only(column(*["0,5"] * 95, "1.200")).series())[-1] == 1200
    assert kilowatts(only(column(*["0"] * 94, "1.200", "0.5")).series())[-2] == Fraction("1.2")
    assert faults(column(*["0,5"] * 95, "0.5")) == [("mixed_numbers", 97)]
    assert faults(column(*["0,5"] * 95, "0.5"), decimal=",") == [("mixed_numbers", 97)]


def test_line_numbers_survive_quoted_line_breaks(small_chunks):
    text = column(*['1;"a\nb"'] * 50, '2;5" Rohr', "x;", header="Beginn;kW;Bemerkung")
    assert "line 103: “x” is not a number (13.01.2025 12:45)" in str(refusal(text))


def test_progress_runs_up_to_the_size(small_chunks):
    source, reports = Source.of_bytes("file.csv", table("Zeit;kW", ROW).encode()), []
    read_file(source, progress=lambda done, total: reports.append((done, total)))
    assert len(reports) > 3
    assert reports == sorted(reports)
    assert reports[-1] == (source.size, source.size)
