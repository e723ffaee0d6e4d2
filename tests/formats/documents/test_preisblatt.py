"""What the Preisblatt says, and what it must not say."""

import json
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from calculations.engine.basics.texts import spell_number
from calculations.engine.derivation import derive
from calculations.engine.elections import Deadline, ElectionRules
from calculations.engine.levels import Level
from calculations.engine.plants import Method, Plant
from calculations.engine.schemes import SCHEMES
from calculations.engine.settlement import Quantities, settle
from calculations.engine.sheets import PhaseDown
from calculations.engine.years import Override
from calculations.formats.documents.blocks import Issuer
from calculations.formats.documents.preisblatt import transcription
from calculations.formats.reference_sheets import reference_sheets
from calculations.formats.stored.json_data import in_language
from tests.formats.documents.examples import CROWD, PLANTS, YEAR, derived, published, split


def sections(document):
    return {section["key"]: section["blocks"] for section in in_language(document, "de")["sections"]}


def words(data):
    return json.dumps(data, ensure_ascii=False)


def of_type(blocks, kind):
    return [block for block in blocks if block["type"] == kind]


def with_sheet(derivation, **changes):
    return replace(derivation, sheet=replace(derivation.sheet, **changes))


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("peaks", ["20.01.2025 17:45–18:00", "20.000,000"]),
        ("methods", ["Ist-Verfahren", "Verstetigtes Verfahren", "Anlagen ohne Lastgangmessung", "kaufmännisch"]),
        ("price-basis", ["2.500 Benutzungsstunden", "Obergrenze", "§ 120 Abs. 4 EnWG", "NS: Referenzpreisblatt"]),
        ("claim", ["01.01.2023", "01.01.2018", "§ 19 EEG", "KWKG", "nachgelagerter Netzbetreiber", "01.01.2020"]),
        ("election", ["weniger als 2.000 kW", "weniger als 20.000 kW", "vor dem 1. Januar", "gilt das Ist-Verfahren"]),
        ("payment", ["Abschläge", "Juni des Folgejahres", "19 % Umsatzsteuer", "Kleinunternehmer"]),
        ("reservations", ["Referenzentgelte", "Erlösobergrenze 2016", "Rechtslage"]),
        ("derivation", ["Bezugshöchstlast", "17.000,000", "Vermeidungsleistung"]),
        ("history", ["Skalierungsfaktor", "[2023, 2024, 2025]"]),
    ],
)
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_sheet_is_complete(scheme, key, expected):
    found = words(sections(published(derived(scheme, CROWD)))[key])
    assert [each for each in expected if each not in found] == []


@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_figure_is_printed_with_its_digits_under_its_sign(scheme):
    derivation = derived(scheme)
    printed = {
        (level, column["sign"]): cell
        for table in of_type(sections(published(derivation))["figures"], "table")
        for level, row in zip(derivation.sheet.levels, table["rows"], strict=True)
        for column, cell in zip(table["columns"][1:], row["cells"][1:], strict=True)
    }
    assert printed == {
        (level, symbol.sign): spell_number(sheet.figures[key], "de")
        for level, sheet in derivation.sheet.levels.items()
        for key, symbol in SCHEMES[scheme].symbols.items()
    }


@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_sign_in_a_formula_is_explained(scheme):
    document = published(with_sheet(derived(scheme, CROWD), year=2026, phase_down=PhaseDown.SECOND_HALF))
    blocks = [block for section in sections(document).values() for block in section]
    explained = {
        each["sign"]
        for kind, part in (("legend", "items"), ("steps", "items"), ("table", "columns"))
        for block in of_type(blocks, kind)
        for each in block[part]
    }
    used = {value["sign"] for block in of_type(blocks, "steps") for step in block["items"] for value in step["values"]}
    assert used <= explained


@pytest.mark.parametrize("year", [2025, 2027])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_examples_are_the_engines_amounts(scheme, year):
    derivation = with_sheet(derived(scheme), year=year)
    cases = [
        (Level.MS, Method.ACTUAL, Quantities(500_000, 100)),
        (Level.MS, Method.SMOOTHED, Quantities(500_000)),
        (Level.NS, Method.UNMETERED, Quantities(20_000)),
    ]
    examples = of_type(sections(published(derivation))["methods"], "steps")
    for (level, method, quantities), example in zip(cases, examples, strict=True):
        assert f"{level} mit W = {spell_number(quantities.energy_kwh, 'de')}" in example["title"]
        amount = settle(derivation.sheet, Plant(id="", level=level), method, quantities)
        assert Decimal(example["items"][-1]["value"]) == amount.net_eur


def test_the_first_example_can_be_checked_by_hand():
    steps = of_type(sections(published(derived()))["methods"], "steps")[0]["items"]
    # 0.75 · 100 kW · 60 €/kW, then 0.9 · 500,000 kWh · 0.10 ct, then 500,000 kWh · 0.005 ct
    assert [step["value"] for step in steps] == ["4500.00", "450.00", "25.00", "4975.00"]


