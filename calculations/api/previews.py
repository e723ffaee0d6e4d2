"""An upload and its preview, as the API shows them."""

from collections.abc import Mapping
from typing import Any, Literal

from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from pydantic import BaseModel, Field

from calculations.api.common.paging import Next
from calculations.api.common.values import Exact, Finding, Moment, said
from calculations.models import Upload as Stored


class UploadHead(BaseModel):
    id: int
    title: str
    year: int | None
    state: Literal["running", "ready", "refused", "failed", "confirmed"] = Field(
        description="`ready` waits for answers or a decision. `refused` is a fault of the files, `failed` one of ours."
    )
    percent: int = Field(description="How far it is, while it is running.")
    created: Moment
    confirmed: Moment | None
    url: str


class UploadPage(BaseModel):
    items: list[UploadHead]
    next: Next


class Original(BaseModel):
    name: str
    size: int
    sha256: str


class Option(BaseModel):
    answer: str
    label: str


class Question(BaseModel):
    """It holds for all files of one layout. The layout `stored-values` asks about values that the year has already."""

    layout: str
    files: list[str]
    key: str
    prompt: str
    options: list[Option]
    answer: str | None = Field(description="Null while it is open.")
    reason: str | None = Field(description="Where the answer came from.")


class Change(BaseModel):
    plant: str | None = None
    what: str
    before: str | None
    after: str | None


class RegisterChanges(BaseModel):
    added: int
    changed: int
    removed: int
    unchanged: int
    incomplete: int
    changes: list[Change]
    cut: bool = Field(description="Only the first changes are listed.")


class Preview(BaseModel):
    findings: list[Finding]
    questions: list[Question]
    unreadable: list[str] = Field(description="Files that can be left out.")
    replaces: bool = Field(description="It is a whole year, and replaces the prices, plants and series of that year.")
    changes_nothing: bool
    settings: list[Change]
    plants: RegisterChanges | None
    series_count: int
    unassigned_count: int = Field(description="Series that belong to no plant or level, and would be left out.")


class Upload(UploadHead):
    confirmable: bool
    files: list[Original]
    preview: Preview | None = Field(description="Null while the files are being read.")


class Series(BaseModel):
    file: str
    name: str
    title: str = Field("", description="What the title above its column says it is.")
    direction: Literal["feed-in", "withdrawal"] | None = None
    channel: str = Field("", description="The channel of its OBIS code.")
    unit: str
    stamp: str | None = Field(description="Whether a time marks the `start` or the `end` of its quarter-hour.")
    target: str = Field(
        description="A plant's ID, a level's series such as `MS Bezug`, or a helper series; empty if it is left out."
    )
    helper: str = Field("", description="The target that keeps it as a helper series, for formulas.")
    effect: str
    first: str | None
    last: str | None
    missing: int
    substitutes: int
    energy_kwh: Exact
    peak_kw: Exact | None
    peak: str | None = Field(description="The quarter-hour of the highest value, in words, like `first` and `last`.")


class SeriesPage(BaseModel):
    items: list[Series]
    next: Next


def head_of(request: HttpRequest, upload: Stored) -> dict[str, Any]:
    return {
        "id": upload.pk,
        "title": upload.title,
        "year": upload.year,
        "state": "confirmed" if upload.confirmed else upload.state,
        "percent": upload.percent if upload.running else 100,
        "created": said(timezone.localtime(upload.created)),
        "confirmed": upload.confirmed and said(timezone.localtime(upload.confirmed)),
        "url": request.build_absolute_uri(reverse("api:upload", args=[upload.operator.slug, upload.pk])),
    }


def whole(request: HttpRequest, upload: Stored) -> Upload:
    waiting = upload.ready and not upload.confirmed
    return Upload(
        **head_of(request, upload),
        confirmable=waiting and Stored.objects.filter(pk=upload.pk, staged__isnull=False).exists(),
        files=[Original(name=file.name, size=file.size, sha256=file.sha256) for file in upload.files.all()],
        preview=_preview(upload.preview) if upload.preview and not upload.running else None,
    )


def questions_of(preview: Mapping[str, Any]) -> list[Question]:
    return [
        Question(
            layout=layout["layout"],
            files=layout["files"],
            **question | {"options": [Option(answer=answer, label=label) for answer, label in question["options"]]},
        )
        for layout in said(preview.get("layouts", []))
        for question in layout["questions"]
    ]


def _preview(stored: Mapping[str, Any]) -> Preview:
    register = said(stored.get("register"))
    return Preview(
        findings=said(stored["findings"]),
        questions=questions_of(stored),
        unreadable=stored.get("unreadable", []),
        replaces=stored.get("replaces", False),
        changes_nothing=stored.get("changes_nothing", False),
        settings=[Change(what=what, before=old, after=new) for what, old, new in said(stored.get("settings", []))],
        plants=RegisterChanges(
            **register,
            changes=[Change(plant=of, what=what, before=old, after=new) for of, what, old, new in register["rows"]],
        )
        if register
        else None,
        series_count=stored.get("series_count", 0),
        unassigned_count=stored.get("unassigned", 0),
    )
