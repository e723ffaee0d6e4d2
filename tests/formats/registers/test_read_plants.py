import json
import subprocess
import sys

import pytest
from django.core.management import call_command


@pytest.fixture
def read_plants(tmp_path, capsys):
    def run(text, *options):
        file = tmp_path / "plants.csv"
        file.write_text(text, encoding="utf-8")
        call_command("read_plants", str(file), "--language", "en", *options)
        return capsys.readouterr().out

    return run


def test_json_has_each_plant_s_facts_and_the_skipped_units(read_plants):
    text = "MaStR-Nr. der Einheit;Betriebs-Status;Spannungsebene;Energieträger;Bruttoleistung der Einheit\n"
    result = json.loads(read_plants(f"{text}A;In Betrieb;MS;Wind;5,50\nB;In Planung;MS;Wind;1", "--json"))
    expected = {"level": "MS", "capacity_kw": "5.50", "commissioned": None, "volatile": True, "incomplete": True}
    assert expected.items() <= result["plants"]["A"].items()
    assert result["skipped"] == [{"id": "B", "reason": "The unit is still being planned."}]


def test_the_tables_say_what_an_incomplete_plant_lacks(read_plants):
    printed = read_plants("ID;Ebene;Energieträger;Inbetriebnahme\nA;MS;Wasser;01.01.2012")
    assert "metering, funding" in printed
    assert "Plants read: 1, of which incomplete: 1." in printed


def test_open_questions_name_the_options_that_answer_them(read_plants, capsys):
    text = "ID;Ebene;Leistung [kW];Inbetriebnahme\nA;MS;1.234;01/02/2020"
    with pytest.raises(SystemExit, match="2"):
        read_plants(text)
    said = capsys.readouterr().err
    assert "line 2" in said and "--decimal" in said and "--date-order" in said

    plant = json.loads(read_plants(text, "--decimal", ",", "--date-order", "month-first", "--json"))["plants"]["A"]
    assert (plant["capacity_kw"], plant["commissioned"]) == ("1234", "2020-01-02")


def test_the_command_can_be_the_first_to_import_the_readers():
    """In the test process other imports have come first, which would hide a circular one."""
    subprocess.run([sys.executable, "-c", "import calculations.management.commands.read_plants"], check=True)
