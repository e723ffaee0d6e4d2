"""What a plant can expect before its year is final: instalments, and the years to the end of the scheme."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from calculations.engine import law
from calculations.engine.basics.exact import cents, quotient, round_half_up
from calculations.engine.basics.quarter_hours import months_of
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Place
from calculations.engine.metering.feeders import running_months
from calculations.engine.plants import Method, Plant
from calculations.engine.settlement import Amount, Quantities
from calculations.engine.sheets import Sheet
from calculations.engine.what_if.cases import Case
from calculations.engine.what_if.estimates import spread


def remaining_years(after: int) -> range:
    """The later years in which anything is still paid."""
    end = next(provision.since.year for provision in law.PHASE_DOWN if not provision.value)
    return range(after + 1, end)


def held_fixed(case: Case, year: int) -> Case:
    """The same factors and quantities in a later year, so that only that year's cuts differ, until the plant closes."""
    closed, quantities = case.plant.closed, case.quantities
    if closed and closed.year < year:
        quantities = Quantities(0, 0)
    elif closed and closed.year == year and closed < date(year, 12, 31):
        lengths = [len(month) for month in months_of(year)]
        whole = quantities.monthly_kwh or spread(quantities.energy_kwh, lengths)
        months = zip(whole, running_months(case.plant, year), lengths, strict=True)
        monthly = tuple(kwh * len(running) / length for kwh, running, length in months)
        quantities = Quantities(Fraction(round_half_up(sum(monthly), 0)), quantities.power_kw, monthly)
    return replace(case, sheet=replace(case.sheet, year=year), quantities=quantities)


def projected_net(
    sheet: Sheet, plant: Plant, method: Method, quantities: Quantities, subtotal_eur: Decimal, year: int
) -> Decimal:
    """The net of a later year, `held_fixed`. It starts from the subtotal that was paid, whatever prices gave that."""
    at_sheet_prices = replace(plant, own_capacity_price=None, own_energy_price=None)
    case = Case(sheet, at_sheet_prices, method, quantities, registered=True)
    later = held_fixed(case, year)
    running = 1 if later.quantities == quantities else quotient(later.amount.subtotal_eur, case.amount.subtotal_eur)
    return cents(Fraction(subtotal_eur) * running * later.amount.claim)


def instalment(amount: Amount, expected_gross_eur: Decimal, count: int, with_capacity: bool) -> Decimal:
    """One of `count` equal instalments, VAT included. Without capacity, it is cut to the part paid for energy."""
    share = Fraction(1)
    if not with_capacity and amount.subtotal_eur:
        if any(line.energy_part is None for line in amount.lines):
            message = Text(
                "The sheet gives no energy price by which to take the capacity out of its flat price.",
                "Das Preisblatt nennt keinen Arbeitspreis, mit dem sich die Leistung aus dem pauschalen Preis "
                "herausrechnen ließe.",
            )
            raise Place().refusal("figure_not_printed", message)
        for_energy = sum(Fraction(line.amount_eur) * (line.energy_part or 0) for line in amount.lines)
        share = for_energy / Fraction(amount.subtotal_eur)
    return cents(Fraction(expected_gross_eur) * share / count)
