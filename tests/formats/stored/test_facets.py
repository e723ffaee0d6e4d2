"""A page of facets is the page that sorting the rows gives."""

from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from calculations.formats.stored import facets
from calculations.formats.stored.facets import Facets

ROWS = st.tuples(st.integers(1, 2**40), st.integers(0, 3), st.sampled_from([None, "", "ä\n", "b"]))


@given(st.lists(ROWS, unique_by=lambda row: row[0], max_size=40), st.data())
def test_a_page_of_stored_facets_has_the_chosen_rows_in_order(rows, data):
    with patch.object(facets, "_BLOCK", 7):
        found = Facets.unpacked(Facets.of(rows, ["rank"], ["label"]).packed())
    left_out = np.array([key for key, _, _ in rows[::5]], np.int64)
    chosen = (found.judged("label", lambda label: label is not None) != 0) & ~found.having(left_out)
    expected = [row for row in rows if row[2] is not None and row[0] not in left_out]
    first, end = sorted(data.draw(st.tuples(*[st.integers(0, len(expected))] * 2)))
    assert found.page(chosen, None, first, end) == [row[0] for row in expected][first:end]
    by_rank = sorted(expected, key=lambda row: row[1])
    assert found.page(chosen, found.ranks("rank"), first, end) == [row[0] for row in by_rank][first:end]


def test_another_version_is_not_read():
    assert Facets.unpacked(b"\x02" + Facets.of([(1, 1)], ["rank"], []).packed()[1:]) is None
