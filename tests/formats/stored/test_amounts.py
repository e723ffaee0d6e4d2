import json
from base64 import b64decode
from pathlib import Path

from hypothesis import given

from calculations.engine.derivation import derive
from calculations.formats.stored.amounts import pack_amount
from calculations.formats.stored.codecs import pack_data, unpack_brief, unpack_data
from calculations.formats.stored.results import feeder_data
from tests.engine.strategies import years


@given(years)
def test_any_amount_opens_as_the_command_prints_it(year):
    for feeder, amount in derive(*year).amounts():
        packed, whole = pack_amount(feeder, amount), feeder_data(feeder, amount)
        assert json.dumps(unpack_data(packed)) == json.dumps(whole)
        brief = {key: value for key, value in whole.items() if key != "steps"}
        assert unpack_brief(packed) == unpack_brief(pack_data(whole)) == brief


def test_a_stored_amount_keeps_its_words_and_digits():
    """Published amounts are stored so. If this fails, they would read differently: add a version instead."""
    stored = json.loads((Path(__file__).parents[2] / "data" / "stored-amount-2.json").read_text("utf-8"))
    assert unpack_data(b64decode(stored["packed"])) == stored["opened"]
