"""The tables of a text file, or of all the worksheets of a workbook."""

from collections.abc import Callable
from dataclasses import replace

from calculations.engine.findings import Place, Refusal
from calculations.engine.texts import Text
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.drafts import Draft
from calculations.formats.profiles.finishing import finish
from calculations.formats.profiles.grids import Grid
from calculations.formats.profiles.layout import find_layout
from calculations.formats.profiles.model import Profile
from calculations.formats.profiles.tables import read_tables
from calculations.formats.sources import Source
from calculations.formats.workbooks import read_workbook


def read_sheets(
    source: Source, is_workbook: bool, decisions: Decisions, advance: Callable[[int], None]
) -> tuple[str, list[Profile]]:
    """An outline of the layout, and the profiles. A sheet of hourly or daily values beside others is left out."""
    grids = list(map(Grid.of_worksheet, read_workbook(source))) if is_workbook else [Grid.of_text(source)]
    scale = source.size / max(1, sum(grid.source.size for grid in grids))
    outlines: set[str] = set()
    drafts: list[Draft] = []
    coarse: list[Refusal] = []
    for grid in grids:
        sheet = grid.sheet if len(grids) > 1 else None
        if (layout := find_layout(grid)) is None:
            if sheet and grid.sample:
                _report_skipped(sheet, decisions)
            continue
        decisions.sheet = sheet
        try:
            found = read_tables(grid, layout, decisions, lambda done: advance(int(done * scale)))
        except Refusal as refusal:
            if sheet is None or any(finding.code != "wrong_interval" for finding in refusal.findings):
                raise
            coarse.append(refusal)
            _report_skipped(sheet, decisions)
        else:
            drafts += [replace(draft, sheet=sheet) for draft in found]
            outlines.add(repr([is_workbook, grid.separator, layout.outline()]))
            if sheet and not found:
                _report_skipped(sheet, decisions)
        decisions.sheet = None
    if coarse and not drafts:
        raise coarse[0]
    return repr(sorted(outlines)), finish(drafts, decisions)


def _report_skipped(sheet: str, decisions: Decisions) -> None:
    message = Text(
        "The worksheet “{sheet}” is left out: it holds no quarter-hour values.",
        "Das Tabellenblatt „{sheet}“ wird nicht übernommen: Es enthält keine Viertelstundenwerte.",
        sheet=sheet,
    )
    decisions.report(Place(decisions.file).note("left_out", message))
