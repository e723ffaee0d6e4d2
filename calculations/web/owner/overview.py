"""An owner's plants, across operators."""

from dataclasses import dataclass
from decimal import Decimal

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from calculations.engine.estimates import Estimate
from calculations.operations.ballots import Ballot, ballots
from calculations.operations.holdings import Holding, PlantYear, holdings
from calculations.operations.queries import queries_of
from calculations.web.access import UserRequest, signed_in

PLANTS_A_PAGE = 20


@dataclass(frozen=True)
class Row:
    holding: Holding
    estimate: Estimate | None
    ballot: Ballot

    @property
    def last(self) -> PlantYear | None:
        return next(iter(self.holding.finals), None)

    @property
    def settled(self) -> PlantYear | None:
        return next((each for each in self.holding.finals if each.statement), None)

    @property
    def overpaid_eur(self) -> Decimal | None:
        owed = self.holding.open_eur
        return -owed if owed and owed < 0 else None


@signed_in
def plants(request: UserRequest) -> HttpResponse:
    now = timezone.now()
    year = timezone.localtime(now).year
    accesses = request.user.plant_accesses.select_related("plant__operator")
    page = Paginator(accesses.order_by("plant__operator__name", "plant__code", "pk"), PLANTS_A_PAGE).get_page(
        request.GET.get("page")
    )
    choices = ballots(page, now)
    rows = [Row(each, each.estimate_or_none(year), choices[each.access.pk]) for each in holdings(page, now)]
    queries = queries_of(request.user).select_related("plant").defer("result")[:10]
    return render(request, "owner/plants.html", {"rows": rows, "page": page, "year": year, "queries": queries})
