"""Mistakes in the arithmetic: a cut missed, doubled or at another rate, and a line left out."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from calculations.engine import claims, law
from calculations.engine.basics.exact import cents, round_half_up
from calculations.engine.basics.texts import Text
from calculations.engine.claims import Rule, Share
from calculations.engine.findings import Refusal
from calculations.engine.settlement import claim_of
from calculations.engine.sheets import PhaseDown
from calculations.engine.what_if.cases import Case
from calculations.engine.what_if.payment_check.causes import Cause, Mistake


def _net(case: Case, shares: Sequence[Share]) -> Decimal:
    amount = case.amount
    claim = claim_of(shares, amount.lines, case.quantities, case.sheet.year).value if shares else 1
    return cents(Fraction(amount.subtotal_eur) * claim)


def wrong_cuts(case: Case) -> Iterator[Mistake]:
    amount = case.amount
    shares, left = [cut.share for cut in amount.cuts], Fraction(1)
    for cut in amount.cuts:
        named = {"rule": cut.share.rule.label, "source": cut.share.source}
        story = Text("This cut was not applied: {rule} ({source}).", "Diese Kürzung fehlt: {rule} ({source}).", **named)
        with suppress(Refusal):  # the other cuts alone may need a flat price split
            yield Mistake(Cause.CUT_MISSED, story, _net(case, [share for share in shares if share is not cut.share]))
        if left and cut.claim:
            story = Text(
                "This cut was applied twice: {rule} ({source}).",
                "Diese Kürzung wurde zweimal angewendet: {rule} ({source}).",
                **named,
            )
            for once in (Fraction(amount.subtotal_eur) * amount.claim, Fraction(amount.net_eur)):
                yield Mistake(Cause.CUT_TWICE, story, cents(once * cut.claim / left))
        left = cut.claim
    story = Text("None of the legal cuts was applied.", "Keine der gesetzlichen Kürzungen wurde angewendet.")
    yield Mistake(Cause.CUT_MISSED, story, amount.subtotal_eur)
    if not any(share.rule is Rule.INCOMPLETE for share in shares):
        yield from _other_rates(case)


def _other_rates(case: Case) -> Iterator[Mistake]:
    amount, sheet = case.amount, case.sheet
    readings: list[tuple[Text, int, PhaseDown]] = [
        (Text("The cuts are those of {y}.", "Die Kürzungen sind die des Jahres {y}.", y=year), year, sheet.phase_down)
        for year in (sheet.year - 1, sheet.year + 1)
        if year >= law.FIRST_DAY.year
    ]
    for each in PhaseDown:
        story = Text("The phase-down was read as: {how}.", "Die Abschmelzung wurde so gelesen: {how}.", how=each.label)
        readings.append((story, sheet.year, each))
    for story, year, reading in readings:
        with suppress(Refusal):
            if shares := claims.shares(case.plant, year, reading):  # else it is a cut that was missed
                yield Mistake(Cause.CUT_WRONG, story, _net(case, shares))
    for places in (2, 3, 4):
        story = Text(
            "The claim of {exact} was rounded to {rounded}.",
            "Die Anspruchsquote von {exact} wurde auf {rounded} gerundet.",
            exact=str(amount.claim) if amount.claim.denominator < 100 else amount.claim,
            rounded=round_half_up(amount.claim, places),
        )
        yield Mistake(Cause.CUT_WRONG, story, cents(amount.subtotal_eur * round_half_up(amount.claim, places)))


def missing_lines(case: Case) -> Iterator[Mistake]:
    amount = case.amount
    for line in amount.lines if len(amount.lines) > 1 else ():
        story = Text(
            "This part is missing: {line}, {eur} €.",
            "Dieser Bestandteil fehlt: {line}, {eur} €.",
            line=line.step.symbol.label,
            eur=line.amount_eur,
        )
        yield Mistake(Cause.LINE, story, cents(Fraction(amount.subtotal_eur - line.amount_eur) * amount.claim))
