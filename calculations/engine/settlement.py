"""A plant's amount, from the sheet as printed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from math import prod
from operator import add

from calculations.engine import claims, law
from calculations.engine.basics.exact import Number, cents, quotient
from calculations.engine.basics.quarter_hours import month_starts
from calculations.engine.basics.symbols import AP, LP, P, W
from calculations.engine.basics.terms import Constant, Step, Symbol, Term
from calculations.engine.basics.texts import Text
from calculations.engine.claims import ByMonth, Rule, Share
from calculations.engine.findings import Place
from calculations.engine.levels import Level
from calculations.engine.plants import Method, Plant
from calculations.engine.schemes import SCHEMES
from calculations.engine.schemes.base import Line
from calculations.engine.sheets import Sheet

SUBTOTAL = Symbol("subtotal", "vNE", "€", Text("Subtotal", "Zwischensumme"))
CLAIM = Symbol("claim", "q", "", Text("Claim", "Anspruchsquote"))
NET = Symbol("net", "vNE_netto", "€", Text("Net amount", "Nettobetrag"))
VAT_RATE = Symbol("vat_percent", "t_USt", "", Text("VAT rate in percent", "Umsatzsteuersatz in Prozent"))
VAT = Symbol("vat", "USt", "€", Text("VAT", "Umsatzsteuer"))
GROSS = Symbol("gross", "vNE_brutto", "€", Text("Gross amount", "Bruttobetrag"))
_FOR_ENERGY = Symbol("for_energy", "B_W", "€", Text("Amount for energy", "Betrag für Arbeit"))
_FOR_CAPACITY = Symbol("for_capacity", "B_P", "€", Text("Amount for capacity", "Betrag für Leistung"))
_ENERGY_CLAIM = Symbol("energy_claim", "q_W", "", Text("Claim on the energy", "Anspruchsquote der Arbeit"))
_CAPACITY_CLAIM = Symbol("capacity_claim", "q_P", "", Text("Claim on the capacity", "Anspruchsquote der Leistung"))


@dataclass(frozen=True)
class Quantities:
    """What a plant fed into the network."""

    energy_kwh: Number
    power_kw: Number | None = None
    """At t_E; the actual method needs it."""
    monthly_kwh: ByMonth | None = None
    """From the load profile. Without it, a cut of some months goes by their days."""


@dataclass(frozen=True)
class Cut:
    """A rule as applied: the claim that is left after it, and the drop in the rounded amount."""

    share: Share
    claim: Fraction
    withheld_eur: Decimal


@dataclass(frozen=True)
class Amount:
    method: Method
    quantities: Quantities
    lines: tuple[Line, ...]
    subtotal_eur: Decimal
    cuts: tuple[Cut, ...]
    claim: Fraction
    net_eur: Decimal
    vat_percent: int
    vat_eur: Decimal
    gross_eur: Decimal
    steps: tuple[Step, ...]

    @property
    def voided_by(self) -> Rule | None:
        """The first rule after which no claim is left."""
        return next((cut.share.rule for cut in self.cuts if not cut.claim), None)


def settle(
    sheet: Sheet,
    plant: Plant,
    method: Method,
    quantities: Quantities,
    *,
    own_prices: bool = False,
    hold_incomplete: bool = False,
) -> Amount:
    """One plant's amount with its steps.

    A fact that `plant` leaves unknown takes nothing away, unless `hold_incomplete` withholds the whole amount.
    With `own_prices`, the plant's own ceiling replaces the sheet's LP and AP (§ 120 Abs. 6 EnWG).
    """
    law.check_year(sheet.year)
    steps: list[Step] = []
    if own_prices:
        sheet, steps = repriced(sheet, plant)
    lines = lines_for(sheet, plant.level, method, quantities)
    steps += [step for line in lines for step in (*line.leading, line.step)]
    subtotal = Step(SUBTOTAL, reduce(add, [line.step.result for line in lines]), 2)

    shares = claims.shares(plant, sheet.year, sheet.phase_down, hold_incomplete=hold_incomplete)
    cuts, left = [], subtotal.rounded
    claim: Term = Constant(1)
    for count, share in enumerate(shares, 1):
        claim = claim_of(shares[:count], lines, quantities, sheet.year)
        before, left = left, cents(subtotal.result.value * claim.value)
        cuts.append(Cut(share, claim.value, before - left))
    steps.append(subtotal)
    if cuts:
        steps.append(Step(CLAIM, claim, source="; ".join(dict.fromkeys(share.source for share in shares))))
    net = Step(NET, subtotal.result * CLAIM(claim.value), 2, law.CLAIM)

    rate = law.for_year(law.VAT_PERCENT, sheet.year)
    percent, source = (0, law.SMALL_BUSINESS) if plant.small_business else (rate.value, rate.source)
    vat = Step(VAT, net.result * VAT_RATE(percent) / 100, 2, source)
    gross = Step(GROSS, net.result + vat.result, 2)
    return Amount(
        method=method,
        quantities=quantities,
        lines=tuple(lines),
        subtotal_eur=subtotal.rounded,
        cuts=tuple(cuts),
        claim=claim.value,
        net_eur=net.rounded,
        vat_percent=percent,
        vat_eur=vat.rounded,
        gross_eur=gross.rounded,
        steps=(*steps, net, vat, gross),
    )


def lines_for(sheet: Sheet, level: Level, method: Method, quantities: Quantities) -> list[Line]:
    """The lines before any legal cut."""
    printed = sheet.at(level)
    if method is Method.ACTUAL and quantities.power_kw is None:
        raise Place().refusal(
            "power_missing",
            Text(
                "The actual method needs the plant's power at the peak.",
                "Das Ist-Verfahren braucht die Leistung der Anlage zur Höchstlast.",
            ),
        )
    return SCHEMES[sheet.scheme].lines(printed, method, W(quantities.energy_kwh), P(quantities.power_kw or 0))


def repriced(sheet: Sheet, plant: Plant) -> tuple[Sheet, list[Step]]:
    """The sheet as it would be printed with the plant's own prices, and the steps that lead there."""
    if plant.own_capacity_price is None or plant.own_energy_price is None:
        raise ValueError(f"plant {plant.id} has no prices of its own")
    scheme = SCHEMES[sheet.scheme]

    def with_figures(figures: dict[str, Decimal]) -> Sheet:
        return replace(sheet, levels={**sheet.levels, plant.level: replace(sheet.levels[plant.level], figures=figures)})

    printed = sheet.at(plant.level).sheet.levels[plant.level].figures
    if (printed.get(LP.key), printed.get(AP.key)) == (plant.own_capacity_price, plant.own_energy_price):
        return sheet, []  # totals worked out again from rounded factors could differ from the printed ones
    priced = {symbol.key for symbol in scheme.priced}
    figures = {key: number for key, number in printed.items() if key not in priced}
    figures |= {LP.key: plant.own_capacity_price, AP.key: plant.own_energy_price}
    note = Text(
        "The plant keeps the ceiling of the network that it was on at the end of 2016.",
        "Die Anlage behält die Obergrenze des Netzes, an dem sie Ende 2016 angeschlossen war.",
    )
    steps = [Step(price, price(figures[price.key]), source=law.OWN_CEILING, note=note) for price in (LP, AP)]
    bare = with_figures(figures).at(plant.level)
    for symbol in scheme.priced:
        places = -int(printed[symbol.key].as_tuple().exponent) if symbol.key in printed else scheme.decimals[symbol]
        steps.append(Step(symbol, scheme.results[symbol](bare), max(places, 0), law.OWN_CEILING))
    return with_figures(figures | {step.symbol.key: step.rounded for step in steps[2:]}), steps


