"""XLSX, XLS and ODS workbooks as rows of typed cells."""

import logging
import pickle
import subprocess
import sys
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place, Refusal
from calculations.formats.reading import limits, workbook_process, zips
from calculations.formats.reading.workbook_process import Failure
from calculations.formats.sources import Source

Cell = str | int | float | bool | date | datetime | time | timedelta
"""An empty cell is "". A formula is its last result, and an error its text, such as "#N/A" (in XLS: "")."""
UNCALCULATED = workbook_process.UNCALCULATED
NO_RESULT = Text(
    "The workbook has a formula without a result. Open it in a spreadsheet program, and save it again.",
    "Die Arbeitsmappe enthält eine Formel ohne Ergebnis. Öffnen Sie sie in einer Tabellenkalkulation und speichern "
    "Sie sie erneut.",
)

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_OFFICE_PARTS = ("[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml")
_FIRST_OFFICE_PARTS = (b"[Content_Types].xml", b"_rels/", b"docProps/", b"xl/", b"mimetype")
_FIRST_NAME_OFFSET = 30

# The reading process gets enough for the most cells if they are empty, and more for each byte of content.
_BASE_MEMORY = 50 * limits.WORKBOOK_CELLS.most
_MEMORY_PER_BYTE = 25
_BASE_SECONDS = 30
_SECONDS_PER_MIB = 1

_warn_once = cache(logging.getLogger(__name__).warning)

_UNREADABLE = Text(
    "The file is damaged, or it is not an XLSX, XLS or ODS workbook.",
    "Die Datei ist beschädigt oder keine Arbeitsmappe im Format XLSX, XLS oder ODS.",
)
_ENCRYPTED = Text(
    "The workbook is protected by a password. Save it without one.",
    "Die Arbeitsmappe ist mit einem Kennwort geschützt. Speichern Sie sie ohne Kennwort.",
)


@dataclass(frozen=True)
class Worksheet:
    """`rows[0][0]` is cell A1, so a row's number is its index plus one. An empty row has no cells.

    Where a cell lies far off, a wide gap of empty columns before it is narrowed.
    """

    name: str
    rows: list[list[Cell]]
    hidden: bool = False


def is_workbook(source: Source) -> bool:
    """Whether the bytes are an office document. If it is no spreadsheet, `read_workbook` says so."""
    head = source.head(64)
    if not head.startswith(zips.SIGNATURES):
        return head.startswith(_COMPOUND_FILE)
    try:
        with zips.open_zip(source) as archive:
            return not set(archive.namelist()).isdisjoint(_OFFICE_PARTS)
    except Refusal:
        return head.startswith(_FIRST_OFFICE_PARTS, _FIRST_NAME_OFFSET)


def read_workbook(source: Source, first_rows: int | None = None) -> list[Worksheet]:
    """Return every worksheet in the workbook's order. With `first_rows`, read only that many rows of each."""
    place = Place(file=source.name)
    limits.WORKBOOK_SIZE.check(source.size, place)
    size = _unpacked_size(source) if source.head(4) in zips.SIGNATURES else source.size
    memory = min(_BASE_MEMORY + _MEMORY_PER_BYTE * size, limits.WORKBOOK_MEMORY.most)
    bounds = (memory, limits.WORKBOOK_CELLS.most, first_rows or 0)
    try:
        process = subprocess.run(
            [sys.executable, "-P", workbook_process.__file__, *map(str, bounds)],
            input=source.head(source.size),
            capture_output=True,
            timeout=_BASE_SECONDS + _SECONDS_PER_MIB * size / limits.MIB,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise place.refusal("damaged_file", _UNREADABLE) from None
    if workbook_process.NO_MEMORY_LIMIT.encode() in process.stderr:
        _warn_once(workbook_process.NO_MEMORY_LIMIT)
    if process.returncode == 0:
        return [
            Worksheet(name, _listed(rows, first_rows), hidden) for name, rows, hidden in pickle.loads(process.stdout)
        ]
    if process.returncode == Failure.ENCRYPTED:
        raise place.refusal("encrypted_file", _ENCRYPTED)
    if process.returncode == Failure.TOO_MANY_CELLS:
        raise limits.WORKBOOK_CELLS.refusal(place)
    if process.returncode == Failure.OUT_OF_MEMORY or b"memory allocation" in process.stderr:
        exceeded = limits.WORKBOOK_MEMORY if memory == limits.WORKBOOK_MEMORY.most else limits.WORKBOOK_CELLS
        raise exceeded.refusal(place)
    raise place.refusal("damaged_file", _UNREADABLE)


def _listed(by_line: dict[int, list[Cell]], first_rows: int | None) -> list[list[Cell]]:
    """The empty rows are all one list, so that a million of them cost little."""
    rows: list[list[Cell]] = [[]] * max(by_line, default=0)
    for line, cells in by_line.items():
        rows[line - 1] = cells
    return rows[:first_rows] if first_rows else rows


def _unpacked_size(source: Source) -> int:
    with zips.open_zip(source) as archive:
        size = sum(part.file_size for part in archive.infolist())
    limits.WORKBOOK_UNPACKED_SIZE.check(size, Place(file=source.name))
    zips.check_compression(size, source)
    return size
