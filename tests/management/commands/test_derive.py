import os
import shutil
import subprocess
import sys
from decimal import Decimal

import pytest

from tests.engine.cases import BY_HAND, ROOT, named


@pytest.fixture
def edited(tmp_path):
    def edit(name, old, new):
        folder = shutil.copytree(BY_HAND, tmp_path / "year")
        (folder / name).write_text((folder / name).read_text("utf-8").replace(old, new, 1), "utf-8")
        return folder

    return edit


def test_json_holds_balance_sheet_ledger_and_plants(vne):
    result = vne("derive", BY_HAND, "--json").json
    level = result["levels"]["MS"]
    assert list(result["levels"]) == ["MS", "MS/NS", "NS"]
    assert {"peak_start": "2025-01-20T17:45:00+01:00", "inflow_at_peak_kw": "4000.000"}.items() <= level[
        "balance"
    ].items()
    assert {"capacity_price": "60.00", "scaling": "0.7500000", "loss_factor": "0"}.items() <= level["sheet"].items()
    assert {"avoided_cost_eur": "198000.00", "paid_eur": "166414.00"}.items() <= level["ledger"].items()
    assert {"volatile": "26661.00", "eeg": "0.00"}.items() <= level["ledger"]["withheld_eur"].items()
    assert (result["plants"]["A1"]["gross_eur"], result["findings"]) == ("166306.07", [])


def test_the_scheme_can_be_changed(vne):
    assert vne("derive", BY_HAND, "--scheme", "all-in", "--json").json["levels"]["MS"]["sheet"]["flat_price"] == "0.609"


@pytest.mark.parametrize(
    ("language", "rows"),
    [
        (
            "en",
            {
                "MS 2025-01-20 17:45–18:00",
                "Scaling factor s_vNE 0.7500000 0.5000000 0.6000000",
                "A3 Windrad MS smoothed Wind and solar 4,380,000.000 26,661.00 0.00 0.00 0.00",
                "= To share out 199,000.00 16,425.00 76,990.85",
                "= Accounted for 199,000.00 16,425.00 76,990.85",
            },
        ),
        (
            "de",
            {
                "MS 20.01.2025 17:45–18:00",
                "Skalierungsfaktor s_vNE 0,7500000 0,5000000 0,6000000",
                "A1 Heizkraftwerk MS Ist 9.740.000,000 2.900,000 139.753,00 139.753,00 26.553,07 166.306,07",
                "Einbehalten: Volatile Erzeugung 26.661,00 0,00 40.241,99",
            },
        ),
    ],
)
def test_tables(vne, language, rows):
    assert rows - set(vne("derive", BY_HAND, "--language", language).lines) == set()


def test_the_tables_say_why_a_figure_is_unusual(vne, edited):
    override = '[levels.NS.overrides]\nscaling = { value = 0.5, reason = "Vergleich" }\n[upstream]'
    assert "NS: s_vNE was set by the operator" in vne("derive", edited("year.toml", "[upstream]", override)).out


def test_the_tables_say_who_is_owed_the_eeg_share(vne, edited):
    assert "owed to the transmission operator" in vne("derive", edited("plants.csv", "keine", "EEG")).out


def test_out_writes_a_sheet_that_pays_the_same_amounts(vne, tmp_path):
    out = tmp_path / "new" / "folder"
    assert vne("derive", BY_HAND, "--out", out).code == 0
    paid = vne("pay", out / "sheet.toml", "--level", "MS/NS", "--method", "smoothed", "--energy", 876000, "--json")
    assert Decimal(paid.json["net_eur"]) == Decimal("7690.15")
    assert "B1;Klärgas-BHKW;MS/NS;verstetigt;876000;;7690,15;7690,15;1461,13;9151,28" in (
        out / "amounts.csv"
    ).read_text("utf-8")


def test_a_zip_gives_what_its_folder_gives(vne, tmp_path):
    archive = shutil.make_archive(tmp_path / "2025", "zip", BY_HAND.parent, BY_HAND.name)
    assert vne("derive", archive, "--json").json == vne("derive", BY_HAND, "--json").json


@pytest.mark.parametrize(
    ("edit", "words"),
    named(
        (
            "a misspelt key",
            ("year.toml", "inflow_kwh", "inflow_kw"),
            "year.toml, line 19: levels.MS.balance.inflow_kw is",
        ),
        ("import above its maximum", ("year.toml", "16000", "17001"), "year.toml, level MS: The import at the peak"),
        ("plants above the inflow", ("plants.csv", "876000", "976000"), "level MS/NS: The year's inflow"),
        ("an impossible election", ("plants.csv", ";900;", ";2000;"), "plants.csv, line 3, plant A2: The method"),
        ("an ID twice", ("plants.csv", "A3;", "A2;"), "A2"),
    ),
)
def test_a_bad_year_is_refused_plainly_and_writes_nothing(vne, edited, tmp_path, edit, words):
    assert words in vne("derive", edited(*edit), "--out", tmp_path / "out").refusal
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    named(
        ("no such folder", ["nowhere"], "nowhere: There is no such folder or file."),
        ("the year file alone", [BY_HAND / "year.toml"], "Give the folder"),
        ("an unknown scheme", [BY_HAND, "--scheme", "other"], "billing-factor"),
        ("a file in the way", [BY_HAND, "--out", BY_HAND / "plants.csv"], "Cannot write there"),
    ),
)
def test_bad_arguments_are_refused_plainly(vne, arguments, words):
    assert words in vne("derive", *arguments).refusal


def test_typed_factors_are_shown_and_keep_their_scheme(vne, tmp_path):
    (tmp_path / "year.toml").write_text(
        'operator="N"\nyear=2025\nscheme="all-in"\n[levels.NS.sheet]\ntotal_energy_price=0.5'
    )
    (tmp_path / "plants.csv").write_text("Anlagen-ID;Netzebene;Messung;Jahresarbeit [kWh]\nC;NS;SLP;1000")
    assert "Total energy price AP_RR ct/kWh 0.5" in vne("derive", tmp_path).lines
    assert "cannot be turned into another scheme" in vne("derive", tmp_path, "--scheme", "factors").refusal


def test_the_real_command_leaves_nothing_behind(tmp_path):
    archive, home = shutil.make_archive(tmp_path / "2025", "zip", BY_HAND), tmp_path / "home"
    home.mkdir()
    places = dict.fromkeys(("HOME", "TMPDIR", "XDG_DATA_HOME"), str(home)) | {"VNE_DATA_DIR": str(home / "data")}
    command = [sys.executable, ROOT / "manage.py", "derive", archive, "--json"]
    run = subprocess.run(command, cwd=home, env=os.environ | places, capture_output=True, check=True)
    assert (b"166306.07" in run.stdout, run.stderr, list(home.iterdir())) == (True, b"", [])


@pytest.mark.parametrize("form", [[], ["--json"]])
def test_plants_settled_in_forks_give_the_same_amounts_and_ledger(vne, forking, monkeypatch, form):
    alone = vne("derive", BY_HAND, *form)
    monkeypatch.setattr("calculations.management.commands.derive._WORTH_FORKING", 1)
    monkeypatch.setattr("calculations.engine.derivation._BATCH", 2)
    assert vne("derive", BY_HAND, *form) == alone
    assert alone.code == 0
