"""Reduces each level's series to its key figures, and checks key figures that were typed."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

import numpy as np

from calculations.engine.basics.exact import round_half_up
from calculations.engine.basics.quarter_hours import (
    Quarter,
    index_of,
    is_quarter_start,
    quarter_hours,
    start_of,
    year_span,
)
from calculations.engine.basics.symbols import KEY_FIGURES, P_B_AT_PEAK, P_B_MAX, P_BACK
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place, collecting, refuse_errors
from calculations.engine.levels import Level, top_down
from calculations.engine.metering.flows import Flows, Origin, origin_findings
from calculations.engine.metering.loads import Loads
from calculations.engine.metering.series import MILLIWATTS_PER_KW, Series
from calculations.engine.metering.targets import Flow, LevelFlow
from calculations.engine.years import KeyFigures, YearInput

SPIKE_RATIO = Fraction(3, 2)
"""A peak this far above both of its neighbours is more often a meter fault than a load."""


def key_figures(year: YearInput, loads: Loads, flows: Flows, findings: list[Finding]) -> dict[Level, KeyFigures]:
    """Every level's figures from the top down, with the back-feed filled in. Faults refuse the year."""
    levels = top_down(year.levels)
    for level in levels:
        findings.extend(_input_faults(level, loads, flows))
    refuse_errors(findings)
    findings.extend(origin_findings(year, flows.origins))

    figures: dict[Level, KeyFigures] = {}
    for level in levels:
        above = figures.get(level.above) if level.above else None
        if typed := year.levels[level].balance:
            findings.extend(_typed_faults(typed, level, year.year, is_top=level is levels[0]))
            figures[level] = typed
        else:
            figures[level] = _reduce(level, flows, _typed_below(year, level), above, findings)
        if figures[level].backfeed_kwh is None:
            message = Text(
                "No back-feed is given, so it is taken as zero. All inflow then counts as avoided energy, and the "
                "avoidance factor r is 1. If the level does feed back, that is too high.",
                "Es ist keine Rückspeisung angegeben; sie wird mit null angesetzt. Dann gilt alle Einspeisung als "
                "Vermeidungsarbeit, und der Vermeidungsfaktor r ist 1. Speist die Ebene zurück, ist das zu hoch.",
            )
            findings.append(Place(level=level).warning("no_backfeed", message))
            figures[level] = replace(figures[level], backfeed_kwh=0)
        if above and figures[level].backfeed_at_upstream_peak_kw is None:
            figures[level] = replace(figures[level], backfeed_at_upstream_peak_kw=0)
    refuse_errors(findings)
    return figures


def _typed_below(year: YearInput, level: Level) -> KeyFigures | None:
    return year.levels[level.below].balance if level.below and level.below in year.levels else None


def _input_faults(level: Level, loads: Loads, flows: Flows) -> list[Finding]:
    """Works out each flow that the key figures need, so that all faults are told together."""
    faults: list[Finding] = []
    if level in flows.origins:
        needed = dict(flows.origins[level])
        if needed[Flow.FEED_IN] is Origin.BALANCE:  # the key figures need only the inflow
            del needed[Flow.FEED_IN]
        if needed[Flow.IMPORT] is Origin.MISSING:  # more series may come with it, so nothing is worked out yet
            needed = {flow: origin for flow, origin in needed.items() if origin in (Origin.MEASURED, Origin.MISSING)}
        for flow in needed:
            with collecting(faults):
                flows.at(level, flow)
    elif any(LevelFlow(level, flow) in loads for flow in Flow):
        message = Text(
            "The level has both typed key figures and series. Remove one of the two.",
            "Die Ebene hat eingegebene Kennzahlen und Lastgänge zugleich. Entfernen Sie eines von beiden.",
        )
        faults.append(Place(level=level).error("balance_and_series", message))
    return faults


