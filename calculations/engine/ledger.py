"""The comparison of § 18 Abs. 4 StromNEV: where each cent that a level avoided went."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from calculations.engine.basics.exact import CENT, ZERO_EUR, cents
from calculations.engine.basics.texts import Text
from calculations.engine.claims import Rule
from calculations.engine.factors.cascade import DerivedLevel
from calculations.engine.plants import Choice
from calculations.engine.settlement import Amount
from calculations.engine.tariffs import Cents, Kind


class Item(Choice):
    """What is withheld for a reason other than a rule of the claim."""

    UNMETERED_CAPACITY = "unmetered_capacity", "Capacity of unmetered plants", "Leistung ungemessener Anlagen"
    UNLISTED = "unlisted", "Inflow not in the register", "Einspeisung ohne Registereintrag"
    UNDISTRIBUTED = "undistributed", "No one to receive it", "Nicht verteilbar"
    OWN_PRICES = "own_prices", "Plants with a ceiling of their own", "Anlagen mit eigener Obergrenze"
    OVERRIDDEN = "overridden", "Figures set by the operator", "Vom Netzbetreiber festgelegte Werte"


REASONS: dict[str, Rule | Item] = {reason.value: reason for reason in (*Rule, *Item)}


@dataclass(frozen=True)
class Ledger:
    """avoided cost + back-feed credit = paid + passed down + withheld + rounding"""

    avoided_cost_eur: Decimal
    backfeed_credit_eur: Decimal
    paid_eur: Decimal
    passed_down_eur: Decimal
    withheld_eur: Mapping[str, Decimal]
    """By the keys of `REASONS`."""
    rounding_eur: Decimal
    borne_by_operator_eur: Decimal
    """What the level below is credited beyond what this level passes down. Only `billing-factor` has any."""


class Payments:
    """The sums of a level's payments."""

    def __init__(self) -> None:
        self.paid_eur, self.withheld_eur = ZERO_EUR, dict.fromkeys(REASONS, ZERO_EUR)

    def add(self, amount: Amount, overridden_eur: Decimal, own_prices_eur: Decimal) -> None:
        """Add a plant's amount, and what an override and its own prices took from its subtotal."""
        self.paid_eur += amount.net_eur
        self.withheld_eur[Item.OVERRIDDEN] += overridden_eur
        self.withheld_eur[Item.OWN_PRICES] += own_prices_eur
        for cut in amount.cuts:
            self.withheld_eur[cut.share.rule] += cut.withheld_eur

    def add_cents(self, kind: Kind, amount: Cents) -> None:
        self.paid_eur += CENT * amount.net
        self.withheld_eur[Item.OVERRIDDEN] += CENT * amount.overridden
        for share, withheld in zip(kind.shares, amount.withheld, strict=True):
            self.withheld_eur[share.rule] += CENT * withheld

    def include(self, others: "Payments") -> None:
        self.paid_eur += others.paid_eur
        for reason, withheld_eur in others.withheld_eur.items():
            self.withheld_eur[reason] += withheld_eur


def ledger_of(level: DerivedLevel, below: DerivedLevel | None, payments: Payments) -> Ledger:
    basis, rates, sums = level.basis, level.rates, level.sums
    paid, withheld = payments.paid_eur, dict(payments.withheld_eur)
    capacity_eur_per_kwh = basis.share.value / basis.hours.value * rates.capacity_eur_per_kw
    unlisted_kwh = basis.w_in.value - sums.listed_kwh
    undistributed = rates.stranded_eur
    if basis.share.zero_divisors:
        undistributed += (basis.p_in - basis.p_actual).value * rates.capacity_eur_per_kw
    withheld[Item.UNMETERED_CAPACITY] = cents(sums.unmetered_kwh * capacity_eur_per_kwh)
    withheld[Item.UNLISTED] = cents(unlisted_kwh * (capacity_eur_per_kwh + rates.unmetered_ct_per_kwh / 100))
    withheld[Item.UNDISTRIBUTED] = cents(undistributed)

    passed_down = credited_below = ZERO_EUR
    if below:
        energy_eur = Fraction(below.figures.backfeed_kwh or 0) * rates.metered_ct_per_kwh / 100
        passed_down = cents(below.basis.p_back.value * rates.capacity_eur_per_kw + energy_eur)
        credited_below = _credit(below)
    cost, credit = level.avoided.cost.rounded, _credit(level)
    return Ledger(
        avoided_cost_eur=cost,
        backfeed_credit_eur=credit,
        paid_eur=paid,
        passed_down_eur=passed_down,
        withheld_eur=withheld,
        rounding_eur=cost + credit - paid - passed_down - sum(withheld.values()),
        borne_by_operator_eur=credited_below - passed_down,
    )


def _credit(level: DerivedLevel) -> Decimal:
    return cents((level.basis.credit_p + level.basis.credit_w).value)


@dataclass(frozen=True)
class LedgerRow:
    """`side` is "in" for what a level has to share out, "out" for where it went, and "memo" for neither."""

    side: str
    key: str
    label: Text
    amounts_eur: tuple[Decimal, ...]


def ledger_rows(ledgers: Sequence[Ledger]) -> list[LedgerRow]:
    """Several levels' ledgers side by side. An item that is zero for all of them is left out."""
    if not ledgers:
        return []

    def row(side: str, key: str, label: Text) -> LedgerRow:
        return LedgerRow(side, key, label, tuple(getattr(ledger, f"{key}_eur") for ledger in ledgers))

    withheld = [
        LedgerRow(
            "out",
            key,
            Text("Withheld: {reason}", "Einbehalten: {reason}", reason=reason.label),
            tuple(ledger.withheld_eur[key] for ledger in ledgers),
        )
        for key, reason in REASONS.items()
    ]
    borne = Text(
        "Credited to the level below at the operator's own cost",
        "Der nachgelagerten Ebene zulasten des Netzbetreibers gutgeschrieben",
    )
    return [
        row("in", "avoided_cost", Text("Avoided cost", "Vermiedene Netzentgelte")),
        row("in", "backfeed_credit", Text("Credit for back-feed", "Gutschrift für Rückspeisung")),
        row("out", "paid", Text("Paid to plants", "An Anlagen vergütet")),
        row("out", "passed_down", Text("Passed to the level below", "An die nachgelagerte Ebene")),
        *(each for each in withheld if any(each.amounts_eur)),
        row("out", "rounding", Text("Rounding", "Rundung")),
        *(each for each in [row("memo", "borne_by_operator", borne)] if any(each.amounts_eur)),
    ]
