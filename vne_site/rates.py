"""How often one client may do what. Each default leaves room for an office behind one address."""

import re
from dataclasses import dataclass

from django.core.exceptions import ImproperlyConfigured

DEFAULTS = {
    "calculator": "1200/m",
    "download": "600/m",
    "meter_file": "60/10m",
    "form": "120/10m",
    "upload": "300/10m",
    "api": "1200/m",
    "sign_in": "120/m",
    "failed_sign_in": "30/m",
    "wrong_password": "5/5m",
    "password_reset": "30/10m",
    "reset_mail": "3/10m",
}
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


@dataclass(frozen=True)
class Rate:
    most: int
    seconds: int


def read_rates(changes: str) -> dict[str, Rate | None]:
    """`changes` is `off`, or a list like `calculator=100/m,upload=20/10m,api=off`."""
    if changes.strip() == "off":
        return dict.fromkeys(DEFAULTS)
    texts = dict(DEFAULTS)
    for change in filter(None, changes.replace(" ", "").split(",")):
        name, _, texts[name] = change.partition("=")
        if name not in DEFAULTS:
            raise ImproperlyConfigured(f"VNE_RATE_LIMITS names “{name}”. The limits are: {', '.join(DEFAULTS)}.")
    return {name: _rate(name, text) for name, text in texts.items()}


def _rate(name: str, text: str) -> Rate | None:
    if text == "off":
        return None
    if not (found := re.fullmatch(r"([1-9][0-9]*)/([1-9][0-9]*)?([smhd])", text)):
        raise ImproperlyConfigured(f"VNE_RATE_LIMITS gives {name} as “{text}”. Write it like 100/m, 20/10m or off.")
    return Rate(int(found[1]), int(found[2] or 1) * _SECONDS[found[3]])


def for_allauth(rates: dict[str, Rate | None]) -> dict[str, str]:
    """allauth counts the account pages itself: by address (`ip`), or by the account that is tried (`key`)."""

    def spelt(**per: str) -> str:
        return ",".join(f"{rate.most}/{rate.seconds}s/{by}" for by, name in per.items() if (rate := rates[name]))

    return {
        "login": spelt(ip="sign_in"),
        "login_failed": spelt(ip="failed_sign_in", key="wrong_password"),
        "reset_password": spelt(ip="password_reset", key="reset_mail"),
        "reset_password_from_key": spelt(ip="password_reset"),
    }
