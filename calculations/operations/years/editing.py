"""Opening a year, closing a provisional one, and changing what its `year.toml` holds."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from django.db import transaction

from calculations.engine import law
from calculations.engine.basics.symbols import P_E_MAX
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.engine.levels import Level
from calculations.engine.metering.substitutes import LongGaps
from calculations.engine.metering.targets import Target
from calculations.engine.sheets import LevelSheet
from calculations.engine.years import LevelInput, YearInput
from calculations.formats.year_files import write_year_file
from calculations.models import SettlementYear, SheetVersion, Way, YearMeter
from calculations.models.years import year_input_of
from calculations.operations.audit_log import Change, record, setting_changes
from calculations.operations.jobs.bulk import delete_at_once
from calculations.operations.jobs.cleanup import unused_series
from calculations.operations.people.operators import take_turn
from calculations.operations.years.calculating import last_final, lock_year, save_and_recalculate
from calculations.operations.years.copy_register import Estimates, copy_register, estimates_from
from calculations.operations.years.provisional import CLOSED, OPENED, closing_way, last_prices, usual_way
from vne_site.accounts.models import Operator, User

TOWN_LEVELS = (Level.MS, Level.MS_NS, Level.NS)
_WAY_IN = Text("Way in", "Datengrundlage")


def first_settings(operator: Operator, year: int) -> YearInput:
    """The nearest earlier year's settings and the last reference prices, without what belongs to that year alone."""
    last = operator.years.filter(year__lt=year).first()
    if last is None:
        levels = dict.fromkeys(TOWN_LEVELS, LevelInput())
        return YearInput(operator=operator.name, year=year, scheme="factors", levels=levels)
    old, new = last.input, SettlementYear(operator=operator, year=year)
    levels = dict.fromkeys(old.levels, LevelInput()) if usual_way(new) == Way.FACTORS else last_prices(new, old.levels)
    return replace(old, operator=operator.name, year=year, levels=levels, upstream=None, substitutes={}, remarks=None)


def toml_of(given: YearInput) -> str:
    """Write the settings as TOML. Those that could not be read again are refused, so a stored year always opens."""
    toml = write_year_file(given).decode()
    year_input_of(toml)
    return toml


def open_year(operator: Operator, number: int, user: User, *, from_last_factors: bool = False) -> SettlementYear:
    """A new year starts from the last one's settings and register.

    With `from_last_factors` it also takes the last final factors and quantities, ready for a provisional sheet.
    """
    law.check_year(number)
    year = SettlementYear(operator=operator, year=number)
    _refuse_twice(year)
    if not from_last_factors:
        return _open(year, user)
    final = last_final(year)
    if final is None:
        message = Text(
            "There is no final sheet from before {y} to start from.",
            "Es gibt kein endgültiges Preisblatt vor {y}, von dem sich ausgehen ließe.",
            y=number,
        )
        raise Place().refusal("no_final_sheet", message)
    with estimates_from(final) as estimates:
        return _open(year, user, final, estimates)


def _refuse_twice(year: SettlementYear) -> None:
    if year.operator.years.filter(year=year.year).exists():
        raise Place().refusal("year_exists", Text("{y} exists already.", "{y} ist schon angelegt.", y=year.year))


@transaction.atomic
def _open(
    year: SettlementYear, user: User, final: SheetVersion | None = None, estimates: Estimates | None = None
) -> SettlementYear:
    operator, number = year.operator, year.year
    take_turn(operator)
    _refuse_twice(year)
    last = operator.years.filter(year__lt=number).first()
    given = first_settings(operator, number)
    year.way = usual_way(year)
    if final:
        given = _with_estimated_factors(given, final)
        year.way, year.estimated_factors = Way.FACTORS, True
    year.toml = toml_of(given)
    year.save()
    if last:
        copy_register(last, year, estimates)
    summary = Text("Opened the year {y}.", "Jahr {y} angelegt.", y=number)
    record(operator, user, OPENED, summary, setting_changes("", year.toml), number)
    save_and_recalculate(year)
    return year


@transaction.atomic
def delete_year(year: SettlementYear, user: User) -> None:
    """Delete a year that was opened by mistake. One with a published sheet or with payments is refused."""
    year = lock_year(year)
    if year.versions.exists() or year.payments.exists():
        message = Text(
            "A year with a published sheet or with payments cannot be deleted.",
            "Ein Jahr mit veröffentlichtem Preisblatt oder mit Zahlungen lässt sich nicht löschen.",
        )
        raise Place().refusal("year_in_use", message)
    summary = Text("Deleted the year {y}.", "Jahr {y} gelöscht.", y=year.year)
    record(year.operator, user, "year.deleted", summary, setting_changes(year.toml, ""), year.year)
    for draft in year.calculations.only("year"):
        delete_at_once(draft.amounts.all())  # no statement points at them
    year.calculations.all().delete()
    year.delete()
    unused_series(year.operator_id).only("pk").delete()


