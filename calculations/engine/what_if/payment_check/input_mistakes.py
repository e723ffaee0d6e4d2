"""Mistakes in the inputs of a payment. Each changes one thing in the case, and settles it again."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from calculations.engine.basics.exact import Number, round_half_up
from calculations.engine.basics.quarter_hours import Quarter, index_of, year_span
from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Refusal
from calculations.engine.plants import Method
from calculations.engine.settlement import Quantities
from calculations.engine.sheets import STANDARD_HOURS
from calculations.engine.what_if.cases import Case, kw_if_known
from calculations.engine.what_if.payment_check.causes import Cause, CreditNote, Evidence, Mistake

_Variant = tuple[Cause, Text, Case]
SHIFTS = (-1, 1, -4, 4, -8, 8)
"""Quarter-hours by which a peak is misread: a time label's wrong end (1), or UTC in winter (4) and summer (8)."""


def wrong_inputs(case: Case, note: CreditNote, evidence: Evidence) -> Iterator[Mistake]:
    variants = (
        *_neighbours(case, evidence),
        *_units(case),
        *_methods(case, note),
        *_sheets(case, evidence),
        *_levels(case, evidence),
        *_hours(case),
        *_quantities(case, note, evidence),
    )
    for cause, story, variant in variants:
        with suppress(Refusal):  # nobody can have paid by a figure that the sheet does not print
            yield Mistake(cause, story, variant.amount.net_eur)


def not_tried(case: Case, evidence: Evidence) -> Iterator[Text]:
    if case.method is Method.ACTUAL and not any(_neighbours(case, evidence)):
        yield Text(
            "The neighbouring quarter-hours could not be tried: that takes the feed-in before and after the peak.",
            "Die benachbarten Viertelstunden ließen sich nicht prüfen: Dafür fehlt die Einspeisung vor und nach der "
            "Höchstlast.",
        )
    if case.method is not Method.ACTUAL and case.quantities.power_kw is None:
        yield Text(
            "The actual method could not be tried: that takes the power at the peak.",
            "Das Ist-Verfahren ließ sich nicht prüfen: Dafür fehlt die Leistung zur Höchstlast.",
        )
    if not evidence.sheets:
        yield Text(
            "Provisional and other years' factors could not be tried: no other sheet of this operator is known here.",
            "Vorläufige Faktoren und die anderer Jahre ließen sich nicht prüfen: Hier ist kein weiteres Preisblatt "
            "dieses Netzbetreibers bekannt.",
        )


def _neighbours(case: Case, evidence: Evidence) -> Iterator[_Variant]:
    if case.method is not Method.ACTUAL:
        return
    peak, unclear = case.peak, case.printed.peak_time
    others: list[tuple[object, Number | None]]
    if peak is not None:
        others = [(Quarter(peak + shift), kw_if_known(evidence.series, peak + shift)) for shift in SHIFTS]
        others += [(Quarter(peak + shift), kw) for shift, kw in evidence.around_peak_kw.items()]
    else:
        either = (index_of(unclear) - 1, index_of(unclear)) if unclear else ()
        others = [(Quarter(at), kw_if_known(evidence.series, at)) for at in either]
        before, after = Text("before the peak", "vor der Höchstlast"), Text("after the peak", "nach der Höchstlast")
        others += [(before if shift < 0 else after, kw) for shift, kw in evidence.around_peak_kw.items()]
    for quarter, kw in others:
        if kw is not None:
            story = Text(
                "The power was read in the quarter-hour {quarter}: {kw} kW, against {right} kW at the peak{peak}.",
                "Die Leistung wurde in der Viertelstunde {quarter} abgelesen: {kw} kW statt {right} kW zur "
                "Höchstlast{peak}.",
                quarter=quarter,
                kw=_shown(kw),
                right=_shown(case.quantities.power_kw or 0),
                peak="" if peak is None else Text(" ({q})", " ({q})", q=Quarter(peak)),
            )
            yield Cause.NEIGHBOUR, story, case.with_power(kw)


def _shown(quantity: Number) -> Fraction:
    return Fraction(round_half_up(quantity, 3))


def _units(case: Case) -> Iterator[_Variant]:
    energy, power = Fraction(case.quantities.energy_kwh), Fraction(case.quantities.power_kw or 0)
    if case.method is Method.ACTUAL:
        story = Text(
            "The peak quarter-hour's energy, {kwh} kWh, was taken for its power. That is four times as much: {kw} kW.",
            "Die Arbeit der Höchstlast-Viertelstunde, {kwh} kWh, wurde als Leistung angesetzt. Die Leistung ist das "
            "Vierfache: {kw} kW.",
            kwh=_shown(power / 4),
            kw=_shown(power),
        )
        yield Cause.UNIT, story, case.with_power(power / 4)
        story = Text(
            "The power of {kw} kW was taken for the quarter-hour's energy in kWh, and multiplied by four.",
            "Die Leistung von {kw} kW wurde als Viertelstundenarbeit in kWh gelesen und mit vier multipliziert.",
            kw=_shown(power),
        )
        yield Cause.UNIT, story, case.with_power(power * 4)
    if case.method is Method.UNMETERED:
        return
    story = Text(
        "The load profile's kWh were read as kW, which leaves a quarter of every quantity.",
        "Die kWh des Lastgangs wurden als kW gelesen; so bleibt von jeder Menge ein Viertel.",
    )
    yield Cause.UNIT, story, case.with_energy(energy / 4).with_power(power / 4)
    story = Text(
        "The load profile's kW were read as kWh, which makes every quantity four times as large.",
        "Die kW des Lastgangs wurden als kWh gelesen; so wird jede Menge viermal so groß.",
    )
    yield Cause.UNIT, story, case.with_energy(energy * 4).with_power(power * 4)
    story = Text(
        "The quarter-hours' kW were added up as if they were kWh, which makes the energy four times as large.",
        "Die kW der Viertelstunden wurden wie kWh addiert; so wird die Arbeit viermal so groß.",
    )
    yield Cause.UNIT, story, case.with_energy(energy * 4)


