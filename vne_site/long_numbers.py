"""A number in an address that is too long for any key names nothing. SQLite fails on it, and PostgreSQL may."""

import re

from django.db import DataError
from django.http import Http404, HttpRequest
from django.utils.deprecation import MiddlewareMixin

_LONG_NUMBER = re.compile(r"\d{19}")


def failed_on_long_number(request: HttpRequest, error: Exception) -> bool:
    """Whether an error comes from such a number. Long digits alone are no fault: a plant's ID or a search has them."""
    if not isinstance(error, OverflowError | DataError):
        return False
    texts = [request.path, *(value for _, values in request.GET.lists() for value in values)]
    return any(map(_LONG_NUMBER.search, texts))


class LongNumberMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> None:
        if failed_on_long_number(request, error):
            raise Http404
