from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
import xlsxwriter

from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Funding, Metering, Method, Plant
from calculations.formats.registers import looks_like_register, read_register
from calculations.formats.sources import Source


def csv(*lines):
    return Source.of_bytes("plants.csv", "\n".join(lines).encode())


def workbook(*sheets):
    file = BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd.mm.yyyy"}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return Source.of_bytes("plants.xlsx", file.getvalue())


def column(title, *cells, separator=";"):
    rows = [("ID", "Ebene", title), *((f"P{number}", "MS", f'"{cell}"') for number, cell in enumerate(cells, 1))]
    return csv(*map(separator.join, rows))


def values(source, field, **answers):
    return [getattr(plant, field) for plant in read_register(source, answers).plants]


def faults(source, **answers):
    with pytest.raises(Refusal) as refused:
        read_register(source, answers)
    return refused.value


def warnings(source):
    return [(finding.code, finding.line) for finding in read_register(source).findings]


def test_a_register_in_our_own_columns():
    register = read_register(
        csv(
            "Anlagen-ID;Name;Netzebene;Energieträger;Leistung [kW];Inbetriebnahme;Messung;Verfahren;Förderung",
            "A1;Heizkraftwerk;MS;Erdgas;3000;01.02.2012;RLM;Ist;KWKG",
            "007;;NS;;;;;;",
        )
    )
    assert register.plants == (
        Plant(
            id="A1",
            name="Heizkraftwerk",
            level=Level.MS,
            source=EnergySource.NATURAL_GAS,
            capacity_kw=Decimal(3000),
            commissioned=date(2012, 2, 1),
            metering=Metering.RLM,
            election=Method.ACTUAL,
            funding=Funding.KWKG,
        ),
        Plant(id="007", level=Level.NS),
    )
    assert register.lines == {"A1": 2, "007": 3}
    assert "funding" in register.fields and "closed" not in register.fields
    assert register.findings == register.questions == register.skipped == ()


def test_titles_units_totals_and_repeated_headers_are_no_plants():
    header = "ID;Ebene;Leistung"
    source = csv(
        "Stadtwerke, 2025", "Netzebene;alle", "", header, ";-;MW", "A;MS;1,5", ";;", header, "B;NS;2", "Summe;;3,5"
    )
    assert values(source, "capacity_kw") == [1500, 2000]
    assert warnings(source) == [("unread_row", 10)]


def test_a_row_of_units_may_repeat_a_title_s_unit_but_not_contradict_it():
    assert values(csv("ID;Ebene;Leistung [kW]", ";;kW", "A;MS;5"), "capacity_kw") == [5]
    assert faults(csv("ID;Ebene;Leistung [kW]", ";;MW", "A;MS;5")).findings[0].code == "misspelt_column"


def test_a_total_with_a_level_is_pointed_out():
    assert warnings(csv("ID;Ebene", "A;MS", "Summe MS;MS")) == [("total_as_plant", 3)]


def test_the_layout_follows_the_columns_alone():
    first, same, other = csv("ID;Ebene", "A;MS"), csv("id,EBENE", "B,NS"), csv("Ebene;ID", "MS;A")
    assert read_register(first).layout == read_register(same).layout != read_register(other).layout


@pytest.mark.parametrize(
    ("title", "cell", "field", "expected"),
    [
        ("Installierte Leistung (MW)", "1,5", "capacity_kw", "1500"),
        ("Leistung in kWp", "9.90", "capacity_kw", "9.90"),
        ("capacity_kw", "2 MW", "capacity_kw", "2000"),
        ("Jahresarbeit 2025 [MWh]", "1.234,5678", "energy_kwh", "1234567.8"),
        ("Jahresarbeit [kWh]", "9\u202f740\u202f000", "energy_kwh", "9740000"),
        ("Jahresarbeit [kWh]", "9,740,000", "energy_kwh", "9740000"),
        ("Jahresarbeit [kWh]", "9,74E+06", "energy_kwh", "9740000"),
        ("Anteil volatil", "15 %", "volatile_percent", "15"),
        ("Eigener Arbeitspreis [€/MWh]", "1,5", "own_energy_price", "0.15"),
        ("Leistung [kW]", "n.v.", "capacity_kw", "None"),
        ("IBN", "1. März 2012", "commissioned", "2012-03-01"),
        ("IBN", "Mar 1st, 2012", "commissioned", "2012-03-01"),
        ("IBN", "20120301", "commissioned", "2012-03-01"),
        ("IBN", "3/25/2012 12:00:00 AM", "commissioned", "2012-03-25"),
        ("IBN", "2022-12-31T23:00:00Z", "commissioned", "2023-01-01"),
        ("Stilllegung", "31.12.9999", "closed", "None"),
        ("Kleinunternehmer (ja/nein)", "x", "small_business", "True"),
        ("Kleinunternehmer", "", "small_business", "False"),
        ("Pflichtverstoß", "2021, 2023-2024", "forfeited_years", "(2021, 2023, 2024)"),
    ],
)
def test_spellings_of_titles_and_cells(title, cell, field, expected):
    assert list(map(str, values(column(title, cell), field))) == [expected]


