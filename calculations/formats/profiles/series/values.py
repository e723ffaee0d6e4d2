"""One series' values in the file's order, before their unit is known."""

from dataclasses import dataclass

import numpy as np

from calculations.engine.metering.series import Series, Status
from calculations.formats.profiles.bulk.kinds import Numbers
from calculations.formats.profiles.bulk.stores import Group
from calculations.formats.profiles.layout.statuses import G
from calculations.formats.profiles.layout.units import to_milliwatts
from calculations.formats.profiles.model import Bytes, Floats


@dataclass(frozen=True)
class StoredColumn:
    """A column of a group, to be read by its decimal `mark`. Each call reads it anew, and nothing is kept."""

    group: Group
    row: int
    mark: str | None
    g_means: Status | None = None
    """What the status "G" stands for, if the table has it."""

    def values(self) -> Floats:
        """NaN where there is none."""
        return Numbers(self.group.column("digits", self.row), self.group.column("kinds", self.row)).values(self.mark)

    def status(self) -> Bytes:
        status = self.group.column("status", self.row)
        return status if self.g_means is None else np.where(status == G, np.uint8(self.g_means), status)

    def series(self, start: int, unit: str) -> Series:
        """Of rows that are consecutive quarter-hours."""
        values, status = without_nan(self.values(), self.status())
        return Series(start, to_milliwatts(values, unit), status)


def without_nan(values: Floats, status: Bytes) -> tuple[Floats, Bytes]:
    """What is missing becomes zero, and gets that status."""
    absent = np.isnan(values) | (status == Status.MISSING.value)
    if not absent.any():
        return values, status
    return np.where(absent, 0, values), np.where(absent, np.uint8(Status.MISSING), status)
