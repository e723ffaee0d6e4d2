"""Settings."""

INSTALLED_APPS = ["calculations"]
USE_TZ = True
