"""Formulas and shapes, by which a clerk supplies a flow that has no meter."""

from dataclasses import replace

from calculations.engine.basics.texts import Text
from calculations.engine.levels import Level
from calculations.engine.metering.flows import Flows, Origin, origins_of
from calculations.engine.metering.loads import Loads
from calculations.engine.metering.series import Series
from calculations.engine.metering.targets import Flow, LevelFlow, Target
from calculations.engine.plants import EnergySource
from calculations.engine.years import Formula, YearInput
from calculations.formats.stored.codecs import plant_from_data
from calculations.models import SettlementYear, meters_of
from calculations.operations.years.calculating import with_estimates
from calculations.operations.years.editing import edit_year
from vne_site.accounts.models import User


def flow_origins(year: SettlementYear) -> dict[Level, dict[Flow, Origin]]:
    """Where each flow comes from with what the year holds now, even if it cannot be worked out yet."""
    return origins_of(year.input, meters_of(year.meters.exclude(flow="").defer("summary")))


def try_formula(year: SettlementYear, flow: LevelFlow, formula: Formula) -> Series:
    """The series that the formula would give. It stores nothing, and refuses as the calculation would."""
    given = replace(year.input, formulas={**year.input.formulas, flow: formula})
    entries = year.entries.values_list("data", "estimated").iterator()
    meters = meters_of(year.meters.order_by("name").defer("summary"))
    meters.pop(flow, None)
    inputs = with_estimates(given, ((plant_from_data(data), estimated) for data, estimated in entries), meters)
    return Flows(given, inputs.plants, Loads(inputs.meters, given.year, given.substitutes), []).series(flow)


def set_formula(year: SettlementYear, user: User, flow: LevelFlow, formula: Formula | None) -> None:
    """Store the formula for a flow. A formula of None removes it."""

    def edit(given: YearInput) -> YearInput:
        formulas = {**given.formulas, flow: formula}
        return replace(given, formulas={each: terms for each, terms in formulas.items() if terms is not None})

    edit_year(year, user, edit, Text("Changed the formula for “{flow}”.", "Formel für „{flow}“ geändert.", flow=flow))


def set_shapes(year: SettlementYear, user: User, chosen: dict[EnergySource, Target | None]) -> None:
    """Store the shapes of these energy sources. A shape of None means the sum of the source's plants' series."""

    def edit(given: YearInput) -> YearInput:
        shapes = {**given.shapes, **chosen}
        return replace(given, shapes={source: target for source, target in shapes.items() if target})

    edit_year(year, user, edit, Text("Changed the shapes.", "Profile geändert."))
