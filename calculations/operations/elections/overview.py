"""The staff's list of one year's methods, plant by plant."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from calculations.engine.basics.texts import Text, joined
from calculations.engine.elections import Assignment, Dispute, why_no_claim
from calculations.engine.plants import Plant
from calculations.formats.stored.codecs import plant_from_data
from calculations.formats.writing.tables import Row
from calculations.models import Election, RegisterEntry
from calculations.models.plants import plants_matching
from calculations.operations.elections.in_force import MAY_BE_METERED, UNMETERED, RulesByYear, elected
from calculations.operations.jobs.running import BATCH

ONLINE, ON_PAPER = Text("online", "online"), Text("on paper", "schriftlich")
FROM_REGISTER = Text("in the register", "laut Register")
NO_DEADLINE = Text("No claim, so no deadline.", "Kein Anspruch, daher keine Frist.")


@dataclass(frozen=True, repr=False)  # django-tables2 spells out the row for each column that is no attribute of it
class OverviewRow:
    plant_id: int
    facts: Plant
    assignment: Assignment
    election: Election | None
    """The recorded election that counts, or that lapsed."""
    obstacle: Text | None
    no_claim: Text | None
    """Why a plant that may choose has no claim, and so no deadline."""

    @property
    def way(self) -> Text | None:
        if self.election:
            return ON_PAPER if self.election.on_paper else ONLINE
        return FROM_REGISTER if self.facts.election else None

    @property
    def needs_attention(self) -> bool:
        return self.assignment.dispute in (Dispute.CONTRADICTED, Dispute.IMPOSSIBLE)

    @property
    def remark(self) -> Text:
        dispute = self.assignment.dispute
        return joined(
            filter(None, (self.obstacle, self.no_claim and NO_DEADLINE, self.no_claim, dispute and dispute.label)), " "
        )


class ElectionOverview:
    """Metered plants are few, and are judged one by one. The others may be 300,000, and stay in the database."""

    def __init__(self, operator_id: int, year: int, rules_by_year: RulesByYear, search: str = "") -> None:
        self.rules, self.basis = rules_by_year.rules(year), rules_by_year.basis(year)
        self._year, self._elected = year, elected(operator_id, year, self.rules)
        self._entries = RegisterEntry.objects.none()
        if self.basis:
            opened = rules_by_year.opened[self.basis]
            self._entries = opened.entries.all()
            if search:
                self._entries = self._entries.filter(plant__in=plants_matching(opened, search))
        self._electors = self._elected.recorded.values("plant")

    def metered(self) -> list[OverviewRow]:
        """The rows of the metered plants, and of any that were metered when they chose."""
        entries = self._entries.filter(MAY_BE_METERED | Q(plant__in=self._electors))
        return list(self.lines(entries.order_by("code")))

    def unmetered(self) -> QuerySet[RegisterEntry]:
        return self._entries.filter(UNMETERED).exclude(plant__in=self._electors).order_by("code")

    def total(self) -> int:
        return self._entries.count()

    def lines(self, entries: QuerySet[RegisterEntry]) -> Iterator[OverviewRow]:
        for key, data in entries.values_list("plant", "data").iterator(BATCH):
            yield self.line(key, plant_from_data(data))

    def line(self, key: int, facts: Plant) -> OverviewRow:
        assignment = self._elected.assignment(key, facts)
        election = self._elected.elections[key][assignment.election.number] if assignment.election else None
        obstacle = self.rules.obstacle_in(self._year, facts)
        no_claim = None if obstacle else why_no_claim(facts, self._year)
        return OverviewRow(key, facts, assignment, election, obstacle, no_claim)


EXPORT_HEADER = (
    Text("Plant ID", "Anlagen-ID"),
    Text("Name", "Name"),
    Text("Level", "Netzebene"),
    Text("Capacity [kW]", "Leistung [kW]"),
    Text("Method in force", "Geltendes Verfahren"),
    Text("Ground", "Grund"),
    Text("Choice", "Wahl"),
    Text("How", "Weg"),
    Text("Received on", "Eingegangen am"),
    Text("Counts from", "Gilt ab"),
    Text("Entered by", "Eingetragen von"),
    Text("Reference", "Aktenzeichen"),
    Text("Remark", "Hinweis"),
)


def export_rows(lines: Iterable[OverviewRow]) -> Iterator[Row]:
    for line in lines:
        facts, assignment, election = line.facts, line.assignment, line.election
        chosen = assignment.election.method if assignment.election else facts.election
        entry = (election.received, election.first_year, election.user.email, election.reference) if election else None
        yield [
            *(facts.id, facts.name, facts.level.value, facts.capacity_kw),
            *(assignment.method and assignment.method.label, assignment.ground.label),
            *(chosen and chosen.label, line.way, *(entry or (None,) * 4)),
            line.remark,
        ]
