"""Uploads: the originals, what was read from them, and the answers to remember."""

from pathlib import PurePosixPath
from typing import IO, Any
from uuid import uuid4

from django.db import models

from calculations.formats.sources import Source
from calculations.models.fields import PackedField
from calculations.models.jobs import Job
from calculations.models.series import Meter
from vne_site.accounts.models import Operator, User


class Upload(Job):
    """Files that count together or not at all. Until `confirmed`, nothing of them is part of a year."""

    operator = models.ForeignKey(Operator, models.PROTECT, related_name="uploads")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    title = models.CharField(max_length=300)
    year = models.PositiveSmallIntegerField(null=True)
    answers = models.JSONField(default=dict)
    """`layouts` {layout: {key: answer}}, `units` and `targets` {series key: answer}, and `skipped` files."""
    preview = PackedField(null=True)
    """Everything that the preview shows, except the rows in `series`."""
    staged = PackedField(null=True)
    """The settings that confirming will store, beside `entries` and `meters`. None if it cannot be confirmed."""
    confirmed = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.title

    def series_rows(self) -> "models.QuerySet[PreviewRow, dict[str, Any]]":
        return self.series.order_by("pk").values_list("data", flat=True)


class PreviewRow(models.Model):
    """What a preview says of one series. There can be thousands, and a page reads only its own."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="series")
    data = PackedField()

    def __str__(self) -> str:
        return str(self.data["name"])


def _stored_name(file: "UploadedFile", name: str) -> str:
    return str(PurePosixPath(str(file.upload.operator_id), uuid4().hex))


class UploadedFile(models.Model):
    upload = models.ForeignKey(Upload, models.CASCADE, related_name="files")
    name = models.CharField(max_length=300)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64, db_index=True)
    content = models.FileField(upload_to=_stored_name)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    def open(self) -> IO[bytes]:
        stream: IO[bytes] = self.content.storage.open(str(self.content.name), "rb").file
        return stream

    @property
    def source(self) -> Source:
        return Source(self.name, self.size, self.open)


class StagedMeter(Meter):
    upload = models.ForeignKey(Upload, models.CASCADE, related_name="meters")
    origin = PackedField(null=True)
    """What confirming will store as the `YearMeter`'s origin."""

    class Meta:
        indexes = [models.Index(fields=["upload", "subject"], name="staged_meter_by_subject")]


class StagedEntry(models.Model):
    """A register row as confirming will store it; without `data`, one that it will remove."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="entries")
    code = models.CharField(max_length=64)
    name = models.CharField(max_length=200, blank=True)
    level = models.CharField(max_length=6, blank=True)
    data = models.JSONField(null=True)
    estimated = models.BooleanField(default=False)
    changes = PackedField(null=True)
    """What the plant's history will say, if anything."""

    def __str__(self) -> str:
        return self.code


class Remembered(models.Model):
    """What an operator's clerks confirmed before: a layout's answers, or whose a named series is."""

    class Kind(models.TextChoices):
        LAYOUT = "layout"
        NAME = "name"

    operator = models.ForeignKey(Operator, models.CASCADE, related_name="remembered")
    kind = models.CharField(max_length=6, choices=Kind)
    key = models.CharField(max_length=300)
    value = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["operator", "kind", "key"], name="one_memory_a_key")]

    def __str__(self) -> str:
        return self.key
