"""The times of a table's rows: what they mean, whether they are quarter-hours, and where each row belongs."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from calculations.engine.basics.texts import Text
from calculations.formats.profiles.bulk.row_groups import RowGroup
from calculations.formats.profiles.bulk.scanning import Scan
from calculations.formats.profiles.decisions import FROM_HEADER, Decisions, Evidence
from calculations.formats.profiles.layout import words
from calculations.formats.profiles.layout.structure import ProfileTable
from calculations.formats.profiles.model import Flags, Floats, Ints
from calculations.formats.profiles.times import clock, labels, stamp_evidence
from calculations.formats.profiles.times.clock import QUARTERS, Placement
from calculations.formats.profiles.times.intervals import (
    SECONDS,
    Times,
    is_out_of_turn,
    misdated,
    off_the_grid,
    other_interval,
    wrong_interval,
)
from calculations.formats.profiles.times.labels import DATE_ORDERS, NONE, Label
from calculations.formats.profiles.times.stamps import FOLD, OFFSET, SECOND, UNTIL

_STANDARD_TIME = words.Words(r"mez cet winterzeit normalzeit (?:utc|gmt).?\+.?0?1(?::00)?")
_LOCAL_TIME = words.Words(r"mesz cest berlin wien vienna lokal\w* local ortszeit gesetzlich\w*")
_ZONES = {"local": NONE, "standard": 3600, "utc": 0}


class Timeline:
    """Settles what a table's times mean, and then places each group of its rows."""

    def __init__(
        self,
        scan: Scan,
        table: ProfileTable,
        groups: Sequence[RowGroup],
        without_totals: Callable[[RowGroup, Times], RowGroup],
        decisions: Decisions,
    ) -> None:
        self._scan, self._table, self._decisions = scan, table, decisions
        self._cached: tuple[list[NDArray[np.uint32]], Times] | None = None
        self._placed: tuple[Times, Placement] | None = None
        self._across = np.array([(0, *(labels.read_label(text) or Label())) for text in table.across], np.int64).T
        self._counts_across = bool(table.across) and not table.clock and self._is_plain_day()
        self._order = self._date_order(groups)

        self.spans: list[range] = []
        """Each group's period, in wall quarters."""
        checked, has_24, has_end = None, False, False
        self.groups: list[RowGroup] = []
        """The groups without their totals, which must not count as evidence of the stamp."""
        for whole in groups:
            times = self.times(whole)
            if (group := whole if table.across or table.position else without_totals(whole, times)) is not whole:
                times = self.times(group)
            self.groups.append(group)
            if times is not checked:
                self._check(checked := times, group)
                has_24 |= times.second is not None and bool((times.wall - times.day * QUARTERS == QUARTERS).any())
                has_end |= bool((times.until != NONE).any())
            self.spans.append(range(int(times.wall.min()), int(times.wall.max()) + 1))
        earliest = self.groups[min(range(len(groups)), key=lambda at: self.spans[at].start)]
        self._offset = self._zone(self.times(earliest))
        self.stamp = self._stamp(earliest, has_24, has_end)

    def spread(self, per_row: NDArray[np.generic]) -> NDArray[np.generic]:
        """Repeat each row's entry for each of that row's values. Only a matrix has several."""
        width = len(self._table.across) or 1
        return np.tile(per_row, width) if self._table.date is None else np.repeat(per_row, width)

    def line(self, group: RowGroup, at: int) -> int:
        return int(self.spread(group.lines())[at].item())

    def times(self, group: RowGroup) -> Times:
        """The times of a group's rows. The series of one table mostly have the same, so the last result is kept."""
        codes = self._codes(group)
        if not (self._cached and all(map(np.array_equal, codes, self._cached[0]))):
            self._cached = codes, self._decoded(codes)
        return self._cached[1]

    def place(self, times: Times, values: Floats) -> Placement:
        if times.second is None:
            placement = clock.place_by_position(times.day, times.position, values)
            if self._offset != NONE:
                placement = Placement(times.wall - self._offset // SECONDS, times.position >= QUARTERS)
            if self._counts_across and self._across[SECOND, 0] != NONE:
                shift = round(self._across[SECOND, 0] / SECONDS) - (self.stamp == "end")
                placement = replace(placement, index=placement.index + shift)
            return placement
        if not (self._placed and self._placed[0] is times):
            self._placed = times, self._place_by_clock(times)
        return self._placed[1]

    def _place_by_clock(self, times: Times) -> Placement:
        at_end = self.stamp == "end"
        offset = np.where(times.offset == NONE, self._offset, times.offset)
        local = offset == NONE
        placement = clock.place_by_clock(times.wall, times.fold, at_end)
        index = np.where(local, placement.index, times.wall - at_end - offset // SECONDS)
        padding = placement.padding & local
        if self._table.across:
            padding |= self._repeats_in_vain(times)
        return Placement(index, padding, tuple(pair for pair in placement.twins if local[pair[0]]))

    def _repeats_in_vain(self, times: Times) -> Flags:
        """The cells that a matrix keeps for October's second hour on all other days."""
        repeated = np.ones(len(times.wall), np.bool_)
        repeated[np.unique(times.wall, return_index=True)[1]] = False
        at_night = np.isin(times.wall % QUARTERS, range(clock.TWO, clock.THREE + 1))
        return np.asarray(repeated & at_night & ~np.isin(times.day, clock.changes()[1]))

    def _codes(self, group: RowGroup) -> list[NDArray[np.uint32]]:
        return [group.column("tags", row + 1) for row in range(len(self._table.times) + bool(self._table.zone))]

    def _decoded(self, codes: list[NDArray[np.uint32]]) -> Times:
        table = self._table
        by_column = {column.index: each for column, each in zip(table.times, codes, strict=False)}
        rows, width = len(codes[0]), len(table.across) or 1

        def field(index: int | None, name: int) -> Ints:
            """One field of the labels in a column, or, without a column, in the header of a matrix."""
            if index is not None:
                return self.spread(self._scan.labels.table[name].take(by_column[index])).astype(np.int64)
            if not table.across:
                return np.full(rows, NONE)
            return np.repeat(self._across[name], rows) if table.date is None else np.tile(self._across[name], rows)

        day = field(table.date.index if table.date else None, 1 + self._order)
        source = table.clock or table.position
        second, offset, fold, until = (
            field(source.index if source else None, name) for name in (SECOND, OFFSET, FOLD, UNTIL)
        )
        if table.until:
            until = np.maximum(field(table.until.index, SECOND), 0)
        if table.zone:
            zone_offset, zone_fold = (self.spread(self._scan.zones.table[at][codes[-1]]) for at in (OFFSET, FOLD))
            offset, fold = np.where(offset == NONE, zone_offset, offset), np.where(fold == NONE, zone_fold, fold)
        if self._counts_across:
            return Times(day, None, np.tile(np.arange(width), rows), offset, fold, until)
        if table.position:
            counts_from = min(1, *map(int, table.position.filled), int(second.min()))
            return Times(day, None, second - counts_from, offset, fold, until)
        return Times(day, np.maximum(second, 0), second, offset, fold, until)

    def _is_plain_day(self) -> bool:
        """Whether a matrix's columns are just the day's quarter-hours in their order."""
        seconds = self._across[SECOND][self._across[SECOND] != NONE]
        steps = np.diff((seconds + SECONDS // 2) // SECONDS) % QUARTERS
        return not len(seconds) or (len(seconds) >= QUARTERS and bool((steps == 1).all()) and seconds[0] <= SECONDS)

    def _date_order(self, groups: Sequence[RowGroup]) -> int:
        """The only order in which all dates exist, else the only one in which the days follow each other."""
        days = self._across[1:4] if self._table.date is None else self._scan.labels.table[1:4]
        if (days == days[0]).all():
            return 0
        if self._table.date:
            used = np.zeros(days.shape[1], np.bool_)
            for group in groups:
                used[group.column("tags", 1)] = True
            days = days[:, used]
        possible = [order for order in range(3) if (days[order] != NONE).all()]
        unbroken = [order for order in possible if (np.diff(np.unique(days[order])) == 1).all()]
        evidence = None
        if possible and all(np.array_equal(days[order], days[possible[0]]) for order in possible):
            evidence = Evidence(DATE_ORDERS[possible[0]], Text("no other order fits", "keine andere Reihenfolge passt"))
        elif len(unbroken) == 1:
            reason = Text("only so do the days follow each other", "nur so folgen die Tage aufeinander")
            evidence = Evidence(DATE_ORDERS[unbroken[0]], reason)
        elif not possible:
            return int(np.argmax((days != NONE).sum(axis=1)))  # The check names the rows that do not fit.
        example = self._table.date.filled[0] if self._table.date else self._table.across[0]
        doubt = Text("“{text}” can be read in several ways.", "„{text}“ lässt sich verschieden lesen.", text=example)
        answer = self._decisions.decide("date_order", evidence, doubt, groups[0].lines()[0])
        return DATE_ORDERS.index(answer) if answer else possible[0]

    def _check(self, times: Times, group: RowGroup) -> None:
        """Refuse dates that do not exist, and intervals other than quarter-hours."""
        if (times.day == NONE).any():
            message = Text(
                "This date does not exist in the order “{order}”.",
                "Dieses Datum gibt es in der Reihenfolge „{order}“ nicht.",
                order=DATE_ORDERS[self._order],
            )
            raise self._decisions.at(self.line(group, int(np.argmin(times.day)))).refusal("bad_time", message)
        if found := other_interval(times):
            minutes, row = found
            raise wrong_interval(minutes, times.written(row), self.line(group, row), self._decisions)
        for row in [] if self._table.across else misdated(times):
            message = Text(
                "The date of {time} does not fit the rows around it.",
                "Das Datum von {time} passt nicht zu den Zeilen davor und danach.",
                time=times.written(row),
            )
            self._decisions.report(self._decisions.at(self.line(group, row)).error("bad_time", message))
        if strays := np.flatnonzero(off_the_grid(times)).tolist():
            for row in strays:
                message = Text(
                    "{time} is not on a quarter-hour.",
                    "{time} liegt nicht im Viertelstundenraster.",
                    time=times.written(row),
                )
                self._decisions.report(self._decisions.at(self.line(group, row)).error("bad_time", message))
            self._decisions.refuse_faults()

    def _zone(self, times: Times) -> int:
        """The offset of the times that carry none, or NONE for German local time."""
        table = self._table
        note = " ".join([table.clock.header if table.clock else "", table.preamble.zone_note])
        if (times.offset != NONE).all():
            return NONE
        evidence: Evidence | None = None
        if _STANDARD_TIME.occur_in(note) and not _LOCAL_TIME.occur_in(note):
            # "MEZ" is often written for local time. That matters in summer, and shows at a clock change.
            forward, back = (np.isin(times.wall, days * QUARTERS + clock.TWO + 1).sum() for days in clock.changes())
            spans_march = np.isin(clock.changes()[0], times.day).any()
            if back > 1 or (spans_march and not forward) or not clock.is_summer(times.wall).any():
                return _ZONES[self._decisions.answers.get("zone", "local")]
        elif re.search(r"(?<![a-z])(?:utc|gmt)(?! ?[-+])", words.plain(note)) and not _LOCAL_TIME.occur_in(note):
            evidence = Evidence("utc", FROM_HEADER)
        elif "zone" not in self._decisions.answers:
            return NONE
        doubt = Text("The file says “{note}”.", "In der Datei steht „{note}“.", note=note.strip())
        return _ZONES[self._decisions.decide("zone", evidence, doubt) or "local"]

    def _stamp(self, earliest: RowGroup, has_24: bool, has_end: bool) -> str | None:
        table, times = self._table, self.times(earliest)
        if has_end or (times.second is None and not any(table.across)):
            return "start"
        row = int(np.argmin(times.wall))
        first = round(self._across[SECOND, 0] / SECONDS) if self._counts_across else int(times.wall[row])
        offset = max(int(times.offset[row]), self._offset)
        said = [words.stamp_in(column.header) for column in (table.clock, table.date) if column and not table.across]
        evidence = next((Evidence(stamp, FROM_HEADER) for stamp in said if stamp), table.preamble.stamp)
        evidence = evidence or stamp_evidence.from_readings(table)
        evidence = evidence or stamp_evidence.from_two_midnights(table, earliest, times.wall)
        for stamp, start in () if is_out_of_turn(times, row) else (("end", first - 1), ("start", first)):
            at_midnight = start % QUARTERS == 0 or (
                offset != NONE and clock.is_local_midnight(start - offset // SECONDS)
            )
            if evidence is None and at_midnight and (stamp == "end" or not has_24):
                time = "00:15" if stamp == "end" else "00:00"
                evidence = Evidence(stamp, Text("the earliest time is {t}", "die früheste Zeit ist {t}", t=time))
        doubt = Text("The earliest time is {time}.", "Die früheste Zeitangabe ist {time}.", time=times.written(row))
        return self._decisions.decide("stamp", evidence, doubt, None if evidence else self.line(earliest, row))
