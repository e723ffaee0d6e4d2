import pytest

from calculations.engine.levels import Level
from calculations.engine.metering.targets import Flow, LevelFlow, PlantFlow
from calculations.engine.years import YearInput
from calculations.formats.profiles import Profile
from calculations.formats.profiles.assigning.assignment import Assigner, target_named
from calculations.formats.profiles.assigning.titled_flows import flow_in, names_other_network
from tests.engine.cases import MS_NS, named

NAMES = {"Trafo 1": "MS Bezug", "Trafo 2 Wert": "MS Bezug", "Zähler 9": "A1"}


def assigned(name, **facts):
    defaults = {"identifier": None, "generic": False, "direction": None, "context": "", "file": "series/x.csv"}
    profile = Profile(name=name, unit="kW", stamp="start", parts=(), **defaults | facts)
    assigner = Assigner([profile], YearInput(operator="N", year=2025, scheme="factors", levels={}), {"A1"}, NAMES, {})
    target = assigner.stated(profile) or assigner.suggested(profile)
    return target and (target.name, assigner.assign(profile, target).identity.name)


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
        ("a level's load", "Mittelspannung", {"title": "Netzlast"}, ("MS Entnahme", "MS Entnahme")),
        ("a name with its title", "MS Entnahme SLP", {"title": "Entnahme SLP"}, None),
        (
            "what is taken from upstream is import",
            "MS Entnahme vorgelagert",
            {},
            ("MS Bezug", "MS Bezug vorgelagert"),
        ),
        ("a title that is no flow", "MS", {"title": "Netzverluste", "context": "Entnahme"}, None),
        (
            "a title with level and flow",
            "Wert",
            {"generic": True, "title": "Netzlast der Umspannung MS/NS"},
            ("MS/NS Entnahme", "MS/NS Entnahme"),
        ),
        ("a title with two levels", "Wert", {"generic": True, "title": "Netzlast MS und NS"}, None),
        ("an ID under a title that says withdrawal", "A1", {"identifier": "A1", "title": "Bezug"}, None),
        ("a name that had its “Wert”", "Trafo 2", {}, ("MS Bezug", "Trafo 2")),
        ("a helper series by its name", "Hilfsreihe Kunden", {}, ("Hilfsreihe Kunden", "Hilfsreihe Kunden")),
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


@pytest.mark.parametrize(
    ("title", "flow"),
    [
        ("Netzlast (Summe aller Entnahmen Kunden, Weiterverteiler, nachgelagerte Spannungsebene)", Flow.WITHDRAWAL),
        ("Netzlast inkl. Netzverluste", Flow.WITHDRAWAL),
        ("Jahreshöchstlast und Lastverlauf", Flow.WITHDRAWAL),
        ("Entnahme aus dem vorgelagerten Verteilungsnetz", Flow.IMPORT),
        ("Höchstentnahmelast und Bezug aus der vorgelagerten Netzebene", Flow.IMPORT),
        ("Entnahme (vorgelagerte Ebene)", Flow.IMPORT),
        ("Einspeisung aus dem vorgelagerten Netz", Flow.IMPORT),
        ("Lastgang (Bezug)", Flow.IMPORT),
        ("Summe aller Einspeisungen", Flow.FEED_IN),
        ("Rückspeisung", Flow.BACKFEED),
        ("Einspeisung in das vorgelagerte Netz", Flow.BACKFEED),
        ("Rückspeisung aus der nachgelagerten Ebene", None),
        ("Bezug und Rückspeisung, vorgelagertes Netz", None),
        ("Netzverluste", None),
        ("Bezug für Verlustenergie", None),
        ("Summenlast der nicht leistungsgemessenen Kunden (Entnahme)", None),
        ("Entnahme der Fahrplankunden", None),
        ("Bezugszeitraum", None),
    ],
)
def test_the_flow_that_a_title_suggests(title, flow):
    assert flow_in(title) is flow


def test_a_user_names_a_flow_or_else_a_plant():
    assert [target_named(name) for name in ("Bezug MS/NS", "A1")] == [LevelFlow(MS_NS, Flow.IMPORT), PlantFlow("A1")]


@pytest.mark.parametrize(
    ("title", "flow"),
    [
        ("Entnahme aus vorgel. Netz", Flow.IMPORT),
        ("Entnahme aus dem Übertragungsnetz", Flow.IMPORT),
        ("Einspeisung in das Übertragungsnetz", Flow.BACKFEED),
    ],
)
def test_the_upstream_network_has_several_names(title, flow):
    assert flow_in(title) is flow


def test_a_title_may_name_another_level_than_its_column():
    assert names_other_network("Entnahme aus dem Hochspannungsnetz", Level.MS)
    assert not names_other_network("Entnahme aus dem Mittelspannungsnetz", Level.MS)
