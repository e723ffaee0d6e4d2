import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.engine.basics.texts import LANGUAGES
from calculations.engine.derivation import derive
from calculations.formats.packages import open_year
from calculations.formats.stored.json_data import in_language
from calculations.formats.stored.results import feeder_data
from calculations.management.json_output import json_pieces
from tests.engine.cases import BY_HAND

KEYS = st.text('a"€\n', max_size=3)
DATA = st.recursive(
    st.none() | st.booleans() | st.integers() | KEYS, lambda inner: st.lists(inner) | st.dictionaries(KEYS, inner)
)


@settings(max_examples=30)
@given(st.dictionaries(KEYS, DATA, max_size=3))
def test_an_object_reads_back_whether_given_whole_or_member_by_member(data):
    whole, streamed = ("".join(json_pieces(each)) for each in (data, iter(data.items())))
    assert whole == streamed
    assert json.loads(whole) == data


def test_deep_values_stay_on_one_line():
    step = {"label": "Netto", "values": [1]}
    text = "".join(json_pieces({"plants": {"A": {"steps": [step]}}}))
    assert text.splitlines()[3:5] == ['      "steps": [', '        {"label": "Netto", "values": [1]}']


@pytest.mark.parametrize("language", LANGUAGES)
def test_plants_are_printed_as_their_data_in_both_languages_would_be(vne, language):
    with open_year(BY_HAND) as data:
        amounts = derive(data.year, data.plants, data.meters).amounts()
    both = {feeder.plant.id: feeder_data(feeder, amount) for feeder, amount in amounts}
    printed = vne("derive", BY_HAND, "--json", "--language", language).json["plants"]
    assert printed == in_language(both, language) != both
