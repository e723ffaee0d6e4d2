"""Starts a year's register from the one before. The database copies the rows; only what differs passes through here."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from tempfile import TemporaryFile
from typing import Any

from django.db import connection
from django.db.models import F, JSONField, QuerySet, TextField, Value
from django.db.models.expressions import RawSQL
from django.db.models.fields.json import KT
from django.db.models.functions import Coalesce

from calculations.formats.jsondata import to_data
from calculations.models import RegisterEntry, SettlementYear, SheetVersion
from calculations.models.plants import OwnerChange
from calculations.operations.bulk import copy_rows, note_growth
from calculations.operations.jobs import BATCH
from calculations.operations.log import QUANTITIES, Row

# A row's `data` with the patch that the parameter holds under its plant's key. A null takes a fact out.
_PATCHED = {
    "sqlite": """json_patch(data, json_extract(%s, '$."' || plant_id || '"'))""",
    "postgresql": "jsonb_strip_nulls(data || (%s::jsonb -> plant_id::text))",
}


Estimates = Iterator[tuple[int, Row]]
"""Plants' keys, ascending, each with its quantities."""


@contextmanager
def estimates_from(final: SheetVersion) -> Iterator[Estimates]:
    """Unpacked into a file at once, so that the slow part is over before a transaction takes SQLite's one lock."""
    amounts: QuerySet[Any] = final.calculation.amounts.order_by("plant_id").brief()
    with TemporaryFile("w+") as file:
        for plant, brief in amounts.values_list("plant_id", "brief").iterator(BATCH):
            values = to_data([Decimal(brief["energy_kwh"]), Decimal(brief["power_kw"] or 0)])
            print(plant, *values, file=file)
        file.seek(0)
        yield ((int(key), dict(zip(QUANTITIES, values, strict=True))) for key, *values in map(str.split, file))


def copy_register(last: SettlementYear, year: SettlementYear, estimates: Estimates | None) -> None:
    """Without the plants that have closed, and with no quantities but the estimates."""
    ahead = next(estimates, None) if estimates else None
    sold = OwnerChange.objects.filter(plant__operator=year.operator, year__gt=last.year, year__lte=year.year)
    new_owners = {
        key: {"small_business": small} for key, small in sold.order_by("year").values_list("plant", "small_business")
    }
    nothing = dict.fromkeys(QUANTITIES, "0" if estimates else None)
    running = last.entries.alias(closed=Coalesce(KT("data__closed"), Value("9999"), output_field=TextField()))
    same = {
        "year": Value(year.pk),
        "expected": Value(estimates is not None),
        "plant": F("plant"),
        "name": F("name"),
        "level": F("level"),
    }
    keys, after, copied = last.entries.order_by("plant_id").values_list("plant_id", flat=True), 0, 0
    while batch := list(keys.filter(plant_id__gt=after)[:BATCH]):
        span, after = (batch[0], batch[-1]), batch[-1]
        known = {}
        while estimates and ahead and ahead[0] <= after:
            known[ahead[0]] = ahead[1]
            ahead = next(estimates, None)
        patches = {key: known.get(key, nothing) | new_owners.get(key, {}) for key in batch}
        data = RawSQL(_PATCHED[connection.vendor], [json.dumps(patches)], JSONField())
        rows = running.filter(plant__id__range=span, closed__gte=str(year.year))
        copied += copy_rows(rows, RegisterEntry, {**same, "data": data})
    note_growth(RegisterEntry, copied)
