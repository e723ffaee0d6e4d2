"""Opening a ZIP file of unknown origin. Archives and most workbooks are such files."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO
from zipfile import BadZipFile, ZipFile

from calculations.engine.findings import Place
from calculations.engine.texts import Text
from calculations.formats import limits
from calculations.formats.sources import Source

SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")

# What zipfile raises on damaged bytes, depending on where the damage is.
DAMAGE = (BadZipFile, zlib.error, struct.error, EOFError, NotImplementedError, OSError, OverflowError, ValueError)
DAMAGED = Text(
    "The file is damaged or incomplete, and cannot be unpacked.",
    "Die Datei ist beschädigt oder unvollständig und lässt sich nicht entpacken.",
)

# A signature, and where the record that it starts states the size of the table of contents.
_END_RECORDS = ((b"PK\x06\x06", struct.Struct("<40xQ")), (b"PK\x05\x06", struct.Struct("<12xI")))
_TAIL = 2**16 + 128
_BYTES_PER_ENTRY = 512


@contextmanager
def open_zip(source: Source) -> Iterator[ZipFile]:
    place = Place(file=source.name)
    with source.open() as stream:
        try:
            # zipfile reads the whole table of contents before anything can be counted.
            limits.ARCHIVE_FILES.check(_contents_size(stream, source.size) // _BYTES_PER_ENTRY, place)
            archive = ZipFile(stream)
        except DAMAGE:
            raise place.refusal("damaged_file", DAMAGED) from None
        with archive:
            yield archive


def _contents_size(stream: IO[bytes], size: int) -> int:
    stream.seek(max(0, size - _TAIL))
    tail = stream.read()
    for signature, record in _END_RECORDS:
        if (start := tail.rfind(signature)) >= 0:
            return int(record.unpack_from(tail, start)[0])
    return 0
