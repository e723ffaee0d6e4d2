"""One grammar serves all callers, and each takes only its own spellings."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.formats.reading.dates import DAY_FIRST, YEAR_FIRST, read_date, typed_date
from calculations.formats.reading.numbers import parse_number, split_number, typed_number


@given(st.decimals(-(10**12), 10**12, places=3))
def test_a_number_keeps_its_digits_in_either_notation(number):
    english = f"{number:,f}"
    german = english.translate(str.maketrans(",.", ".,"))
    for text, mark, grouping in ((english, ".", ","), (german, ",", ".")):
        assert typed_number(text, mark, grouping).value.as_tuple() == number.as_tuple()
        assert parse_number(f"{text} kW", mark) == (number, "kW")


@pytest.mark.parametrize("text", ["+1", ",5", "5,", "1e3", "1 000", "1.000", "5 kW", "5 "])
def test_a_typed_number_is_stricter_than_the_grammar(text):
    assert split_number(text, ",") and typed_number(text, ",") is None


@pytest.mark.parametrize("text", ["31.12.25", "31/12/2025", "20251231", "31. Dez 2025"])
def test_a_typed_date_is_stricter_than_the_grammar(text):
    assert read_date(text, DAY_FIRST) == typed_date("31.12.2025") == typed_date("2025-12-31") == date(2025, 12, 31)
    assert typed_date(text) is None


def test_the_caller_says_what_a_short_year_means():
    assert read_date("1.2.45", DAY_FIRST) == date(1945, 2, 1)
    assert read_date("45-02-01", YEAR_FIRST, pivot=90) == date(2045, 2, 1)