def _reduce(
    level: Level, flows: Flows, typed_below: KeyFigures | None, above: KeyFigures | None, findings: list[Finding]
) -> KeyFigures:
    origins, inflow = flows.origins[level], flows.inflow(level)
    imported, withdrawal = flows.at(level, Flow.IMPORT), flows.at(level, Flow.WITHDRAWAL)
    backfeed = None if origins[Flow.BACKFEED] is Origin.ZERO else flows.at(level, Flow.BACKFEED)
    peak = withdrawal.start + int(withdrawal.milliwatts.argmax())
    inflow_kw, inflow_kwh = inflow.kw_at(peak), inflow.energy_kwh
    if typed_below and origins[Flow.FEED_IN] is not Origin.BALANCE:
        inflow_kw += Fraction(typed_below.backfeed_at_upstream_peak_kw or 0)
        inflow_kwh += Fraction(typed_below.backfeed_kwh or 0)
    if origins[Flow.BACKFEED] is Origin.BALANCE:
        findings.append(_backfeed_from_balance(level, flows))
    else:
        findings.extend(_imbalance(level, flows, inflow_kwh))
    findings.extend(_series_warnings(Place(level=level), imported, withdrawal, inflow))
    at_peak_above = index_of(above.peak_start) if above else None
    return KeyFigures(
        peak_start=start_of(peak),
        peak_withdrawal_kw=withdrawal.kw_at(peak),
        import_at_peak_kw=imported.kw_at(peak),
        peak_import_kw=Fraction(int(imported.milliwatts.max()), MILLIWATTS_PER_KW),
        inflow_at_peak_kw=inflow_kw,
        inflow_kwh=inflow_kwh,
        backfeed_kwh=None if backfeed is None else backfeed.energy_kwh,
        backfeed_at_upstream_peak_kw=backfeed.kw_at(at_peak_above)
        if backfeed is not None and at_peak_above is not None and at_peak_above in backfeed.span
        else None,
    )


def _series_warnings(place: Place, imported: Series, withdrawal: Series, inflow: Series) -> Iterator[Finding]:
    for name, series in ((Text("withdrawal", "Entnahme"), withdrawal), (Text("inflow", "Einspeisung"), inflow)):
        if (negative := series.milliwatts < 0).any():
            message = Text(
                "The {name} that follows from the series is negative in {count}, first at {time}.",
                "Die {name}, die sich aus den Lastgängen ergibt, ist in {count} negativ, zuerst am {time}.",
                name=name,
                count=quarter_hours(int(negative.sum())),
                time=Quarter(series.start + int(negative.argmax())),
            )
            yield place.warning("negative_balance", message)
    for flow, series in ((Flow.WITHDRAWAL, withdrawal), (Flow.IMPORT, imported)):
        if (spike := lone_spike(series)) is not None:
            yield place.warning("lone_spike", describe_spike(flow.label, series, spike))


def _backfeed_from_balance(level: Level, flows: Flows) -> Finding:
    """Back-feed cannot be negative. Where the withdrawal is above import and inflow, that rest is told too."""
    rest = flows.implied_inflow(level) - flows.inflow(level)
    message = Text(
        "The back-feed has no meter, and is worked out from the balance: {kwh} kWh. If the withdrawal leaves out the "
        "network's losses, they count as back-feed; then add their series to the withdrawal.",
        "Die Rückspeisung hat keinen Zähler und wird aus der Bilanz errechnet: {kwh} kWh. Fehlen in der Entnahme die "
        "Netzverluste, zählen sie als Rückspeisung; ordnen Sie dann deren Lastgang zusätzlich der Entnahme zu.",
        kwh=round_half_up(flows.at(level, Flow.BACKFEED).energy_kwh, 3),
    )
    if rest.peak is not None and rest.milliwatts.any():
        message = Text(
            "{worked_out} In {count} the withdrawal is above import plus inflow, by {kwh} kWh in all, and most at "
            "{time}, by {kw} kW. The back-feed is zero there.",
            "{worked_out} In {count} liegt die Entnahme über Bezug plus Einspeisung, insgesamt um {kwh} kWh, am "
            "stärksten am {time} mit {kw} kW. Dort ist die Rückspeisung null.",
            worked_out=message,
            count=quarter_hours(int(np.count_nonzero(rest.milliwatts))),
            kwh=round_half_up(rest.energy_kwh, 3),
            time=Quarter(rest.peak),
            kw=round_half_up(rest.kw_at(rest.peak), 3),
        )
    return Place(level=level).warning("backfeed_from_balance", message)


