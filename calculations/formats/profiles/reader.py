"""One file of load profiles, of whichever kind."""

import hashlib
from collections.abc import Callable, Mapping
from types import MappingProxyType

from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Refusal
from calculations.formats.profiles import limits
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.model import Profile, Progress, Reading
from calculations.formats.profiles.mscons import edifact
from calculations.formats.profiles.mscons.messages import read_mscons
from calculations.formats.reading.workbooks import is_workbook
from calculations.formats.sources import Source

_NO_PROFILE = Text(
    "No load profile was found: the file has no quarter-hour values with date and time.",
    "Es wurde kein Lastgang gefunden: Die Datei enthält keine Viertelstundenwerte mit Datum und Uhrzeit.",
)


def read_file(
    source: Source, answers: Mapping[str, str] = MappingProxyType({}), progress: Progress | None = None
) -> Reading:
    """Read a table, a workbook or MSCONS. `answers` settles open questions, and overrides what the file says.

    `progress` is told how much is done, and of how much. Bad input raises a `Refusal`.
    """
    decisions = Decisions(source.name, answers)
    done = 0

    def advance(amount: int) -> None:
        nonlocal done
        done = min(done + amount, source.size)
        if progress:
            progress(done, source.size)

    try:
        outline, profiles = _read(source, decisions, advance)
    except Refusal as refusal:
        for finding in refusal.findings[: limits.FAULTS]:
            decisions.report(decisions.at().locate(finding))
        decisions.refuse_faults()
        raise
    decisions.refuse_faults()
    questions = tuple(decisions.questions.values())
    if not profiles and not questions:
        reasons = [finding.message for finding in decisions.findings[:3]]
        raise decisions.at().refusal("no_profile", joined([_NO_PROFILE, *reasons], " "))
    advance(source.size)
    layout = hashlib.sha256(outline.encode()).hexdigest()[:16]
    return Reading(
        source.name, layout, questions, decisions.settled, () if questions else tuple(profiles), decisions.findings
    )


def _read(source: Source, decisions: Decisions, advance: Callable[[int], None]) -> tuple[str, list[Profile]]:
    workbook = is_workbook(source)
    if not workbook and edifact.is_edifact(source):
        return "MSCONS", read_mscons(source, decisions, advance)

    # Imported here, so that MSCONS and years without series start faster.
    from calculations.formats.profiles.worksheets import read_worksheets

    return read_worksheets(source, workbook, decisions, advance)
