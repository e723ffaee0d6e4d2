"""Findings that tables and MSCONS have in common."""

import numpy as np

from calculations.engine.basics.texts import Text
from calculations.engine.metering.series import Status
from calculations.formats.profiles.decisions import Decisions
from calculations.formats.profiles.model import Bytes


def report_left_out(what: str, decisions: Decisions) -> None:
    message = Text(
        "“{what}” is left out: it is not active power or energy by the quarter-hour.",
        "„{what}“ wird nicht übernommen: Es sind keine Viertelstundenwerte der Wirkleistung oder Wirkarbeit.",
        what=what,
    )
    decisions.report(decisions.at().note("left_out", message))


def report_provisional(status: Bytes, name: str, decisions: Decisions) -> None:
    if count := int(np.count_nonzero(status == Status.PROVISIONAL.value)):
        message = Text(
            "“{name}” has provisional values, which may still change. Quarter-hours concerned: {count}.",
            "„{name}“ enthält vorläufige Werte, die sich noch ändern können. Betroffene Viertelstunden: {count}.",
            name=name,
            count=count,
        )
        decisions.report(decisions.at().warning("provisional_values", message))
