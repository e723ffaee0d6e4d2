"""Checks a credit note against the amount due, and finds the usual mistakes that would explain a difference."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from calculations.engine import law
from calculations.engine.basics.exact import cents, round_half_up
from calculations.engine.basics.texts import Text, joined
from calculations.engine.plants import Method
from calculations.engine.what_if.cases import Case
from calculations.engine.what_if.payment_check.arithmetic_mistakes import missing_lines, wrong_cuts
from calculations.engine.what_if.payment_check.causes import Cause, CreditNote, Evidence, Mistake
from calculations.engine.what_if.payment_check.input_mistakes import not_tried, wrong_inputs

NEAR_EUR = Decimal("0.02")
"""Whoever rounds the lines in another order can be this far off, on top of the mistake."""
ROUNDING_SHARE = Fraction(1, 1000)
"""No more of an amount is ever put down to rounding, however few decimals the sheet prints."""


@dataclass(frozen=True)
class Explanation:
    cause: Cause
    story: Text
    gives_eur: Decimal
    """What the mistake would pay. It is net or gross, like the credit note's amount."""


@dataclass(frozen=True)
class Diagnosis:
    note: CreditNote
    due_eur: Decimal
    explanations: tuple[Explanation, ...] = ()
    """Empty if the amounts agree, and if nothing that was tried gives the credited one."""
    tried: tuple[Cause, ...] = ()
    hints: tuple[Text, ...] = ()

    @property
    def difference_eur(self) -> Decimal:
        """The credited amount less the amount due, so it is negative if too little was credited."""
        return self.note.amount_eur - self.due_eur


def mistakes(case: Case, note: CreditNote, evidence: Evidence) -> list[Mistake]:
    return [*wrong_inputs(case, note, evidence), *wrong_cuts(case), *missing_lines(case)]


def diagnose(case: Case, note: CreditNote, evidence: Evidence) -> Diagnosis:
    """Find the mistakes that explain a difference: exact fits first, then near ones, then those with VAT too."""
    amount = case.amount
    found = Diagnosis(note, amount.gross_eur if note.gross else amount.net_eur)
    if not found.difference_eur:
        return found

    def as_credited(net_eur: Decimal, gross: bool = note.gross) -> Decimal:
        return _taxed(net_eur, amount.vat_percent) if gross else net_eur

    possible = [each for each in mistakes(case, note, evidence) if each.net_eur != amount.net_eur]
    single = [Explanation(each.cause, each.story, as_credited(each.net_eur)) for each in possible]
    single += _vat_mistakes(case, note)
    if evidence.paid_eur:
        single.append(_balance(case, note, evidence.paid_eur))
    double = [_with_vat_mixed_up(each, as_credited(each.net_eur, not note.gross)) for each in possible]
    fitting = (
        _fitting(single, note, Decimal(0))
        or _rounding(case, found)
        or _fitting(single, note, NEAR_EUR)
        or _fitting(double if amount.vat_percent else [], note, Decimal(0))
    )
    tried = tuple(cause for cause in Cause if any(each.cause is cause for each in single))
    hints = () if fitting else (*_implied(case, note), *not_tried(case, evidence))
    return replace(found, explanations=fitting, tried=tried, hints=hints)


def _fitting(explanations: Iterable[Explanation], note: CreditNote, within_eur: Decimal) -> tuple[Explanation, ...]:
    """For each cause, the first explanation that gives the credited amount. The likeliest cause comes first."""
    first: dict[Cause, Explanation] = {}
    for each in explanations:
        if abs(each.gives_eur - note.amount_eur) <= within_eur:
            first.setdefault(each.cause, each)
    return tuple(first[cause] for cause in Cause if cause in first)


def _taxed(net_eur: Decimal, percent: int) -> Decimal:
    return net_eur + cents(Fraction(net_eur) * percent / 100)


