"""Reduces each level's series to its key figures, and checks key figures that were typed."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

import numpy as np

from calculations.engine.exact import round_half_up
from calculations.engine.findings import Finding, Place, collecting, refuse_errors
from calculations.engine.levels import Level, top_down
from calculations.engine.loads import Loads
from calculations.engine.quarters import Quarter, index_of, is_quarter_start, quarter_hours, start_of, year_span
from calculations.engine.series import MILLIWATTS_PER_KW, Series
from calculations.engine.symbols import KEY_FIGURES, P_B_AT_PEAK, P_B_MAX, P_BACK
from calculations.engine.targets import Flow, LevelFlow
from calculations.engine.texts import Text
from calculations.engine.years import KeyFigures, YearInput

Flows = dict[Flow, Series]

SPIKE_RATIO = Fraction(3, 2)
"""A peak this far above both of its neighbours is more often a meter fault than a load."""


def key_figures(year: YearInput, loads: Loads, findings: list[Finding]) -> dict[Level, KeyFigures]:
    """Every level's figures from the top down, with the back-feed filled in. Faults refuse the year."""
    levels = top_down(year.levels)
    flows: dict[Level | None, Flows] = {level: {} for level in levels}
    for level in levels:
        findings.extend(_missing_inputs(year, level, loads))
        for flow in Flow:
            if LevelFlow(level, flow) in loads and year.levels[level].balance is None:
                with collecting(findings):
                    flows[level][flow] = loads.whole(LevelFlow(level, flow), findings)
    refuse_errors(findings)

    figures: dict[Level, KeyFigures] = {}
    for level in levels:
        above = figures.get(level.above) if level.above else None
        if typed := year.levels[level].balance:
            findings.extend(_typed_faults(typed, level, year.year, is_top=level is levels[0]))
            figures[level] = typed
        else:
            below = _typed_below(year, level) or flows.get(level.below, {}).get(Flow.BACKFEED)
            figures[level] = _reduce(level, flows[level], below, above, findings)
        if figures[level].backfeed_kwh is None:
            message = Text(
                "No back-feed is given, so it is taken as zero.",
                "Es ist keine Rückspeisung angegeben; sie wird mit null angesetzt.",
            )
            findings.append(Place(level=level).warning("no_backfeed", message))
            figures[level] = replace(figures[level], backfeed_kwh=0)
        if above and figures[level].backfeed_at_upstream_peak_kw is None:
            figures[level] = replace(figures[level], backfeed_at_upstream_peak_kw=0)
    refuse_errors(findings)
    return figures


def _typed_below(year: YearInput, level: Level) -> KeyFigures | None:
    return year.levels[level.below].balance if level.below and level.below in year.levels else None


def _missing_inputs(year: YearInput, level: Level, loads: Loads) -> Iterator[Finding]:
    place, given = Place(level=level), {flow for flow in Flow if LevelFlow(level, flow) in loads}
    below = _typed_below(year, level)
    if year.levels[level].balance:
        if given:
            message = Text(
                "The level has both typed key figures and series. Remove one of the two.",
                "Die Ebene hat eingegebene Kennzahlen und Lastgänge zugleich. Entfernen Sie eines von beiden.",
            )
            yield place.error("balance_and_series", message)
        return
    if Flow.IMPORT not in given:
        message = Text(
            "The series “{level} Bezug” is missing, and no key figures (balance) are typed in its place.",
            "Der Lastgang „{level} Bezug“ fehlt, und es sind auch keine Kennzahlen (balance) eingegeben.",
            level=level,
        )
        yield place.error("series_missing", message)
    if not given & {Flow.WITHDRAWAL, Flow.FEED_IN}:
        message = Text(
            "One of the series “{level} Entnahme” and “{level} Einspeisung” is needed.",
            "Einer der Lastgänge „{level} Entnahme“ und „{level} Einspeisung“ wird gebraucht.",
            level=level,
        )
        yield place.error("series_missing", message)
    elif Flow.WITHDRAWAL not in given and below and below.backfeed_kwh:
        message = Text(
            "The series “{level} Entnahme” is needed: the level below feeds back, but has no series to add to "
            "the feed-in.",
            "Der Lastgang „{level} Entnahme“ wird gebraucht: Die nachgelagerte Ebene speist zurück, hat aber keinen "
            "Lastgang, der sich zur Einspeisung addieren ließe.",
            level=level,
        )
        yield place.error("series_missing", message)


def withdrawal_and_inflow(flows: Flows, backfeed_below: Series | None) -> tuple[Series, Series]:
    """Entnahme = Bezug + inflow − Rückspeisung. Each of the two is used as given, or follows from the other."""
    net_import = flows[Flow.IMPORT] - flows[Flow.BACKFEED] if Flow.BACKFEED in flows else flows[Flow.IMPORT]
    if Flow.FEED_IN not in flows:
        return flows[Flow.WITHDRAWAL], flows[Flow.WITHDRAWAL] - net_import
    inflow = flows[Flow.FEED_IN] if backfeed_below is None else flows[Flow.FEED_IN] + backfeed_below
    return flows[Flow.WITHDRAWAL] if Flow.WITHDRAWAL in flows else net_import + inflow, inflow


def _reduce(
    level: Level, flows: Flows, below: Series | KeyFigures | None, above: KeyFigures | None, findings: list[Finding]
) -> KeyFigures:
    imported, backfeed = flows[Flow.IMPORT], flows.get(Flow.BACKFEED)
    withdrawal, inflow = withdrawal_and_inflow(flows, below if isinstance(below, Series) else None)
    peak = withdrawal.start + int(withdrawal.milliwatts.argmax())
    inflow_kw, inflow_kwh = inflow.kw_at(peak), inflow.energy_kwh
    if isinstance(below, KeyFigures) and Flow.FEED_IN in flows:
        inflow_kw += Fraction(below.backfeed_at_upstream_peak_kw or 0)
        inflow_kwh += Fraction(below.backfeed_kwh or 0)
    findings.extend(_series_warnings(Place(level=level), flows, withdrawal, inflow, inflow_kwh))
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


def _series_warnings(
    place: Place, flows: Flows, withdrawal: Series, inflow: Series, inflow_kwh: Fraction
) -> Iterator[Finding]:
    if Flow.WITHDRAWAL in flows and Flow.FEED_IN in flows:
        yield from _imbalance(place, flows, inflow, inflow_kwh)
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
    for flow, series in ((Flow.WITHDRAWAL, withdrawal), (Flow.IMPORT, flows[Flow.IMPORT])):
        if (spike := lone_spike(series)) is not None:
            yield place.warning("lone_spike", describe_spike(flow.label, series, spike))


def _imbalance(place: Place, flows: Flows, inflow: Series, inflow_kwh: Fraction) -> Iterator[Finding]:
    """`inflow_kwh` exceeds the series' energy by typed back-feed from below. Then only the year can be compared."""
    without_feed_in: Flows = {flow: series for flow, series in flows.items() if flow is not Flow.FEED_IN}
    _, implied = withdrawal_and_inflow(without_feed_in, None)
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
        yield place.warning("series_do_not_balance", message)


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
