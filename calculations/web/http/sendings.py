"""A form that is sent twice acts once, and the second sending gets the answer of the first.

On a double click the browser drops the first answer, with its message and its cookies. So the whole answer is kept in
the cache that all processes share. It is encrypted with a key made from the form's random ID, its values and the
browser's cookies. None of those is stored beside it, so only the same browser with the same form can open it.
"""

import json
import pickle
import time
from base64 import urlsafe_b64encode
from collections.abc import Mapping
from dataclasses import dataclass, replace
from hashlib import file_digest
from threading import BoundedSemaphore
from typing import Any
from urllib.parse import parse_qs, urlsplit

from cryptography.fernet import Fernet
from django.conf import settings
from django.contrib import messages
from django.contrib.messages.storage.cookie import CookieStorage
from django.core.cache import cache
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from calculations.web.http.limits import View
from vne_site.middleware import Handler

FORM_ID = "form_id"
"""The hidden field that `{% csrf_token %}` adds to each form. A request without it is handled every time."""
KEPT_SECONDS = 3600
WAIT_SECONDS = 10
FRESH_SECONDS = 15
"""After this long, the first answer's messages may be untrue. A repetition is then told that it did nothing."""

_VERSION = 1
_RUNNING = b"running"
_waiting_places = BoundedSemaphore(max(1, settings.THREADS // 2))


def is_from_page(request: HttpRequest) -> bool:
    """Whether the request is a form that one of our pages showed."""
    return request.method == "POST" and bool(request.POST.get(FORM_ID))


def has_acted(response: HttpResponse) -> HttpResponse:
    """Mark the answer of a view that acted and does not redirect. Any other page counts as a form that failed."""
    response.has_acted = True  # type: ignore[attr-defined]
    return response


@dataclass(frozen=True)
class _Sending:
    """One form with its values, as one browser sent it."""

    form_id: str
    address: str
    values: list[object]
    cookies: Mapping[str, str]

    @classmethod
    def of(cls, request: HttpRequest) -> "_Sending":
        files = [(name, file.name, _checksum(file)) for name, chosen in request.FILES.lists() for file in chosen]
        names = (settings.CSRF_COOKIE_NAME, settings.SESSION_COOKIE_NAME)
        cookies = {name: request.COOKIES.get(name, "") for name in names}
        return cls(request.POST[FORM_ID], request.get_full_path(), [sorted(request.POST.lists()), files], cookies)

    def after(self, response: HttpResponseBase) -> "_Sending":
        """The same sending from a browser that has taken the answer's cookies, as it does on being signed in."""
        changed = {name: cookie.value for name, cookie in response.cookies.items() if name in self.cookies}
        return replace(self, cookies={**self.cookies, **changed})

    def _digest(self, purpose: str, *more: object) -> bytes:
        text = json.dumps([self.form_id, self.address, self.cookies, *more])
        return salted_hmac(f"vne.sendings.{_VERSION}.{purpose}", text, algorithm="sha256").digest()

    @property
    def key(self) -> str:
        return self._digest("answer", self.values).hex()

    @property
    def cipher(self) -> Fernet:
        return Fernet(urlsafe_b64encode(self._digest("cipher", self.values)))

    def keep(self, response: HttpResponseBase) -> None:
        """Keep the answer, and forget the form's last one: whoever goes back to earlier values means them anew."""
        form_key = self._digest("form").hex()
        if (earlier := cache.get(form_key)) and earlier != self.key:
            cache.delete(earlier)
        cache.set(self.key, self.cipher.encrypt(pickle.dumps(response)), KEPT_SECONDS)
        cache.set(form_key, self.key, KEPT_SECONDS)

    def claim(self) -> bytes | None:
        """Return None if this sending is to act. Else return the first one's encrypted answer, or `_RUNNING`."""
        for _attempt in range(2):  # the first sending may fail while this one waits
            if cache.add(self.key, _RUNNING, KEPT_SECONDS):
                return None
            if found := _wait_for(self.key):
                return found
        return _RUNNING  # yet another sending came first


def _checksum(file: Any) -> str:
    checksum = file_digest(file.file, "sha256").hexdigest()
    file.seek(0)
    return checksum


def _wait_for(key: str) -> bytes | None:
    """The cache's entry once it has stopped running. The wait is short, and at most half of the threads wait."""
    found: bytes | None = cache.get(key)
    if found == _RUNNING and _waiting_places.acquire(blocking=False):
        try:
            deadline = time.monotonic() + WAIT_SECONDS
            while found == _RUNNING and time.monotonic() < deadline:
                time.sleep(0.05)
                found = cache.get(key)
        finally:
            _waiting_places.release()
    return found


def _acted(request: HttpRequest, response: HttpResponseBase) -> bool:
    """A redirect tells of success, unless it only reports an error or asks the user to sign in and come back."""
    if "Location" not in response:
        return hasattr(response, "has_acted")
    levels = {message.level for message in getattr(messages.get_messages(request), "_queued_messages", ())}
    comes_back = parse_qs(urlsplit(response["Location"]).query).get("next") == [request.get_full_path()]
    return levels != {messages.ERROR} and not comes_back


class ActOnceMiddleware:
    """Answers a repeated form in place of its view.

    It must stand after the limit on bodies, since it reads one, and before the middleware that sets cookies.
    """

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        if sending := vars(request).get("first_sending"):
            if _acted(request, response):
                sending.keep(response)
                if (later := sending.after(response)) != sending:
                    later.keep(response)
            else:
                cache.delete(sending.key)
        # The kept answer goes out as it was, whatever the inner middleware made of this request's outdated cookies.
        return vars(request).get("kept_answer", response)  # type: ignore[no-any-return]

    def process_view(self, request: HttpRequest, view: View, args: Any, kwargs: Any) -> HttpResponse | None:
        has_cookie = settings.CSRF_COOKIE_NAME in request.COOKIES
        if getattr(view, "csrf_exempt", False) or not has_cookie or not is_from_page(request):
            return None
        sending = _Sending.of(request)
        found = sending.claim()
        if found is None:
            vars(request)["first_sending"] = sending
            return None
        if found == _RUNNING:
            return render(request, "409.html", status=409)
        answer = pickle.loads(sending.cipher.decrypt(found))
        session_key = sending.after(answer).cookies[settings.SESSION_COOKIE_NAME]
        if session_key and not request.session.exists(session_key):
            return None  # whoever has signed out collects nothing
        if "Location" in answer and time.time() - sending.cipher.extract_timestamp(found) > FRESH_SECONDS:
            answer.cookies.pop(CookieStorage.cookie_name, None)
            message = _("This form had been sent already, and did nothing this time. To repeat it, open it anew.")
            messages.warning(request, message)
            if sending.after(answer) == sending:  # else the browser still lacks the cookies that sign it in
                return answer  # type: ignore[no-any-return]
        vars(request)["kept_answer"] = answer
        return HttpResponse()

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        """A form on an outdated page may name what is gone. Its user is told so, on a page that still exists."""
        if not (isinstance(exception, Http404) and request.user.is_authenticated and is_from_page(request)):
            return None
        messages.error(request, _("Nothing was changed: what this form was about has been removed meanwhile."))
        if year := getattr(request, "year", None):
            return redirect("operator:year", year.operator.slug, year.year)
        if operator := getattr(request, "operator", None):
            return redirect("operator:home", operator.slug)
        return redirect("start")
