import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Funding, Metering, Method
from calculations.formats.reading.vocabulary import (
    parse_funding,
    parse_level,
    parse_metering,
    parse_method,
    parse_source,
)

PARSERS = {
    Level: parse_level,
    EnergySource: parse_source,
    Funding: parse_funding,
    Method: parse_method,
    Metering: parse_metering,
}


@pytest.mark.parametrize("choice", [choice for kind in PARSERS for choice in kind], ids=repr)
def test_keys_and_labels_are_read_in_any_case(choice):
    for text in (choice.value, choice.label.spell("de"), choice.label.spell("en")):
        assert {PARSERS[type(choice)](each) for each in (text, text.upper(), f" {text.lower()} ")} == {choice}


@pytest.mark.parametrize(
    ("choice", "spellings"),
    [
        (Level.MS, "MSP|NE 5|NE5|Netzbereich 5|5|MS (NE 5)|Mittelspannungsnetz|Mittelspannungsebene|MV"),
        (Level.HS_MS, "HS-MS|HS_MS|Umspannung HS/MS|Umspannebene Hochspannung/Mittelspannung|HSP_MSP_UMSP|NE 4"),
        (Level.HOES_HS, "HoeS/HS|Umspannebene Höchstspannung/Hochspannung|Umspannung Höchst-/Hochspannung"),
        (Level.NS, "Niederspannung (= Hausanschluss/Haushaltsstrom)|low voltage"),
        (EnergySource.SOLAR, "PV|PV-Anlage|Photovoltaikanlage|Solarpark|Solarthermie"),
        (EnergySource.WIND, "Windenergieanlage|Windkraft an Land|wind power"),
        (EnergySource.OTHER_GAS, "Klärgas|Klaergas-BHKW|Deponiegas|Grubengas|Wasserstoff"),
        (EnergySource.HYDRO, "Laufwasser|Wasserkraftwerk"),
        (EnergySource.OTHER, "BHKW|KWK-Anlage|Wärme|Druck aus Gasleitungen"),
        (EnergySource.DOWNSTREAM, "Weiterverteiler|nachgelagerter Netzbetreiber"),
        (Funding.KWKG_WITH_VNE, "KWKG mit vNE|kwkg inkl vne"),
        (Method.SMOOTHED, "pauschal|Verstetigung"),
    ],
    ids=repr,
)
def test_the_trade_s_spellings(choice, spellings):
    assert {text for text in spellings.split("|") if PARSERS[type(choice)](text) is not choice} == set()


@pytest.mark.parametrize(
    "text", ["", "Höchstspannung", "NE 1", "NE 8", "HS/NS", "MS NE 7", "Umspannung MS", "HS; MS", "MS Bezug", "57"]
)
def test_what_is_no_single_level(text):
    assert parse_level(text) is None


@pytest.mark.parametrize("text", ["", "Anlage", "Wnid", "Wind und Gas"])
def test_an_unknown_source_is_not_other(text):
    assert parse_source(text) is None


@given(st.text())
def test_any_text_gives_a_choice_or_none(text):
    assert all(parse(text) in (None, *kind) for kind, parse in PARSERS.items())
