"""From the titles in a header row to the fields that its columns hold."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache

from calculations.engine.basics.texts import LANGUAGES, Text
from calculations.engine.findings import Finding, Place
from calculations.engine.plants import Metering
from calculations.formats.reading.vocabulary import fold, words
from calculations.formats.registers import mastr
from calculations.formats.registers.columns import (
    COLUMN_OF,
    COLUMNS,
    METERING_BY_YES,
    PERCENT,
    REQUIRED,
    UNITS,
    Column,
    fold_with_signs,
)
from calculations.formats.registers.faults import shortened, unread_columns

_LONGEST_TITLE = 120
_SIMILAR = 0.82
_OUTLINE_NUMBER = re.compile(r"^\d+(?:\.\d+)*[.)]?[ _]+")
_FILLERS = set(words("der des Anlage Einheit Erzeugungsanlage"))
_NARROWING = set(words("EEG Datum Zeitpunkt tatsächliche vorhanden"))
"""These words are fillers only beside a date or a question. They would change what any other title means."""
_LOOSE_RANK = 100
"""The rank of a title that is known only without its fillers. It yields to each title that is known as it stands."""
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_YEAR = re.compile(r"\b20\d\d\b")
_YES_OR_NO = re.compile("(?:janein|jn|yesno|yn)$")
_UNIT_TITLES = {"einheit", "masseinheit", "unit"}
_ANY_UNIT = re.compile(f"(?:in)?(?:{'|'.join(name for unit in UNITS for name in unit.exponents)})$")


def _spellings() -> Iterator[tuple[str, tuple[Column, int]]]:
    """Each title with its column and its rank. The column's own names have rank 0."""
    for column in COLUMNS:
        for rank, title in enumerate(column.spellings.split(","), 2):
            yield fold(title), (column, rank if column.field in ("id", "name") else 1)
        for title in (column.field, *map(column.label.spell, LANGUAGES)):
            yield fold(title), (column, int(title == "id"))
    for title in METERING_BY_YES:
        yield title, (COLUMN_OF["metering"], 2)


_SPELLINGS = dict(_spellings())


@dataclass(frozen=True)
class Match:
    column: Column
    rank: int
    exponent: int | None
    """The power of ten by which the title's unit differs from the column's. None if the title has no unit."""
    yes_means: Metering | None = None


@dataclass(frozen=True)
class Header:
    titles: Sequence[str]
    positions: dict[str, int]
    """The position of each field's column."""
    exponents: dict[str, int]
    from_mastr: bool
    findings: list[Finding]

    @property
    def is_usable(self) -> bool:
        return all(field in self.positions for field in REQUIRED)

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256("|".join(map(fold_with_signs, self.titles)).rstrip("|").encode()).hexdigest()[:16]

    def title(self, field: str) -> str:
        return self.titles[self.positions[field]]


@lru_cache(maxsize=1024)
def _match(title: str) -> Match | None:
    if match := _match_as_written(title):
        return match
    # "4.2 Zeitpunkt der Inbetriebnahme" is "Inbetriebnahme". But "EEG-Strommenge" is not all of a plant's energy.
    plain = _OUTLINE_NUMBER.sub("", title)
    match = _match_as_written(_without(_FILLERS, plain))
    if match is None:
        match = _match_as_written(_without(_FILLERS | _NARROWING, plain))
        if match is None or not (match.yes_means or match.column.field in ("commissioned", "closed")):
            return None
    return replace(match, rank=match.rank + _LOOSE_RANK)


def _without(fillers: set[str], title: str) -> str:
    """The title without the fillers. Brackets and signs stay, since units are written with them."""
    return re.sub(r"[^\W_]+", lambda word: "" if fold(word[0]) in fillers else word[0], title)


def _match_as_written(title: str) -> Match | None:
    for text in (title, _YEAR.sub("", title)):
        folded = fold_with_signs(text)
        for end in range(len(folded), 0, -1):
            if known := _SPELLINGS.get(folded[:end]):
                column, rank = known
                rest = folded[end:].removeprefix("in")
                if end == len(folded):
                    # A field's own name, such as "capacity_kw", has the unit in it.
                    exponent = 0 if column.unit and folded == fold(column.field) else None
                    return Match(column, rank, exponent, METERING_BY_YES.get(folded))
                if column.unit and rest in column.unit.exponents:
                    return Match(column, rank, column.unit.exponents[rest])
    # Brackets hold a hint, as in "Messung (RLM/SLP)". After a quantity they may hold a unit that we do not know.
    bare = _YES_OR_NO.sub("", fold(_BRACKETS.sub("", title)))
    known = _SPELLINGS.get(bare)
    return Match(*known, None, METERING_BY_YES.get(bare)) if known and not known[0].unit else None


