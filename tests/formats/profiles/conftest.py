import pytest

from calculations.formats.profiles.bulk import chunks, scanning
from calculations.formats.profiles.layout import grids


@pytest.fixture(params=["in one process", "in forks"])
def small_chunks(request, monkeypatch):
    monkeypatch.setattr(grids, "FIRST_CHUNK", 600)
    monkeypatch.setattr(grids, "CHUNK", 600)
    monkeypatch.setattr(scanning, "_BLOCKS", range(2000, 4000))
    if request.param == "in forks":
        request.getfixturevalue("forking")
        monkeypatch.setattr(chunks, "_WORTH_FORKING", 0)