def test_the_operators_settings_and_the_years_law_are_shown():
    rules = ElectionRules(Decimal(1500), Decimal(9000), True, Deadline.MONTH_EARLIER, Method.SMOOTHED)
    derivation = with_sheet(derived(), year=2026, provisional=True, phase_down=PhaseDown.SECOND_HALF)
    issuer = Issuer("Netz", made_up=True)
    document = published(derivation, elections=rules, reservations="Nur {dies}.", reason="Zähler", issuer=issuer)
    found, heading = sections(document), in_language(document, "de")
    assert heading["status_label"] == "vorläufig"
    assert [fact["value"] for fact in heading["facts"][:2]] == ["2", "15.06.2026"]
    assert all(each in words(heading["notices"]) for each in ("erfunden", "Abschlägen", "Fassung: Zähler"))
    for each in ("höchstens 1.500 kW", "höchstens 9.000 kW", "1. Dezember", "gilt das verstetigte Verfahren"):
        assert each in words(found["election"])
    assert "Arbeit des zweiten Halbjahres" in words(found["claim"])
    assert found["reservations"] == [{"type": "paragraph", "text": "Nur {dies}."}]


def test_an_override_shows_its_reason_even_if_the_derivation_is_withheld():
    level = replace(YEAR.levels[Level.MS], overrides={"scaling": Override(Decimal("0.7"), "Vergleich vor Gericht")})
    found = sections(published(derive(replace(YEAR, levels={**YEAR.levels, Level.MS: level}), PLANTS), levels={}))
    assert "derivation" not in found
    assert "Vergleich vor Gericht" in words(found["figures"])


def test_the_history_has_only_earlier_years_of_the_same_scheme():
    sheet = derived().sheet
    others = [replace(derived("all-in").sheet, year=2022), replace(sheet, year=2026), sheet]
    assert "history" not in sections(published(derived(), earlier=others))
    charts = sections(published(derived(), earlier=[*others, replace(sheet, year=2021, levels={})]))["history"]
    assert (charts[0]["years"], charts[0]["lines"][0]["values"]) == ([2021, 2025], [None, "0.7500000"])


@pytest.mark.parametrize("name", reference_sheets())
def test_a_transcription_says_what_it_is_and_invents_no_conditions(name):
    document = transcription(reference_sheets()[name])
    assert document["status"] == "reference"
    assert "Inoffizielle Abschrift" in document["notices"][0]["de"]
    assert {"figures", "methods"} <= set(sections(document)) <= {"figures", "peaks", "methods", "symbols"}


def register(**counts):
    """Each plant as three, unless `counts` names another number for it."""
    return tuple(
        part for plant in PLANTS if counts.get(plant.id) != 0 for part in split(plant, counts.get(plant.id, 3))
    )


def public_values(scheme, plants):
    """For each level whose derivation is shown, the values in its steps by their keys."""
    blocks = of_type(sections(published(derived(scheme, plants))).get("derivation", []), "steps")
    return {
        block["title"].partition("(")[2][:-1]: {
            value["key"]: Fraction(value["value"]) for step in block["items"] for value in step["values"]
        }
        for block in blocks
    }


@pytest.mark.parametrize("scheme", SCHEMES)
def test_no_plants_name_or_quantity_is_on_the_sheet(scheme):
    found = words(published(derived(scheme)))
    secrets = [plant.name for plant in PLANTS] + ["9.740.000", "9740000", "2.900", "876.000", "992.000", "992000"]
    assert [secret for secret in secrets if secret in found] == []
    assert "lassen wir Werte weg" in found


@pytest.mark.parametrize("scheme", SCHEMES)
def test_groups_of_three_are_public(scheme):
    values = public_values(scheme, CROWD)
    assert list(values) == ["MS", "MS/NS", "NS"]
    assert values["NS"]["actual_kwh"] == 992_000


@pytest.mark.parametrize("counts", [{"A1": 1}, {"A1": 2}, {"A2": 1, "A3": 1}])
def test_the_sums_of_a_level_with_a_small_group_are_left_out(counts):
    values = public_values("factors", register(**counts))["MS"]
    assert "inflow_kwh" in values
    assert not {"actual_kw", "actual_kwh", "metered_kwh"} & values.keys()


def test_a_lone_unmetered_plant_is_not_the_difference_of_two_public_sums():
    plants = register(C2=0, C3=1)
    assert "actual_kwh" not in public_values("all-in", plants)["NS"]
    # Here the printed back-feed prices and the credit would give the metered energy.
    assert "NS" not in public_values("factors", plants)


def test_the_level_above_does_not_give_away_a_hidden_levels_back_feed():
    values = public_values("all-in", register(C1=1, C2=0, C3=0))
    assert "NS" not in values
    assert "actual_kwh" not in values["MS/NS"]
    assert "MS/NS" not in public_values("all-in", register(B1=0, C1=1, C2=0, C3=0))


def test_an_unrounded_result_is_short_and_marks_what_it_leaves_off():
    level = replace(YEAR.levels[Level.MS], loss_factor=Decimal("0.03"))
    document = published(derive(replace(YEAR, levels={**YEAR.levels, Level.MS: level}), CROWD))
    results = {step["key"]: step["result"] for step in of_type(sections(document)["derivation"], "steps")[0]["items"]}
    assert results["avoided_kwh"] == "17.938.144,330…\xa0kWh"  # 20,000,000 − 2,000,000 / 0.97
    assert results["energy_credit_eur"] == "1.000,00\xa0€"
