"""Plants, their facts year by year, and who may see them."""

from django.db import models

from calculations.engine import plants as engine
from calculations.formats.storage import plant_from_data, plant_to_data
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


class RegisterEntry(PlantFacts):
    year = models.ForeignKey(SettlementYear, models.CASCADE, related_name="entries")
    expected = models.BooleanField(default=False)
    """The quantities are an earlier year's, and good for a provisional sheet only."""

    class Meta:
        constraints = [models.UniqueConstraint(fields=["year", "plant"], name="one_entry_a_plant_and_year")]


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
