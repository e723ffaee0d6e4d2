"""`vne read_plants`: what the product reads in a plant register."""

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Refusal
from calculations.engine.plants import Plant
from calculations.formats.registers import FIELD_LABELS, Register, read_register
from calculations.formats.registers.cells import written
from calculations.formats.registers.columns import COLUMN_OF
from calculations.formats.registers.notation import DATE_ORDER, DECIMAL_MARK
from calculations.formats.sources import Source
from calculations.management.base import FileCommand

_OPTIONS = {DECIMAL_MARK.key: "--decimal", DATE_ORDER.key: "--date-order"}
_WORDS = ("id", "name", "level", "source", "commissioned", "metering", "election", "funding")
_FIGURES = ("capacity_kw", "energy_kwh", "power_at_peak_kw")


class Command(FileCommand):
    help = "Show what is read in a plant register: a CSV file, a workbook, or an export of the Marktstammdatenregister."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument(
            "--decimal", choices=list(dict(DECIMAL_MARK.options)), metavar=",|.", help="the decimal mark"
        )
        parser.add_argument("--date-order", choices=list(dict(DATE_ORDER.options)), help="how 01/02/2020 is meant")

    def run(self, options: dict[str, Any]) -> None:
        answers = {key: options[key] for key in _OPTIONS if options[key]}
        register = read_register(Source.of_path(options["file"]), answers)
        if unanswered := [each.unanswered(_OPTIONS[each.key]) for each in register.questions if each.key in _OPTIONS]:
            raise Refusal(unanswered)
        if self.json:
            self.print_json(
                {
                    "plants": {plant.id: _facts(plant) for plant in register.plants},
                    "skipped": [vars(skipped) for skipped in register.skipped],
                    "findings": register.findings,
                }
            )
        else:
            self._print_tables(register)

    def _print_tables(self, register: Register) -> None:
        shown = [field for field in (*_WORDS, *_FIGURES) if field in register.fields]
        self.table(
            [COLUMN_OF[field].title for field in shown],
            ([written(getattr(plant, field)) for field in shown] for plant in register.plants),
            left=len(register.fields.intersection(_WORDS)),
        )
        incomplete = [(plant.id, joined(plant.missing_facts)) for plant in register.plants if plant.missing_facts]
        self.table([Text("Incomplete", "Unvollständig"), Text("Not paid without", "Keine Zahlung ohne")], incomplete, 2)
        skipped = [(each.id, each.reason) for each in register.skipped]
        self.table([Text("Skipped", "Übergangen"), Text("Reason", "Grund")], skipped, 2)
        self.report(register.findings)
        self.say(
            Text(
                "Plants read: {read}, of which incomplete: {incomplete}. Skipped: {skipped}.",
                "Gelesene Anlagen: {read}, davon unvollständig: {incomplete}. Übergangen: {skipped}.",
                read=len(register.plants),
                incomplete=len(incomplete),
                skipped=len(skipped),
            )
        )


def _facts(plant: Plant) -> dict[str, object]:
    facts = {field: getattr(plant, field) for field in FIELD_LABELS if field != "id"}
    missing = plant.missing_facts
    return facts | {"volatile": plant.volatile, "incomplete": bool(missing), "missing": missing}
