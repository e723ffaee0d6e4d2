"""Bounds the lines that hold nothing, or separators alone. Millions of them fit into a ZIP of a few kilobytes."""

from dataclasses import dataclass

import numpy as np

from calculations.engine.findings import Place
from calculations.formats.reading import limits

_FILLERS = b" \t\r;,|\"'\0"
"""The zero byte stands beside each of the others in UTF-16."""
_PROBE_STEP = 61
_MOST_CONTENT = 0.1


def is_blank(data: bytes) -> bool:
    return not data.lstrip(_FILLERS + b"\n")


@dataclass
class EmptyLines:
    """Counts empty lines, chunk by chunk. It skips a chunk in which a probe finds content, so real data stays fast."""

    lines: int = 0
    size: int = 0

    def count(self, chunk: bytes, place: Place) -> None:
        probe = chunk[::_PROBE_STEP]
        if len(probe.translate(None, _FILLERS + b"\n")) >= _MOST_CONTENT * len(probe):
            return
        line_end = b"\n" if b"\n" in chunk else b"\r"
        ends = np.frombuffer(chunk.translate(None, _FILLERS.replace(line_end, b"")), np.uint8) == ord(line_end)
        empty = int(np.count_nonzero(ends[1:] & ends[:-1]))
        self.lines += empty
        self.size += len(chunk) * empty // max(1, int(np.count_nonzero(ends)))
        limits.EMPTY_LINES.check(self.lines, place)
        limits.EMPTY_SIZE.check(self.size, place)
