"""Tables that invite a misread. Each is read right, or with a question, a warning or a refusal."""

import pytest

from calculations.engine.metering.series import Status
from calculations.formats.profiles import merge
from tests.formats.profiles.reading import (
    MARCH,
    OCTOBER,
    OTHER_PLANT,
    PLANT,
    WINTER,
    assert_holds,
    faults,
    kilowatts,
    only,
    quarters,
    questions,
    read,
    table,
    value,
)

ROW = "{a:%d.%m.%Y %H:%M};{v}"
NEXT_DAY = "2025-01-14"
SUM = sum(map(value, range(96)))


def codes(content, **answers):
    return [finding.code for finding in read(content, **answers).findings]


def newest_first(content):
    head, *rows = content.splitlines()
    return "\n".join([head, *reversed(rows)])


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("EAN", "541448800000000017"),
        ("Vertragskonto", "200417"),
        ("Kunden-Nr.", "4711"),
        ("Account number", "0012345"),
        ("Referenz", "83000417"),
        ("", "871687400000000001"),
        ("Spot CHF/MWh", "41"),
        ("Day-ahead [PLN/MWh]", "410"),
        ("DKK per kWh", "2"),
        ("Tarif Rp./kWh", "8"),
        ("Index (p/kWh)", "9"),
        ("$/MWh", "30"),
        ("Preis pro kWh", "31"),
        ("Customer", "778899"),
    ],
)
def test_a_column_of_other_numbers_is_no_series(header, cell):
    assert_holds(only(table(f"Zeit;Nord [kW];{header}", f"{ROW};{cell}")))
    assert_holds(only(table(f"{header};Zeit;Nord / kW", f"{cell};{ROW}")))


def test_account_numbers_tell_series_apart():
    content = table("Zeit;Wert [kW];Kundennummer", f"{ROW};4711\n{ROW};4712")
    assert [profile.name for profile in read(content).profiles] == ["4711", "4712"]


@pytest.mark.parametrize("day", [WINTER, MARCH, OCTOBER])
@pytest.mark.parametrize(
    ("head", "date", "row"),
    [
        ("Uhrzeit;kW", "{a:%d.%m.%Y}", "{a:%H:%M};{v}"),
        ("Uhrzeit;kW", "{a:%d.%m.%Y};", "{b:%H:%M};{v}"),
        ("Date,From,To,Power (kW)", "{a:%A %Y-%m-%d},,,", ",{a:%H:%M},{b:%H:%M},{v}"),
        ("Lastgang", "\nDatum: {a:%d.%m.%Y}\nZeit;Wert [kW]", "{a:%H:%M}-{b:%H:%M};{v}"),
        ("Zeit;kW;Bemerkung", "{a:%d.%m.%Y};;geprüft", "{a:%H:%M};{v};"),
        ("", "Tag;{a:%d.%m.%y}\nZeit;kW", "{a:%H:%M};{v}"),
    ],
)
def test_a_date_in_a_row_of_its_own_holds_for_the_rows_below(head, date, row, day):
    def spelt(**cells):
        return (f"{date}\n{row}" if f"{cells['a']:%R}" == "00:00" else row).format(**cells)

    assert_holds(only(table(head, spelt, day, days=2)), day, days=2)


def test_a_fault_under_a_date_row_is_named_by_its_line():
    assert faults(table("Zeit;kW\n\n13.01.2025", "{a:%R};{v}").replace("00:30;175", "00:30;x")) == [("bad_number", 6)]


@pytest.mark.parametrize("day", [WINTER, OCTOBER])
@pytest.mark.parametrize(
    ("titles", "corners", "times", "labels", "names"),
    [
        ("", ["Name"], ["{a:%FT%R%z}"], ["Nord [kW]", "Süd [kW]"], ["Nord", "Süd"]),
        (
            "Export\n",
            ["MaLo;Einheit"],
            ["{b:%d.%m.%Y %R}"],
            [f"{PLANT};kW", f"{OTHER_PLANT};kW"],
            [PLANT, OTHER_PLANT],
        ),
        ("", ["ID;OBIS"], ["{a:%F %R}"], [f"{PLANT};1-1:2.29.0 kW"], [PLANT]),
        ("", ["Datum", "von"], ["{a:%d.%m.%Y}", "{a:%R}"], ["Leistung kW"], ["Leistung"]),
    ],
)
def test_times_may_run_along_a_row(titles, corners, times, labels, names, day):
    spans = quarters(day, 2)
    rows = [[corner, *(time.format(a=a, b=b) for a, b in spans)] for corner, time in zip(corners, times, strict=True)]
    rows += [[label, *(str(value(n)) for n in range(len(spans)))] for label in labels]
    profiles = read(titles + "\n".join(map(";".join, rows))).profiles
    assert [profile.name for profile in profiles] == names
    for profile in profiles:
        assert_holds(profile, day, days=2)