def _imbalance(level: Level, flows: Flows, inflow_kwh: Fraction) -> Iterator[Finding]:
    """`inflow_kwh` exceeds the series' energy by typed back-feed from below. Then only the year can be compared."""
    implied, inflow = flows.implied_inflow(level), flows.inflow(level)
    gap, gap_kwh = implied - inflow, round_half_up(implied.energy_kwh - inflow_kwh, 3)
    most = None
    if inflow_kwh == inflow.energy_kwh and gap.milliwatts.any():
        worst = gap.start + int(np.abs(gap.milliwatts).argmax())
        most = Text(
            ", and most at {time}, by {kw} kW",
            ", am stärksten am {time} mit {kw} kW",
            time=Quarter(worst),
            kw=round_half_up(gap.kw_at(worst), 3),
        )
    if most or gap_kwh:
        message = Text(
            "The series do not balance: withdrawal differs from import plus inflow less back-feed by {kwh} kWh in "
            "the year{most}. Each series is used as given.",
            "Die Lastgänge gehen nicht auf: Die Entnahme weicht von Bezug plus Einspeisung minus Rückspeisung im Jahr "
            "um {kwh} kWh ab{most}. Jeder Lastgang gilt wie geliefert.",
            kwh=gap_kwh,
            most=most or "",
        )
        yield Place(level=level).warning("series_do_not_balance", message)


def lone_spike(series: Series) -> int | None:
    """The series' peak, if it stands far above both of its neighbours."""
    peak = series.peak
    if peak is None:
        return None
    beside = series.window(range(peak - 1, peak + 2))
    neighbours = [beside.kw_at(at) for at, present in zip(beside.span, beside.present, strict=True) if present]
    neighbours.remove(series.kw_at(peak))
    return peak if neighbours and series.kw_at(peak) > SPIKE_RATIO * max(neighbours) else None


def describe_spike(name: object, series: Series, spike: int) -> Text:
    return Text(
        "The highest value of “{name}”, {kw} kW at {time}, stands far above its neighbours. Check it: it may be a "
        "meter fault, and it sets the peak.",
        "Der Höchstwert von „{name}“, {kw} kW am {time}, liegt weit über seinen Nachbarn. Bitte prüfen: Er kann ein "
        "Messfehler sein und bestimmt die Höchstlast.",
        name=name,
        kw=round_half_up(series.kw_at(spike), 3),
        time=Quarter(spike),
    )


def peak_faults(peak_start: datetime, place: Place, year: int) -> Iterator[Finding]:
    if not is_quarter_start(peak_start) or index_of(peak_start) not in year_span(year):
        message = Text(
            "peak_start ({time}) must be the start of a quarter-hour in {year}.",
            "peak_start ({time}) muss der Beginn einer Viertelstunde des Jahres {year} sein.",
            time=peak_start,
            year=year,
        )
        yield place.error("bad_peak", message)


def _typed_faults(figures: KeyFigures, level: Level, year: int, is_top: bool) -> Iterator[Finding]:
    place = Place(level=level)
    yield from peak_faults(figures.peak_start, place, year)
    for symbol in KEY_FIGURES:
        if (getattr(figures, symbol.key) or 0) < 0:
            yield place.error("negative", Text("{key} is negative.", "{key} ist negativ.", key=symbol.key))
    if Fraction(figures.import_at_peak_kw) > Fraction(figures.peak_import_kw):
        message = Text(
            "The import at the peak (import_at_peak_kw, {at_peak}) is above the year's highest import "
            "(peak_import_kw, {highest}).",
            "Der Bezug zur Höchstlast (import_at_peak_kw, {at_peak}) liegt über der Bezugshöchstlast des Jahres "
            "(peak_import_kw, {highest}).",
            at_peak=P_B_AT_PEAK(figures.import_at_peak_kw),
            highest=P_B_MAX(figures.peak_import_kw),
        )
        yield place.error("import_above_maximum", message)
    if is_top and figures.backfeed_at_upstream_peak_kw:
        message = Text(
            "{key} is not for the top level: its back-feed credit is what the upstream operator allows.",
            "{key} gibt es für die oberste Ebene nicht: Ihre Gutschrift legt der vorgelagerte Netzbetreiber fest.",
            key=P_BACK.key,
        )
        yield place.error("backfeed_at_top", message)
    if not is_top and figures.backfeed_kwh and figures.backfeed_at_upstream_peak_kw is None:
        message = Text(
            "The level feeds back, but its back-feed at the peak of the level above ({key}) is not given. It is "
            "taken as zero.",
            "Die Ebene speist zurück, doch ihre Rückspeisung zur Höchstlast der vorgelagerten Ebene ({key}) ist nicht "
            "angegeben. Sie wird mit null angesetzt.",
            key=P_BACK.key,
        )
        yield place.warning("backfeed_power_missing", message)
