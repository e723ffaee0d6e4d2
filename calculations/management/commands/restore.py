"""`vne restore`: a site from its backup, on either database."""

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from calculations.engine.basics.texts import Text
from calculations.formats.sources import Source
from calculations.management.backups import BackupCommand, plainly
from calculations.operations.backups import check, restore


class Command(BackupCommand):
    help = "Bring back a site from a file of vne backup, on SQLite or PostgreSQL. Stop the site first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        how = parser.add_mutually_exclusive_group()
        how.add_argument("--replace", action="store_true", help="give up all the data that the site holds now")
        how.add_argument("--check", action="store_true", help="only check the file")

    def run(self, options: dict[str, Any]) -> None:
        source = Source.of_path(options["file"])
        with plainly(Text("Nothing was restored", "Es wurde nichts wiederhergestellt")):
            if options["check"]:
                outcome, manifest = Text("Found no fault in", "Ohne Fehler ist"), check(source)
            else:
                outcome = Text("Restored", "Wiederhergestellt aus")
                manifest = restore(source, replace=options["replace"])
        self.tell(outcome, options["file"], manifest)
