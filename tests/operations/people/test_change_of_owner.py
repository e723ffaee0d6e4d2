"""A sale is recorded, corrected and taken back, and accesses and VAT statuses follow."""

from contextlib import suppress

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.engine.findings import Refusal
from calculations.formats.lists.owners import OwnerRow
from calculations.models import InvitedPlant, Job, PlantAccess, StatementRun
from calculations.operations.mail.schedule import send_due
from calculations.operations.owner_data.reading import statements_of
from calculations.operations.people.change_of_owner import change_owner, correct_sale, take_back_sale
from calculations.operations.people.owners import invite_owner, plan_mailing
from calculations.operations.years.editing import open_year
from calculations.operations.years.plants import revoke_access
from tests.office import NOW
from tests.operations.years.test_plants import YEARS, course, edit, sell, with_four_years

SELLER, BUYER, ADVISER = (f"{name}@example.org" for name in ("seller", "buyer", "adviser"))


def plant(office):
    return office.operator.plants.get(code="A2")


def sale(office, year):
    return plant(office).owner_changes.get(year=year)


def correct(office, old, new, email="", small_business=True):
    return correct_sale(sale(office, old), office.admin, new, email, small_business, NOW)


def take_back(office, year):
    return take_back_sale(sale(office, year), office.admin, NOW)


def seen():
    return {email: (a, b) for email, a, b in PlantAccess.objects.values_list("user__email", "first_year", "last_year")}


def offered():
    offers = InvitedPlant.objects.filter(invitation__closed=None)
    return {email: (a, b) for email, a, b in offers.values_list("invitation__email", "first_year", "last_year")}


@pytest.fixture
def office(office):
    return with_four_years(office)


@pytest.fixture
def sold(office):
    """Sold for 2025 to a small business, which has accepted its invitation."""
    office.owner_of("A2", SELLER, first=2024)
    sell(office, 2025, "", small_business=True)
    office.owner_of("A2", BUYER, first=2025)
    return office


def test_a_sale_moved_to_a_later_year_leaves_the_seller_that_year_and_its_statement(sold, mailoutbox):
    correct(sold, 2025, 2026, BUYER)
    assert seen() == {SELLER: (2024, 2025), BUYER: (2026, None)}
    assert course("small_business") == [False, False, True, True]
    assert sold.operator.log.first().action == "owner.corrected"
    sold.load()
    sold.publish(2025)
    sold.settle(2025)
    send_due(NOW)
    assert [mail.to for mail in mailoutbox] == [[SELLER]]
    statements = {each.user.email: list(statements_of(each.user)) for each in PlantAccess.objects.all()}
    assert len(statements[SELLER]) == 1 and statements[BUYER] == []


def test_a_sale_moved_to_an_earlier_year_and_back_gives_the_seller_their_access_again(sold):
    correct(sold, 2025, 2024)
    assert seen() == {BUYER: (2024, None)} and course("small_business") == [True] * 4
    correct(sold, 2024, 2025)
    assert seen() == {SELLER: (2024, 2024), BUYER: (2025, None)}
    assert course("small_business") == [False, True, True, True]


def test_taking_a_sale_back_gives_everyone_exactly_what_they_had(office):
    office.owner_of("A2", SELLER, first=2024)
    office.owner_of("A2", ADVISER, first=2024, last=2024)
    office.owner_of("A2", "tenant@example.org", first=2025, last=2026)
    invite_owner(plant(office), office.admin, "bank@example.org", 2024, 2027)
    invite_owner(plant(office), office.admin, "heir@example.org", 2026, None)
    edit(office, 2026, onward=False, small_business=True)
    before = seen(), offered(), course("small_business")
    sell(office, 2025, BUYER)
    assert course("small_business") == [False] * 4
    take_back(office, 2025)
    assert (seen(), offered(), course("small_business")) == before
    entry = plant(office).events.order_by("entry_id").last().entry
    assert entry.action == "owner.taken_back" and not plant(office).owner_changes
    assert [SELLER, "2024–2024", "2024–"] in [[cell and cell["en"] for cell in row] for row in entry.changes]


def test_what_staff_did_since_the_sale_holds_when_it_is_taken_back(sold):
    revoke_access(PlantAccess.objects.get(user__email=SELLER), sold.admin)
    sold.owner_of("A2", "late@example.org", first=2024, last=2024)
    sold.owner_of("A2", ADVISER, first=2026, last=2026)
    edit(sold, 2024, small_business=True)
    open_year(sold.operator, 2028, sold.clerk)
    take_back(sold, 2025)
    assert seen() == {"late@example.org": (2024, None)}
    assert course("small_business") == [True, False, False, False, False]


