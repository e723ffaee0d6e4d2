"""The cells of a register that hold words: IDs, names, choices and lists."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import TypeVar

from calculations.engine.basics.texts import Text, joined
from calculations.engine.levels import Level
from calculations.engine.plants import Choice, EnergySource, Funding, Metering, Method
from calculations.formats.reading import dates, vocabulary
from calculations.formats.reading.bad_cells import BadCell
from calculations.formats.writing.tables import EXCEL_DIGITS, NO, YES, unguarded

T = TypeVar("T")

LONGEST_ID = 64
LONGEST_NAME = 200

CHOICES: dict[str, tuple[Level | Choice | Text, ...]] = {
    "level": tuple(Level),
    "source": tuple(EnergySource),
    "metering": tuple(Metering),
    "election": (Method.ACTUAL, Method.SMOOTHED),
    "funding": tuple(Funding),
    "small_business": (YES, NO),
    "extra_high_voltage_2016": (YES, NO),
}

_ROUNDED_BY_EXCEL = re.compile(r"\d(?:[.,]\d+)?E\+\d\d", re.I)
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'(\d+)|(\d{11})[.,]0+""")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-Z/0]+[!?])")
_EXACTLY = "text:"
"""Before a JSON string, this marks an ID or a name that is read just as it stands there."""
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f]")
_NO_ELECTION = {"keine", "keinewahl", "ohne", "ohnewahl", "none"}
_TRUTHS = vocabulary.lexicon(
    {
        True: "ja, j, yes, y, x, wahr, true, 1, vorhanden, mit",
        False: "nein, n, no, falsch, false, 0, nicht vorhanden, ohne, keine",
    }
)
_CHANGE = re.compile(r"(?:(?:ab|seit|from|since)\s+)?(\d[\d./-]*\d)[\s:=]+(.+)", re.I)
_YEARS = re.compile(r"(20\d\d)(?:[-–](20\d\d))?", re.A)


def written(choice: object) -> object:
    """A choice as a register writes it. Levels and metering go by their codes."""
    return choice.label if isinstance(choice, Choice) and not isinstance(choice, Metering) else choice


def as_text(cell: object) -> str:
    return f"{cell:f}" if isinstance(cell, Decimal) else str(cell).strip()


def parse_id(cell: object) -> str:
    text = as_text(cell)
    if _ROUNDED_BY_EXCEL.fullmatch(text) or (isinstance(cell, Decimal) and cell.adjusted() >= EXCEL_DIGITS):
        raise BadCell(
            "A spreadsheet has rounded this ID as if it were a number. Format the column as text and enter it again.",
            "Die Tabellenkalkulation hat diese ID wie eine Zahl gerundet. Formatieren Sie die Spalte als Text und "
            "tragen Sie die ID neu ein.",
        )
    if kept := _KEPT_AS_TEXT.fullmatch(text):
        text = kept[kept.lastindex or 0].strip()
    if not text:
        raise BadCell("The ID is missing.", "Die ID fehlt.")
    if isinstance(cell, date) or not text.isprintable() or _SPREADSHEET_ERROR.fullmatch(text):
        raise BadCell(
            "An ID must be text on one line, not a date or an error value.",
            "Eine ID muss einzeiliger Text sein, kein Datum und kein Fehlerwert.",
        )
    return parse_name(text, LONGEST_ID)


def has_wrong_check_digit(plant_id: str) -> bool:
    """Whether a market location fails its check: the odd positions plus twice the even ones make a multiple of ten."""
    if len(plant_id) != 11 or not (plant_id.isascii() and plant_id.isdigit()):
        return False
    return (sum(map(int, plant_id[::2])) + 2 * sum(map(int, plant_id[1::2]))) % 10 != 0


def parse_name(text: str, longest: int = LONGEST_NAME) -> str:
    text = _exact_word(text) or unicodedata.normalize("NFC", unguarded(text))
    if len(text) > longest:
        raise BadCell("At most {n} characters are allowed.", "Erlaubt sind höchstens {n} Zeichen.", n=longest)
    return text


