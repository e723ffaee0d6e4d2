"""All that an owner may know of their plants. It is read here alone, in a fixed number of queries.

That is what was published for their own years, and of an open year the plant's register row and its feed-in so far.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from functools import cached_property, partial, reduce

from django.db.models import F, QuerySet

from calculations.engine import law
from calculations.engine.cases import Case, lent
from calculations.engine.estimates import Estimate, Knowledge, OwnFigures, PastYear, estimate, held_fixed, monthly_kwh
from calculations.engine.exact import ZERO_EUR
from calculations.engine.feeders import operating_span
from calculations.engine.findings import Place, Refusal
from calculations.engine.loads import Loads
from calculations.engine.mistakes import Evidence
from calculations.engine.outlook import remaining_years
from calculations.engine.plants import Method, Plant
from calculations.engine.quarters import BERLIN
from calculations.engine.series import Series
from calculations.engine.settlement import Quantities
from calculations.engine.symbols import AP, LP
from calculations.engine.targets import PlantFlow
from calculations.engine.texts import Text
from calculations.formats.storage import unpack_series
from calculations.models import (
    Calculation,
    CalculationMeter,
    Job,
    Payment,
    PlantAccess,
    PlantAmount,
    SeriesData,
    SheetVersion,
    Statement,
    YearMeter,
)
from calculations.models.plants import OwnerChange
from calculations.operations.ballots import covers
from calculations.operations.methods import Dossier, dossiers
from calculations.operations.payments import quantities_of
from vne_site.accounts.models import User


def statements_of(user: User) -> QuerySet[Statement]:
    return Statement.objects.filter(
        amount__in=PlantAmount.objects.published_to(user), settlement__state=Job.State.READY
    )


@dataclass
class PlantYear:
    holding: "Holding"
    number: int
    version: SheetVersion | None = None
    """The year's sheet in force."""
    amount: PlantAmount | None = None
    """As published under that sheet."""
    statement: Statement | None = None
    payments: list[Payment] = field(default_factory=list)
    meters: dict[str, Callable[[], Series]] = field(default_factory=dict)
    """Of a final year as published, else as the operator holds them today."""

    @property
    def final(self) -> bool:
        return self.version is not None and not self.version.provisional

    @property
    def paid_eur(self) -> Decimal:
        return sum((payment.gross_eur for payment in self.payments), ZERO_EUR)

    @property
    def open_eur(self) -> Decimal | None:
        """Gross, once the year is settled; negative if the owner was paid too much."""
        return self.statement.gross_eur - self.paid_eur if self.statement else None

    @cached_property
    def series(self) -> Series | None:
        if not self.meters:
            return None
        target = PlantFlow(self.holding.access.plant.code)
        if self.final and self.amount:
            loads = Loads({target: self.meters}, self.number, self.amount.calculation.input.substitutes)
            return loads.whole(target, [], operating_span(self.amount.facts, self.number))
        return reduce(Series.__add__, Loads({target: self.meters}, self.number, {}).parts(target).values())

    @cached_property
    def case(self) -> Case:
        """What the published amount follows from."""
        assert self.version and self.amount
        quantities = quantities_of(self.amount)
        if self.final and self.series:
            quantities = replace(quantities, monthly_kwh=monthly_kwh(self.series, self.number))
        return Case(self.version.sheet, _as_paid(self.amount), Method(self.amount.method), quantities, registered=True)

    @property
    def evidence(self) -> Evidence:
        others = [version.sheet for version in self.holding.versions if version != self.version]
        paid = self.statement.paid_eur if self.statement else self.paid_eur
        return Evidence(self.series, sheets=others, paid_eur=paid)

    @property
    def basis(self) -> SheetVersion | None:
        """The sheet that an estimate goes by: the year's provisional one, else the last final one."""
        earlier = (each for each in self.holding.versions if each.year.year < self.number and not each.provisional)
        return self.version or next(earlier, None)

    def estimate(self, own: OwnFigures | None = None) -> Estimate:
        if (basis := self.basis) is None:
            message = Text(
                "The network operator has not published any factors yet. The estimate appears as soon as it does.",
                "Der Netzbetreiber hat noch keine Faktoren veröffentlicht. Sobald er es tut, erscheint die Schätzung.",
            )
            raise Place().refusal("no_sheet", message)
        sheet = basis.sheet if basis is self.version else lent(basis.sheet, self.number)
        plant, method = self._as_registered()
        past = [
            PastYear(each.number, each.case.quantities) for each in self.holding.finals if each.number < self.number
        ]
        expected = quantities_of(self.amount) if self.amount else None
        known = Knowledge(past[::-1], self.series, expected, own or OwnFigures())
        return estimate(Case(sheet, plant, method, Quantities(0), registered=True), known)

    def _as_registered(self) -> tuple[Plant, Method]:
        holding = self.holding
        assignment = holding.dossier.assignment(self.number)
        if assignment is None or assignment.method is None:
            if self.amount:
                return self.amount.facts, Method(self.amount.method)
            message = Text(
                "The network operator's register does not give the facts that an estimate for {y} needs.",
                "Dem Register des Netzbetreibers fehlen die Angaben, die eine Schätzung für {y} braucht.",
                y=self.number,
            )
            raise Place().refusal("not_registered", message)
        plant = assignment.row
        for change in holding.changes:  # the row of an earlier year has an earlier owner's VAT status
            if (holding.dossier.book.basis(self.number) or 0) < change.year <= self.number:
                plant = replace(plant, small_business=change.small_business)
        return plant, assignment.method


