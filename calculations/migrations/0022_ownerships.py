"""Each change of owner becomes an ownership. No access, invitation or register row changes."""

from datetime import date
from typing import Any

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


def record_ownerships(apps: Any, schema_editor: Any) -> None:
    for plant in apps.get_model("calculations", "Plant").objects.filter(owner_changes__isnull=False).distinct():
        earliest = plant.registerentry_set.order_by("year__year").first()
        status = bool(earliest and earliest.data.get("small_business"))
        seller = plant.ownerships.create(first_day=date.min, small_business=status)
        for sale in plant.owner_changes.order_by("year"):
            record_holders(plant, seller, sale.year - 1)
            seller = plant.ownerships.create(first_day=date(sale.year, 1, 1), small_business=sale.small_business)


def record_holders(plant: Any, seller: Any, last_year: int) -> None:
    """The log tells whose years a sale cut short, and how long they were. Anyone else's last year is their own."""
    uncut: dict[str, int | None] = {}
    for event in plant.events.filter(entry__action="owner.changed").order_by("entry_id"):
        for email, before, _ in event.entry.changes:
            last = before["en"].partition("–")[2]
            uncut.setdefault(email["en"], int(last) if last else None)
    ending = {"last_year": last_year, "first_year__gte": seller.first_day.year}
    offers = plant.invited.filter(invitation__closed=None, **ending).values_list("invitation__email", "first_year")
    for email, first in dict(
        [*offers, *plant.accesses.filter(**ending).values_list("user__email", "first_year")]
    ).items():
        own_first = None if first == seller.first_day.year else first
        seller.holders.create(email=email, first_year=own_first, last_year=uncut.get(email, last_year))


class Migration(migrations.Migration):
    dependencies = [
        ("calculations", "0021_addresses_and_unsent_invitations"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Ownership",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_day", models.DateField()),
                ("small_business", models.BooleanField()),
                (
                    "plant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="ownerships", to="calculations.plant"
                    ),
                ),
            ],
            options={
                "ordering": ["first_day"],
            },
        ),
        migrations.CreateModel(
            name="KeptVatStatus",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("year", models.PositiveSmallIntegerField()),
                ("small_business", models.BooleanField()),
                (
                    "ownership",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="kept_statuses",
                        to="calculations.ownership",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Holder",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("email", models.EmailField(max_length=254)),
                ("first_year", models.PositiveSmallIntegerField(null=True)),
                ("last_year", models.PositiveSmallIntegerField(null=True)),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "ownership",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="holders", to="calculations.ownership"
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="ownership",
            constraint=models.UniqueConstraint(fields=("plant", "first_day"), name="one_new_owner_a_day"),
        ),
        migrations.AddConstraint(
            model_name="keptvatstatus",
            constraint=models.UniqueConstraint(fields=("ownership", "year"), name="one_kept_status_a_year"),
        ),
        migrations.RunPython(record_ownerships),
        migrations.DeleteModel(
            name="OwnerChange",
        ),
        migrations.CreateModel(
            name="OwnerChange",
            fields=[],
            options={
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("calculations.ownership",),
        ),
    ]
