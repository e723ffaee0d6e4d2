"""Registers written for people to edit and to import again."""

from collections.abc import Iterable, Iterator
from itertools import islice

from calculations.engine.basics.texts import Text, joined, spell
from calculations.engine.plants import Plant
from calculations.formats.registers.cells import CHOICES, word_cell, written
from calculations.formats.registers.columns import COLUMNS, PERCENT, Column
from calculations.formats.writing.tables import ROWS_A_CHUNK, ExportTable, to_csv, to_workbook

_TITLES = [column.title for column in COLUMNS]
# Excel would make numbers of IDs and of "2023,2025", and 0.55 of "55 %".
_TYPED_AS_TEXT = ("id", "name", "funding_changes", "forfeited_years")


def write_register(plants: Iterable[Plant]) -> bytes:
    """CSV that reads back to equal plants."""
    return to_csv(_TITLES, ([_cell(plant, column.field) for column in COLUMNS] for plant in plants))


def register_chunks(plants: Iterable[Plant]) -> Iterator[bytes]:
    """The register in chunks, which together are what `write_register` gives."""
    header, rest = write_register([]), iter(plants)
    yield header
    while batch := list(islice(rest, ROWS_A_CHUNK)):
        yield write_register(batch).removeprefix(header)


def template_csv() -> bytes:
    return write_register([])


def template_xlsx() -> bytes:
    """An empty register with drop-downs, and a second worksheet that explains its columns."""
    numbered = list(enumerate(COLUMNS))
    register = ExportTable(
        "Anlagen",
        _TITLES,
        [],
        choices={position: _choices(column, "de") for position, column in numbered if column.field in CHOICES},
        text_columns=[
            position for position, column in numbered if column.field in _TYPED_AS_TEXT or column.unit is PERCENT
        ],
    )
    guide = ExportTable(
        "Hinweise - Notes",
        ["Spalte", "Bedeutung", "Column", "Meaning"],
        [[*_explained(column, "de"), *_explained(column, "en")] for column in COLUMNS],
    )
    return to_workbook([register, guide])


def _cell(plant: Plant, field: str) -> object:
    if field in ("id", "name"):
        return word_cell(field, getattr(plant, field))
    if field == "funding_changes":
        changes = (joined((day, funding.label), ": ") for day, funding in plant.funding_changes)
        return joined(changes, " | ")
    if field == "forfeited_years":
        return joined(plant.forfeited_years)
    return written(getattr(plant, field))


def _choices(column: Column, language: str) -> list[str]:
    return [spell(written(choice), language) for choice in CHOICES.get(column.field, ())]


def _explained(column: Column, language: str) -> tuple[str, str]:
    meaning = column.meaning
    if choices := _choices(column, language):
        meaning = Text(
            "{meaning} Values: {choices}", "{meaning} Werte: {choices}", meaning=meaning, choices=joined(choices)
        )
    return column.title.spell(language), meaning.spell(language)
