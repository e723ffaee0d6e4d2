"""The amounts in a list of payments: their number format, and their signs where the list has Soll and Haben.

Soll is what the operator paid, both on its bank statement and on the owner's account. Haben is what came back.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from calculations.engine.basics.exact import ZERO_EUR
from calculations.engine.basics.texts import Text
from calculations.formats.lists.tables import Entry, SmallTable, twice
from calculations.formats.reading import dates, numbers
from calculations.formats.reading.bad_cells import BadCell
from calculations.formats.reading.vocabulary import fold, lexicon
from calculations.formats.registers.cells import as_text, one_of
from calculations.formats.registers.notation import DECIMAL_MARK, settle
from calculations.formats.registers.tables import Cell

DEBIT, CREDIT = SIDES = ("debit", "credit")

_MOST_EUR = 10**12
_CENT = Decimal("0.01")
_MONEY_MARK = replace(DECIMAL_MARK, witness_titles=re.compile("betrag|netto|brutto|saldo|^ust$|mwst|amount"))
_GERMAN_SIDES = lexicon({DEBIT: "S, Soll", CREDIT: "H, Haben"})
_SIDES = _GERMAN_SIDES | lexicon({DEBIT: "D, Dr, debit", CREDIT: "C, Cr, credit"})
_EURO = re.compile("€|euro?", re.I)
_MINUS_BEHIND_OR_BRACKETS = re.compile(r"([^-+−–]+)[-−–]|\(([^-+−–]+)\)")
_SPACE_AFTER_SIGN = re.compile(r"(?<=^[-+−–])\s+")
_parse_side = one_of(lambda text: _SIDES.get(fold(text)), ("S", "H"))

_SIGN_AND_SIDE = Text(
    "The amount has a minus and is marked Soll or Haben too, so its direction is open. Give either signs (negative "
    "where the owner paid back) or Soll and Haben.",
    "Der Betrag hat ein Minus und steht zugleich im Soll oder Haben; seine Richtung ist daher offen. Verwenden Sie "
    "entweder Vorzeichen (negativ bei Rückzahlungen) oder Soll und Haben.",
)
_NO_SIDE = Text(
    "Other amounts are marked Soll or Haben, but this one is not.",
    "Andere Beträge sind als Soll oder Haben gekennzeichnet, dieser aber nicht.",
)


class Posting(NamedTuple):
    """One amount as it is written."""

    eur: Decimal
    side: str | None

    @property
    def paid(self) -> Decimal:
        if self.side is None:
            return self.eur
        return abs(self.eur) if self.side == DEBIT else -abs(self.eur)


class Amounts:
    def __init__(self, table: SmallTable) -> None:
        self._table = table
        self._fields = _amount_fields(table)
        if self._fields == ("amount",) and "side" not in table.positions:
            _find_side_column(table)
        german = table.table.tab.separator == ";" or any(map(dates.is_german_date, table.texts("day")))
        texts = [_plain(text) for field in self._fields for text in table.texts(field)]
        marks = settle(_MONEY_MARK, {"": texts}, table.table, lambda text: "," if german and "," in text else None)
        self._mark = marks[""]

    def is_given(self, entry: Entry) -> bool:
        return any(self._table.cell(entry, field) != "" for field in self._fields)

    def postings(self, entry: Entry) -> list[Posting]:
        """A row's amounts: two if it fills both a Soll and a Haben column. Bad cells are noted as faults."""
        table = self._table
        if self._fields == SIDES:
            filled = [side for side in SIDES if table.cell(entry, side) not in ("", "-", "–")] or [DEBIT]
            found = [table.read(entry, side, partial(_posting, self._mark, side)) for side in filled]
        else:
            side = table.read(entry, "side", lambda cell: _parse_side(as_text(cell)) if cell != "" else None)
            found = [table.read(entry, "amount", partial(_posting, self._mark, side))]
        return [posting for posting in found if posting is not None and posting.eur]

    def check_sides(self, postings: Sequence[tuple[int, Posting]]) -> None:
        """Say how Soll and Haben were set off, and note a fault in each line where that stays open."""
        table = self._table
        amounts = {side: [each.eur for _, each in postings if each.side == side] for side in SIDES}
        if not any(amounts.values()):
            return
        # Banks and ledgers put a minus before all amounts of one side. Any other minus may mean a reversal.
        signs = [{eur < 0 for eur in amounts[side]} for side in SIDES]
        signs_repeat_sides = signs in ([{True}, {False}], [{False}, {True}])
        for line, posting in postings:
            if posting.side is None:
                table.faults.add(table.place(line).error("no_side", _NO_SIDE))
            elif posting.eur < 0 and not signs_repeat_sides:
                table.faults.add(table.place(line).error("sign_and_side", _SIGN_AND_SIDE))
        debit, credit = (sum(map(abs, amounts[side]), ZERO_EUR) for side in SIDES)
        message = Text(
            "Soll ({debit} €) is read as paid to the owners, and Haben ({credit} €) as paid back by them: "
            "{net} € in all.",
            "Soll ({debit} €) gilt als an die Anlagenbetreiber gezahlt, Haben ({credit} €) als von ihnen "
            "zurückgezahlt: im Saldo {net} €.",
            debit=debit,
            credit=credit,
            net=debit - credit,
        )
        place = table.place()
        table.faults.add((place.warning if credit > debit else place.note)("debit_and_credit", message))


