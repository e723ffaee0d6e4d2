"""The Python names, commands, flags, JSON keys, addresses and API of each release are still there."""

from pathlib import Path

import pytest

from tests.release.offering import offered


@pytest.mark.sqlite
def test_all_that_a_release_offered_is_still_offered():
    today, lists = offered(), (Path(__file__).parents[1] / "data").glob("release-*/offered.txt")
    gone = {file.parent.name: sorted(set(file.read_text("utf-8").splitlines()) - today) for file in lists}
    assert gone == {"release-8c981d4": [], "release-94c81d4": [], "release-d861a70": []}
