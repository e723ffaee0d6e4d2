"""The public derivation of the factors, without any figure from which a single plant's data could be read."""

from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from enum import Enum, auto

from calculations.engine.basics.exact import round_half_up
from calculations.engine.basics.symbols import AP, CREDIT_P, HOURS, KEY_FIGURES, LOSS, LP, P_ACTUAL, W_ACTUAL, W_METERED
from calculations.engine.basics.texts import Text, joined
from calculations.engine.levels import Level, top_down
from calculations.engine.plants import Method
from calculations.formats.documents import blocks
from calculations.formats.documents.blocks import Data, level_name, paragraph
from calculations.formats.stored.json_data import to_data

SMALLEST_PUBLIC_GROUP = 3
"""From a sum over one plant, anyone reads its data; from a sum over two, each reads the other's."""

_SUMS = {P_ACTUAL.key, W_ACTUAL.key, W_METERED.key}


class _Shown(Enum):
    ALL = auto()
    WITHOUT_SUMS = auto()
    """The level's totals, but not the sums over the plants of one method."""
    NOTHING = auto()


def _few(*counts: int) -> bool:
    return any(0 < count < SMALLEST_PUBLIC_GROUP for count in counts)


def _shown(data: Data, below: _Shown | None) -> _Shown:
    """What is withheld must not follow from the rest: as a difference, or by solving a printed figure's formula."""
    counts: Counter[str] = Counter(data["feeders"])
    actual, smoothed, unmetered = (counts[method] for method in (Method.ACTUAL, Method.SMOOTHED, Method.UNMETERED))
    # Two printed back-feed prices and the credit give the metered energy, and the inflow then gives the unmetered.
    solvable = any(
        W_METERED.key in values and values.get(CREDIT_P.key)
        for values in ({each["key"]: Decimal(each["value"]) for each in step["values"]} for step in data["steps"])
    )
    # Without plants of its own, a sum here is the back-feed from below, which unlocks that level's printed prices.
    guards_below = below is _Shown.NOTHING
    if _few(counts.total(), actual + smoothed) or (solvable and _few(unmetered)):
        return _Shown.NOTHING
    if guards_below and (not counts or (solvable and not actual + smoothed)):
        return _Shown.NOTHING
    if _few(actual, smoothed, unmetered) or (guards_below and not actual):
        return _Shown.WITHOUT_SUMS
    return _Shown.ALL


def _without_sums(step: Data) -> Data:
    if any(value["key"] in _SUMS for value in step["values"]):
        return step | {"worked": None, "values": [], "unrounded": None}
    return step


def _legible(step: Data) -> Data:
    """An unrounded result with few decimals, and an ellipsis for the rest. The next step shows all that it uses."""
    if step["places"] is not None:
        return step
    value = Decimal(step["value"])
    shown = round_half_up(value, 2 if step["unit"] == "€" else 3)
    rest = "" if shown == value and "exact" not in step else "…"
    result = joined([shown, f"{rest}\N{NO-BREAK SPACE}{step['unit']}"], "")
    return step | {"result": to_data(result)}


def public_derivation(levels: Mapping[str, Data]) -> Iterator[Data | None]:
    """`levels` is what `results.levels_data` gives. Typed factors have no derivation."""
    derived = {Level(level): data for level, data in levels.items() if "steps" in data}
    shown: dict[Level | None, _Shown] = {}
    for level in reversed(top_down(derived)):
        shown[level] = _shown(derived[level], shown.get(level.below))
    public = {level: derived[level] for level in top_down(derived) if shown[level] is not _Shown.NOTHING}
    if reduced := [level for level in top_down(derived) if shown[level] is not _Shown.ALL]:
        yield paragraph(
            Text(
                "For {levels}, we leave out figures from which the data of single plants could be worked out.",
                "Für {levels} lassen wir Werte weg, aus denen sich Daten einzelner Anlagen errechnen ließen.",
                levels=joined(reduced),
            )
        )
    if not public:
        return
    rows = (
        [level, *(Decimal(value) if (value := data["balance"].get(each.key)) else None for each in KEY_FIGURES)]
        for level, data in public.items()
    )
    yield blocks.table(Text("Key figures", "Kennzahlen"), [Text("Level", "Ebene"), *KEY_FIGURES], rows)
    for level, data in public.items():
        steps = data["steps"] if shown[level] is _Shown.ALL else map(_without_sums, data["steps"])
        yield blocks.steps(level_name(level), map(_legible, steps), folded=True)
    every_step = (step for data in public.values() for step in data["steps"])
    if others := blocks.inputs_of(every_step, besides=(*KEY_FIGURES, LP, AP, LOSS, HOURS)):
        yield blocks.heading(Text("Further symbols", "Weitere Formelzeichen"))
        yield blocks.legend(others)
