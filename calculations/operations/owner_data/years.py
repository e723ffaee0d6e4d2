"""A plant's years as the engine takes them: a published amount's case, or an estimate."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property, reduce

from calculations.engine import law
from calculations.engine.basics.exact import ZERO_EUR
from calculations.engine.basics.symbols import AP, LP
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place, Refusal
from calculations.engine.metering.feeders import operating_span
from calculations.engine.metering.loads import Loads
from calculations.engine.metering.series import Series
from calculations.engine.metering.targets import PlantFlow
from calculations.engine.plants import Method, Plant
from calculations.engine.settlement import Quantities
from calculations.engine.what_if.cases import Case, as_estimate_for
from calculations.engine.what_if.estimates import Estimate, Knowledge, OwnFigures, estimate, past_years
from calculations.engine.what_if.outlook import held_fixed, remaining_years
from calculations.engine.what_if.payment_check import Evidence
from calculations.formats.documents.blocks import Data
from calculations.models import (
    OwnerChange,
    Payment,
    PlantAccess,
    PlantAmount,
    SheetVersion,
    Statement,
)
from calculations.operations.billing.payments import quantities_of
from calculations.operations.billing.statements import voiding_cut
from calculations.operations.elections.in_force import MethodHistory
from calculations.operations.elections.options import covers


@dataclass
class PlantYear:
    owned: "OwnedPlant"
    number: int
    version: SheetVersion | None = None
    """The year's sheet in force."""
    amount: PlantAmount | None = None
    """The plant's amount as published under that sheet."""
    statement: Statement | None = None
    settled: bool = False
    """The statements of that sheet are issued, whether or not this plant got one."""
    open_eur: Decimal | None = None
    """What is open on the account, once the year is settled. It is negative if the owner was paid too much."""
    payments: list[Payment] = field(default_factory=list)
    meters: dict[str, Callable[[], Series]] = field(default_factory=dict)
    """The plant's series: as published for a final year, else as the operator holds them today."""

    @property
    def final(self) -> bool:
        return self.version is not None and not self.version.provisional

    @property
    def paid_eur(self) -> Decimal:
        return sum((payment.gross_eur for payment in self.payments), ZERO_EUR)

    @property
    def why_no_statement(self) -> Data | None:
        """The cut that left no claim, if the year was settled without a statement for this plant."""
        return voiding_cut(self.amount) if self.settled and self.amount and not self.statement else None

    @cached_property
    def series(self) -> Series | None:
        if not self.meters:
            return None
        if self.final and self.amount:
            target = PlantFlow(self.amount.facts.id)  # the plant may have another ID today
            loads = Loads({target: self.meters}, self.number, self.amount.calculation.input.substitutes)
            return loads.whole(target, [], operating_span(self.amount.facts, self.number))
        target = PlantFlow(self.owned.access.plant.code)
        return reduce(Series.__add__, Loads({target: self.meters}, self.number, {}).parts(target).values())

    @cached_property
    def case(self) -> Case:
        """What the published amount follows from."""
        assert self.version and self.amount
        quantities = quantities_of(self.amount)
        if self.final and self.series:
            quantities = replace(quantities, monthly_kwh=self.series.monthly_kwh(self.number))
        return Case(self.version.sheet, _as_paid(self.amount), Method(self.amount.method), quantities, registered=True)

    @property
    def evidence(self) -> Evidence:
        others = [version.sheet for version in self.owned.versions if version != self.version]
        paid = self.statement.paid_eur if self.statement else self.paid_eur
        return Evidence(self.series, sheets=others, paid_eur=paid)

    @property
    def basis(self) -> SheetVersion | None:
        """The sheet that an estimate goes by: the year's provisional one, else the last final one."""
        earlier = (each for each in self.owned.versions if each.year.year < self.number and not each.provisional)
        return self.version or next(earlier, None)

    def estimate(self, own: OwnFigures | None = None) -> Estimate:
        if (basis := self.basis) is None:
            message = Text(
                "The network operator has not published any factors for {y} yet, nor final ones for an earlier year. "
                "The estimate appears as soon as it does.",
                "Der Netzbetreiber hat noch keine Faktoren für {y} veröffentlicht, auch keine endgültigen für ein "
                "früheres Jahr. Sobald er es tut, erscheint die Schätzung.",
                y=self.number,
            )
            raise Place().refusal("no_sheet", message)
        sheet = basis.sheet if basis is self.version else as_estimate_for(basis.sheet, self.number)
        plant, method = self._as_registered()
        based_on = self.owned.years.get(basis.year.year)
        if based_on and based_on.amount and _ceiling(based_on.amount.facts) == _ceiling(plant):
            plant = _priced_as(_as_paid(based_on.amount), plant)
        settled = (each.case for each in reversed(self.owned.finals) if each.number < self.number)
        estimated = quantities_of(self.amount) if self.amount else None
        known = Knowledge(list(past_years(settled, plant.level)), self.series, estimated, own or OwnFigures())
        return estimate(Case(sheet, plant, method, Quantities(0), registered=True), known)

    def _as_registered(self) -> tuple[Plant, Method]:
        owned = self.owned
        assignment = owned.method_history.assignment(self.number)
        if assignment is None or assignment.method is None or _ceiling(assignment.row).count(None) == 1:
            if self.amount:
                return self.amount.facts, Method(self.amount.method)
            message = Text(
                "The network operator's register does not give the facts that an estimate for {y} needs.",
                "Dem Register des Netzbetreibers fehlen die Angaben, die eine Schätzung für {y} braucht.",
                y=self.number,
            )
            raise Place().refusal("not_registered", message)
        plant = assignment.row
        for change in owned.changes:  # the row of an earlier year has an earlier owner's VAT status
            if (owned.method_history.rules_by_year.basis(self.number) or 0) < change.year <= self.number:
                plant = replace(plant, small_business=change.small_business)
        return plant, assignment.method


