"""`vne demo`: a filled site in a data folder of its own, on this machine only."""

import shutil
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.management.base import BaseCommand, CommandParser
from django.db import connections

from calculations.management import serving, startup
from calculations.management.working import Worker, do_chores
from vne_site.installation import locks


class Command(BaseCommand):
    help = "Serve a demo with made-up data. Anyone who can reach it can sign in, so it listens on loopback only."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=serving.port, default=8000)
        parser.add_argument("--reset", action="store_true", help="throw away the demo's data and make it anew")

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.DEMO:
            raise CommandError("Start the demo as `vne demo`, so that it gets its own data folder.")
        server = serving.listen("127.0.0.1", options["port"])
        settings.SITE_URL = serving.address(server).rstrip("/")
        filled = settings.DATA_DIR / "filled"
        if options["reset"] or not filled.exists():
            self._empty(filled)
        with startup.ready(self.stdout):
            if not filled.exists():
                self._fill()
                filled.touch()
            self._tell(f"The demo is at {serving.address(server)} (Ctrl+C ends it)")
            serving.run(server)

    def _fill(self) -> None:
        from calculations.demo.filling import fill

        self._tell(f"Making the demo's data in {settings.DATA_DIR}")
        with redirect_stdout(StringIO()):  # The e-mails of its made-up past would bury the address.
            work = Worker().run_until_idle
            fill(work, lambda step: self._tell(f"  {step}"))
            work()
            do_chores()

    def _tell(self, words: str) -> None:
        self.stdout.write(words)
        self.stdout.flush()

    def _empty(self, filled: Path) -> None:
        """Delete the demo's data, including what an interrupted first start left behind."""
        connections.close_all()
        try:
            with locks.stopped():
                for file in [filled, *settings.DATA_DIR.glob("*.sqlite3*")]:
                    file.unlink(missing_ok=True)
                shutil.rmtree(settings.MEDIA_ROOT, ignore_errors=True)
        except locks.Busy:
            raise CommandError(f"Another demo is running on {settings.DATA_DIR}. End that one first.") from None
