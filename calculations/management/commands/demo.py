"""`vne demo`: a filled site in a data folder of its own, on this machine only."""

import shutil
from functools import partial
from typing import Any

from django.conf import settings
from django.core.management import CommandError, call_command
from django.core.management.base import BaseCommand, CommandParser
from django.db import connections

from calculations.management import serving


class Command(BaseCommand):
    help = "Serve a demo with made-up data. Anyone who can reach it can sign in, so it listens on loopback only."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=serving.port, default=8000)
        parser.add_argument("--reset", action="store_true", help="throw away the demo's data and make it anew")

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.DEMO:
            raise CommandError("Start the demo as `vne demo`, so that it gets its own data folder.")
        from calculations.demo.filling import fill

        server = serving.listen("127.0.0.1", options["port"])
        filled = settings.DATA_DIR / "filled"
        if options["reset"] or not filled.exists():
            self._tell(f"Making the demo's data in {settings.DATA_DIR}")
            filled.unlink(missing_ok=True)
            self._empty()
            call_command("migrate", verbosity=0, interactive=False)
            fill(partial(serving.work, until_idle=True), lambda step: self._tell(f"  {step}"))
            filled.touch()
        else:
            call_command("migrate", verbosity=0, interactive=False)
        self._tell(f"The demo is at {serving.address(server)} (Ctrl+C ends it)")
        serving.run(server)

    def _tell(self, words: str) -> None:
        self.stdout.write(words)
        self.stdout.flush()

    def _empty(self) -> None:
        """Also what an interrupted first start left."""
        connections.close_all()
        for file in settings.DATA_DIR.glob("vne.sqlite3*"):
            file.unlink()
        shutil.rmtree(settings.MEDIA_ROOT, ignore_errors=True)
