"""Plants, their facts year by year, and who may see them."""

from typing import Any

from django.db import models
from django.db.models.functions import Cast, Coalesce

from calculations.engine import plants as engine
from calculations.formats.stored.codecs import plant_from_data, plant_to_data
from calculations.models.fields import JsonText
from calculations.models.years import SettlementYear
from vne_site.accounts.models import Operator, User


class Plant(models.Model):
    """A plant's identity. Everything that can change stands in its `RegisterEntry` for each year."""

    operator = models.ForeignKey(Operator, models.PROTECT, related_name="plants")
    code = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["operator", "code"], name="one_plant_an_id")]

    def __str__(self) -> str:
        return self.code


class PlantFacts(models.Model):
    """A register row, with name and level repeated as columns so that lists can sort by them."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="%(class)s_set")
    name = models.CharField(max_length=200, blank=True)
    level = models.CharField(max_length=6)
    data = models.JSONField()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name or self.data["id"]

    @property
    def facts(self) -> engine.Plant:
        return plant_from_data(self.data)

    @staticmethod
    def columns(facts: engine.Plant) -> dict[str, object]:
        return {"name": facts.name, "level": facts.level.value, "data": plant_to_data(facts)}


def _fact(key: str, *, number: bool = False) -> Any:
    """NULL where the fact is not known. With `null=True`, SQLite could not add the column to a table with rows."""
    text = JsonText(key, "data")
    value, field = (Cast(text, models.FloatField()), models.FloatField()) if number else (text, models.TextField())
    return models.GeneratedField(expression=value, output_field=field, db_persist=True)


class RegisterEntry(PlantFacts):
    """The database itself copies what lists filter and sort by out of `data`, so no writer can forget to."""

    year = models.ForeignKey(SettlementYear, models.CASCADE, related_name="entries", db_index=False)
    estimated = models.BooleanField(default=False)
    """The quantities are an earlier year's, and good for a provisional sheet only."""
    code = _fact("id")
    source = _fact("source")
    metering = _fact("metering")
    funding = _fact("funding")
    funding_changes = _fact("funding_changes")
    size = _fact("capacity_kw", number=True)
    """The capacity, for sorting only."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["year", "plant"], name="one_entry_a_plant_and_year")]
        indexes = [
            # In the lists' order, and with all that they search, filter and sort by: only a page's rows are read.
            models.Index(
                fields=["year", "code", "name", "level", "source", "metering", "funding", "size", "plant"],
                name="register_in_order",
            ),
            models.Index(fields=["year", "funding_changes", "funding"], name="register_by_funding"),
        ]


CAPACITY_ORDER = Coalesce("size", -1.0)
"""An unknown capacity comes first, on either database."""


def in_year(year: int) -> models.Q:
    """Accesses, or offers of one, that cover this year."""
    return models.Q(first_year__lte=year) & (models.Q(last_year=None) | models.Q(last_year__gte=year))


class PlantAccess(models.Model):
    """A user sees a plant's years from `first_year` to `last_year`, so a new owner never sees the old one's."""

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="accesses")
    user = models.ForeignKey(User, models.CASCADE, related_name="plant_accesses")
    first_year = models.PositiveSmallIntegerField()
    last_year = models.PositiveSmallIntegerField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["plant", "user"], name="one_access_a_plant_and_user"),
            models.CheckConstraint(condition=models.Q(last_year__gte=models.F("first_year")), name="access_in_order"),
        ]

    def __str__(self) -> str:
        return f"{self.user}: {self.plant}"


class OwnerChange(models.Model):
    """From this year on the plant is someone else's, whether or not either of them has an account."""

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="owner_changes")
    year = models.PositiveSmallIntegerField()
    small_business = models.BooleanField()
    """The new owner's VAT status, kept here for a year that is not open yet."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["plant", "year"], name="one_change_of_owner_a_year")]

    def __str__(self) -> str:
        return f"{self.plant}: {self.year}"
