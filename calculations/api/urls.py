"""The routes below `/api/v1/`."""

from functools import cache
from importlib import import_module
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import path, re_path, reverse

from calculations.api.common import errors
from calculations.api.common.access import Audience
from calculations.api.common.routing import api, patterns, served
from calculations.engine.basics.texts import Text

for topic in ("sheets", "calculator", "years", "plants", "amounts", "uploads"):  # in the order of the description
    import_module(f"calculations.api.{topic}")


@cache
def description() -> dict[str, Any]:
    return api.get_openapi_schema(path_prefix=reverse("api:api-root"))


def openapi(request: HttpRequest) -> HttpResponse:
    return JsonResponse(description(), json_dumps_params={"ensure_ascii": False})


def docs(request: HttpRequest) -> HttpResponse:
    return render(request, "api/docs.html")


def root(request: HttpRequest) -> HttpResponse:
    return redirect("api:docs")


def unknown(request: HttpRequest) -> HttpResponse:
    message = Text(
        "The API has no such address. {docs} lists them; none ends in a slash.",
        "Diese Adresse hat die API nicht. {docs} nennt alle; keine endet mit einem Schrägstrich.",
        docs=reverse("api:docs"),
    )
    return errors.answer(request, errors.not_found(None, message))


app_name = "api"
urlpatterns = [
    *patterns(),
    path("", served(root, Audience.ANYONE), name="api-root"),
    path("docs", served(docs, Audience.ANYONE), name="docs"),
    path("openapi.json", served(openapi, Audience.ANYONE), name="openapi"),
    re_path("", served(unknown, Audience.ANYONE, methods=["GET", "POST", "PUT", "PATCH", "DELETE"]), name="unknown"),
]
