import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from calculations.engine.basics.quarter_hours import year_span
from calculations.engine.metering.series import MAX_MILLIWATTS, Series, Status
from calculations.formats.profiles import read_file
from calculations.formats.sources import Source
from calculations.formats.writing.series_files import write_series


@given(st.integers(0, 35000), st.lists(st.none() | st.integers(0, MAX_MILLIWATTS), min_size=1, max_size=30))
def test_written_series_read_back_to_the_milliwatt(offset, values):
    values = [1, *values, 0]
    status = np.array([Status.MISSING if value is None else Status.MEASURED for value in values], np.uint8)
    series = Series(year_span(2024).start + offset, np.array([value or 0 for value in values], np.int64), status)
    (profile,) = read_file(Source.of_bytes("s.csv", write_series({"S00001": series}, series.span))).profiles
    assert (profile.name, profile.series()) == ("S00001", series)
