"""The tables of a text file, or of all the worksheets of a workbook."""

from collections.abc import Callable
from dataclasses import replace

from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place, Refusal
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.layout.grids import Grid
from calculations.formats.profiles.layout.reshaping import reshaped
from calculations.formats.profiles.layout.structure import Layout, find_layout
from calculations.formats.profiles.model import Profile
from calculations.formats.profiles.series.drafts import Draft
from calculations.formats.profiles.series.finishing import finish
from calculations.formats.profiles.series.tables import read_tables
from calculations.formats.reading.workbooks import NO_RESULT, UNCALCULATED, read_workbook
from calculations.formats.sources import Source


def read_worksheets(
    source: Source, is_workbook: bool, decisions: Decisions, advance: Callable[[int], None]
) -> tuple[str, list[Profile]]:
    """An outline of the layout, and the profiles. A worksheet of hourly or daily values beside others is left out."""
    grids = _visible_grids(source, decisions) if is_workbook else [Grid.of_text(source)]
    scale = source.size / max(1, sum(grid.source.size for grid in grids))
    outlines: set[str] = set()
    drafts: list[Draft] = []
    coarse: list[Refusal] = []
    for written in grids:
        decisions.worksheet = worksheet = written.worksheet if len(grids) > 1 else None
        grid, layout = _laid_out(written, decisions)
        found: list[Draft] = []
        try:
            if layout:
                found = read_tables(grid, layout, decisions, lambda done: advance(int(done * scale)))
                outlines.add(repr([is_workbook, grid.separator, layout.outline()]))
        except Refusal as refusal:
            if worksheet is None or any(finding.code != "wrong_interval" for finding in refusal.findings):
                raise
            coarse.append(refusal)
        drafts += [replace(draft, worksheet=worksheet) for draft in found]
        if worksheet and grid.sample and not found:
            message = Text(
                "The worksheet “{worksheet}” is left out: it holds no quarter-hour values.",
                "Das Tabellenblatt „{worksheet}“ wird nicht übernommen: Es enthält keine Viertelstundenwerte.",
                worksheet=worksheet,
            )
            decisions.report(Place(decisions.file).note("left_out", message))
    decisions.worksheet = None
    if coarse and not drafts:
        raise coarse[0]
    return repr(sorted(outlines)), finish(drafts, decisions)


def _laid_out(grid: Grid, decisions: Decisions) -> tuple[Grid, Layout | None]:
    """The table as it is written, unless only another shape of it has quarter-hours."""
    layout = find_layout(grid)
    if (layout and not all(table.is_daily for table in layout.tables)) or not (other := reshaped(grid, decisions)):
        return grid, layout
    found = find_layout(other)
    return (other, found) if found else (grid, layout)


def _visible_grids(source: Source, decisions: Decisions) -> list[Grid]:
    """What the user cannot see is not read. It is named if it looks like a load profile."""
    grids = []
    for worksheet in read_workbook(source):
        grid = Grid.of_worksheet(worksheet)
        if not worksheet.hidden:
            grids.append(grid)
            if any(UNCALCULATED in row.cells for row in grid.sample):
                decisions.report(Place(f"{decisions.file} [{worksheet.name}]").warning("no_result", NO_RESULT))
        elif find_layout(grid):
            message = Text(
                "The worksheet “{worksheet}” is hidden, and is left out. Unhide it if its values should count.",
                "Das Tabellenblatt „{worksheet}“ ist ausgeblendet und wird nicht übernommen. Blenden Sie es ein, wenn "
                "seine Werte zählen sollen.",
                worksheet=worksheet.name,
            )
            decisions.report(Place(decisions.file).warning("hidden_worksheet", message))
    return grids