@pytest.mark.parametrize("order", [str, newest_first])
@pytest.mark.parametrize(("day", "days"), [(WINTER, 1), ("2025-02-27", 3), (OCTOBER, 2)])
@pytest.mark.parametrize(
    ("head", "row"), [("Datum;Zeit;kW", "{b:%d.%m.%Y};{a:%R};{v}"), ("Date,From,To,kW", "{b:%F},{a:%R},{b:%R},{v}")]
)
def test_a_start_may_have_the_date_of_its_end(head, row, day, days, order):
    assert_holds(only(order(table(head, row, day, days))), day, days)


@pytest.mark.parametrize("wrong", ["13.01.2024", "12.01.2025", "14.02.2025"])
@pytest.mark.parametrize("number", [1, 50, 192])
@pytest.mark.parametrize("time", ["{a:%d.%m.%Y;%R}", "{b:%d.%m.%Y;%R}"])
def test_a_mistyped_date_is_named(time, number, wrong):
    def spelt(n, **cells):
        row = f"{time};{{v}}".format(**cells)
        return wrong + row[10:] if n == number else row

    assert ("bad_time", number + 1) in faults(table("Datum;Zeit;kW", spelt, days=2))


def test_one_row_out_of_turn_does_not_decide_the_stamp():
    content = table("Zeit;kW", "{b:%d.%m.%Y %R};{v}", days=2).replace("14.01.2025 12:00", "13.01.2025 00:00")
    assert questions(content) == ["stamp"]


@pytest.mark.parametrize("order", [str, newest_first])
@pytest.mark.parametrize("first", ["", "0", "77"])
def test_meter_readings_show_that_times_are_ends(first, order):
    def spelt(b, v, n, **_):
        return f"{b:%F %R};{v};{9000 + sum(map(value, range(n)))}"

    content = table(f"Time;Export kWh;Meter reading\n{WINTER} 00:00;{first};9000", spelt)
    profile = only(order(content))
    assert profile.stamp == "end"
    assert kilowatts(profile.series())[1:] == [4 * value(n) for n in range(96)]


def test_of_two_midnights_the_empty_one_shows_the_stamp():
    assert only(table(f"Zeit;kW\n{WINTER} 00:00;-", "{b:%F %R};{v}")).stamp == "end"
    assert only(table(f"Ablesezeit;kW\n{WINTER} 00:00;0", "{b:%F %R};{v}")).stamp == "end"
    assert only(table("Zeit;kW", "{a:%F %R};{v}", foot=f"{NEXT_DAY} 00:00;")).stamp == "start"


TOTALS = [
    ("von;bis;kW", "{a:%d.%m.%Y %R};{b:%d.%m.%Y %R};{v}", "{a:%d.%m.%Y} 00:00;{b:%d.%m.%Y} 00:00;{v}"),
    ("von;bis;kW", "{a:%F %R};{b:%F %R};{v}", "{a:%F};{b:%F};{v}"),
    ("Datum;von;bis;kW", "{a:%d.%m.%Y;%R};{b:%R};{v}", "{a:%d.%m.%Y};00:00;24:00;{v}"),
    ("Date,Period,kW", "{a:%F,%R}-{b:%R},{v}", "{a:%F},00:00-23:59,{v}"),
    ("Zeit;kW", ROW, "{a:%d.%m.%Y};{v}"),
    ("Zeit;kW", "{b:%F %R};{v}", "{a:%F};{v}"),
    ("Datum;Zeit;kW;Status", "{a:%d.%m.%Y;%R};{v};W", "{a:%d.%m.%Y};;{v};W"),
    ("Datum;Zeit;kW", "{a:%d.%m.%Y;%R};{v}", "{a:%d.%m.%Y};Tagessumme;{v}"),
    ("Datum;Zeit;kW", "{a:%d.%m.%Y;%R};{v}", ";;{v}"),
    ("Zeit;Wert;Einheit", ROW + ";kW", ";{v};kW"),
    ("Zeit;kW", ROW, "Total;{v}"),
]


