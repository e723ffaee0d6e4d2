"""The workbook's formulas, recalculated by LibreOffice, against the engine."""

import re
import shutil
import subprocess
import zipfile
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from io import BytesIO

import pytest
from python_calamine import CalamineWorkbook

from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Funding, Method, Plant
from calculations.engine.settlement import Quantities, settle
from calculations.engine.sheets import LevelSheet, PhaseDown, Sheet
from calculations.formats.documents.preisblatt import transcription
from calculations.formats.documents.workbook import calculator
from calculations.formats.documents.workbook.writer import sheet_xlsx
from calculations.formats.reference_sheets import reference_sheets
from tests.formats.documents.examples import derived

ALWAYS_RECALCULATE = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode"><value>0</value></prop></item>
</oor:items>"""
ACTUAL, SMOOTHED, UNMETERED = Method


def typed(year=2025, **figures):
    level = LevelSheet({key: Decimal(value) for key, value in figures.items()})
    return Sheet("Musternetz GmbH", year, "all-in", {Level.MS: level})


def by_halves(sheet):
    return replace(sheet, year=2026, phase_down=PhaseDown.SECOND_HALF)


REAL = reference_sheets()
SHEETS = {
    "factors": REAL["bayernwerk", 2018],
    "billing": REAL["mdn", 2017],
    "totals": REAL["bayernwerk", 2014],
    "no totals": REAL["bayernwerk", 2016],
    "2020": replace(derived("all-in").sheet, year=2020),
    "2026": replace(derived("billing-factor").sheet, year=2026),
    "halves": by_halves(derived("factors").sheet),
    "flat halves": by_halves(derived("all-in").sheet),
    "ties": typed(total_capacity_price="1.005", total_energy_price="0.145"),
    "flat only": by_halves(typed(flat_price="0.609")),
    "empty": typed(scaling="1"),
}


@dataclass(frozen=True)
class Case:
    sheet: str
    method: Method = ACTUAL
    level: Level = Level.MS
    energy: str = "1234567.891"
    power: str = "321.987"
    source: EnergySource = EnergySource.HYDRO
    commissioned: date = date(2012, 5, 1)
    funding: Funding = Funding.NONE
    small_business: bool = False
    from_july: str | None = None

    def inputs(self):
        return {
            "Ebene": self.level.value,
            "Verfahren": self.method.label.spell("de"),
            "Arbeit": Decimal(self.energy),
            "Leistung": Decimal(self.power),
            "Energietraeger": self.source.label.spell("de"),
            "Inbetriebnahme": (self.commissioned - date(1899, 12, 30)).days,
            "Foerderung": self.funding.label.spell("de"),
            "Kleinunternehmer": "ja" if self.small_business else "nein",
        } | ({"Arbeit_ab_Juli": Decimal(self.from_july)} if self.from_july else {})

    def amount(self):
        facts = {name: getattr(self, name) for name in ("level", "source", "commissioned", "funding", "small_business")}
        months = None
        if self.from_july:
            late = Fraction(self.from_july)
            months = ((Fraction(self.energy) - late) / 6,) * 6 + (late / 6,) * 6
        quantities = Quantities(Decimal(self.energy), Decimal(self.power), months)
        return settle(SHEETS[self.sheet], Plant(id="", **facts), self.method, quantities)


PAID = {
    **{
        f"{sheet}, {method}": Case(sheet, method, level)
        for sheet in ("factors", "billing", "totals", "no totals")
        for method, level in zip(Method, (Level.MS, Level.MS, Level.NS), strict=True)
    },
    "totals that rest on the level above": Case("no totals", SMOOTHED, Level.HS_MS),
    "mean power is rounded first": Case("billing", SMOOTHED, energy="300000"),
    "old wind gets two thirds": Case("factors", source=EnergySource.WIND, commissioned=date(2017, 12, 31)),
    "new wind gets nothing": Case("factors", source=EnergySource.WIND, commissioned=date(2018, 1, 1)),
    "last day for other plants": Case("2026", SMOOTHED, commissioned=date(2022, 12, 31), funding=Funding.KWKG),
    "a day too late": Case("2026", commissioned=date(2023, 1, 1)),
    "funded": Case("2026", funding=Funding.KWKG_AUCTION),
    "VAT of 2020": Case("2020", energy="987654321.123", power="123456.789"),
    "small business": Case("2020", UNMETERED, Level.NS, small_business=True),
    "second half by days": Case("halves"),
    "second half by the profile": Case("halves", SMOOTHED, Level.NS, from_july="700000.5"),
    "second half of a flat price": Case("flat halves", SMOOTHED, from_july="1000"),
    "second half of nothing": Case("halves", energy="0", power="0"),
    "half cents": Case("ties", energy="100", power="1"),
    "half cents of large amounts": Case("ties", energy="700000100", power="1000001"),
    "just below half a cent": Case("ties", energy="700000099.999", power="1000000.999"),
}
UNPAID = {
    "absent figure": (Case("ties", SMOOTHED), {}, calculator.NOT_PRINTED),
    "no power": (Case("factors"), {"Leistung": "viel"}, "Das Ist-Verfahren braucht die Leistung als Zahl."),
    "negative": (Case("factors", energy="-1"), {}, "Arbeit und Leistung dürfen nicht negativ sein."),
    "unknown source": (Case("factors"), {"Energietraeger": "Kernkraft"}, "Bitte wählen Sie Energieträger"),
    "too much from July": (Case("halves", from_july="9999999"), {}, "Die Arbeit ab Juli muss"),
    "flat price cannot be split": (Case("flat only", SMOOTHED), {}, calculator.NO_SPLIT),
}
UNTOUCHED = ("billing", "no totals", "halves", "flat only", "empty")


@cache
def workbook(name):
    return sheet_xlsx(SHEETS[name], transcription(SHEETS[name]))


def names(data):
    xml = zipfile.ZipFile(BytesIO(data)).read("xl/workbook.xml").decode()
    return {
        name: (column, int(row)) for name, column, row in re.findall(r'name="(\w+)"[^>]*>Rechner!\$(\w)\$(\d+)<', xml)
    }


def filled(data, inputs):
    """The workbook with other inputs, and the results that are stored in it now stale."""
    cells, file = names(data), BytesIO()
    with zipfile.ZipFile(BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        for part in old.namelist():
            xml = old.read(part).decode()
            for name, value in inputs.items() if part == "xl/worksheets/sheet2.xml" else ():
                cell = "{}{}".format(*cells[name])
                body = f' t="inlineStr"><is><t>{value}</t></is>' if isinstance(value, str) else f"><v>{value}</v>"
                xml, count = re.subn(f'<c r="{cell}"[^>]*?(/>|>.*?</c>)', f'<c r="{cell}"{body}</c>', xml)
                assert count == 1
            new.writestr(part, xml)
    return file.getvalue()


def rows(data, sheet="Rechner"):
    return CalamineWorkbook.from_filelike(BytesIO(data)).get_sheet_by_name(sheet).to_python(skip_empty_area=False)


def results(data):
    table = rows(data)
    return {name: table[row - 1][ord(column) - ord("A")] for name, (column, row) in names(data).items()}


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    soffice = shutil.which("soffice") or pytest.skip("LibreOffice (soffice) is not installed")
    books = {name: filled(workbook(case.sheet), case.inputs()) for name, case in PAID.items()}
    books |= {name: filled(workbook(case.sheet), case.inputs() | more) for name, (case, more, _) in UNPAID.items()}
    books |= {name: workbook(name) for name in UNTOUCHED}
    folder = tmp_path_factory.mktemp("calculator")
    (folder / "profile" / "user").mkdir(parents=True)
    (folder / "profile" / "user" / "registrymodifications.xcu").write_text(ALWAYS_RECALCULATE)
    paths = {name: folder / f"{number}.xlsx" for number, name in enumerate(books)}
    for name, path in paths.items():
        path.write_bytes(books[name])
    command = [soffice, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless", "--convert-to", "xlsx"]
    (probe := folder / "probe.csv").write_text("1\n")
    subprocess.run(
        [*command, "--outdir", folder / "out", probe, *paths.values()], check=True, capture_output=True, timeout=600
    )
    if not (folder / "out" / "probe.xlsx").exists():
        pytest.skip("LibreOffice is installed without Calc")
    return {name: (folder / "out" / path.name).read_bytes() for name, path in paths.items()}


@pytest.mark.parametrize("name", PAID)
def test_libreoffice_gets_the_engines_cents(recalculated, name):
    amount, found = PAID[name].amount(), results(recalculated[name])
    steps = [step for line in amount.lines for step in (*line.leading, line.step)]
    expected = {f"Zeile_{number}": step.rounded for number, step in enumerate(steps, 1)} | {
        "Zwischensumme": amount.subtotal_eur,
        "Netto": amount.net_eur,
        "Umsatzsteuer": amount.vat_eur,
        "Brutto": amount.gross_eur,
    }
    assert {name: Decimal(str(found[name])) for name in expected} == expected
    assert found["Anspruchsquote"] == pytest.approx(float(amount.claim), abs=1e-12)


def test_the_published_example_comes_out(recalculated):
    assert results(recalculated["mean power is rounded first"])["Zeile_2"] == 1291.25


@pytest.mark.parametrize("name", UNPAID)
def test_what_cannot_be_worked_out_gives_a_reason_and_no_amount(recalculated, name):
    found, cells = results(recalculated[name]), [str(cell) for row in rows(recalculated[name]) for cell in row]
    assert (found["Netto"], found["Brutto"]) == ("–", "–")
    assert any(cell.startswith(UNPAID[name][2]) for cell in cells)


@pytest.mark.parametrize("name", UNTOUCHED)
@pytest.mark.parametrize("sheet", ["Rechner", "Rechenzeilen", "Anspruch"])
def test_the_stored_values_are_those_of_a_recalculation(recalculated, name, sheet):
    def cells(data):
        found = (cell.strip() if isinstance(cell, str) else cell for row in rows(data, sheet) for cell in row)
        return [round(cell, 10) if isinstance(cell, float) else cell for cell in found if cell != ""]

    assert cells(workbook(name)) == cells(recalculated[name])
