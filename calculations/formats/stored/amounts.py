"""A plant's amount as the site stores it. Opening one consults neither the engine's rules nor its texts.

Few amounts are ever read, so the steps are spelt out only when an amount is opened. There are two forms:

- A whole amount has its wording, with a hole for each number, and the numbers.
- A short amount has only the plant's quantities and cents. For the rest it names a sample: the whole amount of one kWh
  and one kW of its tariff, which the calculation stores once.
"""

import ast
import hashlib
import json
import operator
import struct
import zlib
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from calculations.engine.basics.exact import Number, quotient, shortest
from calculations.engine.basics.terms import Figure, Step, Symbol
from calculations.engine.basics.texts import LANGUAGES, Text, spell_number
from calculations.engine.claims import Rule
from calculations.engine.metering.feeders import Feeder
from calculations.engine.plants import Plant
from calculations.engine.settlement import Amount
from calculations.engine.tariffs import Cents, Kind, Tariff
from calculations.formats.stored.codecs import unpack_data
from calculations.formats.stored.json_data import to_data

Data = dict[str, Any]
Stored = str | tuple[int, int]
"""A decimal with its digits, or a fraction's numerator and denominator."""
Shape = tuple[Symbol, str, tuple[Symbol, ...], int | None, str | None, Text | None]
"""A step without its numbers: what it finds, its formula with numbered holes, their symbols, places, source, note."""

Samples = Callable[[str], bytes]
"""Fetches a sample by its digest."""

WHOLE, SHORT = 2, 3
"""The versions, which stand in the first byte."""
_HEAD = struct.Struct("<BI")
_DIGEST_END = 17
_OPERATIONS: dict[type, Callable[[Fraction, Fraction], Fraction]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: quotient,
}
_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class Packer:
    """Packs one calculation's amounts. `samples` gathers what the short ones refer to, by digest."""

    def __init__(self) -> None:
        self.samples: dict[str, bytes] = {}
        self._tariffs: dict[Tariff, tuple[bytes, list[Data]]] = {}
        self._heads: dict[Kind, bytes] = {}

    def short(self, feeder: Feeder, kind: Kind, cents: Cents) -> bytes:
        """Version, the sample's digest, a line of JSON with the kind's reasons, and one with the plant's numbers."""
        if kind not in self._heads:
            self._heads[kind] = self._head(feeder, kind)
        energy, power = feeder.quantities.energy_kwh, feeder.quantities.power_kw
        quantities = (_stored(energy), None if power is None else _stored(power))
        own = (feeder.plant.name, feeder.substitute_at_peak, *quantities, *cents[:4])
        return self._heads[kind] + _json(own).encode()

    def _head(self, feeder: Feeder, kind: Kind) -> bytes:
        """What a kind's short amounts start with. A reason that the sample gives too is left out."""
        sample = kind.tariff.sample
        if kind.tariff not in self._tariffs:
            nameless = Feeder(Plant(id="", level=feeder.plant.level), sample.method, sample.quantities)
            packed = pack_amount(nameless, sample)
            digest = hashlib.sha256(packed).digest()[: _DIGEST_END - 1]
            self.samples[digest.hex()] = packed
            self._tariffs[kind.tariff] = digest, [to_data(cut.share.reason) for cut in sample.cuts]
        digest, usual = self._tariffs[kind.tariff]
        reasons = (to_data(share.reason) for share in kind.shares)
        unusual = [None if reason == same else reason for reason, same in zip(reasons, usual, strict=True)]
        return bytes([SHORT]) + digest + _json(unusual).encode() + b"\n"


def pack_amount(feeder: Feeder, amount: Amount) -> bytes:
    """A whole amount: version and the wording's length, then the wording and the numbers, each as zlib over JSON."""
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
    return _HEAD.pack(WHOLE, len(wording)) + wording + zlib.compress(_json(own).encode(), 1, wbits=10)


