"""The Python names, their types, commands, flags, JSON keys, addresses and API of each release are still there."""

from pathlib import Path
from pkgutil import resolve_name

import pytest

from tests.release.offering import offered


def still_imports(fact):
    """A type may be defined elsewhere today, as long as its module of that time hands it on."""
    kind, _, path = fact.partition(" ")
    try:
        return kind == "type" and resolve_name(":".join(path.rsplit(".", 1))) is not None
    except (ImportError, AttributeError):
        return False


@pytest.mark.sqlite
def test_all_that_a_release_offered_is_still_offered():
    today, lists = offered(), (Path(__file__).parents[1] / "data").glob("release-*/offered.txt")
    then = {file.parent.name: set(file.read_text("utf-8").splitlines()) for file in lists}
    gone = {name: [fact for fact in sorted(facts - today) if not still_imports(fact)] for name, facts in then.items()}
    assert gone == {"release-8c981d4": [], "release-94c81d4": [], "release-d861a70": [], "release-8c7f901": []}
