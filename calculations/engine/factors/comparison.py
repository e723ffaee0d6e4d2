"""Two sheets, figure by figure."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from calculations.engine.basics.exact import round_half_up
from calculations.engine.basics.quarter_hours import Quarter, index_of
from calculations.engine.basics.symbols import P_E_MAX
from calculations.engine.basics.terms import Symbol
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place
from calculations.engine.levels import Level, top_down
from calculations.engine.schemes import SCHEMES
from calculations.engine.sheets import LevelSheet, Sheet

PEAK = Symbol("peak_start", "t_E", "", Text("Peak quarter-hour", "Viertelstunde der Höchstlast"))
BIG_CHANGE = Fraction(1, 3)
_TOTALS = ("total_capacity_price", "total_energy_price", "flat_price")
_WATCHED = ("capacity_price", "energy_price", "scaling", "avoidance", "share", P_E_MAX.key, *_TOTALS)


@dataclass(frozen=True)
class Difference:
    level: Level
    symbol: Symbol
    before: Decimal | Quarter | None
    after: Decimal | Quarter | None


def differences(old: Sheet, new: Sheet) -> Iterator[Difference]:
    symbols = (*(SCHEMES[old.scheme].symbols | SCHEMES[new.scheme].symbols).values(), P_E_MAX, PEAK)
    for level in top_down({*old.levels, *new.levels}):
        for symbol in symbols:
            before, after = (_value(sheet.levels.get(level, LevelSheet()), symbol) for sheet in (old, new))
            if before != after:
                yield Difference(level, symbol, before, after)


def _value(level: LevelSheet, symbol: Symbol) -> Decimal | Quarter | None:
    if symbol is PEAK:
        return Quarter(index_of(level.peak_start)) if level.peak_start else None
    return level.figures.get(symbol.key)


def big_changes(last: Sheet, sheet: Sheet) -> Iterator[Finding]:
    """Figures that moved by more than a third. Across schemes the same letter differs, so nothing is compared."""
    if last.scheme != sheet.scheme:
        return
    for change in differences(last, sheet):
        before, after = change.before, change.after
        if change.symbol.key in _WATCHED and isinstance(before, Decimal) and isinstance(after, Decimal):
            moved = Fraction(after) - Fraction(before)
            if before and abs(moved) > BIG_CHANGE * Fraction(before):
                message = Text(
                    "{label} is {after}, against {before} in {year} ({sign}{percent} %).",
                    "{label} liegt bei {after} gegenüber {before} im Jahr {year} ({sign}{percent} %).",
                    label=change.symbol.label,
                    after=change.symbol(after),
                    before=change.symbol(before),
                    year=last.year,
                    sign="+" if moved > 0 else "−",
                    percent=round_half_up(100 * abs(moved) / Fraction(before), 0),
                )
                yield Place(level=change.level).warning("big_change", message)


def unchanged_factors(last: Sheet, sheet: Sheet) -> Iterator[Finding]:
    """No two years give the same factors, so typed ones that do were probably left over from the last."""
    keys = [symbol.key for symbol in SCHEMES[sheet.scheme].decimals]
    for level in (level for level in sheet.levels if level in last.levels):
        old, new = ([each.levels[level].figures.get(key) for key in keys] for each in (last, sheet))
        if old == new:
            message = Text(
                "The factors are exactly those of {year}. For a final sheet, enter this year's.",
                "Die Faktoren sind genau die von {year}. Ein endgültiges Preisblatt braucht die dieses Jahres.",
                year=last.year,
            )
            yield Place(level=level).warning("unchanged_factors", message)
