from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from django.http import HttpRequest
from django.urls import reverse

from vne_site.accounts.models import User


class ClosedAdapter(DefaultAccountAdapter):
    """Accounts are made by admins alone."""

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False


def password_path(user: User) -> str:
    """Where a user sets their password. The link expires, and works once."""
    key = default_token_generator.make_token(user)
    return reverse("account_reset_password_from_key", kwargs={"uidb36": user_pk_to_url_str(user), "key": key})
