"""Whom to invite, as a table: plant ID, e-mail address and perhaps years. Other columns are not read."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from calculations.engine import law
from calculations.engine.findings import Finding, Place, collecting, refuse_errors
from calculations.engine.texts import Text
from calculations.formats import limits
from calculations.formats.exports import unguarded
from calculations.formats.small_tables import numbered_rows
from calculations.formats.sources import Source
from calculations.formats.vocabulary import fold, lexicon

EMAIL = Text("Owner's e-mail", "E-Mail des Anlagenbetreibers")
FAULTS_SHOWN = 30
ADDRESSES = limits.Limit(20_000, Text("addresses in one list", "die Zahl der Adressen in einer Liste"))
_TOP_ROWS = 100
_YEAR = re.compile(r"([0-9])[.,'\s]?([0-9]{3})(?:[.,]0+)?")
"""Also as a spreadsheet formats any number: 2.025 or 2025,00."""
_COLUMNS = lexicon(
    {
        "plant": "Anlagen-ID, ID, Anlage, Anlagennummer, Marktlokation, MaLo, MaLo-ID, plant, plant ID",
        "email": f"{EMAIL.spell('de')}, {EMAIL.spell('en')}, E-Mail, E-Mail-Adresse, Mail, Mailadresse, e-mail address,"
        "Betreiber-E-Mail, E-Mail Betreiber, E-Mail Anlagenbetreiber, owner e-mail",
        "first": "Ab dem Jahr, ab Jahr, ab, von, erstes Jahr, from the year, from year, from, first year",
        "last": "Bis zum Jahr, bis Jahr, bis, letztes Jahr, to the year, to year, to, last year",
    }
)


class OwnerRow(NamedTuple):
    plant: str
    email: str
    first_year: int | None = None
    last_year: int | None = None
    line: int | None = None


def read_owners(source: Source) -> list[OwnerRow]:
    """A row without an address is passed over, and a cell with several gives a row for each."""
    limits.SMALL_FILE_SIZE.check(source.size, Place(source.name))
    rows = numbered_rows(source)
    positions, width = _header(rows, source.name)
    owners: list[OwnerRow] = []
    faults: list[Finding] = []
    for line, cells in rows:
        given = {name: _text(cells[at]) for name, at in positions.items() if at < len(cells)}
        with collecting(faults, Place(source.name, line)):
            if any(map(_text, cells[width:])):
                message = Text(
                    "The row has more cells than the header.", "Die Zeile hat mehr Zellen als die Kopfzeile."
                )
                raise Place().refusal("extra_cells", message)
            owners += [
                OwnerRow(given.get("plant", ""), email, _year(given.get("first")), _year(given.get("last")), line)
                for email in re.split(r"\s*[,;\n]\s*", given.get("email", ""))
                if email
            ]
        ADDRESSES.check(len(owners), Place(source.name))
        if len(faults) >= FAULTS_SHOWN:
            break
    refuse_errors(faults)
    if not owners:
        message = Text("The list holds no e-mail address.", "Die Liste enthält keine E-Mail-Adresse.")
        raise Place(source.name).refusal("no_address", message)
    return owners


def _header(rows: Iterator[tuple[int, Sequence[object]]], file: str) -> tuple[dict[str, int], int]:
    for line, titles in islice(rows, _TOP_ROWS):
        known = [(name, at) for at, title in enumerate(titles) if (name := _COLUMNS.get(fold(_text(title))))]
        if {"plant", "email"} <= (positions := dict(known)).keys():
            if len(positions) < len(known):
                message = Text(
                    "Two columns mean the same. Remove one.", "Zwei Spalten bedeuten dasselbe. Entfernen Sie eine."
                )
                raise Place(file, line).refusal("column_twice", message)
            return positions, len(titles)
    message = Text(
        "No header was found. The list needs the columns “Plant ID” and “E-mail”.",
        "Es wurde keine Kopfzeile gefunden. Die Liste braucht die Spalten „Anlagen-ID“ und „E-Mail“.",
    )
    raise Place(file).refusal("no_header", message)


def _text(cell: object) -> str:
    if isinstance(cell, float):  # a workbook's number: Excel shows 15 digits
        return f"{cell:.15g}"
    return "" if cell is None else unguarded(str(cell).replace("\0", "\ufffd").strip())


def _year(text: str | None) -> int | None:
    if not text:
        return None
    match = _YEAR.fullmatch(text)
    year = int(match[1] + match[2]) if match else 0
    if not law.FIRST_DAY.year <= year <= law.LAST_YEAR:
        message = Text(
            "“{x}” is no year from {first} to {last}.",
            "„{x}“ ist kein Jahr von {first} bis {last}.",
            x=text[:40],
            first=law.FIRST_DAY.year,
            last=law.LAST_YEAR,
        )
        raise Place().refusal("bad_year", message)
    return year
