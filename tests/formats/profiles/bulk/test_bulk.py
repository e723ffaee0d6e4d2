"""What is read in bulk equals what is read cell by cell."""

import csv
import io
from decimal import Decimal
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.formats.profiles.bulk import distinct_texts, fixed_width, spill_to_disk
from calculations.formats.profiles.bulk.distinct_texts import TextCodes
from calculations.formats.profiles.bulk.fields import Fields, as_text, split
from calculations.formats.profiles.bulk.number_reader import NumberReader
from calculations.formats.profiles.layout import grids, number_forms
from calculations.formats.profiles.layout.units import to_milliwatts
from calculations.formats.profiles.layout.words import clean
from calculations.formats.profiles.times import labels, stamps
from calculations.formats.reading.forks import in_forks
from calculations.formats.sources import Source
from tests.formats.profiles.reading import WINTER, faults, kilowatts, only, quarters, questions, read, table, value


def column(cells):
    return Fields.of_rows([[cell] for cell in cells], 1)


def texts(fields):
    return [[as_text(cell) for cell in fields[row].spans().texts()] for row in range(fields.shape[0])]


def assert_split_as_csv(text, fields):
    width = fields.shape[1]
    rows = csv.reader(io.StringIO(text), delimiter=";")
    assert texts(fields) == [[*row, *[""] * width][:width] for row in rows]


