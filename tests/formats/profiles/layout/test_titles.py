"""What the titles say that a series is."""

import json

import pytest
from django.core.management import call_command

from calculations.formats.profiles.layout.titles import title_of
from tests.formats.profiles.reading import OTHER_PLANT, PLANT, assert_holds, only, read, table, value

ROW = "{b:%d.%m.%Y;%H:%M};{v}"
SUM = sum(map(value, range(96)))


def described(content):
    reading = read(content)
    assert not reading.questions and not reading.findings
    return [(profile.name, profile.title) for profile in reading.profiles]


@pytest.mark.parametrize(
    ("head", "title"),
    [
        ("Betreiber:;;Talnetz GmbH\nLastgangtyp:;;Netzlast (alle Kunden)\nZeitraum:;;2025", "Netzlast (alle Kunden)"),
        ("Type;Pumps\nCreated;14.01.2025", "Pumps"),
        ("Talnetz GmbH\nEinspeisungen vom 13.01.2025 bis 14.01.2025", "Einspeisungen"),
        ("Bezug aus der vorgelagerten Ebene im Januar 2025 in kW", "Bezug aus der vorgelagerten Ebene"),
        ("Grid load, 2025-01 (13.5 MWh)", "Grid load"),
        ("Entnahme aus der vorgelagerten Netzebene;Januar 2025", "Entnahme aus der vorgelagerten Netzebene"),
        ("Spannungsebene der Entnahme: MS\nAuftrag 48113", ""),
        ("Netzverluste: 01/2025", "Netzverluste"),
        ("Erstellt am 14.01.2025 von admin\nUmspannwerk Nord Q1 2025", "Umspannwerk Nord"),
        ("Lastgang Januar 2025\nBezugszeitraum: Januar", ""),
    ],
)
def test_a_title_holds_no_period(head, title):
    assert only(table(f"{head}\nDatum;Zeit;MS [kW]", ROW)).title == title


@pytest.mark.parametrize(("sheet", "title"), [("Netzlast_2025", "Netzlast"), ("Tabelle1", ""), ("März 25", "")])
def test_a_worksheets_name_is_a_title(sheet, title):
    assert title_of([], sheet) == title


def test_a_column_is_named_by_the_heading_above_its_totals():
    head = "Art:;;Netzlast\nEbene;;Umspannung HS/MS;Mittelspannung\nMax;[kW];189;189\nDatum;Zeit;Wert [kW];Wert [kW]"
    assert described(table(head, ROW + ";{v}")) == [("Umspannung HS/MS", "Netzlast"), ("Mittelspannung", "Netzlast")]


def test_a_title_above_a_group_of_columns_tells_equal_headings_apart():
    head = ";;Netzlast 2025;;Einspeisungen 2025\nDatum;Zeit;MS [kW];NS [kW];MS [kW]"
    assert described(table(head, ROW + ";{v};{v}")) == [
        ("MS Netzlast", "Netzlast"),
        ("NS", "Netzlast"),
        ("MS Einspeisungen", "Einspeisungen"),
    ]


@pytest.mark.parametrize("day", ["2025-01-13", "2025-01-14"])
@pytest.mark.parametrize("header", ["", "\nDatum;Zeit;MS [kW]"])
def test_tables_under_different_titles_are_different_series(day, header):
    content = table("Netzlast\nDatum;Zeit;MS [kW]", ROW) + table(f"Netzverluste{header}", ROW, day)
    assert described(content) == [("MS Netzlast", "Netzlast"), ("MS Netzverluste", "Netzverluste")]
    assert_holds(read(content).profiles[1], day)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Datum;Zeit;1-2:2.29.0 [kW]", ROW),
        ("OBIS: 1-2:2.29.0\nDatum;Zeit;Wert [kW]", ROW),
        (f"OBIS: 1-2:2.29.0\nDatum;Zeit;{PLANT} [kW];{OTHER_PLANT} [kW]", ROW + ";{v}"),
        ("Datum;Zeit;Wert [kW];OBIS", ROW + ";1-2:2.29.0"),
    ],
)
def test_an_obis_code_gives_channel_and_direction(head, row):
    assert {(each.channel, each.direction) for each in read(table(head, row)).profiles} == {("2", "feed-in")}


@pytest.mark.parametrize(
    ("total", "warns"),
    [
        ("Maximum;;188,7", False),
        ("Maximum;;188,2", True),
        (f"Arbeit;kWh;{SUM // 4 - 5}", False),
        (f"Arbeit;kWh;{SUM // 4 - 15}", True),
    ],
)
def test_a_total_may_differ_by_the_rounding_of_the_values(total, warns):
    reading = read(table("Datum;Zeit;MS [kW]", ROW, foot=total))
    assert [finding.code for finding in reading.findings] == ["total_differs"] * warns


def test_read_series_keeps_equal_headings_of_several_files_apart(tmp_path, capsys):
    for title in ("Netzlast", "Einspeisungen"):
        (tmp_path / title).write_text(table(f"Lastgangtyp: {title}\nDatum;Zeit;MS [kW]", ROW))
    call_command("read_series", tmp_path / "Netzlast", tmp_path / "Einspeisungen", "--json")
    found = [(series["name"], series["title"]) for series in json.loads(capsys.readouterr().out)["series"]]
    assert found == [("MS (Netzlast)", "Netzlast"), ("MS (Einspeisungen)", "Einspeisungen")]