@pytest.mark.parametrize(
    ("title", "cell", "cause"),
    [
        ("Leistung [kW]", "-5", "negative"),
        ("Leistung [kW]", "5 kWh", "in kW is expected"),
        ("Leistung [kW]", "1.23.4", "not a number"),
        ("Leistung [kW]", "1e30", "from 0 to"),
        ("Anteil volatil [%]", "100,5", "from 0 to 100 %"),
        ("Inbetriebnahme", "31.02.2020", "not a valid date"),
        ("Inbetriebnahme", "2012", "not a valid date"),
        ("Inbetriebnahme", "01.01.1012", "from 1850"),
        ("Energieträger", "Wnid", "Possible are: Wind, Solar"),
        ("Kleinunternehmer", "vielleicht", "yes, no"),
        ("Förderwechsel", "15.07.2025: keine", "first of a month"),
        ("Förderwechsel", "01.07.2025: keine | 01.03.2025: EEG", "in order"),
        ("Förderwechsel", "01/07/2025: keine", "Write each change"),
        ("Pflichtverstoß", "ja", "Years are expected"),
        ("Name", "x" * 201, "200 characters"),
    ],
)
def test_a_bad_cell_is_named_with_its_place_and_cause(title, cell, cause):
    message = str(faults(column(title, cell)))
    assert message.startswith(f"plants.csv, line 2, plant P1: Column “{title}”, value “{cell[:20]}")
    assert cause in message


def test_faults_come_together_in_the_order_of_their_lines():
    refusal = faults(
        csv("ID;Ebene;Name", "A;XS;", ";MS;", "B;;x", "A;MS;", "C;MS;a;b", "5,00007E+10;MS;", f"{'x' * 65};MS;")
    )
    assert [finding.line for finding in refusal.findings] == [2, 3, 4, 5, 6, 7, 8]
    assert "The ID A occurs twice, in lines 2 and 5." in str(refusal)
    assert "Die ID A kommt doppelt vor" in refusal.spell("de")


def test_faults_are_capped():
    refusal = faults(column("Messung", *["x"] * 500))
    assert len(refusal.findings) == 21
    assert str(refusal).endswith("480")


def test_an_unquoted_decimal_comma_does_not_shift_cells_unnoticed():
    refusal = faults(csv("id,level,energy_kwh,power_at_peak_kw", "A,MS,100,5,"))
    assert refusal.findings[0].code == "too_many_cells"


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("ID;Ebene;Kleinunternemer", "If “Small business” is meant"),
        ("ID;Ebene;Leistung [kVA]", "If “Capacity [kW]” is meant"),
        ("ID;Netzebne", "If “Level” is meant"),
        ("ID;Name", "The column “Level” is missing"),
        ("ID;Ebene;Leistung [kW];Leistung [MW]", "both mean"),
        ("ID;Ebene;Leistung;Einheit", "column of units"),
        ("Zeit;Wert", "No plant register"),
    ],
)
def test_a_doubtful_header_is_refused(header, cause):
    assert cause in str(faults(csv(header, "A;MS")))


def test_what_is_not_read_or_is_assumed_is_said():
    source = csv("ID;Ebene;Ort;;Leistung;IBN", "50000710000;MS;X;;1;1.1.2012", "50000710001;MS;Y;note;2;1.5.62")
    assert values(source, "commissioned") == [date(2012, 1, 1), date(1962, 5, 1)]
    assert sorted(warnings(source)) == [
        ("assumed_unit", 1),
        ("short_years", 3),
        ("unread_columns", 1),
        ("unread_columns", 3),
        ("wrong_check_digit", 3),
    ]


