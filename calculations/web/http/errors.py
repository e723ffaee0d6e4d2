"""Error pages: ours for people, and JSON below /api/."""

import sys

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.views import defaults

from vne_site.installation import disk


def is_for_api(request: HttpRequest) -> bool:
    return request.path_info.startswith("/api/")


def as_json(status: int, code: str, message: str) -> JsonResponse:
    return JsonResponse({"errors": [{"code": code, "field": None, "message": message}]}, status=status)


def _disk_full(request: HttpRequest) -> HttpResponse:
    """The page is made without the request, since its frame would read the database."""
    message = _("This could not be stored, because the server's disk is full. Please tell whoever runs this site.")
    if is_for_api(request):
        return as_json(507, "disk_full", message)
    return HttpResponse(render_to_string("507.html", {"message": message}), status=507)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if disk.noticed_full(exception):  # Django calls it a bad request if a session cannot be saved
        return _disk_full(request)
    if is_for_api(request):
        return as_json(400, "bad_request", _("The request could not be read"))
    return defaults.bad_request(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    if disk.noticed_full(sys.exception()):
        return _disk_full(request)
    if is_for_api(request):
        return as_json(500, "server_error", _("The fault is ours, and it has been logged. Please try again."))
    return defaults.server_error(request)
