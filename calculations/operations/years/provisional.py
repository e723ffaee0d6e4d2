"""Tells a year that only stands in with provisional factors from one that shows how the operator really works."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import filterfalse

from django.db.models import QuerySet

from calculations.engine.basics.symbols import AP, LOSS, LP
from calculations.engine.levels import Level
from calculations.engine.sheets import LevelSheet, PriceBasis
from calculations.engine.years import LevelInput, Prices
from calculations.models import LogEntry, RegisterEntry, SettlementYear, Way
from calculations.operations.years.calculating import last_final

OPENED, CLOSED = "year.opened", "year.closed"
"""Actions in the log."""


def was_closed(year: SettlementYear) -> bool:
    """The latest entry decides, since a year can be deleted and opened again."""
    entries = LogEntry.objects.filter(operator=year.operator_id, year=year.year, action__in=(OPENED, CLOSED))
    return entries.order_by("pk").values_list("action", flat=True).last() == CLOSED


def is_provisional(year: SettlementYear) -> bool:
    """Whether the year's factors are an earlier year's, or were typed or adjusted for a provisional sheet."""
    if year.way != Way.FACTORS or year.estimated_factors:
        return year.estimated_factors
    if was_closed(year):
        return False
    version = year.current_version
    return version.provisional if version else year.entries.filter(estimated=True).exists()


def _earlier(year: SettlementYear) -> QuerySet[SettlementYear]:
    return year.operator.years.filter(year__lt=year.year)


def usual_way(year: SettlementYear) -> Way:
    """The way in of the nearest earlier year that was neither provisional nor left without its factors."""
    way = Way(year.way)
    for earlier in _earlier(year):
        way = Way(earlier.way)
        if way != Way.FACTORS or (earlier.input.typed_factors and not is_provisional(earlier)):
            break
    return way


def closing_way(year: SettlementYear) -> Way | None:
    """The way in that closing leads to. None if the year has no provisional factors to set aside."""
    if not is_provisional(year):
        return None
    way = usual_way(year)
    # An operator that always types its factors closes a year just as well by typing over the estimated ones.
    return way if way != Way.FACTORS or year.estimated_factors else None


def last_prices(year: SettlementYear, levels: Iterable[Level]) -> dict[Level, LevelInput]:
    """Each level's reference prices and loss factor, each from the nearest earlier year that had it."""
    references: dict[Level, Prices | None] = {}
    losses: dict[Level, Decimal] = {}
    for earlier in filterfalse(is_provisional, _earlier(year)):
        for level, given in earlier.input.levels.items():
            if given.sheet:
                figures = given.sheet.figures
                if given.sheet.price_basis is PriceBasis.REFERENCE and {LP.key, AP.key} <= figures.keys():
                    references.setdefault(level, Prices(figures[LP.key], figures[AP.key]))
                if LOSS.key in figures:
                    losses.setdefault(level, figures[LOSS.key])
            elif given.reference or given.current:
                references.setdefault(level, given.reference)
                losses.setdefault(level, given.loss_factor)
    return {
        level: LevelInput(reference=references.get(level), loss_factor=losses.get(level, Decimal(0)))
        for level in levels
    }


def last_printed_prices(year: SettlementYear) -> dict[Level, LevelSheet]:
    """The prices and loss factors of the last final sheet, to start typing from. A year's own tariff is left out."""
    final = last_final(year)
    kept = {}
    for level, printed in final.sheet.levels.items() if final else ():
        keys = (LOSS.key,) if printed.price_basis is PriceBasis.CURRENT else (LP.key, AP.key, LOSS.key)
        if figures := {key: printed.figures[key] for key in keys if key in printed.figures}:
            kept[level] = LevelSheet(figures, price_basis=printed.price_basis)
    return kept


def estimated_entries(year: SettlementYear) -> QuerySet[RegisterEntry]:
    """The plants that have estimated quantities and no load profile."""
    return year.entries.filter(estimated=True).exclude(code__in=year.meters.filter(flow="").values("subject"))
