from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.engine.basics.texts import Text
from calculations.engine.derivation import derive
from calculations.engine.elections import Deadline, ElectionRules
from calculations.engine.findings import Refusal
from calculations.engine.metering.substitutes import LongGaps
from calculations.engine.metering.targets import Flow, LevelFlow, PlantFlow
from calculations.engine.plants import Method
from calculations.engine.sheets import PhaseDown
from calculations.engine.years import LevelInput, Override, Reserve, Upstream
from calculations.formats.profiles.decisions import OPTIONS
from calculations.formats.sources import Source
from calculations.formats.year_files import read_year_file, write_year_file
from tests.engine.cases import BY_HAND, MS, PLANTS, level, named, prices, printed, refused, year_of
from tests.engine.strategies import years
from tests.formats.damage import damaged

LEVEL = 'operator = "N"\nyear = 2025\nscheme = "factors"\n[levels.MS]\n'
FULL = year_of(
    level(
        current=prices("70.00", "0.2"),
        loss_factor=Decimal("0.000"),
        reserve=Reserve(Decimal(400), Decimal("6000.50")),
        overrides={"scaling": Override(Decimal("0.50"), "Vergleich")},
    ),
    upstream=Upstream(Decimal("1.10"), Decimal(2), Fraction(2, 3)),
    decimals={"scaling": 4},
    calendar_hours=True,
    phase_down=PhaseDown.SECOND_HALF,
    elections=ElectionRules(Decimal(1500), Decimal(15_000), True, Deadline.MONTH_EARLIER, Method.SMOOTHED),
    substitutes={LevelFlow(MS, Flow.BACKFEED): LongGaps.COMPARABLE_DAY, PlantFlow("5"): LongGaps.ZERO},
    remarks=Text("made up", "erfunden"),
)


def read(content):
    return read_year_file(Source.of_bytes("year.toml", content if isinstance(content, bytes) else content.encode()))


@pytest.mark.parametrize(
    "year",
    named(
        ("every setting", FULL),
        ("no upstream credit", year_of(upstream=None)),
        ("a level with nothing yet", year_of(LevelInput())),
        ("typed factors", year_of(LevelInput(sheet=printed("scaling=0.750")))),
        ("typed factors, none yet", year_of(LevelInput(sheet=printed("")))),
    ),
)
def test_a_year_survives_writing_with_its_digits(year):
    again = read(write_year_file(year)).year
    assert (again, repr(again.levels)) == (year, repr(year.levels))


@given(years)
def test_a_year_written_and_read_again_is_equal(case):
    assert read(write_year_file(case[0])).year == case[0]


def test_whatever_the_series_reader_asks_can_be_answered():
    answers = {key: next(iter(options)) for key, options in OPTIONS.items()} | {"unit:A": "kW", "sign:A": "inverted"}
    lines = "".join(f'"{key}" = "{answer}"\n' for key, answer in answers.items())
    year_file = read(f'{LEVEL}[series]\n"Trafo 1" = "MS Bezug"\n[files."*.csv"]\n{lines}')
    assert (year_file.names, year_file.answers) == ({"Trafo 1": "MS Bezug"}, {"*.csv": answers})


@pytest.mark.parametrize(
    ("lines", "words"),
    named(
        ("half a pair", "capacity_price = 60", "line 4: levels.MS.energy_price is missing"),
        (
            "a negative price",
            "capacity_price = -1\nenergy_price = 1",
            "line 5: levels.MS.capacity_price cannot be negative",
        ),
        ("a misspelt price", "reference_energy_prize = 1", "Did you mean reference_energy_price?"),
        ("a balance without its peak", "[levels.MS.balance]\ninflow_kwh = 1", "balance.peak_start is missing"),
        ("a balance that is no table", "balance = 1", "levels.MS.balance must be a table"),
        ("half a reserve", "[levels.MS.reserve]\ncost_eur = 1", "billed_import_kw is missing"),
        ("an override without a reason", "overrides.scaling.value = 1", "overrides.scaling.reason is missing"),
        ("nothing paid upstream", '[upstream]\nshare_paid = "0"', "line 6: upstream.share_paid must be above 0"),
        ("a share over zero", '[upstream]\nshare_paid = "1/0"', "upstream.share_paid must be above 0"),
        ("too many decimals", "[settings.decimals]\nscaling = 13", "must be from 0 to 12"),
        ("unmetered by default", '[settings.elections]\ndefault_method = "unmetered"', "one of: actual, smoothed"),
        ("an unknown substitute", '[substitutes]\nA = "guess"', "one of: comparable-day, zero"),
        ("an unknown answer", '[files."a.csv"]\ncolour = "red"', "colour is an unknown key"),
        ("an unknown table", "[setting]", "line 5: setting is an unknown key. Did you mean settings?"),
    ),
)
def test_a_fault_is_named_with_its_place(lines, words):
    assert words in str(refused(read, LEVEL + lines))


@settings(max_examples=300)
@given(st.binary() | damaged((BY_HAND / "year.toml").read_bytes(), write_year_file(FULL)))
def test_any_bytes_give_a_result_or_a_refusal(content):
    try:
        result = derive(read(content).year, PLANTS)
    except Refusal as refusal:
        assert refusal.spell("de") != refusal.spell("en")
    else:
        assert len(list(result.amounts())) == len(PLANTS)
