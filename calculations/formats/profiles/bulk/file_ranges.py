"""A short cut past the decoder: ASCII needs no decoding, so each fork reads its own range of the file.

That saves copying each chunk to a fork. From the first range that is not ASCII or needs a CSV parser,
`ChunkParser.parse` reads the rest of the file through the decoder.
"""

import io
import os
from collections.abc import Iterator
from typing import IO

import numpy as np

from calculations.formats.reading import decoding, limits
from calculations.formats.sources import Source

_LONGEST = limits.LINE_LENGTH.most // 2
"""The most bytes in a range, and in the rest of its last line. So no line in a range can pass the limit."""


class FileRanges:
    """Cuts a file into ranges of bytes that start a line. Each process reads them through its own stream."""

    def __init__(self, source: Source) -> None:
        self._source, stream = source, source.open()
        self._streams = {os.getpid(): stream}
        # Other streams, such as an archive's, may have to start over for each step back.
        seeks_fast = isinstance(getattr(stream, "raw", stream), io.FileIO | io.BytesIO)
        self.end = stream.seek(0, os.SEEK_END) if seeks_fast else 0

    def close(self) -> None:
        self._streams[os.getpid()].close()

    def starting_at(self, line: int, sizes: Iterator[int]) -> Iterator[range]:
        """The ranges from that line to the file's end. There are none if only decoding can find the line."""
        stream = self._stream_at(0)
        for _ in range(line - 1):
            text = stream.readline(_LONGEST)
            if b"\0" in text or not text.endswith(b"\n") or b"\r" in text[:-2]:
                return
        start = stream.tell()
        while start < self.end:
            self._stream_at(start + min(next(sizes), _LONGEST)).readline(_LONGEST)
            stop = min(stream.tell(), self.end)
            yield range(start, stop)
            start = stop

    def text(self, byte_range: range) -> bytes:
        data = self._stream_at(byte_range.start).read(len(byte_range))
        lacks_break = byte_range.stop == self.end and data[-1:] not in (b"\n", b"\r", decoding.DOS_END_OF_FILE)
        return data + b"\n" if lacks_break else data

    def _stream_at(self, position: int) -> IO[bytes]:
        if (stream := self._streams.get(os.getpid())) is None:
            stream = self._streams[os.getpid()] = self._source.open()
        stream.seek(position)
        return stream


def needs_no_decoding(text: bytes) -> bool:
    """Whether the text is whole lines of ASCII, without a zero byte."""
    return text.endswith(b"\n") and bool(np.frombuffer(text, np.int8).min() > 0)
