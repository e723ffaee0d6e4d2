"""The warning of a blank back-feed price reaches each place where typed factors are checked or paid by."""

from decimal import Decimal

from tests.management.commands.conftest import vne  # noqa: F401
from tests.office import said
from tests.web.public.test_calculator import typed_in
from tests.web.test_forms import YEAR

FIGURES = {"capacity_price": 60, "energy_price": 1, "scaling": 1, "avoidance": 1, "share": 1, "backfeed_unmetered": 2}
HEAD = 'operator = "Musternetz GmbH"\nyear = 2025\nscheme = "factors"\n'
LINES = "".join(f"{key} = {value}\n" for key, value in FIGURES.items())
FILES = {
    "year.toml": f"{HEAD}[levels.MS.sheet]\n{LINES}",
    "plants.csv": "Anlagen-ID;Netzebene;Energieträger;Leistung [kW];Inbetriebnahme;Messung;Förderung;"
    "Jahresarbeit [kWh];Leistung zur Höchstlast [kW]\nP1;MS;Wasser;500;01.01.1990;RLM;keine;100000;10\n",
}
TYPED = {f"5-{key}": str(value) for key, value in FIGURES.items()}
GERMAN = "„Rückspeisepreis mit Lastgang“ ist nicht angegeben. Der Wert zählt als null"
ENGLISH = "level MS: “Back-feed price, metered” (backfeed_metered) is blank. It counts as zero"


def test_in_the_form_and_the_years_checks(client, office):
    office.load(FILES)
    client.force_login(office.clerk)
    assert ENGLISH in said(office.year().calculation.findings, "warning")
    assert office.amount("P1").net_eur == Decimal("1600.00")
    assert GERMAN in client.get(YEAR + "checks/").text
    assert GERMAN in client.post(YEAR + "data/audit/", TYPED).text
    assert "Warnung" not in client.post(YEAR + "data/audit/", TYPED | {"5-backfeed_metered": "0"}).text


def test_in_the_calculator(client, db):
    typed = {"scheme": "factors", "operator": "Netz", "year": "2025", **TYPED}
    assert GERMAN in client.get("/calculator/sheet/", typed, headers={"HX-Request": "true"}).text
    assert GERMAN in client.get("/calculator/", typed_in(client, typed) | {"method": "smoothed", "energy": "1"}).text


def test_in_the_commands(vne, tmp_path):  # noqa: F811
    (year := tmp_path / "year").mkdir()
    for name, text in FILES.items():
        (year / name).write_text(text, "utf-8")
    (sheet := tmp_path / "sheet.toml").write_text(f"{HEAD}[levels.MS]\n{LINES}")
    pay = ("pay", sheet, "--level", "MS", "--energy", "1", "--method")
    for run in (vne("derive", year), vne("audit_sheet", sheet), vne(*pay, "smoothed")):
        assert run.code == 0 and ENGLISH in " ".join((run.out + run.err).split())
    assert "MS warning" in vne("audit_sheet", sheet).lines
    assert not vne(*pay, "unmetered", "--json").json["findings"]
