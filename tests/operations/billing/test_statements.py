from datetime import date
from decimal import Decimal

import pytest

from calculations.engine.findings import Refusal
from calculations.formats.lists.payments import PaymentRow
from calculations.models import Payment, Statement, StatementRun
from calculations.operations.billing import statements
from calculations.operations.billing.payments import delete_payment, instalment_plan, record_payments
from calculations.operations.billing.statements import standing_statements, statement_pdf
from calculations.operations.years import exports
from calculations.operations.years.plants import remove_plant
from tests.office import NOW
from tests.release.rewording import reword
from vne_site.accounts.models import Operator


@pytest.fixture(autouse=True)
def _loaded(office):
    office.load()


def pay(office, *rows):
    listed = [PaymentRow(plant, date(2025, 6, 30), Decimal(gross)) for plant, gross in rows]
    return record_payments(office.year(), office.clerk, listed, NOW.date())


def standing(office, code):
    return standing_statements(office.year()).get(amount__plant__code=code)


def test_only_a_final_sheet_is_settled(office):
    office.publish(provisional=True)
    with pytest.raises(Refusal):
        office.settle()


def test_every_plant_with_a_claim_gets_one_numbered_statement(office):
    office.publish()
    assert office.settle() == office.settle()
    assert sorted(Statement.objects.values_list("number", flat=True)) == [f"2025-1-0000{n}" for n in range(1, 6)]


def test_the_balance_goes_either_way(office):
    office.publish()
    pay(office, ("A1", "100000.00"), ("A2", "40000.00"))
    office.settle()
    assert standing(office, "A1").balance_eur == Decimal("66306.07")  # of 166,306.07
    assert standing(office, "A2").balance_eur == Decimal("-8273.41")  # of 31,726.59


def test_a_correction_shows_the_difference_and_sets_off_what_was_paid_since(office):
    office.publish()
    office.settle()
    pay(office, ("A1", "166306.07"))
    office.reprice("50.00")
    office.publish(reason="Neuer Preis")
    office.settle()
    new = standing(office, "A1")
    assert (new.number, new.replaces.number, new.replaces.successor) == ("2025-2-00001", "2025-1-00001", new)
    assert new.balance_eur == Decimal("-25882.50")  # 0.75 · 2,900 kW · 10 € less, with VAT
    (correction,) = (section for section in new.content["sections"] if section["key"] == "correction")
    assert "21,750.00" in str(correction) and "Neuer Preis" in str(correction)


def test_a_plant_that_a_correction_drops_gets_a_statement_over_zero(office):
    office.publish()
    office.settle()
    pay(office, ("C2", "45.99"))
    remove_plant(office.year().entries.get(plant__code="C2"), office.clerk)
    office.publish(reason="Doppelt erfasst")
    office.settle()
    assert (standing(office, "C2").gross_eur, standing(office, "C2").balance_eur) == (0, Decimal("-45.99"))
    assert statement_pdf(standing(office, "C2")).startswith(b"%PDF")
    assert pay(office, ("C2", "-45.99")) == 1


def test_a_run_that_broke_off_shows_nothing_and_goes_on_without_doubles(office, monkeypatch):
    office.publish()
    issue = statements._issue
    monkeypatch.setattr(statements, "STATEMENTS_AT_ONCE", 3)
    monkeypatch.setattr(statements, "_issue", lambda *args: 1 / 0 if Statement.objects.exists() else issue(*args))
    assert office.settle().state == "failed"
    assert (Statement.objects.count(), standing_statements(office.year()).count()) == (3, 0)
    monkeypatch.setattr(statements, "_issue", issue)
    assert office.settle().ready and standing_statements(office.year()).count() == 5


def test_a_run_that_began_in_another_order_goes_on_without_doubles(office):
    version = office.publish()
    begun = StatementRun.objects.create(version=version, state="failed", every_plant=True)
    statements._issue(begun, None, [(1, office.amount("C3").pk)])
    issued = office.settle().statements.order_by("number")
    assert [each.amount.data["id"] for each in issued] == ["C3", "A1", "A2", "A3", "B1", "C1", "C2"]


def test_a_statements_pdf_stays_the_same_bytes(office, monkeypatch):
    office.publish()
    statement = office.settle().statements.first()
    first = statement_pdf(statement)
    monkeypatch.setattr(statements, "to_pdf", lambda *args, **kwargs: b"a later release's look")
    assert statement_pdf(statement) == first


def test_a_statement_keeps_the_words_and_facts_of_the_day_it_was_issued(office, monkeypatch):
    office.publish()
    pay(office, ("A1", "100.00"))
    first = office.settle().statements.first()
    pay(office, ("A1", "200.00"))
    Operator.objects.update(name="Umbenannt", made_up=True)
    office.reprice("50.00")
    office.publish(reason="Neuer Preis")
    reword(monkeypatch)
    office.settle()
    words = str(Statement.objects.get(pk=first.pk).content)
    assert "166,206.07" in words and not any(later in words for later in ("REWORDED", "Umbenannt", "made up"))
    assert "REWORDED" in str(standing(office, "A1").content)


def test_a_run_sums_up_its_balances(office):
    office.publish()
    pay(office, ("A2", "40000.00"))
    run = office.settle()
    due = sum(each.balance_eur for each in run.statements.exclude(amount__plant__code="A2"))
    assert (run.statement_count, run.due_eur, run.overpaid_eur) == (5, due, Decimal("-8273.41"))


def test_payments_are_recorded_all_or_none_and_once(office):
    with pytest.raises(Refusal, match="Z9"):
        pay(office, ("A1", "10.00"), ("Z9", "10.00"))
    assert not Payment.objects.exists()
    assert [pay(office, ("A1", "10.00"), ("A1", "10.00")) for _ in range(2)] == [2, 0]


def test_a_payment_of_the_future_is_refused(office):
    with pytest.raises(Refusal, match="only what has been paid"):
        record_payments(office.year(), office.clerk, [PaymentRow("A1", date(2026, 6, 16), Decimal(1))], NOW.date())


def test_a_payment_can_be_deleted_until_a_statement_sets_it_off(office):
    pay(office, ("A1", "10.00"), ("A2", "10.00"))
    delete_payment(Payment.objects.first(), office.clerk)
    office.publish()
    office.settle()
    with pytest.raises(Refusal):
        delete_payment(Payment.objects.get(), office.clerk)


@pytest.mark.parametrize(("with_capacity", "each"), [(True, "41576.52"), (False, "2752.77")])
def test_instalments_are_proposed_with_or_without_capacity(office, with_capacity, each):
    # A1: 166,306.07 € gross, of which (8,766 € + 487 €) · 1.19 are for energy.
    plan = [row for row in instalment_plan(office.publish(provisional=True), 4, with_capacity) if row.plant == "A1"]
    assert [(row.day.month, row.gross_eur) for row in plan] == [(month, Decimal(each)) for month in (3, 6, 9, 12)]


def test_the_forecast_runs_to_the_end_of_the_scheme(office):
    _, rows = exports.forecast_table(office.publish())
    assert next(iter(rows))[3:] == [Decimal(net) for net in ("139753.00", "104814.75", "69876.50", "34938.25")]


def test_the_ledger_names_what_is_owed_to_the_transmission_operator(office):
    office.confirm(office.send({"eeg.csv": "Anlagen-ID;Netzebene;Förderung\nA2;MS;EEG\n"}))
    _, rows = exports.ledger_table(office.publish())
    label, *amounts = list(rows)[-1]
    assert "§ 13 Abs. 2 EnFG" in str(label) and amounts == [Decimal("26661.00"), 0, 0, Decimal("26661.00")]
