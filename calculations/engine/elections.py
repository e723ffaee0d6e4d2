"""Who may choose the smoothed method, until when, and which method is in force (§ 18 Abs. 3 StromNEV)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import takewhile

from calculations.engine import claims, law
from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Place
from calculations.engine.levels import Level
from calculations.engine.plants import Choice, Metering, Method, Plant
from calculations.engine.sheets import PhaseDown


class Deadline(Choice):
    YEAR_START = "year-start", "before 1 January", "vor dem 1. Januar"
    MONTH_EARLIER = "month-earlier", "before 1 December", "vor dem 1. Dezember"


class Ground(Choice):
    """Why a method is in force."""

    CHOSEN = "chosen", "chosen", "gewählt"
    DEFAULT = "default", "assigned without a choice", "ohne Wahl zugeordnet"
    LAPSED = "lapsed", "the choice lapsed", "Wahl verfallen"
    PRESCRIBED = "prescribed", "no right to choose", "kein Wahlrecht"


class Dispute(Choice):
    """How the method in a register row differs from the one in force."""

    OUTDATED = "outdated", "The register still has the earlier choice.", "Im Register steht noch die frühere Wahl."
    CONTRADICTED = "contradicted", "The register names another method.", "Das Register nennt ein anderes Verfahren."
    IMPOSSIBLE = (
        "impossible",
        "Correct the register: it rules out the choice.",
        "Berichtigen Sie das Register: Es schließt die Wahl aus.",
    )


@dataclass(frozen=True)
class Election:
    method: Method
    received: datetime
    first_year: int | None = None
    """The year for which it was confirmed. A later change of the deadline does not move it."""
    number: int = 0
    """Its place in the operator's records. Of two that were received together, the later entry counts."""


@dataclass(frozen=True)
class Assignment:
    """A plant's method in a year, and why."""

    method: Method | None
    """None while the register lacks or contradicts what decides it."""
    ground: Ground
    row: Plant
    """The register row with the choice in force as its `election`: what goes into the derivation."""
    election: Election | None = None
    """None if the choice is the register's, or if there is none."""
    dispute: Dispute | None = None


@dataclass(frozen=True)
class ElectionRules:
    """The statute asks for "no predominant share"; the limits are how operators read that, so they are settings."""

    limit_kw: Decimal = Decimal(2000)
    """The limit for HS/MS to NS."""
    high_voltage_limit_kw: Decimal = Decimal(20000)
    """The limit for HöS/HS and HS."""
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

    def last_day(self, year: int) -> date:
        return self.closes(year).date() - timedelta(days=1)

    def obstacle_in(self, year: int, plant: Plant) -> Text | None:
        """Why a new choice for `year` cannot be taken; None if it can."""
        if law.for_year(law.PHASE_DOWN, year).value == 0:
            return Text(
                "Avoided network charges end with {last}, so there is nothing to choose for {year}.",
                "Die vermiedenen Netzentgelte enden mit dem Jahr {last}; für {year} gibt es nichts zu wählen.",
                last=law.PHASE_DOWN[-1].since.year - 1,
                year=year,
            )
        if plant.closed and plant.closed.year < year:
            return Text("The plant's last day is {day}.", "Der letzte Betriebstag ist der {day}.", day=plant.closed)
        if _metering_unknown(plant):
            return Text(
                "The register does not say whether the plant has a load profile.",
                "Im Register steht nicht, ob die Anlage eine Lastgangmessung hat.",
            )
        return self.obstacle(plant)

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

    def assignment(self, plant: Plant, elections: Iterable[Election], year: int, past: Iterable["Past"]) -> Assignment:
        """Joins a register row with the recorded elections. An election is dated and a row is not, so it governs.

        A new year copies the last one's register, so a row's method may be older than it looks. `past` tells: the
        plant's earlier rows, the latest first. It is read only where the row and the result differ.
        """
        election, listed = self._governing(elections, year), plant.election
        chosen = election.method if election else listed
        row = plant if chosen is listed else replace(plant, election=chosen)
        method, ground = self._assign(row, chosen)
        if _metering_unknown(row):
            return Assignment(None, Ground.PRESCRIBED, row)
        if chosen is None:
            return Assignment(method, ground, row)
        unbroken = takewhile(lambda earlier: earlier.plant.election is listed, past)
        dispute = None
        if listed not in (None, method) and self.obstacle(plant) and not (election and listed is chosen):
            if not any(earlier.rules.obstacle(earlier.plant) is None for earlier in unbroken):
                return Assignment(None, Ground.PRESCRIBED, plant, election, Dispute.IMPOSSIBLE)
        elif election and listed not in (None, chosen, method):
            older = any(not self._met(election, earlier.year) for earlier in unbroken)
            dispute = Dispute.OUTDATED if older else Dispute.CONTRADICTED
        if method is chosen:
            return Assignment(method, ground, row, election, dispute)
        if plant.capacity_kw is None and method is Method.ACTUAL and not plant.downstream:
            # A missing figure is no proof that the plant grew, so the choice stays and the derivation asks for it.
            return Assignment(None, Ground.CHOSEN, row, election, Dispute.IMPOSSIBLE)
        return Assignment(method, ground, replace(plant, election=None), election, dispute)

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

    def _met(self, election: Election, year: int) -> bool:
        return election.received < self.closes(year) if election.first_year is None else election.first_year <= year

    def _governing(self, elections: Iterable[Election], year: int) -> Election | None:
        """A choice holds from the first year whose deadline it met, and carries on until it is changed."""
        timely = (election for election in elections if self._met(election, year))
        return max(timely, key=lambda each: (each.first_year or 0, each.received, each.number), default=None)

    def _assign(self, plant: Plant, chosen: Method | None) -> tuple[Method, Ground]:
        if self.obstacle(plant) is None:
            return (chosen, Ground.CHOSEN) if chosen else (self.default_method, Ground.DEFAULT)
        method = Method.UNMETERED if plant.metering is Metering.SLP and not plant.downstream else Method.ACTUAL
        return method, Ground.LAPSED if chosen is Method.SMOOTHED else Ground.PRESCRIBED


@dataclass(frozen=True)
class Past:
    """A plant's register row in an earlier year, with that year's rules."""

    year: int
    plant: Plant
    rules: ElectionRules


def why_no_claim(plant: Plant, year: int) -> Text | None:
    """Why a plant has no claim in any month of the year. None if it has one, or if its claim is not yet judged."""
    shares = claims.shares(plant, year, PhaseDown.WHOLE_YEAR)
    if plant.missing_facts or any(all(share.energy[month] for share in shares) for month in range(12)):
        return None
    return joined((share.reason for share in shares if not all(share.energy)), " ")


def _metering_unknown(plant: Plant) -> bool:
    """Only a metered plant has a method in its row, so one that has is taken to be metered."""
    return plant.metering is None and plant.election is None and not plant.downstream
