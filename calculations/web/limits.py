"""How often a client may ask, and how much it may send. The rates are in `vne_site/rates.py`."""

import threading
import time
from collections.abc import Callable
from functools import wraps
from ipaddress import IPv6Address, ip_address, ip_network
from math import ceil
from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from calculations.formats.limits import FILE_SIZE, MIB
from calculations.web.access import View
from vne_site.accounts.models import Membership

FORM_BYTES = MIB
FILE_BYTES = 21 * MIB
"""A file of 20 MB, and the form around it."""

_counting = threading.Lock()


def seconds_to_wait(request: HttpRequest, name: str, client: str = "") -> int:
    """Count a request against the rate `name`; 0 lets it through.

    It counts for `client` if given, else for the signed-in user, else for the address. Two processes that count at
    the same instant may count once, so this bounds load; it is no guard for a secret.
    """
    rate = settings.RATE_LIMITS[name]
    if rate is None:
        return 0
    window, passed = divmod(time.time(), rate.seconds)
    key = f"rate:{name}:{client or _client(request)}:{window:.0f}"
    with _counting:
        count = cache.get(key, 0)
        if count >= rate.most:
            return ceil(rate.seconds - passed)
        cache.set(key, count + 1, rate.seconds)
    return 0


def _client(request: HttpRequest) -> str:
    if request.user.is_authenticated:
        return f"user-{request.user.pk}"
    try:
        address = ip_address(request.META.get("REMOTE_ADDR", ""))
    except ValueError:
        return "unknown"
    if isinstance(address, IPv6Address):  # one connection has a whole /64
        return str(address.ipv4_mapped or ip_network((address, 64), strict=False))
    return str(address)


def limited(name: str, *methods: str) -> Callable[[View], View]:
    """Answer 429 past the rate `name`. With `methods`, only those count."""

    def decorate(view: View) -> View:
        @wraps(view)
        def counted(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if (not methods or request.method in methods) and (seconds := seconds_to_wait(request, name)):
                return too_many_requests(request, seconds)
            return view(request, *args, **kwargs)

        return counted

    return decorate


def too_many_requests(request: HttpRequest, seconds: int = 0) -> HttpResponse:
    """allauth calls it too, and does not say for how long."""
    response = render(request, "429.html", {"minutes": ceil(seconds / 60)}, status=429)
    if seconds:
        response["Retry-After"] = seconds
    return response


def body_limit(most_bytes: Callable[[HttpRequest], int]) -> Callable[[View], View]:
    """Give a view a limit of its own. `most_bytes` may look at the request's headers, never at its body."""

    def decorate(view: View) -> View:
        view.most_bytes = most_bytes  # type: ignore[attr-defined]
        return view

    return decorate


takes_file = body_limit(lambda request: FILE_BYTES)
"""For a public view that reads a file."""


def most_bytes(request: HttpRequest, view: View, slug: str | None) -> int:
    """A stranger sends a form, a user a file, and only staff who may write send their operator's data."""
    if own := getattr(view, "most_bytes", None):
        return int(own(request))
    if not request.user.is_authenticated:
        return FORM_BYTES
    if getattr(view, "audience", None) in ("staff", "admin"):
        member = Membership.objects.filter(user=request.user, operator__slug=slug).first()
        if member and member.may_write:
            return FILE_SIZE.most
    return FILE_BYTES


class BodyLimitMiddleware(MiddlewareMixin):
    """Stands before the CSRF check, which is the first to parse a body."""

    def process_view(self, request: HttpRequest, view: View, args: Any, kwargs: dict[str, Any]) -> HttpResponse | None:
        length = request.META.get("CONTENT_LENGTH") or ""
        if not length.isdecimal() or int(length) <= FORM_BYTES:
            return None
        most = most_bytes(request, view, kwargs.get("slug"))
        if int(length) <= most:
            return None
        megabytes = (most - MIB if most == FILE_BYTES else most) // MIB
        message = _("At most %(megabytes)d MB can be sent here. Nothing was stored.") % {"megabytes": megabytes}
        if request.path_info.startswith("/api/"):
            return JsonResponse({"errors": [{"field": None, "code": "too_large", "message": message}]}, status=413)
        signed_out = not request.user.is_authenticated and getattr(view, "login_required", True)
        return render(request, "413.html", {"message": message, "signed_out": signed_out}, status=413)
