"""A visitor types in a part of a sheet, which is then taken for the whole."""

from collections.abc import Iterator
from dataclasses import replace

from calculations.engine.cases import Case
from calculations.engine.findings import Finding, Place, Refusal
from calculations.engine.levels import top_down
from calculations.engine.settlement import lines_for
from calculations.engine.sheets import LevelSheet
from calculations.engine.texts import Text


def untyped_level(case: Case) -> Iterator[Finding]:
    """Warns if the amount would depend on the level above the highest typed one, had the sheet such a level."""
    top = top_down(case.sheet.levels)[0]
    if top.above is None:
        return
    taller = replace(case.sheet, levels={top.above: LevelSheet(), **case.sheet.levels})
    try:
        lines_for(taller, case.plant.level, case.method, case.quantities)
    except Refusal:
        message = Text(
            "What this level earns for its back-feed counts as zero, so the amount may be too low. If the sheet "
            "prints this level's total or back-feed prices, or the level {above}, type those in too.",
            "Die Vergütung dieser Ebene für ihre Rückspeisung zählt als null; der Betrag kann daher zu niedrig sein. "
            "Nennt das Preisblatt ihre Gesamt- oder Rückspeisepreise oder die Ebene {above}, geben Sie auch diese ein.",
            above=top.above,
        )
        yield Place(level=top).warning("level_above_not_typed", message)
