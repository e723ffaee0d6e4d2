"""What the pages of one plant share."""

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from calculations.operations.owner_data import OwnedPlant, PlantYear, owned_plants
from calculations.web.access import UserRequest


def owned_plant(request: UserRequest, plant: int) -> OwnedPlant:
    access = get_object_or_404(request.user.plant_accesses.select_related("plant__operator"), plant=plant)
    return owned_plants([access], timezone.now())[0]


def year_of(owned: OwnedPlant, year: int) -> PlantYear:
    if year not in owned.years:
        raise Http404
    return owned.years[year]


def page(request: UserRequest, template: str, owned: OwnedPlant, tab: object, **context: Any) -> HttpResponse:
    """Render a plant's page in its frame. `tab` is the open tab: a year, or the name of one of the others."""
    frame = {"owned": owned, "plant": owned.access.plant, "tab": tab}
    return render(request, f"owner/{template}.html", frame | context)
