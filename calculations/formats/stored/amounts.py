"""A plant's amount as the site stores it: its wording, which thousands of plants share, and its own numbers.

Spelling out each step in two languages costs three times as much as working it out, and few are ever read. So the
wording is packed once for all amounts that have it, and the numbers are put into it when an amount is opened. Each
stored amount is still whole in itself, and opening it consults neither the engine's rules nor its texts.
"""

import json
import struct
import zlib
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from calculations.engine.basics.exact import Number, shortest
from calculations.engine.basics.terms import Figure, Step, Symbol
from calculations.engine.basics.texts import LANGUAGES, Text, spell_number
from calculations.engine.claims import Rule
from calculations.engine.metering.feeders import Feeder
from calculations.engine.settlement import Amount
from calculations.formats.stored.json_data import to_data

Data = dict[str, Any]
Stored = str | tuple[int, int]
"""A decimal with its digits, or a fraction's numerator and denominator."""
Shape = tuple[Symbol, str, tuple[Symbol, ...], int | None, str | None, Text | None]
"""A step without its numbers: what it finds, its formula with numbered holes, their symbols, places, source, note."""

VERSION = 2
_HEAD = struct.Struct("<BI")
_json = json.JSONEncoder(separators=(",", ":")).encode


def pack_amount(feeder: Feeder, amount: Amount) -> bytes:
    """Version and the wording's length; then the wording and the numbers, each as zlib over JSON."""
    shapes, numbers = zip(*map(_split, amount.steps), strict=True)
    wording = _wording(
        tuple(line.step.symbol for line in amount.lines),
        tuple((cut.share.rule, cut.share.reason, cut.share.source) for cut in amount.cuts),
        shapes,
    )
    power = amount.quantities.power_kw
    own = {
        "name": feeder.plant.name,
        "level": feeder.plant.level.value,
        "substitute_at_peak": feeder.substitute_at_peak,
        "method": amount.method.value,
        "energy_kwh": f"{shortest(amount.quantities.energy_kwh):f}",
        "power_kw": None if power is None else f"{shortest(power):f}",
        "lines": [f"{line.amount_eur:f}" for line in amount.lines],
        "subtotal_eur": f"{amount.subtotal_eur:f}",
        "cuts": [(str(cut.claim), f"{cut.withheld_eur:f}") for cut in amount.cuts],
        "claim": str(amount.claim),
        "net_eur": f"{amount.net_eur:f}",
        "vat_percent": amount.vat_percent,
        "vat_eur": f"{amount.vat_eur:f}",
        "gross_eur": f"{amount.gross_eur:f}",
        "steps": numbers,
    }
    return _HEAD.pack(VERSION, len(wording)) + wording + zlib.compress(_json(own).encode(), 1, wbits=10)


def _stored(number: Number) -> Stored:
    return f"{number:f}" if isinstance(number, Decimal) else number.as_integer_ratio()


def _split(step: Step) -> tuple[Shape, list[Stored]]:
    """The numbers are the result, the result before rounding, and the figures."""
    holes: dict[Figure, int] = {}
    formula = step.term.write(lambda figure: f"{{{holes.setdefault(figure, len(holes))}}}")
    shape = (step.symbol, formula, tuple([figure.symbol for figure in holes]), step.places, step.source, step.note)
    result = step.term.value if step.places is None else step.rounded
    return shape, [_stored(result), _stored(step.term.value), *[_stored(figure.number) for figure in holes]]


@lru_cache(maxsize=16384)
def _wording(lines: tuple[Symbol, ...], cuts: tuple[tuple[Rule, Text, str], ...], shapes: tuple[Shape, ...]) -> bytes:
    def named(symbol: Symbol) -> list[object]:
        return [symbol.key, symbol.sign, symbol.label, symbol.unit]

    wording = {
        "lines": [{"kind": symbol.key, "label": symbol.label} for symbol in lines],
        "cuts": [{"rule": rule, "label": rule.label, "reason": why, "source": source} for rule, why, source in cuts],
        "steps": [
            [named(symbol), formula, [named(each) for each in figures], *rest]
            for symbol, formula, figures, *rest in shapes
        ],
    }
    return zlib.compress(_json(to_data(wording)).encode())


def unpack_numbers(packed: bytes) -> Data:
    """Its own numbers alone, as they are stored. `energy_kwh` and `power_kw` are as in `unpack_amount`."""
    return dict(json.loads(zlib.decompress(packed[_HEAD.size + _HEAD.unpack_from(packed)[1] :])))


def unpack_amount(packed: bytes, *, with_steps: bool = True) -> Data:
    """As `results.feeder_data` gave it on the day that it was stored."""
    end = _HEAD.size + _HEAD.unpack_from(packed)[1]
    wording, own = (json.loads(zlib.decompress(part)) for part in (packed[_HEAD.size : end], packed[end:]))
    data: Data = own | {
        "lines": [line | {"amount_eur": eur} for line, eur in zip(wording["lines"], own["lines"], strict=True)],
        "cuts": [
            cut | {"claim_left": claim, "withheld_eur": eur}
            for cut, (claim, eur) in zip(wording["cuts"], own["cuts"], strict=True)
        ],
    }
    numbers = data.pop("steps")
    if with_steps:
        data["steps"] = [_step(*each) for each in zip(wording["steps"], numbers, strict=True)]
    return data


def _step(shape: list[Any], stored: list[Any]) -> Data:
    symbol, formula, symbols, places, source, note = shape
    result, unrounded, *numbers = (Decimal(each) if isinstance(each, str) else Fraction(*each) for each in stored)
    figures = list(zip(symbols, numbers, strict=True))
    spelt = [_spelt(*figure) for figure in figures]
    return {
        **_figure(symbol, result),
        "formula": formula.format(*(sign for _, sign, _, _ in symbols)),
        "worked": {language: formula.format(*(each[language] for each in spelt)) for language in LANGUAGES},
        "values": [_figure(*figure) for figure in figures],
        "unrounded": None if unrounded == result else _spelt(symbol, unrounded),
        "places": places,
        "result": _spelt(symbol, result),
        "source": source,
        "note": note,
    }


def _figure(symbol: list[Any], number: Number) -> Data:
    key, sign, label, unit = symbol
    shown = number if isinstance(number, Decimal) else shortest(number)
    data = {"key": key, "sign": sign, "label": label, "value": f"{shown:f}", "unit": unit}
    return data if shown == number else data | {"exact": str(number)}


def _spelt(symbol: list[Any], number: Number) -> dict[str, str]:
    unit = symbol[-1] and f"\N{NO-BREAK SPACE}{symbol[-1]}"
    return {language: spell_number(number, language) + unit for language in LANGUAGES}