def _with_estimated_factors(given: YearInput, final: SheetVersion) -> YearInput:
    """The peak is left behind: that of the new year is not known yet. The reference prices' ceiling does not move."""
    levels = {
        level: LevelInput(
            sheet=LevelSheet(
                {key: figure for key, figure in printed.figures.items() if key != P_E_MAX.key},
                price_basis=printed.price_basis,
                reserve_capacity=printed.reserve_capacity,
            )
        )
        for level, printed in final.sheet.levels.items()
    }
    return replace(given, scheme=final.sheet.scheme, levels=levels)


@transaction.atomic
def edit_year(
    year: SettlementYear, user: User, edit: Callable[[YearInput], YearInput], summary: Text, way: Way | None = None
) -> None:
    """Apply `edit` to the settings as they are now, so that two clerks on different pages lose nothing."""
    year = lock_year(year)
    old = year.input
    new = edit(old)
    switched: list[Change] = []
    if way is not None and way != year.way:
        new, switched = switch_way(way, new, year), [(_WAY_IN, year.way, way.value)]
        year.way = way
    toml = toml_of(new)
    changes = [*setting_changes(year.toml, toml), *switched]
    if changes:
        year.estimated_factors &= year.way == Way.FACTORS and _figures(old) == _figures(new)
        year.toml = toml
        record(year.operator, user, "year.edited", summary, changes, year.year)
        save_and_recalculate(year)


def _figures(given: YearInput) -> dict[Level, object]:
    return {level: each.sheet and each.sheet.figures for level, each in given.levels.items()}


def switch_way(way: Way, given: YearInput, year: SettlementYear) -> YearInput:
    """Typed figures of the other ways are dropped; the log keeps them."""
    if way == Way.FACTORS:
        return replace(given, levels=dict.fromkeys(given.levels, LevelInput()), upstream=None)
    levels = dict(given.levels)
    if year.way == Way.FACTORS:
        last = _last_priced(year, levels)
        levels = {level: last.get(level, LevelInput()) for level in levels}
    return replace(given, levels={level: replace(each, balance=None) for level, each in levels.items()})


def _last_priced(year: SettlementYear, levels: Iterable[Level]) -> Mapping[Level, LevelInput]:
    """The prices of the year's own last published derivation, else the reference prices of an earlier year."""
    for version in year.versions.all():
        if not version.calculation.input.typed_factors:
            return version.calculation.input.levels
    return last_prices(year, levels)


@transaction.atomic
def close_year(year: SettlementYear, user: User) -> bool:
    """Set a year's provisional factors aside, so that it waits for its own data. False if it has none to set aside.

    What is published or paid stays, and so does each plant's estimate until its true quantities come.
    """
    year = lock_year(year)
    if (way := closing_way(year)) is None:
        return False
    toml = toml_of(switch_way(way, year.input, year))
    record_closing(year, user, way, setting_changes(year.toml, toml))
    year.toml, year.way, year.estimated_factors = toml, way, False
    save_and_recalculate(year)
    return True


def record_closing(year: SettlementYear, user: User, way: Way, changes: Iterable[Change] = ()) -> None:
    summary = Text(
        "Set the provisional factors of {y} aside, to close the year.",
        "Vorläufige Faktoren für {y} abgelöst, um das Jahr abzuschließen.",
        y=year.year,
    )
    moved = [(_WAY_IN, Way.FACTORS.value, way.value)] if way != Way.FACTORS else []
    record(year.operator, user, CLOSED, summary, [*moved, *changes], year.year)


def accept_substitutes(year: SettlementYear, user: User, targets: Iterable[Target], way: LongGaps | None) -> None:
    """Fill these series' gaps as chosen; None takes the acceptance back."""
    chosen = set(targets)

    def edit(given: YearInput) -> YearInput:
        others = {target: each for target, each in given.substitutes.items() if target not in chosen}
        return replace(given, substitutes=others | (dict.fromkeys(chosen, way) if way else {}))

    edit_year(year, user, edit, Text("Changed the substitute values.", "Ersatzwerte geändert."))


@transaction.atomic
def remove_series(meter: YearMeter, user: User) -> None:
    year = lock_year(meter.year)
    if YearMeter.objects.filter(pk=meter.pk).delete()[0]:
        others = {target: way for target, way in year.input.substitutes.items() if target != meter.target}
        year.toml = toml_of(replace(year.input, substitutes=others))
        summary = Text("Removed the series “{name}”.", "Lastgang „{name}“ entfernt.", name=meter.name)
        record(year.operator, user, "series.removed", summary, year=year.year)
        save_and_recalculate(year)
