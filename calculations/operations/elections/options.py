"""What an owner can choose at a given moment."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import QuerySet

from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.basics.texts import Text
from calculations.engine.elections import Assignment, why_no_claim
from calculations.engine.plants import Method
from calculations.models import PlantAccess
from calculations.models.plants import in_year
from calculations.operations.elections.in_force import MethodHistory, method_histories


@dataclass(frozen=True)
class ElectionOptions:
    access: PlantAccess
    method_history: MethodHistory
    year: int
    """The first year whose deadline has not passed: next year, or after a deadline in November the one after."""
    missed_year: int | None
    """Next year, if its deadline has passed."""
    obstacle: Text | None
    """Why this user may not choose for `year`; None if they may."""
    assignment: Assignment | None
    """The method for `year`, as things stand. None if that year is not the user's, or the register lacks the plant."""

    @property
    def no_claim(self) -> Text | None:
        """Why the plant has no claim in `year`. Its owner may still choose, in case the register changes."""
        return why_no_claim(self.assignment.row, self.year) if self.assignment else None

    @property
    def has_deadline(self) -> bool:
        return self.obstacle is None and self.no_claim is None

    @property
    def last_day(self) -> date:
        """A choice is in time until this day ends in Germany."""
        return self.method_history.rules_by_year.rules(self.year).last_day(self.year)

    @property
    def method(self) -> Method | None:
        return self.assignment.method if self.assignment else None


def covers(access: PlantAccess, year: int) -> bool:
    return access.first_year <= year <= (access.last_year or year)


def covering(year: int) -> QuerySet[PlantAccess]:
    return PlantAccess.objects.filter(in_year(year))


def election_options(accesses: Iterable[PlantAccess], now: datetime) -> dict[int, ElectionOptions]:
    """The options for each access, by its key. Any number of accesses takes four queries."""
    listed, today = list(accesses), now.astimezone(BERLIN).date()
    found = method_histories({access.plant_id for access in listed})
    return {access.pk: _options(access, found[access.plant_id], today) for access in listed}


def _options(access: PlantAccess, method_history: MethodHistory, today: date) -> ElectionOptions:
    year = method_history.rules_by_year.first_year(today)
    missed = year - 1 if year - 1 > today.year else None
    if covers(access, year):
        return ElectionOptions(
            access, method_history, year, missed, method_history.obstacle(year), method_history.assignment(year)
        )
    obstacle = Text(
        "Your access to this plant does not cover {year}, so the choice for that year is not yours.",
        "Ihr Zugang zu dieser Anlage umfasst {year} nicht; die Wahl für dieses Jahr steht Ihnen daher nicht zu.",
        year=year,
    )
    return ElectionOptions(access, method_history, year, missed, obstacle, None)
