"""Strict reading of TOML: numbers keep their digits, an unknown key is an error, and a fault names its line."""

import re
import tomllib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from difflib import get_close_matches
from functools import cached_property
from typing import Any, TypeVar

from calculations.engine.basics.quarter_hours import BERLIN, wall_clock
from calculations.engine.basics.texts import LANGUAGES, Text, joined
from calculations.engine.bounds import FACTOR, excess
from calculations.engine.findings import Finding, Place, Refusal, collecting, refuse_errors
from calculations.engine.levels import Level
from calculations.engine.plants import Choice
from calculations.formats.reading.decoding import read_text
from calculations.formats.reading.toml_outline import check_outline
from calculations.formats.reading.vocabulary import parse_level
from calculations.formats.sources import Source

C = TypeVar("C", bound=Choice)

FORMAT = 1
"""The version of the sheet and year files. A file without the key `format` has this one."""
MOST_DIGITS = 15
"""A number may have so many digits before its decimal point, and as many after it."""

_HEADER = re.compile(r"\s*\[[^\[].*\]\s*(#.*)?$")
_KEY = re.compile(r"""\s*("[^"]*"|'[^']*'|[\w-]+)\s*[=.]""")
_SYNTAX_HINTS = (
    (
        "[\u00a0\u2000-\u200f\u202f]",
        Text(
            "The line holds a no-break or invisible space. Type it again.",
            "Die Zeile enthält ein geschütztes oder unsichtbares Leerzeichen. Tippen Sie sie neu.",
        ),
    ),
    ("[„“”‚‘’]", Text('Use straight quotes (").', 'Verwenden Sie gerade Anführungszeichen (").')),
    (
        r"^\s*\[",
        Text('A table stands once, like [levels."MS/NS"].', 'Eine Tabelle steht einmal, etwa [levels."MS/NS"].'),
    ),
    (
        r"=\s*\d\d?\.\d\d?\.\d{4}\b",
        Text(
            "Write a date like 2025-06-30, and a time like 2025-01-20T17:45:00.",
            "Schreiben Sie ein Datum wie 2025-06-30 und eine Zeit wie 2025-01-20T17:45:00.",
        ),
    ),
    (
        "",
        Text(
            "A line is key = value, and a key stands once. Texts take quotes; numbers take a decimal point, and no "
            "thousands marks or unit.",
            "Eine Zeile lautet Schlüssel = Wert, jeder Schlüssel steht einmal. Texte stehen in Anführungszeichen; "
            "Zahlen haben einen Dezimalpunkt und weder Tausendertrennzeichen noch Einheit.",
        ),
    ),
)


class TomlFile:
    """The values of a file, or of a request with the same keys. Its tables note their faults; `close` raises them."""

    def __init__(self, file: str, values: dict[str, Any], text: str = "", *, stored: bool = False) -> None:
        self.file, self._text = file, text
        self.stored = stored
        """Whether the site stored the file. Its figures may then be past their bounds, so that it can be mended."""
        self.faults: list[Finding] = []
        self.key_at_fault: dict[Finding, str] = {}
        """The key that each finding is about, such as `levels.MS.share`."""
        self._tables: list[TomlTable] = []
        self.root = self.table(values, ())
        if (version := self.root.integer("format")) not in (None, FORMAT):
            message = Text(
                "The file has format {version}; this version of vne reads format {known}.",
                "Die Datei hat das Format {version}; diese Version von vne liest Format {known}.",
                version=version,
                known=FORMAT,
            )
            raise Place(self.file).refusal("unknown_format", message)

    @classmethod
    def parse(cls, source: Source, *, stored: bool = False) -> "TomlFile":
        text = read_text(source)
        check_outline(text, source.name)
        try:
            values = tomllib.loads(text, parse_float=Decimal)
        except (ValueError, ArithmeticError) as error:
            found = re.search(r"at line (\d+), column \d+\)$", str(error))
            line = int(found[1]) if found else None
            written = text.split("\n")[line - 1] if line else ""
            message = Text(
                "This is not valid TOML: {why}. {hint}",
                "Das ist kein gültiges TOML: {why}. {hint}",
                why=str(error)[:200],
                hint=next(hint for sign, hint in _SYNTAX_HINTS if re.search(sign, written[:1000])),
            )
            raise Place(source.name, line).refusal("bad_toml", message) from None
        return cls(source.name, values, text, stored=stored)

    def table(self, values: dict[str, Any], path: tuple[str, ...]) -> "TomlTable":
        self._tables.append(TomlTable(self, values, path))
        return self._tables[-1]

    def close(self) -> None:
        # An unknown key comes first: it is usually why another one is missing.
        refuse_errors([*(fault for table in self._tables for fault in table.unknown_keys()), *self.faults])

    def line_of(self, path: tuple[str, ...]) -> int | None:
        """The line of a key, else that of the nearest table around it. tomllib does not keep them."""
        lines = self._lines
        return next((lines[path[:depth]] for depth in range(len(path), 0, -1) if path[:depth] in lines), None)

    @cached_property
    def _lines(self) -> dict[tuple[str, ...], int]:
        lines: dict[tuple[str, ...], int] = {}
        table: tuple[str, ...] = ()
        for number, line in enumerate(self._text.split("\n"), 1):
            if _HEADER.match(line):
                lines.setdefault(table := _header_path(line), number)
            elif key := _KEY.match(line):
                lines.setdefault((*table, key[1].strip("\"'")), number)
        return lines


