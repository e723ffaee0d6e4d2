import pytest

from calculations.engine.targets import Flow, LevelFlow, PlantFlow
from calculations.formats.assignment import suggest, target_named
from calculations.formats.profiles import Profile
from tests.engine.cases import MS_NS, named

NAMES = {"Trafo 1": "MS Bezug", "Zähler 9": "A1"}


def assigned(name, **facts):
    defaults = {"identifier": None, "generic": False, "direction": None, "context": "", "file": "series/x.csv"}
    found = suggest(Profile(name=name, unit="kW", stamp="start", parts=(), **defaults | facts), {"A1"}, NAMES)
    return found and (found.target.name, found.meter)


@pytest.mark.parametrize(
    ("name", "facts", "expected"),
    named(
        ("level and flow", "MS Bezug", {}, ("MS Bezug", "MS Bezug")),
        ("flow and level", "Rueckspeisung HS/MS", {}, ("HS/MS Rückspeisung", "HS/MS Rückspeisung")),
        ("long words", "Entnahme Umspannung in Niederspannung", {}, ("MS/NS Entnahme", "MS/NS Entnahme")),
        ("English words", "NS_feed-in", {}, ("NS Einspeisung", "NS Einspeisung")),
        ("a connection point", "MS Bezug UW Nord", {}, ("MS Bezug", "MS Bezug UW Nord")),
        ("a total might count twice", "MS Bezug Summe", {}, None),
        ("two flows", "MS Bezug Einspeisung", {}, None),
        ("a level under a title", "MS", {"context": "Bezug 2025"}, ("MS Bezug", "MS Bezug")),
        ("a level under a title with two flows", "MS", {"context": "Bezug und Entnahme"}, None),
        ("a plant's ID", "A1", {}, ("A1", "A1")),
        ("an ID beside a name", "Mühle", {"identifier": "A1"}, ("A1", "A1")),
        ("what a plant draws is not its feed-in", "A1", {"direction": "withdrawal"}, None),
        ("the user's name for a flow", "Trafo 1", {}, ("MS Bezug", "Trafo 1")),
        ("the user's name for a plant", "Zähler 9", {}, ("A1", "Zähler 9")),
        ("a nameless series by its file", "Wert", {"generic": True, "file": "series/A1.csv"}, ("A1", "A1")),
        ("a level's by its file", "Wert", {"generic": True, "file": "NS Bezug.csv"}, ("NS Bezug", "NS Bezug")),
        ("a named series never by its file", "Mühle", {"file": "series/A1.csv"}, None),
    ),
)
def test_whose_series_it_is(name, facts, expected):
    assert assigned(name, **facts) == expected


def test_a_user_names_a_flow_or_else_a_plant():
    assert [target_named(name) for name in ("Bezug MS/NS", "A1")] == [LevelFlow(MS_NS, Flow.IMPORT), PlantFlow("A1")]
