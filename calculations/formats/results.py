"""The engine's results as data. Commands print this, the site stores and shows it, and neither computes."""

from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from calculations.engine.derivation import Derivation
from calculations.engine.exact import round_half_up, shortest
from calculations.engine.feeders import Feeder
from calculations.engine.levels import Level
from calculations.engine.schemes import SCHEMES
from calculations.engine.settlement import Amount
from calculations.engine.sheets import Sheet
from calculations.engine.steps import Figure, Step
from calculations.engine.symbols import KEY_FIGURES
from calculations.engine.texts import Text, joined
from calculations.formats.exports import to_csv
from calculations.formats.jsondata import to_data
from calculations.formats.sheet_files import level_values

Data = dict[str, Any]


def _figure(figure: Figure) -> Data:
    symbol = figure.symbol
    shown = figure.number if isinstance(figure.number, Decimal) else shortest(figure.value)
    data = {"key": symbol.key, "sign": symbol.sign, "label": symbol.label, "value": shown, "unit": symbol.unit}
    return data if shown == figure.value else data | {"exact": str(figure.value)}


def step_data(step: Step) -> Data:
    """`worked` is the formula with its values in place. `places` is the rounding, half up; null means none."""
    data: Data = to_data(
        {
            **_figure(step.result),
            "formula": step.term.formula,
            "worked": step.term,
            "values": [_figure(figure) for figure in step.term.figures],
            "unrounded": step.unrounded if step.unrounded.value != step.result.value else None,
            "places": step.places,
            "result": step.result,
            "source": step.source,
            "note": step.note,
        }
    )
    return data


def amount_data(amount: Amount) -> Data:
    power = amount.quantities.power_kw
    data: Data = to_data(
        {
            "method": amount.method,
            "energy_kwh": shortest(amount.quantities.energy_kwh),
            "power_kw": None if power is None else shortest(power),
            "lines": [
                {"kind": line.step.symbol.key, "label": line.step.symbol.label, "amount_eur": line.amount_eur}
                for line in amount.lines
            ],
            "subtotal_eur": amount.subtotal_eur,
            "cuts": [
                {
                    "rule": cut.share.rule,
                    "label": cut.share.rule.label,
                    "reason": cut.share.reason,
                    "source": cut.share.source,
                    "claim_left": str(cut.claim),
                    "withheld_eur": cut.withheld_eur,
                }
                for cut in amount.cuts
            ],
            "claim": str(amount.claim),
            "net_eur": amount.net_eur,
            "vat_percent": amount.vat_percent,
            "vat_eur": amount.vat_eur,
            "gross_eur": amount.gross_eur,
        }
    )
    return data | {"steps": [step_data(step) for step in amount.steps]}


def feeder_data(feeder: Feeder, amount: Amount) -> Data:
    plant = feeder.plant
    facts = {"name": plant.name, "level": plant.level.value, "substitute_at_peak": feeder.substitute_at_peak}
    return facts | amount_data(amount)


def level_data(derivation: Derivation, level: Level) -> Data:
    """Typed factors have a `sheet` alone."""
    printed = {key: value for key, value in level_values(derivation.sheet.levels[level]).items() if value is not None}
    data: Data = {"sheet": to_data(printed)}
    if derived := derivation.levels.get(level):
        figures = {symbol.key: getattr(derived.figures, symbol.key) for symbol in KEY_FIGURES}
        rounded = {key: round_half_up(value, 3) for key, value in figures.items() if value is not None}
        data["balance"] = to_data({"peak_start": derived.figures.peak_start, **rounded})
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


def amounts_csv(amounts: Iterable[tuple[Feeder, Amount]]) -> bytes:
    return to_csv(AMOUNT_COLUMNS, (amount_row(feeder, amount) for feeder, amount in amounts))
