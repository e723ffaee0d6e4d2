import shutil
from decimal import Decimal

import pytest

from calculations.engine.basics.quarter_hours import start_of, year_span
from calculations.engine.derivation import derive
from calculations.engine.findings import located
from calculations.formats.packages import open_year
from calculations.formats.writing.series_files import write_series
from tests.engine.cases import MS, codes, named, refused
from tests.formats.profiles.reading import PLANT
from tests.formats.profiles.test_mscons import interchange, message, register
from tests.office import ONE_LEVEL, ONE_PLANT, SPAN, flat

YEAR = 'operator = "N"\nyear = 2025\nscheme = "factors"\n[levels.MS]\n'
YEAR += "reference_capacity_price = 60\nreference_energy_price = 0.1\n"
REGISTER = "Anlagen-ID;Netzebene;Energieträger;Inbetriebnahme;Messung;Förderung\nA1;MS;Wasser;01.01.2000;RLM;keine\n"
DAY = year_span(2025)[:96]


def table(header, values="4", span=DAY):
    return f"Beginn;{header}\n" + "".join(f"{start_of(index).isoformat()};{values}\n" for index in span)


def published(title, values):
    return f"Lastgangtyp:;{title}\n\n" + table("Umspannung HS/MS [kW];Mittelspannung [kW]", values)


def mscons(kwh, obis, issued=1):
    return interchange(message(*register([f"220:{kwh}"], obis), issued=f"2025020{issued}0000"))


DIRECTIONS = {"series/in.txt": mscons(100, "1-1?:2.29.0"), "series/out.txt": mscons(2, "1-1?:1.29.0", issued=2)}
PUBLISHED = {
    "series/last.csv": published("Netzlast", "1;2"),
    "series/bezug.csv": published("Entnahme aus dem vorgelagerten Netz", "3;4"),
    "series/ein.csv": published("Einspeisungen", "5;6"),
}


@pytest.fixture
def folder(tmp_path):
    def write(files):
        for name, text in ({"year.toml": YEAR, "plants.csv": REGISTER} | files).items():
            if text is not None:
                (tmp_path / "y" / name).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / "y" / name).write_text(text, "utf-8")
        return tmp_path / "y"

    return write


def energies(path):
    with open_year(path) as data:
        return {at.name: [fetch().energy_kwh for fetch in each.values()] for at, each in data.meters.items()}, codes(
            data
        )


def worked(path):
    with open_year(path) as data, located(data.locate):
        return derive(data.year, data.plants, data.meters)


def test_a_zipped_year_with_series_is_worked_out(folder, tmp_path):
    path = folder({"series/all.csv": table("MS Bezug [kW];MS Entnahme [kW];A1 [kW]", "60;100;40", year_span(2025))})
    result = worked(tmp_path / shutil.make_archive(tmp_path / "2025", "zip", tmp_path, path.name))
    assert result.ledgers[MS].paid_eur * 100 == 275_040  # 40 kW · 60 € + 350,400 kWh · 0.1 ct


@pytest.mark.parametrize(
    ("files", "expected", "said"),
    named(
        (
            "periods in several files join",
            {"series/1.csv": table("A1 [kW]"), "series/more/2.csv": table("A1 [kW]", span=year_span(2025)[96:192])},
            {"A1": [192]},
            [],
        ),
        (
            "connection points stay apart",
            {"series/1.csv": table("MS Bezug Nord [kW];MS Bezug Süd [kW]", "4;8")},
            {"MS Bezug": [96, 192]},
            [],
        ),
        (
            "another name is mapped",
            {"year.toml": YEAR + '[series]\n"Mühle" = "A1"', "series/1.csv": table("Mühle [kW]")},
            {"A1": [96]},
            [],
        ),
        (
            "a file is mapped, and a later unit overrides an earlier",
            {
                "year.toml": YEAR + '[files."*.csv"]\nunit = "kW"\n[files."1.csv"]\nunit = "kWh"\nseries = "A1"',
                "series/1.csv": table("Wert"),
            },
            {"A1": [384]},
            [],
        ),
        (
            "published files go by their titles, and other levels are told once a file",
            PUBLISHED,
            {"MS Entnahme": [48], "MS Bezug": [96], "MS Einspeisung": [144]},
            ["may_be_import", *["series_unassigned"] * 3],
        ),
        (
            "one column is a second connection point",
            PUBLISHED | {"year.toml": YEAR + '[files."last.csv"]\n"series:Umspannung HS/MS" = "MS Bezug"'},
            {"MS Entnahme": [48], "MS Bezug": [96, 24], "MS Einspeisung": [144]},
            ["series_unassigned"] * 2,
        ),
        (
            "a misspelt heading is told",
            {"year.toml": YEAR + '[files."1.csv"]\n"series:A2" = "MS Bezug"', "series/1.csv": table("A1 [kW]")},
            {"A1": [96]},
            ["heading_unused"],
        ),
        (
            "an ID that is mapped to a plant means its feed-in",
            DIRECTIONS | {"year.toml": YEAR + f'[series]\n{PLANT} = "A1"'},
            {"A1": [100]},
            ["series_unassigned"],
        ),
        (
            "an ID that is mapped to an import means its withdrawal",
            DIRECTIONS | {"year.toml": YEAR + f'[series]\n{PLANT} = "MS Bezug"'},
            {"MS Bezug": [2]},
            ["series_unassigned"],
        ),
        (
            "a name with its direction holds in a file with one direction too",
            DIRECTIONS
            | {
                "year.toml": YEAR + f'[series]\n{PLANT} = "MS Bezug"\n"{PLANT} Bezug" = "MS Rückspeisung"\n'
                f'"{PLANT} Einspeisung" = "MS Entnahme"'
            },
            {"MS Entnahme": [100], "MS Rückspeisung": [2]},
            [],
        ),
        (
            "a mapped file gives only the direction that suits",
            {"series/1.txt": "".join(DIRECTIONS.values()), "year.toml": YEAR + '[files."1.txt"]\nseries = "MS Bezug"'},
            {"MS Bezug": [2]},
            ["series_unassigned"],
        ),
        (
            "two channels add up, and say so",
            DIRECTIONS
            | {"series/out.txt": mscons(7, "1-2?:2.29.0", issued=2), "year.toml": YEAR + f'[series]\n{PLANT} = "A1"'},
            {"A1": [100, 7]},
            ["namesakes_added"],
        ),
        (
            "a plant's series under two titles counts once",
            {f"series/{title}.csv": f"Titel:;{title}\n\n" + table("A1 [kW]") for title in ("Mühle", "Wasserkraft")},
            {"A1": [96]},
            [],
        ),
        ("an unknown series is told", {"series/1.csv": table("Mühle [kW]")}, {}, ["series_unassigned"]),
        ("a series outside series/ is told", {"1.csv": table("A1 [kW]")}, {}, ["file_unused"]),
        (
            "a misspelt file name is told",
            {"year.toml": YEAR + '[files."l.csv"]\nstamp = "end"'},
            {},
            ["pattern_unused"],
        ),
        ("hidden and lock files are passed over", {"series/.hidden": "x", "series/~$1.xlsx": "x"}, {}, []),
    ),
)
def test_series_find_their_targets(folder, files, expected, said):
    assert energies(folder(files)) == (expected, said)


