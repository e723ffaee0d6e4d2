"""A form never undoes someone else's change."""

import io
from decimal import Decimal
from unittest.mock import patch

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image

from calculations.engine.levels import Level
from calculations.models import PlantAccess
from calculations.operations.people.operators import take_turn
from tests.office import PEAK, one_level
from tests.web.pages import filled_in
from tests.web.test_access import browser

YEAR = "/operator/musternetz/years/2025/"
FACTORS = {"5-capacity_price": "60", "5-energy_price": "0,1", "5-scaling": "0,75", "5-share": "1", "5-avoidance": "0,9"}


class Tab:
    """A page that stays open while others work."""

    def __init__(self, user, url):
        self.client, self.url = browser(user), url
        self.values = filled_in(self.client.get(url))

    def save(self, changes, language="de"):
        response = self.client.post(self.url, self.values | changes, headers={"Accept-Language": language})
        if response.status_code == 200:
            self.values, self.text = filled_in(response), response.text
        return response.status_code == 302


def address(office, page):
    if page in ("series/", "shapes", "formula"):
        office.load(one_level(plant_gaps=[PEAK] if page == "series/" else []))
    else:
        office.load()
    if page == "factors":
        assert Tab(office.admin, YEAR + "settings/").save({"way": "factors", "bottom": "MS", "drop": "on"})
        assert Tab(office.admin, YEAR + "data/").save(FACTORS)
    named = {
        "factors": YEAR + "data/",
        "plant": YEAR + f"plants/{office.operator.plants.first().pk}/edit/",
        "operator": "/operator/musternetz/settings/",
        "shapes": reverse("operator:shapes", args=["musternetz", 2025]),
        "formula": reverse("operator:formula", args=["musternetz", 2025, 5, "feed-in"]),
    }
    return named.get(page, YEAR + page)


EDITS = [
    ("prices/", "5-reference_capacity", "61,50", "62,00", {"5-loss_factor": "0,015"}),
    ("data/", "5-import_at_peak_kw", "1.001", "1.002", {"7-peak_start": "21.01.2025 17:45"}),
    ("factors", "5-scaling", "0,70", "0,71", {"5-avoidance": "0,90"}),
    ("settings/", "limit_kw", "2.500", "3.000", {"remarks": "Eins\r\nzwei"}),
    ("plant", "name", "Mühle", "Wehr", {"small_business": "on"}),
    ("operator", "name", "Netz Eins", "Netz Zwei", {"second_approval": "on"}),
    ("shapes", "wind", "P1", "MS Bezug", {"solar": "P1"}),
]


@pytest.mark.parametrize(("page", "name", "first", "second", "other"), EDITS)
def test_both_changes_are_kept_and_a_conflict_is_shown(office, page, name, first, second, other):
    url = address(office, page)
    one, two, three, same = (Tab(office.admin, url) for _ in range(4))
    assert one.save(other) and two.save({name: first}) and same.save({name: first})
    assert (other | {name: first}).items() <= Tab(office.admin, url).values.items()

    assert not three.save({name: second})
    assert (
        "Jemand anderes hat dies inzwischen in „" in three.text and first in three.text.split("inzwischen in")[1][:60]
    )
    assert three.values[name] == second and Tab(office.admin, url).values[name] == first
    assert three.save({})
    assert (other | {name: second}).items() <= Tab(office.admin, url).values.items()


def test_a_change_saved_while_the_request_waits_for_its_turn_is_kept(office):
    tab = Tab(office.clerk, address(office, "prices/"))

    def wait(operator):
        office.reprice("61.50")
        take_turn(operator)

    with patch("calculations.web.operator.turns.take_turn", wait):
        assert tab.save({"5-loss_factor": "0,015"})
    level = office.year().input.levels[Level.MS]
    assert (level.reference.capacity, level.loss_factor) == (Decimal("61.50"), Decimal("0.015"))


def test_a_value_that_someone_removed_is_a_conflict_and_a_mistake_does_not_hide_it(office):
    url = address(office, "prices/")
    assert Tab(office.admin, url).save({"5-loss_factor": "0,01"})
    one, two = Tab(office.admin, url), Tab(office.clerk, url)
    assert one.save({"5-loss_factor": ""}) and not two.save({"5-loss_factor": "0,02", "share_paid": "x"})
    assert "inzwischen entfernt" in two.text and two.values["share_paid"] == "x"


