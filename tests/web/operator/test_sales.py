"""The page on which a sale is entered, corrected and taken back, and the years that forms propose after one."""

import re

import pytest

from calculations.models import InvitedPlant
from tests.operations.billing.test_statements import pay
from tests.operations.people.test_change_of_owner import BUYER, SELLER, offered, plant, seen
from tests.operations.years.test_plants import course, sell, with_four_years
from tests.web.operator.test_invitations import BASE, confirm, upload, visitor


@pytest.fixture
def office(office):
    return with_four_years(office)


@pytest.fixture
def admin(office):
    return visitor(office.admin)


@pytest.fixture
def address(admin, office):
    office.owner_of("A2", SELLER, first=2024)
    address = f"{BASE}plants/{plant(office).pk}/new-owner/"
    admin.post(address, {"year": 2025, "email": BUYER, "small_business": "on"})
    return address


def test_a_sale_entered_again_is_a_further_one_only_if_staff_say_so(admin, address):
    again = {"year": 2026, "email": "third@example.org"}
    assert "choose “Correct”" in admin.post(address, again).text and offered() == {BUYER: (2025, None)}
    admin.post(address, again | {"sold_again": "on"})
    assert offered() == {BUYER: (2025, 2025), "third@example.org": (2026, None)}


def test_a_sale_is_corrected_and_taken_back_on_its_page(admin, address, office):
    correction = address + re.search(r'href="(\?correct=\d+)"', admin.get(address).text)[1]
    assert admin.get(correction).context["form"].initial == {"year": 2025, "small_business": True}
    admin.post(correction, {"year": 2026, "small_business": "on"})
    assert (seen(), offered()) == ({SELLER: (2024, 2025)}, {BUYER: (2026, None)})
    assert course("small_business") == [False, False, True, True]
    undo = re.search(r'action="([^"]+take_back=\d+)"', admin.get(address).text)[1]
    assert visitor(office.clerk).post(undo).status_code == 403
    admin.get(undo)
    assert offered()
    for _ in range(2):
        assert "has been taken back" in admin.post(undo, follow=True).text
    assert (seen(), offered()) == ({SELLER: (2024, None)}, {}) and course("small_business") == [False] * 4


def test_another_plants_sale_cannot_be_taken_back_from_this_page(admin, address, office):
    other = f"{BASE}plants/{office.operator.plants.get(code='A1').pk}/new-owner/"
    admin.post(f"{other}?take_back={plant(office).owner_changes.get().pk}")
    assert plant(office).owner_changes.exists()


def test_forms_propose_a_former_owners_own_years(admin, office):
    sell(office, 2026, "")
    access = f"plants/{plant(office).pk}/access/"
    for page, years in {
        access: (2026, None),
        f"{access}?before=2026": (2024, 2025),
        f"years/2024/{access}": (2024, 2025),
    }.items():
        assert tuple(admin.get(BASE + page).context["form"].initial.values()) == years
    typed = {"first_year": 2024, f"plant-{plant(office).pk}": SELLER}
    confirm(admin, admin.post(f"{BASE}plants/invite/?year=2025", typed))
    assert offered() == {SELLER: (2024, 2025)}
    assert "own are: 2024–2025" in admin.post(BASE + access, {"email": SELLER, "first_year": 2026}).text
    assert "gets the new owner&#x27;s years" in upload(admin, f"ID;E-Mail\nA2;{BUYER}").text


def test_an_advisers_last_year_does_not_cut_the_owners_years(admin, office):
    office.owner_of("A2", "adviser@example.org", first=2024, last=2025)
    access = f"{BASE}plants/{plant(office).pk}/access/"
    assert admin.get(access).context["form"].initial == {"first_year": 2024, "last_year": None}
    admin.post(access, {"email": SELLER, "first_year": 2024})
    assert list(InvitedPlant.objects.values_list("first_year", "last_year")) == [(2024, None)]


def test_one_admins_correction_does_not_undo_anothers(admin, address, office):
    correction = f"{address}?correct={plant(office).owner_changes.get().pk}"
    shown = admin.get(correction).context["form"].carried()
    admin.post(correction, shown | {"year": 2026, "small_business": "on"})
    admin.post(correction, shown | {"year": 2025})
    assert list(plant(office).owner_changes.values_list("year", "small_business")) == [(2026, False)]


def test_years_that_another_admin_has_just_given_are_not_replaced_unseen(admin, office):
    access = f"{BASE}plants/{plant(office).pk}/access/"
    shown = admin.get(access).context["form"].carried() | {"email": SELLER}
    admin.post(access, shown | {"first_year": 2025})
    assert admin.post(access, shown | {"first_year": 2024}).context["form"].errors
    assert offered() == {SELLER: (2025, None)}


def test_years_with_payments_change_hands_only_after_a_tick(admin, office):
    pay(office, ("A2", "100.00"))
    address, sale = f"{BASE}plants/{plant(office).pk}/new-owner/", {"year": 2025, "email": BUYER}
    assert 'name="hand_over"' not in admin.get(address).text
    asked = admin.post(address, sale).text
    assert "Check to whom they went" in asked and 'name="hand_over"' in asked and not plant(office).owner_changes
    admin.post(address, sale | {"hand_over": "on"})
    correction = f"{address}?correct={plant(office).owner_changes.get().pk}"
    assert "Check to whom they went" in admin.post(correction, {"year": 2026}).text
