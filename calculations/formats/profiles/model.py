"""What reading a file yields, and how the profiles of several files or worksheets make one series."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place
from calculations.engine.metering.series import Series
from calculations.formats.profiles.series.overlay import Part, overlay
from calculations.formats.questions import Question

Direction = Literal["feed-in", "withdrawal"]
Progress = Callable[[int, int], None]

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Profile:
    """One series in one file. Profiles of a file that share a name are parts of one series, such as its months."""

    name: str
    identifier: str | None
    """The market location, metering location or meter, if the file names one."""
    generic: bool
    """The name, like "Wert" or "Einspeisung", does not tell whose series this is."""
    direction: Direction | None
    context: str
    """The title rows above the series, and its worksheet's name."""
    file: str
    unit: str
    stamp: str
    parts: Sequence[Part] = field(repr=False)
    title: str = ""
    """What the title block says that the series is, such as "Netzlast". It holds no period, date or total."""
    channel: str = ""
    """The channel of the series' OBIS code, which is the 2 in 1-2:2.29.0."""

    def series(self) -> Series:
        """The values, made anew on each call, so that thousands of profiles need little memory."""
        return overlay(self.parts, self.name, Place(self.file))


@dataclass(frozen=True)
class Settled:
    """A question that needed no asking, and why. The user may still answer it otherwise."""

    question: Question
    answer: str
    reason: Text


@dataclass(frozen=True)
class Reading:
    """What one file holds. While any question is open, there are no profiles."""

    file: str
    layout: str
    """A fingerprint of the structure, the same for another period or meter from the same system."""
    questions: tuple[Question, ...]
    settled: tuple[Settled, ...]
    profiles: tuple[Profile, ...]
    findings: tuple[Finding, ...]


def merge(profiles: Sequence[Profile]) -> Series:
    """Join the parts of one series. Where they overlap they must agree, unless a later MSCONS message corrects."""
    first = profiles[0]
    return overlay([part for profile in profiles for part in profile.parts], first.name, Place(first.file))


def message_dates(profiles: Sequence[Profile], span: range) -> Ints:
    """For each quarter-hour of the span, the time in seconds of the last MSCONS message about it, or 0."""
    dates = np.zeros(len(span), np.int64)
    for part in (part for profile in profiles for part in profile.parts if part.issued):
        covered = dates[max(part.span.start - span.start, 0) : max(part.span.stop - span.start, 0)]
        np.maximum(covered, part.issued or 0, out=covered)
    return dates
