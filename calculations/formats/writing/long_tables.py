"""Tables too long to hold in memory, written by the rules of `writing.tables`."""

import codecs
from collections.abc import Iterable, Iterator
from itertools import islice
from tempfile import TemporaryFile

from calculations.engine.plants import Plant
from calculations.formats.registers import write_register
from calculations.formats.writing.tables import ExportTable, Row, to_csv, write_workbook

_ROWS_A_CHUNK = 1000
_BYTES_A_CHUNK = 2**18


def csv_chunks(header: Row, rows: Iterable[Row], language: str) -> Iterator[bytes]:
    yield to_csv(header, [], language)
    rest = iter(rows)
    for first in rest:
        yield to_csv(first, islice(rest, _ROWS_A_CHUNK), language).removeprefix(codecs.BOM_UTF8)


def register_chunks(plants: Iterable[Plant]) -> Iterator[bytes]:
    """The register in chunks, which together are what `write_register` gives."""
    header, rest = write_register([]), iter(plants)
    yield header
    while batch := list(islice(rest, _ROWS_A_CHUNK)):
        yield write_register(batch).removeprefix(header)


def xlsx_chunks(table: ExportTable, language: str) -> Iterator[bytes]:
    """The table as a workbook, in chunks. A workbook is a ZIP, so it is made on disk before its first chunk comes."""
    with TemporaryFile() as file:
        write_workbook(file, [table], language)
        file.seek(0)
        while chunk := file.read(_BYTES_A_CHUNK):
            yield chunk
