"""The engine's results as data. Commands print this, the site stores and shows it, and neither computes."""

from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from calculations.engine.basics.exact import round_half_up, shortest
from calculations.engine.basics.symbols import KEY_FIGURES
from calculations.engine.basics.terms import Figure, Step, Term
from calculations.engine.basics.texts import LANGUAGES, Text, joined
from calculations.engine.derivation import Derivation
from calculations.engine.levels import Level
from calculations.engine.metering.feeders import Feeder
from calculations.engine.schemes import SCHEMES
from calculations.engine.settlement import Amount
from calculations.engine.sheets import Sheet
from calculations.formats.sheet_files import level_values
from calculations.formats.stored.json_data import to_data

Data = dict[str, Any]


def _words(value: Text | Term | None, language: str | None) -> Any:
    if value is None:
        return None
    return value.spell(language) if language else {each: value.spell(each) for each in LANGUAGES}


def _figure(figure: Figure, language: str | None) -> Data:
    symbol = figure.symbol
    shown = figure.number if isinstance(figure.number, Decimal) else shortest(figure.value)
    label = _words(symbol.label, language)
    data = {"key": symbol.key, "sign": symbol.sign, "label": label, "value": f"{shown:f}", "unit": symbol.unit}
    return data if shown is figure.number or shown == figure.value else data | {"exact": str(figure.value)}


def step_data(step: Step, language: str | None = None) -> Data:
    """A step as data. `worked` is the formula with its values in place, and `places` the rounding, if any.

    Here and below, texts are in both languages unless one is given.
    """
    term, result = step.term, step.result
    return {
        **_figure(result, language),
        "formula": term.formula,
        "worked": _words(term, language),
        "values": [_figure(figure, language) for figure in term.figures],
        "unrounded": _words(step.unrounded, language) if term.value != result.value else None,
        "places": step.places,
        "result": _words(result, language),
        "source": step.source,
        "note": _words(step.note, language),
    }


def amount_data(amount: Amount, language: str | None = None) -> Data:
    power = amount.quantities.power_kw
    return {
        "method": amount.method.value,
        "energy_kwh": f"{shortest(amount.quantities.energy_kwh):f}",
        "power_kw": None if power is None else f"{shortest(power):f}",
        "lines": [
            {
                "kind": line.step.symbol.key,
                "label": _words(line.step.symbol.label, language),
                "amount_eur": f"{line.amount_eur:f}",
            }
            for line in amount.lines
        ],
        "subtotal_eur": f"{amount.subtotal_eur:f}",
        "cuts": [
            {
                "rule": cut.share.rule.value,
                "label": _words(cut.share.rule.label, language),
                "reason": _words(cut.share.reason, language),
                "source": cut.share.source,
                "claim_left": str(cut.claim),
                "withheld_eur": f"{cut.withheld_eur:f}",
            }
            for cut in amount.cuts
        ],
        "claim": str(amount.claim),
        "net_eur": f"{amount.net_eur:f}",
        "vat_percent": amount.vat_percent,
        "vat_eur": f"{amount.vat_eur:f}",
        "gross_eur": f"{amount.gross_eur:f}",
        "steps": [step_data(step, language) for step in amount.steps],
    }


def feeder_data(feeder: Feeder, amount: Amount, language: str | None = None) -> Data:
    plant = feeder.plant
    facts = {"name": plant.name, "level": plant.level.value, "substitute_at_peak": feeder.substitute_at_peak}
    return facts | amount_data(amount, language)


def level_data(derivation: Derivation, level: Level) -> Data:
    """One level's result. A level with typed factors has only the key `sheet`."""
    printed = {key: value for key, value in level_values(derivation.sheet.levels[level]).items() if value is not None}
    data: Data = {"sheet": to_data(printed)}
    if derived := derivation.levels.get(level):
        figures = {symbol.key: getattr(derived.figures, symbol.key) for symbol in KEY_FIGURES}
        rounded = {key: round_half_up(value, 3) for key, value in figures.items() if value is not None}
        data["balance"] = to_data({"peak_start": derived.figures.peak_start, **rounded})
        data["flows"] = {flow.value: origin.value for flow, origin in derived.origins.items()}
        data["feeders"] = Counter(each.method.value for each in derivation.feeders if each.plant.level is level)
        data["ledger"] = to_data(vars(derivation.ledgers[level]))
        data["steps"] = [step_data(step) for step in derived.steps]
    return data


def levels_data(derivation: Derivation) -> Data:
    return {level.value: level_data(derivation, level) for level in derivation.sheet.levels}


def heading(sheet: Sheet) -> Text:
    scheme = Text("scheme “{name}”", "Schema „{name}“", name=SCHEMES[sheet.scheme].label)
    provisional = [Text("provisional", "vorläufig")] if sheet.provisional else []
    return joined([sheet.operator, sheet.year, scheme, *provisional], " · ")


def remarks(sheet: Sheet, levels: Iterable[Level]) -> Iterator[Text]:
    """What must be shown with these levels' figures."""
    if sheet.remarks:
        yield sheet.remarks
    for level in levels:
        if remark := sheet.levels[level].remarks:
            yield joined([level, remark], ": ")


AMOUNT_COLUMNS = (
    Text("Plant ID", "Anlagen-ID"),
    Text("Name", "Name"),
    Text("Level", "Netzebene"),
    Text("Method", "Verfahren"),
    Text("Energy [kWh]", "Jahresarbeit [kWh]"),
    Text("Power at the peak [kW]", "Leistung zur Höchstlast [kW]"),
    Text("Subtotal [€]", "Zwischensumme [€]"),
    Text("Net [€]", "Netto [€]"),
    Text("VAT [€]", "USt [€]"),
    Text("Gross [€]", "Brutto [€]"),
)


def amount_row(feeder: Feeder, amount: Amount) -> tuple[object, ...]:
    plant, power = feeder.plant, feeder.quantities.power_kw
    return (
        plant.id,
        plant.name,
        plant.level,
        amount.method.label,
        shortest(feeder.quantities.energy_kwh),
        None if power is None else shortest(power),
        amount.subtotal_eur,
        amount.net_eur,
        amount.vat_eur,
        amount.gross_eur,
    )
