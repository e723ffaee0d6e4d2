"""The `billing-factor` scheme: the back-feed credit is folded into one factor on the energy price.

Back-feed earns the plain AP of the level above and nothing for capacity, so money is not conserved between
levels. The operator bears the difference, and the ledger shows it.
"""

from fractions import Fraction

from calculations.engine import law
from calculations.engine.basics import symbols as common
from calculations.engine.basics.symbols import AP, CAPACITY_LINE, ENERGY_LINE, LP
from calculations.engine.basics.terms import Figure, Step, Symbol, Term
from calculations.engine.basics.texts import Text
from calculations.engine.plants import Method
from calculations.engine.schemes.base import Basis, Line, Rates, Record, Scheme, line, stranded
from calculations.engine.sheets import Printed

S = Symbol("scaling", "S_vNE", "", common.SCALING_LABEL, common.SCALING_MEANING)
A = Symbol("share", "a_vNE", "", common.SHARE_LABEL, common.SHARE_MEANING)
R = Symbol("avoidance", "r_vNE", "", Text("Reduction factor", "Reduktionsfaktor"), common.AVOIDANCE_MEANING)
BACK = Symbol(
    "backfeed", "AP_Rück", "ct/kWh", Text("Back-feed price", "Arbeitspreis Rückspeisung"), common.BACKFEED_MEANING
)
MARKUP = Symbol(
    "markup",
    "f_E",
    "",
    Text("Mark-up", "Faktor zur Einpreisung"),
    Text(
        "By how much the back-feed price raises the reduction factor.",
        "Um diesen Faktor erhöht der Rückspeisepreis den Reduktionsfaktor.",
    ),
)
BILLING = Symbol(
    "billing_factor",
    "a_v",
    "",
    Text("Billing factor", "Abrechnungsfaktor"),
    Text(
        "The avoidance factor that is billed: it contains the back-feed price.",
        "Der abrechnungsrelevante Vermeidungsfaktor; er enthält den Rückspeisepreis.",
    ),
)
P_MEAN = Symbol("mean_power_kw", "P_verst", "kW", Text("Mean power", "Verstetigte Leistung"))


def _billing_factor(printed: Printed) -> Term:
    return printed[R] + printed[BACK] / printed[AP]


def _markup(printed: Printed) -> Term:
    return (printed[BILLING] if BILLING in printed else _billing_factor(printed)) / printed[R]


class BillingFactor(Scheme):
    key = "billing-factor"
    label = Text("Billing factor", "Abrechnungsfaktor")
    decimals = {S: 4, A: 4, R: 4, BACK: 5, MARKUP: 4, BILLING: 4}
    results = {BILLING: _billing_factor, MARKUP: _markup}
    priced = (BILLING,)

    def derive(self, basis: Basis, record: Record) -> Rates:
        s = record(S, basis.scaling)
        record(A, basis.share)
        r = record(R, basis.avoidance)
        credit = basis.credit_p + basis.credit_w
        backfeed = record(BACK, 100 * credit / basis.w_in)
        billing = record(BILLING, r + backfeed / basis.ap)
        record(MARKUP, billing / r)
        return Rates(
            capacity_eur_per_kw=(s * basis.lp).value,
            metered_ct_per_kwh=(billing * basis.ap).value,
            unmetered_ct_per_kwh=(billing * basis.ap).value,
            stranded_eur=stranded(basis.avoided_capacity_eur, basis.p_in)
            + stranded(credit.value, basis.w_in, basis.ap),
        )

    def lines(self, printed: Printed, method: Method, energy: Figure, power: Figure) -> list[Line]:
        lines = []
        if method is Method.ACTUAL:
            lines.append(line(CAPACITY_LINE, power * printed[S] * printed[LP], 0))
        elif method is Method.SMOOTHED:
            # Rounded first, as in the published example: its 1,291.25 € would be 1,291.23 € otherwise.
            mean = Step(P_MEAN, energy / printed.hours, 3, law.ELECTION)
            lines.append(line(CAPACITY_LINE, mean.result * printed[S] * printed[A] * printed[LP], 0, mean))
        lines.append(line(ENERGY_LINE, energy * printed[BILLING] * printed[AP] / 100, 1))
        return lines

    def credit_rates(self, above: Basis, rates: Rates) -> tuple[Fraction, Fraction]:
        return Fraction(0), above.ap.value

    def backfeed_check(self, printed: Printed, above: Printed) -> tuple[Figure, Term]:
        return printed.or_zero(BACK), above[AP]
