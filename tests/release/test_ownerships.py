"""The sales and accesses that 0.3.1 stored show everyone the same years after the upgrade, and can be taken back."""

import pytest
from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from calculations.models import Plant
from calculations.operations.people.change_of_owner import correct_sale, take_back_sale
from tests.office import NOW
from tests.release.scenes import old_office
from tests.release.test_stored_data import LATER, data_folder

PEOPLE = {
    "seller": ((2024, 2026), "2024–"),
    "tenant": ((2025, 2026), "2025–2028"),
    "adviser": ((2024, 2026), None),
    "buyer": ((2027, None), None),
    "auditor": ((2024, None), None),
}
"""Each person's years after the sale for 2027, and those before it if the sale cut them."""


def years_by_person(plant):
    accesses = plant.accesses.filter(user__email__endswith="@sale.example")
    return {each.user.email.partition("@")[0]: [each.first_year, each.last_year] for each in accesses}


def all_rows(apps):
    names = ("PlantAccess", "InvitedPlant", "RegisterEntry")
    columns = (("user", "first_year", "last_year"), ("invitation", "first_year", "last_year"), ("year", "data"))
    return [
        list(apps.get_model("calculations", name).objects.order_by("pk").values_list("plant", *own))
        for name, own in zip(names, columns, strict=True)
    ]


def stored_models():
    loader = MigrationLoader(connection)
    return loader.project_state([key for key in loader.applied_migrations if key in loader.graph.nodes]).apps


def upgrade_and_take_back():
    """Runs inside the released site."""
    old = stored_models()
    sold = old.get_model("calculations", "OwnerChange").objects.get(plant__code="P2").plant
    entry = sold.events.get(entry__action="owner.changed").entry
    for name, ((first, last), uncut) in PEOPLE.items():
        user = old.get_model("accounts", "User").objects.create(email=f"{name}@sale.example")
        sold.accesses.create(user=user, first_year=first, last_year=last)
        if uncut:
            row = [{"en": text, "de": text} for text in (user.email, uncut, f"{first}–{last}")]
            entry.changes = [*entry.changes, row]
    entry.pk = None  # the log never changes, so a copy gets the rows
    entry.save()
    sold.events.create(entry=entry)
    before = all_rows(old)
    call_command("migrate", verbosity=0)
    assert all_rows(stored_models()) == before
    plant, admin = Plant.objects.get(pk=sold.pk), old_office().admin
    sale = plant.owner_changes.get()
    assert (sale.year, sale.small_business) == (2027, True)
    correct_sale(sale, admin, 2027, "", True, NOW)
    assert all_rows(stored_models()) == before
    take_back_sale(sale, admin, NOW)
    return years_by_person(plant)


@pytest.mark.sqlite
def test_no_one_sees_more_or_less_and_an_old_sale_is_taken_back_by_its_log(tmp_path):
    assert data_folder(LATER[-1], tmp_path).call(upgrade_and_take_back) == {
        "seller": [2024, None],
        "tenant": [2025, 2028],
        "adviser": [2024, 2026],
        "auditor": [2024, None],
    }
