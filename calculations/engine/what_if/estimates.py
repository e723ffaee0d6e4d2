"""A plant's amount for a year that is not final. Whatever is assumed is said."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from calculations.engine.basics.exact import Number, quotient, round_half_up
from calculations.engine.basics.quarter_hours import Quarter, midnight, months_of, start_of
from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Place
from calculations.engine.levels import Level
from calculations.engine.metering.feeders import operating_span, running_months
from calculations.engine.metering.series import Series, Status
from calculations.engine.plants import Method, Plant
from calculations.engine.settlement import Amount, Quantities
from calculations.engine.what_if.cases import Case

PAST_YEARS = 3
"""The number of past years whose energy is averaged. All past peaks count, since there is only one a year."""


@dataclass(frozen=True)
class PastYear:
    year: int
    quantities: Quantities


@dataclass(frozen=True)
class OwnFigures:
    """The figures that the owner typed. Each takes precedence over what the operator holds."""

    so_far_kwh: Decimal | None = None
    until: date | None = None
    """The last day that `so_far_kwh` covers."""
    rest_kwh: Decimal | None = None
    power_kw: Decimal | None = None


@dataclass(frozen=True)
class Knowledge:
    past: Sequence[PastYear] = ()
    so_far: Series | None = None
    estimated: Quantities | None = None
    """The operator's estimate of the quantities, which is used only if nothing better is known."""
    own: OwnFigures = OwnFigures()


@dataclass(frozen=True)
class Estimate:
    case: Case
    assumptions: tuple[Text, ...]
    low: Amount | None = None
    high: Amount | None = None
    """The ends of the range, while the power at the peak is not known."""


def past_years(settled: Iterable[Case], level: Level) -> Iterator[PastYear]:
    """What settled years say of a plant that now feeds into `level`.

    A peak before the plant was built, or of another level, says nothing. Nor does the zero that stands in for the
    quantities of an incomplete register row.
    """
    for case in settled:
        if case.plant.missing_facts and not case.quantities.energy_kwh:
            continue
        running = operating_span(case.plant, case.sheet.year)
        ran = bool(running) if case.peak is None else case.peak in running
        tells = case.plant.level is level and (ran or case.quantities.power_kw)
        yield PastYear(case.sheet.year, (case if tells else case.with_power(None)).quantities)


def estimate(case: Case, known: Knowledge) -> Estimate:
    """Estimate the case's quantities. Its sheet is the year's own, or an earlier one from `as_estimate_for`."""
    monthly, assumptions = _energy(case.plant, case.sheet.year, known)
    case = replace(case, quantities=Quantities(Fraction(round_half_up(sum(monthly), 0)), None, tuple(monthly)))
    low = high = None
    if case.method is Method.ACTUAL:
        power, ends, why = _power(case, known)
        case, assumptions = case.with_power(power), [*assumptions, why]
        if ends:
            low, high = (case.with_power(end).amount for end in ends)
    _ = case.amount  # a sheet that lacks the plant's figures refuses now, not when the amount is shown
    if low and high and low.net_eur == high.net_eur:
        low = high = None
    return Estimate(case, tuple(assumptions), low, high)


def _rates(plant: Plant, past: Sequence[PastYear]) -> list[Fraction] | None:
    """For each month, the kWh of a quarter-hour of operation in past years."""
    kwh, quarters = [Fraction(0)] * 12, [0] * 12
    for each in past:
        lengths = [len(month) for month in running_months(plant, each.year)]
        if each.quantities.energy_kwh and not any(lengths):  # a younger plant's year, worked out by an old sheet
            lengths = [len(month) for month in months_of(each.year)]
        for month, energy in enumerate(each.quantities.monthly_kwh or spread(each.quantities.energy_kwh, lengths)):
            kwh[month] += energy
            quarters[month] += lengths[month]
    if not any(quarters):
        return None
    overall = quotient(sum(kwh), sum(quarters))
    return [energy / count if count else overall for energy, count in zip(kwh, quarters, strict=True)]


def _so_far(
    plant: Plant, year: int, known: Knowledge, rates: Sequence[Number]
) -> tuple[list[Fraction], list[int], list[Text]]:
    """Each month's known energy, and its quarter-hours that are still open."""
    months, own = running_months(plant, year), known.own
    if own.so_far_kwh is not None and own.until:
        end = midnight(own.until + timedelta(days=1))
        still_open = [len(range(max(month.start, end), month.stop)) for month in months]
        over = [len(month) - count for month, count in zip(months, still_open, strict=True)]
        weights = [count * rate for count, rate in zip(over, rates, strict=True)]
        said = Text(
            "You gave {kwh} kWh up to {day}.",
            "Sie haben {kwh} kWh bis zum {day} angegeben.",
            kwh=own.so_far_kwh,
            day=own.until,
        )
        return spread(own.so_far_kwh, weights, over), still_open, [said]
    series = known.so_far
    if series is None or not series.present.any():
        return [Fraction(0)] * 12, [len(month) for month in months], []
    last = series.start + int(series.present.nonzero()[0][-1])
    said = Text(
        "{kwh} kWh are measured, up to {day}.",
        "{kwh} kWh sind gemessen, bis zum {day}.",
        kwh=round_half_up(series.energy_kwh, 0),
        day=start_of(last).date(),
    )
    still_open = [series.window(month).count(Status.MISSING) if month else 0 for month in months]
    return list(series.monthly_kwh(year)), still_open, [said]


