"""In the year worked by hand, the wind turbine A3 and the solar plant C3 have no claim."""

from dataclasses import replace
from datetime import date

import pytest
import time_machine

from calculations.engine.elections import why_no_claim
from calculations.engine.plants import EnergySource, Funding, Method
from calculations.models import Statement, StatementRun
from calculations.operations.billing import statements
from calculations.operations.mail.schedule import send_due
from calculations.operations.people.operators import edit_operator
from calculations.operations.years import exports
from calculations.operations.years.plants import remove_plant
from tests.electing import at, in_force, owner_chooses, plant, set_facts
from tests.office import NOW
from tests.operations.billing.test_statements import pay, standing

PAID = ["A1", "A2", "B1", "C1", "C2"]
YEAR = "/operator/musternetz/years/2025/"


@pytest.fixture(autouse=True)
def _loaded(office):
    office.load()
    with time_machine.travel(NOW):
        yield


def settle(office):
    office.publish(reason="Berichtigt" if office.year().versions.exists() else "")
    return office.settle()


def codes(run):
    return list(run.statements.order_by("number").values_list("amount__plant__code", flat=True))


def exported(office):
    return {row[0]: row[-3:] for row in exports.amounts_table(office.year().current_version)[1]}


def test_they_get_no_statement_and_the_page_says_why(office, client):
    assert codes(settle(office)) == PAID
    client.force_login(office.clerk)
    page = client.get(YEAR + "settlement/").text
    assert "2 Anlagen haben keine Abrechnung" in page and "Volatile Erzeugung: 2" in page
    assert "paid-without" not in page
    assert len(exported(office)) == 7 and exported(office)["A3"] == [None, 0, 0]


def test_the_setting_gives_every_plant_one_and_none_loses_it_in_a_correction(office, client):
    client.force_login(office.admin)
    client.post("/operator/musternetz/settings/", {"name": "Musternetz GmbH", "statement_for_every_plant": "on"})
    assert (settle(office).statement_count, standing(office, "A3").balance_eur) == (7, 0)
    edit_operator(office.operator, office.admin, {"statement_for_every_plant": False})
    office.reprice("50.00")
    run = settle(office)
    assert (run.every_plant, run.statement_count, run.left_out) == (False, 7, [])


def test_a_payment_or_an_unjudged_claim_brings_a_statement(office):
    pay(office, ("A3", "50.00"))
    set_facts(office, "C3", 2025, funding=None)
    assert settle(office).statement_count == 7 and standing(office, "A3").balance_eur == -50


def test_a_correction_keeps_a_plant_that_lost_its_claim_and_adds_one_that_gained_one(office):
    settle(office)
    set_facts(office, "A2", 2025, funding=Funding.EEG)
    set_facts(office, "A3", 2025, funding=Funding.NONE, source=EnergySource.NATURAL_GAS)
    assert settle(office).left_out_count == 1
    lost, gained = standing(office, "A2"), standing(office, "A3")
    assert (lost.gross_eur, lost.replaces.number) == (0, "2025-1-00002")
    assert gained.gross_eur > 0 and gained.replaces is None


def test_a_later_payment_stays_in_sight_even_if_its_plant_is_dropped(office, client):
    owner = office.owner_of("A3", "wind@example.org")
    settle(office)
    pay(office, ("A3", "50.00"), ("A1", "70.00"))
    client.force_login(office.clerk)
    notice = client.get(YEAR + "settlement/").text.partition("paid-without")[2].partition("</div>")[0]
    assert "A3" in notice and "50,00" in notice and "A1" not in notice
    assert exported(office)["A3"] == [None, 50, -50]
    client.force_login(owner)
    assert client.get("/owner/").context["rows"][0].overpaid_eur == 50

    for code in ("A3", "C3"):
        remove_plant(office.year().entries.get(plant__code=code), office.clerk)
    assert codes(settle(office)) == [*PAID, "A3"]
    assert exported(office)["A3"] == ["2025-2-00006", 50, -50] and standing(office, "A3").dropped


@pytest.mark.parametrize(("every_plant", "count", "left_out"), [(True, 7, 0), (False, 6, 1)])
def test_a_half_done_run_ends_with_consistent_numbers(office, every_plant, count, left_out):
    begun = StatementRun.objects.create(version=office.publish(), state="failed", every_plant=every_plant)
    statements._issue(begun, None, [(n, office.amount(code).pk) for n, code in enumerate(("A1", "A2", "A3"), 1)])
    run = office.settle()
    assert (run.statement_count, run.left_out_count) == (count, left_out)
    assert sorted(Statement.objects.values_list("number", flat=True)) == [f"2025-1-{n + 1:05}" for n in range(count)]


def test_its_owner_gets_no_mail_and_no_deadline_but_sees_why(office, client, mailoutbox):
    owner = office.owner_of("A3", "wind@example.org")
    office.owner_of("A2", "water@example.org")
    settle(office)
    send_due(at("2026-12-10T08:00"))
    assert [mail.to for mail in mailoutbox] == [["water@example.org"]] * 2

    client.force_login(owner)
    own = f"/owner/plants/{plant(office, 'A3').pk}/"
    overview, year, election = (client.get(url).text for url in ("/owner/", own + "2025/", own + "election/"))
    assert "daher keine Abrechnung: Volatile Erzeugung" in overview and "daher keine Frist" in overview
    assert "erhalten Sie keine Abrechnung" in year and "keinen Anspruch mehr" in year
    assert "müssen Sie nicht wählen" in election and "31.12.2026" not in overview + election
    owner_chooses(owner, "A3", 2027, Method.ACTUAL)
    assert in_force(office, "A3", 2027)[0] is Method.ACTUAL

    client.force_login(office.clerk)
    table = client.get("/operator/musternetz/elections/?show=no-claim").context["table"]
    assert [row.facts.id for row in table.data] == ["A3"]


def test_a_claim_in_one_month_or_an_unjudged_one_keeps_the_deadline(office):
    funded = replace(office.amount("A2").facts, funding=Funding.EEG)
    assert "§ 19 EEG" in str(why_no_claim(funded, 2027)) and "phased out" not in str(why_no_claim(funded, 2027))
    assert why_no_claim(replace(funded, funding_changes=((date(2027, 12, 1), Funding.NONE),)), 2027) is None
    assert why_no_claim(replace(funded, commissioned=None), 2027) is None
    assert why_no_claim(replace(funded, funding=Funding.NONE), 2025) is None