def test_unmetered_is_no_election():
    header = "ID;Ebene;Messung;Verfahren"
    assert values(csv(header, "A;NS;SLP;ohne Lastgang", "B;NS;SLP;Ist"), "election") == [None, Method.ACTUAL]
    assert faults(csv(header, "A;NS;RLM;ohne Lastgang")).findings[0].code == "unmetered_with_rlm"


class TestNotation:
    @pytest.mark.parametrize(
        ("source", "expected"),
        [
            (column("Leistung [kW]", "1.234", "0,5"), "1234"),
            (column("Leistung [kW]", "1.234", "0.673"), "1.234"),
            (column("Leistung [kW]", "1,234"), "1.234"),
            (column("Leistung [kW]", "1,234", "1,234,567"), "1234"),
            (csv("ID;Ebene;Leistung [kW];Arbeit [kWh]", "A;MS;1.234;1.158.989"), "1234"),
            (csv("ID\tEbene\tLeistung [kW]\tIBN", "A\tMS\t1,234\t01.01.2012"), "1.234"),
        ],
    )
    def test_the_file_s_evidence_settles_a_number(self, source, expected):
        assert values(source, "capacity_kw")[0] == Decimal(expected)

    @pytest.mark.parametrize(
        "source",
        [
            column("Leistung [kW]", "1.234"),
            column("Leistung [kW]", "1,234", separator=","),
            column("Leistung [kW]", "1,234", "12.5"),
            csv("ID;Ebene;Leistung [kW];Arbeit [kWh];Anteil volatil", "A;MS;1.234;0,5;0.5"),
        ],
    )
    def test_an_open_number_is_asked(self, source):
        register = read_register(source)
        assert register.plants == ()
        assert [(question.key, question.place.line) for question in register.questions] == [("decimal", 2)]

    def test_the_answer_settles_a_number(self):
        source = column("Leistung [kW]", "1.234")
        assert values(source, "capacity_kw", decimal=",") == [1234]
        assert values(source, "capacity_kw", decimal=".") == [Decimal("1.234")]
        assert faults(source, decimal="x").findings[0].code == "bad_answer"

    def test_a_comma_before_round_thousands_is_pointed_out(self):
        assert warnings(column("Leistung [kW]", "600", "3,300")) == [("comma_as_decimal", 3)]
        assert warnings(column("Leistung [kW]", "0,5", "3,300")) == []

    def test_a_column_has_one_format(self):
        assert "line 4" in str(faults(column("Leistung [kW]", "1,5", "2,5", "3.5")))
        assert "another order" in str(faults(column("IBN", "13/01/2020", "14/01/2020", "01/15/2020")))

    def test_day_and_month_are_settled_by_evidence_or_asked(self):
        assert values(column("IBN", "01/02/2020", "13/02/2020"), "commissioned")[0] == date(2020, 2, 1)
        assert values(column("IBN", "01/02/2020", "02/13/2020"), "commissioned")[0] == date(2020, 1, 2)
        source = column("IBN", "01/02/2020", "03.04.2020")
        assert [question.key for question in read_register(source).questions] == ["date_order"]
        assert values(source, "commissioned", date_order="month-first") == [date(2020, 1, 2), date(2020, 4, 3)]


