"""Rows come back by their key, however they were kept in short."""

from itertools import pairwise
from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from calculations.formats.profiles.bulk import row_groups
from calculations.formats.profiles.bulk.compact_columns import find_repeats
from calculations.formats.profiles.bulk.key_order import RoundRobin, arrangement_of
from calculations.formats.profiles.bulk.row_groups import Batch, RowGroup, pieces_of


def pattern(codes):
    return find_repeats([np.array(codes, np.uint64)]).map(np.array(codes, np.uint32).take)


@given(
    st.lists(st.integers(0, 3), min_size=1, max_size=9), st.integers(1, 20), st.integers(1, 200), st.integers(0, 300)
)
def test_a_pattern_gives_back_its_column(cycle, each, rows, odd):
    column = [(9, 9) if row == odd else divmod(cycle[row // each % len(cycle)], 2) for row in range(rows)]
    found = find_repeats(list(np.array(column, np.uint64).T))
    assert [column[row] for row in found.in_full()] == column


def test_runs_and_cycles_are_kept_in_short():
    assert pattern([row // 100 for row in range(950)]).entries.tolist() == list(range(10))
    assert pattern([row % 7 for row in range(950)]).entries.tolist() == list(range(7))
    assert len(pattern([row % 5000 for row in range(12_000)]).entries) == 5000


def test_a_table_sorted_by_time_is_transposed():
    cuts = [range(5, 2000), range(2000, 2003), range(2003, 5000)]
    keys = [[pattern([row % 30 for row in rows]), pattern([7] * len(rows))] for rows in cuts]
    arrangement, _ = arrangement_of(keys, 4995)
    assert arrangement == RoundRobin(keys=30, rounds=167)


@given(
    hands=st.integers(1, 14),
    rows=st.tuples(st.integers(0, 20), st.integers(1, 300)),
    by_time=st.booleans(),
    cuts=st.sets(st.integers(1, 299), max_size=4),
    mishap=st.tuples(st.sampled_from([None, None, "row", "line", "time", "key"]), st.integers(0, 100)),
)
def test_each_key_gets_its_rows_in_order_whether_or_not_the_keys_take_turns(hands, rows, by_time, cuts, mishap):
    table, (kind, where) = [], mishap
    for at in range(rows[0], sum(rows)):
        time, hand = divmod(at, hands) if by_time else divmod(at, 20)[::-1]
        line, hand = at + 1 + (kind == "line" and at > where), 0 if (kind, where) == ("key", at) else hand
        if (kind, where) != ("row", at) or not table:
            table.append((hand % 3, hand // 3, line, time + ((kind, where) == ("time", at)), at + 1, at * 2))
    columns = np.array(table, np.uint32).T
    batches = []
    for start, stop in pairwise(sorted({0, len(table), *(cut for cut in cuts if cut < len(table))})):
        first, second, lines, times, *_ = part = columns[:, start:stop]
        batches.append(Batch(lines, [pattern(first), pattern(second)], [pattern(times)], part[4:], part[4:], part[:0]))

    groups = {}
    with patch.object(row_groups, "_STRIP", 1):
        for key, piece in pieces_of(batches):
            groups.setdefault(key, RowGroup()).pieces.append(piece)
    assert list(groups) == list(dict.fromkeys(row[:2] for row in table))
    for key, group in groups.items():
        expected = [list(row[2:]) for row in table if row[:2] == key]
        sections = group.split([where + 1])
        for parts in ([group], sections):
            found = [[part.column(name, at) for name in ("tags", "digits") for at in (0, 1)] for part in parts]
            assert np.hstack(found).T.tolist() == expected
