"""Whom to invite, as a table: plant ID, e-mail address, and perhaps when they own the plant."""

import re
from calendar import monthrange
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import NamedTuple

from calculations.engine import law
from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Finding, Place
from calculations.formats.addresses import normal_address
from calculations.formats.lists.tables import PLANT_TITLES, Layout, SmallTable
from calculations.formats.reading import limits
from calculations.formats.reading.bad_cells import BadCell
from calculations.formats.reading.dates import possible_orders
from calculations.formats.reading.vocabulary import fold, lexicon
from calculations.formats.registers.cells import as_text, parse_id
from calculations.formats.registers.faults import shortened
from calculations.formats.registers.tables import Cell
from calculations.formats.sources import Source
from calculations.formats.writing.tables import unguarded

EMAIL = Text("Owner's e-mail", "E-Mail des Anlagenbetreibers")
FAULTS_SHOWN = 30
ADDRESSES = limits.Limit(20_000, Text("addresses in one list", "die Zahl der Adressen in einer Liste"))
_YEAR = re.compile(r"([0-9])[.,'\s]?([0-9]{3})(?:[.,]0+)?")
"""A year, also as a spreadsheet formats any number: 2.025 or 2025,00."""
_MONTH = re.compile(r"(0[1-9]|1[0-2])[./](20[0-9]{2})|(20[0-9]{2})-(0[1-9]|1[0-2])")
_NO_LIMIT = {"", "-", "–", "00.00.0000", "9999", "offen", "unbefristet", "unbegrenzt", "laufend", "open", "unlimited"}
_COLUMNS = lexicon(
    {
        "plant": PLANT_TITLES,
        "email": f"{EMAIL.spell('de')}, {EMAIL.spell('en')}, E-Mail, E-Mail-Adresse, Mail, Mailadresse, e-mail address,"
        "Betreiber-E-Mail, E-Mail Betreiber, E-Mail Anlagenbetreiber, owner e-mail",
        "first": "Ab dem Jahr, ab, von, vom, seit, Beginn, Anfang, Start, Einzug, erstes Jahr, from the year, from,"
        "since, first year",
        "last": "Bis zum Jahr, bis, bis zum, bis einschließlich, Ende, Ablauf, Auszug, letztes Jahr, to the year, to,"
        "until, till, through, end, expiry, last year",
    }
)
_PERIOD_WORDS = (
    "gültig, gült., Gültigkeit, Gültigkeits, Vertrag, Vertrags, Zugang, Zugangs, Zugriff, Zeitraum, Laufzeit,"
    "Betreiber, Anlagenbetreiber, Eigentümer, Zuordnung, Zuordnungs, Datum, sdatum, Jahr, valid, validity, contract,"
    "access, owner, date, year"
)
_PERIOD_WORD = "|".join(sorted(lexicon({None: _PERIOD_WORDS}), key=len, reverse=True))
_AROUND_A_LIMIT = re.compile(f"^(?:{_PERIOD_WORD}){{1,2}}|(?:{_PERIOD_WORD})$")
_HINT = re.compile(r"[(\[][^()\[\]]*[)\]]")


def _field_of(title: str) -> str | None:
    """The field that a title names. “Gültig bis”, “Vertragsende” and “Enddatum (optional)” are all the end."""
    limit = _COLUMNS.get(_AROUND_A_LIMIT.sub("", fold(_HINT.sub("", title))))
    return limit if limit in ("first", "last") else _COLUMNS.get(fold(title))


_LAYOUT = Layout(
    _field_of,
    [{"plant", "email"}],
    Text(
        "No header was found. The list needs the columns “Plant ID” and “E-mail”.",
        "Es wurde keine Kopfzeile gefunden. Die Liste braucht die Spalten „Anlagen-ID“ und „E-Mail“.",
    ),
)


class OwnerRow(NamedTuple):
    plant: str
    email: str
    first_year: int | None = None
    last_year: int | None = None
    line: int | None = None


class OwnerList(NamedTuple):
    rows: list[OwnerRow]
    findings: tuple[Finding, ...]


