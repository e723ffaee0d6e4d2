"""The one grammar of written dates. Each caller says in which order the parts stand, and what a short year means."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time

from calculations.engine.basics.quarter_hours import BERLIN, QUARTER, is_quarter_start, wall_clock
from calculations.formats.reading.bad_cells import BadCell
from calculations.formats.reading.vocabulary import lexicon, words

DAY_FIRST, MONTH_FIRST = ORDERS = ("day-first", "month-first")
YEAR_FIRST = "year-first"
"""Only load profiles write 25-12-31 for the last day of 2025."""
YEARS = range(1850, 2100)
CENTURY_PIVOT = 30
"""As in Excel: 29 is 2029, and 30 is 1930."""

_LONGEST = 50
_TIME = re.compile(r"(?:T|,?\s+)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*(?:[AP]M|Uhr))?$", re.I)
_WITH_OFFSET = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:[\d:.]+(?:Z|[-+][\d:]+)", re.I | re.A)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)", re.A)
_DOTTED = re.compile(r"(\d\d?)\. ?(\d\d?)\. ?(\d{4}|\d\d)", re.A)
_EITHER_ORDER = re.compile(r"(\d\d?)[-/](\d\d?)[-/](\d{4}|\d\d)", re.A)
_TYPED = re.compile(r"\d{4}-\d\d?-\d\d?|\d\d?\.\d\d?\.\d{4}", re.A)
_TYPED_QUARTER = re.compile(
    r"(?P<day>[\d.-]+)(?:T|,? |,)(?P<hour>\d\d?):(?P<minute>\d\d)(?::00)?(?: ?Uhr)?"
    r"(?: ?(?:[-–—−]|bis|to) ?(?P<end_hour>\d\d?):(?P<end_minute>\d\d)(?::00)?(?: ?Uhr)?)?"
    r" ?(?P<zone>\+\d\d:?\d\d|Z|MES?Z|CES?T)?",
    re.I | re.A,
)
_OFFSETS = {"MEZ": "+0100", "CET": "+0100", "MESZ": "+0200", "CEST": "+0200"}
_SHORT_YEAR = re.compile(r"(?!.*\d{4}).*\d")
_MONTH_NAMES = (
    "Januar, January, Jänner, Jan",
    "Februar, February, Feb",
    "März, March, Mär, Mrz",
    "April, Apr",
    "Mai, May",
    "Juni, June, Jun",
    "Juli, July, Jul",
    "August, Aug",
    "September, Sept, Sep",
    "Oktober, October, Okt, Oct",
    "November, Nov",
    "Dezember, December, Dez, Dec",
)
_MONTHS = lexicon(dict(enumerate(_MONTH_NAMES, 1)))
_ORDINAL_ENDINGS = ("st", "nd", "rd", "th")


def possible_orders(text: str) -> tuple[str, ...]:
    """The orders in which the text can be a date. Empty if the order makes no difference."""
    parts = _EITHER_ORDER.fullmatch(_TIME.sub("", text)) if len(text) <= _LONGEST else None
    if parts is None or int(parts[1]) == int(parts[2]):
        return ()
    return tuple(order for order, month in zip(ORDERS, (parts[2], parts[1]), strict=True) if int(month) <= 12)


def is_german_date(text: str) -> bool:
    return _DOTTED.match(text) is not None


def has_short_year(text: str) -> bool:
    return _SHORT_YEAR.match(text) is not None


def typed_date(text: str) -> date | None:
    """A date in a form or an option, where only 31.12.2025 and 2025-12-31 count."""
    return read_date(text, DAY_FIRST) if _TYPED.fullmatch(text) else None


def typed_quarter(text: str) -> list[datetime]:
    """The starts that a typed quarter-hour can mean, in German time: none if it is none, two in October's double hour.

    A time after a dash is the quarter-hour's end, as sheets print it, and never an offset from UTC.
    """
    parts = _TYPED_QUARTER.fullmatch(" ".join(text.split()))
    if not parts or not (day := typed_date(parts["day"])):
        return []
    try:
        local = datetime.combine(day, time(int(parts["hour"]), int(parts["minute"])))
        if zone := (parts["zone"] or "").upper():
            written = [local.replace(tzinfo=datetime.strptime(_OFFSETS.get(zone, zone), "%z").tzinfo)]
        else:
            written = wall_clock(local)
        return [start.astimezone(BERLIN) for start in written if is_quarter_start(start) and _ends(start, parts)]
    except (ValueError, OverflowError):
        return []


def _ends(start: datetime, parts: re.Match[str]) -> bool:
    """Whether the typed end, if there is one, is that of this quarter-hour, with or without a change of the clocks."""
    if not parts["end_hour"]:
        return True
    ends = (start + QUARTER, (start.astimezone(UTC) + QUARTER).astimezone(BERLIN))
    typed = f"{parts['end_hour']:0>2}:{parts['end_minute']}".replace("24:00", "00:00")
    return typed in (f"{end:%H:%M}" for end in ends)


def parse_date(cell: str | date, order: str) -> date:
    """The date in a cell of a register or list. A time of day may follow it."""
    day = cell if isinstance(cell, date) else _date_in_cell(cell, order)
    if day is None and isinstance(cell, str) and possible_orders(cell) not in ((), ORDERS, (order,)):
        raise BadCell(
            "This date has day and month in another order than the rest of the column ({order}).",
            "Tag und Monat stehen hier in anderer Reihenfolge als sonst in der Spalte ({order}).",
            order=order,
        )
    if day is None:
        raise BadCell(
            "This is not a valid date. Write day, month and year, as in 31.12.2020 or 2020-12-31.",
            "Das ist kein gültiges Datum. Geben Sie Tag, Monat und Jahr an, etwa 31.12.2020.",
        )
    if day.year not in YEARS and day != date.max:
        raise BadCell(
            "The year must be from {first} to {last}.",
            "Das Jahr muss zwischen {first} und {last} liegen.",
            first=YEARS[0],
            last=YEARS[-1],
        )
    return day


def _date_in_cell(text: str, order: str) -> date | None:
    if len(text) > _LONGEST:
        return None
    with suppress(ValueError, OverflowError):
        if _WITH_OFFSET.fullmatch(text):
            moment = datetime.fromisoformat(text.upper())
            # Midnight names a day in any zone. 23:00 UTC is a German midnight that a program has converted.
            return moment.date() if moment.hour == 0 else moment.astimezone(BERLIN).date()
    return read_date(_TIME.sub("", text), order)


def read_date(text: str, order: str, pivot: int = CENTURY_PIVOT) -> date | None:
    """The date, or None if there is no such day. A year of two digits is in the 1900s from `pivot` on."""
    with suppress(ValueError, OverflowError):
        year, month, day = _year_month_day(text, order)
        if len(year) == 2:
            year = f"{20 if int(year) < pivot else 19}{year}"
        return date(int(year), int(month), int(day))
    return None


def _year_month_day(text: str, order: str) -> tuple[str, str | int, str]:
    if parts := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, parts.groups())
        return year, month, day
    if parts := _DOTTED.fullmatch(text):
        return parts[3], parts[2], parts[1]
    if parts := _EITHER_ORDER.fullmatch(text):
        a, b, c = parts.groups()
        return {DAY_FIRST: (c, b, a), MONTH_FIRST: (c, a, b), YEAR_FIRST: (a.zfill(2), b, c)}[order]
    match [word for word in words(text) if word not in _ORDINAL_ENDINGS]:
        case [day, name, year] if name in _MONTHS:
            return year, _MONTHS[name], day
        case [name, day, year] if name in _MONTHS:
            return year, _MONTHS[name], day
    raise ValueError(text)
