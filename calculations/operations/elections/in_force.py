"""Which method is in force for a plant in a year. Next year is seldom opened, so the latest earlier one stands in."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from calculations.engine.basics.texts import Text
from calculations.engine.elections import Assignment, Dispute, ElectionRules, Ground, Past
from calculations.engine.findings import Finding, Place
from calculations.engine.plants import Plant
from calculations.formats.stored.codecs import plant_from_data
from calculations.models import Election, PlantAccess, RegisterEntry, SettlementYear
from calculations.models import Plant as StoredPlant

StoredRows = dict[int, dict[str, Any]]
"""A plant's register rows, by year."""
MAY_BE_METERED = Q(metering="RLM") | Q(metering=None) & (Q(source="downstream") | Q(data__has_key="election"))
"""Register entries for which there is more than one method. A large register has few of them."""
UNMETERED = Q(metering="SLP") | Q(~Q(data__has_key="election"), Q(source=None) | ~Q(source="downstream"), metering=None)
"""All other entries. This is no plain negation, since in SQL a comparison with NULL is neither true nor false."""


class RulesByYear:
    """An operator's election rules for any year, opened or not."""

    def __init__(self, years: Iterable[SettlementYear]) -> None:
        self.opened = {year.year: year for year in years}
        self._rules: dict[int, ElectionRules] = {}

    @classmethod
    def of(cls, operator_id: int) -> "RulesByYear":
        return cls(SettlementYear.objects.filter(operator=operator_id))

    def basis(self, year: int) -> int | None:
        """The opened year whose settings and register hold for `year`."""
        return max((number for number in self.opened if number <= year), default=None)

    def rules(self, year: int) -> ElectionRules:
        """The rules for a year. Years before the operator's first one take that year's rules."""
        number = self.basis(year) or min(self.opened, default=None)
        if number is None:
            return ElectionRules()
        if number not in self._rules:
            self._rules[number] = self.opened[number].input.elections
        return self._rules[number]

    def first_year(self, received: date) -> int:
        """The first year whose deadline a choice of that day meets."""
        year = received.year + 1
        return year if received <= self.rules(year).last_day(year) else year + 1

    def past(self, rows: StoredRows, before: int) -> Iterator[Past]:
        for year in sorted(rows, reverse=True):
            if year < before:
                yield Past(year, plant_from_data(rows[year]), self.rules(year))


def _rows_by_plant(entries: QuerySet[RegisterEntry]) -> dict[int, StoredRows]:
    rows: dict[int, StoredRows] = defaultdict(dict)
    for plant, year, data in entries.values_list("plant", "year__year", "data"):
        rows[plant][year] = data
    return rows


@dataclass
class MethodHistory:
    """All that decides one plant's method, in every year."""

    rules_by_year: RulesByYear
    rows: StoredRows
    elections: dict[int, Election] = field(default_factory=dict)
    """The elections by their keys, without the withdrawn ones."""

    def facts(self, year: int) -> Plant | None:
        data = self.rows.get(self.rules_by_year.basis(year) or 0)
        return plant_from_data(data) if data else None

    def name(self, access: PlantAccess | None = None) -> str:
        """The plant's latest name, if any. A seller gets the one from their own time."""
        last = access.last_year if access else None
        known = [year for year in self.rows if year <= (last or year)]
        return str(self.rows[max(known)].get("name", "")) if known else ""

    @property
    def replaced(self) -> set[int]:
        """The keys of elections that count for no year, as a later one met the same deadline."""
        in_order = sorted(self.elections.values(), key=lambda each: (each.received, each.pk))
        return set(self.elections) - set({each.first_year: each.pk for each in in_order}.values())

    def assignment(self, year: int) -> Assignment | None:
        """The plant's method in a year, and why. None if that year's register does not list the plant."""
        facts = self.facts(year)
        if facts is None:
            return None
        choices = [election.choice for election in self.elections.values()]
        return self.rules_by_year.rules(year).assignment(facts, choices, year, self.rules_by_year.past(self.rows, year))

    def obstacle(self, year: int) -> Text | None:
        """Why the plant may not choose for that year; None if it may."""
        facts = self.facts(year)
        if facts is None:
            return Text(
                "The network operator's register for {year} does not list the plant.",
                "Das Register des Netzbetreibers führt die Anlage für {year} nicht.",
                year=year,
            )
        return self.rules_by_year.rules(year).obstacle_in(year, facts)


