"""IDs and names: a form takes those that a register takes, and a written register carries any that is stored."""

from contextlib import suppress

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from calculations.engine.levels import Level
from calculations.engine.plants import Plant
from calculations.formats.reading.bad_cells import BadCell
from calculations.formats.registers import read_register, write_register
from calculations.formats.registers.cells import typed_word, word_cell
from calculations.formats.sources import Source

REFUSED = ["1E+10", "#NV", "A\tB", "A\u00a0B", "A\x1bB", '=""', '="1E+10"']
PARTS = [*REFUSED, "'", '"', "=", "1", "12345678901", ",0", "a\u0308", "\r", "\n", "\x01", ";", "text:", "\\", "-"]
STORED = st.lists(st.sampled_from(PARTS), min_size=1, max_size=4).map("".join).map(str.strip).filter(bool)


@pytest.mark.parametrize("text", REFUSED)
def test_a_form_refuses_an_id_that_a_register_cannot_hold(text):
    with pytest.raises(BadCell):
        typed_word("id", text)


@given(st.sampled_from(["id", "name"]), STORED)
def test_what_a_form_takes_needs_no_mark(field, text):
    with suppress(BadCell):
        word = typed_word(field, text)
        assert word_cell(field, word) == word == typed_word(field, word)


def test_a_form_reads_as_a_register_does():
    assert [typed_word("id", "'123"), typed_word("name", "Mu\u0308hle"), typed_word("name", "")] == ["123", "Mühle", ""]


@given(STORED, STORED)
@example("12345678901,0", "a\x01")
def test_any_stored_id_and_name_read_back(code, name):
    plants = (Plant(id=code, name=name, level=Level.MS),)
    assert read_register(Source.of_bytes("plants.csv", write_register(plants))).plants == plants
