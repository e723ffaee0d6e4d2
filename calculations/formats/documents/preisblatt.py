"""The Preisblatt: figures, formulas, worked examples and, where they can be public, each factor's derivation."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal

from calculations.engine.basics.quarter_hours import Quarter, index_of
from calculations.engine.basics.symbols import HOURS, P_E_MAX, P, W
from calculations.engine.basics.terms import Symbol
from calculations.engine.basics.texts import Text, joined
from calculations.engine.elections import ElectionRules
from calculations.engine.findings import Refusal
from calculations.engine.levels import Level
from calculations.engine.plants import Method, Plant
from calculations.engine.schemes import SCHEMES
from calculations.engine.settlement import Amount, Quantities, settle
from calculations.engine.sheets import Sheet
from calculations.formats.documents import blocks
from calculations.formats.documents.blocks import Data, Issuer, Standing, level_name, paragraph, section
from calculations.formats.documents.conditions import conditions
from calculations.formats.documents.derivations import public_derivation
from calculations.formats.stored.results import step_data

LEVEL = Text("Level", "Einspeiseebene")
EXAMPLE = Quantities(Decimal(500_000), Decimal(100))
SMALL_EXAMPLE = Quantities(Decimal(20_000))

_METHODS = {
    Method.ACTUAL: (
        Text("Actual method", "Ist-Verfahren"),
        Text(
            "For plants with a load profile. They are paid for their energy, and for the power that they fed in "
            "during their level's peak quarter-hour.",
            "Für Anlagen mit Lastgangmessung. Vergütet werden die Arbeit und die Leistung, die die Anlage in der "
            "Viertelstunde der Höchstlast ihrer Ebene eingespeist hat.",
        ),
    ),
    Method.SMOOTHED: (
        Text("Smoothed method", "Verstetigtes Verfahren"),
        Text(
            "For plants with a load profile that may choose their method. They are paid for their energy, and for "
            "their mean power over the year.",
            "Für Anlagen mit Lastgangmessung und Wahlrecht. Vergütet werden die Arbeit und die mittlere Leistung "
            "des Jahres.",
        ),
    ),
    Method.UNMETERED: (
        Text("Plants with no load profile", "Anlagen ohne Lastgangmessung"),
        Text("These plants are paid for their energy alone.", "Bei diesen Anlagen wird nur die Arbeit vergütet."),
    ),
}


@dataclass(frozen=True)
class Edition:
    """What an operator's own sheet says beyond its figures."""

    issuer: Issuer
    number: int
    elections: ElectionRules
    reservations: str = ""
    reason: str = ""
    levels: Mapping[str, Data] = field(default_factory=dict)
    """Each level's derivation, as `results.levels_data` gives it. It is empty if the operator withholds that."""
    earlier: Sequence[Sheet] = ()


def preisblatt(sheet: Sheet, edition: Edition) -> Data:
    notices: list[object] = []
    if sheet.provisional:
        notices.append(
            Text(
                "These figures are provisional, and serve only for instalments. The final sheet follows after "
                "the end of the year.",
                "Diese Werte sind vorläufig und dienen nur der Berechnung von Abschlägen. Das endgültige "
                "Preisblatt folgt nach Ablauf des Jahres.",
            )
        )
    if edition.reason:
        notices.append(Text("Reason for this version: {why}", "Grund für diese Fassung: {why}", why=edition.reason))
    return blocks.document(
        _title(sheet),
        edition.issuer,
        Standing.PROVISIONAL if sheet.provisional else Standing.FINAL,
        [(Text("Version", "Fassung"), edition.number), *_facts(sheet)],
        notices,
        [
            *_figures(sheet),
            *conditions(sheet, edition.elections, edition.reservations),
            section(
                "derivation",
                Text("How the factors come about", "Herleitung der Faktoren"),
                public_derivation(edition.levels),
            ),
            section(
                "history", Text("The factors over the years", "Die Faktoren im Zeitverlauf"), _history(sheet, edition)
            ),
        ],
    )


def transcription(sheet: Sheet) -> Data:
    """Another operator's figures, credited to it, without conditions that it never wrote."""
    notice = Text(
        "An unofficial transcription of figures published by {operator}. Only the operator's own sheet is binding. "
        "The explanations and examples are ours.",
        "Inoffizielle Abschrift von Werten, die {operator} veröffentlicht hat. Verbindlich ist allein das Preisblatt "
        "des Netzbetreibers. Erläuterungen und Beispiele stammen von uns.",
        operator=sheet.operator,
    )
    issuer = Issuer(sheet.operator)
    return blocks.document(_title(sheet), issuer, Standing.REFERENCE, _facts(sheet), [notice], _figures(sheet))


def _title(sheet: Sheet) -> Text:
    return Text("Avoided network charges {year}", "Preisblatt vermiedene Netzentgelte {year}", year=sheet.year)


def _facts(sheet: Sheet) -> list[tuple[Text, object]]:
    return [
        (Text("As of", "Stand"), sheet.as_of),
        (Text("Scheme", "Berechnungsschema"), SCHEMES[sheet.scheme].label),
        (Text("Legal basis", "Rechtsgrundlage"), "§ 18 StromNEV"),
    ]


def printed_symbols(sheet: Sheet) -> list[Symbol]:
    symbols = SCHEMES[sheet.scheme].symbols.values()
    return [symbol for symbol in symbols if any(symbol.key in level.figures for level in sheet.levels.values())]


