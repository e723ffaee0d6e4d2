"""One series from several files or worksheets."""

from collections.abc import Sequence

import numpy as np

from calculations.engine.findings import Place
from calculations.engine.metering.series import Series
from calculations.formats.profiles.model import Ints, Profile
from calculations.formats.profiles.series.overlay import overlay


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