def typed_word(field: str, text: str) -> str:
    """An "id" or a "name" from a form, as a register would give it. One that a register cannot hold is a `BadCell`."""
    word = _read_word(field, text)
    if word_cell(field, word) != word:
        raise BadCell(
            "A register cannot hold this text. Please type it without special characters.",
            "Ein Anlagenregister kann diesen Text nicht aufnehmen. Bitte geben Sie ihn ohne Sonderzeichen ein.",
        )
    return word


def word_cell(field: str, word: str) -> str:
    """The cell that reads back as this "id" or "name". The plant form of 0.3.1 stored some that need a mark for it."""
    with suppress(BadCell):
        if _read_word(field, word) == word and not _CONTROL_CHARACTER.search(word):
            return word
    return _EXACTLY + json.dumps(word)


def _read_word(field: str, text: str) -> str:
    return parse_id(text) if field == "id" else parse_name(text.strip())


def _exact_word(text: str) -> str | None:
    if text.startswith(f'{_EXACTLY}"'):
        with suppress(ValueError):  # also for half a surrogate pair, which cannot be encoded
            word: str = json.loads(text.removeprefix(_EXACTLY))
            if b"\0" not in word.encode():
                return word
    return None


def one_of(parse: Callable[[str], T | None], choices: Iterable[object]) -> Callable[[str], T]:
    listed = joined(map(written, choices))

    def parse_choice(text: str) -> T:
        choice = parse(text)
        if choice is None:
            raise BadCell(
                "This is not known. Possible are: {listed}.",
                "Das ist unbekannt. Möglich sind: {listed}.",
                listed=listed,
            )
        return choice

    return parse_choice


parse_level = one_of(vocabulary.parse_level, CHOICES["level"])
parse_source = one_of(vocabulary.parse_source, CHOICES["source"])
parse_metering = one_of(vocabulary.parse_metering, CHOICES["metering"])
parse_funding = one_of(vocabulary.parse_funding, CHOICES["funding"])
parse_truth = one_of(lambda text: _TRUTHS.get(vocabulary.fold(text)), (YES, NO))
_parse_method = one_of(vocabulary.parse_method, CHOICES["election"])


def parse_metering_or_truth(yes_means: Metering, text: str) -> Metering:
    """Below a title such as “Leistungsmessung”, yes means that kind of metering, and no the other."""
    truth = _TRUTHS.get(vocabulary.fold(text))
    if truth is None:
        return one_of(vocabulary.parse_metering, (YES, NO, *Metering))(text)
    return Metering.RLM if truth == (yes_means is Metering.RLM) else Metering.SLP


def parse_election(text: str) -> Method | None:
    return None if vocabulary.fold(text) in _NO_ELECTION else _parse_method(text)


def parse_funding_changes(text: str) -> tuple[tuple[date, Funding], ...]:
    changes = tuple(_funding_change(part.strip()) for part in re.split("[|;,\n]", text) if part.strip())
    if any(day.day != 1 for day, _ in changes):
        raise BadCell(
            "Funding can change only on the first of a month.", "Die Förderung kann nur zum Monatsersten wechseln."
        )
    if any(earlier >= later for (earlier, _), (later, _) in pairwise(changes)):
        raise BadCell(
            "The changes must be in order of time, and each on another day.",
            "Die Wechsel müssen zeitlich aufeinander folgen.",
        )
    return changes


def _funding_change(text: str) -> tuple[date, Funding]:
    change = _CHANGE.fullmatch(text)
    if change is None or dates.possible_orders(change[1]):
        raise BadCell(
            "Write each change as a date and a funding, as in “2025-07-01: none | 2026-01-01: EEG”.",
            "Geben Sie jeden Wechsel mit Datum und Förderung an, etwa „01.07.2025: keine | 01.01.2026: EEG“.",
        )
    return dates.parse_date(change[1], dates.DAY_FIRST), parse_funding(change[2])


def parse_years(text: str) -> tuple[int, ...]:
    years: list[int] = []
    for part in filter(None, re.split(r"[\s,;|/]", text)):
        span = _YEARS.fullmatch(part)
        if span is None or (span[2] or part) < span[1]:
            raise BadCell("Years are expected, as in “2023, 2025”.", "Erwartet werden Jahre, etwa „2023, 2025“.")
        years.extend(range(int(span[1]), int(span[2] or span[1]) + 1))
    return tuple(dict.fromkeys(years))
