"""The `vne` command: Django's command line under the product's name."""

import gc
import io
import os
import sys

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, load_command_class

from vne_site.data_folder import data_folder, prepare

FILE_COMMANDS = ("derive", "pay", "audit_sheet", "read_series", "read_plants")
"""These need no database and leave nothing behind, so they run without starting the site."""
_ASKING = {"help", "version", "--help", "-h", "--version"}


def main() -> None:
    arguments = ["vne", *sys.argv[1:]]
    command = arguments[1] if len(arguments) > 1 else "help"
    if command in FILE_COMMANDS:
        os.environ.pop("DJANGO_SETTINGS_MODULE", None)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no command needs its threads, which spin as numpy loads
        gc.set_threshold(100_000)  # the run is short, and makes many objects but hardly a cycle
        load_command_class("calculations", command).run_from_argv(arguments)
        gc.freeze()  # else the interpreter searches everything for cycles once more as it ends
        return
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a printed e-mail may hold what Windows' code page lacks
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "vne_site.settings")
    if command == "demo":
        os.environ.update(VNE_DEMO="1", DJANGO_SETTINGS_MODULE="vne_site.settings")
    elif command in ("serve", "worker"):
        os.environ.pop("VNE_DEMO", None)
    if _ASKING.isdisjoint([command, *arguments]):
        try:
            prepare(data_folder())
        except OSError as error:
            sys.exit(f"Cannot use the data folder {data_folder()}: {error.strerror}. Set VNE_DATA_DIR to another.")
    try:
        execute_from_command_line(arguments)
    except ImproperlyConfigured as error:
        sys.exit(str(error))
