"""How large a figure may be. Each bound is far above real use, and keeps amounts and their sums exact and storable."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from calculations.engine.basics.exact import Number
from calculations.engine.basics.symbols import AP, KEY_FIGURES, LP
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Finding, Place

FACTOR = ""
MOST = {
    "kW": Decimal(10**8),
    "kWh": Decimal(10**12),
    "€/kW": Decimal(10_000),
    "ct/kWh": Decimal(1000),
    "€": Decimal(10**11),
    "%": Decimal(100),
    FACTOR: Decimal(10**9),
}
"""The largest figure of each unit."""
MOST_AMOUNT_EUR = Decimal(10**13)
"""The most for one plant, and for all plants of a level. A spreadsheet holds such an amount to the cent."""

_UNITS = {symbol.key: symbol.unit for symbol in (LP, AP, *KEY_FIGURES)}


def excess(value: Number, unit: str) -> Text | None:
    """Why a figure is too large, or None if it is not. An unknown unit counts as a factor's."""
    most = MOST.get(unit, MOST[FACTOR])
    if -most <= value <= most:
        return None
    return Text(
        "This can be {most}{unit} at most.", "Möglich sind höchstens {most}{unit}.", most=most, unit=unit and f" {unit}"
    )


def unit_on_sheet(key: str) -> str:
    """The unit that bounds a sheet's figure. A derived rate grows with its factors, so it is bounded like one."""
    return _UNITS.get(key, FACTOR)


def too_large(name: object, value: Number | None, unit: str, place: Place) -> Iterator[Finding]:
    if value is not None and (cause := excess(value, unit)):
        message = Text("{name} is too large. {cause}", "{name} ist zu groß. {cause}", name=name, cause=cause)
        yield place.error("too_large", message)


def figures_too_large(figures: Mapping[str, Number | None], place: Place) -> Iterator[Finding]:
    """The faults among figures that go by the keys of a sheet."""
    for key, value in figures.items():
        yield from too_large(key, value, unit_on_sheet(key), place)


def check_amount(eur: Number, place: Place) -> None:
    if eur > MOST_AMOUNT_EUR:
        message = Text(
            "The amount would be above {most} €. Check the quantities, prices and factors.",
            "Der Betrag läge über {most} €. Prüfen Sie Mengen, Preise und Faktoren.",
            most=MOST_AMOUNT_EUR,
        )
        raise place.refusal("too_large", message)