def _as_paid(amount: PlantAmount) -> Plant:
    """A plant's own ceiling counts only where it is the lower one. The steps tell which prices were paid."""
    own = {step["key"]: Decimal(step["value"]) for step in amount.detail["steps"] if step["source"] == law.OWN_CEILING}
    return replace(amount.facts, own_capacity_price=own.get(LP.key), own_energy_price=own.get(AP.key))


@dataclass
class Holding:
    access: PlantAccess
    dossier: Dossier
    versions: Sequence[SheetVersion]
    """All of the operator's, the latest first."""
    changes: list[OwnerChange] = field(default_factory=list)
    years: dict[int, PlantYear] = field(default_factory=dict)
    """Each with a published amount or an estimate, the latest first."""
    dropped: list[Statement] = field(default_factory=list)
    """Statements of years out of whose register a correction took the plant."""
    open_eur: Decimal | None = None
    """Over all settled years, by the payments that the operator has recorded. None before the first statement."""

    @cached_property
    def name(self) -> str:
        listed = self.dossier.facts(self.access.last_year or law.LAST_YEAR)
        published = (each.amount.name for each in self.years.values() if each.amount)
        return (listed.name if listed else next(published, "")) or self.access.plant.code

    @property
    def finals(self) -> list[PlantYear]:
        return [each for each in self.years.values() if each.final]

    @property
    def last_settled(self) -> PlantYear | None:
        return next((each for each in self.finals if each.statement), None)

    def outlook(self, last: Case) -> Iterator[Case]:
        """The owner's years after that case's, with it held fixed. Another method in force needs its own estimate."""
        for year in remaining_years(last.sheet.year):
            assignment = self.dossier.assignment(year)
            with suppress(Refusal):
                if covers(self.access, year) and assignment:
                    same = assignment.method in (None, last.method)
                    case = held_fixed(last, year) if same else PlantYear(self, year).estimate().case
                    yield case

    def estimate_or_none(self, year: int) -> Estimate | None:
        try:
            return self.years[year].estimate() if year in self.years and not self.years[year].final else None
        except Refusal:
            return None


def holdings(accesses: Iterable[PlantAccess], now: datetime) -> list[Holding]:
    """The accesses are one user's, and come with their plants."""
    listed = list(accesses)
    files = dossiers([access.plant_id for access in listed])
    versions: dict[int, list[SheetVersion]] = defaultdict(list)
    for version in SheetVersion.objects.filter(year__operator__in={access.plant.operator_id for access in listed}):
        versions[version.year.operator_id].append(version)
    found = {each.plant_id: Holding(each, files[each.plant_id], versions[each.plant.operator_id]) for each in listed}
    for change in OwnerChange.objects.filter(plant__in=found).order_by("year"):
        found[change.plant_id].changes.append(change)
    in_force = {version.year_id: version for own in versions.values() for version in reversed(own)}
    amounts = _amounts(found, in_force.values())
    for plant, holding in found.items():
        own = {each.year.year: each for each in holding.versions if in_force[each.year_id] is each}
        _add_years(holding, own, amounts[plant], now.astimezone(BERLIN).year)
    _add_money(found)
    _add_meters(found)
    return list(found.values())


