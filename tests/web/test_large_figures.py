"""A figure that is too large is refused with its place, and a stored year that holds one can be mended."""

import re
from dataclasses import replace
from decimal import Decimal

import pytest

from calculations.engine.derivation import derive
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.plants import Metering, Plant
from calculations.formats.sheet_files import read_sheet
from calculations.formats.sources import Source
from calculations.formats.year_files import read_year_file
from calculations.models import Job
from calculations.operations.years.calculating import save_and_recalculate
from tests.office import ONE_LEVEL, one_level, said

HUGE = "9999999999999"
HEADING = 'operator = "Netz"\nyear = 2025\nscheme = "factors"\n'
FIGURES = (
    "capacity_price = 60\nenergy_price = 1\nscaling = 1\navoidance = 1\nshare = 1\n"
    "backfeed_metered = 0\nbackfeed_unmetered = 0\n"
)
SHEET = f"{HEADING}[levels.MS]\n{FIGURES}"
TYPED = f"{HEADING}[levels.MS.sheet]\n{FIGURES}"
DERIVED = f"""{HEADING}
[upstream]
capacity_eur = 0
energy_eur = 0
[levels.MS]
capacity_price = 60
energy_price = 1
reference_capacity_price = 60
reference_energy_price = 1
loss_factor = 0
[levels.MS.reserve]
billed_import_kw = 900
cost_eur = 5
[levels.MS.overrides.scaling]
value = 1
reason = "Vertrag"
[levels.MS.balance]
peak_start = 2025-01-20T17:45:00
peak_withdrawal_kw = 1000
import_at_peak_kw = 900
peak_import_kw = 900
inflow_at_peak_kw = 100
inflow_kwh = 876000
"""


def source(text):
    return Source.of_bytes("file.toml", text.encode())


def with_each_figure_huge(text):
    lines = text.split("\n")
    for at, line in enumerate(lines):
        if figure := re.fullmatch(r"(?!year)(\w+) = \d+", line):
            yield at + 1, figure[1], "\n".join([*lines[:at], f"{figure[1]} = {HUGE}", *lines[at + 1 :]])


@pytest.mark.parametrize(("read", "text"), [(read_sheet, SHEET), (read_year_file, TYPED), (read_year_file, DERIVED)])
def test_a_file_is_refused_at_the_figures_line(read, text):
    read(source(text))
    for line, key, changed in with_each_figure_huge(text):
        with pytest.raises(Refusal, match=f"file.toml, line {line}: .*{key} is too large. This can be .* at most"):
            read(source(changed))


@pytest.mark.parametrize("text", [TYPED, DERIVED])
def test_a_stored_year_opens_but_is_not_derived(text):
    for _, key, changed in with_each_figure_huge(text):
        with pytest.raises(Refusal) as refused:
            derive(read_year_file(source(changed), stored=True).year, [])
        assert [finding.code for finding in refused.value.findings] == ["too_large"], key


def test_the_sum_over_many_plants_is_bounded():
    year = read_year_file(source(TYPED)).year
    plant = Plant(id="", level=Level.MS, metering=Metering.SLP, energy_kwh=Decimal(10**12))
    plants = [replace(plant, id=str(number)) for number in range(1001)]
    assert derive(year, plants[:900]).feeders
    with pytest.raises(Refusal, match="level MS: The amount would be above"):
        derive(year, plants)


def test_a_derived_figure_that_no_sheet_could_hold_is_refused():
    year = read_year_file(source(DERIVED.replace("876000", "0.000000001"))).year
    with pytest.raises(Refusal, match="level MS: share is too large"):
        derive(year, [])


@pytest.mark.django_db
def test_an_upload_with_a_huge_price_is_refused(office):
    upload = office.send_year(one_level() | {"year.toml": ONE_LEVEL.replace("60.00", "999999999999")})
    assert "reference_capacity_price is too large" in said(upload.preview["findings"])
    assert not office.operator.years.exists()


@pytest.mark.django_db
def test_a_year_stored_with_a_huge_price_can_be_mended(office, client):
    office.load(one_level())
    year = office.year()
    year.toml = year.toml.replace("60.00", "999999999999")
    save_and_recalculate(year)
    assert "level MS: Capacity price is too large" in said(office.year().calculation.findings)
    client.force_login(office.clerk)
    assert "999.999.999.999" in client.get("/operator/musternetz/years/2025/prices/").text
    office.reprice("60.00")
    assert office.year().calculation.state == Job.State.READY


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"energy_kwh": HUGE}, "energy_kwh"),
        ({"power_kw": HUGE}, "power_kw"),
        ({"sheet_toml": SHEET.replace("60", HUGE)}, "sheet_toml"),
        ({"sheet_toml": SHEET.replace("scaling = 1", "scaling = 999999999"), "power_kw": "1000"}, "energy_kwh"),
        ({"sheet_toml": "a" + ".a" * 1000 + " = 1"}, "sheet_toml"),
    ],
)
def test_the_api_names_the_field(client, changes, field):
    case = {"sheet_toml": SHEET, "level": "MS", "method": "actual", "energy_kwh": "1", "power_kw": "1"}
    response = client.post("/api/v1/calculator", case | changes, "application/json")
    assert (response.status_code, [error["field"] for error in response.json()["errors"]]) == (422, [field])
