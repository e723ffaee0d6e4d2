"""`vne derive`: a year's factors, amounts and ledger."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from calculations.engine.derivation import Derivation, derive
from calculations.engine.exact import round_half_up
from calculations.engine.findings import Place, located
from calculations.engine.ledger import ledger_rows
from calculations.engine.levels import Level
from calculations.engine.quarters import Quarter, index_of
from calculations.engine.schemes import SCHEMES
from calculations.engine.steps import Symbol
from calculations.engine.symbols import KEY_FIGURES
from calculations.engine.texts import Text, joined
from calculations.formats.packages import open_year
from calculations.formats.results import AMOUNT_COLUMNS, amount_row, amounts_csv, feeder_data, levels_data
from calculations.formats.sheet_files import write_sheet
from calculations.management.base import FileCommand


class Command(FileCommand):
    help = "Derive a year's sheet from its data, settle every plant, and show the ledger."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path, help="a folder or ZIP with year.toml, plants.csv and series/")
        parser.add_argument("--scheme", choices=SCHEMES, help="in place of the scheme that year.toml names")
        parser.add_argument("--out", type=Path, metavar="DIR", help="write sheet.toml and amounts.csv there")

    def run(self, options: dict[str, Any]) -> None:
        with open_year(options["folder"]) as data, located(data.locate):
            year = replace(data.year, scheme=options["scheme"] or data.year.scheme)
            if year.typed_factors and year.scheme != data.year.scheme:
                message = Text(
                    "Typed factors cannot be turned into another scheme.",
                    "Eingegebene Faktoren lassen sich nicht in ein anderes Schema umrechnen.",
                )
                raise Place().refusal("scheme_fixed", message)
            derivation = derive(year, data.plants, data.meters)
        findings = [*data.findings, *derivation.findings]
        if options["out"]:
            self._write(options["out"], derivation)
        if self.json:
            self.print_json(
                {
                    "operator": year.operator,
                    "year": year.year,
                    "scheme": year.scheme,
                    "levels": levels_data(derivation),
                    "plants": {feeder.plant.id: feeder_data(feeder, amount) for feeder, amount in derivation.amounts()},
                    "findings": findings,
                }
            )
        else:
            self._show(derivation)
            self.report(findings)

    def _write(self, folder: Path, derivation: Derivation) -> None:
        files = {"sheet.toml": write_sheet(derivation.sheet), "amounts.csv": amounts_csv(derivation.amounts())}
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for name, content in files.items():
                (folder / name).write_bytes(content)
        except OSError as error:
            message = Text("Cannot write there: {why}.", "Dort lässt sich nicht schreiben: {why}.", why=error.strerror)
            raise Place(str(folder)).refusal("unwritable", message) from None

    def _show(self, derivation: Derivation) -> None:
        sheet, derived = derivation.sheet, derivation.levels
        levels = list(sheet.levels)

        def rows(symbols: Sequence[Symbol], value: Callable[[Level, str], object]) -> list[list[object]]:
            every = ([each.label, each.sign, each.unit, *(value(at, each.key) for at in levels)] for each in symbols)
            return [row for row in every if any(cell is not None for cell in row[3:])]

        def key_figure(level: Level, key: str) -> object:
            value = getattr(derived[level].figures, key)
            return None if value is None else round_half_up(value, 3)

        self.say(joined([sheet.operator, sheet.year, f"{sheet.scheme}\n\n"], " · "))
        if derived:
            peaks = ([level, Quarter(index_of(derived[level].figures.peak_start))] for level in levels)
            self.table(
                [Text("Level", "Ebene"), Text("Peak quarter-hour t_E", "Höchstlast-Viertelstunde t_E")], peaks, 2
            )
            self.table([Text("Key figures", "Kennzahlen"), "", "", *levels], rows(KEY_FIGURES, key_figure), 3)
        symbols = list(SCHEMES[sheet.scheme].symbols.values())
        printed = rows(symbols, lambda level, key: sheet.levels[level].figures.get(key))
        self.table([Text("Sheet", "Preisblatt"), "", "", *levels], printed, 3)
        self.table(AMOUNT_COLUMNS, (amount_row(feeder, amount) for feeder, amount in derivation.amounts()), 4)
        ledger = ([row.label, *row.amounts_eur] for row in ledger_rows(list(derivation.ledgers.values())))
        self.table([Text("Ledger [€]", "Abgleich [€]"), *levels], ledger)
