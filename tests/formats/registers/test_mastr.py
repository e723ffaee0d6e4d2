from datetime import date
from decimal import Decimal

import pytest

from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Metering, Plant
from calculations.formats.registers import looks_like_register, read_register
from calculations.formats.sources import Source

LEVEL = "Spannungsebene"
STATUS = "Betriebs-Status"
UNIT = {
    "Anzeige-Name der Einheit": "Am Hang",
    STATUS: "In Betrieb",
    "Energieträger": "Wind",
    "Bruttoleistung der Einheit": "2350,5",
    "Nettonennleistung der Einheit": "2300",
    "Inbetriebnahmedatum der Einheit": "4.3.2016",
    "Inbetriebnahmedatum der Einheit am aktuellen Standort": "",
    "Letzte Aktualisierung": "",
    "Datum der endgültigen Stilllegung": "",
    "\tMaStR-Nr. des Anlagenbetreibers": "ABR900000000001",
    LEVEL: "Mittelspannung",
}


def export(*units, without=None):
    rows = [{"MaStR-Nr. der Einheit": f"SEE{number}"} | UNIT | unit for number, unit in enumerate(units, 1)]
    titles = [title for title in rows[0] if title != without]
    lines = [titles, *([row[title] for title in titles] for row in rows)]
    text = "\r\n".join(";".join(f'"{cell}"' for cell in line) for line in lines)
    return Source.of_bytes("export.csv", text.encode("utf-8-sig"))


def warnings(register):
    return [(finding.code, finding.plant) for finding in register.findings if finding.severity == "warning"]


def test_a_unit_is_an_incomplete_plant_with_its_gross_capacity():
    register = read_register(export({}))
    facts = {"source": EnergySource.WIND, "capacity_kw": Decimal("2350.5"), "commissioned": date(2016, 3, 4)}
    assert register.plants == (Plant(id="SEE1", name="Am Hang", level=Level.MS, **facts),)
    assert register.fields == {"id", "name", "level", "closed", *facts}
    [note] = register.findings
    assert (note.severity, note.code) == ("note", "unread_columns")
    assert "Nettonennleistung der Einheit" in str(note.message) and STATUS not in str(note.message)


def test_columns_that_a_clerk_has_added_are_read():
    assert read_register(export({"Messung": "RLM"})).plants[0].metering is Metering.RLM


def test_units_outside_the_distribution_network_are_skipped_with_the_reason():
    register = read_register(export({STATUS: "In Planung"}, {LEVEL: "Höchstspannung"}, {LEVEL: ""}))
    assert register.plants == ()
    for skipped, word in zip(register.skipped, ["planned", "extra-high voltage", "no level"], strict=True):
        assert word in str(skipped.reason)


def test_closed_units_are_kept_with_their_end_date():
    closed = {STATUS: "Endgültig stillgelegt"}
    register = read_register(export(closed | {"Datum der endgültigen Stilllegung": "8.4.2019"}, closed))
    assert [plant.closed for plant in register.plants] == [date(2019, 4, 8), None]
    assert warnings(register) == [("no_end_date", "SEE2")]


def test_different_levels_are_asked_for_that_unit_alone():
    source = export(
        {LEVEL: "Mittelspannung; Mittelspannung"},
        {LEVEL: "Mittelspannung; Hochspannung"},
        {LEVEL: "Hochspannung; Höchstspannung"},
    )
    register = read_register(source, {"level:SEE2": "NS"})
    assert [plant.id for plant in register.plants] == ["SEE1"]
    assert [skipped.id for skipped in register.skipped] == ["SEE2", "SEE3"]
    assert {each.key: list(dict(each.options)) for each in register.questions} == {
        "level:SEE2": ["HS", "MS"],
        "level:SEE3": ["HöS", "HS"],
    }

    answered = read_register(source, {"level:SEE2": "HS", "level:SEE3": "HöS"})
    assert [plant.level for plant in answered.plants] == [Level.MS, Level.HS]
    assert answered.questions == ()


def test_any_date_column_shows_the_order_even_in_a_skipped_row():
    ambiguous = {"Inbetriebnahmedatum der Einheit": "3/4/2016"}
    assert [question.key for question in read_register(export(ambiguous)).questions] == ["date_order"]
    witness = {STATUS: "In Planung", "Letzte Aktualisierung": "7/15/2025"}
    assert read_register(export(ambiguous, witness)).plants[0].commissioned == date(2016, 3, 4)


@pytest.mark.parametrize("title", [STATUS, LEVEL])
def test_an_unknown_status_or_level_is_refused(title):
    with pytest.raises(Refusal, match=f"line 2, plant SEE1: Column “{title}”, value “anders”"):
        read_register(export({title: "anders"}))


def test_an_export_without_levels_is_recognised_and_refused():
    source = export({}, without=LEVEL)
    assert looks_like_register(source)
    with pytest.raises(Refusal, match="Export it with that column"):
        read_register(source)


@pytest.mark.parametrize(
    ("title", "ours", "theirs"),
    [
        ("MaStR-Nr. des Anschluss-Netzbetreibers", "SNB911", "SNB922"),
        ("NetzbetreiberMastrNummer", "SNB911", "SNB922, SNB933"),
        ("Name des Anschluss-Netzbetreibers", "Talwerk (SNB911)", "Bergnetz (SNB922)"),
        ("Netzbetreiber", "Talwerk", "Bergnetz"),
        ("NB_BNR", "10000001", "10000002"),
    ],
)
def test_units_of_several_operators_are_pointed_out(title, ours, theirs):
    register = read_register(export({title: ours}, {title: theirs}, {title: ours}))
    assert warnings(register) == [("several_operators", None)]
    assert f"{ours} (2), {theirs} (1)" in str(register.findings[0].message)
    one_network = export({title: ours}, {title: ""}, {title: theirs, LEVEL: "Höchstspannung"})
    assert warnings(read_register(one_network)) == []


def test_one_operator_may_have_several_names_and_share_a_unit():
    name, number, check = "Name des Netzbetreibers", "MaStR-Nr. des Netzbetreibers", "Netzbetreiberprüfung"
    units = [("Talwerk", "SNB911", "Geprüft"), ("Talwerk AG", "SNB922; SNB911", "In Prüfung")]
    assert warnings(read_register(export(*(dict(zip((name, number, check), u, strict=True)) for u in units)))) == []


@pytest.mark.parametrize(
    "title", ["MaStR-Nr. der Lokation", "LokationMaStRNummer", "MaStR-Nummer der KWK-Anlage", "KwkMastrNummer"]
)
def test_units_that_may_share_a_meter_are_pointed_out(title):
    sites = ["", "ABC900000000007", "ABC900000000008", "ABC900000000007", ""]
    register = read_register(export(*({title: site} for site in sites)))
    assert warnings(register) == [("shared_location", "SEE2")]
    assert "SEE2, SEE4 share ABC900000000007" in str(register.findings[0].message)


def test_the_unit_s_own_columns_go_before_those_of_its_plant():
    plant = {"Inbetriebnahmedatum der EEG-Anlage": "1.1.2001", "Installierte Leistung der EEG-Anlage": "7"}
    [read] = read_register(export(plant | {"MaStR-Nr. der EEG-Anlage": "EEG1"})).plants
    assert (read.id, read.commissioned, read.capacity_kw) == ("SEE1", date(2016, 3, 4), Decimal("2350.5"))
