import pytest

from calculations.formats.profiles import Profile
from calculations.formats.profiles.assigning.identities import Identity, series_by_name
from tests.engine.cases import named


def profile(identifier=None, direction=None, **facts):
    return Profile("X", identifier, False, direction, "", "x.csv", "kW", "start", (), **facts)


@pytest.mark.parametrize(
    ("facts", "expected"),
    named(
        ("what says less joins", [{}, {"direction": "feed-in", "channel": "1"}, {"title": "Mühle"}], {"X": 3}),
        ("two directions", [{"direction": "withdrawal"}, {"direction": "feed-in"}], {"X Bezug": 1, "X": 1}),
        ("two channels", [{"channel": "1"}, {"channel": "2"}, {"channel": "1"}], {"X (Kanal 1)": 2, "X (Kanal 2)": 1}),
        ("two titles", [{"title": "Netzlast"}, {"title": "Verluste"}], {"X (Netzlast)": 1, "X (Verluste)": 1}),
        ("one title in two spellings", [{"title": "Rückspeisung"}, {"title": "RUECKSPEISUNG"}], {"X": 2}),
        ("an ID under two titles", [{"identifier": "X", "title": title} for title in "AB"], {"X": 2}),
        (
            "an ID under the titles of two directions",
            [{"identifier": "X", "title": title} for title in ("Einspeisung", "Bezug")],
            {"X": 1, "X Bezug": 1},
        ),
        (
            "what fits two joins neither",
            [{}, {"channel": "1"}, {"channel": "2"}],
            {"X": 1, "X (Kanal 1)": 1, "X (Kanal 2)": 1},
        ),
    ),
)
@pytest.mark.parametrize("order", [1, -1])
def test_series_of_one_name_are_told_apart_in_any_order(facts, expected, order):
    found = series_by_name(profile(**each) for each in facts[::order])
    assert {name: len(parts) for name, parts in found.items()} == expected


def test_a_meters_name_is_always_free():
    taken = []
    for _ in range(4):
        taken.append(Identity("X", channel="2").meter_name(taken))
    assert taken == ["X", "X (Kanal 2)", "X (Kanal 2) (2)", "X (Kanal 2) (3)"]
