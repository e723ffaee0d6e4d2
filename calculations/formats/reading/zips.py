"""Opening a ZIP file of unknown origin. Archives and most workbooks are such files."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO
from zipfile import BadZipFile, ZipFile

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.formats.reading import limits
from calculations.formats.sources import Source

SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")

# What zipfile raises on damaged bytes, depending on where the damage is.
DAMAGE = (BadZipFile, zlib.error, struct.error, EOFError, NotImplementedError, OSError, OverflowError, ValueError)
DAMAGED = Text(
    "The file is damaged or incomplete, and cannot be unpacked.",
    "Die Datei ist beschädigt oder unvollständig und lässt sich nicht entpacken.",
)

_END_RECORD, _ZIP64_END_RECORD = b"PK\x05\x06", b"PK\x06\x06"
_ZIP64_DISTANCE = 76
_TAIL = 2**16 + 128
_BYTES_PER_ENTRY = 512
_HARMLESS_SIZE = 128 * limits.MIB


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
    """The size of the table of contents, as the record at the file's end states it."""
    stream.seek(max(0, size - _TAIL))
    tail = stream.read()
    end = tail.rindex(_END_RECORD)
    if end >= _ZIP64_DISTANCE and tail.startswith(_ZIP64_END_RECORD, end - _ZIP64_DISTANCE):
        return int(struct.unpack_from("<40xQ", tail, end - _ZIP64_DISTANCE)[0])
    return int(struct.unpack_from("<12xI", tail, end)[0])


def check_compression(unpacked_size: int, source: Source) -> None:
    """Refuse a large file that is compressed far more than real data ever is."""
    if unpacked_size > _HARMLESS_SIZE:
        limits.COMPRESSION_RATIO.check(unpacked_size // source.size, Place(file=source.name))
