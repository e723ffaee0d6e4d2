"""`vne worker`: the background jobs, apart from the web server."""

import signal
import sys
import time
from argparse import ArgumentTypeError
from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from calculations.management.working import Worker
from calculations.operations.leases import TERM


def _seconds(text: str) -> timedelta:
    if not text.isdecimal() or not 1 <= int(text) <= 3600:
        raise ArgumentTypeError(f"“{text}” is not a number of seconds from 1 to 3600")
    return timedelta(seconds=int(text))


def _migrated() -> bool:
    try:
        executor = MigrationExecutor(connection)
    except OperationalError as error:
        raise CommandError(f"Cannot reach the database: {error}") from None
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


class Command(BaseCommand):
    help = "Run imports, calculations and settlements, and send notices. Any number of workers can share a database."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--lease",
            type=_seconds,
            default=TERM,
            metavar="SECONDS",
            help=f"how long this worker may be silent before another takes its job up (default: {TERM.seconds})",
        )
        parser.add_argument("--until-idle", action="store_true", help="run the jobs that are waiting, then end")

    def handle(self, *args: Any, **options: Any) -> None:
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        worker = Worker(options["lease"])
        with suppress(KeyboardInterrupt):
            try:
                self._work(worker, options["until_idle"])
            finally:
                worker.stop()

    def _work(self, worker: Worker, until_idle: bool) -> None:
        if not _migrated():
            if until_idle:
                raise CommandError("The database is not migrated. Run `vne migrate` first.")
            self._tell("Waiting for the database to be migrated, by `vne serve` or `vne migrate`.")
            while not _migrated():
                time.sleep(2)
        if until_idle:
            worker.run_until_idle()
            return
        if not settings.SITE_URL:
            self.stderr.write(
                "VNE_SITE_URL is not set, so this worker sends no notices by e-mail: their links would lead nowhere. "
                "Set it to the site's address, such as https://vne.example.org."
            )
        self._tell("Waiting for jobs.")
        worker.run()

    def _tell(self, words: str) -> None:
        self.stdout.write(words)
        self.stdout.flush()