@pytest.mark.parametrize("above", [False, True])
@pytest.mark.parametrize(("count", "days"), [(3, 1), (8, 1), (8, 3), (96, 1), (96, 3)])
@pytest.mark.parametrize(("head", "row", "total"), TOTALS)
def test_totals_between_the_quarter_hours_are_recognised(head, row, total, count, days, above):
    lines = [head]
    for day in range(13, 13 + days):
        spans = quarters(f"2025-01-{day}")
        rows = [row.format(a=a, b=b, v=value(n)) for n, (a, b) in enumerate(spans[:count])]
        printed = total.format(a=spans[0][0], b=spans[-1][1], v=sum(map(value, range(count))))
        lines += [printed, *rows] if above else [*rows, printed]
    reading = read("\n".join(lines))
    (profile,) = reading.profiles
    assert not reading.findings
    assert profile.series().start == only(table("Zeit;kW", ROW)).series().start
    assert list(filter(None, kilowatts(profile.series()))) == [value(n) for n in range(count)] * days


@pytest.mark.parametrize(("head", "row", "total"), TOTALS[:8])
def test_a_day_with_only_its_total_is_a_warning(head, row, total):
    spans = quarters(NEXT_DAY)
    content = table(head, row, foot=total.format(a=spans[0][0], b=spans[-1][1], v=12345))
    assert_holds(only(content))
    assert codes(content) == ["only_total"]


@pytest.mark.parametrize("key", ["", "{}"])
def test_each_meter_of_a_long_table_may_have_a_bare_total(key):
    def content(total):
        blocks = (table("", f"{each};{ROW}", foot=f"{key.format(each)};;{total}") for each in (PLANT, OTHER_PLANT))
        return "MaLo;Zeit;kW\n" + "".join(blocks)

    assert len(read(content(SUM)).profiles) == 2
    assert faults(content(120)) == [("bad_time", 98), ("bad_time", 195)]


@pytest.mark.parametrize("empty_first", [False, True])
@pytest.mark.parametrize("blank", ["", "-", "n.v."])
def test_a_table_repeated_without_values_is_left_out(blank, empty_first):
    full = table(f"MaLo: {PLANT}\nGerät: A7\nZeit;kW", ROW)
    empty = table(f"MaLo: {PLANT}\nGerät: B9\nZeit;kW", "{a:%d.%m.%Y %R};" + blank)
    content = empty + full if empty_first else full + empty
    assert only(content).name == PLANT
    assert_holds(only(content))
    assert codes(content) == ["no_values"]


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Zeit;Nord [kW];Süd [kW]", ROW + ";"),
        ("Zeit;Nord [kW];Süd", ROW + ";-"),
        ("Zeit;kW;Status", ROW + ";F"),
        ("Zeit;kW;Status", "{a:%F %R};0;G"),
        ("Zeit;kW", "{a:%F %R};n/a"),
    ],
)
def test_a_series_without_any_value_warns(head, row):
    assert codes(table(head, row)) == ["no_values"]


def test_the_last_quarter_hour_of_winter_may_stand_under_both_its_ends():
    content = table("Ende;kW", "{b:%F %R};{v}", MARCH)
    twice = content.replace(f"{MARCH} 03:00", f"{MARCH} 02:00;{value(7)}\n{MARCH} 03:00")
    assert_holds(only(twice), MARCH)
    assert faults(twice.replace(f"02:00;{value(7)}", "02:00;5")) == [("value_in_padding", 10)]


@pytest.mark.parametrize(
    ("usual", "odd", "status", "warnings"),
    [
        ("VAL", "EST", Status.SUBSTITUTE, []),
        ("actual", "Estimate", Status.SUBSTITUTE, []),
        ("OK", "Subst.", Status.SUBSTITUTE, []),
        ("valid", "not valid", Status.MISSING, []),
        ("W", "G", Status.MISSING, []),
        ("", "G", Status.MISSING, []),
        ("G", "W", Status.MEASURED, []),
        ("G", "E", Status.SUBSTITUTE, ["unknown_status"]),
        ("W", "X7", Status.MEASURED, ["unknown_status"]),
    ],
)
def test_a_status_is_understood_or_named(usual, odd, status, warnings):
    content = table("Zeit;kW;Status", lambda n, **cells: f"{ROW.format(**cells)};{odd if n > 280 else usual}", days=3)
    assert only(content).series().count(status) == (288 if odd == "X7" else 8)
    assert codes(content) == warnings


