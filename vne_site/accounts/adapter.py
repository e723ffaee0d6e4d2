"""How allauth behaves here."""

from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from allauth.mfa.adapter import DefaultMFAAdapter
from django.conf import settings
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from calculations.formats.addresses import normal_address
from vne_site.accounts import second_factor
from vne_site.accounts.models import User
from vne_site.installation import keys


class ClosedAdapter(DefaultAccountAdapter):
    """Accounts are made by admins alone."""

    # allauth's German says "du".
    error_messages = DefaultAccountAdapter.error_messages | {
        "email_password_mismatch": _("The e-mail address or the password is wrong."),
        "enter_current_password": _("This is not your current password."),
        "too_many_login_attempts": _("Too many attempts have failed. Please wait a few minutes."),
        "rate_limited": _("Too many attempts have failed. Please wait a few minutes."),
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def authenticate(self, request: HttpRequest, **credentials: Any) -> Any:
        if "email" in credentials:
            credentials["email"] = normal_address(credentials["email"])
        return super().authenticate(request, **credentials)

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """allauth's own key holds the request's Host, so each port named there would get five tries more."""
        return normal_address(credentials.get("email", ""))

    def is_reauthentication_required(self, *, app: str, **kwargs: Any) -> bool:
        """The demo's accounts have no password to ask for."""
        if settings.DEMO or second_factor.is_fresh(self.request):
            return False
        return bool(super().is_reauthentication_required(app=app, **kwargs))

    def get_reauthentication_methods(self, user: User) -> list[dict[str, Any]]:
        """Once there is a second factor, the password alone neither removes it nor shows its recovery codes."""
        methods: list[dict[str, Any]] = super().get_reauthentication_methods(user)
        return [method for method in methods if method["id"].startswith("mfa")] or methods


class SecondFactorAdapter(DefaultMFAAdapter):
    error_messages = DefaultMFAAdapter.error_messages | {
        "incorrect_code": _("This code is wrong, has expired or has been used. Try the app's next one."),
    }

    def get_totp_issuer(self) -> str:
        host = urlsplit(settings.SITE_URL).hostname
        return f"vne ({host})" if host and ":" not in host else "vne"

    def encrypt(self, text: str) -> str:
        return keys.encrypt(text)

    def decrypt(self, encrypted_text: str) -> str:
        return keys.decrypt(encrypted_text)
