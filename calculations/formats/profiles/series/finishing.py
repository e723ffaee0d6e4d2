"""From drafts to profiles: names, units, signs, and the comparison with printed totals."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from calculations.engine.basics.quarter_hours import day_span
from calculations.engine.basics.texts import Text
from calculations.engine.metering.series import Series
from calculations.formats.profiles.decisions import Decisions, Evidence
from calculations.formats.profiles.layout import words
from calculations.formats.profiles.layout.naming import DIRECTION_WORDS, distinct_names, shared_titles
from calculations.formats.profiles.layout.totals import TotalsCheck
from calculations.formats.profiles.model import Direction, Profile
from calculations.formats.profiles.series.drafts import Draft, DraftValues, looks_like_readings, to_part
from calculations.formats.profiles.series.joining import with_tariffs_joined, without_empty_twins
from calculations.formats.profiles.series.overlay import Part

_FROM_TOTALS = Text("from the printed totals", "aus den angegebenen Summen und Höchstwerten")


@np.errstate(over="ignore", invalid="ignore")  # A value such as 1e999 is refused, but looked at first.
def finish(drafts: Sequence[Draft], decisions: Decisions) -> list[Profile]:
    drafts = without_empty_twins(with_tariffs_joined(_only_active_power(drafts, decisions)), decisions)
    names = distinct_names([draft.heading for draft in drafts], [draft.span for draft in drafts])
    titles = shared_titles([draft.heading for draft in drafts], names)
    some_have_units = any(draft.heading.unit for draft in drafts)
    values_are_known = not decisions.questions
    profiles: list[Profile] = []
    for draft, name in zip(drafts, names, strict=True):
        decisions.worksheet = draft.worksheet
        cells = draft.load()
        check = TotalsCheck(draft.totals, cells.lines(), cells.values) if draft.totals else None
        unit = _unit(draft, name, check, some_have_units, decisions)
        sign = _sign(draft, name, cells, decisions)
        is_power = draft.heading.unit is not None and not draft.heading.unit.answer.endswith("h")
        if draft.heading.is_readings or looks_like_readings(cells, is_power):
            message = Text(
                "“{name}” holds meter readings, which only ever rise. The value of each quarter-hour is needed.",
                "„{name}“ enthält fortlaufende Zählerstände. Benötigt werden die Werte der einzelnen Viertelstunden.",
                name=name,
            )
            decisions.report(decisions.at(cells.line(0)).error("meter_readings", message))
        if not (values_are_known and unit and draft.stamp):
            continue
        if cells.is_empty:
            decisions.report_no_value(name, cells.line(0))
        if check:
            _compare(check, cells, unit, name, decisions)
        if part := to_part(cells, unit, name, decisions):
            heading = draft.heading
            generic = heading.generic and words.GENERIC.make_up(name)
            profile = Profile(
                name=name,
                identifier=heading.identifier,
                generic=generic,
                direction=heading.direction,
                context=heading.context,
                file=decisions.file,
                unit=unit,
                stamp=draft.stamp,
                parts=[part],
                title=titles[name],
                channel=heading.channel,
            )
            profiles += _signed(profile, sign)
    decisions.worksheet = None
    return profiles


def _only_active_power(drafts: Sequence[Draft], decisions: Decisions) -> list[Draft]:
    """Meter readings beside interval values are left out. Alone, they stay, to be refused."""
    has_intervals = any(not draft.heading.other_quantity and not draft.heading.is_readings for draft in drafts)
    kept = []
    for draft in drafts:
        heading = draft.heading
        if heading.other_quantity or (heading.is_readings and has_intervals):
            decisions.report_left_out(heading.other_quantity or heading.details[0] or heading.name)
        else:
            kept.append(draft)
    return kept


def _unit(
    draft: Draft, name: str, check: TotalsCheck | None, some_have_units: bool, decisions: Decisions
) -> str | None:
    own = f"unit:{name}"
    evidence = draft.heading.unit
    if evidence is None and check and (implied := check.implied_unit()):
        evidence = Evidence(implied, _FROM_TOTALS)
    evidence = evidence or draft.title_unit
    if own in decisions.answers or (some_have_units and not evidence and "unit" not in decisions.answers):
        doubt = Text("The file gives no unit for “{name}”.", "Die Datei nennt für „{name}“ keine Einheit.", name=name)
        return decisions.decide(own, None, doubt)
    return decisions.decide("unit", evidence, Text("The file gives no unit.", "Die Datei nennt keine Einheit."))


def _sign(draft: Draft, name: str, cells: DraftValues, decisions: Decisions) -> str | None:
    """How to read the series' sign. An answer for the whole file applies to its series with negative values.

    Splitting also applies to a series of no stated direction, whose sign may just not change in this month.
    """
    if f"sign:{name}" in decisions.answers:
        return decisions.decide(f"sign:{name}", None)
    if (row := cells.first_negative()) is None:
        splits = decisions.answers.get("sign", "").startswith("split")
        return decisions.decide("sign", None) if splits and not draft.heading.direction else None
    doubt = Text(
        "“{name}” is negative at {time}.", "„{name}“ ist um {time} negativ.", name=name, time=cells.times.written(row)
    )
    return decisions.decide("sign", None, doubt, cells.line(row))


def _signed(profile: Profile, sign: str | None) -> Iterator[Profile]:
    if sign in (None, "as-written"):
        yield profile
    elif sign == "inverted":
        part = Part.holding(-profile.series(), profile.file)
        yield replace(profile, direction=profile.direction or "feed-in", parts=[part])
    else:
        fed = profile.series() if sign == "split-positive-feed-in" else -profile.series()
        sides: dict[Direction, Series] = {"feed-in": fed, "withdrawal": -fed}
        for direction, side in sides.items():
            part = Part.holding(replace(side, milliwatts=np.maximum(side.milliwatts, 0)), profile.file)
            keeps_name = direction == "feed-in" and profile.identifier
            name = profile.name if keeps_name else f"{profile.name} {DIRECTION_WORDS[direction]}"
            yield replace(profile, name=name, direction=direction, parts=[part])


def _has_values_on(day: date, cells: DraftValues) -> bool:
    span, quarters = day_span(day), cells.placement.index[~np.isnan(cells.values)]
    return bool(((quarters >= span.start) & (quarters < span.stop)).any())


def _compare(check: TotalsCheck, cells: DraftValues, unit: str, name: str, decisions: Decisions) -> None:
    for total in check.misfits(unit):
        place = decisions.at(total.line)
        if total.day is not None and not _has_values_on(total.day, cells):
            message = Text(
                "For {day}, “{name}” has only the total {printed}. The day's quarter-hours are missing.",
                "Für den {day} hat „{name}“ nur die Summe {printed}. Die Viertelstundenwerte des Tages fehlen.",
                day=total.day,
                name=name,
                printed=total.text.removesuffix("e0"),
            )
            decisions.report(place.warning("only_total", message))
            continue
        if not total.labelled:
            message = Text(
                "The value {printed} has no time, and is not the sum of the values around it.",
                "Der Wert {printed} hat keine Zeitangabe und ist auch nicht die Summe der übrigen Werte.",
                printed=total.text,
            )
            decisions.report(place.error("bad_time", message))
            continue
        message = Text(
            "The file gives {printed} as {kind} of “{name}”, but the values give {computed}.",
            "Die Datei nennt {printed} als {kind} von „{name}“; aus den Werten ergibt sich {computed}.",
            printed=total.text.removesuffix("e0"),
            kind=Text("the maximum", "Höchstwert") if total.is_maximum else Text("the sum", "Summe"),
            name=name,
            computed=check.expected(total, unit),
        )
        decisions.report(place.warning("total_differs", message))
