"""The engine's lines and claims as two look-up worksheets, from which the workbook's calculator picks.

No scheme and no rule is known here: the formulas are the engine's terms, and the claims are its shares.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import product
from math import prod

from calculations.engine import law
from calculations.engine.basics.symbols import HOURS, P, W
from calculations.engine.basics.terms import Figure, Step, Symbol
from calculations.engine.basics.texts import joined, spell
from calculations.engine.claims import shares
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.plants import EnergySource, Funding, Method, Plant
from calculations.engine.settlement import Quantities, lines_for
from calculations.engine.sheets import Sheet
from calculations.formats.documents.workbook.worksheets import (
    HEADER,
    MUTED,
    RIGHT,
    RULED,
    TITLE,
    Formula,
    Page,
    Style,
    digits,
)

Addresses = Mapping[tuple[Level, str], str]
"""Where a level's printed figure stands, by its symbol's key."""

SOURCES = tuple(source for source in EnergySource if source is not EnergySource.DOWNSTREAM)
CUTOFFS = tuple(sorted({law.TOO_NEW.day, law.TOO_NEW_VOLATILE.day}))
JULY = 6
NO_CUT = "keine"
UNKNOWN = "unbekannt"
_OPERATORS = str.maketrans({"·": "*", "−": "-", ";": ",", " ": ""})
_NAMES = {W: "Arbeit", P: "Leistung", HOURS: "Jahresstunden"}


def rounded(expression: str, places: int) -> str:
    """The formula that rounds half up.

    A float can hold an exact half a few bits too low, so it is raised by about ten.
    """
    return f"ROUND(({expression})*(1+2E-15),{places})"


def key(*parts: object) -> str:
    return "|".join(spell(part, "de") for part in parts)


def exactly(value: Fraction) -> Formula | int:
    return int(value) if value.denominator == 1 else Formula(str(value), value)


@dataclass(frozen=True)
class LineRow:
    """A step towards a line, or the line itself. Only a line has an amount and a part of it for energy."""

    step: Step
    is_line: bool = False
    energy_part: Fraction | None = None

    @property
    def label(self) -> str:
        return spell(self.step.symbol.label, "de")

    @property
    def explanation(self) -> str:
        return f"{self.step.symbol.sign} = {self.step.term.formula}"


def line_rows(sheet: Sheet, level: Level, method: Method, quantities: Quantities) -> list[LineRow]:
    """The rows that work out one method at one level. There are none if the sheet lacks a figure that it needs."""
    try:
        lines = lines_for(sheet, level, method, quantities)
    except Refusal:
        return []
    return [row for line in lines for row in (*map(LineRow, line.leading), LineRow(line.step, True, line.energy_part))]


def write_lines(page: Page, sheet: Sheet, printed: Addresses, quantities: Quantities) -> dict[str, str]:
    """Write the lines of every level and method for the calculator's quantities, and return the columns' addresses."""
    page.prose("Rechenzeilen", TITLE)
    page.prose(
        "Jede Ebene und jedes Verfahren, gerechnet mit den Mengen aus dem Rechner. Der Faktor (1+2E-15) vor dem Runden "
        "sorgt dafür, dass ein genau halber Cent trotz binärer Zahlen aufgerundet wird.",
        MUTED,
    )
    columns = ["Schlüssel", "Größe", "Formel", "Wert", "Einheit", "Betrag", "davon für Arbeit"]
    unit: Style = {"indent": 1}
    styles = [{}, {}, {}, RIGHT, unit, RIGHT, RIGHT]
    page.cells(columns, [HEADER | style for style in styles])
    first = page.row
    for level, method in product(sheet.levels, Method):
        found: dict[Symbol, str] = {}
        for number, row in enumerate(line_rows(sheet, level, method, quantities), 1):
            step, here = row.step, page.address(3)
            value = _value(step, found, {name: cell for (at, name), cell in printed.items() if at is level})
            found[step.symbol] = here
            amount = Formula(here, step.result.number) if row.is_line else 0
            part = (UNKNOWN if row.is_line else 0) if row.energy_part is None else exactly(row.energy_part)
            values = [key(level, method.label, number), row.label, row.explanation, value, step.symbol.unit]
            places = 6 if step.places is None else step.places
            formats = [{}, {}, {}, digits(places), unit, digits(2), RIGHT | digits(4)]
            page.cells([*values, amount, part], [RULED | style for style in formats])
    if page.row == first:
        page.cells(["Das Preisblatt nennt für kein Verfahren alle Werte."], [{}], [len(columns)])
    return {name: page.column(at, first) for at, name in enumerate(columns)}


def _value(step: Step, found: Mapping[Symbol, str], printed: Mapping[str, str]) -> Formula | Decimal:
    """A step's formula. A price that follows from the sheet alone is the engine's number, which may rest on unrounded
    figures.
    """
    if step.places is not None and not any(each.symbol in (W, P, *found) for each in step.term.figures):
        return step.rounded

    def reference(figure: Figure) -> str:
        symbol = figure.symbol
        return found.get(symbol) or _NAMES.get(symbol) or printed.get(symbol.key) or f"({figure.value})"

    text = step.term.write(reference).translate(_OPERATORS).replace("max(", "MAX(")
    return Formula(text if step.places is None else rounded(text, step.places), step.result.number)


@dataclass(frozen=True)
class ClaimRow:
    """What the law leaves of each half-year's energy and of the capacity."""

    first_half: Fraction
    second_half: Fraction
    capacity: Fraction
    cuts: str