def _header_path(line: str) -> tuple[str, ...]:
    try:
        check_outline(line, "")
        nested, path = tomllib.loads(line), []
    except (ValueError, ArithmeticError, Refusal):  # it only looked like a header, inside a long string
        return ()
    while isinstance(nested, dict) and nested:
        name, nested = next(iter(nested.items()))
        path.append(name)
    return tuple(path)


class TomlTable:
    """One table of a file. Its methods give None for an absent or faulty key. A key that none asked for is unknown."""

    def __init__(self, document: TomlFile, values: dict[str, Any], path: tuple[str, ...]) -> None:
        self._document, self._values, self._path = document, values, path
        self._asked: dict[str, None] = {}

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def fault(self, key: str, cause: Text) -> None:
        self._document.faults.append(self._finding(key, "bad_value", cause))

    def check(self, key: str, rule: Callable[[], object]) -> None:
        """Note what an engine's rule refuses as faults of this key, in the rule's own words."""
        found: list[Finding] = []
        with collecting(found, Place(self._document.file, self._document.line_of((*self._path, key)))):
            rule()
        self._document.faults += found
        self._document.key_at_fault |= dict.fromkeys(found, ".".join((*self._path, key)))

    def require(self, *keys: str) -> None:
        for key in keys:
            if key not in self:
                self.fault(key, Text("is missing.", "fehlt."))

    def misspellings(self, *keys: str) -> Iterator[Finding]:
        """The unknown keys that resemble one of these missing ones, for a reader that must stop early."""
        missing = [key for key in keys if key not in self]
        return self._unknown(key for key in self._values if get_close_matches(key.lower(), missing, 1, 0.75))

    def unknown_keys(self) -> Iterator[Finding]:
        return self._unknown(self._values)

    def _unknown(self, keys: Iterable[str]) -> Iterator[Finding]:
        for key in [key for key in keys if key not in self._asked][:20]:
            hint = Text("Known here: {keys}.", "Bekannt sind hier: {keys}.", keys=joined(self._asked))
            if close := get_close_matches(key.lower(), self._asked, 1, 0.75):
                hint = Text("Did you mean {key}?", "Ist {key} gemeint?", key=close[0])
            cause = Text("is an unknown key. {hint}", "ist ein unbekannter Schlüssel. {hint}", hint=hint)
            yield self._finding(key, "unknown_key", cause)

    def _finding(self, key: str, code: str, cause: Text) -> Finding:
        path = (*self._path, key)
        line = self._document.line_of(path)
        finding = Place(self._document.file, line).error(code, joined([".".join(path), cause], " "))
        self._document.key_at_fault[finding] = ".".join(path)
        return finding

    def _get(self, key: str, kinds: tuple[type, ...], expected: Text) -> Any:
        self._asked[key] = None
        value = self._values.get(key)
        if value is None or type(value) in kinds:
            return value
        self.fault(key, Text("must be {expected}.", "muss {expected} sein.", expected=expected))
        return None

    def table(self, key: str) -> "TomlTable":
        """An absent table is an empty one."""
        values = self._get(key, (dict,), Text("a table", "eine Tabelle"))
        return self._document.table(values or {}, (*self._path, key))

    def string(self, key: str, among: Collection[str] | None = None) -> str | None:
        value: str | None = self._get(key, (str,), Text("a text in quotes", "ein Text in Anführungszeichen"))
        if value is not None and (not value.strip() or "\0" in value):
            self.fault(key, Text("is empty or holds a null character.", "ist leer oder enthält ein Nullzeichen."))
        elif value is not None and among is not None and value not in among:
            cause = Text(
                "is “{value}”, but must be one of: {options}.",
                "ist „{value}“; möglich sind: {options}.",
                value=value,
                options=joined(among),
            )
            self.fault(key, cause)
        else:
            return value
        return None

    def choice(self, key: str, default: C, among: Collection[C] | None = None) -> C:
        value = self.string(key, list(among or type(default)))
        return default if value is None else type(default)(value)

    def text(self, key: str) -> Text | None:
        """A string for both languages, or a table with `de` and `en`."""
        if isinstance(self._values.get(key), dict):
            both = self.table(key)
            both.require(*LANGUAGES)
            return Text(both.string("en") or "", both.string("de") or "")
        words = self.string(key)
        return None if words is None else Text(words, words)

    def flag(self, key: str) -> bool:
        return bool(self._get(key, (bool,), Text("true or false", "true oder false")))

    def integer(self, key: str, within: range | None = None) -> int | None:
        expected = Text("a whole number, without quotes", "eine ganze Zahl ohne Anführungszeichen")
        value: int | None = self._get(key, (int,), expected)
        if value is not None and abs(value) >= 10**MOST_DIGITS:
            self.fault(key, Text("has too many digits.", "hat zu viele Stellen."))
            return None
        if value is not None and within is not None and value not in within:
            cause = Text("must be from {a} to {b}.", "muss zwischen {a} und {b} liegen.", a=within[0], b=within[-1])
            self.fault(key, cause)
            return None
        return value

    def number(self, key: str, unit: str = FACTOR, *, signed: bool = False) -> Decimal | None:
        """A number within the bound of its unit."""
        expected = Text("a number such as 0.75, without quotes", "eine Zahl wie 0.75 ohne Anführungszeichen")
        value = self._get(key, (int, Decimal), expected)
        if value is None:
            return None
        number = Decimal(value)
        if not number.is_finite() or number.adjusted() >= MOST_DIGITS or int(number.as_tuple().exponent) < -MOST_DIGITS:
            cause = Text(
                "must have at most {n} digits before the point and {n} after it.",
                "darf höchstens {n} Stellen vor und {n} nach dem Punkt haben.",
                n=MOST_DIGITS,
            )
        elif number < 0 and not signed:
            cause = Text("cannot be negative.", "darf nicht negativ sein.")
        elif not self._document.stored and (bound := excess(number, unit)):
            cause = Text("is too large. {bound}", "ist zu groß. {bound}", bound=bound)
        else:
            return Decimal(f"{number:f}")
        self.fault(key, cause)
        return None

    def day(self, key: str) -> date | None:
        value: date | None = self._get(key, (date,), Text("a date such as 2025-06-30", "ein Datum wie 2025-06-30"))
        return value

    def moment(self, key: str) -> datetime | None:
        """A time without an offset is German time, if that names one moment."""
        example = "2025-01-20T17:45:00+01:00"
        value: datetime | None = self._get(key, (datetime,), Text("a time such as {x}", "eine Zeit wie {x}", x=example))
        if value is None:
            return None
        if 1970 < value.year < 9999:
            moments = [value.astimezone(BERLIN)] if value.tzinfo else wall_clock(value)
            if len(moments) == 1:
                return moments[0]
        cause = Text(
            "does not name one moment. Write it with its offset, like {x}.",
            "bezeichnet keinen eindeutigen Zeitpunkt. Schreiben Sie ihn mit Zeitzone, etwa {x}.",
            x=example,
        )
        self.fault(key, cause)
        return None

    def levels(self) -> dict[Level, "TomlTable"]:
        self.require("levels")
        named, found = self.table("levels"), {}
        for name in named:
            table, level = named.table(name), parse_level(name)
            if level is None or level in found:
                table._asked |= dict.fromkeys(table)
                cause = Text(
                    "is not a level: use {all}.", "ist keine Netzebene; möglich sind {all}.", all=joined(Level)
                )
                named.fault(name, cause if level is None else Text("is given twice.", "steht doppelt."))
            else:
                found[level] = table
        if "levels" in self and not list(named):
            self.fault("levels", Text("has no level.", "enthält keine Netzebene."))
        return found


def dumps(values: Mapping[str, object]) -> bytes:
    """TOML with the format's version. Decimals keep their digits; None is left out."""
    import tomlkit  # Commands that only read start faster.

    return tomlkit.dumps(_items({"format": FORMAT, **values}, tomlkit.value)).encode()


def _items(value: object, literal: Callable[[str], object]) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _items(item, literal) for key, item in value.items() if item is not None}
    if isinstance(value, Decimal):
        return literal(f"{value:f}")
    if isinstance(value, Text):
        both = {language: value.spell(language) for language in LANGUAGES}
        return _items(both["de"] if both["de"] == both["en"] else both, literal)
    if isinstance(value, str):
        # tomlkit would write the escape character as \e, which tomllib does not read.
        return str(value).replace("\x1b", "\N{REPLACEMENT CHARACTER}")
    return value
