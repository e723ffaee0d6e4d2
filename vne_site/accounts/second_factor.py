"""Who has a second factor, what a session has proved, and a guard for the view that asks for the code."""

import time
from collections.abc import Callable
from functools import wraps
from typing import Any

from allauth.mfa.models import Authenticator
from allauth.mfa.signals import authenticator_added, authenticator_used
from django.contrib.auth.signals import user_logged_in
from django.db.models import Exists, OuterRef
from django.dispatch import receiver
from django.http import HttpRequest
from django.shortcuts import redirect

_PROVED, _WHEN = "second_factor", "proved_at"
_FRESH_SECONDS = 300


def app_of(user: Any) -> int | None:
    """Identifies the user's authenticator app. One that is set up anew is another."""
    apps = Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP)
    found: int | None = apps.values_list("pk", flat=True).first()
    return found


def has_app(user: str) -> Exists:
    """A subquery for whether the user in the field `user` has an authenticator app."""
    return Exists(Authenticator.objects.filter(user=OuterRef(user), type=Authenticator.Type.TOTP))


def is_proved(request: HttpRequest) -> bool:
    """Whether this session has shown a code from the user's present app. An older one may predate that app."""
    app = app_of(request.user)
    return app is not None and request.session.get(_PROVED) == app


def is_fresh(request: HttpRequest) -> bool:
    """Whether the user has shown all that they sign in with in the last five minutes."""
    recent = time.time() - request.session.get(_WHEN, 0) < _FRESH_SECONDS
    return bool(recent and app_of(request.user) in (None, request.session.get(_PROVED)))


def code_required(view: Callable[..., Any]) -> Callable[..., Any]:
    """allauth takes a form without the field `code` for a security key's, which this site does not offer."""

    @wraps(view)
    def checked(request: HttpRequest) -> Any:
        return redirect(request.path) if request.method == "POST" and "code" not in request.POST else view(request)

    return checked


@receiver([authenticator_added, authenticator_used])
def _note_proof(request: HttpRequest, user: Any, **kwargs: Any) -> None:
    request.session.update({_PROVED: app_of(user), _WHEN: time.time()})


@receiver(user_logged_in)
def _note_sign_in(request: HttpRequest, **kwargs: Any) -> None:
    request.session[_WHEN] = time.time()
