"""Who may choose the smoothed method, until when, and which method is in force (§ 18 Abs. 3 StromNEV)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from calculations.engine.findings import Place
from calculations.engine.levels import Level
from calculations.engine.plants import Choice, Metering, Method, Plant
from calculations.engine.quarters import BERLIN
from calculations.engine.texts import Text


class Deadline(Choice):
    YEAR_START = "year-start", "before 1 January", "vor dem 1. Januar"
    MONTH_EARLIER = "month-earlier", "before 1 December", "vor dem 1. Dezember"


class Ground(Choice):
    """Why a method is in force."""

    CHOSEN = "chosen", "chosen", "gewählt"
    DEFAULT = "default", "assigned without a choice", "ohne Wahl zugeordnet"
    LAPSED = "lapsed", "the choice lapsed", "Wahl verfallen"
    PRESCRIBED = "prescribed", "no right to choose", "kein Wahlrecht"


@dataclass(frozen=True)
class Election:
    method: Method
    received: datetime


@dataclass(frozen=True)
class ElectionRules:
    """The statute asks for "no predominant share"; the limits are how operators read that, so they are settings."""

    limit_kw: Decimal = Decimal(2000)
    """For HS/MS to NS."""
    high_voltage_limit_kw: Decimal = Decimal(20000)
    """For HöS/HS and HS."""
    limit_may_choose: bool = False
    deadline: Deadline = Deadline.YEAR_START
    default_method: Method = Method.ACTUAL

    def limit_for(self, level: Level) -> Decimal:
        return self.high_voltage_limit_kw if level in (Level.HOES_HS, Level.HS) else self.limit_kw

    def closes(self, year: int) -> datetime:
        """The first moment, in German time, at which a choice for `year` is too late."""
        if self.deadline is Deadline.MONTH_EARLIER:
            return datetime(year - 1, 12, 1, tzinfo=BERLIN)
        return datetime(year, 1, 1, tzinfo=BERLIN)

    def obstacle(self, plant: Plant) -> Text | None:
        """Why the plant may not choose; None if it may."""
        if plant.downstream:
            return Text(
                "A downstream operator is always paid by the actual method.",
                "Ein nachgelagerter Netzbetreiber wird immer nach dem Ist-Verfahren vergütet.",
            )
        if plant.metering is Metering.SLP:
            return Text(
                "A plant with no load profile (SLP) is paid for its energy alone.",
                "Eine Anlage ohne Lastgangmessung (SLP) erhält nur den Arbeitsanteil.",
            )
        if plant.capacity_kw is None:
            return Text("The installed capacity is not known.", "Die installierte Leistung ist nicht bekannt.")
        limit = self.limit_for(plant.level)
        if plant.capacity_kw < limit or (plant.capacity_kw == limit and self.limit_may_choose):
            return None
        return Text(
            "The plant has {capacity} kW. At {level}, only plants {bound} {limit} kW may choose.",
            "Die Anlage hat {capacity} kW. In der Ebene {level} dürfen nur Anlagen {bound} {limit} kW wählen.",
            capacity=plant.capacity_kw,
            level=plant.level,
            bound=Text("up to", "bis") if self.limit_may_choose else Text("below", "unter"),
            limit=limit,
        )

    def in_force(self, plant: Plant, elections: Iterable[Election], year: int) -> tuple[Method, Ground]:
        """A choice holds from the first year whose deadline it met, and carries on until it is changed."""
        timely = [election for election in elections if election.received < self.closes(year)]
        return self._assign(plant, max(timely, key=lambda election: election.received).method if timely else None)

    def method_of(self, plant: Plant) -> Method:
        """The method of a register row. A row that contradicts the rules is refused."""
        method, _ = self._assign(plant, plant.election)
        if plant.election not in (None, method):
            raise Place(plant=plant.id).refusal(
                "impossible_election",
                Text(
                    "The method “{method}” is not open to this plant. {why}",
                    "Das Verfahren „{method}“ steht dieser Anlage nicht offen. {why}",
                    method=plant.election and plant.election.label,
                    why=self.obstacle(plant),
                ),
            )
        return method

    def _assign(self, plant: Plant, chosen: Method | None) -> tuple[Method, Ground]:
        if self.obstacle(plant) is None:
            return (chosen, Ground.CHOSEN) if chosen else (self.default_method, Ground.DEFAULT)
        method = Method.UNMETERED if plant.metering is Metering.SLP and not plant.downstream else Method.ACTUAL
        return method, Ground.LAPSED if chosen is Method.SMOOTHED else Ground.PRESCRIBED
