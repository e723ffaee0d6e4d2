"""`vne backup`: all of a site's data in one file."""

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from calculations.engine.basics.texts import Text
from calculations.management.backups import BackupCommand, plainly
from calculations.operations.backups import back_up


class Command(BackupCommand):
    help = "Write the database and the uploads into one file. The site may keep running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="such as vne-backup.zip")
        parser.add_argument("--replace", action="store_true", help="overwrite the file if it exists")

    def run(self, options: dict[str, Any]) -> None:
        with plainly(Text("No backup was written", "Es wurde keine Sicherung geschrieben")):
            manifest, findings = back_up(options["file"], timezone.now(), replace=options["replace"])
        self.tell(Text("Wrote", "Gesichert in"), options["file"], manifest, findings)
