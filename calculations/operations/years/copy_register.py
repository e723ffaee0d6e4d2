"""Starts a year's register from the one before. The database copies the rows; only what differs passes through here."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import JSONField
from django.db.models.expressions import RawSQL

from calculations.models import RegisterEntry, SettlementYear, SheetVersion
from calculations.models.calculations import WITHOUT_STEPS
from calculations.models.plants import OwnerChange
from calculations.operations.audit_log import QUANTITIES
from calculations.operations.jobs.bulk import note_growth
from calculations.operations.jobs.running import BATCH, batches

PLANTS_AT_ONCE = 5000


class Estimates(NamedTuple):
    calculation: int
    """The key of the calculation that the estimates come from."""
    batches: Iterable[str]
    """JSON objects that have the quantities under their plants' keys."""


_SQL = {
    "sqlite": {
        "patched": "json_patch(data, {})",
        "closed": "json_extract(data, '$.closed')",
        "members": "json_each(%(patch)s)",
    },
    "postgresql": {
        "patched": "jsonb_strip_nulls(data || {}::jsonb)",
        "closed": "data ->> 'closed'",
        "members": "jsonb_each(%(patch)s::jsonb)",
    },
}
"""`patched` is a row's `data` with an object laid over it, in which a null takes a fact out."""


@contextmanager
def estimates_from(final: SheetVersion) -> Iterator[Estimates]:
    """A final version's quantities. They are unpacked into a file first, before a transaction takes SQLite's lock."""
    amounts = final.calculation.amounts.order_by("plant_id").values_list("plant_id", WITHOUT_STEPS)
    with TemporaryFile("w+") as file:
        quantities = ((plant, _quantities(brief)) for plant, brief in amounts.iterator(BATCH))
        for batch in batches(quantities, PLANTS_AT_ONCE):
            print(json.dumps(dict(batch)), file=file)
        file.seek(0)
        yield Estimates(final.calculation_id, file)


def _quantities(amount: dict[str, Any]) -> dict[str, str]:
    return dict(zip(QUANTITIES, (amount["energy_kwh"], amount["power_kw"] or "0"), strict=True))


def copy_register(last: SettlementYear, year: SettlementYear, estimates: Estimates | None) -> None:
    """Copy the plants that have not closed. Their quantities are left out, or replaced by the estimates."""
    sql = _SQL[connection.vendor]
    insert = (
        "INSERT INTO calculations_registerentry (year_id, plant_id, name, level, estimated, data) "
        "SELECT %(year)s, plant_id, name, level, %(estimated)s,"
    )
    running = f"year_id = %(last)s AND COALESCE({sql['closed']}, '9999') >= %(number)s"
    values: dict[str, Any] = {
        "year": year.pk,
        "number": str(year.year),
        "last": last.pk,
        "estimated": estimates is not None,
    }
    copied = 0
    with connection.cursor() as cursor:
        for patches in estimates.batches if estimates else ():
            cursor.execute(
                f"{insert} {sql['patched'].format('patch.value')} "
                f"FROM {sql['members']} AS patch CROSS JOIN calculations_registerentry "
                f"WHERE plant_id = CAST(patch.key AS bigint) AND {running}",
                values | {"patch": patches},
            )
            copied += cursor.rowcount
        nothing = json.dumps(dict.fromkeys(QUANTITIES, "0" if estimates else None))
        cursor.execute(  # the plants without an estimate
            f"{insert} {sql['patched'].format('%(patch)s')} FROM calculations_registerentry AS earlier "
            "WHERE NOT EXISTS "
            "(SELECT 1 FROM calculations_plantamount WHERE calculation_id = %(known)s AND plant_id = earlier.plant_id) "
            f"AND {running} ORDER BY plant_id",
            values | {"patch": nothing, "known": estimates and estimates.calculation},
        )
        copied += cursor.rowcount
    note_growth(RegisterEntry, copied)
    _hand_over(last, year)


def _hand_over(last: SettlementYear, year: SettlementYear) -> None:
    """A plant that was sold meanwhile has its latest owner's VAT status."""
    sold = OwnerChange.objects.filter(plant__operator=year.operator, first_day__year__range=(last.year + 1, year.year))
    latest = dict(sold.order_by("first_day").values_list("plant", "small_business"))
    patched = _SQL[connection.vendor]["patched"].format("%s")
    for status in (False, True):
        data = RawSQL(patched, [json.dumps({"small_business": status})], JSONField())
        for plants in batches(plant for plant, small in latest.items() if small == status):
            year.entries.filter(plant__in=plants).update(data=data)