def _stored(number: Number) -> Stored:
    return f"{number:f}" if isinstance(number, Decimal) else number.as_integer_ratio()


def _split(step: Step) -> tuple[Shape, list[Stored]]:
    """A step's shape, and its numbers: the result, the result before rounding, and the figures."""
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


def _number(stored: Any) -> Decimal | Fraction:
    return Decimal(stored) if isinstance(stored, str) else Fraction(*stored)


def _eur(cents: int) -> str:
    return f"{Decimal(f'{cents}E-2'):f}"


def _open_whole(packed: bytes) -> tuple[Data, Data]:
    """The wording and the numbers."""
    end = _HEAD.size + _HEAD.unpack_from(packed)[1]
    return json.loads(zlib.decompress(packed[_HEAD.size : end])), json.loads(zlib.decompress(packed[end:]))


def _open_short(packed: bytes, samples: Samples, with_steps: bool) -> tuple[Data, Data]:
    """The wording and the numbers that the amount would have if it were whole."""
    wording, sample = _open_whole(samples(packed[1:_DIGEST_END].hex()))
    reasons, numbers = map(json.loads, packed[_DIGEST_END:].split(b"\n"))
    name, substitute, energy, power, lines, withheld, net, vat = numbers
    for cut, reason in zip(wording["cuts"], reasons, strict=True):
        cut["reason"] = reason or cut["reason"]
    totals = {"subtotal": _eur(sum(lines)), "net": _eur(net), "vat": _eur(vat), "gross": _eur(net + vat)}
    own = sample | {
        "name": name,
        "substitute_at_peak": substitute,
        "energy_kwh": f"{shortest(_number(energy)):f}",
        "power_kw": power and f"{shortest(_number(power)):f}",
        "lines": [_eur(line) for line in lines],
        "cuts": [(claim, _eur(cents)) for (claim, _), cents in zip(sample["cuts"], withheld, strict=True)],
        **{f"{key}_eur": eur for key, eur in totals.items()},
    }
    if with_steps:
        results = totals | {line["kind"]: eur for line, eur in zip(wording["lines"], own["lines"], strict=True)}
        known = {"energy_kwh": energy, "power_kw": power if power and _number(power) else (0, 1)}
        own["steps"] = list(_own_steps(wording["steps"], sample["steps"], known, results))
    return wording, own


def _own_steps(shapes: list[Any], sample: list[Any], known: Data, results: Data) -> Iterator[list[Stored]]:
    """The sample's steps with the plant's quantities (`known`) and its `results` in place, both by symbol."""
    for ((key, *_), formula, symbols, *_), numbers in zip(shapes, sample, strict=True):
        if key in results:
            figures = [known.get(symbol[0], number) for symbol, number in zip(symbols, numbers[2:], strict=True)]
            tree = ast.parse(formula.replace("·", "*").replace("−", "-"), mode="eval").body
            known[key] = results[key]
            numbers = [results[key], _stored(_evaluate(tree, figures)), *figures]
        yield numbers


def _evaluate(formula: Any, figures: Sequence[Stored]) -> Fraction:
    """The exact value of a stored formula. To Python's parser, a hole such as `{0}` is a set."""
    match formula:
        case ast.BinOp(left, sign, right):
            return _OPERATIONS[type(sign)](_evaluate(left, figures), _evaluate(right, figures))
        case ast.Set([ast.Constant(int(hole))]):
            return Fraction(_number(figures[hole]))
    return Fraction(formula.value)


def unpack_amount(packed: bytes, samples: Samples, *, with_steps: bool = True) -> Data:
    """The amount as `results.feeder_data` gave it on the day that it was stored. Version 1 was that data itself."""
    if packed[0] not in (WHOLE, SHORT):
        return {key: value for key, value in unpack_data(packed).items() if with_steps or key != "steps"}
    wording, own = _open_whole(packed) if packed[0] == WHOLE else _open_short(packed, samples, with_steps)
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
    result, unrounded, *numbers = map(_number, stored)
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