def _methods(case: Case, note: CreditNote) -> Iterator[_Variant]:
    power = note.power_kw if case.quantities.power_kw is None else case.quantities.power_kw
    for method in Method:
        story = Text(
            "The amount was worked out by the method “{used}”, not “{right}”.",
            "Der Betrag wurde nach dem Verfahren „{used}“ berechnet statt nach „{right}“.",
            used=method.label,
            right=case.method.label,
        )
        yield Cause.METHOD, story, replace(case.with_power(power), method=method)


def _sheets(case: Case, evidence: Evidence) -> Iterator[_Variant]:
    year = case.sheet.year
    for sheet in sorted(evidence.sheets, key=lambda sheet: (abs(sheet.year - year), sheet.provisional)):
        cause = Cause.YEAR if sheet.year != year else Cause.PROVISIONAL if sheet.provisional else Cause.SUPERSEDED
        story = Text(
            "The figures are those of the {kind}sheet for {year}{as_of}.",
            "Die Werte stammen aus dem {kind}Preisblatt {year}{as_of}.",
            kind=Text("provisional ", "vorläufigen ") if sheet.provisional else "",
            year=sheet.year,
            as_of=Text(", as of {day}", ", Stand {day}", day=sheet.as_of) if sheet.as_of else "",
        )
        yield cause, story, replace(case, sheet=replace(sheet, year=year))
        if sheet.year != year:
            yield cause, story, replace(case, sheet=replace(sheet, year=year, phase_down=case.sheet.phase_down))
            too = Text("So are the legal cuts.", "Das gilt auch für die gesetzlichen Kürzungen.")
            yield cause, joined([story, too], " "), replace(case, sheet=sheet)
        elif (kw := kw_if_known(evidence.series, _peak_of(replace(case, sheet=sheet)))) is not None:
            too = Text("So is the time of the peak.", "Das gilt auch für den Zeitpunkt der Höchstlast.")
            yield cause, joined([story, too], " "), replace(case.with_power(kw), sheet=sheet)


def _peak_of(case: Case) -> int | None:
    return case.peak if case.plant.level in case.sheet.levels else None


def _levels(case: Case, evidence: Evidence) -> Iterator[_Variant]:
    for level in sorted(case.sheet.levels, key=lambda level: abs(level.number - case.plant.level.number)):
        story = Text(
            "The figures are those of the level {used} ({code}), but the plant feeds into {right}.",
            "Die Werte gehören zur Ebene {used} ({code}), die Anlage speist aber in {right} ein.",
            used=level.label,
            code=level,
            right=case.plant.level,
        )
        moved = replace(case, plant=replace(case.plant, level=level))
        yield Cause.LEVEL, story, moved
        if level is not case.plant.level and (kw := kw_if_known(evidence.series, moved.peak)) is not None:
            yield Cause.LEVEL, story, moved.with_power(kw)


def _hours(case: Case) -> Iterator[_Variant]:
    for hours in {STANDARD_HOURS, len(year_span(case.sheet.year)) // 4}:
        story = Text(
            "The mean power was taken over {used} hours; the sheet takes {right}.",
            "Die mittlere Leistung wurde über {used} Stunden gebildet; das Preisblatt rechnet mit {right}.",
            used=hours,
            right=case.sheet.hours,
        )
        yield Cause.HOURS, story, replace(case, sheet=replace(case.sheet, hours=hours))


def _quantities(case: Case, note: CreditNote, evidence: Evidence) -> Iterator[_Variant]:
    right = case.quantities
    stated = Quantities(
        right.energy_kwh if note.energy_kwh is None else note.energy_kwh,
        right.power_kw if note.power_kw is None else note.power_kw,
        right.monthly_kwh,
    )
    for used in filter(None, (stated, evidence.recorded)):
        pairs = [(used.energy_kwh, right.energy_kwh, "kWh")]
        if case.method is Method.ACTUAL:
            pairs.append((used.power_kw or 0, right.power_kw or 0, "kW"))
        differences = [
            Text(
                "{a} {unit} in place of {b} {unit}", "{a} {unit} statt {b} {unit}", a=_shown(a), b=_shown(b), unit=unit
            )
            for a, b, unit in pairs
            if a != b
        ]
        by_month = Text("another spread of the energy over the months", "einer anderen Verteilung auf die Monate")
        story = Text(
            "The calculation is right, but it starts from {differences}.",
            "Die Rechnung stimmt, geht aber von {differences} aus.",
            differences=joined(differences or [by_month]),
        )
        yield Cause.QUANTITIES, story, replace(case, quantities=used)
