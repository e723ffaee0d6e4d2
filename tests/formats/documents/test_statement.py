from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from calculations.engine.schemes import SCHEMES
from calculations.engine.settlement import settle
from calculations.formats.documents.statement import SUBSTITUTE_AT_PEAK, Paid, Replaced, statement
from calculations.formats.stored.json_data import in_language
from calculations.formats.stored.results import feeder_data
from tests.formats.documents.examples import PLANTS, derived, facts_of


def shown(facts):
    document = in_language(statement(facts), "de")
    return document | {section["key"]: section["blocks"] for section in document["sections"]}


def cells(table):
    return [tuple(row["cells"]) for row in table["rows"]]


def paid(*amounts):
    return [Paid(date(2025, month, 15), Decimal(eur), f"Abschlag {month}") for month, eur in enumerate(amounts, 1)]


@pytest.mark.parametrize(
    ("payments", "sentence", "last_row"),
    [
        (paid("100000.00", "60000.00"), "Sie erhalten von uns 6.306,07 €.", ("Ihr Guthaben", "6.306,07")),
        (paid("170000.00"), "Wir haben Ihnen 3.693,93 € zu viel gezahlt.", ("Von Ihnen zu erstatten", "3.693,93")),
        (paid("170000.00", "-3693.93"), "Es ergibt sich weder ein Guthaben", ("Saldo", "0,00")),
    ],
)
def test_payments_are_set_off_either_way(payments, sentence, last_row):
    found = shown(facts_of("A1", paid=payments))
    assert found["result"][0]["text"].startswith(sentence)
    assert ("Bruttobetrag", "166.306,07") in cells(found["result"][1])
    assert cells(found["result"][1])[-1] == last_row
    assert [row[1] for row in cells(found["paid"][0])[:-1]] == [payment.reference for payment in payments]


@pytest.mark.parametrize("plant", [plant.id for plant in PLANTS])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_result_adds_up_from_top_to_bottom(scheme, plant):
    rows, running = shown(facts_of(plant, scheme, paid=paid("50.00")))["result"][1]["rows"], Decimal(0)
    for row in rows:
        label, eur = row["cells"][0], Decimal(row["cells"][1].replace(".", "").replace(",", "."))
        if row["total"] or label == "Zwischensumme":
            assert eur == (-running if label == "Von Ihnen zu erstatten" else running)
        else:
            running += eur
    assert sum(row["total"] for row in rows) == 3


def test_it_is_numbered_shows_its_quantities_and_is_no_invoice():
    found = shown(facts_of("A1"))
    assert [fact["value"] for fact in found["facts"]] == [
        *("2025-00017", "15.06.2026", "Fassung 2 vom 15.06.2026", "A1", "Heizkraftwerk")
    ]
    assert "keine Rechnung" in found["notices"][0]
    assert [value for _, value in cells(found["quantities"][0])] == [
        *("Mittelspannung (MS)", "Ist", "9.740.000\xa0kWh", "20.01.2025 17:45–18:00", "2.900\xa0kW")
    ]
    assert {"s_vNE", "LP", "W"} <= {item["sign"] for item in found["symbols"][0]["items"]}
    assert not {"correction", "cuts", "paid"} & found.keys()


def test_each_cut_has_its_legal_source():
    volatile, eeg = shown(facts_of("A3"))["cuts"][0]["items"]
    assert volatile.endswith("(§ 18 Abs. 5 StromNEV; § 120 Abs. 3 EnWG).")
    assert eeg.endswith("(§ 18 Abs. 1 S. 4 Nr. 1 StromNEV).")


def test_a_correction_shows_the_difference_from_the_old_statement():
    old = Replaced("2025-00003", facts_of("A2").amount, "Förderung {falsch} erfasst")
    sentence, table = shown(facts_of("A3", replaces=old))["correction"]
    assert sentence["text"] == "Diese Abrechnung ersetzt die Abrechnung 2025-00003. Grund: Förderung {falsch} erfasst"
    assert cells(table)[0] == ("Zwischensumme", "26.661,00", "26.661,00", "0,00")
    assert cells(table)[-1] == ("Bruttobetrag", "31.726,59", "0,00", "-31.726,59")


def test_a_substitute_value_and_missing_facts_are_said_at_the_top():
    derivation = derived()
    feeder = replace(derivation.feeders[0], plant=replace(PLANTS[0], funding=None), substitute_at_peak=True)
    amount = settle(derivation.sheet, feeder.plant, feeder.method, feeder.quantities, hold_incomplete=True)
    _, substitute, missing = shown(facts_of("A1", amount=feeder_data(feeder, amount)))["notices"]
    assert substitute == SUBSTITUTE_AT_PEAK.spell("de")
    assert missing.endswith("vorliegen: Förderung.")


def test_a_statement_from_provisional_figures_is_provisional():
    assert shown(facts_of("A1"))["status"] == "final"
    assert shown(facts_of("A1", sheet=replace(derived().sheet, provisional=True)))["status"] == "provisional"
