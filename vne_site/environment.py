"""Reads and checks the environment that the site starts in. Each error says how to repair it."""

import os
import sqlite3
from contextlib import closing
from importlib.util import find_spec
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import Any
from urllib.parse import SplitResult, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured
from django.core.mail.message import sanitize_address

_PRIVATE = "127.0.0.0/8,::1,10.0.0.0/8,172.16.0.0/12,192.168.0.0/16,fc00::/7"


def site_url(text: str) -> SplitResult:
    try:
        url = urlsplit(text.strip().lower().rstrip("/"))
        if url.port == {"http": 80, "https": 443}.get(url.scheme, 0):  # a browser's Origin leaves it out
            url = url._replace(netloc=url.netloc.rpartition(":")[0])
        if not text or (url.scheme in ("http", "https") and url.hostname and not any([url.username, *url[2:]])):
            return url._replace(netloc=url.netloc.encode("idna").decode())
    except ValueError:
        pass
    raise ImproperlyConfigured(f"VNE_SITE_URL is “{text}”. Write it like https://vne.example.org, without a path.")


def whole_number(name: str, default: int, least: int) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal() or int(text) < least:
        raise ImproperlyConfigured(f"{name} is “{text}”. It must be a whole number, at least {least}.")
    return int(text)


def proxies() -> list[IPv4Network | IPv6Network]:
    try:
        return [ip_network(text.strip()) for text in (os.environ.get("VNE_PROXIES") or _PRIVATE).split(",")]
    except ValueError as error:
        raise ImproperlyConfigured(f"VNE_PROXIES: {error}. Write it like 10.0.0.5,192.0.2.0/24.") from None


def database(url: str) -> dict[str, Any]:
    """Read DATABASE_URL. Errors leave the address out, as it holds a password."""
    example = "Write it like postgres://user:password@host:5432/vne, with special characters percent-encoded."
    try:
        found: dict[str, Any] = environ.Env.db_url_config(url)
    except ValueError:
        raise ImproperlyConfigured(f"DATABASE_URL cannot be read. {example}") from None
    engine = found.get("ENGINE", "").rpartition(".")[2]
    if engine not in ("postgresql", "sqlite3"):
        raise ImproperlyConfigured(f"DATABASE_URL names neither PostgreSQL nor SQLite. {example}")
    if engine == "sqlite3" and found["NAME"] == ":memory:":
        raise ImproperlyConfigured("DATABASE_URL names no database, so nothing would be kept. Unset it for SQLite.")
    if engine == "postgresql" and not find_spec("psycopg"):
        raise ImproperlyConfigured('PostgreSQL needs its driver. In the source folder, run: pip install ".[postgres]"')
    return found


def check_sqlite() -> None:
    """Django accepts 3.31, but `bulk_create` returns the keys of its rows only from 3.35. JSON is optional to 3.37."""
    try:
        with closing(sqlite3.connect(":memory:")) as trial:
            trial.execute("SELECT json('{}')")
        if sqlite3.sqlite_version_info >= (3, 35):
            return
    except sqlite3.OperationalError:
        pass
    raise ImproperlyConfigured(
        f"vne needs SQLite 3.35 or newer with its JSON functions, and this Python has SQLite {sqlite3.sqlite_version}. "
        "Update the system's SQLite library, install a Python that brings a newer one, or set DATABASE_URL to "
        "a PostgreSQL database."
    )


def secret_keys(of_the_folder: str) -> list[str]:
    """The secret key, and after it those that it takes over from."""
    key, old = (_secret(name) for name in ("VNE_SECRET_KEY", "VNE_OLD_SECRET_KEY"))
    ignored = key.startswith("$")  # up to 0.2.0, which then ran on the folder's key
    return [key or of_the_folder, *([old] if old else []), *([of_the_folder] if ignored else [])]


def _secret(name: str) -> str:
    """django-environ takes "$abc" for the name of another variable, and finds nothing."""
    return str(environ.Env().str(name, "") or os.environ.get(name, ""))


def mail_server(url: str) -> dict[str, Any]:
    """Read EMAIL_URL. Errors leave the address out, as it holds a password."""
    try:
        found: dict[str, Any] = environ.Env.email_url_config(url or "consolemail://")
    except (ValueError, ImproperlyConfigured):
        raise ImproperlyConfigured(
            "EMAIL_URL cannot be read. Write it like smtp+tls://user:password@host:587, with special characters "
            "percent-encoded."
        ) from None
    if not f"{found['EMAIL_HOST_USER']}{found['EMAIL_HOST_PASSWORD']}".isascii():  # smtplib cannot send these
        raise ImproperlyConfigured(
            "EMAIL_URL has a user or a password with a character outside ASCII, such as ä, ß or §, with which vne "
            "cannot sign in to a mail server. Give the mail account a password without one. Write a % as %25."
        )
    return found


def sender(text: str) -> str:
    """Check VNE_FROM_EMAIL. A bad sender would fail every e-mail as if the recipient were at fault."""
    try:
        sanitize_address(text, "utf-8")
    except ValueError:
        raise ImproperlyConfigured(
            f'VNE_FROM_EMAIL is “{text}”. Write it like vne@example.org, or like "Name" <vne@example.org>.'
        ) from None
    return text