def _as_paid(amount: PlantAmount) -> Plant:
    """A plant's own ceiling counts only where it is the lower one. The steps tell which prices were paid."""
    own = {step["key"]: Decimal(step["value"]) for step in amount.detail["steps"] if step["source"] == law.OWN_CEILING}
    return replace(amount.facts, own_capacity_price=own.get(LP.key), own_energy_price=own.get(AP.key))


def _ceiling(plant: Plant) -> tuple[Decimal | None, Decimal | None]:
    return plant.own_capacity_price, plant.own_energy_price


def _priced_as(paid: Plant, plant: Plant) -> Plant:
    return replace(plant, own_capacity_price=paid.own_capacity_price, own_energy_price=paid.own_energy_price)


@dataclass
class OwnedPlant:
    access: PlantAccess
    method_history: MethodHistory
    versions: Sequence[SheetVersion]
    """All of the operator's published versions, the latest first."""
    changes: list[OwnerChange] = field(default_factory=list)
    years: dict[int, PlantYear] = field(default_factory=dict)
    """The years with a published amount or an estimate, the latest first."""
    dropped: list[Statement] = field(default_factory=list)
    """Statements of years out of whose register a correction took the plant."""
    open_eur: Decimal | None = None
    """What is still owed over all settled years, by the recorded payments. None until a year is settled."""

    @cached_property
    def name(self) -> str:
        listed = self.method_history.facts(self.access.last_year or law.LAST_YEAR)
        published = (each.amount.name for each in self.years.values() if each.amount)
        return (listed.name if listed else next(published, "")) or self.access.plant.code

    @property
    def finals(self) -> list[PlantYear]:
        return [each for each in self.years.values() if each.final]

    def outlook(self, last: Case) -> Iterator[Case]:
        """The owner's years after that case's, with its factors and quantities and each year's own register row.

        Another method in force needs its own estimate.
        """
        for year in remaining_years(last.sheet.year):
            assignment = self.method_history.assignment(year)
            if assignment is None or not covers(self.access, year):
                continue
            if assignment.method is None:
                yield held_fixed(last, year)
            elif assignment.method is last.method:
                yield held_fixed(replace(last, plant=_priced_as(last.plant, assignment.row)), year)
            else:
                with suppress(Refusal):
                    yield PlantYear(self, year).estimate().case

    def estimate_or_none(self, year: int) -> Estimate | None:
        try:
            return self.years[year].estimate() if year in self.years and not self.years[year].final else None
        except Refusal:
            return None