@pytest.mark.parametrize(
    ("files", "words"),
    named(
        ("no year file", {"year.toml": None}, "and this has none"),
        ("no register", {"plants.csv": None}, "Exactly one register"),
        ("two registers", {"plants.xlsx": "x"}, "There are 2"),
        ("two years", {"series/year.toml": YEAR}, "more than one year"),
        ("no unit", {"series/1.csv": table("A1")}, 'year.toml, [files."1.csv"] unit'),
        ("no series for a level", {}, "year.toml, level MS: The series “MS Bezug” is missing"),
        ("no series for a plant", {}, "plants.csv, line 2, plant A1: The plant has neither"),
        (
            "a gap names its file",
            {"series/1.csv": table("A1 [kW]")},
            "series/1.csv, plant A1: The series “A1” has a gap",
        ),
        (
            "a level's gap names its file and time",
            {"series/2.csv": table("MS Bezug [kW];MS Entnahme [kW]", "1;2")},
            "series/2.csv, level MS: The series “MS Bezug” has a gap: 34,944 quarter-hours missing (2025-01-02 00:00",
        ),
    ),
)
def test_a_fault_is_named_with_its_place(folder, files, words):
    assert words in str(refused(worked, folder(files)))


def test_the_packed_year_beside_its_files_is_not_a_second_year(folder, tmp_path):
    path = folder({"series/1.csv": table("A1 [kW]")})
    shutil.move(shutil.make_archive(tmp_path / "2025", "zip", path), path)
    assert energies(path) == ({"A1": [96]}, [])


def published_year(folder):
    """A level as operators publish it: it has no back-feed, and its import is the withdrawal of the level above."""
    series = {"MS Bezug": flat(900), "MS Entnahme": flat(950, 1000), "MS Einspeisung": flat(100), "P1": flat(100)}
    for name in ("series", "published"):
        (folder / name).mkdir()
    (folder / "year.toml").write_text(ONE_LEVEL)
    (folder / "plants.csv").write_text(ONE_PLANT, "utf-8")
    (folder / "series/all.csv").write_bytes(write_series(series | {"HS/MS Entnahme": flat(1)}, SPAN))


@pytest.mark.parametrize(
    ("published", "r"), [("", "0.5000143"), ("sheet.toml", "1"), ("sheet.toml VERSION", "0.5000143")]
)
def test_only_an_audit_package_without_a_version_takes_back_feed_as_zero(tmp_path, published, r):
    published_year(tmp_path)
    for name in published.split():
        (tmp_path / "published" / name).write_text("2")
    with open_year(tmp_path) as data:
        assert derive(data.year, data.plants, data.meters).sheet.levels["MS"].figures["avoidance"] == Decimal(r)
    assert ("old_audit_package" in [finding.code for finding in data.findings]) == (r == "1")


def test_the_withdrawal_above_the_top_level_is_pointed_out_as_its_import(tmp_path):
    published_year(tmp_path)
    with open_year(tmp_path) as data:
        assert "assign it to “MS Bezug”" in " ".join(finding.spell("en") for finding in data.findings)