def test_g_throughout_is_good_and_says_so():
    content = table("Time,Quality,kW", "{a:%F %R},g,{v}")
    assert_holds(only(content))
    assert codes(content) == ["unknown_status"]


@pytest.mark.parametrize(
    ("head", "high", "low", "name"),
    [
        ("Zeit;kW;Register", ROW + ";Bezug HT", ROW + ";Bezug NT", "Bezug"),
        ("Time;kW;Channel", ROW + ";Export (peak)", ROW + ";Export (off-peak)", "Export"),
        ("MaLo;Zeit;kW;OBIS", f"{PLANT};{ROW};1-1:2.8.1", f"{PLANT};{ROW};1-1:2.8.2", PLANT),
        ("Zeit;kW;Zählwerk", ROW + ";Einspeisung Tarif 1", ROW + ";Einspeisung Tarif 2", "Einspeisung"),
        ("Zeit;Nord HT [kW];Nord NT [kW]", ROW + ";", "{a:%d.%m.%Y %R};;{v}", "Nord"),
    ],
)
def test_tariffs_that_take_turns_are_one_series(head, high, low, name):
    content = table(head, lambda **cells: (high if 6 <= cells["a"].hour < 22 else low).format(**cells), OCTOBER, 2)
    profiles = read(content).profiles
    assert {profile.name for profile in profiles} == {name}
    assert kilowatts(merge(profiles)) == [value(n) for n in range(196)]


@pytest.mark.parametrize("second", [";{v}", ";"])
def test_two_transformers_are_no_pair_of_tariffs(second):
    content = table("Zeit;UW T1 [kW];UW T2 [kW]", ROW + second)
    assert [profile.name for profile in read(content).profiles] == ["UW T1", "UW T2"]


@pytest.mark.parametrize(
    ("titles", "cell", "unit"),
    [
        (f"Max in kW;189.000\nArbeit in kWh;{SUM * 250:,}".replace(",", "."), "{v}.000", "kW"),
        (f"Peak (kW);756.000\nEnergy (kWh);{SUM * 1000:,}".replace(",", "."), "{v}.000", "kWh"),
        ("Höchstlast kW;189.000", "{v}000,0", "kW"),
        (";Date;Time;MW\nPeak;13.01.2025;03:00;189\n", "{v}", "MW"),
        (";Tag;von;bis;kW\nHöchstwert;13.01.2025;03:00;03:15;756\n", "{v}", "kWh"),
        (f"Maximum [kW];Summe [kWh]\n756;{SUM}\n", "{v}", "kWh"),
        (f";kWh\nSumme;{SUM / 4}\n", "{v}", "kW"),
    ],
)
def test_printed_totals_imply_the_unit(titles, cell, unit):
    content = table(f"{titles}\nZeit;Wert", "{a:%F %R};" + cell)
    assert only(content).unit == unit
    assert not codes(content)


@pytest.mark.parametrize("time", ["{a:%d.%m.%Y %R %a}", "{a:%F %T (%A)}", "{a:%d.%m.%y %R} Uhr, Mo.", "{a:%F;%R %a}"])
def test_a_weekday_may_follow_the_time(time):
    assert_holds(only(table("Datum;Zeit;kW" if ";" in time else "Zeit;kW", time + ";{v}", days=7)), days=7)


def test_lines_are_counted_across_a_long_gap():
    content = table("Zeit;kW", ROW) + "\n" * 300_000 + f"{NEXT_DAY} 00:00;x\n" + "\n" * 9_000 + f"{NEXT_DAY} 00:15;y"
    assert faults(content) == [("bad_number", 300_098), ("bad_number", 309_099)]


def test_a_date_may_stand_only_in_the_days_first_stamp():
    def spelt(a, v, **_):
        return f"{a:%d.%m.%Y %R};{v}".removeprefix("" if f"{a:%R}" == "00:00" else f"{a:%d.%m.%Y} ")

    assert_holds(only(table("Zeit;kW", spelt, days=3)), days=3)


