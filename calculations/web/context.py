"""What the frame of every page needs."""

from django.conf import settings
from django.http import HttpRequest

from calculations.demo.accounts import ROLES


def navigation(request: HttpRequest) -> dict[str, object]:
    user = getattr(request, "user", None)
    signed_in = user is not None and user.is_authenticated
    return {
        "demo_roles": ROLES if settings.DEMO else (),
        "is_operator_staff": signed_in and user and user.memberships.exists(),
        "is_plant_owner": signed_in and user and user.plant_accesses.exists(),
    }