def figure_tables(sheet: Sheet) -> Iterator[Data]:
    """A scheme with finished prices leads with those, and gives the factors behind them in a table of their own."""
    symbols, scheme = printed_symbols(sheet), SCHEMES[sheet.scheme]
    totals = [symbol for symbol in symbols if symbol in scheme.results and symbol.unit]
    for title, columns in (
        (Text("Prices paid", "Vergütungspreise"), totals),
        (Text("Prices and factors", "Preise und Faktoren"), [symbol for symbol in symbols if symbol not in totals]),
    ):
        if columns:
            rows = (
                [level_name(level), *(printed.figures.get(symbol.key) for symbol in columns)]
                for level, printed in sheet.levels.items()
            )
            yield blocks.table(title, [LEVEL, *columns], rows)


def peak_table(sheet: Sheet) -> Data | None:
    rows = [
        [
            level_name(level),
            Quarter(index_of(printed.peak_start)) if printed.peak_start else printed.peak_time,
            printed.figures.get(P_E_MAX.key),
        ]
        for level, printed in sheet.levels.items()
    ]
    if not any(row[1] for row in rows):
        return None
    peak = Symbol("peak_start", "t_E", "", Text("Peak quarter-hour", "Viertelstunde der Höchstlast"))
    width = 3 if any(row[2] for row in rows) else 2
    return blocks.table(peak.label, (LEVEL, peak, P_E_MAX)[:width], (row[:width] for row in rows), words=2)


def _figures(sheet: Sheet) -> list[Data | None]:
    remarks = [joined([level, each.remarks], ": ") for level, each in sheet.levels.items() if each.remarks]
    peaks = [peak_table(sheet)]
    if any(level.peak_time and not level.peak_start for level in sheet.levels.values()):
        doubt = Text(
            "The operator prints one time, and does not say whether it is the start or the end of the quarter-hour. "
            "Ask before you read your power from your load profile.",
            "Der Netzbetreiber nennt nur eine Uhrzeit und sagt nicht, ob sie Beginn oder Ende der Viertelstunde ist. "
            "Fragen Sie nach, bevor Sie Ihre Leistung aus dem Lastgang ablesen.",
        )
        peaks.append(paragraph(doubt))
    tables = list(figure_tables(sheet))
    if len(tables) > 1:
        paid, factors = tables
        behind = blocks.heading(Text("The prices and factors behind them", "Zugrunde liegende Preise und Faktoren"))
        tables = [blocks.heading(paid["title"]), paid, behind, factors]
    methods = list(_methods(sheet))
    listed = [*printed_symbols(sheet), W, P, HOURS]
    steps = (step for block in methods if block and block["type"] == "steps" for step in block["items"])
    legend = blocks.legend([*listed, *blocks.inputs_of(steps, besides=listed)])
    return [
        section(
            "figures",
            Text("Prices and factors", "Preise und Faktoren"),
            [*tables, paragraph(sheet.remarks), blocks.bullets(remarks)],
        ),
        section("peaks", Text("Peak withdrawal of each level", "Entnahmehöchstlast je Ebene"), peaks),
        section("methods", Text("Formulas and examples", "Formeln und Beispiele"), methods),
        section("symbols", Text("Symbols", "Formelzeichen"), [legend]),
    ]


def example(sheet: Sheet, method: Method) -> tuple[Level, Amount] | None:
    """A sample amount: at medium voltage (low voltage if unmetered), or else wherever the sheet has the figures."""
    usual, quantities = (Level.NS, SMALL_EXAMPLE) if method is Method.UNMETERED else (Level.MS, EXAMPLE)
    for level in (usual, *sheet.levels):
        with suppress(Refusal):
            return level, settle(sheet, Plant(id="", level=level), method, quantities)
    return None


def _methods(sheet: Sheet) -> Iterator[Data | None]:
    yield paragraph(
        Text(
            "Amounts are worked out from the figures as printed here, and each is rounded half up to the cent. "
            "The examples are before VAT, and contain only those cuts that apply to every plant.",
            "Gerechnet wird mit den hier abgedruckten Werten; jeder Betrag wird kaufmännisch auf den Cent gerundet. "
            "Die Beispiele sind ohne Umsatzsteuer gerechnet und enthalten nur Kürzungen, die alle Anlagen betreffen.",
        )
    )
    for method, (name, who) in _METHODS.items():
        if found := example(sheet, method):
            level, amount = found
            given = [W(amount.quantities.energy_kwh)]
            if method is Method.ACTUAL:
                given.append(P(amount.quantities.power_kw or 0))
            title = Text(
                "Example at level {level} with {given}:",
                "Beispiel für die Ebene {level} mit {given}:",
                level=level,
                given=joined((joined([figure.symbol.sign, figure], " = ") for figure in given), "; "),
            )
            yield from (blocks.heading(name), paragraph(who), blocks.steps(title, _steps_to_net(amount)))


def _steps_to_net(amount: Amount) -> list[Data]:
    """Without a cut the subtotal is the net amount, and ends the example under that name."""
    steps, keys = list(map(step_data, amount.steps)), [step.symbol.key for step in amount.steps]
    subtotal, net = keys.index("subtotal"), keys.index("net")
    return steps[: net + 1] if amount.cuts else [*steps[:subtotal], steps[subtotal] | {"label": steps[net]["label"]}]


def _history(sheet: Sheet, edition: Edition) -> Iterator[Data]:
    """Only sheets of the same scheme are compared: the same letter means something else in another."""
    earlier = {each.year: each for each in edition.earlier if each.scheme == sheet.scheme and each.year < sheet.year}
    sheets = [*(earlier[year] for year in sorted(earlier)), sheet]
    if len(sheets) == 1:
        return
    for symbol in printed_symbols(sheet):
        if symbol.key in ("scaling", "avoidance", "share"):
            lines = {
                level.value: [
                    each.levels[level].figures.get(symbol.key) if level in each.levels else None for each in sheets
                ]
                for level in sheet.levels
            }
            yield blocks.chart(symbol.label, [each.year for each in sheets], lines)
