"""Telling a register from a load profile, which may have columns for an ID and a level too."""

import re
from contextlib import closing
from itertools import islice

from calculations.engine.findings import Refusal
from calculations.formats.reading.vocabulary import words
from calculations.formats.registers import mastr
from calculations.formats.registers.columns import REQUIRED
from calculations.formats.registers.headers import known_fields, match_title
from calculations.formats.registers.tables import TOP_ROWS, RegisterRows, Row, find_table
from calculations.formats.sources import Source

_MASTER_DATA = {"source", "commissioned", "metering", "election", "funding"}
_TIME_WORDS = {"zeit", "uhrzeit", "zeitstempel", "zeitpunkt", "datum", "tag", "time", "timestamp", "datetime", "date"}
_CLOCK = re.compile(r"\d:[0-5]\d")


def looks_like_register(source: Source) -> bool:
    """Whether the first rows are a register's. One with faults still counts, so that its reader can name them."""
    try:
        table = find_table(source, only_top=True)
        with closing(table.rows()) as rows:
            top = list(islice(rows, TOP_ROWS))
    except Refusal:
        return False
    if mastr.is_export(table.titles):
        return True
    fields = known_fields(table.titles)
    master_data = len(fields & _MASTER_DATA)
    if _has_times(table, top):
        return master_data >= 2 and not _repeats_ids(table, top)
    return fields.issuperset(REQUIRED) or master_data >= 2


def _has_times(table: RegisterRows, top: list[Row]) -> bool:
    unknown = {position: title for position, title in enumerate(table.titles) if not match_title(title)}
    if any(_CLOCK.search(title) or not _TIME_WORDS.isdisjoint(words(title)) for title in unknown.values()):
        return True
    return any(_CLOCK.search(str(cell)) for _, cells in top for at, cell in enumerate(cells) if at in unknown)


def _repeats_ids(table: RegisterRows, top: list[Row]) -> bool:
    positions = [position for position, title in enumerate(table.titles) if "id" in known_fields([title])]
    ids = [cells[positions[0]] for _, cells in top if positions and len(cells) > positions[0] and cells[positions[0]]]
    return not positions or len(ids) > 2 * len(set(ids))
