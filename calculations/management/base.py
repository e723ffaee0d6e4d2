"""What the commands that work on files share: no database, a language, JSON, and plain refusals."""

import io
import os
import sys
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

from django.core.management.base import BaseCommand, CommandParser

from calculations.engine.basics.texts import LANGUAGES, Text, spell
from calculations.engine.findings import Finding, Refusal, Severity
from calculations.formats.stored.json_data import in_language, to_data
from calculations.management.json_output import json_pieces
from calculations.management.text_tables import text_table

BAD_INPUT = 2

_SEVERITIES = {
    Severity.NOTE: Text("Note", "Hinweis"),
    Severity.WARNING: Text("Warning", "Warnung"),
    Severity.ERROR: Text("Error", "Fehler"),
}


class FileCommand(BaseCommand):
    """Subclasses implement `run`, and print with `print_json` if `self.json` is set, else with `say` and `table`."""

    requires_system_checks = []
    suppressed_base_arguments = {
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
        "--version",
    }

    def run_from_argv(self, argv: list[str]) -> None:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="replace")  # whatever the locale, "€" must print
        super().run_from_argv(argv)

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        locale = os.environ.get("LC_ALL") or os.environ.get("LC_MESSAGES") or os.environ.get("LANG", "")
        parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
        parser.add_argument(
            "--language",
            choices=LANGUAGES,
            default="de" if locale.startswith("de") else "en",
            help="the language of texts and tables; by default German on a German system",
        )
        parser.error = self._refuse  # type: ignore[method-assign]  # argparse would print its usage text
        return parser

    def handle(self, *args: Any, **options: Any) -> None:
        self.language: str = options["language"]
        self.json: bool = options["json"]
        try:
            self.run(options)
        except Refusal as refusal:
            self._refuse(refusal.spell(self.language))

    def run(self, options: dict[str, Any]) -> None:
        raise NotImplementedError

    def _refuse(self, message: str) -> NoReturn:
        self.stderr.write(message)
        sys.exit(BAD_INPUT)

    def print_json(self, value: object) -> None:
        self.print_data(in_language(to_data(value), self.language))

    def print_data(self, data: object) -> None:
        """Print plain JSON data. An iterator of keys and values is an object, and is printed as it is read."""
        for piece in json_pieces(data):
            self.stdout.write(piece, ending="")
        self.stdout.write()

    def say(self, value: object = "") -> None:
        self.stdout.write(spell(value, self.language))

    def table(self, headers: Sequence[object], rows: Iterable[Sequence[object]], left: int = 1) -> None:
        """Print a table whose first `left` columns are words, and whose others are figures."""
        if cells := list(map(self.cells, rows)):
            self.say(text_table(self.cells(headers), cells, left) + "\n\n")

    def cells(self, row: Sequence[object]) -> list[str]:
        return ["" if cell is None else spell(cell, self.language) for cell in row]

    def report(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            self.say(f"{_SEVERITIES[finding.severity].spell(self.language)}: {finding.spell(self.language)}")
