"""The `factors` scheme: three factors and two back-feed prices. Only here does the share contain the scaling."""

from collections.abc import Iterator

from calculations.engine.basics import symbols as common
from calculations.engine.basics.symbols import AP, BACKFEED_LINE, CAPACITY_LINE, ENERGY_LINE, LP
from calculations.engine.basics.terms import Figure, Symbol, Term
from calculations.engine.basics.texts import Text
from calculations.engine.plants import Method
from calculations.engine.schemes.base import Basis, Blank, Line, Rates, Record, Scheme, feeds_back, line, stranded
from calculations.engine.sheets import Printed

S = Symbol("scaling", "s_vNE", "", common.SCALING_LABEL, common.SCALING_MEANING)
R = Symbol("avoidance", "r_vNE", "", common.AVOIDANCE_LABEL, common.AVOIDANCE_MEANING)
A = Symbol(
    "share",
    "a_vNE",
    "",
    common.SHARE_LABEL,
    Text(
        "Turns a smoothed plant's mean power into avoided capacity. It contains the scaling factor.",
        "Rechnet die mittlere Leistung einer verstetigten Anlage in vermiedene Leistung um, samt Skalierung.",
    ),
)
BACK_METERED = Symbol(
    "backfeed_metered",
    "AP_Rück\N{NO-BREAK SPACE}LPM",
    "ct/kWh",
    Text("Back-feed price, metered", "Rückspeisepreis mit Lastgang"),
    common.BACKFEED_MEANING,
)
BACK_UNMETERED = Symbol(
    "backfeed_unmetered",
    "AP_Rück\N{NO-BREAK SPACE}oLPM",
    "ct/kWh",
    Text("Back-feed price, unmetered", "Rückspeisepreis ohne Lastgang"),
    Text(
        "The same without the credit for capacity, for plants with no load profile.",
        "Dasselbe ohne die Gutschrift für Leistung, für Anlagen ohne Lastgangmessung.",
    ),
)


class Factors(Scheme):
    key = "factors"
    label = Text("Factors", "Faktoren")
    decimals = {S: 7, R: 7, A: 7, BACK_METERED: 7, BACK_UNMETERED: 7}

    def derive(self, basis: Basis, record: Record) -> Rates:
        s = record(S, basis.scaling)
        r = record(R, basis.avoidance)
        record(A, s * basis.share)
        unmetered = record(BACK_UNMETERED, 100 * basis.credit_w / basis.w_in)
        metered = record(BACK_METERED, unmetered + 100 * basis.credit_p / basis.w_metered)
        return Rates(
            capacity_eur_per_kw=(s * basis.lp).value,
            metered_ct_per_kwh=(r * basis.ap + metered).value,
            unmetered_ct_per_kwh=(r * basis.ap + unmetered).value,
            stranded_eur=stranded(basis.avoided_capacity_eur, basis.p_in)
            + stranded(basis.credit_w.value, basis.w_in)
            + stranded(basis.credit_p.value, basis.w_metered),
        )

    def lines(self, printed: Printed, method: Method, energy: Figure, power: Figure) -> list[Line]:
        lines = []
        if method is Method.ACTUAL:
            lines.append(line(CAPACITY_LINE, printed[S] * power * printed[LP], 0))
        elif method is Method.SMOOTHED:
            lines.append(line(CAPACITY_LINE, printed[A] * energy / printed.hours * printed[LP], 0))
        backfeed = printed.or_zero(BACK_UNMETERED if method is Method.UNMETERED else BACK_METERED)
        lines.append(line(ENERGY_LINE, printed[R] * energy * printed[AP] / 100, 1))
        lines.append(line(BACKFEED_LINE, energy * backfeed / 100, 1))
        return lines

    def blanks(self, printed: Printed, method: Method) -> Iterator[Blank]:
        own, other = (BACK_UNMETERED, BACK_METERED) if method is Method.UNMETERED else (BACK_METERED, BACK_UNMETERED)
        if own in printed:
            return
        # The metered price contains the unmetered one, so where it is zero, both are.
        known_zero = own is BACK_UNMETERED and other in printed
        if printed.or_zero(other).value or (feeds_back(printed, R) and not known_zero):
            assumed = Text(
                "It counts as zero, so plants {kind} a load profile get nothing for back-feed. If that is right, "
                "enter 0.",
                "Der Wert zählt als null; Anlagen {kind} Lastgangmessung erhalten daher nichts für die Rückspeisung. "
                "Trifft das zu, tragen Sie 0 ein.",
                kind=Text("with", "mit") if own is BACK_METERED else Text("without", "ohne"),
            )
            yield Blank(printed.level, own, assumed)

    def backfeed_check(self, printed: Printed, above: Printed) -> tuple[Figure, Term]:
        return printed.or_zero(BACK_UNMETERED), above[R] * above[AP] + above.or_zero(BACK_METERED)