def _amounts(plants: Iterable[int], versions: Iterable[SheetVersion]) -> dict[int, dict[int, PlantAmount]]:
    """By plant and year."""
    years = {version.calculation_id: version.year.year for version in versions}
    calculations = Calculation.objects.defer("levels", "findings").in_bulk(years)
    amounts: dict[int, dict[int, PlantAmount]] = defaultdict(dict)
    for amount in PlantAmount.objects.filter(plant__in=plants, calculation__in=years):
        amount.calculation = calculations[amount.calculation_id]
        amounts[amount.plant_id][years[amount.calculation_id]] = amount
    return amounts


def _add_years(
    holding: Holding, versions: dict[int, SheetVersion], amounts: dict[int, PlantAmount], this_year: int
) -> None:
    access = holding.access
    finals = [number for number, version in versions.items() if not version.provisional]
    awaited = range(max(finals, default=min([this_year, *holding.dossier.rows]) - 1) + 1, this_year + 1)
    for number in sorted({*amounts, *awaited}, reverse=True):
        if not covers(access, number) or not (number in amounts or holding.dossier.facts(number)):
            continue
        year = PlantYear(holding, number, versions.get(number), amounts.get(number))
        source = max((each for each in finals if each < number and each in amounts), default=number)
        if year.amount and not year.final and not covers(access, source):
            # A provisional year starts from the last final quantities, and these were someone else's.
            carried = quantities_of(year.amount).energy_kwh == quantities_of(amounts[source]).energy_kwh
            year.amount = None if carried else year.amount
        holding.years[number] = year


def _add_money(found: dict[int, Holding]) -> None:
    issued = Statement.objects.filter(amount__plant__in=found, settlement__state=Job.State.READY)
    standing = issued.exclude(replaced_by__settlement__state=Job.State.READY).defer("document")
    settled = set()
    for statement in standing.annotate(plant=F("amount__plant"), year=F("settlement__version__year__year")):
        holding = found[statement.plant]
        if covers(holding.access, statement.year):
            settled.add((statement.plant, statement.year))
            holding.open_eur = (holding.open_eur or ZERO_EUR) + statement.gross_eur
            if statement.dropped:
                holding.dropped.append(statement)
            elif statement.year in holding.years:
                holding.years[statement.year].statement = statement
    for payment in Payment.objects.filter(plant__in=found).annotate(number=F("year__year")):
        holding = found[payment.plant_id]
        if payment.number in holding.years:
            holding.years[payment.number].payments.append(payment)
        if (payment.plant_id, payment.number) in settled:
            holding.open_eur = (holding.open_eur or ZERO_EUR) - payment.gross_eur


def _add_meters(found: dict[int, Holding]) -> None:
    published, current = {}, {}
    for holding in found.values():
        for year in holding.years.values():
            if year.final and year.amount:
                published[year.amount.calculation_id, holding.access.plant.code] = year
            elif opened := holding.dossier.book.opened.get(year.number):
                current[opened.pk, holding.access.plant.code] = year
    wanted: list[tuple[PlantYear, str, int]] = []
    for model, parent, years in ((CalculationMeter, "calculation", published), (YearMeter, "year", current)):
        narrowed = {f"{parent}__in": {key for key, _ in years}, "subject__in": {code for _, code in years}, "flow": ""}
        rows = model.objects.filter(**narrowed).order_by("name").values_list(parent, "subject", "name", "series")
        wanted += [(years[key, code], name, series) for key, code, name, series in rows if (key, code) in years]
    packed = dict(SeriesData.objects.filter(pk__in=[key for *_, key in wanted]).values_list("pk", "packed"))
    for year, name, key in wanted:
        if key in packed:  # else a clerk has just replaced it
            year.meters[name] = partial(unpack_series, bytes(packed[key]))
