"""A preview held its series in its own record, and every plant that could be offered for one."""

from collections.abc import Iterator
from typing import Any

from django.db import migrations

TARGETS_OFFERED = 3000


def previewed(apps: Any) -> Iterator[Any]:
    """One at a time: each can be many megabytes."""
    uploads = apps.get_model("calculations", "Upload").objects.filter(preview__isnull=False).only("preview")
    for key in list(uploads.values_list("pk", flat=True)):
        yield uploads.get(pk=key)


def split(apps: Any, schema_editor: Any) -> None:
    model = apps.get_model("calculations", "PreviewRow")
    for upload in previewed(apps):
        if (rows := upload.preview.pop("series", None)) is not None:
            model.objects.bulk_create((model(upload=upload, data=row) for row in rows), 500)
            upload.preview |= {
                "series_count": len(rows),
                "unassigned": sum(not row["target"] for row in rows),
                "targets": upload.preview.get("targets", [])[:TARGETS_OFFERED],
            }
            upload.save(update_fields=["preview"])


def join(apps: Any, schema_editor: Any) -> None:
    for upload in previewed(apps):
        if upload.preview.pop("series_count", None) is not None:
            del upload.preview["unassigned"]
            upload.preview["series"] = [row.data for row in upload.series.order_by("pk")]
            upload.save(update_fields=["preview"])
            upload.series.all().delete()


class Migration(migrations.Migration):
    dependencies = [("calculations", "0009_preview_rows")]
    operations = [migrations.RunPython(split, join)]
