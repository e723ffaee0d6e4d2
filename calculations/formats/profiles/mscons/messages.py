"""Load profiles in MSCONS messages (EDI@Energy)."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import lru_cache
from itertools import pairwise

import numpy as np

from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.basics.texts import Text
from calculations.engine.metering.series import MAX_MILLIWATTS, Series, Status
from calculations.formats.profiles import limits
from calculations.formats.profiles.decisions import Decisions, Evidence
from calculations.formats.profiles.layout import units, words
from calculations.formats.profiles.layout.naming import Heading, distinct_names
from calculations.formats.profiles.model import Direction, Flags, Ints, Profile
from calculations.formats.profiles.mscons import edifact
from calculations.formats.profiles.mscons.edifact import PLUS, Message
from calculations.formats.profiles.series.overlay import Part, check_span
from calculations.formats.sources import Source

_PURPOSE = re.compile(r"'RFF\+Z13:([^':]*)")
_REDISPATCH = "13022"
_LOAD_PROFILES = ("13003", "13008", "13018", "13025")
"""The check identifiers of a sum series and of load profiles. 13008 served electricity before 13018; gas is told by its
OBIS code.
"""
_OTHER_PURPOSES = {
    "13010": Text("a standard profile", "ein normiertes Profil"),
    "13027": Text("values that are not for billing", "Werte, die nicht der Abrechnung dienen"),
}
_FIRST_START = re.compile(r"'DTM\+163:([^':]*)")
_PERIOD = re.compile(r"'DTM\+672:([0-9]{1,5}):806(?=')")
_CANCELLATION = re.compile(r"'RFF\+Z13:13006[':]|'BGM\+[^'+]*\+[^'+]*\+1'")
_ISSUED = re.compile(r"'DTM\+137:([^':]*)")
_OPENER = re.compile(r"'(LOC|LIN|PIA)\+([^']*)")
_QUANTITY = re.compile(
    r"'QTY\+([^':]*):?([^':]*):?([^']*)(?:'DTM\+163:([^':]*)[^']*|'DTM\+164:([^':]*)[^']*|'(?:DTM|STS)[^']*)*"
)
_NUMBER = r"[0-9]{1,20}(?:[.,][0-9]{0,20})?|[.,][0-9]{1,20}"
_NUMBERS = re.compile(rf"(?:(?:{_NUMBER})')*+")
_TIME_OF_DAY = re.compile(rf"([01][0-9]|2[0-4])([0-5][0-9])([0-5][0-9])?(?:([-{PLUS}])([01][0-9]))?")

_UNKNOWN = 255
_STATUSES = {"67": Status.SUBSTITUTE, "Z18": Status.PROVISIONAL}
_STATUSES |= dict.fromkeys(("220", "79", "46"), Status.MEASURED)  # A true value, a sum, and version 1's delivery.
_STATUSES |= dict.fromkeys(("20", "187", "201", "Z30"), Status.MISSING)
_UNITS = {"": "kWh", "KWH": "kWh", "KWT": "kW", "MWH": "MWh", "MAW": "MW"}
_INTERVAL_REGISTERS = ("29", "10")
_QUARTER = 900
_NO_TIME = -1
_EPOCH = date(1970, 1, 1).toordinal()
_BY_STANDARD = Text("as MSCONS prescribes", "wie in MSCONS festgelegt")


@dataclass(frozen=True)
class _Register:
    """The values of one register of one location, in one message."""

    message: Message
    location: str
    product: str
    start: int
    stop: int
    opened: int
    """Where its location's segments begin."""

    def rhythm(self) -> tuple[int, int] | None:
        """The first start and the period, in seconds. Version 1 gives them once, in place of each value's times."""
        text = self.message.text
        first_value = text.find("'QTY+", self.start, self.stop)
        of_location = re.split(r"'(?:LIN|QTY)\+", text[self.opened : first_value], maxsplit=1)[0]
        own = text[max(self.opened, text.rfind("'LIN+", self.opened, first_value)) : first_value]
        start, period = (pattern.search(f"{own}{of_location}'") for pattern in (_FIRST_START, _PERIOD))
        return (_seconds(start[1]) if start else _NO_TIME, 60 * int(period[1])) if period else None

    def line(self, value: int) -> int:
        quantities = _QUANTITY.finditer(self.message.text, self.start, self.stop)
        position = next(match.start() for at, match in enumerate(quantities) if at == value)
        return self.message.line_at(self.message.text.count("'", 0, position))


