"""Keeps a confirmed upload's answers for the next file."""

from typing import Any

from calculations.models import Remembered, Upload


def remember(upload: Upload) -> None:
    if upload.answers:
        series = list(upload.series_rows())
        _remember_layouts(upload, series)
        _remember_names(upload, series)


def _remember_layouts(upload: Upload, series: list[dict[str, Any]]) -> None:
    """A unit corrected series by series counts for the layout if all its series agree. Else it is asked again."""
    corrected = upload.answers.get("units", {})
    for layout in upload.preview["layouts"]:
        answers = upload.answers.get("layouts", {}).get(layout["layout"], {})
        rows = [row for row in series if row["file"] in layout["files"]]
        unit_corrected = any(row["key"] in corrected for row in rows)
        if answers or unit_corrected:
            known, _ = upload.operator.remembered.get_or_create(
                kind=Remembered.Kind.LAYOUT, key=layout["layout"], defaults={"value": {}}
            )
            known.value |= answers
            if unit_corrected:
                known.value.pop("unit", None)
                if len(units := {row["unit"] for row in rows}) == 1:
                    known.value["unit"] = units.pop()
            known.save()


def _remember_names(upload: Upload, series: list[dict[str, Any]]) -> None:
    """A name such as "Wert" is never remembered: the next file's "Wert" is another plant's."""
    memory = upload.operator.remembered
    for row in series:
        if row["key"] in upload.answers.get("targets", {}) and (name := row["known_as"]):
            memory.filter(kind=Remembered.Kind.NAME, key=name[:300]).delete()
            if row["target"]:
                memory.create(kind=Remembered.Kind.NAME, key=name[:300], value=row["target"])