class TestWorkbooks:
    def test_typed_cells_are_exact_and_ids_are_text(self):
        header = ["MaLo", "Netzebene", "Leistung [MW]", "Inbetriebnahme", "Kleinunternehmer"]
        register = read_register(
            workbook([["Hinweise"]], [[], header, [50000710000, 5, 1.1 + 2.2, date(2012, 2, 1), True]])
        )
        facts = {"capacity_kw": Decimal(3300), "commissioned": date(2012, 2, 1), "small_business": True}
        assert register.plants == (Plant(id="50000710000", level=Level.MS, **facts),)
        assert register.lines == {"50000710000": 3}

    def test_a_share_that_may_be_formatted_as_percent_is_refused(self):
        header = ["ID", "Ebene", "Anteil ohne Anspruch [%]", "Anteil volatil [%]"]
        assert "stores 50 % as 0.5" in str(faults(workbook([header, ["A", "MS", 0.55, 0.15]])))
        assert values(workbook([header, ["A", "MS", 55, 0.5]]), "volatile_percent") == [Decimal("0.5")]

    def test_a_second_register_is_not_dropped(self):
        rows = [["ID", "Ebene"], ["A", "MS"]]
        assert "Sheet1, Sheet2" in str(faults(workbook(rows, rows)))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["ID;Ebene", "A;MS"], True),
        (["Register", "ID;Netzebne;Energieträger;Messung", "A;MS;Wind;RLM"], True),
        (["ID;Ebene;Messung;Förderung;Geändert", "A;MS;RLM;EEG;01.01.2025 10:15"], True),
        (["Zeit;A;B", "01.01.2025 00:15;1;2"], False),
        (["ID;Ebene;von;Leistung [kW]", "A;MS;01.01.2025 00:15;1", "B;MS;01.01.2025 00:15;1"], False),
        (["ID;Ebene;Datum;1;2;3", "A;MS;01.01.2025;1;2;3"], False),
        (["ID;Ebene;Messung;Energieträger;Zeit;Wert", *["A;MS;RLM;Wind;00:15;1"] * 3], False),
        (["MaLo;50000710000", "Netzebene;MS", "Zeit;Leistung", "00:15;1"], False),
        (["UNA:+.? 'UNB+UNOC:3'"], False),
        (["\0\0\0\1"], False),
    ],
)
def test_registers_are_told_from_load_profiles(lines, expected):
    assert looks_like_register(csv(*lines)) is expected


class TestPublishedEegLists:
    @pytest.mark.parametrize(
        "title", ["EEG-Anlagenschluessel", "1.8 EEG-Anlagenschlüssel", "AnlagenschluesselEeg", "EEG_Mastr_Nr"]
    )
    def test_the_plant_s_key_is_its_id(self, title):
        assert values(csv(f"Einspeisungsebene;{title}", "06 (MS/NS);E17"), "id") == ["E17"]

    def test_the_key_goes_before_a_running_number(self):
        assert values(csv("Nr.;EEG-Anlagenschlüssel;Ebene", "1;E17;MS"), "id") == ["E17"]

    @pytest.mark.parametrize(
        ("title", "cell", "field", "expected"),
        [
            ("Nennleistung (MW_el)", "0,64", "capacity_kw", "640"),
            ("Installierte_Leistung_kWp_el", "64", "capacity_kw", "64"),
            ("4.2 Installierte Leistung der Anlage [kW/kWp]", "64", "capacity_kw", "64"),
            ("Zeitpunkt der Inbetriebnahme", "03.04.2011", "commissioned", "2011-04-03"),
            ("EEG-Inbetriebnahmedatum", "03.04.2011", "commissioned", "2011-04-03"),
            ("Zeitpunkt der Ausserbetriebnahme", "03.04.2021", "closed", "2021-04-03"),
        ],
    )
    def test_titles(self, title, cell, field, expected):
        assert list(map(str, values(column(title, cell), field))) == [expected]

    @pytest.mark.parametrize(
        "title", ["Nennleistung (kW_th)", "Thermische Leistung [kW]", "Geplante Inbetriebnahme", "EEG-Strommenge [kWh]"]
    )
    def test_another_quantity_is_named_and_not_read(self, title):
        try:
            register = read_register(column(title, "5"))
        except Refusal as refusal:
            assert f"“{title}” is unknown" in str(refusal)
        else:
            assert register.fields == {"id", "level"} and title in str(register.findings[0].message)

    @pytest.mark.parametrize(
        ("title", "metered", "unmetered"),
        [
            ("Leistungsgemessene Anlage", "J", "N"),
            ("Lastgangmessung (ja/nein)", "WAHR", "FALSCH"),
            ("RLM j/n", "1", "0"),
            ("Registrierende Leistungsmessung vorhanden?", "yes", "no"),
            ("Leistungsmessung", "RLM", "nicht vorhanden"),
            ("SLP", "nein", "ja"),
        ],
    )
    def test_yes_and_no_answer_the_title(self, title, metered, unmetered):
        assert values(column(title, metered, unmetered, ""), "metering") == [Metering.RLM, Metering.SLP, None]

    def test_yes_says_nothing_below_a_title_that_names_no_kind_of_metering(self):
        assert "Possible are: RLM, SLP" in str(faults(column("Messung", "ja")))
