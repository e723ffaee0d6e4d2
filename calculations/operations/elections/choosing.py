"""Choosing a method, entering a choice that came on paper, and withdrawing a mistaken entry."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime

from django.db import transaction

from calculations.engine.basics.quarter_hours import BERLIN
from calculations.engine.basics.texts import Text
from calculations.engine.elections import Assignment, Ground
from calculations.engine.findings import Place
from calculations.engine.plants import Method
from calculations.models import Election, Notice, Plant, PlantAccess, Withdrawal
from calculations.operations.audit_log import record
from calculations.operations.elections.in_force import MethodHistory, method_histories
from calculations.operations.elections.options import election_options
from calculations.operations.mail import schedule
from calculations.operations.people.operators import take_turn
from calculations.operations.years.calculating import lock_year, save_and_recalculate
from vne_site.accounts.models import User


@dataclass(frozen=True)
class Outcome:
    election: Election
    recalculated: list[int]
    """The opened years in which the election made a difference."""
    published: list[int]
    """The recalculated years with a published sheet, which stays as it is until a new version corrects it."""


@transaction.atomic
def choose(access: PlantAccess, year: int, method: Method, now: datetime) -> Election:
    """Record an owner's choice for the year that they were shown. A late choice is never moved to another year."""
    take_turn(access.plant.operator)
    options = election_options([access], now)[access.pk]
    if year < options.year:
        message = Text(
            "The deadline for {year} passed at the end of {day}, German time. Your choice came too late and has not "
            "been saved.",
            "Die Frist für {year} ist mit Ablauf des {day} (deutsche Zeit) verstrichen. Ihre Wahl kam zu spät und "
            "wurde nicht gespeichert.",
            year=year,
            day=options.method_history.rules_by_year.rules(year).last_day(year),
        )
        raise Place().refusal("deadline_passed", message)
    if year > options.year:
        message = Text(
            "The choice is now open for {open}, not for {year}. Nothing has been saved.",
            "Gewählt wird derzeit für {open}, nicht für {year}. Es wurde nichts gespeichert.",
            open=options.year,
            year=year,
        )
        raise Place().refusal("not_open_yet", message)
    if options.obstacle:
        raise Place().refusal("may_not_choose", options.obstacle)
    today = now.astimezone(BERLIN).date()
    election = Election(plant=access.plant, received=today, first_year=year, on_paper=False, user=access.user)
    return _enter(election, method, options.method_history, now).election


@transaction.atomic
def record_paper(
    plant: Plant, user: User, method: Method, received: date, now: datetime, reference: str = ""
) -> Outcome:
    """Record a choice that came on paper. It counts from the first year whose deadline it met."""
    if received > now.astimezone(BERLIN).date():
        message = Text("The date of receipt cannot be in the future.", "Der Eingang kann nicht in der Zukunft liegen.")
        raise Place().refusal("received_in_future", message)
    take_turn(plant.operator)
    method_history = method_histories([plant.pk])[plant.pk]
    year = method_history.rules_by_year.first_year(received)
    # A letter may be older than the plant's first register on this site.
    if obstacle := method_history.obstacle(max(year, min(method_history.rows, default=year))):
        message = Text(
            "This plant may not choose for {year}. {why}",
            "Diese Anlage darf für {year} nicht wählen. {why}",
            year=year,
            why=obstacle,
        )
        raise Place().refusal("may_not_choose", message)
    election = Election(plant=plant, received=received, first_year=year, on_paper=True, reference=reference, user=user)
    return _enter(election, method, method_history, now)


@transaction.atomic
def withdraw(election: Election, user: User, reason: str, now: datetime) -> Outcome:
    """Mark an entry as withdrawn and tell the owners. The choice before it counts again."""
    plant = election.plant
    take_turn(plant.operator)
    method_history = method_histories([plant.pk])[plant.pk]
    if election.pk not in method_history.elections:
        message = Text("This entry is withdrawn already.", "Dieser Eintrag ist schon zurückgenommen.")
        raise Place().refusal("withdrawn_already", message)
    if not reason.strip():
        raise Place().refusal("reason_missing", Text("Give a reason.", "Geben Sie einen Grund an."))
    Withdrawal.objects.create(election=election, reason=reason.strip(), user=user, created=now)
    summary = Text(
        "Withdrew the choice of {day} for the plant {id}.",
        "Wahl vom {day} für die Anlage {id} zurückgenommen.",
        day=election.received,
        id=plant.code,
    )
    changes = [(_method_from(election), Method(election.method), None), (Text("Reason", "Grund"), None, reason.strip())]
    record(plant.operator, user, "election.withdrawn", summary, changes, election.first_year, plants=[plant.pk])
    schedule.tell_owners(Notice.Kind.WITHDRAWAL, election, now)
    remaining = [each for each in method_history.elections.values() if each != election]
    return _recalculate(election, method_history, remaining)


def _enter(election: Election, method: Method, method_history: MethodHistory, now: datetime) -> Outcome:
    if method not in (Method.ACTUAL, Method.SMOOTHED):
        message = Text("“{method}” cannot be chosen.", "„{method}“ lässt sich nicht wählen.", method=method.label)
        raise Place().refusal("not_electable", message)
    election.method, election.created, plant = method.value, now, election.plant
    last = method_history.elections.get(max(method_history.elections, default=0))
    same = ("method", "received", "first_year", "on_paper", "reference", "user_id")
    if last and all(getattr(last, name) == getattr(election, name) for name in same):
        return Outcome(last, [], [])  # a second click
    before = method_history.assignment(election.first_year)
    election.save()
    summary = Text("Chose a method for the plant {id}.", "Verfahren für die Anlage {id} gewählt.", id=plant.code)
    changes: list[tuple[object, object, object]] = [(_method_from(election), before and before.method, method)]
    if election.on_paper:
        summary = Text(
            "Recorded a choice on paper for the plant {id}.",
            "Schriftliche Wahl für die Anlage {id} erfasst.",
            id=plant.code,
        )
        changes.append((Text("Received on", "Eingegangen am"), None, election.received))
    action = "election.recorded" if election.on_paper else "election.made"
    record(plant.operator, election.user, action, summary, changes, election.first_year, plants=[plant.pk])
    schedule.tell_owners(Notice.Kind.ELECTION, election, now)
    return _recalculate(election, method_history, [*method_history.elections.values(), election])


def _method_from(election: Election) -> Text:
    return Text("Method from {year}", "Verfahren ab {year}", year=election.first_year)


def _recalculate(election: Election, before: MethodHistory, elections: Iterable[Election]) -> Outcome:
    after = replace(before, elections={each.pk: each for each in elections})
    years = [
        year
        for number, year in sorted(before.rules_by_year.opened.items())
        if _effect(before.assignment(number)) != _effect(after.assignment(number))
    ]
    for year in years:
        save_and_recalculate(lock_year(year))
    return Outcome(election, [year.year for year in years], [year.year for year in years if year.versions.exists()])


def _effect(assignment: Assignment | None) -> object:
    """What a calculation shows of an assignment. To choose the method that applied anyway changes nothing."""
    return assignment and (assignment.method, assignment.dispute, assignment.ground is Ground.LAPSED)