def claim_row(sheet: Sheet, plant: Plant) -> ClaimRow:
    found = shares(plant, sheet.year, sheet.phase_down)
    return ClaimRow(
        prod((share.energy[0] for share in found), start=Fraction(1)),
        prod((share.energy[JULY] for share in found), start=Fraction(1)),
        prod((share.capacity[0] for share in found), start=Fraction(1)),
        "; ".join(spell(joined([share.rule.label, f"({share.source})"], " "), "de") for share in found) or NO_CUT,
    )


def periods() -> Iterator[tuple[str, date]]:
    """Each stretch of commissioning dates that the law treats alike, with a day in it."""
    yield f"vor dem {spell(CUTOFFS[0], 'de')}", CUTOFFS[0] - timedelta(days=1)
    for day in CUTOFFS:
        yield f"ab dem {spell(day, 'de')}", day


def period_of(cell: str) -> str:
    """The formula that finds the period of the date in `cell`."""
    passed = "+".join(f"IF({cell}>=DATE({day.year},{day.month},{day.day}),1,0)" for day in CUTOFFS)
    return f"""CHOOSE(1+{passed},{",".join(f'"{name}"' for name, _ in periods())})"""


def write_claims(page: Page, sheet: Sheet) -> dict[str, str]:
    """Write the claim of each kind of plant, and return the columns' addresses."""
    page.prose(f"Anspruchsquoten {sheet.year}", TITLE)
    page.prose("Je Energieträger, Förderung und Zeitraum der Inbetriebnahme.", MUTED)
    columns = ["Schlüssel", "Arbeit, 1. Halbjahr", "Arbeit, 2. Halbjahr", "Leistung", "Kürzungen"]
    styles: list[Style] = [{}, *[RIGHT | digits(4)] * 3, {"indent": 1}]
    page.cells(columns, [HEADER | style for style in styles])
    first = page.row
    for source, funding, (period, day) in product(SOURCES, Funding, periods()):
        row = claim_row(sheet, Plant(id="", level=Level.MS, source=source, funding=funding, commissioned=day))
        name = key(source.label, funding.label, period)
        values = [name, *map(exactly, (row.first_half, row.second_half, row.capacity)), row.cuts]
        page.cells(values, [RULED | style for style in styles])
    return {name: page.column(at, first) for at, name in enumerate(columns)}
