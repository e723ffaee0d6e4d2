"""Settings. What a deployment changes comes from the environment; docs/running.md lists it."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import environ
from django.http.request import split_domain_port

from vne_site import environment
from vne_site.data_folder import data_folder, is_demo, secret_key
from vne_site.rates import for_allauth, read_rates

env = environ.Env()
PACKAGE = Path(__file__).resolve().parent
# A wheel has docs/, templates/ and static/ inside this package; a checkout has them beside it.
ASSETS = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent

DEMO = is_demo()
DATA_DIR = data_folder()
SECRET_KEY, *SECRET_KEY_FALLBACKS = [secret_key(DATA_DIR)] if DEMO else environment.secret_keys(secret_key(DATA_DIR))
DEBUG = False
THREADS = environment.whole_number("VNE_THREADS", 6, least=1)

_url = environment.site_url("" if DEMO else env.str("VNE_SITE_URL", ""))
SITE_URL = _url.geturl()
"""What links in e-mails start with. Without it, `serve` and `demo` put in the address that they listen on."""
HOSTS = [] if DEMO else [host.strip() for host in env.list("VNE_HOSTS", default=[])]
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *HOSTS, *filter(None, [split_domain_port(_url.netloc)[0]])]
CSRF_TRUSTED_ORIGINS = [SITE_URL] if SITE_URL else []

# vne itself speaks plain HTTP, so an https address means that a proxy stands in front.
HTTPS = _url.scheme == "https"
PROXY_COUNT = environment.whole_number("VNE_PROXY_COUNT", int(HTTPS), least=int(HTTPS))
PROXIES = environment.proxies()
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if PROXY_COUNT else None
SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = HTTPS
SECURE_SSL_HOST = _url.netloc or None
SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
SECURE_HSTS_SECONDS = 365 * 86400 if HTTPS else 0
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = HTTPS
CSRF_COOKIE_AGE = None  # like the other cookies, it ends with the browser
SESSION_EXPIRE_AT_BROWSER_CLOSE = True

INSTALLED_APPS = [
    "vne_site.accounts",
    "vne_site.installation",
    "calculations",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "bootstrap",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "django_tasks_db",
    "ninja",
]
MIDDLEWARE = [
    "vne_site.middleware.behind_proxy",
    "vne_site.middleware.head_without_body",
    "csp.middleware.CSPMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "vne_site.middleware.StaticFiles",
    "calculations.web.http.limits.BodyLimitMiddleware",
    "calculations.web.http.sendings.ActOnceMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "vne_site.long_numbers.LongNumberMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
]
ROOT_URLCONF = "vne_site.urls"
WSGI_APPLICATION = "vne_site.wsgi.application"

_sqlite = {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "vne.sqlite3"}
_database_url = "" if DEMO else env.str("DATABASE_URL", "")
_database: dict[str, Any] = environment.database(_database_url) if _database_url else _sqlite
if _database["ENGINE"] == _sqlite["ENGINE"]:
    environment.check_sqlite()
    # Pages keep reading while a job writes, and two writers queue instead of failing.
    _options = {"init_command": "PRAGMA journal_mode=WAL", "transaction_mode": "IMMEDIATE", "timeout": 60}
    DATABASES: dict[str, dict[str, Any]] = {
        "default": _database | {"OPTIONS": _options},
        "cache": _sqlite
        | {
            "NAME": DATA_DIR / "cache.sqlite3",
            "CONN_MAX_AGE": None,  # closing the last connection would wait for the disk
            "OPTIONS": _options | {"init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL"},
        },
    }
else:
    _options = {"connect_timeout": 10} | _database.get("OPTIONS", {})
    DATABASES = {"default": {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True} | _database | {"OPTIONS": _options}}
DATABASE_ROUTERS = ["vne_site.installation.cache.Router"]
CACHES = {
    "default": {
        "BACKEND": "vne_site.installation.cache.Cache",
        "LOCATION": "vne_cache",
    }
}
RATE_LIMITS = read_rates(env.str("VNE_RATE_LIMITS", ""))
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TASKS = {"default": {"BACKEND": "django_tasks_db.DatabaseBackend"}}

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["django.templatetags.i18n", "django.templatetags.static", "calculations.web.ui.tags"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "calculations.web.ui.context.navigation",
            ],
        },
    }
]
FORM_RENDERER = "calculations.web.ui.fields.Renderer"
DJANGO_TABLES2_TEMPLATE = "parts/table.html"

STATIC_URL = "/static/"
STATICFILES_DIRS: list[Path | tuple[str, Path]] = [ASSETS / "static"]
for _prefix, _package, _folder in [("plotly", "plotly", "package_data"), ("fira", "fontpkg_fira_sans", "files")]:
    if (_found := find_spec(_package)) and _found.origin:
        STATICFILES_DIRS.append((_prefix, Path(_found.origin).parent / _folder))
WHITENOISE_USE_FINDERS = True  # served from the installed packages, so there is nothing to collect

MEDIA_ROOT = DATA_DIR / "uploads"
DATA_UPLOAD_MAX_NUMBER_FILES = 500
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000
DATA_UPLOAD_MAX_MEMORY_SIZE = 20 * 2**20

LANGUAGE_CODE = "de"
LANGUAGES = [("de", "Deutsch"), ("en", "English")]
LOCALE_PATHS = [PACKAGE / "locale"]
TIME_ZONE = "Europe/Berlin"
USE_TZ = True

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "start"
ACCOUNT_ADAPTER = "vne_site.accounts.adapter.ClosedAdapter"
ACCOUNT_FORMS = {"reset_password": "calculations.web.public.password_reset.ResetForm"}
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"  # only an admin enters an address, and only its reader can set a password
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_LOGIN_ON_PASSWORD_RESET = True
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_RATE_LIMITS = for_allauth(RATE_LIMITS)
MFA_ADAPTER = "vne_site.accounts.adapter.SecondFactorAdapter"
MFA_ALLOW_UNVERIFIED_EMAIL = True  # nobody signs up, so nobody can take another's address
MFA_TOTP_TOLERANCE = 1  # a phone's clock may be half a minute off
if DEMO:  # cookies do not tell ports apart, and a real site may run on the same machine
    SESSION_COOKIE_NAME, CSRF_COOKIE_NAME = "demo_session", "demo_csrf"

globals().update(environment.mail_server("" if DEMO else env.str("EMAIL_URL", "")))
DEFAULT_FROM_EMAIL = environment.sender(env.str("VNE_FROM_EMAIL", "") or "vne@localhost")
EMAIL_TIMEOUT = 20

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],  # Bootstrap draws its form controls with inline SVG
        "style-src": [
            "'self'",
            # The two style elements of plotly.js: an empty one that it fills by script, and one for its maps.
            "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='",
            "'sha256-ji27qzEtxXZW+7dun6UwjHXJ18e6WAin1VvNtkzIE/o='",
        ],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "filters": {"brief": {"()": "vne_site.logs.BriefRefusals"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain", "filters": ["brief"]}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}