def test_a_row_that_spans_an_hour_is_a_total_only_if_it_is_right():
    def content(error):
        def spelt(a, b, v, n):
            total = f"\n{a:%F %H}:00;{b:%F %R};{sum(map(value, range(n - 4, n))) + error}"
            return f"{a:%F %R};{b:%F %R};{v}" + ("" if n % 4 else total)

        return table("von;bis;kW", spelt)

    assert_holds(only(content(0)))
    assert faults(content(1))[0] == ("two_values", 6)


def test_a_customers_values_are_no_customer_numbers():
    content = table("Einheit: kW\nZeit;Kunde A;Kunde B", lambda a, n, **_: f"{a:%F %R};{n % 3 + 1};40")
    assert [profile.name for profile in read(content).profiles] == ["Kunde A", "Kunde B"]


END_ROW = "{b:%d.%m.%Y %H:%M};{v}"


@pytest.mark.parametrize(
    ("row", "above", "day"),
    [(ROW, False, 14), (ROW, False, 13), (ROW, True, 13), (END_ROW, True, 13), (END_ROW, False, 14)],
)
def test_a_total_at_midnight_is_left_out_before_the_stamp_is_decided(row, above, day):
    total = f"{day}.01.2025 00:00;{SUM}"
    content = table(f"Zeit;kW\n{total}", row) if above else table("Zeit;kW", row, foot=total)
    assert_holds(only(content))
    assert codes(content) == ["midnight_total"]


def test_each_day_may_have_its_total_at_midnight():
    def row(a, b, v, n):
        total = f"{a:%d.%m.%Y %H:%M};{sum(map(value, range(n - 1, n + 95)))}\n"
        return total * (n % 96 == 1) + END_ROW.format(b=b, v=v)

    assert_holds(only(table("Zeit;kW", row, days=3)), days=3)


@pytest.mark.parametrize(("last", "found"), [(SUM + 7, ["midnight_total"]), (150, [])])
def test_a_spare_midnight_that_is_no_sum_stays_and_is_named_if_far_too_high(last, found):
    content = table("von;kW", ROW, foot=f"14.01.2025 00:00;{last}")
    assert kilowatts(only(content).series())[-1] == last
    assert codes(content) == found


@pytest.mark.parametrize(
    ("header", "usual", "odd", "status"),
    [
        ("Status", "gemessen", "nicht gemessen", Status.MISSING),
        ("Info", "", "kein Messwert", Status.MISSING),
        ("Status", "OK", "not ok", Status.MISSING),
        ("Status", "OK", "nicht gemessen, Ersatzwert", Status.SUBSTITUTE),
        ("gültig", "ja", "nein", Status.MISSING),
        ("valid", "1", "0", Status.MISSING),
        ("Status", "OK", "fehlerfrei", Status.MEASURED),
        ("Status", "OK", "kein Fehler", Status.MEASURED),
    ],
)
def test_a_negation_turns_a_status_round(header, usual, odd, status):
    content = table(f"von;kW;{header}", lambda a, b, v, n: f"{ROW.format(a=a, v=v)};{odd if n == 5 else usual}")
    assert only(content).series().status[3:6].tolist() == [Status.MEASURED, status, Status.MEASURED]


@pytest.mark.parametrize("header", ["Debitor", "Wandler"])
def test_a_constant_number_beside_the_column_of_values_is_no_series(header):
    assert_holds(only(table(f"Einheit;kW\nvon;{header};Wert", "{a:%d.%m.%Y %H:%M};400;{v}")))


def test_a_plant_at_constant_power_among_others_is_a_series():
    assert len(read(table("Einheit;kW\nvon;BHKW;Mühle", "{a:%d.%m.%Y %H:%M};400;{v}")).profiles) == 2


@pytest.mark.parametrize("zone", ["UTC+1", "GMT+1", "GMT +01:00"])
def test_a_fixed_offset_in_summer_is_asked_about(zone):
    assert questions(table(f"Beginn ({zone});kW", ROW, day="2025-07-01")) == ["zone"]


def test_off_peak_and_peak_load_are_tariffs_of_one_series():
    def row(a, b, v, n):
        return f"{ROW.format(a=a, v=v)};Einspeisung {'Starklast' if 6 <= a.hour < 22 else 'Schwachlast'}"

    profiles = read(table("von;kW;Register", row)).profiles
    assert {profile.name for profile in profiles} == {"Einspeisung"}
    assert kilowatts(merge(profiles)) == list(map(value, range(96)))
