"""The `vne` command: Django's command line under the product's name."""

import os
import sys

from django.core.management import execute_from_command_line


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "vne_site.settings")
    execute_from_command_line(["vne", *sys.argv[1:]])
