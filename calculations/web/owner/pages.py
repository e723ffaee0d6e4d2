"""What the pages of one plant share."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from calculations.operations.holdings import Holding, PlantYear, holdings
from calculations.web.access import UserRequest


def holding_of(request: UserRequest, plant: int) -> Holding:
    access = get_object_or_404(request.user.plant_accesses.select_related("plant__operator"), plant=plant)
    return holdings([access], timezone.now())[0]


def year_of(holding: Holding, year: int) -> PlantYear:
    if year not in holding.years:
        raise Http404
    return holding.years[year]


def page(request: UserRequest, template: str, holding: Holding, tab: object, **context: Any) -> HttpResponse:
    """`tab` is a year, or the name of one of the other tabs."""
    frame = {"holding": holding, "plant": holding.access.plant, "tab": tab}
    return render(request, f"owner/{template}.html", frame | context)
