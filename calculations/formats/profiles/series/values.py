"""One series' values in the file's order, before their unit is known."""

from dataclasses import dataclass

import numpy as np

from calculations.engine.metering.series import Series, Status
from calculations.formats.profiles.bulk.packed_numbers import PackedNumbers
from calculations.formats.profiles.bulk.row_groups import RowGroup
from calculations.formats.profiles.layout.statuses import G
from calculations.formats.profiles.layout.units import to_milliwatts
from calculations.formats.profiles.model import Bytes, Floats


@dataclass(frozen=True)
class StoredColumn:
    """One column of a group's values, read by its decimal `mark`. Each call reads it anew, and nothing is kept."""

    group: RowGroup
    row: int
    mark: str | None
    g_means: Status | None = None
    """What the status "G" stands for, if the table has it."""

    def values(self) -> Floats:
        """The values, with NaN where there is none."""
        return PackedNumbers(self.group.column("digits", self.row), self.group.column("kinds", self.row)).values(
            self.mark
        )

    def status(self) -> Bytes:
        status = self.group.column("status", self.row)
        return status if self.g_means is None else np.where(status == G, np.uint8(self.g_means), status)

    def series(self, start: int, unit: str) -> Series:
        """The series, for rows that are consecutive quarter-hours from `start` on."""
        values, status = without_nan(self.values(), self.status())
        return Series(start, to_milliwatts(values, unit), status)


def without_nan(values: Floats, status: Bytes) -> tuple[Floats, Bytes]:
    """The values and statuses, with each missing value as zero and marked as missing."""
    absent = np.isnan(values) | (status == Status.MISSING.value)
    if not absent.any():
        return values, status
    return np.where(absent, 0, values), np.where(absent, np.uint8(Status.MISSING), status)
