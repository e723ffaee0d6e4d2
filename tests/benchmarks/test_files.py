"""The benchmark of files runs, and can tell a wrong result. Nothing is timed here."""

from dataclasses import replace

import pytest

from tests.benchmarks.files import CASES, HEADER, check, run_case


@pytest.mark.parametrize(("name", "plants"), [("excel", 10), ("long-status", 2)])
def test_both_programs_find_the_figures_that_the_data_were_made_from(tmp_path, name, plants):
    case = replace(CASES[name], network=replace(CASES[name].network, plants=plants), runs=1)
    row = run_case(case, tmp_path)
    assert len(row) == len(HEADER)
    assert all(row)


@pytest.mark.parametrize("found", [{"A": ["1.001", "2"]}, {}, {"A": ["1", "2"], "B": ["0", "0"]}])
def test_a_watt_hour_or_a_plant_amiss_is_noticed(found):
    with pytest.raises(AssertionError, match="vne has"):
        check("vne", found, {"A": (1000, 2000)})
