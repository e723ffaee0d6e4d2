"""The columns that the database fills for a register's search and its tab of incomplete plants."""

from dataclasses import replace
from itertools import product
from unicodedata import normalize

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calculations.engine.plants import EnergySource
from calculations.models import RegisterEntry
from calculations.models.plants import plants_matching


@pytest.fixture
def entry(office):
    office.load()
    return office.year().entries.get(code="C2")


def rewrite(entry, **changes):
    RegisterEntry.objects.filter(pk=entry.pk).update(**RegisterEntry.columns(replace(entry.facts, **changes)))


def finds(entry, name, words):
    rewrite(entry, name=name)
    return entry.plant_id in plants_matching(entry.year, words)


def test_a_search_ignores_case_and_takes_each_character_plainly(entry):
    for name, words, expected in [
        ("Ölmühle", "öLMÜH", True),
        ("Hauptstraße", "STRASSE", True),
        ("GROẞE STRASSE", "große straße", True),
        (normalize("NFD", "Ölmühle"), "ölmÜhle", True),
        ("Ölmühle", normalize("NFD", "ÖLMÜ"), True),
        ("Łódź Énergie", "łódź énergie", True),
        ("ŁÓDŹ", "Łódź", True),
        ("Mühle", "muhle", False),
        ("100% a_b c\\d", "0% A_B C\\", True),
        ("Mahle", "m_hle", False),
        ("Mahle", "m%e", False),
        ("Mahle", "c2m", False),
    ]:
        assert finds(entry, name, words) is expected, (name, words)


@settings(max_examples=40, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(name=st.text("aAsSäÄöÖüÜß%_\\' ", max_size=8), words=st.text("aAsSäÄüÜß%_\\", min_size=1, max_size=2))
def test_a_search_agrees_with_pythons_case_folding(entry, name, words):
    assert finds(entry, name, words) == (words.casefold() in name.casefold())


def test_the_database_calls_a_plant_incomplete_when_the_engine_does(entry):
    options = {name: (getattr(entry.facts, name), None) for name in ("commissioned", "metering", "funding")}
    options["source"] = (EnergySource.SOLAR, EnergySource.DOWNSTREAM, None)
    for values in product(*options.values()):
        rewrite(entry, **dict(zip(options, values, strict=True)))
        stored = RegisterEntry.objects.get(pk=entry.pk)
        assert stored.incomplete == bool(stored.facts.missing_facts), values
