"""The labels of many cells at once. A year has 35,040 stamps, but they are made of 365 dates and 96 clock times."""

import struct
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from calculations.formats.profiles.bulk.distinct_texts import cleaned
from calculations.formats.profiles.times import labels
from calculations.formats.profiles.times.labels import NONE, Label

HAS_DATE, HAS_CLOCK, IS_POSITION = 1, 2, 4
WIDTH = 1 + len(Label._fields)
SECOND, OFFSET, FOLD, UNTIL = (1 + Label._fields.index(name) for name in ("second", "offset", "fold", "until"))
_AS_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_LONGEST = 80


def label_rows(cells: Sequence[bytes], numeric_time: bool) -> NDArray[np.int32]:
    """A row for each cell: the bits for what it can serve as, then its `Label`.

    A position number stands in `second`.
    """
    if numeric_time or max(map(len, cells)) > _LONGEST:
        return np.array([_row(cleaned(cell), numeric_time) for cell in cells], np.int32)
    return np.frombuffer(b"".join(map(_packed_row, cells)), np.int32).reshape(-1, WIDTH)


def _packed_row(cell: bytes) -> bytes:
    parts = _parts(cell.translate(_AS_ZEROS))
    if parts and (days := _days(cell[parts[0]])) and (clock := _clock(cell[parts[1]])):
        return days + clock
    return struct.pack(f"{WIDTH}i", *_row(cleaned(cell), False))


def _row(text: str, numeric_time: bool) -> tuple[int, ...]:
    if label := labels.read_label(text, numeric_time):
        return label.has_date * HAS_DATE | label.has_clock * HAS_CLOCK, *label
    if text.isascii() and text.isdigit() and len(text) <= 3 and int(text) <= 100:
        return IS_POSITION, *Label(second=int(text))
    return 0, *Label()


@lru_cache(maxsize=256)
def _parts(shape: bytes) -> tuple[slice, slice] | None:
    """Where the date and the clock time stand. That depends on where digits are, but not on which they are."""
    text = shape.decode()
    dated = shape.isascii() and cleaned(shape) == text and labels.DATE.match(text.lower())
    return (slice(*dated.span("date")), slice(dated.end(), None)) if dated else None


@lru_cache(maxsize=4096)
def _days(date: bytes) -> bytes | None:
    days = labels.days_of(date.decode().lower())
    return None if max(days) == NONE else struct.pack("4i", HAS_DATE | HAS_CLOCK, *days)


@lru_cache(maxsize=4096)
def _clock(time: bytes) -> bytes | None:
    clock = labels.clock_of(time.decode().lower())
    return clock and struct.pack("4i", *clock)