def _amount_fields(table: SmallTable) -> tuple[str, ...]:
    """The fields with the amounts. Soll and Haben count only as a pair: a lone “Soll” may be what was due."""
    if not table.positions.keys() >= set(SIDES):
        for side in SIDES:
            table.positions.pop(side, None)
        return ("amount",)
    if "amount" in table.positions:
        message = twice(table.title("amount"), f"{table.title(DEBIT)}/{table.title(CREDIT)}")
        raise table.place(table.table.title_line).refusal("column_twice", message)
    table.positions.pop("side", None)
    return SIDES


def _find_side_column(table: SmallTable) -> None:
    """A column of S and H is known by its cells, whatever its title."""
    for at in table.unread():
        filled = {entry.cells[at] for entry in table.entries} - {""}
        if filled and all(fold(str(cell)) in _GERMAN_SIDES for cell in filled):
            table.positions["side"] = at
            return


def _plain(text: str) -> str:
    """The text without its currency, and with its minus in front."""
    text = _EURO.sub("", text).strip()
    if negative := _MINUS_BEHIND_OR_BRACKETS.fullmatch(text):
        text = f"-{(negative[1] or negative[2]).strip()}"
    return _SPACE_AFTER_SIGN.sub("", text)


def _posting(mark: str | None, side: str | None, cell: Cell) -> Posting:
    if cell == "":
        raise BadCell("The amount is missing.", "Der Betrag fehlt.")
    written = cell if isinstance(cell, Decimal) else _plain(str(cell))
    marks = numbers.possible_marks(written) if isinstance(written, str) else ()
    # 1.200 counts only where its mark groups thousands. As 1.20 it would more likely be a stray from another format.
    if marks == numbers.MARKS and (mark is None or mark in str(written)):
        raise BadCell(
            "The list does not show that this mark groups thousands, and an amount has no third decimal. Write the "
            "amount with two decimals.",
            "Die Liste zeigt nicht, dass dieses Zeichen Tausender trennt, und ein Betrag hat keine dritte "
            "Nachkommastelle. Schreiben Sie den Betrag mit zwei Nachkommastellen.",
        )
    eur, suffix = numbers.parse_number(written, mark or next(iter(marks), ","))
    own_side = _SIDES.get(fold(suffix))
    if (suffix and not (own_side and suffix.isalpha())) or abs(eur) >= _MOST_EUR or eur != eur.quantize(_CENT):
        raise BadCell(
            "This is no amount in euros and cents like 1.234,50.", "Das ist kein Betrag in Euro und Cent wie 1.234,50."
        )
    if side and own_side and side != own_side:
        raise BadCell("The amount is marked as both Soll and Haben.", "Der Betrag steht zugleich im Soll und im Haben.")
    return Posting(eur.quantize(_CENT), side or own_side)
