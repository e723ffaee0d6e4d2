"""`vne pay`: one plant's amount from a sheet."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from django.core.management.base import CommandParser

from calculations.engine.audit import audit
from calculations.engine.elections import ElectionRules
from calculations.engine.findings import Place, Severity, located
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Funding, Method, Plant
from calculations.engine.settlement import Amount, Quantities, settle
from calculations.engine.sheets import Sheet
from calculations.engine.texts import Text, joined
from calculations.formats.results import amount_data
from calculations.formats.sheet_files import read_sheet
from calculations.formats.sources import Source
from calculations.formats.vocabulary import parse_funding, parse_level, parse_method, parse_source
from calculations.management.base import FileCommand

T = TypeVar("T")


def _word(parse: Callable[[str], T | None], choices: Iterable[str]) -> Callable[[str], T]:
    def convert(text: str) -> T:
        if (meaning := parse(text)) is None:
            raise ArgumentTypeError(f"“{text}” is none of: {', '.join(choices)}")
        return meaning

    return convert


def _quantity(text: str) -> Decimal:
    """A point is always decimal. So is a comma, unless it could be the mark of a thousand."""
    if not re.fullmatch(r"[0-9]{1,15}([.,][0-9]{1,15})?", text) or re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise ArgumentTypeError(f"“{text}” must be a number at or above zero, without thousands marks, like 1234.5")
    return Decimal(text.replace(",", "."))


def _day(text: str) -> date:
    try:
        return datetime.strptime(text, "%d.%m.%Y" if "." in text else "%Y-%m-%d").date()
    except ValueError:
        raise ArgumentTypeError(f"“{text}” is not a date like 2017-12-31 or 31.12.2017") from None


class Command(FileCommand):
    help = "Work out one plant's amount from a sheet, with every step."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("sheet", type=Path, help="a sheet as TOML")
        parser.add_argument("--level", required=True, type=_word(parse_level, Level), help=", ".join(Level))
        parser.add_argument("--method", required=True, type=_word(parse_method, Method), help=", ".join(Method))
        parser.add_argument("--energy", required=True, type=_quantity, metavar="KWH", help="the year's feed-in")
        parser.add_argument("--power", type=_quantity, metavar="KW", help="the feed-in at the peak, for actual")
        parser.add_argument("--source", type=_word(parse_source, EnergySource), help="such as Wind, Solar or Wasser")
        parser.add_argument("--commissioned", type=_day, metavar="DATE")
        parser.add_argument("--funding", type=_word(parse_funding, Funding), help=", ".join(Funding))
        parser.add_argument("--small-business", action="store_true", help="a Kleinunternehmer: no VAT")

    def run(self, options: dict[str, Any]) -> None:
        source = Source.of_path(options["sheet"])
        sheet = read_sheet(source)
        if options["method"] is Method.ACTUAL and options["power"] is None:
            message = Text(
                "The actual method needs --power: the plant's feed-in in kW at the level's peak.",
                "Das Ist-Verfahren braucht --power: die Einspeisung der Anlage in kW zur Höchstlast der Ebene.",
            )
            raise Place().refusal("power_missing", message)
        facts = {key: options[key] for key in ("level", "source", "commissioned", "funding", "small_business")}
        plant = Plant(id="", **facts)
        if plant.downstream:
            ElectionRules().method_of(replace(plant, election=options["method"]))
        with located(Place(source.name).locate):
            amount = settle(sheet, plant, options["method"], Quantities(options["energy"], options["power"]))
        findings = [finding for finding in audit(sheet)[plant.level] if finding.severity is Severity.ERROR]
        findings = [replace(finding, severity=Severity.WARNING) for finding in findings]
        if self.json:
            self.print_json(amount_data(amount) | {"findings": findings})
        else:
            self._show(sheet, plant, amount)
            self.report(findings)

    def _show(self, sheet: Sheet, plant: Plant, amount: Amount) -> None:
        self.say(joined([sheet.operator, sheet.year, plant.level, amount.method.label], " · "))
        self.say(
            Text(
                "{net} € net, {gross} € with VAT\n\n",
                "{net} € netto, {gross} € mit Umsatzsteuer\n\n",
                net=amount.net_eur,
                gross=amount.gross_eur,
            )
        )
        self.table(
            [Text("Step", "Schritt"), Text("Formula and values", "Formel und Werte"), Text("Source", "Grundlage"), ""],
            (
                [step.symbol.label, joined([step.term.formula, step.term], "\n= "), step.source, step.result]
                for step in amount.steps
            ),
            left=3,
        )
        for cut in amount.cuts:
            self.say(joined([cut.share.reason, f"({cut.share.source})"], " "))
        if sheet.remarks:
            self.say(sheet.remarks)