def _energy(plant: Plant, year: int, known: Knowledge) -> tuple[list[Fraction], list[Text]]:
    past = sorted(known.past, key=lambda each: each.year)[-PAST_YEARS:]
    rates = _rates(plant, past)
    shape: Sequence[Number] = rates or [1] * 12
    measured, still_open, said = _so_far(plant, year, known, shape)
    total = sum(len(month) for month in running_months(plant, year))
    weights = [count * rate for count, rate in zip(still_open, shape, strict=True)]
    if known.own.rest_kwh is not None:
        rest, source = spread(known.own.rest_kwh, weights, still_open), Text("as you gave it", "nach Ihrer Angabe")
    elif not any(still_open):
        idle = Text("The plant is not in operation in {y}.", "Die Anlage ist {y} nicht in Betrieb.", y=year)
        return measured, said or [idle]
    elif rates:
        rest = [Fraction(weight) for weight in weights]
        source = Text(
            "as in the same months of {years}",
            "wie in denselben Monaten {years}",
            years=joined(each.year for each in past),
        )
    elif sum(still_open) < total:
        rest = [sum(measured) / Fraction(total - sum(still_open)) * count for count in still_open]
        source = Text("at the same mean power as so far", "bei gleicher mittlerer Leistung wie bisher")
    elif known.estimated:
        rest = spread(known.estimated.energy_kwh, still_open)
        source = Text("as the network operator expects", "nach der Erwartung des Netzbetreibers")
    else:
        message = Text(
            "No feed-in of this plant is known yet. Enter the energy that you expect.",
            "Für diese Anlage ist noch keine Einspeisung bekannt. Geben Sie die Arbeit ein, die Sie erwarten.",
        )
        raise Place().refusal("nothing_to_go_by", message)
    assumed = Text(
        "{kwh} kWh are assumed for {period}, {source}.",
        "Für {period} sind {kwh} kWh angenommen, {source}.",
        kwh=round_half_up(sum(rest), 0),
        period=Text("the rest of the year", "den Rest des Jahres") if said else Text("the year", "das Jahr"),
        source=source,
    )
    return [a + b for a, b in zip(measured, rest, strict=True)], [*said, assumed]


def _power(case: Case, known: Knowledge) -> tuple[Number, tuple[Number, Number] | None, Text]:
    """The power to reckon with, the ends of its range, and why."""
    if known.own.power_kw is not None:
        why = Text(
            "You gave {kw} kW at the peak.", "Sie haben {kw} kW zur Höchstlast angegeben.", kw=known.own.power_kw
        )
        return known.own.power_kw, None, why
    if case.peak is not None and known.so_far and known.so_far.status_at(case.peak) is not Status.MISSING:
        power: Number = known.so_far.kw_at(case.peak)
        why = Text(
            "The provisional peak is {peak}, when the plant fed in {kw} kW.",
            "Die vorläufige Höchstlast lag am {peak}; die Anlage speiste dann {kw} kW ein.",
            peak=Quarter(case.peak),
            kw=power,
        )
        return power, None, why
    if not any(running_months(case.plant, case.sheet.year)):
        return 0, None, Text("So it feeds in nothing at the peak.", "Zur Höchstlast speist sie daher nichts ein.")
    seen = [(each, Fraction(each.quantities.power_kw)) for each in known.past if each.quantities.power_kw is not None]
    powers = [kw for _, kw in seen]
    if seen:
        power = round_half_up(quotient(sum(powers), len(powers)), 3)
        whole_year = case.plant.closed is None or case.plant.closed >= date(case.sheet.year, 12, 31)
        low = min(powers) if len(powers) > 1 and whole_year else Fraction(0)
        why = Text(
            "The peak is known only after the year. At past peaks the plant fed in {seen}. The estimate takes the "
            "mean, {kw} kW, and the range {low} to {high} kW.",
            "Die Höchstlast steht erst nach dem Jahr fest. Zu früheren Höchstlasten speiste die Anlage {seen} ein. Die "
            "Schätzung nimmt das Mittel, {kw} kW, die Spanne {low} bis {high} kW.",
            seen=joined(Text("{kw} kW ({y})", "{kw} kW ({y})", kw=kw, y=each.year) for each, kw in seen),
            kw=Fraction(power),
            low=low,
            high=max(powers),
        )
        return Fraction(power), (low, max(powers)), why
    power = round_half_up(Fraction(case.quantities.energy_kwh) / case.sheet.hours, 3)
    source = Text("its mean power", "ihre mittlere Leistung")
    if known.estimated and known.estimated.power_kw is not None:
        power, source = known.estimated.power_kw, Text("what the operator expects", "die Erwartung des Netzbetreibers")
    high = max(Fraction(case.plant.capacity_kw or 0), Fraction(power))
    why = Text(
        "The peak is known only after the year, and the plant's output at past peaks is not known. The estimate takes "
        "{source}, {kw} kW, and the range 0 to {high} kW.",
        "Die Höchstlast steht erst nach dem Jahr fest, und die Einspeisung zu früheren Höchstlasten ist nicht bekannt. "
        "Die Schätzung nimmt {source}, {kw} kW, die Spanne 0 bis {high} kW.",
        source=source,
        kw=power,
        high=high,
    )
    return power, (0, high), why


def spread(energy_kwh: Number, *weightings: Sequence[Number]) -> list[Fraction]:
    """Spread energy over the months, by the first weights that are not all zero, else evenly."""
    shares = [Fraction(weight) for weight in next(filter(any, weightings), [1] * 12)]
    return [Fraction(energy_kwh) * share / sum(shares) for share in shares]
