"""`vne read_series`: what the product reads in load-profile files."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from calculations.engine.basics.exact import shortest
from calculations.engine.basics.quarter_hours import Quarter, start_of
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, collecting, refuse_errors
from calculations.engine.metering.series import Series, Status
from calculations.formats.profiles import Profile, merge, read_file
from calculations.formats.profiles.assigning.identities import series_by_name
from calculations.formats.profiles.decisions import OPTIONS
from calculations.formats.reading.archives import unpack
from calculations.formats.sources import Source
from calculations.management.base import FileCommand

_HELP = {
    "unit": "the values' unit; NAME=UNIT for one series",
    "stamp": "which end of the quarter-hour a time marks",
    "decimal": "the decimal mark",
    "date_order": "the order of a date such as 01/02/2025",
    "zone": "the zone of times that carry no offset",
    "sign": "what negative values mean; NAME=SIGN for one series",
}
_HEADERS = (
    Text("Series", "Zeitreihe"),
    Text("First quarter-hour", "Erste Viertelstunde"),
    Text("Quarter-hours", "Viertelstunden"),
    Text("Missing", "Fehlend"),
    Text("Energy (kWh)", "Arbeit (kWh)"),
    Text("Peak (kW)", "Höchstwert (kW)"),
    Text("Time of peak", "Zeit des Höchstwerts"),
)


class Command(FileCommand):
    help = "Show what is read in load-profile files: tables, workbooks, MSCONS, or ZIP archives of them."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        for key, text in _HELP.items():
            parser.add_argument(_option(key), action="append", default=[], help=f"{text}: {' | '.join(OPTIONS[key])}")

    def run(self, options: dict[str, Any]) -> None:
        findings: list[Finding] = []
        profiles = _read(options["files"], _answers(options), findings)
        summaries = []
        for name, parts in series_by_name(profiles).items():
            with collecting(findings):
                summaries.append(_summary(name, parts, merge(parts)))
        refuse_errors(findings)

        if self.json:
            self.print_json({"series": [summary for summary, _ in summaries], "findings": findings})
        else:
            self.table(_HEADERS, (row for _, row in summaries), left=2)
            self.report(findings)


def _option(key: str) -> str:
    topic, _, series = key.partition(":")
    return f"--{topic.replace('_', '-')}" + (f' "{series}=…"' if series else "")


def _answers(options: dict[str, Any]) -> dict[str, str]:
    given = ((key, *value.rpartition("=")[::2]) for key in _HELP for value in options[key])
    return {f"{key}:{series}" if series else key: answer for key, series, answer in given}


def _read(paths: Iterable[Path], answers: dict[str, str], findings: list[Finding]) -> list[Profile]:
    sources: list[Source] = []
    profiles: list[Profile] = []
    for path in paths:
        with collecting(findings):
            sources.append(Source.of_path(path))
    with unpack(sources) as files:
        for file in files:
            with collecting(findings):
                reading = read_file(file, answers)
                findings += [question.unanswered(_option(question.key)) for question in reading.questions]
                findings += reading.findings
                profiles += reading.profiles
    return profiles


def _summary(name: str, parts: list[Profile], series: Series) -> tuple[dict[str, object], list[object]]:
    """The figures of a series as JSON data, and as a row of the table."""
    peak, missing, energy = series.peak, series.count(Status.MISSING), shortest(series.energy_kwh)
    peak_kw = None if peak is None else shortest(series.kw_at(peak))
    data = {
        "name": name,
        "start": start_of(series.start),
        "intervals": len(series),
        "missing": missing,
        "energy_kwh": energy,
        "peak_kw": peak_kw,
        "peak_start": None if peak is None else start_of(peak),
        "substitutes": series.count(Status.SUBSTITUTE),
        "provisional": series.count(Status.PROVISIONAL),
        "direction": parts[0].direction,
        "title": parts[0].title,
        "channel": parts[0].channel,
        "unit": parts[0].unit,
        "stamp": parts[0].stamp,
    }
    return data, [name, Quarter(series.start), len(series), missing, energy, peak_kw, peak and Quarter(peak)]
