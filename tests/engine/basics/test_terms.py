"""Exact numbers, terms, texts and quarter-hours."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from calculations.engine.basics.exact import round_half_up, shortest
from calculations.engine.basics.quarter_hours import Quarter, year_span
from calculations.engine.basics.symbols import AP, LP, P, W
from calculations.engine.basics.terms import Figure
from calculations.engine.basics.texts import Text
from calculations.engine.metering.series import MAX_MILLIWATTS, Series
from tests.engine.cases import at, named


@pytest.mark.parametrize(
    ("value", "expected"),
    named(
        ("a half goes up", Decimal("0.125"), "0.13"),
        ("a negative half goes down", Decimal("-0.125"), "-0.13"),
        ("zero has no sign", Decimal("-0.004"), "0.00"),
        ("nothing is rounded twice", Fraction(5, 1000) - Fraction(1, 10**40), "0.00"),
        ("no context limits the digits", 10**30 + Fraction(1, 100), f"{10**30}.01"),
    ),
)
def test_rounding_to_the_cent(value, expected):
    assert str(round_half_up(value, 2)) == expected


def test_the_shortest_form_keeps_every_digit_that_ends():
    assert [str(shortest(Fraction(n, 24))) for n in (48, 3, 16)] == ["2", "0.125", "0.666666667"]


def test_a_formula_has_the_brackets_that_its_value_needs():
    term = (LP(9) - (AP(5) - P(2))) / (W(3) * 2)
    assert (term.formula, term.value) == ("(LP − (AP − P)) / (W · 2)", 1)


def test_a_figure_that_stands_twice_varies_once():
    uncertain = Figure(P, 2, (Fraction(1), Fraction(3)))
    assert (uncertain * 2 - uncertain).bounds() == (1, 3)


def test_a_text_spells_its_values_by_the_language_and_leaves_a_user_s_braces():
    text = Text("{a} {b} {c}", "{a} {b} {c}", a=Decimal("1234.50"), b=Fraction(1, 3), c="{a}")
    assert (text.spell("en"), text.spell("de")) == ("1,234.50 0.333333333… {a}", "1.234,50 0,333333333… {a}")


@pytest.mark.parametrize(
    ("moment", "expected"),
    [
        ("2025-01-20T16:45+00:00", "20.01.2025 17:45–18:00"),
        ("2025-03-30T01:45", "30.03.2025 01:45–03:00"),
        ("2025-10-26T02:15+02:00", "26.10.2025 02:15–02:30 MESZ"),
        ("2025-10-26T02:15+01:00", "26.10.2025 02:15–02:30 MEZ"),
    ],
)
def test_a_quarter_hour_shows_both_ends_in_german_time(moment, expected):
    assert Quarter(at(moment)).spell("de") == expected


def test_the_energy_of_years_of_the_largest_values_does_not_overflow():
    count = 3 * len(year_span(2025))
    assert Series.measured(0, np.full(count, MAX_MILLIWATTS)).energy_kwh == 3 * 8760 * 100_000_000
