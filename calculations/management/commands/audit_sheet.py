"""`vne audit_sheet`: checks a sheet against itself."""

import sys
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from calculations.engine.audit import audit, verdict
from calculations.engine.basics.texts import Text, joined
from calculations.formats.sheet_files import read_sheet
from calculations.formats.sources import Source
from calculations.formats.stored.results import heading
from calculations.management.base import FileCommand

_VERDICTS = {"ok": Text("ok", "in Ordnung"), "note": Text("note", "Hinweis"), "error": Text("error", "Fehler")}
_WARNED = Text("warning", "Warnung")


class Command(FileCommand):
    help = "Check that a sheet's figures fit each other. Exits with 1 if it finds an error."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("sheet", type=Path, help="a sheet as TOML")

    def run(self, options: dict[str, Any]) -> None:
        sheet = read_sheet(Source.of_path(options["sheet"]))
        found = audit(sheet)
        verdicts = {level: verdict(findings) for level, findings in found.items()}
        if self.json:
            self.print_json(
                {"levels": {level: {"status": verdicts[level], "findings": found[level]} for level in found}}
            )
        else:
            self.say(joined([heading(sheet), "\n\n"], ""))
            rows = (
                [level, _WARNED if status == "ok" and found[level] else _VERDICTS[status]]
                for level, status in verdicts.items()
            )
            self.table([Text("Level", "Ebene"), Text("Result", "Ergebnis")], rows, left=2)
            self.report(finding for findings in found.values() for finding in findings)
        if "error" in verdicts.values():
            sys.exit(1)
