"""Time as quarter-hours. A quarter-hour's index counts them from 1970-01-01 00:00 UTC."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import groupby, pairwise
from zoneinfo import ZoneInfo

from calculations.engine.basics.texts import Text, joined

BERLIN = ZoneInfo("Europe/Berlin")
QUARTER = timedelta(minutes=15)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_ENGLISH = "January February March April May June July August September October November December"
_GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
_MONTHS = tuple(map(Text, _ENGLISH.split(), _GERMAN.split()))


def index_of(moment: datetime) -> int:
    """The quarter-hour that holds an aware moment."""
    return (moment - _EPOCH) // QUARTER


def start_of(index: int) -> datetime:
    """The start of a quarter-hour, in German time."""
    return (_EPOCH + int(index) * QUARTER).astimezone(BERLIN)


def is_quarter_start(moment: datetime) -> bool:
    return not (moment - _EPOCH) % QUARTER


def midnight(day: date) -> int:
    """The first quarter-hour of a German day."""
    return index_of(datetime(day.year, day.month, day.day, tzinfo=BERLIN))


def day_span(day: date) -> range:
    return range(midnight(day), midnight(day + timedelta(days=1)))


@lru_cache(maxsize=256)
def year_span(year: int) -> range:
    return range(midnight(date(year, 1, 1)), midnight(date(year + 1, 1, 1)))


def month_starts(year: int) -> list[date]:
    """The first days of the twelve months, and of the next year."""
    return [date(year + month // 12, month % 12 + 1, 1) for month in range(13)]


def months_of(year: int) -> list[range]:
    return [range(first, end) for first, end in pairwise(map(midnight, month_starts(year)))]


def wall_clock(local: datetime) -> list[datetime]:
    """The moments that a naive German time can mean: none in March's lost hour, two in October's double one."""
    indices = {local.replace(tzinfo=BERLIN, fold=fold).astimezone(UTC) for fold in (0, 1)}
    moments = [moment.astimezone(BERLIN) for moment in sorted(indices)]
    return [moment for moment in moments if moment.replace(tzinfo=None) == local]


@dataclass(frozen=True)
class Quarter:
    """A quarter-hour in a message, where it is shown with both ends."""

    index: int

    def spell(self, language: str) -> str:
        start, end = start_of(self.index), start_of(self.index + 1)
        text = f"{start:%d.%m.%Y}" if language == "de" else f"{start:%Y-%m-%d}"
        text += f" {start:%H:%M}–{end:%H:%M}"
        if any(len(wall_clock(moment.replace(tzinfo=None))) > 1 for moment in (start, end)):
            zones = ("MEZ", "MESZ") if language == "de" else ("CET", "CEST")
            text += f" {zones[bool(start.dst())]}"
        return text


def quarter_hours(count: int) -> Text:
    if count == 1:
        return Text("1 quarter-hour", "1 Viertelstunde")
    return Text("{n} quarter-hours", "{n} Viertelstunden", n=Decimal(count))


def months_named(chosen: Sequence[bool]) -> Text:
    """Those of the twelve that are true, as in "January to June, December"."""
    runs = (list(run) for wanted, run in groupby(range(12), chosen.__getitem__) if wanted)
    return joined(
        Text("{a} to {b}", "{a} bis {b}", a=_MONTHS[run[0]], b=_MONTHS[run[-1]]) if run[1:] else _MONTHS[run[0]]
        for run in runs
    )
