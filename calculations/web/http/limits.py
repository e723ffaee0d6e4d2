"""How often a client may ask, and how much it may send. The rates are in `vne_site/rates.py`."""

from collections.abc import Callable
from functools import wraps
from math import ceil
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from calculations.formats.reading.limits import FILE_SIZE, MIB
from calculations.web.http.errors import as_json, is_for_api
from vne_site.accounts.models import Membership
from vne_site.server import ASKING
from vne_site.throttling import seconds_to_wait

View = Callable[..., HttpResponseBase]

FORM_BYTES = MIB
FILE_BYTES = 21 * MIB
"""Room for a file of 20 MB and the form around it."""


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
    """The page for a client past its rate. allauth calls this too, without the seconds to wait."""
    response = render(request, "429.html", {"minutes": ceil(seconds / 60)}, status=429)
    if seconds:
        response["Retry-After"] = seconds
    return response


def takes_file(view: View) -> View:
    """Let a public view receive a file, within the limit for that."""
    view.most_bytes = lambda request: FILE_BYTES  # type: ignore[attr-defined]
    return view


def most_bytes(request: HttpRequest, view: View, slug: str | None) -> int:
    """A stranger may send a form, a user a file, and only staff who may write their operator's data.

    A view can set a limit of its own as its `most_bytes`, which may read the request's headers but never its body.
    """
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
    """Refuses a body that is too large. It must stand before the CSRF check, which is the first to parse one."""

    def process_view(self, request: HttpRequest, view: View, args: Any, kwargs: dict[str, Any]) -> HttpResponse | None:
        length = request.META.get("CONTENT_LENGTH") or ""
        size = int(length) if length.isdecimal() else 0
        if size <= FORM_BYTES or size <= (most := most_bytes(request, view, kwargs.get("slug"))):
            return HttpResponse(status=204) if request.META.get(ASKING) else None
        megabytes = (most - MIB if most == FILE_BYTES else most) // MIB
        message = _("At most %(megabytes)d MB can be sent here. Nothing was stored.") % {"megabytes": megabytes}
        if is_for_api(request):
            return as_json(413, "too_large", message)
        signed_out = not request.user.is_authenticated and getattr(view, "login_required", True)
        return render(request, "413.html", {"message": message, "signed_out": signed_out}, status=413)
