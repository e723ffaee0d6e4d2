"""The `vne` command: Django's command line under the product's name."""

import gc
import io
import os
import sys
from importlib import import_module

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, load_command_class

from vne_site.data_folder import data_folder, prepare

FILE_COMMANDS = ("derive", "pay", "audit_sheet", "read_series", "read_plants")
"""The commands that need no database and leave nothing behind. They run without starting the site."""
_ASKING = {"help", "version", "--help", "-h", "--version"}


def main() -> None:
    arguments = ["vne", *sys.argv[1:]]
    command = arguments[1] if len(arguments) > 1 else "help"
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no command needs its threads, which spin as numpy loads
    try:
        (_run_on_files if command in FILE_COMMANDS else _run_on_site)(command, arguments)
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    gc.freeze()  # else the interpreter searches everything for cycles once more as it ends


def _run_on_files(command: str, arguments: list[str]) -> None:
    os.environ.pop("DJANGO_SETTINGS_MODULE", None)
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")  # virtual machines are slow to provide fresh huge pages
    gc.set_threshold(100_000)  # the run is short, and makes many objects but hardly a cycle
    load_command_class("calculations", command).run_from_argv(arguments)


def _run_on_site(command: str, arguments: list[str]) -> None:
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
        if not any(argument.startswith(("--settings", "--pythonpath")) for argument in arguments):
            _load(pages=command in ("serve", "demo", "migrate", "check"))
    execute_from_command_line(arguments)


def _load(pages: bool) -> None:
    """Import the site with the garbage collector off, and freeze the modules: they stay, so it need not search them."""
    gc.disable()
    django.setup()
    if pages:
        import_module("vne_site.urls")
    gc.freeze()
    gc.enable()
