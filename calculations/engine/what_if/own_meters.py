"""Takes a plant's quantities from its owner's own meter, as far as that meter's series goes."""

from dataclasses import dataclass, replace
from fractions import Fraction

from calculations.engine.basics.quarter_hours import Quarter, index_of, quarter_hours, year_span
from calculations.engine.basics.texts import Text
from calculations.engine.metering.feeders import operating_span
from calculations.engine.metering.series import Series, Status
from calculations.engine.plants import Method
from calculations.engine.what_if.cases import Case, kw_if_known


@dataclass(frozen=True)
class Metered:
    case: Case
    """The case, with the meter's quantities wherever the meter has them."""
    energy_kwh: Fraction | None
    power_kw: Fraction | None
    remarks: tuple[Text, ...]


def metered(case: Case, series: Series) -> Metered:
    year, quantities, remarks = case.sheet.year, case.quantities, []
    series = series.window(year_span(year))
    running = operating_span(case.plant, year)
    energy = None
    if missing := series.window(running).count(Status.MISSING) if running else 0:
        remark = Text(
            "Your file lacks {n} of {year}, so the year's energy is not taken from it. The values that "
            "it has add up to {kwh} kWh.",
            "Ihre Datei hat für {n} des Jahres {year} keinen Wert; die Jahresarbeit stammt daher nicht aus ihr. "
            "Die vorhandenen Werte ergeben {kwh} kWh.",
            n=quarter_hours(missing),
            year=year,
            kwh=series.energy_kwh,
        )
        remarks.append(remark)
    else:
        energy = series.energy_kwh
        quantities = replace(quantities, energy_kwh=energy, monthly_kwh=series.monthly_kwh(year))
    power = kw_if_known(series, case.peak)
    if power is not None:
        quantities = replace(quantities, power_kw=power)
    elif case.method is Method.ACTUAL:
        remarks.append(_why_no_power(case, series))
    return Metered(replace(case, quantities=quantities), energy, power, tuple(remarks))


def _why_no_power(case: Case, series: Series) -> Text:
    if case.peak is not None:
        return Text(
            "Your file has no value for the peak, {peak}.",
            "Ihre Datei enthält keinen Wert für die Höchstlast, {peak}.",
            peak=Quarter(case.peak),
        )
    if case.printed.peak_time:
        later = index_of(case.printed.peak_time)
        if None not in (powers := [kw_if_known(series, at) for at in (later - 1, later)]):
            return Text(
                "The sheet does not say whether its peak time is a start or an end. Your file has {a} kW for {first} "
                "and {b} kW for {second}.",
                "Das Preisblatt sagt nicht, ob sein Zeitpunkt Beginn oder Ende ist. Ihre Datei enthält {a} kW für "
                "{first} und {b} kW für {second}.",
                a=powers[0],
                b=powers[1],
                first=Quarter(later - 1),
                second=Quarter(later),
            )
    return Text(
        "The power is not taken from your file, since the peak quarter-hour is not known.",
        "Die Leistung stammt nicht aus Ihrer Datei, da die Höchstlast-Viertelstunde nicht bekannt ist.",
    )
