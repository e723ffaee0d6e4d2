"""Tells whether a calculation only repeats a published one, as it does after a change that was undone.

A plant's ID names the plant and has no part in its amount, so a changed ID counts as no change.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from calculations.engine.metering.targets import PlantFlow, Target
from calculations.engine.years import YearInput
from calculations.formats.stored.codecs import plant_from_data
from calculations.models import Calculation, SeriesData
from calculations.operations.jobs.running import BATCH


def with_ids(given: YearInput, new_ids: Mapping[str, str]) -> YearInput:
    """The year's settings, with each plant that `new_ids` lists under its new ID."""
    return replace(
        given,
        substitutes={_renamed(target, new_ids): how for target, how in given.substitutes.items()},
        formulas={
            flow: {_renamed(target, new_ids): factor for target, factor in formula.items()}
            for flow, formula in given.formulas.items()
        },
        shapes={source: _renamed(target, new_ids) for source, target in given.shapes.items()},
    )


def _renamed(target: Target, new_ids: Mapping[str, str]) -> Target:
    return PlantFlow(new_ids.get(target.plant, target.plant)) if isinstance(target, PlantFlow) else target


def repeats(new: Calculation, old: Calculation) -> bool:
    """Whether both have the same settings, register, series and result. The quickest comparisons come first."""
    if any(getattr(new, name) != getattr(old, name) for name in ("plant_count", "net_eur", "estimated", "sheet")):
        return False
    new_ids: dict[str, str] = {}
    columns = ("data", "plant", "method", "gross_eur")
    rows = (each.amounts.order_by("plant_id").values_list(*columns).iterator(BATCH) for each in (old, new))
    for (was, *old_result), (now, *new_result) in zip(*rows, strict=False):
        if old_result != new_result:
            return False
        if was != now:
            if replace(plant_from_data(was), id=now["id"]) != plant_from_data(now):
                return False
            new_ids[was["id"]] = now["id"]
    return with_ids(old.input, new_ids) == new.input and _same_series(_series_keys(old, new_ids), _series_keys(new, {}))


def _series_keys(calculation: Calculation, new_ids: Mapping[str, str]) -> dict[Target, set[int]]:
    keys = defaultdict(set)
    for meter in calculation.meters.defer("summary").iterator(BATCH):
        keys[_renamed(meter.target, new_ids)].add(meter.series_id)
    return keys


def _same_series(old: Mapping[Target, set[int]], new: Mapping[Target, set[int]]) -> bool:
    """A series that was uploaded again has another key, so the values decide."""

    def values(keys: set[int]) -> list[bytes]:
        return sorted(map(bytes, SeriesData.objects.filter(pk__in=keys).values_list("packed", flat=True)))

    return old.keys() == new.keys() and all(
        old[target] == keys or values(old[target]) == values(keys) for target, keys in new.items()
    )
