"""Who may open a page. Every view is wrapped by one of these; a page that is not yours does not exist (404)."""

from collections.abc import Callable
from functools import wraps
from typing import Any, cast

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.cache import never_cache
from django_htmx.middleware import HtmxDetails

from calculations.models import SettlementYear
from vne_site.accounts.models import Membership, Operator, User

View = Callable[..., HttpResponseBase]


class UserRequest(HttpRequest):
    user: User
    htmx: HtmxDetails


class StaffRequest(UserRequest):
    member: Membership
    operator: Operator
    year: SettlementYear
    """Only on a year's pages."""


def _declared(view: View, audience: str) -> View:
    view.audience = audience  # type: ignore[attr-defined]
    return view


def public(view: View) -> View:
    return _declared(login_not_required(view), "anyone")


def signed_in(view: View) -> View:
    """The view itself must narrow its queries to the user."""
    return _declared(never_cache(view), "user")


def _for_staff(view: View, admins_write: bool) -> View:
    @wraps(view)
    def guarded(request: StaffRequest, slug: str, **kwargs: Any) -> HttpResponseBase:
        members = Membership.objects.select_related("operator")
        request.member = member = get_object_or_404(members, user=request.user, operator__slug=slug)
        request.operator = member.operator
        if "year" in kwargs:
            request.year = get_object_or_404(member.operator.years, year=kwargs.pop("year"))
        if request.method not in ("GET", "HEAD") and not (member.is_admin if admins_write else member.may_write):
            raise PermissionDenied
        return view(request, **kwargs)

    return _declared(cast(View, never_cache(guarded)), "admin" if admins_write else "staff")


def staff(view: View) -> View:
    """The operator's staff read; its admins and clerks write."""
    return _for_staff(view, admins_write=False)


def operator_admin(view: View) -> View:
    """The operator's staff read; only its admins write."""
    return _for_staff(view, admins_write=True)
