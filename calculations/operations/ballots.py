"""What an owner can choose at a given moment."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import QuerySet

from calculations.engine.elections import Assignment
from calculations.engine.plants import Method
from calculations.engine.quarters import BERLIN
from calculations.engine.texts import Text
from calculations.models import PlantAccess
from calculations.models.plants import in_year
from calculations.operations.methods import Dossier, dossiers


@dataclass(frozen=True)
class Ballot:
    access: PlantAccess
    dossier: Dossier
    year: int
    """The first year whose deadline has not passed: next year, or after a deadline in November the one after."""
    missed_year: int | None
    """Next year, if its deadline has passed."""
    obstacle: Text | None
    """Why this user may not choose for `year`; None if they may."""
    assignment: Assignment | None
    """For `year`, as things stand. None if that year is not the user's, or the register lacks the plant."""

    @property
    def last_day(self) -> date:
        """A choice is in time until this day ends in Germany."""
        return self.dossier.book.rules(self.year).last_day(self.year)

    @property
    def method(self) -> Method | None:
        return self.assignment.method if self.assignment else None


def covers(access: PlantAccess, year: int) -> bool:
    return access.first_year <= year <= (access.last_year or year)


def covering(year: int) -> QuerySet[PlantAccess]:
    return PlantAccess.objects.filter(in_year(year))


def ballots(accesses: Iterable[PlantAccess], now: datetime) -> dict[int, Ballot]:
    """By the accesses' keys, in four queries however many they are."""
    listed, today = list(accesses), now.astimezone(BERLIN).date()
    found = dossiers({access.plant_id for access in listed})
    return {access.pk: _ballot(access, found[access.plant_id], today) for access in listed}


def _ballot(access: PlantAccess, dossier: Dossier, today: date) -> Ballot:
    year = dossier.book.first_year(today)
    missed = year - 1 if year - 1 > today.year else None
    if covers(access, year):
        return Ballot(access, dossier, year, missed, dossier.obstacle(year), dossier.assignment(year))
    obstacle = Text(
        "Your access to this plant does not cover {year}, so the choice for that year is not yours.",
        "Ihr Zugang zu dieser Anlage umfasst {year} nicht; die Wahl für dieses Jahr steht Ihnen daher nicht zu.",
        year=year,
    )
    return Ballot(access, dossier, year, missed, obstacle, None)
