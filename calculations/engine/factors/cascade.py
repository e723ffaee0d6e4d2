"""One level's sheet, from its key figures and the unrounded figures of the level above."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from calculations.engine import law
from calculations.engine.basics import symbols as sym
from calculations.engine.basics.exact import round_half_up
from calculations.engine.basics.terms import Constant, Figure, Step, Symbol, Term
from calculations.engine.basics.texts import Text, joined
from calculations.engine.factors.avoidance import Avoided, Sums, cheaper_pair, floor_warnings
from calculations.engine.findings import Finding, Place
from calculations.engine.levels import Level
from calculations.engine.metering.flows import Origin, what_was_worked_out
from calculations.engine.metering.targets import Flow
from calculations.engine.schemes import SCHEMES
from calculations.engine.schemes.base import Basis, Rates
from calculations.engine.sheets import LevelSheet, PriceBasis
from calculations.engine.years import KeyFigures, Override, Upstream, YearInput

SUSPICIOUS_SHARE = 5


@dataclass(frozen=True)
class DerivedLevel:
    figures: KeyFigures
    origins: Mapping[Flow, Origin]
    """Where each flow came from. It is empty for typed key figures."""
    sums: Sums
    avoided: Avoided
    basis: Basis
    rates: Rates
    steps: tuple[Step, ...]
    sheet: LevelSheet
    sheet_without_overrides: LevelSheet


def derive_level(
    year: YearInput,
    level: Level,
    figures: KeyFigures,
    origins: Mapping[Flow, Origin],
    sums: Sums,
    above: DerivedLevel | None,
    findings: list[Finding],
) -> DerivedLevel:
    given, place = year.levels[level], Place(level=level)
    price_basis, avoided = cheaper_pair(figures, given, year.year)
    credit_p, credit_w = _credits(year, figures, above)
    basis = Basis(
        lp=sym.LP(avoided.prices.capacity),
        ap=sym.AP(avoided.prices.energy),
        hours=sym.HOURS(year.hours),
        p_avoided=avoided.capacity.result,
        p_kept=avoided.kept.result,
        p_in=sym.P_IN(figures.inflow_at_peak_kw),
        p_back=sym.P_BACK(figures.backfeed_at_upstream_peak_kw or 0),
        p_actual=sym.P_ACTUAL(sums.actual_kw),
        w_avoided=avoided.energy.result,
        w_in=sym.W_IN(figures.inflow_kwh),
        w_actual=sym.W_ACTUAL(sums.actual_kwh),
        w_metered=sym.W_METERED(sums.actual_kwh + sums.smoothed_kwh),
        credit_p=credit_p.unrounded,
        credit_w=credit_w.unrounded,
    )
    findings.extend(floor_warnings(avoided, place))
    findings.extend(_warnings(year, place, basis, figures, sums, is_top=above is None))

    # An override changes what this level prints. The level below is still credited by the derived figures.
    rates, derived_steps = _factors(year, basis, {})
    steps = _factors(year, basis, given.overrides)[1] if given.overrides else derived_steps
    return DerivedLevel(
        figures=figures,
        origins=origins,
        sums=sums,
        avoided=avoided,
        basis=basis,
        rates=rates,
        steps=(avoided.capacity, avoided.kept, avoided.energy, avoided.cost, credit_p, credit_w, *steps),
        sheet=_sheet(year, level, figures, origins, avoided, price_basis, steps),
        sheet_without_overrides=_sheet(year, level, figures, origins, avoided, price_basis, derived_steps),
    )


def _credits(year: YearInput, figures: KeyFigures, above: DerivedLevel | None) -> tuple[Step, Step]:
    """The credit comes before the legal cuts, which fall once: on the plants that receive it."""
    if above is None:
        upstream = year.upstream or Upstream()
        note = Text("As allowed by the upstream operator.", "Laut Abrechnung des vorgelagerten Netzbetreibers.")

        def allowed(symbol: Symbol, amount: Decimal) -> Step:
            term = symbol(amount) if upstream.share_paid == 1 else symbol(amount) / Constant(upstream.share_paid)
            return Step(symbol, term, note=note)

        return allowed(sym.CREDIT_P, upstream.capacity_eur), allowed(sym.CREDIT_W, upstream.energy_eur)
    eur_per_kw, ct_per_kwh = SCHEMES[year.scheme].credit_rates(above.basis, above.rates)
    return (
        Step(sym.CREDIT_P, sym.P_BACK(figures.backfeed_at_upstream_peak_kw or 0) * sym.LP_ABOVE(eur_per_kw)),
        Step(sym.CREDIT_W, sym.W_BACK(figures.backfeed_kwh or 0) * sym.AP_ABOVE(ct_per_kwh) / 100),
    )


def _factors(year: YearInput, basis: Basis, overrides: Mapping[str, Override]) -> tuple[Rates, list[Step]]:
    scheme, steps = SCHEMES[year.scheme], []

    def record(symbol: Symbol, term: Term) -> Figure:
        places = year.decimals.get(symbol.key, scheme.decimals[symbol])
        step = Step(symbol, term, places, law.PAYMENT, _why_zero(symbol, term))
        if override := overrides.get(symbol.key):
            note = Text(
                "{sign} was set by the operator, in place of the derived {derived}. Reason: {reason}",
                "{sign} wurde vom Netzbetreiber anstelle der errechneten {derived} festgelegt. Grund: {reason}",
                sign=symbol.sign,
                derived=step.result,
                reason=override.reason,
            )
            step = Step(
                symbol, symbol(override.value), max(places, -int(override.value.as_tuple().exponent)), note=note
            )
        steps.append(step)
        return step.unrounded

    return scheme.derive(basis, record), steps


def _why_zero(symbol: Symbol, term: Term) -> Text | None:
    if not term.zero_divisors:
        return None
    return Text(
        "{label} ({sign}): the divisor {divisor} is zero, so the quotient counts as zero.",
        "{label} ({sign}): Der Nenner {divisor} ist null; der Quotient zählt daher als null.",
        label=symbol.label,
        sign=symbol.sign,
        divisor=term.zero_divisors[0].formula,
    )


def _sheet(
    year: YearInput,
    level: Level,
    figures: KeyFigures,
    origins: Mapping[Flow, Origin],
    avoided: Avoided,
    price_basis: PriceBasis,
    steps: list[Step],
) -> LevelSheet:
    given = year.levels[level]
    rounded = {step.symbol: step.rounded for step in steps}
    remarks = [note for note in (what_was_worked_out(origins), *(step.note for step in steps)) if note]
    if given.reserve:
        remarks.append(
            Text(
                "The operator ordered reserve capacity. The avoided capacity is worked out from the billed import, "
                "less the reserve's cost, so the scaling factor can exceed 1 ({source}).",
                "Der Netzbetreiber hat Netzreservekapazität bestellt. Die Vermeidungsleistung ergibt sich aus dem "
                "abgerechneten Bezug abzüglich der Reservekosten; der Skalierungsfaktor kann daher über 1 liegen "
                "({source}).",
                source=law.RESERVE_CAPACITY,
            )
        )
    return LevelSheet(
        figures={
            sym.LP.key: avoided.prices.capacity,
            sym.AP.key: avoided.prices.energy,
            **{symbol.key: rounded[symbol] for symbol in SCHEMES[year.scheme].decimals},
            sym.LOSS.key: given.loss_factor,
            sym.P_E_MAX.key: round_half_up(figures.peak_withdrawal_kw, 3),
        },
        peak_start=figures.peak_start,
        price_basis=price_basis,
        reserve_capacity=given.reserve is not None,
        remarks=joined(remarks, " ") if remarks else None,
    )


def _warnings(
    year: YearInput, place: Place, basis: Basis, figures: KeyFigures, sums: Sums, is_top: bool
) -> Iterator[Finding]:
    if basis.share.value > SUSPICIOUS_SHARE:
        message = Text(
            "The share factor is {share}. Above {limit}, a plant on the actual method is usually missing from the "
            "register.",
            "Der Anteilsfaktor liegt bei {share}. Über {limit} fehlt meist eine Anlage im Ist-Verfahren im Register.",
            share=round_half_up(basis.share.value, 2),
            limit=SUSPICIOUS_SHARE,
        )
        yield place.warning("share_high", message)
    if (unlisted := basis.w_in.value - sums.listed_kwh) >= Fraction(1):
        message = Text(
            "{kwh} kWh of the inflow ({percent} %) are not in the register, and are not paid.",
            "{kwh} kWh der Einspeisung ({percent} %) stehen nicht im Register und werden nicht vergütet.",
            kwh=round_half_up(unlisted, 0),
            percent=round_half_up(100 * unlisted / basis.w_in.value, 2),
        )
        yield place.warning("unlisted_inflow", message)
    if is_top and figures.backfeed_kwh and year.upstream is None:
        message = Text(
            "The level feeds back, but no credit from the upstream operator ([upstream]) is given, so it is zero.",
            "Die Ebene speist zurück, doch es ist keine Gutschrift des vorgelagerten Netzbetreibers ([upstream]) "
            "angegeben. Sie wird mit null angesetzt.",
        )
        yield place.warning("no_upstream_credit", message)
