import json

from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.management.json_output import json_pieces

KEYS = st.text('a"€\n', max_size=3)
DATA = st.recursive(
    st.none() | st.booleans() | st.integers() | KEYS, lambda inner: st.lists(inner) | st.dictionaries(KEYS, inner)
)


@settings(max_examples=30)
@given(st.dictionaries(KEYS, DATA, max_size=3))
def test_an_object_reads_back_whether_given_whole_or_member_by_member(data):
    whole, streamed = ("".join(json_pieces(each, "de")) for each in (data, iter(data.items())))
    assert whole == streamed
    assert json.loads(whole) == data


def test_texts_are_in_one_language_and_deep_values_on_one_line():
    step = {"label": {"de": "Netto", "en": "Net"}, "values": [1]}
    text = "".join(json_pieces({"plants": {"A": {"steps": [step]}}}, "de"))
    assert text.splitlines()[3:5] == ['      "steps": [', '        {"label": "Netto", "values": [1]}']