def test_a_second_sale_leaves_the_first_buyer_their_years(sold):
    sell(sold, 2027, "third@example.org")
    assert seen() == {SELLER: (2024, 2024), BUYER: (2025, 2026)} and offered() == {"third@example.org": (2027, None)}
    assert course("small_business") == [False, True, True, False]
    for refused in (lambda: sell(sold, 2027), lambda: correct(sold, 2025, 2028), lambda: correct(sold, 2027, 2025)):
        with pytest.raises(Refusal, match="is recorded for"):
            refused()
    with pytest.raises(Refusal, match="years in between"):
        sell(sold, 2028, SELLER)
    take_back(sold, 2025)
    assert seen() == {SELLER: (2024, 2026)} and offered() == {"third@example.org": (2027, None)}
    assert course("small_business") == [False] * 4


def test_a_correction_can_name_another_buyer_and_vat_status(sold):
    key, years = correct(sold, 2025, 2025, "Right@example.org", small_business=False)
    assert seen() == {SELLER: (2024, 2024)} and offered() == {"right@example.org": (2025, None)}
    assert key and [each.year for each in years] == [2025, 2026, 2027] and course("small_business") == [False] * 4


def test_a_year_whose_statement_is_issued_stays_with_whoever_had_it(sold):
    sold.load()
    for year in (2024, 2025):
        sold.publish(year)
        sold.settle(year)
    for refused in (
        lambda: correct(sold, 2025, 2024),
        lambda: correct(sold, 2025, 2026),
        lambda: correct(sold, 2025, 2025, "other@example.org"),
        lambda: take_back(sold, 2025),
    ):
        with pytest.raises(Refusal, match="is issued"):
            refused()
    assert seen() == {SELLER: (2024, 2024), BUYER: (2025, None)} and sale(sold, 2025)


def test_a_year_whose_statements_are_being_issued_cannot_be_sold(office):
    StatementRun.objects.create(version=office.publish(2024), state=Job.State.RUNNING, created=NOW)
    with pytest.raises(Refusal, match="statement for 2024"):
        sell(office, 2024)


def test_an_access_with_a_last_year_is_no_sale(office):
    office.owner_of("A2", ADVISER, first=2024, last=2025)
    mailing = plan_mailing(office.operator, [OwnerRow("A2", SELLER), OwnerRow("A2", BUYER, 2024)], 2024)
    assert [(offer.first_year, offer.last_year) for offer in mailing.offers] == [(2024, None)] * 2


def test_after_any_corrections_each_year_has_one_owner_and_taking_all_back_restores_the_start(office, monkeypatch):
    monkeypatch.setattr("calculations.operations.years.plants.save_and_recalculate", lambda year: None)
    office.owner_of("A2", SELLER, first=2024)
    office.owner_of("A2", ADVISER, first=2025, last=2026)
    edit(office, 2026, onward=False, small_business=True)
    start = seen(), offered(), course("small_business")
    step = st.tuples(st.sampled_from(["sell", "correct", "take back"]), st.integers(2024, 2028), st.booleans())

    @settings(max_examples=15)
    @given(st.lists(step, min_size=3, max_size=6))
    def check(steps):
        with transaction.atomic():
            buyers = {}  # by first year: the address and the VAT status
            for number, (what, year, flag) in enumerate(steps):
                chosen = (min if flag else max)(buyers, default=None)
                with suppress(Refusal):
                    if what == "sell" or not chosen:
                        change_owner(plant(office), office.admin, year, f"{number}@example.org", flag, NOW)
                        buyers[year] = (f"{number}@example.org", flag)
                    elif what == "correct":
                        correct(office, chosen, year, *buyers[chosen])
                        buyers[year] = buyers.pop(chosen)
                    else:
                        take_back(office, chosen)
                        del buyers[chosen]
                spans = {email: years for email, years in (seen() | offered()).items() if email != ADVISER}
                for year, status, sellers in zip(YEARS, course("small_business"), start[2], strict=True):
                    owner = buyers.get(max((each for each in buyers if each <= year), default=0), (SELLER, sellers))
                    assert [(e, status) for e, (a, b) in spans.items() if a <= year <= (b or year)] == [owner]
            for year in buyers:
                take_back(office, year)
            assert (seen(), offered(), course("small_business")) == start
            transaction.set_rollback(True)

    check()
