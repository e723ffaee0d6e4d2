from contextlib import suppress
from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.engine.audit import audit
from calculations.engine.basics.quarter_hours import start_of
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Refusal
from calculations.engine.plants import Method
from calculations.engine.settlement import Quantities, settle
from calculations.engine.sheets import PhaseDown, PriceBasis
from calculations.formats.reference_sheets import reference_sheets
from calculations.formats.sheet_files import read_sheet, write_sheet
from calculations.formats.sources import Source
from tests.engine.cases import MS, PUBLISHED, at, named, plant, printed, refused, sheet_of
from tests.formats.damage import damaged

HEAD = 'operator = "Müller Netz"\nyear = 2025\nscheme = "factors"\n'
LEVEL = HEAD + "[levels.MS]\n"


def read(content):
    return read_sheet(Source.of_bytes("sheet.toml", content if isinstance(content, bytes) else content.encode()))


def test_figures_keep_their_digits():
    figures = read(LEVEL + "scaling = 1\navoidance = 0.9000\nshare = 0.0000000\nenergy_price = 1e2").levels[MS].figures
    assert [f"{number:f}" for number in figures.values()] == ["100", "1", "0.9000", "0.0000000"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_that_windows_saved(encoding):
    sheet = read((HEAD + '[levels."HöS/HS"]\n').replace("\n", "\r\n").encode(encoding))
    assert (sheet.operator, list(sheet.levels)) == ("Müller Netz", ["HöS/HS"])


@pytest.mark.parametrize("moment", ["2025-07-01T12:00:00", "2025-07-01T10:00:00Z"])
def test_a_time_is_german_unless_it_has_an_offset(moment):
    assert read(f"{LEVEL}peak_start = {moment}").levels[MS].peak_start.isoformat() == "2025-07-01T12:00:00+02:00"


def test_every_fact_survives_writing():
    second_hour = start_of(at("2025-10-26T02:15+01:00"))
    facts = {"price_basis": PriceBasis.CURRENT, "reserve_capacity": True, "remarks": Text("a {brace}", "zwei\nZeilen")}
    level = printed("scaling=1 share=0.0000000", peak_start=second_hour, **facts)
    options = {"hours": 8784, "phase_down": PhaseDown.SECOND_HALF, "as_of": date(2026, 6, 1), "provisional": True}
    sheet = sheet_of("factors", level, "", **options)
    assert read(write_sheet(sheet)) == sheet
    assert b"scaling = 1\nshare = 0.0000000\npeak_start = 2025-10-26T02:15:00+01:00\n" in write_sheet(sheet)


@given(st.text(st.characters(codec="utf-8", exclude_characters="\0\x1b"), min_size=1).filter(str.strip))
def test_any_remark_survives_writing(words):
    sheet = replace(sheet_of("factors", ""), remarks=Text(words, words))
    assert read(write_sheet(sheet)) == sheet


def test_the_five_published_sheets_ship():
    assert sorted(reference_sheets()) == [*(("bayernwerk", year) for year in (2014, 2016, 2017, 2018)), ("mdn", 2017)]


@pytest.mark.parametrize(
    ("content", "words"),
    named(
        ("an empty file", "", "operator is missing"),
        ("no levels", HEAD, "levels is missing"),
        ("empty levels", HEAD + "[levels]", "line 4: levels has no level"),
        (
            "a misspelt figure",
            LEVEL + "scalling = 1",
            "line 5: levels.MS.scalling is an unknown key. Did you mean scaling?",
        ),
        (
            "a misspelt heading",
            LEVEL.replace("scheme", "schema"),
            "line 3: schema is an unknown key. Did you mean scheme?",
        ),
        ("another scheme's figure", LEVEL + "flat_price = 1", "flat_price is an unknown key"),
        ("an unknown scheme", LEVEL.replace("factors", "other"), "must be one of: factors, billing-factor, all-in"),
        ("an unknown level", HEAD + "[levels.XS]", "line 4: levels.XS is not a level"),
        ("a level under two names", LEVEL + "[levels.Mittelspannung]", "is given twice"),
        ("a slash without quotes", HEAD + "[levels.MS/NS]", 'like [levels."MS/NS"]'),
        ("a decimal comma", LEVEL + "scaling = 0,75", "numbers take a decimal point"),
        ("a German date", HEAD + "as_of = 30.06.2026", "Write a date like 2025-06-30"),
        ("curly quotes", HEAD + "remarks = „so“", "straight quotes"),
        ("a no-break space", LEVEL + "scaling\N{NO-BREAK SPACE}= 1", "no-break"),
        ("a number in quotes", LEVEL + 'scaling = "1"', "without quotes"),
        ("true for a number", LEVEL + "scaling = true", "must be a number"),
        ("not a number", LEVEL + "scaling = nan", "at most 15 digits"),
        ("a huge exponent", LEVEL + "scaling = 1e999999999", "at most 15 digits"),
        ("a huge year", LEVEL.replace("2025", "0x" + "f" * 500), "year has too many digits"),
        ("an early year", LEVEL.replace("2025", "2008"), "line 2: The year 2008"),
        ("odd hours", "hours = 8000\n" + LEVEL, "must be 8760 or 8784"),
        ("a long name", LEVEL.replace("Netz", "x" * 200), "longer than 200"),
        ("October's double hour", LEVEL + "peak_start = 2025-10-26T02:15:00", "does not name one moment"),
        ("March's lost hour", LEVEL + "peak_start = 2025-03-30T02:15:00", "does not name one moment"),
        ("a remark in one language of two", HEAD + 'remarks = { de = "nur" }', "remarks.en is missing"),
        ("a later format", "format = 2\n" + LEVEL, "The file has format 2"),
    ),
)
def test_a_fault_is_named_with_its_place(content, words):
    message = str(refused(read, content))
    assert message.startswith("sheet.toml")
    assert words in message


@settings(max_examples=250)
@given(st.binary() | damaged(*(file.read_bytes() for file in sorted(PUBLISHED.iterdir()))))
def test_any_bytes_give_a_sheet_or_a_refusal(content):
    try:
        sheet = read(content)
    except Refusal as refusal:
        assert refusal.spell("de").startswith("sheet.toml")
        return
    assert read(write_sheet(sheet)).levels.keys() == audit(sheet).keys()
    for method in Method:
        with suppress(Refusal):
            assert settle(sheet, plant(), method, Quantities(1000, 1)).lines
