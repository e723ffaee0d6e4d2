"""Payments as a table: plant ID, date, gross amount and a reference."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import accumulate, pairwise
from typing import NamedTuple

from calculations.engine.basics.exact import ZERO_EUR
from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Finding
from calculations.formats.lists.payment_amounts import CREDIT, DEBIT, SIDES, Amounts, Posting
from calculations.formats.lists.tables import PLANT_TITLES, Entry, Layout, SmallTable
from calculations.formats.reading.bad_cells import BadCell
from calculations.formats.reading.vocabulary import fold, lexicon
from calculations.formats.registers.cells import as_text, parse_id, word_cell
from calculations.formats.registers.faults import shortened
from calculations.formats.registers.tables import Cell, is_remark
from calculations.formats.sources import Source
from calculations.formats.writing.tables import to_csv, unguarded

LONGEST_REFERENCE = 140
_TITLES = ("Anlagen-ID", "Datum", "Betrag brutto [€]", "Verwendungszweck")
_COLUMNS = lexicon(
    {
        "plant": PLANT_TITLES,
        "day": "Datum, Zahldatum, Zahlungsdatum, gezahlt am, Buchungstag, Buchungsdatum, Valuta, date, paid on",
        "amount": "Betrag brutto, Bruttobetrag, Brutto, Betrag, Zahlbetrag, Umsatz, gross, gross amount, amount",
        "reference": "Verwendungszweck, Referenz, Beleg, Belegnummer, Text, reference",
        "side": "Soll/Haben, S/H, Soll/Haben-Kennzeichen, Soll/Haben-Kz., S/H-Kennzeichen, S/H-Kz., debit/credit, D/C",
        DEBIT: "Soll, Sollbetrag, Betrag Soll, Umsatz Soll, debit",
        CREDIT: "Haben, Habenbetrag, Betrag Haben, Umsatz Haben, credit",
        "currency": "Währung, WKZ, currency",
    }
)
_IN_EUROS = re.compile("(?:in)?(?:euro?)?$")
_LAYOUT = Layout(
    lambda title: _COLUMNS.get(_IN_EUROS.sub("", fold(title))),
    [{"plant", "day", "amount"}, {"plant", "day", *SIDES}],
    Text(
        "No header was found. A table of payments has the columns {titles}.",
        "Es wurde keine Kopfzeile gefunden. Eine Zahlungsliste hat die Spalten {titles}.",
        titles=joined(_TITLES),
    ),
)
_TOTAL = re.compile(
    r"\b(?:zwischen|gesamt|end|teil|jahres|monats|sub|grand |ins)?"
    r"(?:summen?|total|sum|gesamt|gesamtbetrag|ergebnis|saldo|übertrag)\b:?",
    re.I,
)
_ONLY_A_TOTAL = re.compile(r"(?:zwischen|gesamt|end|sub|grand |ins)?(?:summen?|total|sum|gesamt):?", re.I)
"""These words are no payment's reference, as “Saldo” may be."""


@dataclass(frozen=True)
class PaymentRow:
    plant: str
    day: date
    gross_eur: Decimal
    reference: str = ""
    line: int | None = None


class PaymentList(NamedTuple):
    rows: list[PaymentRow]
    findings: tuple[Finding, ...]


class _Total(NamedTuple):
    line: int
    eur: Decimal
    postings_above: int


def write_payments(rows: Iterable[PaymentRow]) -> bytes:
    return to_csv(_TITLES, ([word_cell("id", row.plant), row.day, row.gross_eur, row.reference] for row in rows))


