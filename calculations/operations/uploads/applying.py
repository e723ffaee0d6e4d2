"""Register rows and series wait beside an upload, and the database itself moves them into the year, all at once."""

from collections.abc import Iterable

from django.db.models import F, OuterRef, Subquery, Value

from calculations.formats.stored.codecs import pack_data
from calculations.models import LogEntry, Meter, Plant, RegisterEntry, SettlementYear, Upload, Way, YearMeter
from calculations.models.log import PlantEvent
from calculations.models.uploads import StagedEntry
from calculations.operations.audit_log import ESTIMATES, Row, changes_data, row_changes
from calculations.operations.jobs.bulk import NewRows, copy_rows, note_growth
from calculations.operations.jobs.running import batches, writing
from calculations.operations.years.editing import record_closing

ROWS_AT_ONCE = 2000
_ADDED = pack_data(row_changes(None, {"id": ""}))
"""The history entry of a new plant. It is the same for all of them, so it is packed once."""


def stage_rows(upload: Upload, rows: Iterable[tuple[str, Row | None, Row | None, bool]]) -> int:
    """Store changed register rows beside the upload: each plant's ID, old row, new row and whether it is estimated."""
    count = 0
    for batch in batches((_staged(upload, *row) for row in rows), ROWS_AT_ONCE):
        prepared = NewRows(StagedEntry, batch)
        with writing(upload):
            prepared.insert()
        count += len(batch)
    note_growth(StagedEntry, count)
    return count


def _staged(upload: Upload, code: str, old: Row | None, new: Row | None, estimated: bool) -> Row:
    row = {"name": new["name"] if new else "", "level": new["level"] if new else "", "data": new}
    changes = _ADDED if old is None else row_changes(old, new) or None
    if old == new:  # the row is staged because its estimates turned out true
        changes = changes_data([(ESTIMATES, not estimated, estimated)])
    return {"upload_id": upload.pk, "code": code, "estimated": estimated, "changes": changes, **row}


def apply(upload: Upload, year: SettlementYear, logged: LogEntry) -> None:
    before = year.input.levels if year.toml else None
    year.toml = upload.staged["toml"]
    if upload.preview["whole"] or year.input.levels != before:
        year.way, year.estimated_factors = Way.of(year.input), False
    if upload.staged.get("closes"):
        record_closing(year, logged.user, Way(year.way))

    rows, kept = upload.entries.order_by("pk"), upload.entries.filter(data__isnull=False).order_by("pk")
    plant = Subquery(Plant.objects.filter(operator=year.operator_id, code=OuterRef("code")).values("pk"))
    copy_rows(kept, Plant, {"operator": Value(year.operator_id), "code": F("code")}, unique=["operator", "code"])
    year.entries.filter(plant__in=rows.filter(data__isnull=True).values(key=plant)).delete()
    facts = {name: F(name) for name in ("name", "level", "data", "estimated")}
    copy_rows(kept, RegisterEntry, {"year": Value(year.pk), "plant": plant, **facts}, unique=["year", "plant"])
    events = {"entry": Value(logged.pk), "plant": plant, "changes": F("changes")}
    copy_rows(rows.filter(changes__isnull=False), PlantEvent, events)

    if upload.preview["whole"]:
        year.meters.all().delete()
    meters = {"year": Value(year.pk), **{name: F(name) for name in Meter.COPIED}}
    copy_rows(upload.meters.order_by("pk"), YearMeter, meters, unique=["year", "subject", "flow", "name"])