def read_mscons(source: Source, decisions: Decisions, progress: Callable[[int], None]) -> list[Profile]:
    parts: dict[tuple[str, Direction, str, str], list[Part]] = defaultdict(list)
    unit = "kWh"
    for message in edifact.messages(source, decisions, progress):
        if not _holds_measurements(message, decisions):
            continue
        issued = _ISSUED.search(message.text)
        for register in _registers(message):
            code = words.obis_in(register.product)
            direction = words.obis_direction(code) if code and code["type"] in _INTERVAL_REGISTERS else None
            if code is None or direction is None:
                decisions.report_left_out(f"{register.location} {register.product}".strip())
                continue
            # The older code x.10.x names the same register as x.29.x.
            key = register.location, direction, code[0].replace(".10.", ".29."), _channel(code)
            for unit, series in _RegisterReader(register, decisions).unbroken_runs():  # noqa: B007
                parts[key].append(Part.holding(series, source.name, _seconds(issued[1]) if issued else _NO_TIME))
            limits.SERIES.check(len(parts), decisions.at())
    decisions.refuse_faults()

    found = {key: each for key, each in parts.items() if each}
    headings = [Heading(at, at, direction=way, details=(code,), channel=channel) for at, way, code, channel in found]
    spans = [range(min(p.span.start for p in each), max(p.span.stop for p in each)) for each in found.values()]
    profiles = []
    for name, heading, each in zip(distinct_names(headings, spans), headings, found.values(), strict=True):
        facts = heading.name, False, heading.direction, "", source.name, unit, "start"
        profile = Profile(name, *facts, each, channel=heading.channel)
        decisions.report_provisional(profile.series().status, name)
        profiles.append(profile)
    return profiles


def _channel(code: re.Match[str]) -> str:
    """An OBIS code's channel. A tariff counts as one too, since it must not replace the register of all tariffs."""
    channel, tariff = code["channel"] or "", code[0].rpartition(".")[2]
    return channel if tariff == "0" else f"{channel}, Tarif {tariff}"


def _holds_measurements(message: Message, decisions: Decisions) -> bool:
    if message.kind != "MSCONS":
        decisions.report_left_out(message.kind[:20])
        return False
    if message.is_test:
        cause = Text(
            "Messages are left out: their interchange is marked as a test (UNB, element 0035).",
            "Nachrichten werden nicht übernommen: Ihre Übertragungsdatei ist als Test gekennzeichnet (UNB, Feld 0035).",
        )
        decisions.report(decisions.at().warning("test_interchange", cause))
        return False
    found = _PURPOSE.search(message.text)
    if found and found[1] == _REDISPATCH:
        cause = Text(
            "This message gives the energy lost to Redispatch (RFF+Z13:13022), not what was fed in.",
            "Diese Nachricht enthält Redispatch-Ausfallarbeit (RFF+Z13:13022), keine Einspeisung.",
        )
        line = message.line_at(message.text.count("'", 0, found.start()))
        raise decisions.at(line).refusal("redispatch", cause)
    if _CANCELLATION.search(message.text):
        cause = Text(
            "This message cancels an earlier one. Make sure that the cancelled values are not used.",
            "Diese Nachricht storniert eine frühere. Achten Sie darauf, die stornierten Werte nicht zu verwenden.",
        )
        decisions.report(decisions.at(message.line_at(0)).warning("cancellation", cause))
        return False
    if found and found[1] not in _LOAD_PROFILES:
        cause = Text(
            "Messages with RFF+Z13:{purpose} are left out: they hold {what}.",
            "Nachrichten mit RFF+Z13:{purpose} werden nicht übernommen: Sie enthalten {what}.",
            purpose=edifact.restored(found[1][:20]),
            what=_OTHER_PURPOSES.get(found[1], Text("no metered load profile", "keinen gemessenen Lastgang")),
        )
        decisions.report(decisions.at().warning("other_purpose", cause))
        return False
    return True


