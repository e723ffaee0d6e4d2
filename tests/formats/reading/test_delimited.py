import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.findings import Refusal
from calculations.formats.reading import limits
from calculations.formats.reading.delimited import Dialect, rows, sniff

SEMICOLON = Dialect(";")


@pytest.mark.parametrize(
    ("sample", "separator"),
    [
        ("Zeit;Wert\n00:15;1,5\n", ";"),
        ("00:15;1,5;2,5\n00:30;1,5;2,5\n", ";"),
        ("Stadtwerke, Netz\nLastgang, 2025\nZeit\tWert\n00:15\t1,5\n00:30\t1,5\n", "\t"),
        ("Export; Stand heute\nZeit,A,B\n00:15,1,2\n", ","),
        ('id,name\n1,"a;b;c"\n2,"d;e;f"\n', ","),
        ("id,name,level\nA,x,MS; MS\nB,y,MS; MS\n", ","),
        ("a|b\n1,5|2,5\n", "|"),
        ("", ";"),
    ],
)
def test_the_separator_is_found(sample, separator):
    assert sniff(sample) == Dialect(separator)


def test_a_sep_line_decides_and_is_no_row():
    text = "sep=,\na;b,c;d\n"
    assert list(rows(text, sniff(text))) == [(2, ["a;b", "c;d"])]


def test_rows_carry_the_line_on_which_they_start():
    assert list(rows('a;"b\nc"\n\nd; "e;f"', SEMICOLON)) == [(1, ["a", "b\nc"]), (3, []), (4, ["d", "e;f"])]


def test_a_stray_quote_within_a_line_is_harmless():
    assert list(rows('1;Rohr 5" lang;x\n', SEMICOLON)) == [(1, ["1", 'Rohr 5" lang', "x"])]


@pytest.mark.parametrize("rest", ["", "3;c\n", '3;"c"\n4;d\n'])
def test_an_unclosed_quote_never_swallows_rows(rest):
    with pytest.raises(Refusal, match=r"a\.csv, line 2: .*quotation mark"):
        list(rows(f'1;a\n2;"b\n{rest}', SEMICOLON, "a.csv"))


def test_a_sample_may_end_inside_quotes():
    assert list(rows('1;a\n2;"b', SEMICOLON, partial=True)) == [(1, ["1", "a"])]


def test_too_many_columns_are_refused():
    with pytest.raises(Refusal, match="100,000"):
        list(rows(";" * limits.COLUMNS.most, SEMICOLON))


@given(st.text('sep=;,|\t"\n\r\0 a1'))
def test_any_text_gives_rows_in_order_or_a_refusal(text):
    try:
        lines = [line for line, _ in rows(text, sniff(text))]
        assert lines == sorted(set(lines))
    except Refusal as refusal:
        assert refusal.findings[0].code == "endless_cell"
