"""`vne worker`: the background jobs, apart from the web server."""

import signal
import sys
from argparse import ArgumentTypeError
from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

from calculations.management import startup
from calculations.management.working import Worker
from calculations.operations.jobs.leases import TERM


def _seconds(text: str) -> timedelta:
    if not text.isdecimal() or not 1 <= int(text) <= 3600:
        raise ArgumentTypeError(f"“{text}” is not a number of seconds from 1 to 3600")
    return timedelta(seconds=int(text))


class Command(BaseCommand):
    help = "Read uploads, work out years, issue statements and send notices. Several workers can share a database."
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
        with suppress(KeyboardInterrupt), startup.ready(self.stdout):
            try:
                self._work(worker, options["until_idle"])
            finally:
                worker.stop()

    def _work(self, worker: Worker, until_idle: bool) -> None:
        if until_idle:
            worker.run_until_idle()
            return
        if not settings.SITE_URL:
            self.stderr.write(
                "VNE_SITE_URL is not set, so this worker sends no e-mails: their links would lead nowhere. "
                "Set it to the site's address, such as https://vne.example.org."
            )
        self.stdout.write("Waiting for jobs.")
        self.stdout.flush()
        worker.run()
