"""What one cell says about time: a date, a clock time, both, or a range."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from calculations.formats.profiles import limits
from calculations.formats.profiles.layout import words
from calculations.formats.reading import dates

NONE = -(2**30)
"""The value of a field that the cell does not give."""

DAY = 86_400
DATE_ORDERS = (*dates.ORDERS, dates.YEAR_FIRST)
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = date(1899, 12, 30).toordinal() - _EPOCH


class Label(NamedTuple):
    """What one cell says about time.

    The first three fields are its day, counted from 1970, in each of the `DATE_ORDERS`.
    """

    day_first: int = NONE
    month_first: int = NONE
    year_first: int = NONE
    second: int = NONE
    """The second of the day; 24:00 is 86,400."""
    offset: int = NONE
    """The offset from UTC, in seconds."""
    fold: int = NONE
    """0 for the first of October's two hours (A), 1 for the second (B)."""
    until: int = NONE
    """The second of the day at which a range ends."""

    @property
    def has_date(self) -> bool:
        return max(self[:3]) != NONE

    @property
    def has_clock(self) -> bool:
        return self.second != NONE


_MONTHS = ("jan|jän", "feb", "mar|mär|mrz|mae", "apr", "ma[iy]", "jun", "jul", "aug", "sep", "o[ck]t", "nov", "de[cz]")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-zä]*\.?"
_YEAR = r"(?:\d{4}|\d\d)"
DATE = re.compile(
    rf"""(?:(?:mo|di|mi|do|fr|sa|so|tu|we|th|su)[a-z]*\.?,?\ ?)?
        (?P<date>\d{{4}}[-/.]\d\d?[-/.]\d\d? | \d\d?\.\ ?\d\d?\.\ ?{_YEAR} | \d\d?[-/]\d\d?[-/]{_YEAR}
        | \d\d?\.?[-\ ]?{_MONTH}[-\ ]?{_YEAR} | {_MONTH}\ \d\d?,?\ \d{{4}})(?![\d:])
        (?:,?\ \(?(?:mo|di|mi|do|fr|sa|so|tu|we|th|su)[a-z]*\.?\)?)?
        (?:t|_|,?\ (?:[-/]\ )?|,|-|$)""",
    re.VERBOSE | re.ASCII,
)
_ZONE = r"z|utc|gmt|mesz|mez|cest|cet|(?:utc|gmt)?\ ?(?:\+\d\d?(?::?\d\d)?)|(?:utc|gmt)\ ?-\d\d?(?::?\d\d)?"
_CLOCK = re.compile(
    rf"""(?P<hour>\d\d?)(?P<inner>[ab])?[:.](?P<minute>\d\d)(?::(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?
        (?:\ ?(?P<half>[ap])\.?m\.?)?(?:\ ?(?:uhr|h))?
        (?:\ ?\(?(?P<fold>[ab])\)?(?![a-z]))?
        (?:\ ?\(?(?P<zone>{_ZONE}|(?<=:\d\d:\d\d)-(?:0\d|1[0-2]):?00$)\)?)?(?:\[[a-z/]+\])?""",
    re.VERBOSE | re.ASCII,
)
_RANGE_MARK = re.compile(r" ?(?:-|–|—|/|bis|to|\.\.) ?")
_TRAILING_WEEKDAY = re.compile(rf",? ?(?:- )?[(\[]?(?:{words.WEEKDAY.pattern.pattern}|tu|we|th|su)\.?[)\]]?$")
_TRAILING_ZONE = re.compile(rf"\(?({_ZONE})\)?", re.VERBOSE)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+]?)(\d\d?)(?::?(\d\d))?", re.ASCII)
_NAMED_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "mez": 3600, "cet": 3600, "mesz": 7200, "cest": 7200}
_SUMMER = words.Words(r"a s sz sommer(?:zeit)? summer dst")
_WINTER = words.Words(r"b w wz winter(?:zeit)? normalzeit standard")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[t _]?(\d\d):?(\d\d)(?::?(\d\d))?(z|\+\d\d(?::?\d\d)?)?)?", re.ASCII)
_SERIAL = re.compile(r"(\d{5}(?:[.,]\d+)?)(?:e0)?", re.ASCII)
_UNIX = re.compile(r"(\d{9,10})(?:000)?", re.ASCII)


