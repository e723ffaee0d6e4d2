"""What the frame of every page needs."""

from functools import partial

from django.conf import settings
from django.http import HttpRequest

from calculations.demo.accounts import ROLES
from calculations.models.queries import Query


def navigation(request: HttpRequest) -> dict[str, object]:
    user = getattr(request, "user", None)
    signed_in = user is not None and user.is_authenticated
    return {
        "demo_roles": ROLES if settings.DEMO else (),
        "mail_is_printed": settings.EMAIL_BACKEND.endswith("console.EmailBackend"),
        "is_operator_staff": signed_in and user and user.memberships.exists(),
        "open_queries": partial(_open_queries, request),
        "is_plant_owner": signed_in and user and user.plant_accesses.exists(),
    }


def _open_queries(request: HttpRequest) -> int:
    operator = getattr(request, "operator", None)
    return Query.objects.filter(plant__operator=operator, answered=None).count() if operator else 0
