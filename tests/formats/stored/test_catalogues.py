from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.formats.stored import catalogues
from calculations.formats.stored.catalogues import Catalogue

ROWS = [(7, "DE0042", "Ölmühle Süd"), (3, "x_1", "Große Straße 5%"), (2**40, "B", "Mu\u0308ller\0Hof"), (9, "C", "")]
TEXTS = st.text("aAbäÄß \n", max_size=6)


@pytest.mark.parametrize(
    ("words", "keys"),
    [
        ("e004", [7]),
        ("ÖLMÜHLE s", [7]),
        ("grosse STRASSE", [3]),
        ("mü", [7, 2**40]),
        ("su\u0308d", [7]),
        ("ller hof", [2**40]),
        ("_", [3]),
        ("%", [3]),
        ("c", [9]),
        ("42öl", []),
        ("42\0öl", []),
        ("südx", []),
        ("\ud800", []),
        ("a" * 500, []),
    ],
)
def test_a_part_of_an_id_or_a_name_is_found_in_any_case(words, keys):
    assert Catalogue.of(ROWS).find(words).tolist() == keys


@given(st.lists(st.tuples(st.integers(1, 2**62), TEXTS, TEXTS), max_size=12), TEXTS)
def test_a_stored_one_finds_what_a_look_at_each_row_finds(rows, words):
    expected = [key for key, *texts in rows if any(words.casefold() in text.casefold() for text in texts)]
    with patch.object(catalogues, "_BLOCK", 3):
        assert Catalogue.unpacked(Catalogue.of(rows).packed()).find(words).tolist() == expected


def test_one_of_another_version_is_not_used():
    assert Catalogue.unpacked(b"\x02" + Catalogue.of(ROWS).packed()[1:]) is None
