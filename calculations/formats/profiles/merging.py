"""One series from several files or worksheets."""

from collections.abc import Sequence

from calculations.engine.findings import Place
from calculations.engine.series import Series
from calculations.formats.profiles.model import Profile
from calculations.formats.profiles.overlay import overlay


def merge(profiles: Sequence[Profile]) -> Series:
    """Join the parts of one series. Where they overlap they must agree, unless a later MSCONS message corrects."""
    first = profiles[0]
    return overlay([part for profile in profiles for part in profile.parts], first.name, Place(first.file))