def method_histories(plants: Collection[int]) -> dict[int, MethodHistory]:
    """Each plant's history, by its key. It takes four queries, even across operators."""
    operators = dict(StoredPlant.objects.filter(pk__in=plants).values_list("pk", "operator"))
    years = list(SettlementYear.objects.filter(operator__in=set(operators.values())))
    rules = {key: RulesByYear(year for year in years if year.operator_id == key) for key in set(operators.values())}
    rows = _rows_by_plant(RegisterEntry.objects.filter(plant__in=plants))
    found = {plant: MethodHistory(rules[operator], rows[plant]) for plant, operator in operators.items()}
    for election in Election.objects.filter(plant__in=plants, withdrawal=None):
        found[election.plant_id].elections[election.pk] = election
    return found


class YearElections:
    """One year's elections, to be laid over many register rows. `findings` gathers what the clerk should know."""

    def __init__(self, operator_id: int, year: int, rules: ElectionRules, plants: Collection[int] | None) -> None:
        self._operator_id, self._year, self._rules = operator_id, year, rules
        # Not a join, for which SQLite would walk through all of the operator's plants.
        own = Exists(StoredPlant.objects.filter(pk=OuterRef("plant"), operator=operator_id))
        recorded = Election.objects.filter(own, first_year__lte=year, withdrawal=None)
        self.recorded = recorded if plants is None else recorded.filter(plant__in=plants)
        self.elections: dict[int, dict[int, Election]] = {}
        """The elections by their plant's key, then by their own."""
        for election in self.recorded.select_related("user"):
            self.elections.setdefault(election.plant_id, {})[election.pk] = election
        self.findings: list[Finding] = []

    def __call__(self, key: int, facts: Plant) -> Plant:
        if facts.election is None and key not in self.elections:
            return facts
        assignment = self.assignment(key, facts)
        self.findings.extend(_findings(facts, assignment, self._rules))
        return assignment.row

    def assignment(self, key: int, facts: Plant) -> Assignment:
        choices = [election.choice for election in self.elections.get(key, {}).values()]
        return self._rules.assignment(facts, choices, self._year, self._past(key))

    def _past(self, key: int) -> Iterator[Past]:
        """A plant's earlier rows. They are often needed for plants with an election, so those are read together."""
        rows = self._electors_rows if key in self.elections else _rows_by_plant(self._earlier.filter(plant=key))
        yield from self._rules_by_year.past(rows[key], self._year)

    @property
    def _earlier(self) -> QuerySet[RegisterEntry]:
        return RegisterEntry.objects.filter(year__year__lt=self._year)

    @cached_property
    def _electors_rows(self) -> dict[int, StoredRows]:
        return _rows_by_plant(self._earlier.filter(plant__in=self.recorded.values("plant")))

    @cached_property
    def _rules_by_year(self) -> RulesByYear:
        return RulesByYear.of(self._operator_id)


def elected(operator_id: int, year: int, rules: ElectionRules, plants: Collection[int] | None = None) -> YearElections:
    """A function from a plant's key and register row to that row with the choice in force as its `election`."""
    return YearElections(operator_id, year, rules, plants)


def _findings(facts: Plant, assignment: Assignment, rules: ElectionRules) -> Iterator[Finding]:
    place, election = Place(plant=facts.id), assignment.election
    if assignment.ground is Ground.LAPSED:
        message = Text(
            "The choice of the smoothed method has lapsed. {why}",
            "Die Wahl des verstetigten Verfahrens ist verfallen. {why}",
            why=rules.obstacle(facts),
        )
        yield place.note("election_lapsed", message)
    if election and facts.election and assignment.dispute is Dispute.CONTRADICTED:
        message = Text(
            "The register names the method “{listed}”, but “{chosen}” was chosen on {day}, and that counts. Correct "
            "the register, or record the later choice under Elections.",
            "Das Register nennt das Verfahren „{listed}“, doch am {day} wurde „{chosen}“ gewählt, und das gilt. "
            "Berichtigen Sie das Register oder erfassen Sie die spätere Wahl unter „Verfahrenswahl“.",
            listed=facts.election.label,
            chosen=election.method.label,
            day=election.received.date(),
        )
        yield place.warning("election_contradicted", message)
