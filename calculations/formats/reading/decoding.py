"""Text files in any ordinary encoding, as UTF-8 with plain line ends."""

import codecs
import io
import re
from collections.abc import Generator, Iterable, Iterator
from typing import IO, Any

import numpy as np

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.formats.reading import limits
from calculations.formats.reading.empty_lines import EmptyLines
from calculations.formats.sources import Source

_CHUNK = 256 * 1024
_SAMPLE = 4096
DOS_END_OF_FILE = b"\x1a"

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKED_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_UTF8_UMLAUT = re.compile(b"|".join(letter.encode() for letter in "äöüÄÖÜß"))
# EDIFACT may use 0x1C to 0x1F as separators.
_CONTROL_CHARACTER = re.compile(rb"[\x00-\x08\x0e-\x19]")
_OTHER_FORMATS = {
    b"%PDF-": "PDF",
    b"PK\x03\x04": "ZIP",
    b"\x1f\x8b": "gzip",
    b"7z\xbc\xaf": "7z",
    b"Rar!": "RAR",
    b"\x89PNG": "PNG",
    b"\xff\xd8\xff": "JPEG",
    b"\xd0\xcf\x11\xe0": "Office",
}
_BINARY = Text(
    "The file holds binary data: it is damaged, or not a text file.",
    "Die Datei enthält Binärdaten: Sie ist beschädigt oder keine Textdatei.",
)
_UNDECODABLE = Text(
    "A character cannot be read: the file mixes encodings or uses an unknown one. Save it as UTF-8.",
    "Ein Zeichen ist nicht lesbar: Die Zeichenkodierung der Datei ist uneinheitlich oder unbekannt. "
    "Speichern Sie die Datei als UTF-8.",
)


def open_utf8(source: Source, *, limit_lines: bool = True) -> IO[bytes]:
    """The file's text as UTF-8, without a byte-order mark and with "\\n" line ends. The stream cannot seek.

    Reading raises a `Refusal` at the first bytes that are no text. Pass `limit_lines=False` for a format that
    needs no line breaks, such as EDIFACT.
    """
    limits.FILE_SIZE.check(source.size, Place(file=source.name))
    return io.BufferedReader(_ChunkStream(_checked_chunks(source, limit_lines)), _CHUNK)


def read_text(source: Source) -> str:
    """The whole text of a small file."""
    limits.SMALL_FILE_SIZE.check(source.size, Place(file=source.name))
    with open_utf8(source) as stream:
        return stream.read().decode()


class _NoText(Exception):
    """Raised in place of a chunk, once the text before the fault has been yielded."""


