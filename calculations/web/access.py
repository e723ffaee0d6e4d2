"""Who may open a page. Every view is wrapped by one of these; a page that is not yours does not exist (404)."""

from functools import wraps
from typing import Any, cast

from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import URLPattern, URLResolver
from django.views.decorators.cache import never_cache
from django_htmx.http import HttpResponseClientRefresh
from django_htmx.middleware import HtmxDetails

from calculations.models import SettlementYear
from calculations.web.http.limits import View, too_many_requests
from vne_site.accounts import second_factor
from vne_site.accounts.models import Membership, Operator, User
from vne_site.throttling import seconds_to_wait


class UserRequest(HttpRequest):
    user: User
    htmx: HtmxDetails


class StaffRequest(UserRequest):
    member: Membership
    operator: Operator
    may_change: bool
    """Whether the member's role may send this page's forms."""
    year: SettlementYear
    """The settlement year, which is set only on a year's pages."""


def _declared(view: View, audience: str) -> View:
    view.audience = audience  # type: ignore[attr-defined]
    return view


def public(view: View) -> View:
    return _declared(login_not_required(view), "anyone")


def signed_in(view: View) -> View:
    """The view itself must narrow its queries to the user."""
    return _declared(never_cache(view), "user")


def _ask_for_second_factor(request: UserRequest, operator: Operator | None) -> HttpResponseBase:
    if request.htmx:
        return HttpResponseClientRefresh()
    if second_factor.app_of(request.user):
        return redirect_to_login(request.get_full_path(), "mfa_reauthenticate")
    return render(request, "mfa/required.html", {"operator": operator}, status=403)


def _for_staff(view: View, admins_write: bool) -> View:
    @wraps(view)
    def guarded(request: StaffRequest, slug: str, **kwargs: Any) -> HttpResponseBase:
        members = Membership.objects.select_related("operator")
        request.member = member = get_object_or_404(members, user=request.user, operator__slug=slug)
        request.operator = member.operator
        if member.operator.require_second_factor and not second_factor.is_proved(request):
            return _ask_for_second_factor(request, member.operator)
        if "year" in kwargs:
            request.year = get_object_or_404(member.operator.years, year=kwargs.pop("year"))
        request.may_change = member.is_admin if admins_write else member.may_write
        if request.method not in ("GET", "HEAD") and not request.may_change:
            raise PermissionDenied
        if request.content_type == "multipart/form-data" and (seconds := seconds_to_wait(request, "upload")):
            return too_many_requests(request, seconds)
        return view(request, **kwargs)

    return _declared(cast(View, never_cache(guarded)), "admin" if admins_write else "staff")


def staff(view: View) -> View:
    """The operator's staff read; its admins and clerks write."""
    return _for_staff(view, admins_write=False)


def operator_admin(view: View) -> View:
    """The operator's staff read; only its admins write."""
    return _for_staff(view, admins_write=True)


def _site_admin(view: View) -> View:
    """A site admin can set any password, so once one operator requires a second factor, they need one too."""

    @wraps(view)
    def guarded(request: UserRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not request.user.is_staff:
            raise PermissionDenied
        if Operator.objects.filter(require_second_factor=True).exists() and not second_factor.is_proved(request):
            return _ask_for_second_factor(request, None)
        return view(request, *args, **kwargs)

    guarded.login_required, guarded.login_url = True, None  # type: ignore[attr-defined]  # our own sign-in
    return _declared(cast(View, never_cache(guarded)), "site-admin")


def for_site_admins(patterns: list[URLPattern | URLResolver]) -> list[URLPattern | URLResolver]:
    """Wrap every route of Django's admin."""
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            for_site_admins(pattern.url_patterns)
        else:
            pattern.callback = _site_admin(pattern.callback)
    return patterns
