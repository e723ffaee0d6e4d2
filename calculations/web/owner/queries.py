"""All that an owner's pages may show comes from here: published results of their own plants and years."""

from dataclasses import dataclass

from django.db.models import QuerySet

from calculations.models import Job, PlantAmount, SheetVersion, Statement
from vne_site.accounts.models import User


@dataclass(frozen=True)
class Entitlement:
    """A plant's amount under the current version of a year's sheet."""

    amount: PlantAmount
    version: SheetVersion

    @property
    def year(self) -> int:
        return int(self.version.year.year)


def entitlements(user: User, plant: int | None = None) -> list[Entitlement]:
    """The latest year first."""
    amounts = PlantAmount.objects.published_to(user)
    if plant is not None:
        amounts = amounts.filter(plant=plant)
    current = SheetVersion.objects.current().filter(calculation__in=amounts.values("calculation"))
    versions = {version.calculation_id: version for version in current}
    found = (
        Entitlement(each, versions[each.calculation_id])
        for each in amounts.filter(calculation__in=versions).defer("detail")
    )
    return sorted(found, key=lambda each: -each.year)


def statements(user: User) -> QuerySet[Statement]:
    return Statement.objects.filter(
        amount__in=PlantAmount.objects.published_to(user), settlement__state=Job.State.READY
    )
