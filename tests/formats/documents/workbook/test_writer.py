"""The workbook and the CSV, as they are read without a recalculation."""

import csv
import zipfile
from dataclasses import replace
from io import BytesIO

import pytest
from python_calamine import CalamineWorkbook

from calculations.engine.basics.texts import Text
from calculations.engine.schemes import SCHEMES
from calculations.formats.documents.blocks import Issuer, Standing
from calculations.formats.documents.preisblatt import printed_symbols
from calculations.formats.documents.workbook.writer import sheet_csv, sheet_xlsx
from calculations.formats.reference_sheets import reference_sheets
from calculations.formats.stored.json_data import in_language
from tests.formats.documents.examples import CROWD, derived, published


def rows(data, name):
    return CalamineWorkbook.from_filelike(BytesIO(data)).get_sheet_by_name(name).to_python()


def part(data, name):
    return zipfile.ZipFile(BytesIO(data)).read(f"xl/{name}.xml").decode()


def records(data):
    return list(csv.DictReader(data.decode("utf-8-sig").splitlines(), delimiter=";"))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_workbook_has_the_figures_as_numbers_and_the_documents_texts(scheme):
    derivation = derived(scheme, CROWD)
    sheet, document = derivation.sheet, published(derivation)
    data = sheet_xlsx(sheet, document)
    first = rows(data, "Preisblatt")
    for level, printed in sheet.levels.items():
        figures, peak = (row for row in first if str(row[0]).endswith(f"({level})"))
        assert figures[1:] == [float(printed.figures[symbol.key]) for symbol in printed_symbols(sheet)]
        assert peak[1].startswith(f"{printed.peak_start:%d.%m.%Y %H:%M}–")
        assert peak[3] == printed.figures["peak_withdrawal_kw"]
    assert first[2][0].startswith("Status: ENDGÜLTIG · Fassung: 2")
    for places in SCHEMES[scheme].decimals.values():
        assert places == 2 or f'formatCode="#,##0.{"0" * places}"' in part(data, "styles")
    cells = {cell for row in rows(data, "Erläuterungen") for cell in row}
    blocks = [block for section in in_language(document, "de")["sections"][2:] for block in section["blocks"]]
    assert {block["text"] for block in blocks if "text" in block} <= cells
    assert 20_000_000 in cells
    assert sheet_xlsx(sheet, document) == data


@pytest.mark.parametrize("text", ["=1+1", "{=1+1}", "<r><t>x</t></r>", "https://example.org/"])
def test_a_users_text_stays_text(text):
    derivation = derived()
    data = sheet_xlsx(derivation.sheet, published(derivation, issuer=Issuer(text), reservations=text))
    assert [row[0] for row in rows(data, "Erläuterungen")].count(text) == 2
    for xml in (part(data, "worksheets/sheet1"), part(data, "worksheets/sheet3")):
        assert "<f" not in xml
        assert "<hyperlink" not in xml


def test_a_text_too_long_for_a_cell_goes_on_in_the_next():
    derivation = derived()
    data = sheet_xlsx(derivation.sheet, published(derivation, reservations="Vorbehaltlich. " * 3000))
    assert sum(str(row[0]).count("Vorbehaltlich.") for row in rows(data, "Erläuterungen")) == 3000


def test_each_row_of_the_csv_says_whose_figures_it_has():
    found = records(sheet_csv(replace(derived().sheet, provisional=True)))
    assert [row["Einspeiseebene"] for row in found] == ["MS", "MS/NS", "NS"]
    assert {(row["Netzbetreiber"], row["Jahr"], row["Status"]) for row in found} == {
        ("Musternetz GmbH", "2025", "vorläufig")
    }
    assert found[0]["Leistungspreis LP [€/kW]"] == "60,00"
    assert found[0]["Skalierungsfaktor s_vNE"] == "0,7500000"
    assert found[0]["Höchstlast"] == "20.01.2025 17:45–18:00"


def test_the_csv_guards_a_users_text_and_can_carry_another_status():
    sheet = replace(reference_sheets()["mdn", 2017], operator="=1+1", remarks=Text("@x", "@x"))
    row = records(sheet_csv(sheet, Standing.SUPERSEDED))[-1]
    assert (row["Netzbetreiber"], row["Anmerkungen"][:3], row["Status"]) == ("'=1+1", "'@x", "ersetzt")