class _ChunkStream(io.RawIOBase):
    def __init__(self, chunks: Generator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            self._rest = memoryview(next(filter(None, self._chunks), b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size] = self._rest[:size]
        self._rest = self._rest[size:]
        return size

    def close(self) -> None:
        self._chunks.close()
        super().close()


def _checked_chunks(source: Source, limit_lines: bool) -> Generator[bytes]:
    line, line_length, empty_lines = 1, 0, EmptyLines()
    with source.open() as stream:
        head = stream.read(_SAMPLE)
        _refuse_other_formats(head, source.name)
        encoding, mark_length = _marked_encoding(head)
        stream.seek(mark_length)
        try:
            for chunk in _with_plain_line_ends(_transcoded(iter(lambda: stream.read(_CHUNK), b""), encoding)):
                fault = _first_binary_byte(chunk, thorough=line == 1 and not line_length)
                if fault >= 0:
                    raise Place(source.name, line + chunk.count(b"\n", 0, fault)).refusal("not_text", _BINARY)
                empty_lines.count(chunk, Place(source.name, line))
                # A chunk is shorter than the limit, so only a line that runs on from earlier chunks can pass it.
                first_break = chunk.find(b"\n")
                line_length += len(chunk) if first_break < 0 else first_break
                if limit_lines:
                    limits.LINE_LENGTH.check(line_length, Place(source.name, line))
                if first_break >= 0:
                    line += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
                    line_length = len(chunk) - chunk.rfind(b"\n") - 1
                yield chunk
        except _NoText:
            raise Place(source.name, line).refusal("bad_encoding", _UNDECODABLE) from None


def _marked_encoding(head: bytes) -> tuple[str | None, int]:
    """The encoding that a byte-order mark or the pattern of zero bytes shows, and the length of the mark."""
    for encoding in _MARKED_ENCODINGS:
        mark = "\ufeff".encode(encoding)
        if head.startswith(mark):
            return encoding, len(mark)
    if b"\0" in head:
        for encoding in _MARKED_ENCODINGS[:-1]:
            text = head.decode(encoding, "replace")
            if sum("\0" < character < "\x80" for character in text) > 0.7 * len(text):
                return encoding, 0
    return None, 0


def _transcoded(chunks: Iterator[bytes], encoding: str | None) -> Iterator[bytes]:
    """The chunks as UTF-8. Without a known encoding, the first bytes beyond ASCII decide between UTF-8 and cp1252."""
    decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
    try:
        for chunk in chunks:
            if encoding in (None, "utf-8", "cp1252") and chunk.isascii() and not (decoder and decoder.getstate()[0]):
                yield chunk
                continue
            if decoder is None:
                chunk += next(chunks, b"")  # A lone first byte at the chunk's end would decide nothing.
                encoding = _unmarked_encoding(chunk)
                decoder = codecs.getincrementaldecoder(encoding)()
            if encoding == "cp1252" and (umlaut := _UTF8_UMLAUT.search(chunk)):
                yield chunk[: umlaut.start()].decode(encoding, "replace").encode()
                raise _NoText
            yield decoder.decode(chunk).encode()
        if decoder:
            decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        yield error.object[: error.start].decode(encoding or "ascii", "replace").encode()
        raise _NoText from None


def _unmarked_encoding(chunk: bytes) -> str:
    try:
        # Only a file's last chunk is short, and only there must the last character be whole.
        codecs.utf_8_decode(chunk, "strict", len(chunk) % _CHUNK != 0)
    except UnicodeDecodeError as error:
        return "utf-8" if _UTF8_UMLAUT.search(chunk, 0, error.start) else "cp1252"
    return "utf-8"


def _with_plain_line_ends(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """CRLF, CR and CRCRLF become LF. Bytes whose meaning depends on what follows are held back."""
    held = b""
    for chunk in chunks:
        chunk = held + chunk
        end = max(len(chunk.rstrip(b"\r" + DOS_END_OF_FILE)), len(chunk) - 2)
        held = chunk[end:]
        yield with_line_feeds(chunk[:end])
    yield with_line_feeds(held.rstrip(DOS_END_OF_FILE))


def with_line_feeds(chunk: bytes) -> bytes:
    """The chunk with line feeds in place of other line ends. It must not stop in the middle of one."""
    if b"\r" not in chunk:
        return chunk
    codes = np.frombuffer(chunk, np.uint8)
    if chunk.endswith(b"\r") or ((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any():
        return chunk.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return chunk.replace(b"\r", b"")  # Several times as fast as replacing pairs.


def _first_binary_byte(chunk: bytes, thorough: bool) -> int:
    """Where the chunk stops being text, or -1. Past a file's start, looking for a zero byte is enough."""
    control = _CONTROL_CHARACTER.search(chunk, 0, _SAMPLE) if thorough else None
    return control.start() if control else chunk.find(b"\0")


def _refuse_other_formats(head: bytes, file: str) -> None:
    for signature, name in _OTHER_FORMATS.items():
        if head.startswith(signature):
            message = Text(
                "This is a {name} file, but a text file is needed here.",
                "Dies ist eine {name}-Datei; hier wird aber eine Textdatei benötigt.",
                name=name,
            )
            raise Place(file).refusal("not_text", message)