def read_label(cell: str, numeric: bool = False) -> Label | None:
    """The cell's time, or None. With `numeric`, so is a bare number: 202501110015, a spreadsheet's day or Unix time."""
    text = cell.lower()
    if numeric and (label := _numeric_label(text)):
        return label
    days = (NONE, NONE, NONE)
    if dated := DATE.match(text):
        days, text = days_of(dated["date"]), text[dated.end() :]
        if max(days) == NONE:
            return None
        if not text:
            return Label(*days)
    elif ":" not in text:
        return None  # "12.30" alone is a number.
    clock = clock_of(text)
    return Label(*days, *clock) if clock else None


def read_zone(cell: str) -> Label | None:
    """A cell of a zone column: an offset, or a mark for summer or winter time."""
    text = cell.lower()
    if (offset := _offset(text)) != NONE:
        return Label(offset=offset)
    if text and _SUMMER.make_up(text) != _WINTER.make_up(text):
        return Label(fold=int(_WINTER.make_up(text)))
    return None


def names_zone(cell: str) -> bool:
    """Whether the cell can be nothing but a zone."""
    return bool(_TRAILING_ZONE.fullmatch(cell.lower())) and cell.lower() != "z" and not cell[1:].isdigit()


def is_german_date(cell: str) -> bool:
    return bool(re.search(r"(?<![\d.])\d\d?\. ?\d\d?\. ?\d\d", cell))


@lru_cache(maxsize=4096)
def clock_of(text: str) -> tuple[int, int, int, int] | None:
    """A label's second, offset, fold and end, from the text that follows the date."""
    text = _TRAILING_WEEKDAY.sub("", text)
    first = _CLOCK.match(text)
    if first is None or (second := _second(first)) == NONE:
        return None
    zone, until = first["zone"], NONE
    if rest := text[first.end() :]:
        mark = _RANGE_MARK.match(rest)
        if mark is None:
            return None
        dated = DATE.match(rest, mark.end())
        last = _CLOCK.fullmatch(rest, dated.end() if dated else mark.end())
        if last is None or (until := _second(last)) == NONE:
            return None
        zone = zone or last["zone"]
    fold = first["fold"] or first["inner"]
    return second, _offset(zone) if zone else NONE, "ab".index(fold) if fold else NONE, until


def _second(clock: re.Match[str]) -> int:
    hour, minute, second = int(clock["hour"]), int(clock["minute"]), int(clock["second"] or 0)
    if clock["half"]:
        if hour > 12:
            return NONE
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    total = hour * 3600 + minute * 60 + second
    return total if minute < 60 and second < 60 and total < DAY + 60 else NONE


def _offset(zone: str) -> int:
    if match := _OFFSET.fullmatch(zone):
        seconds = int(match[2]) * 3600 + int(match[3] or 0) * 60
        return NONE if seconds > 14 * 3600 else -seconds if match[1] == "-" else seconds
    return _NAMED_OFFSETS.get(zone, NONE)


@lru_cache(maxsize=4096)
def days_of(text: str) -> tuple[int, int, int]:
    """A date that `DATE` has found, as the day in each of the `DATE_ORDERS`."""
    if name := re.search(_MONTH, text):
        month = next(number for number, pattern in enumerate(_MONTHS, 1) if re.match(pattern, name[0]))
        day, year = re.findall(r"[0-9]+", text)
        text = f"{day}.{month}.{year}"
    day_first, month_first, year_first = (_day_number(text, order) for order in DATE_ORDERS)
    never_year_first = re.fullmatch(r"\d\d?(?:/\d+/\d+|[-/]\d+[-/]\d{4})", text)
    return day_first, month_first, NONE if never_year_first else year_first


def _day_number(text: str, order: str) -> int:
    day = dates.read_date(text, order, pivot=limits.YEARS.start % 100)
    return day.toordinal() - _EPOCH if day and day.year in limits.YEARS else NONE


def _numeric_label(text: str) -> Label | None:
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = compact.groups("")
        return read_label(f"{year}-{month}-{day}" + (f" {hour}:{minute}:{second or '00'}{zone}" if hour else ""))
    if serial := _SERIAL.fullmatch(text):
        seconds, offset = round(float(serial[1].replace(",", ".")) * DAY) + _EXCEL_EPOCH * DAY, NONE
    elif unix := _UNIX.fullmatch(text):
        seconds, offset = int(unix[1]), 0
    else:
        return None
    days, seconds = divmod(seconds, DAY)
    return Label(days, days, days, seconds, offset) if date.fromordinal(days + _EPOCH).year in limits.YEARS else None