def claim_of(shares: Sequence[Share], lines: Sequence[Line], quantities: Quantities, year: int) -> Term:
    """The product of the shares. Where energy and capacity differ, their mean, weighted by the lines' amounts."""
    constants = [Constant(constant) for share in shares if (constant := share.constant) is not None]
    if len(constants) == len(shares):
        return prod(constants[1:], start=constants[0])

    days = tuple(Fraction((end - first).days) for first, end in pairwise(month_starts(year)))
    monthly = quantities.monthly_kwh if quantities.monthly_kwh and any(quantities.monthly_kwh) else days
    energy = _ENERGY_CLAIM(_mean([share.energy for share in shares], monthly))
    capacity = _CAPACITY_CLAIM(_mean([share.capacity for share in shares], days))
    subtotal = sum(Fraction(line.amount_eur) for line in lines)
    if energy.value == capacity.value or not subtotal:
        return energy
    for_energy = Fraction(0)
    for line in lines:
        if line.energy_part is None:
            raise Place().refusal(
                "figure_not_printed",
                Text(
                    "Energy and capacity are cut differently, but the sheet gives no energy price to split its "
                    "flat price by.",
                    "Arbeit und Leistung werden verschieden gekürzt, doch das Preisblatt nennt keinen Arbeitspreis, "
                    "nach dem sich der pauschale Preis aufteilen ließe.",
                ),
            )
        for_energy += Fraction(line.amount_eur) * line.energy_part
    return (_FOR_ENERGY(for_energy) * energy + _FOR_CAPACITY(subtotal - for_energy) * capacity) / SUBTOTAL(subtotal)


def _mean(shares: Sequence[ByMonth], weights: ByMonth) -> Fraction:
    """Shares multiply month by month, so that two rules never cut the same month twice."""
    return quotient(sum(prod(month) for month in zip(weights, *shares, strict=True)), sum(weights))
