"""The Marktstammdatenregister's export: which of its units are plants of a distribution network, and where."""

import re
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from functools import lru_cache

from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Place
from calculations.engine.levels import Level, top_down
from calculations.formats.questions import Question
from calculations.formats.reading.bad_cells import BadCell
from calculations.formats.reading.vocabulary import fold, is_extra_high_voltage, lexicon, parse_level

EXTRA_HIGH_VOLTAGE = "HöS"
"""The answer by which a unit with several levels is left out."""

NO_LEVEL_COLUMN = Text(
    "This export of the Marktstammdatenregister has no column “Spannungsebene”. Export it with that column.",
    "Diesem Export aus dem Marktstammdatenregister fehlt die Spalte „Spannungsebene“. Exportieren Sie ihn mit "
    "dieser Spalte.",
)
PLANNED = Text("The unit is still being planned.", "Die Einheit ist noch in Planung.")
NO_END_DATE = Text(
    "The unit is closed for good, but the export gives no date for that.",
    "Die Einheit ist endgültig stillgelegt, der Export nennt aber kein Datum.",
)
_NO_LEVEL = Text("The export gives no level for the unit.", "Der Export nennt für die Einheit keine Spannungsebene.")
_TRANSMISSION = Text(
    "The unit feeds into extra-high voltage, where no network charges are avoided.",
    "Die Einheit speist in die Höchstspannung ein; dort werden keine Netzentgelte vermieden.",
)


class Status(Enum):
    PLANNED = auto()
    OPERATING = auto()
    CLOSED = auto()


_STATUS_TITLES = {"betriebsstatus", "betriebsstatusdereinheit", "einheitbetriebsstatus"}
_STATUSES = lexicon(
    {
        Status.PLANNED: "In Planung, geplant, im Bau",
        Status.OPERATING: "In Betrieb, Vorübergehend stillgelegt",
        Status.CLOSED: "Endgültig stillgelegt, Dauerhaft stillgelegt, stillgelegt",
    }
)


def is_export(titles: Sequence[str]) -> bool:
    names = [fold(title) for title in titles]
    return any("mastr" in name for name in names) and (
        "bruttoleistungdereinheit" in names or status_position(titles) is not None
    )


def status_position(titles: Sequence[str]) -> int | None:
    return next((position for position, title in enumerate(titles) if fold(title) in _STATUS_TITLES), None)


@lru_cache(maxsize=64)
def parse_status(cell: object) -> Status:
    word = fold(str(cell))
    status = _STATUSES.get(word) if word else Status.OPERATING
    if status is None:
        raise BadCell(
            "This is not a known status. Known are: {known}.",
            "Dieser Betriebsstatus ist unbekannt. Bekannt sind: {known}.",
            known="In Betrieb, In Planung, Vorübergehend stillgelegt, Endgültig stillgelegt",
        )
    return status


@lru_cache(maxsize=256)
def listed_levels(cell: object) -> tuple[str, ...]:
    """The different levels of a unit's connection points, from the top down."""
    names = [name for name in re.split("[;,|\n]", str(cell)) if name.strip()]
    levels = {parse_level(name) for name in names if not is_extra_high_voltage(name)}
    if None in levels:
        raise BadCell(
            "This is not a known level. Possible are: {levels}.",
            "Diese Netzebene ist unbekannt. Möglich sind: {levels}.",
            levels=joined(Level),
        )
    transmission = [EXTRA_HIGH_VOLTAGE] if any(map(is_extra_high_voltage, names)) else []
    return (*transmission, *top_down(filter(None, levels)))


def choose_level(levels: Sequence[str], place: Place, answers: Mapping[str, str]) -> Level | Text | Question:
    """The unit's level, or the reason why it is left out, or what must be asked first."""
    if not levels:
        return _NO_LEVEL
    key = f"level:{place.plant}"
    chosen = levels[0] if len(levels) == 1 else answers.get(key)
    if chosen is not None and chosen in levels:
        return _TRANSMISSION if chosen == EXTRA_HIGH_VOLTAGE else Level(chosen)
    prompt = Text(
        "The unit is connected at several levels ({levels}). Which does it feed into?",
        "Die Einheit ist an mehrere Ebenen angeschlossen ({levels}). In welche speist sie ein?",
        levels=joined(levels),
    )
    left_out = Text("Extra-high voltage: leave the unit out", "Höchstspannung: Einheit auslassen")
    options = tuple((str(level), level.label if isinstance(level, Level) else left_out) for level in levels)
    return Question(key, prompt, options, place)
