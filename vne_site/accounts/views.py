"""A guard around allauth's view for the second factor."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest
from django.shortcuts import redirect


def code_required(view: Callable[..., Any]) -> Callable[..., Any]:
    """allauth takes a form without the field `code` for a security key's, which this site does not offer."""

    @wraps(view)
    def checked(request: HttpRequest) -> Any:
        return redirect(request.path) if request.method == "POST" and "code" not in request.POST else view(request)

    return checked
