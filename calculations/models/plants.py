"""Plants, their facts year by year, whose they are, and who may see them."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db import models
from django.db.models.functions import Cast, Concat, ExtractYear
from django.db.models.lookups import Exact

from calculations.engine import plants as engine
from calculations.formats.stored.codecs import plant_from_data, plant_to_data
from calculations.models.fields import JsonText
from calculations.models.search import case_folded, matching
from calculations.models.years import SettlementYear
from vne_site.accounts.models import AddressField, Operator, User


class Plant(models.Model):
    """A plant's identity. Everything that can change stands in its `RegisterEntry` for each year."""

    operator = models.ForeignKey(Operator, models.PROTECT, related_name="plants")
    code = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["operator", "code"], name="one_plant_an_id")]

    def __str__(self) -> str:
        return self.code

    @property
    def owner_changes(self) -> "models.QuerySet[Any]":
        """The plant's `OwnerChange`s, the earliest first."""
        return OwnerChange.objects.filter(plant=self)


class PlantFacts(models.Model):
    """A plant's facts as JSON, with its name and level repeated as columns so that lists can sort by them."""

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


def _generated(expression: Any, field: "models.Field[Any, Any]") -> Any:
    """A column that the database fills. With `null=True`, SQLite could not add it to a table that has rows."""
    return models.GeneratedField(expression=expression, output_field=field, db_persist=True)


def _fact(key: str) -> Any:
    """A column with one value of `data`, or NULL where the register does not give it."""
    return _generated(JsonText(key, "data"), models.TextField())


_IS_COMPLETE = models.Q(data__has_keys=["source", "commissioned", "metering", "funding"]) | models.Q(
    Exact(Cast(JsonText("source", "data"), models.TextField()), engine.EnergySource.DOWNSTREAM.value)
)


class RegisterEntry(PlantFacts):
    """A plant's facts in one year. The database fills the columns that lists need, so no writer can forget them."""

    year = models.ForeignKey(SettlementYear, models.CASCADE, related_name="entries", db_index=False)
    estimated = models.BooleanField(default=False)
    """The quantities are an earlier year's, and good for a provisional sheet only."""
    code = _fact("id")
    source = _fact("source")
    metering = _fact("metering")
    funding = _fact("funding")
    funding_changes = _fact("funding_changes")
    size = _generated(Cast(JsonText("capacity_kw", "data"), models.FloatField()), models.FloatField())
    """The capacity, for sorting only."""
    search_text = _generated(
        case_folded(Concat(JsonText("id", "data"), models.Value("\n"), "name", output_field=models.TextField())),
        models.TextField(),
    )
    incomplete = _generated(models.Case(models.When(_IS_COMPLETE, then=False), default=True), models.BooleanField())
    """Whether `facts.missing_facts` names any."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["year", "plant"], name="one_entry_a_plant_and_year")]
        # The indexes hold all that lists search, filter and sort by, so only the rows of one page are read.
        indexes = [
            models.Index(
                fields=["year", "code", "name", "level", "source", "metering", "funding", "size", "plant"],
                name="register_in_order",
            ),
            models.Index(fields=["year", "funding_changes", "funding"], name="register_by_funding"),
            models.Index(fields=["year", "search_text", "plant"], name="register_search"),
            models.Index(fields=["year", "code"], condition=models.Q(incomplete=True), name="register_incomplete"),
        ]


FEW_MATCHES = 500


def plants_matching(year: SettlementYear, words: str) -> Iterable[int]:
    """The keys of the year's plants whose ID or name holds these words, for a filter `plant__in`.

    A few come as a list, so that counting them and showing a page do not each search the register again.
    """
    keys = year.entries.filter(matching(words)).values_list("plant", flat=True)
    first = list(keys[:FEW_MATCHES])
    return first if len(first) < FEW_MATCHES else keys


def in_year(year: int) -> models.Q:
    """The condition that an access, or an invitation to one, covers this year."""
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


class Ownership(models.Model):
    """One owner's time with a plant, until the next one's begins. The owner needs no account on the site.

    A plant gets these rows with its first sale. Its first owner's row begins at `date.min`.
    """

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="ownerships")
    first_day = models.DateField()
    small_business = models.BooleanField()
    """The owner's VAT status, for the years in which no register has given it."""

    class Meta:
        ordering = ["first_day"]
        constraints = [models.UniqueConstraint(fields=["plant", "first_day"], name="one_new_owner_a_day")]

    def __str__(self) -> str:
        return f"{self.plant}: {self.first_day}"


class _Sales(models.Manager["OwnerChange"]):
    def get_queryset(self) -> "models.QuerySet[OwnerChange]":
        sales = super().get_queryset().filter(first_day__gt=date.min)
        return sales.annotate(year=ExtractYear("first_day"))  # type: ignore[no-redef]  # it fills the attribute


class OwnerChange(Ownership):
    """An ownership that began with a sale, in `year`."""

    year: int
    objects = _Sales()  # type: ignore[misc]

    class Meta:
        proxy = True


class Holder(models.Model):
    """Someone on an owner's side, such as the owner or their adviser, with the years that staff gave them.

    Their access or invitation has those of the years that lie within the ownership, and is gone while none does.
    """

    ownership = models.ForeignKey(Ownership, models.CASCADE, related_name="holders")
    email = AddressField()
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    """Set once they have had access. Until then they are only invited."""
    first_year = models.PositiveSmallIntegerField(null=True)
    last_year = models.PositiveSmallIntegerField(null=True)
    """Without a first or last year, that of the ownership counts."""

    def __str__(self) -> str:
        return f"{self.address}: {self.ownership}"

    @property
    def address(self) -> str:
        return self.user.email if self.user else self.email


class KeptVatStatus(models.Model):
    """An owner's VAT status in a year that went to another owner. It holds again if the year comes back."""

    ownership = models.ForeignKey(Ownership, models.CASCADE, related_name="kept_statuses")
    year = models.PositiveSmallIntegerField()
    small_business = models.BooleanField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["ownership", "year"], name="one_kept_status_a_year")]

    def __str__(self) -> str:
        return f"{self.ownership}: {self.year}"
