"""Error pages: ours for people, and JSON below /api/."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _
from django.views import defaults


def is_for_api(request: HttpRequest) -> bool:
    return request.path_info.startswith("/api/")


def as_json(status: int, code: str, message: str) -> JsonResponse:
    return JsonResponse({"errors": [{"code": code, "field": None, "message": message}]}, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if is_for_api(request):
        return as_json(400, "bad_request", _("The request could not be read"))
    return defaults.bad_request(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    if is_for_api(request):
        return as_json(500, "server_error", _("The fault is ours, and it has been logged. Please try again."))
    return defaults.server_error(request)
