import base64
import zlib
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.findings import Refusal
from calculations.formats.reference_sheets import reference_sheets
from calculations.formats.stored.sheet_tokens import sheet_from_token, token_of

MDN = reference_sheets()["mdn", 2017]


@pytest.mark.parametrize("sheet", reference_sheets().values())
def test_a_sheet_comes_back_with_its_digits_and_without_remarks(sheet):
    back = sheet_from_token(token_of(sheet))
    assert back == replace(sheet, remarks=None, levels={k: replace(v, remarks=None) for k, v in sheet.levels.items()})
    assert str([each.figures for each in back.levels.values()]) == str([each.figures for each in sheet.levels.values()])


@given(st.integers(0, len(token_of(MDN)) - 2))
def test_an_address_that_was_cut_off_is_refused(length):
    with pytest.raises(Refusal, match="cut off"):
        sheet_from_token(token_of(MDN)[:length])


@pytest.mark.parametrize(
    "token", ["1.ä", "2." + token_of(MDN)[2:], "1." + base64.urlsafe_b64encode(zlib.compress(b"#" * 10**6)).decode()]
)
def test_foreign_and_huge_tokens_are_refused(token):
    with pytest.raises(Refusal):
        sheet_from_token(token)