def read_owners(source: Source) -> OwnerList:
    """Read a list of owners. A row without an address is passed over, and a cell with several gives a row for each."""
    table = SmallTable(source, _LAYOUT)
    days = table.day_parsers("first", "last")
    owners: list[OwnerRow] = []
    addresses = 0
    for entry in table.entries:
        cell = unguarded(as_text(table.cell(entry, "email"))).replace("\0", "\ufffd")
        emails = [normal_address(email) for each in re.split("[,;\n]", cell) if (email := each.strip())]
        if not emails:
            continue
        addresses += len(emails)
        ADDRESSES.check(addresses, table.place())
        plant = table.read(entry, "plant", parse_id) or ""
        start = table.read(entry, "first", partial(_limit, days["first"], is_end=False))
        end = table.read(entry, "last", partial(_limit, days["last"], is_end=True))
        place = Place(source.name, entry.line, plant=plant)
        years, finding = _whole_years(start, end, joined(map(shortened, emails)), place)
        table.faults.extend([finding] if finding else [])
        owners += [OwnerRow(plant, email, *years, entry.line) for email in emails] if years else []
    findings = table.finish()
    if not addresses:
        message = Text("The list holds no e-mail address.", "Die Liste enthält keine E-Mail-Adresse.")
        raise table.place().refusal("no_address", message)
    return OwnerList(owners, findings)


def _limit(parse_day: Callable[[Cell], date], cell: Cell, *, is_end: bool) -> date | None:
    """The first or the last day of what the cell names: a year, a month or a day."""
    text = as_text(cell)
    if text.casefold() in _NO_LIMIT and (is_end or text != "9999"):
        return None
    if number := _YEAR.fullmatch(text):
        year, month = int(number[1] + number[2]), 12 if is_end else 1
        if not law.FIRST_DAY.year <= year <= law.LAST_YEAR:
            raise _no_year()
    elif parts := _MONTH.fullmatch(text):
        year, month = int(parts[2] or parts[3]), int(parts[1] or parts[4])
    else:
        try:
            day = parse_day(cell)
        except BadCell as fault:
            raise (fault if possible_orders(text) else _no_year()) from None
        # Billing systems write "always" as 01.01.1900 to 31.12.9999.
        return None if (day == date.max if is_end else day <= date(1900, 1, 1)) else day
    return date(year, month, monthrange(year, month)[1] if is_end else 1)


def _no_year() -> BadCell:
    return BadCell(
        "This is no year from {first} to {last}, and no date.",
        "Das ist kein Jahr von {first} bis {last} und kein Datum.",
        first=law.FIRST_DAY.year,
        last=law.LAST_YEAR,
    )


def _whole_years(
    start: date | None, end: date | None, who: Text, place: Place
) -> tuple[tuple[int | None, int | None] | None, Finding | None]:
    """The years that lie wholly between the two days, since access is by year. None if there is none."""
    in_order = not (start and end and end < start)
    start = start and max(start, law.FIRST_DAY)
    first = start.year + ((start.month, start.day) != (1, 1)) if start else None
    last = end.year - ((end.month, end.day) != (12, 31)) if end else None
    if in_order and not (first or law.FIRST_DAY.year) <= (last or law.LAST_YEAR):
        message = Text(
            "{who} is not invited: access is by year, and the row covers no whole settlement year.",
            "{who} wird nicht eingeladen: Der Zugang gilt jahresweise, und die Zeile umfasst kein ganzes "
            "Abrechnungsjahr.",
            who=who,
        )
        return None, place.warning("no_whole_year", message)
    cuts = []
    if start and first != start.year:
        cuts.append(Text("from {y} (listed: from {day})", "ab {y} (laut Liste ab {day})", y=first, day=start))
    if end and last != end.year:
        cuts.append(Text("to {y} (listed: to {day})", "bis {y} (laut Liste bis {day})", y=last, day=end))
    message = Text(
        "Access is by whole years, so {who} gets it {cuts}. To include a year, write it in place of the day.",
        "Der Zugang gilt nur für ganze Jahre; {who} erhält ihn daher {cuts}. Soll ein Jahr dazugehören, nennen Sie "
        "es anstelle des Tages.",
        who=who,
        cuts=joined(cuts, " "),
    )
    return (first, last), place.warning("part_of_a_year", message) if cuts else None
