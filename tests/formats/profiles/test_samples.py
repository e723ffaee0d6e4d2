"""Made-up load profiles in real layouts, through the command."""

import json
import zipfile
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import pytest
from django.core.management import call_command

from tests.formats.profiles.reading import PLANT, table

SAMPLES = Path(__file__).parent / "samples"
CASES = json.loads((SAMPLES / "cases.json").read_text("utf-8"))
_MEANINGS = {"start": datetime.fromisoformat, "peak_start": datetime.fromisoformat, "name": str}


def run(*arguments):
    call_command("read_series", *map(str, arguments), "--language=en")


def arguments_of(case):
    return [SAMPLES / argument if argument.startswith("./") else argument for argument in case["args"][1:]]


@pytest.mark.parametrize("case", [case for case in CASES if "expect" in case], ids=lambda case: case["name"])
def test_a_sample_gives_its_figures(case, capsys):
    run(*arguments_of(case), "--json")
    result = json.loads(capsys.readouterr().out)
    for series, expected in zip(result["series"], case["expect"]["series"], strict=True):
        for key, figure in expected.items():
            meaning = _MEANINGS.get(key, Decimal)
            assert meaning(series[key]) == meaning(figure), key
    assert not [finding for finding in result["findings"] if finding["code"] == "total_differs"]


@pytest.mark.parametrize("case", [case for case in CASES if "refused" in case], ids=lambda case: case["name"])
def test_a_bad_sample_is_refused_with_its_cause(case, capsys):
    with pytest.raises(SystemExit, match="2"):
        run(*arguments_of(case))
    said = capsys.readouterr().err.replace(str(arguments_of(case)[0]), "")
    assert any(word in said for word in case["refused"])


def test_the_days_in_an_archive_become_one_series(tmp_path, capsys):
    with zipfile.ZipFile(tmp_path / "days.zip", "w") as archive:
        for day in ("2025-01-15", "2025-01-13"):
            archive.writestr(f"{day}.csv", table(f"Beginn;{PLANT} [kW]", "{a:%d.%m.%Y %H:%M};{v}", day))
    run(tmp_path / "days.zip", "--json")
    (series,) = json.loads(capsys.readouterr().out)["series"]
    assert (series["name"], series["intervals"], series["missing"]) == (PLANT, 288, 96)


def test_withdrawal_in_another_file_stays_apart_from_feed_in(tmp_path, capsys):
    for name in ("Einspeisung", "Bezug"):
        (tmp_path / name).write_text(table(f"Beginn;{PLANT} {name} [kW]", "{a:%d.%m.%Y %H:%M};{v}"))
    run(tmp_path / "Einspeisung", tmp_path / "Bezug", "--json")
    assert [series["name"] for series in json.loads(capsys.readouterr().out)["series"]] == [PLANT, f"{PLANT} Bezug"]


def test_one_series_can_be_given_its_unit_and_the_table_shows_both_ends_of_the_peak(tmp_path, capsys):
    (tmp_path / "two.csv").write_text(table("Beginn;Nord [kW];Süd", "{a:%d.%m.%Y %H:%M};{v};{v}"))
    with pytest.raises(SystemExit):
        run(tmp_path / "two.csv")
    assert '--unit "Süd=…"' in capsys.readouterr().err
    run(tmp_path / "two.csv", "--unit", "Süd=kWh")
    north, south = capsys.readouterr().out.splitlines()[2:4]
    assert north.split()[-3:] == ["189", "2025-01-13", "03:00–03:15"]
    assert south.split()[-3] == "756"