def test_what_was_typed_for_a_level_that_is_gone_is_named(office):
    tab = Tab(office.clerk, address(office, "prices/"))
    assert Tab(office.admin, YEAR + "settings/").save({"bottom": "MS", "drop": "on"})
    assert not tab.save({"7-loss_factor": "0,031"}) and "kein Feld mehr: 0,031" in tab.text
    assert tab.save({})


@pytest.mark.parametrize("damaged", ["", "[", "[1,2,3]", "[9,{},{}]", "[1,{},{},{}]", "null"])
def test_a_damaged_snapshot_replaces_nothing(office, damaged):
    tab = Tab(office.clerk, address(office, "prices/"))
    assert not tab.save({"shown": damaged, "5-reference_capacity": "1"}) and "„60,00 €/kW“" in tab.text


def test_a_text_that_is_shown_in_the_pages_language_is_no_conflict_in_another(office):
    url = address(office, "plant")
    assert Tab(office.admin, url).save({"funding_changes": "01.07.2025: keine"})
    assert Tab(office.admin, url).save({"funding_changes": "01.08.2025: keine"}, "en")


def logo(width):
    Image.new("RGB", (width, 20), "teal").save(file := io.BytesIO(), "PNG")
    return {"logo": SimpleUploadedFile("logo.png", file.getvalue())}


def test_a_logo_does_not_replace_one_that_came_meanwhile(office):
    one, two = (Tab(office.admin, "/operator/musternetz/settings/") for _ in range(2))
    assert one.save(logo(40)) and not two.save(logo(400))
    assert "inzwischen in „ein Logo mit" in two.text and "Datei erneut" in two.text
    assert two.save(logo(400))


def test_an_owners_years_are_not_replaced_unseen(office):
    office.load()
    office.owner_of("A1", "owner@example.org", 2020)
    access = PlantAccess.objects.get()
    one, two = (Tab(office.admin, reverse("operator:access", args=["musternetz", access.plant_id])) for _ in range(2))
    assert one.save({"email": "owner@example.org", "first_year": "2021"})
    assert not two.save({"email": "Owner@example.org", "first_year": "2022"})
    assert "2021" in two.text.split("inzwischen in")[1][:60]
    assert two.save({}) and PlantAccess.objects.get().first_year == 2022


def test_a_role_that_was_left_alone_keeps_another_admins_change(office):
    member = office.clerk.memberships.get()
    url = reverse("operator:colleague", args=["musternetz", member.pk])
    one, two, three = (Tab(office.admin, url) for _ in range(3))
    assert one.save({"role": "auditor"}) and two.save({}) and not three.save({"role": "admin"})
    assert office.clerk.memberships.get().role == "auditor" and "Jemand anderes" in three.text


def test_an_override_does_not_replace_one_that_the_page_did_not_list(office):
    url, figure = address(office, "factors/override/"), {"level": "MS", "figure": "scaling"}
    one, two, three = (Tab(office.admin, url) for _ in range(3))
    assert one.save(figure | {"value": "0,5", "reason": "Vergleich"})
    assert two.save(figure | {"level": "NS", "value": "0,5", "reason": "Urteil"})
    assert not three.save(figure | {"value": "0,6"}) and "Jemand anderes" not in three.text
    assert not three.save({"reason": "Urteil"}) and "„0,5 – Vergleich“" in three.text
    assert three.save({}) and office.year().input.levels[Level.MS].overrides["scaling"].value == Decimal("0.6")


def test_substitutes_that_someone_else_accepted_are_not_replaced_unseen(office):
    url = address(office, "series/")
    one, two = Tab(office.admin, url), Tab(office.clerk, url)
    assert one.save({"way": "zero"}) and not two.save({}) and "Jemand anderes" in two.text
    assert list(office.year().input.substitutes.values()) == ["zero"]
    assert two.save({}) and list(office.year().input.substitutes.values()) == ["comparable-day"]


def test_a_formula_is_one_value_whose_rows_are_never_mixed(office):
    url = address(office, "formula")
    one, two = Tab(office.admin, url), Tab(office.clerk, url)
    one.save({"series-0": "P1", "factor-0": "0,5"})
    two.save({"series-1": "P1"})
    assert one.save({"save": ""}) and not two.save({"save": ""})
    assert "inzwischen in „0,5 · " in two.text and 'name="save"' in two.text
    assert two.save({"save": ""})
    assert [list(formula.values()) for formula in office.year().input.formulas.values()] == [[1]]
