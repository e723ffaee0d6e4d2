"""Encrypts the secrets of the second factors, so that a copy of the database alone yields none.

Their key lies in the database, wrapped by the secret key. A new secret key, or a restore on another site, so changes
one row; and a process that cannot unwrap it knows that it has another secret key than the rest of the site.
"""

from base64 import urlsafe_b64encode

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.utils.crypto import salted_hmac

from vne_site.installation.models import Installation


class OtherSecretKey(Exception):
    """The database was set up with a secret key that this process does not have."""


def _wrapper() -> MultiFernet:
    secrets = [settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS]
    digests = (salted_hmac("vne.second-factors", "1", secret, algorithm="sha256").digest() for secret in secrets)
    return MultiFernet([Fernet(urlsafe_b64encode(digest)) for digest in digests])


def installation() -> Installation:
    wrapped = _wrapper().encrypt(Fernet.generate_key()).decode()
    return Installation.objects.get_or_create(pk=1, defaults={"wrapped_key": wrapped})[0]


def export_key() -> str:
    """Return the unwrapped key of the second factors. A backup carries it, to be restored under any secret key."""
    try:
        return _wrapper().decrypt(installation().wrapped_key).decode()
    except InvalidToken:
        raise OtherSecretKey from None


def import_key(key: str) -> None:
    """Make `key` the site's, wrapped by this process's secret key."""
    Installation.objects.update_or_create(pk=1, defaults={"wrapped_key": _wrapper().encrypt(key.encode()).decode()})


def renew() -> None:
    """Give the site a new key for second factors. Whatever the old key encrypted is lost."""
    import_key(Fernet.generate_key().decode())


def encrypt(text: str) -> str:
    """Encrypt the text as a Fernet token, whose first byte is its version."""
    return Fernet(export_key()).encrypt(text.encode()).decode()


def decrypt(token: str) -> str:
    return Fernet(export_key()).decrypt(token).decode()
