"""Two rare shapes of table, rewritten row by row into the usual one, in which each row has its date and time."""

from collections.abc import Iterable, Iterator, Sequence
from io import TextIOWrapper
from itertools import zip_longest

from calculations.formats.profiles import limits
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.layout import number_forms, words
from calculations.formats.profiles.layout.grids import Grid
from calculations.formats.profiles.times import labels
from calculations.formats.reading import delimited

_FEWEST_TIMES = 4


def reshaped(grid: Grid, decisions: Decisions) -> Grid | None:
    """The table in the usual shape. None unless its times run along a row, or its dates stand in rows of their own."""
    across = next((row for row in grid.sample[:50] if _first_of_times(row.cells) is not None), None)
    if across:
        limits.RESHAPED_SIZE.check(grid.source.size, decisions.at())
        decisions.turned.add(decisions.worksheet)
        return grid.with_rows(_turned(list(_rows(grid)), across.line))
    sample = [row.cells for row in grid.sample]
    if any(_lone_date(cells) or _stamp_date(cells) for cells in sample) and any(
        _clock_column(cells) is not None for cells in sample
    ):
        limits.RESHAPED_SIZE.check(grid.source.size, decisions.at())
        return grid.with_rows(_dated(_rows(grid)))
    return None


def _rows(grid: Grid) -> Iterator[list[str]]:
    """A row for each line, empty ones too, so that a finding names the right line."""
    with TextIOWrapper(grid.open(), encoding="utf-8", newline="\n") as lines:
        done = 0
        for line, cells in delimited.rows(lines, delimited.Dialect(grid.separator), grid.source.name):
            yield from ([] for _ in range(line - done - 1))
            yield list(map(words.clean, cells))
            done = line


def _first_of_times(cells: Sequence[str]) -> int | None:
    """The column from which a row consists of times."""
    found = [at for at, cell in enumerate(cells[:50]) if labels.read_label(cell)]
    seconds = {label.second for at in found if (label := labels.read_label(cells[at])) and label.has_clock}
    return found[0] if len(seconds) >= _FEWEST_TIMES and found[-1] - found[0] < len(found) + 2 else None


def _turned(rows: list[list[str]], line: int) -> Iterator[list[str]]:
    """Columns become rows, and the columns before the times become the header."""
    first = _first_of_times(rows[line - 1]) or 0
    body = [cells for cells in rows if any(cells[first + 1 :]) or (any(cells[first:]) and _lone_date(cells))]
    above = [cells for cells in rows[: line - 1] if cells not in body and any(cells)]
    columns = zip_longest(*body, fillvalue="")
    head = [next(columns) for _ in range(first)]
    yield from above
    yield [" ".join(filter(None, cells)) for cells in zip(*head, strict=True)]
    yield from map(list, columns)


def _lone_date(cells: Sequence[str]) -> str:
    """The date with which a row starts, after "Datum" or a weekday at most, if the row has no time of day."""
    parts = [part for cell in cells if cell and not number_forms.is_figure(cell) for part in cell.split(": ")]
    said = [part for part in parts if not (words.TIME.make_up(part) or words.WEEKDAY.make_up(part))]
    label = labels.read_label(said[0]) if said else None
    return said[0] if label and not label.has_clock and not any(map(labels.read_label, said[1:])) else ""


def _stamp_date(cells: Sequence[str]) -> str:
    """The date of a first cell that also has a time of day."""
    label = labels.read_label(cells[0]) if cells else None
    dated = labels.DATE.match(cells[0].lower()) if label and label.has_clock else None
    return cells[0][: dated.end("date")] if dated else ""


def _clock_column(cells: Sequence[str]) -> int | None:
    found = (at for at, cell in enumerate(cells[:8]) if (label := labels.read_label(cell)) and not label.has_date)
    return next(found, None)


def _dated(rows: Iterable[list[str]]) -> Iterator[list[str]]:
    """Each row gets a first column, in which the rows of values have the last date above them."""
    day = ""
    for cells in rows:
        if date := _stamp_date(cells):
            day = date
            yield [day, cells[0][len(date) :].lstrip(" ,T"), *cells[1:]]
        elif _clock_column(cells) is not None:
            yield [day, *cells]
        elif date := _lone_date(cells):
            day = date
            totals = [cell if number_forms.is_figure(cell) else "" for cell in cells]
            yield [day, *totals] if any(totals) else []
        else:
            yield ["", *cells]
