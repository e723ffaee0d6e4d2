"""Payments as a table: plant ID, date, gross amount and a reference."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from calculations.engine.findings import Finding, Place, collecting, refuse_errors
from calculations.engine.texts import Text, joined
from calculations.formats import limits
from calculations.formats.exports import to_csv, unguarded
from calculations.formats.small_tables import numbered_rows
from calculations.formats.sources import Source
from calculations.formats.vocabulary import fold, lexicon

LONGEST_REFERENCE = 140
_FAULTS_SHOWN = 30
_TITLES = ("Anlagen-ID", "Datum", "Betrag brutto [€]", "Verwendungszweck")
_COLUMNS = lexicon(
    {
        0: "Anlagen-ID, ID, Anlage, Marktlokation, MaLo, MaLo-ID, plant, plant ID",
        1: "Datum, Zahldatum, Buchungstag, Buchungsdatum, Valuta, date",
        2: "Betrag brutto, Betrag brutto EUR, Bruttobetrag, Brutto, Brutto EUR, Betrag, Betrag EUR, gross, amount",
        3: "Verwendungszweck, Referenz, Beleg, Belegnummer, Text, reference",
    }
)
# Money has at most two decimals, so a mark before three digits groups thousands.
_MONEY = re.compile(
    r"([+-]?)([0-9]{1,12}|[1-9][0-9]{0,2}(?:([.,' ])[0-9]{3})(?:\3[0-9]{3}){0,2})(?:(?!\3)[.,]([0-9]{1,2}))?"
)


@dataclass(frozen=True)
class PaymentRow:
    plant: str
    day: date
    gross_eur: Decimal
    reference: str = ""
    line: int | None = None


def write_payments(rows: Iterable[PaymentRow]) -> bytes:
    return to_csv(_TITLES, ([row.plant, row.day, row.gross_eur, row.reference] for row in rows))


def read_payments(source: Source) -> list[PaymentRow]:
    limits.SMALL_FILE_SIZE.check(source.size, Place(source.name))
    rows = numbered_rows(source)
    for line, titles in rows:
        known = [(_COLUMNS[fold(str(title))], at) for at, title in enumerate(titles) if fold(str(title)) in _COLUMNS]
        if {0, 1, 2} <= (positions := dict(known)).keys():
            if len(positions) < len(known):
                message = Text(
                    "Two columns mean the same. Remove one.", "Zwei Spalten bedeuten dasselbe. Entfernen Sie eine."
                )
                raise Place(source.name, line).refusal("column_twice", message)
            break
    else:
        message = Text(
            "No header was found. A table of payments has the columns {titles}.",
            "Es wurde keine Kopfzeile gefunden. Eine Zahlungsliste hat die Spalten {titles}.",
            titles=joined(_TITLES),
        )
        raise Place(source.name).refusal("no_header", message)
    payments: list[PaymentRow] = []
    faults: list[Finding] = []
    for line, cells in rows:
        if any(_text(cell) for cell in cells) and len(faults) < _FAULTS_SHOWN:
            with collecting(faults, Place(source.name, line)):
                if any(_text(cell) for cell in cells[len(titles) :]):
                    message = Text(
                        "The row has more cells than the header.", "Die Zeile hat mehr Zellen als die Kopfzeile."
                    )
                    raise Place().refusal("extra_cells", message)
                plant, day, amount, reference = (
                    cells[at] if (at := positions.get(column, len(cells))) < len(cells) else "" for column in range(4)
                )
                payments.append(PaymentRow(_text(plant), _day(day), _money(amount), _reference(reference), line))
    refuse_errors(faults)
    return payments


def _text(cell: object) -> str:
    if isinstance(cell, float):  # a workbook's number: Excel shows 15 digits
        return f"{Decimal(f'{cell:.15g}'):f}"
    return "" if cell is None else unguarded(str(cell).strip())


def _day(cell: object) -> date:
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    for pattern in ("%d.%m.%Y", "%Y-%m-%d", "%d.%m.%y"):
        try:
            return datetime.strptime(_text(cell), pattern).date()
        except ValueError:
            continue
    message = Text("“{x}” is no date like 31.01.2025.", "„{x}“ ist kein Datum wie 31.01.2025.", x=_text(cell)[:40])
    raise Place().refusal("bad_date", message)


def _money(cell: object) -> Decimal:
    text = re.sub(r"\s", " ", _text(cell).replace("€", "").replace("EUR", "").replace("−", "-")).strip()
    match = _MONEY.fullmatch(text)
    # 12,345 could be a third decimal, and so could a workbook's number.
    if match is None or (match[3] and (isinstance(cell, float) or (match[3] == "," and not match[4]))):
        message = Text(
            "“{x}” is no amount in euros and cents like 1.234,50.",
            "„{x}“ ist kein Betrag in Euro und Cent wie 1.234,50.",
            x=text[:40],
        )
        raise Place().refusal("bad_amount", message)
    return Decimal(f"{match[1]}{re.sub('[^0-9]', '', match[2])}.{(match[4] or '').ljust(2, '0')}")


def _reference(cell: object) -> str:
    """In one spelling, so that a list saved again is known as the same."""
    reference = " ".join(unicodedata.normalize("NFC", _text(cell)).split())
    if len(reference) > LONGEST_REFERENCE:
        message = Text(
            "The reference is longer than {n} characters.",
            "Der Verwendungszweck ist länger als {n} Zeichen.",
            n=LONGEST_REFERENCE,
        )
        raise Place().refusal("too_long", message)
    return reference