def match_title(title: str) -> Match | None:
    return _match(title) if 0 < len(title) <= _LONGEST_TITLE else None


def known_fields(titles: Sequence[str]) -> set[str]:
    return {match.column.field for match in map(match_title, titles) if match}


def read_header(titles: Sequence[str], place: Place) -> Header:
    rivals: dict[str, list[tuple[int, Match]]] = defaultdict(list)
    for position, title in enumerate(titles):
        if match := match_title(title):
            rivals[match.column.field].append((position, match))

    header = Header(titles, {}, {}, mastr.is_export(titles), [])
    for field, candidates in rivals.items():
        (position, match), *others = sorted(candidates, key=lambda candidate: candidate[1].rank)
        header.positions[field] = position
        header.exponents[field] = match.exponent or 0
        if others and others[0][1].rank == match.rank:
            header.findings.append(_twice(titles[position], titles[others[0][0]], match.column, place))
        elif match.exponent is None and not header.from_mastr:
            header.findings.extend(_without_unit(header, match.column, place))
    header.findings.extend(_unread_columns(header, place))
    header.findings.extend(_missing(header, COLUMN_OF[field], place) for field in REQUIRED if field not in rivals)
    return header


def _twice(first: str, second: str, column: Column, place: Place) -> Finding:
    message = Text(
        "The columns “{first}” and “{second}” both mean “{label}”. Remove or rename one of them.",
        "Die Spalten „{first}“ und „{second}“ bedeuten beide „{label}“. Entfernen Sie eine oder benennen Sie sie um.",
        first=first,
        second=second,
        label=column.label,
    )
    return place.error("column_twice", message)


def _without_unit(header: Header, column: Column, place: Place) -> Iterator[Finding]:
    if column.unit is None or column.unit is PERCENT:
        return
    values = {"title": header.title(column.field), "unit": column.unit.symbol, "example": column.title}
    if _UNIT_TITLES.isdisjoint(map(fold, header.titles)):
        message = Text(
            "The column “{title}” names no unit. Bare numbers in it are read as {unit}.",
            "Die Spalte „{title}“ nennt keine Einheit. Zahlen ohne Einheit werden als {unit} gelesen.",
            **values,
        )
        yield place.warning("assumed_unit", message)
    else:
        message = Text(
            "A column of units is not read. Put the unit of “{title}” into its title, as in “{example}”.",
            "Eine eigene Spalte für Einheiten wird nicht gelesen. Nennen Sie die Einheit von „{title}“ in der "
            "Überschrift, etwa „{example}“.",
            **values,
        )
        yield place.error("unit_column", message)


def _unread_columns(header: Header, place: Place) -> Iterator[Finding]:
    """Findings on columns that are not read.

    A title close to a missing column's is an error, except in a public export.
    """
    absent = {name: column for name, (column, _) in _SPELLINGS.items() if column.field not in header.positions}
    read = {*header.positions.values(), mastr.status_position(header.titles) if header.from_mastr else None}
    unread = []
    for position, title in enumerate(header.titles):
        if not title or position in read:
            continue
        column = None if match_title(title) else _resembled(title, absent)
        if column is None or column.field == "name":
            unread.append(title)
            continue
        message = Text(
            "The column “{title}” is unknown. If “{meant}” is meant, call it that; if not, remove it.",
            "Die Spalte „{title}“ ist unbekannt. Falls „{meant}“ gemeint ist, nennen Sie sie so; andernfalls "
            "entfernen Sie sie.",
            title=shortened(title),
            meant=column.title,
        )
        yield (place.warning if header.from_mastr else place.error)("misspelt_column", message)
    if unread:
        yield (place.note if header.from_mastr else place.warning)("unread_columns", unread_columns(unread))


def _resembled(title: str, columns: dict[str, Column]) -> Column | None:
    name = _ANY_UNIT.sub("", fold_with_signs(_BRACKETS.sub("", title[:_LONGEST_TITLE])))
    close = get_close_matches(name, columns, n=1, cutoff=_SIMILAR)
    return columns[close[0]] if close else None


def _missing(header: Header, column: Column, place: Place) -> Finding:
    if header.from_mastr and column.field == "level":
        return place.error("missing_column", mastr.NO_LEVEL_COLUMN)
    message = Text("The column “{title}” is missing.", "Die Spalte „{title}“ fehlt.", title=column.title)
    return place.error("missing_column", message)
