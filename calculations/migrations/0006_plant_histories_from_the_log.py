"""Log entries from before plants had a history name their plant only in their words."""

import re
from collections import defaultdict
from typing import Any

from django.db import migrations

SUMMARIES = {
    "plant.saved": r"(?:Edited|Added) the plant (.+)\.",
    "plant.removed": r"Removed the plant (.+)\.",
    "access.granted": r"Gave \S+ access to the plant (.+), from [0-9 to]+\.",
    "access.revoked": r"Took the access to the plant (.+) from \S+\.",
}


def rows_by_plant(entry: Any) -> dict[str, Any]:
    """By the plants' IDs. An upload's rows begin with “ID: ”."""
    if entry.action in SUMMARIES:
        found = re.fullmatch(SUMMARIES[entry.action], entry.summary["en"], re.DOTALL)
        return {found[1]: None} if found else {}
    rows = defaultdict(list)
    for what, before, after in entry.changes:
        if code := what["en"].rpartition(": ")[0]:
            rows[code].append([{key: text.removeprefix(f"{code}: ") for key, text in what.items()}, before, after])
    return rows


def link(apps: Any, schema_editor: Any) -> None:
    entries, plants, events = (apps.get_model("calculations", name) for name in ("LogEntry", "Plant", "PlantEvent"))
    told = entries.objects.filter(action__in=[*SUMMARIES, "upload.confirmed"])
    for key in list(told.exclude(pk__in=events.objects.values("entry")).values_list("pk", flat=True)):
        entry = entries.objects.get(pk=key)
        rows = rows_by_plant(entry)
        events.objects.bulk_create(
            events(entry=entry, plant=plant, changes=rows[plant.code])
            for plant in plants.objects.filter(operator=entry.operator_id, code__in=list(rows))
        )


class Migration(migrations.Migration):
    dependencies = [("calculations", "0005_large_sites")]
    operations = [migrations.RunPython(link, migrations.RunPython.noop)]
