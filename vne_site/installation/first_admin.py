"""The link by which a new site gets its first admin and operator."""

import secrets

from django.db import transaction
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from vne_site.accounts.models import Membership, Operator, Role, User
from vne_site.installation.keys import installation
from vne_site.installation.models import Installation


class Closed(Exception):
    """The link is wrong, or has been used."""


def _token(nonce: str) -> str:
    """Derive the link's token from the secret key: all machines agree on it, and the database does not hold it."""
    return salted_hmac("vne.first-admin", nonce, algorithm="sha256").hexdigest()[:40]


def _has_admin() -> bool:
    return User.objects.filter(is_superuser=True).exists()


def open_link() -> str | None:
    """Return the link's path while the site has no admin, and None after that."""
    installation()
    with transaction.atomic():
        row = Installation.objects.select_for_update().get()
        row.setup_nonce = "" if _has_admin() else row.setup_nonce or secrets.token_hex(32)
        row.save(update_fields=["setup_nonce"])
    return reverse("first-admin", args=[_token(row.setup_nonce)]) if row.setup_nonce else None


def is_open(token: str) -> bool:
    nonce = Installation.objects.values_list("setup_nonce", flat=True).first()
    return bool(nonce and constant_time_compare(token, _token(nonce)) and not _has_admin())


@transaction.atomic
def create(token: str, email: str, password: str, name: str, slug: str) -> User:
    """Create the first admin and operator. A second request waits for the row, and then finds the link closed."""
    Installation.objects.select_for_update().first()
    if not is_open(token):
        raise Closed
    Installation.objects.update(setup_nonce="")
    user = User.objects.create_superuser(email, password)
    Membership.objects.create(operator=Operator.objects.create(name=name, slug=slug), user=user, role=Role.ADMIN)
    return user
