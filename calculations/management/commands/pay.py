"""`vne pay`: one plant's amount from a sheet."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from calculations.engine.basics.quarter_hours import Quarter, index_of
from calculations.engine.basics.terms import Step
from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Finding, Place, located, refuse_errors
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Funding, Method, Plant
from calculations.engine.settlement import Amount, Quantities
from calculations.engine.sheets import LevelSheet, Sheet
from calculations.engine.what_if.calculator import quote
from calculations.formats.reading.dates import typed_date
from calculations.formats.reading.numbers import MARKS, possible_marks, typed_number
from calculations.formats.reading.vocabulary import parse_funding, parse_level, parse_method, parse_source
from calculations.formats.sheet_files import read_sheet
from calculations.formats.sources import Source
from calculations.formats.stored.results import amount_data, heading, remarks
from calculations.management.base import FileCommand


def _quantity(text: str) -> Decimal | None:
    """A point is always decimal. So is a comma, unless it could group thousands."""
    number = typed_number(text, "," if "," in text else ".")
    if not number or number.is_negative or max(len(number.whole), len(number.fraction)) > 15:
        return None
    return None if "," in text and possible_marks(text) == MARKS else number.value


def _one_of(choices: Iterable[object]) -> Text:
    return Text("Choose from: {choices}.", "Möglich sind: {choices}.", choices=joined(choices))


_NUMBER = Text(
    "Give a number at or above zero, without thousands marks, like 1234.5.",
    "Geben Sie eine Zahl ab null ohne Tausendertrennzeichen an, etwa 1234,5.",
)
_READERS: dict[str, tuple[Callable[[str], object], Text]] = {
    "level": (parse_level, _one_of(Level)),
    "method": (parse_method, _one_of(method.label for method in Method)),
    "energy": (_quantity, _NUMBER),
    "power": (_quantity, _NUMBER),
    "source": (parse_source, _one_of(source.label for source in EnergySource)),
    "commissioned": (typed_date, Text("Give a date like 2017-12-31.", "Geben Sie ein Datum wie 31.12.2017 an.")),
    "funding": (parse_funding, _one_of(funding.label for funding in Funding)),
}


class Command(FileCommand):
    help = "Work out one plant's amount from a sheet, with every step."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("sheet", type=Path, help="a sheet as TOML")
        parser.add_argument("--level", required=True, help=", ".join(Level))
        parser.add_argument("--method", required=True, help=", ".join(Method))
        parser.add_argument("--energy", required=True, metavar="KWH", help="the year's feed-in")
        parser.add_argument("--power", metavar="KW", help="the feed-in at the peak, for actual")
        parser.add_argument("--source", help="such as Wind, Solar or Wasser")
        parser.add_argument("--commissioned", metavar="DATE")
        parser.add_argument("--funding", help=", ".join(Funding))
        parser.add_argument("--small-business", action="store_true", help="a Kleinunternehmer: no VAT")

    def run(self, options: dict[str, Any]) -> None:
        given = _read(options)
        source = Source.of_path(options["sheet"])
        sheet = read_sheet(source)
        facts = {key: given[key] for key in ("level", "source", "commissioned", "funding")}
        plant = Plant(id="", small_business=options["small_business"], **facts)
        with located(Place(source.name).locate):
            amount, warnings = quote(sheet, plant, given["method"], Quantities(given["energy"], given["power"]))
        findings = [*_doubts(options, amount), *warnings]
        if self.json:
            self.print_json(amount_data(amount) | {"findings": findings})
        else:
            self._show(sheet, plant, amount)
            self.report(findings)

    def _show(self, sheet: Sheet, plant: Plant, amount: Amount) -> None:
        self.say(joined([heading(sheet), plant.level, amount.method.label], " · "))
        self.say(
            Text(
                "{net} € net, {gross} € gross\n\n",
                "{net} € netto, {gross} € brutto\n\n",
                net=amount.net_eur,
                gross=amount.gross_eur,
            )
        )
        headers = [
            Text("Step", "Schritt"),
            Text("Formula and values", "Formel und Werte"),
            Text("Source", "Grundlage"),
            Text("Result", "Ergebnis"),
        ]
        self.table(headers, ([step.symbol.label, _worked(step), step.source, step.result] for step in amount.steps), 3)
        for cut in amount.cuts:
            self.say(joined([cut.share.reason, f"({cut.share.source})"], " "))
        if amount.method is Method.ACTUAL and (peak := _peak(sheet.levels[plant.level])):
            self.say(peak)
        for remark in remarks(sheet, [plant.level]):
            self.say(remark)


def _read(options: dict[str, Any]) -> dict[str, Any]:
    """The options' values. They are read here, so that all faults come together and in the user's language."""
    given: dict[str, Any] = dict.fromkeys(_READERS)
    faults = []
    for key, (parse, hint) in _READERS.items():
        if (text := options[key]) is not None:
            given[key] = parse(text)
            if given[key] is None:
                message = Text(
                    "--{key} cannot be “{text}”. {hint}",
                    "--{key} kann nicht „{text}“ sein. {hint}",
                    key=key,
                    text=text,
                    hint=hint,
                )
                faults.append(Place().error("bad_option", message))
    if given["method"] is Method.ACTUAL and options["power"] is None:
        message = Text(
            "The actual method needs --power: the plant's feed-in in kW at the level's peak.",
            "Das Ist-Verfahren braucht --power: die Einspeisung der Anlage in kW zur Höchstlast der Ebene.",
        )
        faults.append(Place().error("power_missing", message))
    refuse_errors(faults)
    return given


def _doubts(options: dict[str, Any], amount: Amount) -> Iterator[Finding]:
    for key in ("energy", "power"):
        if possible_marks(text := options[key] or "") == MARKS:
            message = Text(
                "The point in --{key} {text} is read as a decimal point. If it marks thousands, write {whole}.",
                "Der Punkt in --{key} {text} gilt als Dezimalpunkt. Trennt er Tausender, schreiben Sie {whole}.",
                key=key,
                text=text,
                whole=text.replace(".", ""),
            )
            yield Place().warning("point_is_decimal", message)
    if options["power"] is not None and amount.method is not Method.ACTUAL:
        message = Text("--power counts only in the actual method.", "--power zählt nur im Ist-Verfahren.")
        yield Place().note("power_unused", message)


def _worked(step: Step) -> object:
    return joined([step.term.formula, step.term], "\n= ") if step.term.figures else step.term.formula


def _peak(level: LevelSheet) -> Text | None:
    if level.peak_start:
        return Text(
            "The power that counts is that of {time}.",
            "Maßgeblich ist die Leistung am {time}.",
            time=Quarter(index_of(level.peak_start)),
        )
    if level.peak_time:
        return Text(
            "The sheet gives the peak as {time}, and does not say whether the quarter-hour starts or ends then.",
            "Das Preisblatt nennt die Höchstlast am {time}, aber nicht, ob die Viertelstunde dann beginnt oder endet.",
            time=level.peak_time,
        )
    return None
