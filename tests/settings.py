from vne_site.rates import read_rates
from vne_site.settings import *  # noqa: F403
from vne_site.settings import DATABASES

DEMO = False
TASKS = {"default": {"BACKEND": "django_tasks.backends.immediate.ImmediateBackend"}}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # else every test client lists all static files anew
SITE_URL = "http://testserver"
DATABASES = {"default": DATABASES["default"]}
CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
RATE_LIMITS = read_rates("off")  # the fixture `rates` turns them on
ACCOUNT_RATE_LIMITS = False