def read_payments(source: Source) -> PaymentList:
    table = SmallTable(source, _LAYOUT)
    amounts, parse_day = Amounts(table), table.day_parsers("day")["day"]
    rows: list[PaymentRow] = []
    postings: list[tuple[int, Posting]] = []
    totals: list[_Total] = []
    for entry in table.entries:
        is_total = _is_total(table, entry)
        filled = [cell for cell in entry.cells if cell != ""]
        if not amounts.is_given(entry) and (is_total or is_remark(list(map(as_text, filled)))):
            message = Text(
                "The row “{text}” has no amount and is taken for a remark.",
                "Die Zeile „{text}“ nennt keinen Betrag und wird als Anmerkung übergangen.",
                text=shortened(filled[0]),
            )
            table.faults.add(table.place(entry.line).warning("unread_row", message))
            continue
        posted = amounts.postings(entry)
        eur = sum((posting.paid for posting in posted), ZERO_EUR)
        if is_total:
            totals.append(_Total(entry.line, eur, len(postings)))
            continue
        postings += [(entry.line, posting) for posting in posted]
        table.read(entry, "currency", _check_currency)
        plant, day = table.read(entry, "plant", parse_id), table.read(entry, "day", parse_day)
        reference = table.read(entry, "reference", _reference) or ""
        if plant and day:
            rows.append(PaymentRow(plant, day, eur, reference, entry.line))
    amounts.check_sides(postings)
    _compare(table, totals, [posting for _, posting in postings])
    return PaymentList(rows, table.finish())


def _is_total(table: SmallTable, entry: Entry) -> bool:
    """Whether the row is a total: it has a word such as “Summe” for a label, or has neither plant nor date."""
    plant, day = (as_text(table.cell(entry, field)) for field in ("plant", "day"))
    if not day:
        return not plant or bool(_TOTAL.search(plant))
    if any(_ONLY_A_TOTAL.fullmatch(as_text(cell)) for cell in entry.cells):
        return True
    labels = [plant] if plant else map(as_text, entry.cells)
    return bool(_TOTAL.search(day)) or any(map(_TOTAL.fullmatch, labels))


def _compare(table: SmallTable, totals: Sequence[_Total], postings: Sequence[Posting]) -> None:
    """Check the totals. Each may sum the block above or below it, all above it, or all; or one side of these."""
    sides = SIDES if any(posting.side for posting in postings) else ()
    columns = [[each.paid if side in (None, each.side) else 0 for each in postings] for side in (None, *sides)]
    running = [list(accumulate(column, initial=ZERO_EUR)) for column in columns]
    edges = sorted({0, len(postings), *(total.postings_above for total in totals)})
    before, after = {end: start for start, end in pairwise(edges)}, dict(pairwise(edges))
    for line, eur, at in totals:
        spans = [(before.get(at, 0), at), (at, after.get(at, at)), (0, at), (0, len(postings))]
        filled = [(start, end) for start, end in spans if start < end] or [(0, 0)]
        sums = [[column[end] - column[start] for start, end in filled] for column in running]
        if any(eur in each or (sides and -eur in each) for each in sums):
            message = Text(
                "The total of {eur} € agrees with the payments, and is not recorded.",
                "Die Summe von {eur} € stimmt mit den Zahlungen überein und wird nicht erfasst.",
                eur=eur,
            )
            table.faults.add(table.place(line).note("total_agrees", message))
        else:
            message = Text(
                "The row is taken for a total and is not recorded. It says {eur} €, but the payments make {sum} €. "
                "Check whether rows are missing.",
                "Die Zeile gilt als Summe und wird nicht erfasst. Sie nennt {eur} €, die Zahlungen ergeben aber "
                "{sum} €. Prüfen Sie, ob Zeilen fehlen.",
                eur=eur,
                sum=min(sums[0], key=lambda each: abs(each - eur)),
            )
            table.faults.add(table.place(line).warning("total_differs", message))


def _check_currency(cell: Cell) -> None:
    if as_text(cell).casefold() not in ("", "€", "eur", "euro"):
        raise BadCell("Only euros can be recorded.", "Erfassen lassen sich nur Beträge in Euro.")


def _reference(cell: Cell) -> str:
    """A payment's reference in one spelling, so that a list saved again is known as the same."""
    reference = " ".join(unicodedata.normalize("NFC", unguarded(as_text(cell))).replace("\0", "\ufffd").split())
    if len(reference) > LONGEST_REFERENCE:
        raise BadCell(
            "The reference is longer than {n} characters.",
            "Der Verwendungszweck ist länger als {n} Zeichen.",
            n=LONGEST_REFERENCE,
        )
    return reference
