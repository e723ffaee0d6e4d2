"""`vne derive`: a year's factors, amounts and ledger."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

from django.core.management.base import CommandParser

from calculations.engine import law
from calculations.engine.basics.exact import round_half_up
from calculations.engine.basics.quarter_hours import Quarter, index_of
from calculations.engine.basics.symbols import KEY_FIGURES
from calculations.engine.basics.terms import Symbol
from calculations.engine.basics.texts import Text, joined
from calculations.engine.claims import Rule
from calculations.engine.derivation import Derivation, derive
from calculations.engine.findings import Finding, Place, located
from calculations.engine.ledger import Ledger, ledger_rows
from calculations.engine.levels import Level
from calculations.engine.metering.feeders import Feeder
from calculations.engine.plants import Method
from calculations.engine.schemes import SCHEMES
from calculations.engine.settlement import Amount
from calculations.formats.packages import open_year
from calculations.formats.reading import forks
from calculations.formats.sheet_files import write_sheet
from calculations.formats.stored.json_data import in_language, to_data
from calculations.formats.stored.results import AMOUNT_COLUMNS, amount_row, feeder_data, heading, levels_data, remarks
from calculations.formats.writing.tables import to_csv
from calculations.management.base import FileCommand
from calculations.management.json_output import Encoded, encoded

_T = TypeVar("_T")
_WORTH_FORKING = 500
_PLANT_COLUMNS = (*AMOUNT_COLUMNS[:4], Text("Reason for a cut", "Kürzungsgrund"), *AMOUNT_COLUMNS[4:])
_SUMS = {"in": Text("= To share out", "= Zu verteilen"), "out": Text("= Accounted for", "= Nachgewiesen")}
_OWED = Text(
    "What is withheld for funding under the EEG is owed to the transmission operator ({source}).",
    "Der Einbehalt wegen Förderung nach EEG steht dem Übertragungsnetzbetreiber zu ({source}).",
    source=law.OWED_TO_TRANSMISSION_OPERATOR,
)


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
            self.print_data(_members(derivation, findings, self.language))
        else:
            self._show(derivation)
            self.report(findings)

    def _write(self, folder: Path, derivation: Derivation) -> None:
        rows = (amount_row(feeder, amount) for feeder, amount in derivation.amounts())
        files = {"sheet.toml": write_sheet(derivation.sheet), "amounts.csv": to_csv(AMOUNT_COLUMNS, rows)}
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

        self.say(joined([heading(sheet), "\n\n"], ""))
        if derived:
            peaks = ([level, Quarter(index_of(derived[level].figures.peak_start))] for level in levels)
            self.table(
                [Text("Level", "Ebene"), Text("Peak quarter-hour t_E", "Höchstlast-Viertelstunde t_E")], peaks, 2
            )
            self.table([Text("Key figures", "Kennzahlen"), "", "", *levels], rows(KEY_FIGURES, key_figure), 3)
        symbols = list(SCHEMES[sheet.scheme].symbols.values())
        printed = rows(symbols, lambda level, key: sheet.levels[level].figures.get(key))
        self.table([Text("Sheet", "Preisblatt"), "", "", *levels], printed, 3)
        for remark in remarks(sheet, levels):
            self.say(joined([remark, "\n\n"], ""))
        self.table(_PLANT_COLUMNS, _for_each_plant(derivation, self._plant_cells), 5)
        self.table([Text("Ledger [€]", "Abgleich [€]"), *levels], _ledger(list(derivation.ledgers.values())))
        if any(ledger.withheld_eur[Rule.EEG] for ledger in derivation.ledgers.values()):
            self.say(_OWED)

    def _plant_cells(self, feeder: Feeder, amount: Amount) -> list[str]:
        return self.cells(_plant_row(feeder, amount))


def _for_each_plant(derivation: Derivation, function: Callable[[Feeder, Amount], _T]) -> Iterator[_T]:
    mapped = forks.in_forks if len(derivation.feeders) >= _WORTH_FORKING else forks.in_turn
    return derivation.map_amounts(function, lambda work, batches: (done for _, done in mapped(work, batches)))


def _members(derivation: Derivation, findings: Sequence[Finding], language: str) -> Iterator[tuple[str, object]]:
    """The plants come before the levels, whose ledgers are summed on the way."""
    sheet = derivation.sheet
    yield from {"operator": sheet.operator, "year": sheet.year, "scheme": sheet.scheme}.items()
    yield "plants", _for_each_plant(derivation, partial(_plant_member, language))
    yield "levels", in_language(levels_data(derivation), language)
    yield "findings", in_language(to_data(findings), language)


def _plant_member(language: str, feeder: Feeder, amount: Amount) -> tuple[str, Encoded]:
    return feeder.plant.id, encoded(feeder_data(feeder, amount, language), depth=2)


def _plant_row(feeder: Feeder, amount: Amount) -> list[object]:
    row = amount_row(feeder, amount)
    why = joined(cut.share.rule.label for cut in amount.cuts if cut.withheld_eur)
    energy, power = amount.quantities.energy_kwh, amount.quantities.power_kw
    counted = round_half_up(power, 3) if power is not None and amount.method is Method.ACTUAL else None
    return [*row[:4], why, round_half_up(energy, 3), counted, *row[6:]]


def _ledger(ledgers: Sequence[Ledger]) -> Iterator[list[object]]:
    """Each side ends with its sum, so that the reader sees the two agree."""
    for side, group in groupby(ledger_rows(ledgers), lambda row: row.side):
        rows = list(group)
        yield from ([row.label, *row.amounts_eur] for row in rows)
        if side in _SUMS:
            yield [_SUMS[side], *map(sum, zip(*(row.amounts_eur for row in rows), strict=True))]