def _vat_mistakes(case: Case, note: CreditNote) -> list[Explanation]:
    amount, rate = case.amount, law.for_year(law.VAT_PERCENT, case.sheet.year).value

    is_gross = Text(
        "The credited amount is the gross amount, with {rate} % VAT in it, and not the net one.",
        "Der gutgeschriebene Betrag ist der Bruttobetrag mit {rate} % Umsatzsteuer, nicht der Nettobetrag.",
        rate=rate,
    )
    is_net = Text(
        "The credited amount is the net amount: the {rate} % VAT on it is missing.",
        "Der gutgeschriebene Betrag ist der Nettobetrag: Es fehlen {rate} % Umsatzsteuer.",
        rate=rate,
    )
    taken_out = Text(
        "The net amount was taken for a gross one, and {rate} % VAT was taken out of it.",
        "Der Nettobetrag wurde als Bruttobetrag behandelt, und {rate} % Umsatzsteuer wurden herausgerechnet.",
        rate=rate,
    )
    twice = Text("VAT was added twice.", "Die Umsatzsteuer wurde zweimal aufgeschlagen.")
    exempt = Text(
        "{rate} % VAT was added, although a small business charges none.",
        "Es wurden {rate} % Umsatzsteuer aufgeschlagen, obwohl Kleinunternehmer keine ausweisen.",
        rate=rate,
    )
    if not amount.vat_percent:
        stories = [(exempt, _taxed(amount.net_eur, rate))]
    elif note.gross:
        stories = [(is_net, amount.net_eur), (twice, _taxed(amount.gross_eur, rate))]
        for other in {provision.value for provision in law.VAT_PERCENT} - {rate}:
            other_rate = Text(
                "VAT was added at {other} %; the rate for {year} is {rate} %.",
                "Die Umsatzsteuer wurde mit {other} % berechnet; für {year} gelten {rate} %.",
                other=other,
                rate=rate,
                year=case.sheet.year,
            )
            stories.append((other_rate, _taxed(amount.net_eur, other)))
    else:
        stories = [(is_gross, amount.gross_eur), (taken_out, cents(Fraction(amount.net_eur) * 100 / (100 + rate)))]
    return [Explanation(Cause.VAT, story, gives) for story, gives in stories]


def _balance(case: Case, note: CreditNote, paid_eur: Decimal) -> Explanation:
    story = Text(
        "The credited amount is what remains after instalments of {paid} € gross. The year's amount itself agrees.",
        "Der gutgeschriebene Betrag ist der Rest nach Abschlägen von {paid} € brutto. Der Jahresbetrag selbst stimmt.",
        paid=paid_eur,
    )
    rest = case.amount.gross_eur - paid_eur
    net_rest = cents(Fraction(rest) * 100 / (100 + case.amount.vat_percent))
    return Explanation(Cause.INSTALMENTS, story, rest if note.gross else net_rest)


def _with_vat_mixed_up(mistake: Mistake, gives_eur: Decimal) -> Explanation:
    also = Text("On top of that, gross and net were mixed up.", "Außerdem wurden brutto und netto verwechselt.")
    return Explanation(mistake.cause, joined([mistake.story, also], " "), gives_eur)


def _rounding(case: Case, found: Diagnosis) -> tuple[Explanation, ...]:
    """An operator who pays from unrounded figures stays within what the printed ones may have been."""
    amount = case.amount
    spans = (line.step.term.bounds() for line in amount.lines)
    slack = sum((high - low) / 2 for low, high in spans)
    for line in amount.lines:
        for step in line.leading:
            if step.result.value:
                slack += abs(1 - step.unrounded.value / step.result.value) * line.step.term.value
    slack = min(slack * amount.claim, ROUNDING_SHARE * Fraction(amount.net_eur)) + Fraction(NEAR_EUR)
    if abs(found.difference_eur) > slack * (100 + (amount.vat_percent if found.note.gross else 0)) / 100:
        return ()
    story = Text(
        "The difference is no larger than rounding can make it, if the operator used more decimals than it prints.",
        "Die Differenz ist nicht größer, als sie durch Rundung entsteht, wenn der Netzbetreiber mit mehr "
        "Nachkommastellen rechnet, als er angibt.",
    )
    return (Explanation(Cause.ROUNDING, story, found.note.amount_eur),)


def _implied(case: Case, note: CreditNote) -> list[Text]:
    """The one quantity that would give the credited amount: a lead for the owner to follow."""
    if note.amount_eur < 0:
        hint = Text(
            "A year's amount is never negative. This may be what remains after instalments, or a correction: enter "
            "the year's amount before anything is set off.",
            "Ein Jahresbetrag ist nie negativ. Vermutlich ist dies der Rest nach Abschlägen oder eine Korrektur: Geben "
            "Sie den Jahresbetrag vor jeder Verrechnung ein.",
        )
        return [hint]
    amount = case.amount
    net = Fraction(note.amount_eur) * 100 / (100 + (amount.vat_percent if note.gross else 0))
    vary = case.with_power if case.method is Method.ACTUAL else case.with_energy
    far = 10**12  # an amount is a straight line in each quantity, and so far out its cents do not tilt it
    start, end = (Fraction(vary(quantity).amount.net_eur) for quantity in (0, far))
    if start == end or net < start:
        return []
    quantity = (net - start) / (end - start) * far
    if case.method is Method.ACTUAL:
        hint = Text(
            "With the same energy, the credited amount would follow from about {kw} kW at the peak.",
            "Bei gleicher Arbeit ergäbe sich der gutgeschriebene Betrag aus etwa {kw} kW zur Höchstlast.",
            kw=round_half_up(quantity, 1),
        )
    else:
        hint = Text(
            "The credited amount would follow from about {kwh} kWh.",
            "Der gutgeschriebene Betrag ergäbe sich aus etwa {kwh} kWh.",
            kwh=round_half_up(quantity, 0),
        )
    return [hint]
