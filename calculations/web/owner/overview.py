"""An owner's plants, across operators."""

from dataclasses import dataclass
from decimal import Decimal

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from calculations.engine.what_if.estimates import Estimate
from calculations.operations.billing.queries import queries_of
from calculations.operations.elections.options import ElectionOptions, election_options
from calculations.operations.owner_data import OwnedPlant, PlantYear, owned_plants
from calculations.web.access import UserRequest, signed_in

PLANTS_A_PAGE = 20


@dataclass(frozen=True)
class PlantRow:
    owned: OwnedPlant
    estimate: Estimate | None
    options: ElectionOptions

    @property
    def last(self) -> PlantYear | None:
        return next(iter(self.owned.finals), None)

    @property
    def settled(self) -> PlantYear | None:
        return next((each for each in self.owned.finals if each.statement), None)

    @property
    def overpaid_eur(self) -> Decimal | None:
        owed = self.owned.open_eur
        return -owed if owed and owed < 0 else None


@signed_in
def plants(request: UserRequest) -> HttpResponse:
    now = timezone.now()
    year = timezone.localtime(now).year
    accesses = request.user.plant_accesses.select_related("plant__operator")
    ordered = accesses.order_by("plant__operator__name", "plant__code", "pk")
    page = Paginator(ordered, PLANTS_A_PAGE).get_page(request.GET.get("page"))
    choices = election_options(page, now)
    rows = [PlantRow(each, each.estimate_or_none(year), choices[each.access.pk]) for each in owned_plants(page, now)]
    queries = queries_of(request.user).select_related("plant").defer("result")[:10]
    return render(request, "owner/plants.html", {"rows": rows, "page": page, "year": year, "queries": queries})
