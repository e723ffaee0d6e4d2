"""Finds the figures of a year, and the sums over its plants, that are past the bounds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from calculations.engine.basics.symbols import AP, CREDIT_P, CREDIT_W, KEY_FIGURES, LOSS, LP, P_BILLED, RESERVE_COST
from calculations.engine.bounds import check_amount, figures_too_large, too_large
from calculations.engine.findings import Finding, Place, collecting
from calculations.engine.levels import Level
from calculations.engine.metering.feeders import Feeder
from calculations.engine.settlement import Quantities, lines_for, repriced
from calculations.engine.sheets import Sheet
from calculations.engine.years import LevelInput, YearInput


def inputs_too_large(year: YearInput) -> Iterator[Finding]:
    """The faults among a year's typed figures. Files and forms refuse these too, but a stored year may hold one."""
    if upstream := year.upstream:
        for symbol, eur in ((CREDIT_P, upstream.capacity_eur), (CREDIT_W, upstream.energy_eur)):
            yield from too_large(symbol.label, eur, symbol.unit, Place())
    for level, given in year.levels.items():
        yield from _level_too_large(given, Place(level=level))


def _level_too_large(given: LevelInput, place: Place) -> Iterator[Finding]:
    typed = [(LOSS, given.loss_factor)]
    for prices in filter(None, (given.current, given.reference)):
        typed += [(LP, prices.capacity), (AP, prices.energy)]
    if given.reserve:
        typed += [(P_BILLED, given.reserve.billed_import_kw), (RESERVE_COST, given.reserve.cost_eur)]
    if given.balance:
        typed += [(symbol, getattr(given.balance, symbol.key)) for symbol in KEY_FIGURES]
    for symbol, value in typed:
        yield from too_large(symbol.label, value, symbol.unit, place)
    yield from figures_too_large({key: override.value for key, override in given.overrides.items()}, place)
    if given.sheet:
        yield from figures_too_large(given.sheet.figures, place)


def results_too_large(sheet: Sheet, feeders: Sequence[Feeder]) -> list[Finding]:
    """The faults of a sheet that could not be read again, or whose amounts could not be stored.

    Lines are rates times quantities, so plants that are paid alike are summed up first.
    """
    faults = [fault for at, each in sheet.levels.items() for fault in figures_too_large(each.figures, Place(level=at))]
    if faults:
        return faults
    alike: dict[object, list[Feeder]] = defaultdict(list)
    for feeder in feeders:
        alike[feeder.plant.level, feeder.method, feeder.own_prices and feeder.plant.id].append(feeder)
    totals: dict[Level, Decimal] = defaultdict(Decimal)
    for group in alike.values():
        first = group[0]
        energy = sum(int(each.quantities.energy_kwh) + 1 for each in group)
        power = sum(int(each.quantities.power_kw or 0) + 1 for each in group)
        paid_by = repriced(sheet, first.plant)[0] if first.own_prices else sheet
        lines = lines_for(paid_by, first.plant.level, first.method, Quantities(energy, power))
        totals[first.plant.level] += sum(abs(line.amount_eur) for line in lines)
    for level, eur in totals.items():
        with collecting(faults):
            check_amount(eur, Place(level=level))
    return faults
