from dataclasses import replace
from decimal import Decimal

import pytest

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.metering.substitutes import LongGaps
from calculations.engine.metering.targets import Flow, LevelFlow, PlantFlow
from calculations.engine.plants import EnergySource
from calculations.formats.writing.series_files import write_series
from calculations.models import Remembered
from calculations.operations.billing.payments import instalment_plan
from calculations.operations.years import exports
from calculations.operations.years.editing import edit_year, open_year
from calculations.operations.years.plants import remove_plant, save_plant
from calculations.operations.years.renaming import rename_plant
from tests.api.client import bearer
from tests.office import SPAN, by_hand, flat, one_level, said
from tests.operations.billing.test_statements import pay, standing


def rename(office, old, new):
    return rename_plant(office.operator.plants.get(code=old), office.clerk, new)


def test_a_plant_keeps_all_it_has_and_what_is_published_stays(office, client):
    office.load(one_level(plant_gaps=[SPAN.start + 500]))
    named = {
        "substitutes": {PlantFlow("P1"): next(iter(LongGaps))},
        "formulas": {LevelFlow(Level.MS, Flow.FEED_IN): {PlantFlow("P1"): Decimal(1)}},
        "shapes": {EnergySource.NATURAL_GAS: PlantFlow("P1")},
    }
    edit_year(office.year(), office.clerk, lambda given: replace(given, **named), Text("Series", "Lastgänge"))
    provisional, version = office.publish(provisional=True), office.publish()
    open_year(office.operator, 2026, office.clerk)
    owner, plant = office.owner_of("P1", "owner@example.org"), office.amount("P1").plant_id
    office.operator.remembered.create(kind=Remembered.Kind.NAME, key="Zähler 7", value="P1")
    pay(office, ("P1", "100.00"))
    package = dict(exports.audit_files(version))

    client.force_login(office.clerk)
    page = client.post(f"/operator/musternetz/plants/{plant}/id/", {"code": "Q7"}, follow=True).text
    assert "ID der Anlage P1 in Q7 geändert" in page
    assert [office.year(number).entries.get().facts.id for number in (2025, 2026)] == ["Q7", "Q7"]
    assert "P1" not in office.year().toml and office.year().toml.count("Q7") == 3
    assert office.operator.remembered.get().value == "Q7"
    assert office.amount("Q7").gross_eur == version.calculation.amounts.get().gross_eur
    assert dict(exports.audit_files(office.year().current_version)) == package
    assert {row.plant for row in instalment_plan(provisional, 1, True)} == {"Q7"}
    for code in ("P1", "Q7"):
        address = f"/api/v1/operators/musternetz/years/2025/amounts/{code}?version=2"
        assert client.get(address, headers=bearer(office)).json()["id"] == "P1"

    office.settle()  # a new ID asks for no correction
    assert standing(office, "Q7").paid_eur == 100
    client.force_login(owner)
    assert client.get(f"/owner/plants/{plant}/2025/").status_code == 200

    office.confirm(office.send({"new.csv": write_series({"Q7": flat(100)}, SPAN)}))
    assert list(office.year().meters.filter(flow="").values_list("subject", "missing")) == [("Q7", 0)]


def test_a_plant_that_was_added_again_under_its_new_id_becomes_one_with_the_old(office):
    office.load()
    office.publish(provisional=True)
    pay(office, ("C1", "1000.00"))
    facts, gross_eur = office.amount("C1").facts, office.amount("C1").gross_eur
    save_plant(office.year(), office.clerk, replace(facts, id="C1-neu"), new=True)
    with pytest.raises(Refusal, match="each of the two IDs"):
        rename(office, "C1", "C1-neu")
    remove_plant(office.year().entries.get(code="C1"), office.clerk)
    rename(office, "C1", "C1-neu")
    assert "paid_but_not_listed" not in str(office.year().calculation.findings)
    office.publish()
    assert office.settle().statement_count == 5 and standing(office, "C1-neu").balance_eur == gross_eur - 1000


@pytest.mark.parametrize(("typed", "why"), [("A2", "of its own"), ("MS Bezug", "could not tell"), ("a\nb", "one line")])
def test_an_id_that_is_taken_or_that_files_could_not_give_is_refused(office, typed, why):
    office.load()
    pay(office, ("A2", "1.00"))
    with pytest.raises(Refusal, match=why):
        rename(office, "A1", typed)
    assert office.amount("A1").facts.id == "A1" and not rename(office, "A1", "A1")


def test_an_upload_that_would_remove_a_paid_plant_warns_before_it_is_confirmed(office):
    office.load()
    pay(office, ("C1", "1000.00"), ("A1", "5.00"))
    findings = office.send_year(by_hand("C1;", "C1-neu;")).preview["findings"]
    assert [each["plant"] for each in findings if each["code"] == "removed_though_paid"] == ["C1"]
    assert "was paid 1,000.00 €" in said(findings, "warning")


def test_an_upload_that_would_add_a_plant_again_under_its_old_id_warns(office):
    office.load()
    rename(office, "C2", "C2N")
    findings = office.send({"plants.csv": by_hand()["plants.csv"]}).preview["findings"]
    assert [each["plant"] for each in findings if each["code"] == "listed_twice"] == ["C2"]
    assert "listed_twice" not in str(office.send_year(by_hand()).preview["findings"])  # C2 takes the place of C2N


def test_payments_pass_to_a_plant_that_was_published_under_the_new_id(office, client):
    office.load()
    pay(office, ("C1", "20000.00"))
    address = f"/operator/musternetz/plants/{office.amount('C1').plant_id}/id/"
    office.load(by_hand("C1;", "C1N;"))
    office.publish()
    client.force_login(office.clerk)
    assert address in client.get("/operator/musternetz/years/2025/settlement/").text
    assert "C1N" in client.post(address, {"code": "C1N"}, follow=True).text
    assert office.operator.log.filter(action="payments.moved").count() == 1
    office.settle()
    assert standing(office, "C1N").paid_eur == 20000


def test_a_statement_is_found_by_the_printed_id_and_by_the_new_one(office, client):
    office.load()
    office.publish()
    office.settle()
    rename(office, "C1", "Q7")
    client.force_login(office.clerk)
    for words, found in {"c1": True, "Q7": True, "A1": False}.items():
        page = client.get("/operator/musternetz/years/2025/settlement/", {"q": words})
        assert (standing(office, "Q7").number in page.text) == found
