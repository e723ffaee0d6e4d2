"""Lets requests that edit stored values take turns, so that each compares its form with what the one before saved."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import wraps
from typing import Any

from django.db import transaction
from django.http import HttpResponse

from calculations.operations.people.operators import take_turn
from calculations.operations.years.calculating import lock_year
from calculations.web.access import StaffRequest


@contextmanager
def turn(request: StaffRequest) -> Iterator[None]:
    """Lock the request's operator and year, and read both again."""
    with transaction.atomic():
        take_turn(request.operator)
        request.operator.refresh_from_db()
        if hasattr(request, "year"):
            request.year = lock_year(request.year)
        yield


def in_turn(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """The view answers a POST within its `turn`. This stands below `staff` or `operator_admin`."""

    @wraps(view)
    def waiting(request: StaffRequest, **kwargs: Any) -> HttpResponse:
        with turn(request) if request.method == "POST" else nullcontext():
            return view(request, **kwargs)

    return waiting
