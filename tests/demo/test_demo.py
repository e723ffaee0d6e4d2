import tomllib

import pytest
from django.core.management import call_command

from calculations.demo.filling import fill
from calculations.demo.generator import SMALL, year_archive
from calculations.engine.claims import Rule
from calculations.engine.metering.substitutes import LongGaps
from calculations.engine.metering.targets import PlantFlow
from calculations.engine.plants import Method
from calculations.formats.writing.audit_packages import zipped
from calculations.models import PlantAmount, SheetVersion
from calculations.operations.years.editing import accept_substitutes, open_year
from calculations.operations.years.exports import audit_files
from tests.office import PEAK, one_level


def assert_reproduced(version, folder):
    files = dict(audit_files(version))
    (folder / "package.zip").write_bytes(b"".join(zipped(files.items())))
    call_command("derive", folder / "package.zip", "--out", folder / "check", "--json")
    assert (folder / "check" / "amounts.csv").read_bytes() == files["published/amounts.csv"]
    derived = tomllib.loads((folder / "check" / "sheet.toml").read_text("utf-8"), parse_float=str)
    assert derived["levels"] == tomllib.loads(version.sheet_toml, parse_float=str)["levels"]


def test_the_demo_covers_every_method_and_rule_and_its_package_reproduces_2025(db, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "uploads"
    fill(work=lambda: None, tell=lambda step: None)
    current = {(v.year.operator.slug, v.year.year): v for v in SheetVersion.objects.current()}
    assert {key: (version.standing, version.sheet.scheme) for key, version in current.items()} == {
        **{("musternetz", year): ("final", "factors") for year in (2023, 2024, 2025)},
        ("musternetz", 2026): ("provisional", "factors"),
        ("beispielstadt", 2025): ("final", "all-in"),
    }
    amounts = PlantAmount.objects.all()
    assert {amount.method for amount in amounts} == set(Method)
    assert {cut["rule"] for amount in amounts for cut in amount.detail["cuts"]} == set(Rule)
    assert_reproduced(current["musternetz", 2025], tmp_path)


def test_the_generator_is_seeded():
    assert year_archive(SMALL, 2024) == year_archive(SMALL, 2024) != year_archive(SMALL, 2025)


@pytest.mark.parametrize("way", ["substitutes", "key figures", "borrowed factors"])
def test_the_package_reproduces_every_way_in(office, tmp_path, way):
    office.load(one_level(plant_gaps=range(PEAK, PEAK + 20)) if way == "substitutes" else None)
    if way == "substitutes":
        accept_substitutes(office.year(), office.clerk, [PlantFlow("P1")], LongGaps.COMPARABLE_DAY)
    version = office.publish()
    if way == "borrowed factors":
        open_year(office.operator, 2026, office.clerk, from_last_factors=True)
        version = office.publish(2026, provisional=True)
    assert_reproduced(version, tmp_path)
