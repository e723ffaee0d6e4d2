"""Checks a typed sheet against itself. A note is a question, never an accusation: typed figures are paid as typed."""

from collections.abc import Iterator
from fractions import Fraction

from calculations.engine import law
from calculations.engine.basics.exact import round_half_up
from calculations.engine.basics.symbols import KEY_FIGURES, LOSS
from calculations.engine.basics.terms import Figure, Term
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place, Refusal, Severity
from calculations.engine.levels import Level, top_down
from calculations.engine.plants import Method
from calculations.engine.schemes import SCHEMES
from calculations.engine.schemes.base import Scheme
from calculations.engine.sheets import Printed, Sheet

BACKFEED_TOLERANCE = Fraction(5, 1000)


def audit(sheet: Sheet) -> dict[Level, list[Finding]]:
    law.check_year(sheet.year)
    scheme = SCHEMES[sheet.scheme]
    checks = (_ranges, _results, _blanks, _backfeed)
    return {
        level: [finding for check in checks for finding in check(scheme, sheet.at(level))]
        for level in top_down(sheet.levels)
    }


def verdict(findings: list[Finding]) -> str:
    """`ok`, `note` or `error`, by how the figures fit each other. A blank only warns, and contradicts nothing."""
    if any(finding.severity is Severity.ERROR for finding in findings):
        return "error"
    return "note" if any(finding.severity is Severity.NOTE for finding in findings) else "ok"


def blank_warnings(printed: Printed, method: Method) -> Iterator[Finding]:
    """Warns of each blank that can change a payment at this level by this method."""
    for blank in SCHEMES[printed.sheet.scheme].blanks(printed, method):
        message = Text(
            "“{label}” ({key}) is blank. {assumed}",
            "„{label}“ ({key}) ist nicht angegeben. {assumed}",
            label=blank.symbol.label,
            key=blank.symbol.key,
            assumed=blank.assumed,
        )
        yield Place(level=blank.level).warning("blank_figure", message)


def _blanks(scheme: Scheme, printed: Printed) -> Iterator[Finding]:
    found = (finding for method in Method for finding in blank_warnings(printed, method))
    yield from dict.fromkeys(finding for finding in found if finding.level == printed.level)


def _ranges(scheme: Scheme, printed: Printed) -> Iterator[Finding]:
    reserve = printed.sheet.levels[printed.level].reserve_capacity
    for symbol in (*scheme.symbols.values(), *KEY_FIGURES):
        figure = printed.or_zero(symbol)
        if figure.value < 0:
            cause = Text("No figure can be negative.", "Kein Wert kann negativ sein.")
        elif figure.value > 1 and symbol.key in ("avoidance", "retained"):
            cause = Text("It cannot be above 1.", "Der Wert kann nicht über 1 liegen.")
        elif figure.value >= 1 and symbol is LOSS:
            cause = Text("It must be below 1.", "Der Wert muss unter 1 liegen.")
        elif figure.value > 1 and symbol.key == "scaling" and not reserve:
            cause = Text(
                "It can be above 1 only with reserve capacity (reserve_capacity = true).",
                "Über 1 kann der Wert nur mit Netzreservekapazität liegen (reserve_capacity = true).",
            )
        else:
            continue
        message = Text("{name} is {value}. {cause}", "{name} ist {value}. {cause}", **_named(figure), cause=cause)
        yield Place(level=printed.level).error("out_of_range", message)


def _results(scheme: Scheme, printed: Printed) -> Iterator[Finding]:
    for symbol, formula in scheme.results.items():
        try:
            figure, term = printed[symbol], formula(printed)
        except Refusal:  # checked only where the figures behind it are printed too
            continue
        # A divisor printed as 0.0000 may be just above zero, and then its quotient can be almost anything.
        if not any(any(divisor.bounds()) for divisor in term.zero_divisors) and _apart(figure, term):
            message = Text(
                "{name} is printed as {value}, but {formula} = {values} gives {expected}.",
                "{name} ist mit {value} angegeben, doch {formula} = {values} ergibt {expected}.",
                **_named(figure),
                formula=term.formula,
                values=term,
                expected=symbol(round_half_up(term.value, scheme.decimals[symbol])),
            )
            yield Place(level=printed.level).error("result_does_not_follow", message)


def _backfeed(scheme: Scheme, printed: Printed) -> Iterator[Finding]:
    try:
        above, avoidance = printed.above, printed[scheme.symbols["avoidance"]]
        check = above and scheme.backfeed_check(printed, above)
    except Refusal:
        return
    if not check or avoidance.value <= 0:
        return
    figure, earned = check
    expected = (1 - avoidance) * (1 - printed.or_zero(LOSS)) * earned
    gap = figure.value - expected.value
    if abs(gap) > BACKFEED_TOLERANCE * abs(expected.value) and _apart(figure, expected):
        message = Text(
            "{stated}; the level above suggests {expected}{gap}. The operator may know something that the sheet "
            "does not print.",
            "{stated}; aus der vorgelagerten Ebene ergäbe sich {expected}{gap}. Der Netzbetreiber kennt womöglich "
            "Umstände, die das Preisblatt nicht nennt.",
            stated=Text("{name} is printed as {value}", "{name} ist mit {value} angegeben", **_named(figure))
            if figure.symbol in printed
            else Text("{name} is not printed and counts as zero", "{name} fehlt und zählt als null", **_named(figure)),
            expected=figure.symbol(round_half_up(expected.value, scheme.decimals[figure.symbol])),
            gap=_in_percent(gap / expected.value) if expected.value and figure.symbol in printed else "",
        )
        yield Place(level=printed.level).note("backfeed_price_differs", message)


def _in_percent(gap: Fraction) -> Text:
    return Text(
        " (the printed price is {percent} % {side})",
        " (der angegebene Preis liegt {percent} % {side})",
        percent=round_half_up(100 * abs(gap), 1),
        side=Text("higher", "darüber") if gap > 0 else Text("lower", "darunter"),
    )


def _apart(figure: Figure, term: Term) -> bool:
    (low, high), (least, most) = figure.bounds(), term.bounds()
    return high < least or most < low


def _named(figure: Figure) -> dict[str, object]:
    name = Text("{label} ({sign})", "{label} ({sign})", label=figure.symbol.label, sign=figure.symbol.sign)
    return {"name": name, "value": figure}
