import csv
import io
from dataclasses import fields
from datetime import date
from decimal import Decimal
from zipfile import ZipFile

from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.engine.basics.texts import LANGUAGES
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Funding, Metering, Method, Plant
from calculations.formats.reading.workbooks import read_workbook
from calculations.formats.registers import (
    FIELD_LABELS,
    looks_like_register,
    read_register,
    template_csv,
    template_xlsx,
    write_register,
)
from calculations.formats.registers.columns import COLUMNS
from calculations.formats.registers.headers import match_title
from calculations.formats.sources import Source
from calculations.formats.writing.tables import to_xlsx


def maybe(strategy):
    return st.none() | strategy


def quantities(most):
    return maybe(st.integers(0, 3).flatmap(lambda places: st.decimals(0, most, places=places)))


DAYS = maybe(st.dates(date(1900, 1, 1), date(2040, 1, 1)))
MONTHS = st.builds(date, st.integers(2009, 2028), st.integers(1, 12), st.just(1))
PLANTS = st.builds(
    Plant,
    id=st.text("Aß01-/=", min_size=1, max_size=12),
    level=st.sampled_from(Level),
    name=st.text("aÜ€ ;,|\"'=-\n", max_size=12).map(str.strip),
    source=maybe(st.sampled_from(EnergySource)),
    capacity_kw=quantities(10**5),
    commissioned=DAYS,
    closed=DAYS,
    metering=maybe(st.sampled_from(Metering)),
    election=maybe(st.sampled_from([Method.ACTUAL, Method.SMOOTHED])),
    funding=maybe(st.sampled_from(Funding)),
    funding_changes=st.dictionaries(MONTHS, st.sampled_from(Funding), max_size=3).map(
        lambda d: tuple(sorted(d.items()))
    ),
    small_business=st.booleans(),
    moved_down=DAYS,
    extra_high_voltage_2016=st.booleans(),
    forfeited_years=st.lists(st.integers(2009, 2028), unique=True, max_size=3).map(tuple),
    no_claim_percent=quantities(100),
    volatile_percent=quantities(100),
    own_capacity_price=quantities(200),
    own_energy_price=quantities(9),
    energy_kwh=quantities(10**9),
    power_at_peak_kw=quantities(10**5),
)
REGISTERS = st.lists(PLANTS, max_size=4, unique_by=lambda plant: plant.id).map(tuple)
DATE_FORMATS = {"%d.%m.%Y": "day-first", "%Y-%m-%d": "day-first", "%d/%m/%Y": "day-first", "%m/%d/%Y": "month-first"}


def source(data):
    return Source.of_bytes("plants", data)


def test_every_field_has_a_column_and_every_spelling_leads_to_it():
    assert FIELD_LABELS.keys() == {field.name for field in fields(Plant)}
    for column in COLUMNS:
        for title in (column.field, *map(column.title.spell, LANGUAGES), *column.spellings.split(",")):
            assert match_title(title).column is column, title


@given(REGISTERS)
def test_a_written_register_reads_back(plants):
    register = read_register(source(write_register(plants)))
    assert register.plants == plants
    assert register.fields == FIELD_LABELS.keys()


@given(REGISTERS, st.randoms(use_true_random=False))
def test_any_spelling_gives_the_same_plants_or_a_question(plants, random):
    language, case = random.choice(LANGUAGES), random.choice([str, str.upper, str.lower])
    separator, mark, grouping = random.choice(";,\t|"), random.choice(",."), random.choice(["", ","])
    date_format = random.choice(list(DATE_FORMATS))
    if mark == "." and (separator == ";" or date_format == "%d.%m.%Y"):
        grouping = ""  # In German surroundings a lone comma is decimal.

    def spelt(value):
        if isinstance(value, Decimal):
            return f"{value:{grouping}f}".translate(str.maketrans(",.", ".,") if mark == "," else {})
        if isinstance(value, date):
            return value.strftime(date_format)
        if isinstance(value, tuple):
            return "; ".join(f"{each[0]} {each[1]}" if isinstance(each, tuple) else str(each) for each in value)
        if hasattr(value, "label"):
            return case(random.choice([value.value, value.label.spell(language)]))
        return "" if value is None else str(value)

    columns = random.sample(COLUMNS, len(COLUMNS))
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=random.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]))
    writer.writerows([["Anlagen, Stand 2025"], []] * random.randint(0, 1))
    writer.writerow(case(column.title.spell(language)) for column in columns)
    writer.writerows([spelt(getattr(plant, column.field)) for column in columns] for plant in plants)
    file = source(text.getvalue().encode(random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))

    register = read_register(file)
    if register.questions:
        register = read_register(file, {"decimal": mark, "date_order": DATE_FORMATS[date_format]})
    assert [vars(plant) | {"name": ""} for plant in register.plants] == [vars(plant) | {"name": ""} for plant in plants]
    assert looks_like_register(file)


def test_the_templates_are_empty_registers_with_every_column():
    for template in (template_csv(), template_xlsx()):
        register = read_register(source(template))
        assert (register.plants, register.fields) == ((), FIELD_LABELS.keys())


def test_the_workbook_template_guides_and_reads_back_when_filled():
    template = template_xlsx()
    register, guide = read_workbook(source(template))
    assert len(guide.rows) == len(COLUMNS) + 1
    assert all(all(row) for row in guide.rows)

    filled = io.BytesIO()
    row = '<row r="2"><c r="A2"><v>17</v></c><c r="C2" t="str"><v>MS/NS</v></c></row></sheetData>'
    with ZipFile(io.BytesIO(template)) as original, ZipFile(filled, "w") as copy:
        for name in original.namelist():
            part = original.read(name).decode()
            if name.endswith("sheet1.xml"):
                assert "HöS/HS,HS,HS/MS,MS,MS/NS,NS" in part
                part = part.replace("</sheetData>", row)
            copy.writestr(name, part)
    assert read_register(source(filled.getvalue())).plants == (Plant(id="17", level=Level.MS_NS),)
    assert looks_like_register(source(to_xlsx(register.rows[0], [])))


def assert_result_or_refusal(data):
    assert looks_like_register(source(data)) in (True, False)
    try:
        register = read_register(source(data))
        assert list(register.lines) == [plant.id for plant in register.plants]
    except Refusal as refusal:
        assert all(refusal.spell(language).startswith("plants") for language in LANGUAGES)


@given(st.binary())
def test_any_bytes_give_a_register_or_a_refusal(data):
    assert_result_or_refusal(data)


@settings(max_examples=300)
@given(
    st.sampled_from(COLUMNS),
    st.lists(st.text() | st.text("0123.,/-:|eE+ TZ%") | st.from_regex(r"\d\d?[./]\d\d?[./]\d+"), max_size=3),
    st.sampled_from(["Anlagen-ID", "MaStR-Nr. der Einheit;Betriebs-Status"]),
)
def test_any_cells_give_a_register_or_a_refusal(column, cells, id_titles):
    rows = (f"{number};{';' * id_titles.count(';')}MS;{cell}" for number, cell in enumerate(cells))
    assert_result_or_refusal("\n".join([f"{id_titles};Ebene;{column.title}", *rows]).encode())
