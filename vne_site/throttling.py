"""Counts requests against the rates of `rates.py`, in the cache that all processes share."""

import threading
import time
from contextlib import suppress
from ipaddress import IPv6Address, ip_address, ip_network
from math import ceil

from django.conf import settings
from django.core.cache import cache
from django.db import OperationalError
from django.http import HttpRequest

_counting = threading.Lock()


def seconds_to_wait(request: HttpRequest, name: str, client: str = "") -> int:
    """Count a request against the rate `name`; 0 lets it through.

    It counts for `client` if given, else for the signed-in user, else for the address. Two processes that count at
    the same instant may count once, so this bounds load; it is no guard for a secret.
    """
    rate = settings.RATE_LIMITS[name]
    if rate is None:
        return 0
    window, passed = divmod(time.time(), rate.seconds)
    key = f"rate:{name}:{client or _client(request)}:{window:.0f}"
    with _counting, suppress(OperationalError):  # even `get` may write, and a full disk must not stop readers
        count = cache.get(key, 0)
        if count >= rate.most:
            return ceil(rate.seconds - passed)
        cache.set(key, count + 1, rate.seconds)
    return 0


def _client(request: HttpRequest) -> str:
    if request.user.is_authenticated:
        return f"user-{request.user.pk}"
    return address_of(request)


def address_of(request: HttpRequest) -> str:
    try:
        address = ip_address(request.META.get("REMOTE_ADDR", ""))
    except ValueError:
        return "unknown"
    if isinstance(address, IPv6Address):  # one connection has a whole /64
        return str(address.ipv4_mapped or ip_network((address, 64), strict=False))
    return str(address)