@given(
    st.lists(st.lists(st.text('aä;"1', max_size=4), max_size=5), min_size=1),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_cells_are_those_that_a_csv_parser_finds(rows, quoting):
    csv.writer(text := io.StringIO(), delimiter=";", lineterminator="\n", quoting=quoting).writerows(rows)
    assert_split_as_csv(text.getvalue(), split(text.getvalue().encode(), len(rows), ";", 4))


@pytest.mark.parametrize("text", ['1;"a\nb"\n', '1;5" Rohr\n', '"a"b;1\n', 'a"b;c"d\n', 'a""b;1\n', '1; "a;b"\n'])
def test_doubtful_quotation_marks_are_left_to_a_csv_parser(text):
    assert split(text.encode(), text.count("\n"), ";", 4) is None


@st.composite
def aligned_lines(draw):
    """With the column whose cells differ in length. Another is long enough to keep the line breaks apart."""
    lengths = draw(st.permutations([None, 16, *draw(st.lists(st.integers(0, 19), max_size=3))]))
    cells = [st.text("01", min_size=length or 0, max_size=12 if length is None else length) for length in lengths]
    rows, end = draw(st.lists(st.tuples(*cells), min_size=1, max_size=6)), draw(st.sampled_from(["\n", "\r\n"]))
    return "".join(";".join(row) + end for row in rows), lengths.index(None)


def assert_aligned_as_csv(text, found):
    rows = list(csv.reader(io.StringIO(text, newline=None), delimiter=";"))
    columns = [found.cells(at, slice(None)).spans() for at in range(len(found.words))]
    assert [list(map(as_text, cells)) for cells in zip(*(each.texts() for each in columns), strict=True)] == rows
    for at, (cells, words) in enumerate(zip(columns, found.words, strict=True)):
        if at == found.number:
            assert cells.first_words().tolist() == cells.windows(8)[:, 0].tolist()
        else:
            told = list(zip(*(word.tolist() for word in words), strict=True))
            assert len(set(told)) == len(set(cells.texts())) == len(set(zip(told, cells.texts(), strict=True)))


@given(aligned_lines(), st.data())
def test_aligned_rows_have_the_cells_that_a_csv_parser_finds_or_are_left_to_it(lines, data):
    text, number = lines
    with patch.object(fixed_width, "_ROWS_AT_ONCE", 4):
        assert_aligned_as_csv(text, fixed_width.as_fixed_width(text.encode(), ";", number))
        for _ in range(3):
            at = data.draw(st.integers(0, len(text) - 1))
            text = text[:at] + data.draw(st.text(';\r\n"1', max_size=2)) + text[at + 1 :].removesuffix("\n") + "\n"
            if found := fixed_width.as_fixed_width(text.encode(), ";", number):
                assert_aligned_as_csv(text, found)


@pytest.mark.parametrize("second", ["{0};a;b;1", "{0}a;b;1;", "{0};;a1", "{0};a\r;1", "{0};\n;1", "{0}1\n;ab;1"])
def test_a_row_that_only_seems_aligned_is_noticed(second):
    start = "x" * 16
    assert fixed_width.as_fixed_width(f"{start};ab;1\n{start};cd;22\n".encode(), ";", 2)
    assert fixed_width.as_fixed_width(f"{start};ab;1\n{second.format(start)}\n".encode(), ";", 2) is None


def test_rows_of_several_cells_are_not_aligned_with_a_first_of_one():
    assert fixed_width.as_fixed_width(b"Fortsetzung von Seite 1\n12;13.01.2025 00:15\n", ";", 0) is None


@given(st.lists(st.lists(st.text("aä1", max_size=9) | st.sampled_from(["x" * 70, "x" * 200]), min_size=1), max_size=4))
def test_each_text_has_one_code_even_where_hashes_collide(columns):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(distinct_texts, "_SLOT_BITS", 2)
        known = TextCodes()
        for cells in columns * 2:
            assert [known.text(code) for code in known.codes(column(cells)[:, 0])] == cells
    assert len(set(known.texts)) == len(known.texts)


def test_the_codes_of_forks_are_translated(forking):
    known = TextCodes()
    columns = [[f"Anlage {n * step % 5003}" for n in range(3000)] for step in range(1, 17)]
    known.codes(column(columns[0])[:, 0])
    known.new_texts()
    found = in_forks(lambda cells: (known.codes(column(cells)[:, 0]), known.new_texts()), columns)
    assert [list(map(known.text, known.adopt(new_texts)(codes))) for _, (codes, new_texts) in found] == columns
    assert known.count == len({cell for cells in columns for cell in cells})


PARTS = [
    ["", " ", "-", "+", "−"],
    ["0", "7", "12", "012", "905"],
    ["", "", ".004", ",250", "'111", " 000", ".300.009", ",999,999,999"],
    ["", ".5", ",5", ",070", ".125", ",1234567890123", ".12345678901234567891"],
    ["", "", "", "e0", "E+04", "e-3"],
    ["", "", " kW", "kW", "-"],
]
NUMBERS = st.tuples(*map(st.sampled_from, PARTS)).map("".join)
OTHERS = st.text('019.,-e "=', max_size=9) | st.sampled_from(["", "n.v.", "5-", "0e999", "1e999", " " * 130 + "-1.234"])


@given(st.lists(NUMBERS | OTHERS, min_size=1))
def test_numbers_have_the_form_and_value_of_their_text(cells):
    found = NumberReader("kW").read(column(cells))
    forms, written = zip(*(number_forms.read_value(cell, "kW") for cell in cells), strict=True)
    assert found.forms.ravel().tolist() == list(forms)
    np.testing.assert_allclose(
        found.values(None).ravel(), [float(number.value if number else "nan") for number in written], rtol=1e-15
    )


@given(st.lists(st.integers(0, 10**14), min_size=1), st.sampled_from(["{:f}", "{:,.6f}", "{:.30f}", "{:E}"]))
def test_whole_milliwatts_are_exact_however_they_are_spelt(milliwatts, form):
    cells = [form.format(Decimal(each) / 10**6) for each in milliwatts]
    assert to_milliwatts(NumberReader("").read(column(cells)).values(".").ravel(), "kW").tolist() == milliwatts


@given(
    st.datetimes(),
    st.sampled_from(["%d.%m.%Y", "%Y-%m-%d", "%m/%d/%y", "%a, %d-%b-%Y", "31.%m.%y", " %d.%m.%Y", "%d. März %Y", ""]),
    st.sampled_from(" T_"),
    st.sampled_from(["%H:%M", "%H:%M:%S+01:00", "%I:%M %p", "%H.%M Uhr", "%H:%M - 24:00", "%HB:%M", "25:00", ""]),
    st.integers(1985, 2100),
)
def test_a_stamp_is_its_date_and_its_clock_time(moment, date, between, time, year):
    cell = moment.replace(year=year, day=min(moment.day, 28)).strftime(date + between + time)
    (serves_as, *label), expected = stamps.label_rows([cell.encode()], False)[0], labels.read_label(clean(cell))
    assert (bool(serves_as), tuple(label)) == (bool(expected), expected or labels.Label())


@pytest.mark.parametrize(
    ("cell", "kw"),
    [("7,250", "7.25"), ("7,25", "7.25"), ("7.250", "7250"), ("1.007,250", "1007.25"), ("5000000,250", "5000000.25")],
)
def test_a_late_number_of_another_form_is_not_read_like_the_others(small_chunks, cell, kw):
    text = table("Beginn;kW", lambda a, b, v, n: f"{a:%d.%m.%Y %H:%M};{cell if n == 90 else f'0,{v}'}")
    expected = [Fraction(kw) if n == 89 else Fraction(value(n), 1000) for n in range(96)]
    assert kilowatts(only(text).series()) == expected


@pytest.mark.parametrize(
    ("cell", "code"), [("0,1x1", "bad_number"), ("0.111", "mixed_numbers"), ("4000000,000", "value_too_large")]
)
def test_a_late_fault_is_named_at_its_line(small_chunks, cell, code):
    text = table("Beginn;MW", lambda a, b, v, n: f"{a:%d.%m.%Y %H:%M};{cell if n == 90 else f'0,{v}'}")
    assert faults(text) == [(code, 91)]


def test_a_late_negative_number_is_asked_about(small_chunks):
    text = table("Beginn;kW", lambda a, b, v, n: f"{a:%d.%m.%Y %H:%M};{'-' * (n == 90)}0,{v}")
    assert questions(text) == ["sign"]


@pytest.mark.parametrize("by_time", [False, True])
@pytest.mark.parametrize("budget", [0, 2**20])
def test_series_are_whole_across_blocks_in_memory_and_on_disk(small_chunks, monkeypatch, by_time, budget):
    monkeypatch.setattr(spill_to_disk, "MEMORY_BUDGET", budget)
    pairs = [(plant, n) for plant in range(7) for n in range(96)]
    starts = [start for start, _ in quarters(WINTER)]
    rows = [
        f"Werk {9 - plant};{starts[n]:%d.%m.%Y %H:%M};{value(n + plant)}{'e0' * (n == 50)};{'F' if n == 70 else 'W'}"
        for plant, n in sorted(pairs, key=lambda pair: pair[by_time])
    ]
    profiles = read("\n".join(["Anlage;Beginn;kW;Status", *rows])).profiles
    assert [(profile.name, kilowatts(profile.series())) for profile in profiles] == [
        (f"Werk {9 - plant}", [None if n == 70 else value(n + plant) for n in range(96)]) for plant in range(7)
    ]


def test_short_rows_in_a_wide_table_do_not_swell_a_chunk(monkeypatch):
    monkeypatch.setattr(grids, "_MOST_CELLS", 1000)
    data = b"\n" * 9 + b'"a\nb"\n' + b"x\n" * 25
    found = list(grids.Grid.of_text(Source.of_bytes("a.csv", data)).chunks(1, 100, grids.chunk_sizes(1)))
    assert [(chunk.first_line, chunk.line_count) for chunk in found] == [(1, 11), (12, 10), (22, 10), (32, 5)]
    assert b"".join(chunk.data for chunk in found) == data


def test_a_column_of_zeros_is_kept():
    assert kilowatts(only("Beginn;kW\n13.01.2025 00:00;0\n13.01.2025 00:15;0").series()) == [0, 0]