def _registers(message: Message) -> Iterator[_Register]:
    openers = list(_OPENER.finditer(message.text))
    location, product, opened = "", "", 0
    for opener, stop in zip(openers, [*(each.start() for each in openers[1:]), len(message.text)], strict=False):
        qualifier, _, rest = opener[2].partition("+")
        components = rest.partition("+")[0].split(":")
        # Version 1 leaves a location's code empty, and gives its ID as the fourth component.
        name = words.clean(edifact.restored(components[0] or "".join(components[3:4])))
        if opener[1] == "LOC":
            location, product = name if qualifier == "172" or not location else location, ""
            opened = opener.start()
        elif opener[1] == "LIN":
            product = ""
        elif qualifier == "5":
            product = name
        if message.text.find("'QTY+", opener.end(), stop) >= 0:
            yield _Register(message, location, product, opener.end(), stop, opened)


class _RegisterReader:
    def __init__(self, register: _Register, decisions: Decisions) -> None:
        self._register, self._decisions = register, decisions
        found = _QUANTITY.findall(register.message.text, register.start, register.stop)
        self._qualifiers, self._amounts, self._units, self._starts, self._ends = zip(*found, strict=True)
        self._start, self._end = self._times()

    def _times(self) -> tuple[Ints, Ints]:
        count = len(self._starts)
        start = np.fromiter(map(_seconds, self._starts), np.int64, count)
        if not any(self._ends) and (rhythm := self._register.rhythm()):
            first, period = rhythm
            if not any(self._starts) and first != _NO_TIME:
                start = first + period * np.arange(count, dtype=np.int64)
            return start, start + period
        if self._starts[1:] == self._ends[:-1]:  # Nearly always, each value starts as the one before it ends.
            return start, np.append(start[1:], _seconds(self._ends[-1]))
        return start, np.fromiter(map(_seconds, self._ends), np.int64, count)

    def unbroken_runs(self) -> Iterator[tuple[str, Series]]:
        """Each unbroken run of quarter-hours, and its unit; none if there is a fault."""
        count, start, end = len(self._starts), self._start, self._end
        codes = {qualifier: _STATUSES.get(qualifier, _UNKNOWN) for qualifier in set(self._qualifiers)}
        status = np.fromiter(map(codes.__getitem__, self._qualifiers), np.uint8, count)
        amounts = np.where(status == Status.MISSING, "0", self._amounts) if Status.MISSING in status else self._amounts
        listed = "'".join(amounts) + "'"
        stated = {_UNITS.get(unit) for unit in set(self._units)}
        if not self._is_sound(start, end, status, listed) or not (unit := self._unit(stated)):
            return
        values = np.array(listed[:-1].replace(",", ".").split("'"), np.float64)
        too_large = Text("it is more than 100 GW", "er übersteigt 100 GW")
        if self._fails("value_too_large", values > MAX_MILLIWATTS / units.MILLIWATTS[unit], too_large):
            return
        milliwatts, index = units.to_milliwatts(values, unit), start // _QUARTER
        check_span(range(int(index.min()), int(index.max()) + 1), self._decisions.at())
        edges = [0, *(np.flatnonzero(np.diff(index) != 1) + 1).tolist(), count]
        for first, stop in pairwise(edges):
            yield unit, Series(int(index[first]), milliwatts[first:stop], status[first:stop])

    def _unit(self, stated: set[str | None]) -> str | None:
        unit = stated.pop()
        if stated or unit is None:
            cause = Text("its unit is unknown or changes", "die Einheit ist unbekannt oder wechselt")
            self._fails("bad_unit", np.array([True]), cause)
            return None
        own = f"unit:{self._register.location}"
        return self._decisions.decide(own if own in self._decisions.answers else "unit", Evidence(unit, _BY_STANDARD))

    def _is_sound(self, start: Ints, end: Ints, status: np.ndarray, listed: str) -> bool:
        timeless = (start == _NO_TIME) | (end == _NO_TIME)
        irregular = ~timeless & ((end - start != _QUARTER) | (start % _QUARTER != 0))
        unreadable = np.zeros(len(start), np.bool_)
        if not _NUMBERS.fullmatch(listed):
            unreadable = np.array([not re.fullmatch(_NUMBER, amount) for amount in listed.split("'")[:-1]])
        minutes = int((end - start)[np.argmax(irregular)] // 60)
        faults = [
            ("bad_location", np.array([not self._register.location]), Text("LOC is missing", "LOC fehlt")),
            (
                "bad_time",
                timeless,
                Text("DTM+163 or DTM+164 is missing or invalid", "DTM+163 oder DTM+164 fehlt oder ist ungültig"),
            ),
            (
                "wrong_interval",
                irregular,
                Text(
                    "it covers {n} minutes, not a quarter-hour of the clock",
                    "er gilt für {n} Minuten statt für eine volle Viertelstunde",
                    n=minutes,
                ),
            ),
            ("bad_status", status == _UNKNOWN, Text("its qualifier is unknown", "der Qualifier ist unbekannt")),
            ("bad_number", unreadable, Text("it is negative or not a number", "er ist negativ oder keine Zahl")),
        ]
        return not sum(self._fails(*fault) for fault in faults)

    def _fails(self, code: str, faulty: Flags, cause: Text) -> bool:
        """Report the first of the values that have this fault."""
        if not faulty.any():
            return False
        at = int(np.argmax(faulty))
        start = int(self._start[at])
        message = Text(
            "The value QTY+{value} of {location} at {time} cannot be used: {cause}. Values concerned: {count}.",
            "Der Wert QTY+{value} von {location} um {time} ist nicht verwendbar: {cause}. Betroffene Werte: {count}.",
            value=f"{self._qualifiers[at]}:{self._amounts[at]}"[:40],
            location=self._register.location or "?",
            time=datetime.fromtimestamp(start, BERLIN) if start > 0 else edifact.restored(self._starts[at][:20]) or "?",
            cause=cause,
            count=int(np.count_nonzero(faulty)),
        )
        self._decisions.report(self._decisions.at(self._register.line(at)).error(code, message))
        return True


@lru_cache(maxsize=2**16)
def _seconds(text: str) -> int:
    """The Unix time of CCYYMMDDHHMM, with or without seconds. Without an offset it is German local time."""
    day, time = _day(text[:8]), _time_of_day(text[8:])
    if day == _NO_TIME or time is None:
        return _NO_TIME
    second, offset = time
    if offset is None:
        wall = datetime.fromtimestamp(day + second, UTC)
        return int(wall.replace(tzinfo=BERLIN).timestamp())
    return day + second - offset


@lru_cache(maxsize=1024)
def _day(text: str) -> int:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return _NO_TIME
    return (day.toordinal() - _EPOCH) * 86_400 if text.isdigit() and day.year in limits.YEARS else _NO_TIME


@lru_cache(maxsize=1024)
def _time_of_day(text: str) -> tuple[int, int | None] | None:
    if not (match := _TIME_OF_DAY.fullmatch(text)):
        return None
    hour, minute, second, sign, offset = match.groups()
    seconds = int(hour) * 3600 + int(minute) * 60 + int(second or 0)
    return seconds, None if sign is None else int(offset) * (-3600 if sign == "-" else 3600)
