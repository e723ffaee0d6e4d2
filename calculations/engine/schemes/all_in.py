"""The `all-in` scheme: finished prices with every factor inside. Only here is the scaling split in two.

A typed sheet may print the totals, the factors or both. What it prints governs. What it does not print follows
from the unrounded totals of the level above, and is rounded last.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction

from calculations.engine import law
from calculations.engine.basics import symbols as common
from calculations.engine.basics.exact import quotient
from calculations.engine.basics.symbols import AP, AP_ABOVE, CAPACITY_LINE, ENERGY_LINE, FLAT_LINE, LOSS, LP, LP_ABOVE
from calculations.engine.basics.terms import Constant, Figure, Step, Symbol, Term
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Refusal
from calculations.engine.plants import Method
from calculations.engine.schemes.base import Basis, Blank, Line, Rates, Record, Scheme, feeds_back, line, stranded
from calculations.engine.sheets import Printed

S = Symbol(
    "scaling",
    "s",
    "",
    common.SCALING_LABEL,
    Text(
        "The part of the power kept in the level at the peak that really lowered the import.",
        "Anteil der zur Höchstlast in der Ebene verbleibenden Leistung, der den Bezug tatsächlich gesenkt hat.",
    ),
)
L = Symbol(
    "retained",
    "l",
    "",
    Text("Retained share", "Rücklastfaktor"),
    Text(
        "The part of the power fed in at the peak that stays in the level.",
        "Anteil der zur Höchstlast eingespeisten Leistung, der in der Ebene bleibt.",
    ),
)
S_R = Symbol(
    "backfeed_scaling",
    "s_R",
    "",
    Text("Back-feed scaling", "Rücklastskalierung"),
    Text(
        "Back-feed at the peak of the level above, against back-feed at the level's own peak.",
        "Rückspeisung zur Höchstlast der vorgelagerten Ebene im Verhältnis zu der bei eigener Höchstlast.",
    ),
)
A = Symbol("share", "a", "", common.SHARE_LABEL, common.SHARE_MEANING)
R = Symbol("avoidance", "r", "", common.AVOIDANCE_LABEL, common.AVOIDANCE_MEANING)
LP_BACK = Symbol(
    "backfeed_capacity_price",
    "LP_Rück",
    "€/kW",
    Text("Back-feed capacity price", "Leistungspreis Rückspeisung"),
    Text(
        "What the level earns from the level above for its back-feed, for each kW fed in at the peak.",
        "Was die Ebene für ihre Rückspeisung von oben erhält, je zur Höchstlast eingespeistem kW.",
    ),
)
AP_BACK = Symbol(
    "backfeed",
    "AP_Rück",
    "ct/kWh",
    Text("Back-feed energy price", "Arbeitspreis Rückspeisung"),
    common.BACKFEED_MEANING,
)
LP_TOTAL = Symbol(
    "total_capacity_price",
    "LP_RR",
    "€/kW",
    Text("Total capacity price", "Gesamtleistungspreis"),
    Text("Paid for each kW at the peak, under the actual method.", "Vergütung je kW zur Höchstlast im Ist-Verfahren."),
)
AP_TOTAL = Symbol(
    "total_energy_price",
    "AP_RR",
    "ct/kWh",
    Text("Total energy price", "Gesamtarbeitspreis"),
    Text(
        "Paid for each kWh under the actual method, and to plants with no load profile.",
        "Vergütung je kWh im Ist-Verfahren und für Anlagen ohne Lastgangmessung.",
    ),
)
AP_FLAT = Symbol(
    "flat_price",
    "AP_p",
    "ct/kWh",
    Text("Flat price", "Pauschaler Arbeitspreis"),
    Text(
        "Paid for each kWh under the smoothed method. It contains the capacity.",
        "Vergütung je kWh im verstetigten Verfahren; die Leistung ist enthalten.",
    ),
)


def _unrounded(printed: Printed, total: Symbol, called: Symbol | None = None) -> Figure:
    """A total as printed, else as it follows from the factors, under its own name or the one it has below."""
    term = printed[total] if total in printed else _TOTALS[total](printed)
    return Figure(called or total, term.number if isinstance(term, Figure) else term.value, term.bounds())


def _total_capacity_price(printed: Printed) -> Term:
    own = printed[S] * printed[L] * printed[LP]
    if LP_BACK in printed:
        return own + printed[LP_BACK]
    try:
        above = printed.above
        return own + (1 - printed[L]) * printed[S_R] * _unrounded(above, LP_TOTAL, LP_ABOVE) if above else own
    except Refusal:
        if printed[L].value == 1 or (S_R in printed and not printed[S_R].value):
            return own  # no power is fed back, so the absent figure is not needed
        raise


def _total_energy_price(printed: Printed) -> Term:
    own = printed[R] * printed[AP]
    if AP_BACK in printed:
        return own + printed[AP_BACK]
    fed_back = (1 - printed[R]) * (1 - printed.or_zero(LOSS))
    try:
        above = printed.above
        return own + fed_back * _unrounded(above, AP_TOTAL, AP_ABOVE) if above else own
    except Refusal:
        if not fed_back.value:
            return own
        raise


def _flat_price(printed: Printed) -> Term:
    return printed[A] * _unrounded(printed, LP_TOTAL) * 100 / printed.hours + _unrounded(printed, AP_TOTAL)


_TOTALS: dict[Symbol, Callable[[Printed], Term]] = {
    LP_TOTAL: _total_capacity_price,
    AP_TOTAL: _total_energy_price,
    AP_FLAT: _flat_price,
}


_NOTHING_FROM_ABOVE = Text(
    "It counts as zero, so the amounts may be too low. Enter it, the total price, or the figures of the level above; "
    "enter 0 if the back-feed earns nothing.",
    "Der Wert zählt als null; die Beträge können daher zu niedrig sein. Tragen Sie ihn, den Gesamtpreis oder die Werte "
    "der vorgelagerten Ebene ein, oder 0, wenn die Rückspeisung nicht vergütet wird.",
)
_FOLLOWS_FROM_ABOVE = Text(
    "It is worked out from the level above, although the other back-feed price is given.",
    "Der Wert wird aus der vorgelagerten Ebene errechnet, obwohl der andere Rückspeisepreis angegeben ist.",
)
_NO_LOSSES = Text(
    "It counts as zero, so the energy price that follows from it may be too high. If there are no losses, enter 0.",
    "Der Wert zählt als null; der daraus errechnete Arbeitspreis kann daher zu hoch sein. Gibt es keine Verluste, "
    "tragen Sie 0 ein.",
)


def _blanks_in(printed: Printed, total: Symbol) -> Iterator[Blank]:
    """The blanks that go into a total which the sheet does not print, up through the levels above."""
    back, other, kept = (LP_BACK, AP_BACK, L) if total is LP_TOTAL else (AP_BACK, LP_BACK, R)
    if total in printed or back in printed or kept not in printed or printed[kept].value >= 1:
        return
    if total is LP_TOTAL and S_R in printed and not printed[S_R].value:
        return
    try:
        above = printed.above
    except Refusal:  # the payment is refused as well, and says why
        return
    if above is None:
        if feeds_back(printed, kept) or printed.or_zero(other).value:
            yield Blank(printed.level, back, _NOTHING_FROM_ABOVE)
        return
    if other in printed:
        yield Blank(printed.level, back, _FOLLOWS_FROM_ABOVE)
    if total is AP_TOTAL and LOSS not in printed:
        yield Blank(printed.level, LOSS, _NO_LOSSES)
    yield from _blanks_in(above, total)


class AllIn(Scheme):
    key = "all-in"
    label = Text("All-in prices", "Gesamtpreise")
    decimals = {S: 5, L: 5, S_R: 5, A: 5, R: 5, LP_BACK: 5, AP_BACK: 5, LP_TOTAL: 2, AP_TOTAL: 3, AP_FLAT: 3}
    results = _TOTALS
    priced = tuple(_TOTALS)

    def derive(self, basis: Basis, record: Record) -> Rates:
        s = record(S, basis.p_avoided / basis.p_kept)
        retained = record(L, basis.p_kept / basis.p_in)
        record(S_R, basis.p_back / (basis.p_in - basis.p_kept) if basis.p_back.value else Constant(0))
        a = record(A, basis.share)
        r = record(R, basis.avoidance)
        lp_back = record(LP_BACK, basis.credit_p / basis.p_in)
        ap_back = record(AP_BACK, 100 * basis.credit_w / basis.w_in)
        lp_total = record(LP_TOTAL, s * retained * basis.lp + lp_back)
        ap_total = record(AP_TOTAL, r * basis.ap + ap_back)
        record(AP_FLAT, a * lp_total * 100 / basis.hours + ap_total)
        return Rates(
            capacity_eur_per_kw=lp_total.value,
            metered_ct_per_kwh=ap_total.value,
            unmetered_ct_per_kwh=ap_total.value,
            stranded_eur=stranded(basis.avoided_capacity_eur, basis.p_kept)
            + stranded(basis.credit_p.value, basis.p_in)
            + stranded(basis.credit_w.value, basis.w_in),
        )

    def lines(self, printed: Printed, method: Method, energy: Figure, power: Figure) -> list[Line]:
        if method is Method.SMOOTHED:
            flat, leading = self._total(printed, AP_FLAT)
            return [line(FLAT_LINE, flat * energy / 100, self._energy_part(printed, flat), *leading)]
        lines = []
        if method is Method.ACTUAL:
            price, leading = self._total(printed, LP_TOTAL)
            lines.append(line(CAPACITY_LINE, price * power, 0, *leading))
        price, leading = self._total(printed, AP_TOTAL)
        lines.append(line(ENERGY_LINE, price * energy / 100, 1, *leading))
        return lines

    def blanks(self, printed: Printed, method: Method) -> Iterator[Blank]:
        if method is Method.SMOOTHED and AP_FLAT in printed:
            return
        if method is not Method.UNMETERED:
            yield from _blanks_in(printed, LP_TOTAL)
        yield from _blanks_in(printed, AP_TOTAL)

    def _total(self, printed: Printed, total: Symbol) -> tuple[Figure, list[Step]]:
        """The price to pay by, with the step that found it if the sheet does not print it."""
        if total in printed:
            return printed[total], []
        step = Step(total, _TOTALS[total](printed), self.decimals[total], law.PAYMENT)
        return step.result, [step]

    def _energy_part(self, printed: Printed, flat: Figure) -> Fraction | None:
        try:
            return min(Fraction(1), quotient(self._total(printed, AP_TOTAL)[0].value, flat.value))
        except Refusal:
            return None
