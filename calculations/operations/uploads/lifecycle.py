"""What a person does with an upload, and the job that reads it in between."""

import hashlib
import logging
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Exists, OuterRef, Subquery
from django.utils import timezone
from django_tasks import task

from calculations.engine.basics.texts import Text, joined
from calculations.engine.findings import Finding, Place, Severity, collecting
from calculations.formats.documents.blocks import stored_text
from calculations.formats.reading.archives import unpack
from calculations.formats.stored.codecs import pack_data
from calculations.formats.stored.json_data import to_data
from calculations.models import Job, SettlementYear, Upload, UploadedFile
from calculations.models.uploads import PreviewRow
from calculations.operations.audit_log import Change, record, setting_changes
from calculations.operations.jobs.bulk import delete_gradually
from calculations.operations.jobs.cleanup import sweep
from calculations.operations.jobs.running import BATCH, finishing, job
from calculations.operations.uploads.applying import apply
from calculations.operations.uploads.memory import remember
from calculations.operations.uploads.reading import Contents, Layout, read_contents
from calculations.operations.uploads.staging import stage
from calculations.operations.years.calculating import findings_data, save_and_recalculate
from vne_site.accounts.models import Operator, User

UNCONFIRMED_KEPT = timedelta(days=30)
DELETE_AGAIN_AFTER = timedelta(minutes=10)
_ARRIVING = ".arriving"
_ARRIVES_WITHIN = timedelta(days=1)

logger = logging.getLogger(__name__)


def receive(operator: Operator, user: User, files: Sequence["File[Any]"], year: int | None, now: datetime) -> Upload:
    """Store the files and queue their reading. `year` may be None if the files include a `year.toml`."""
    for forgotten in operator.uploads.filter(confirmed=None, created__lt=now - UNCONFIRMED_KEPT):
        discard(forgotten)
    _delete_abandoned(operator)
    upload = Upload(operator=operator, user=user, year=year, created=now)
    stored: dict[str, UploadedFile] = {}
    try:
        for file in files:  # copied before the transaction: gigabytes must not hold up the database
            digest = hashlib.sha256()
            for chunk in file.chunks():
                digest.update(chunk)
            namesake = stored.get(str(file.name))
            if namesake is None or namesake.sha256 != digest.hexdigest():  # else the same file was chosen twice
                name = str(file.name)[-250:]
                name = f"{len(stored) + 1}/{name}" if name in stored else name
                stored[name] = UploadedFile(upload=upload, name=name, size=file.size, sha256=digest.hexdigest())
                content = stored[name].content
                content.name = content.field.generate_filename(stored[name], name)  # known even if the copying fails
                default_storage.save(content.name + _ARRIVING, file)
        with transaction.atomic():
            names = ", ".join(stored)
            upload.title = names if len(names) <= 120 else f"{next(iter(stored))} + {len(stored) - 1}"
            upload.save()
            UploadedFile.objects.bulk_create(stored.values())
            for each in stored.values():
                _arriving(each).replace(each.content.path)
            read_upload.enqueue(upload.pk)
    except BaseException:
        for each in stored.values():
            with suppress(OSError):  # a later upload deletes it
                _arriving(each).unlink()
        _delete_originals(stored.values())
        raise
    return upload


def _arriving(file: UploadedFile) -> Path:
    """The file's path until its row is stored."""
    return Path(file.content.path + _ARRIVING)


def _delete_abandoned(operator: Operator) -> None:
    """Delete the files of a process that was killed while it received them."""
    for path in Path(default_storage.path(str(operator.pk))).glob(f"*{_ARRIVING}"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _ARRIVES_WITHIN.total_seconds():
                path.unlink()


def _delete_originals(files: Iterable[UploadedFile]) -> None:
    for file in files:
        if name := file.content.name:
            delete_original.call(name)


@task(priority=-20)
def delete_original(name: str) -> None:
    """Windows deletes no file that a job, a download or a virus scanner has open, so this tries again until it can."""
    try:
        default_storage.delete(name)
    except OSError as error:
        logger.warning("A discarded file cannot be deleted yet, and is tried again later: %s", error)
        delete_original.using(run_after=timezone.now() + DELETE_AGAIN_AFTER).enqueue(name)


@job(Upload)
def read_upload(upload: Upload) -> None:
    _unstage(upload)
    findings: list[Finding] = []
    rows: list[dict[str, Any]] = []
    contents, upload.preview, upload.staged = Contents(), {}, None
    with collecting(findings), unpack(file.source for file in upload.files.all()) as files:
        contents = read_contents(upload, files)
        findings += contents.findings
        upload.year = number = _year_number(upload, contents)
        if not contents.open_questions and not contents.unreadable:
            earlier = _confirmed_count(upload)
            upload.preview, rows, staged = stage(upload, contents, number, findings)
            upload.staged = staged | {"uploads_before": earlier}
    _finish(upload, contents, rows, list(dict.fromkeys(findings)))


def _confirmed_count(upload: Upload) -> int:
    """Count the year's confirmed uploads. One that leaves the revision as it is can still bring newer MSCONS dates."""
    return Upload.objects.filter(operator=upload.operator_id, year=upload.year, confirmed__isnull=False).count()


def _unstage(upload: Upload) -> None:
    delete_gradually(upload.entries.all())
    delete_gradually(upload.meters.all())


def _year_number(upload: Upload, contents: Contents) -> int:
    stated = contents.year_file.year.year if contents.year_file else None
    if stated and upload.year not in (None, stated):
        message = Text(
            "year.toml is for {stated}, but this upload is for {year}.",
            "year.toml gilt für {stated}, dieser Upload aber für {year}.",
            stated=stated,
            year=upload.year,
        )
        raise Place().refusal("other_year", message)
    if number := stated or upload.year:
        return number
    message = Text(
        "There is no year.toml among the files, so their year is not known. Open the year, and upload them there.",
        "Unter den Dateien ist keine year.toml, ihr Jahr ist daher unbekannt. Öffnen Sie das Jahr und laden Sie sie "
        "dort hoch.",
    )
    raise Place().refusal("year_unknown", message)


def _finish(upload: Upload, contents: Contents, rows: list[dict[str, Any]], findings: list[Finding]) -> None:
    """A faulty upload is kept only while an answer could still mend it. Else just its message stays."""
    errors = [finding for finding in findings if finding.severity is Severity.ERROR]
    mendable = upload.year and (upload.answers or contents.could_be_mended)
    upload.state = Job.State.REFUSED if errors and not mendable else Job.State.READY
    upload.preview |= {
        "findings": findings_data(findings),
        "unreadable": [] if contents.package else contents.unreadable,
        "layouts": [_layout_data(key, layout) for key, layout in contents.layouts.items()],
        "open": contents.open_questions,
    }
    if errors or contents.open_questions:
        upload.staged = None
        _unstage(upload)
    packed = [PreviewRow(upload=upload, data=pack_data(row)) for row in rows]
    with finishing(upload):
        if not Upload.objects.select_for_update().filter(pk=upload.pk).exists():
            return  # discarded this very moment
        upload.series.all().delete()
        if upload.state == Job.State.REFUSED:
            upload.preview = {"findings": findings_data(errors)}
            transaction.on_commit(partial(_delete_originals, list(upload.files.all())))
            upload.files.all().delete()
        else:
            PreviewRow.objects.bulk_create(packed, BATCH)
        upload.save()
        sweep.enqueue(upload.operator_id)


def _layout_data(key: str, layout: Layout) -> dict[str, Any]:
    questions = [
        {"key": asked.key, "prompt": asked.prompt, "options": asked.options, "answer": answer, "reason": reason}
        for asked, answer, reason in layout.questions.values()
    ]
    return {"layout": key, "files": layout.files, "questions": to_data(questions)}


def _pending(upload: Upload) -> Upload:
    current = Upload.objects.select_for_update().filter(pk=upload.pk, confirmed=None).first()
    if current is None or current.state not in (Job.State.READY, Job.State.FAILED):
        message = Text("This upload is not waiting for a decision.", "Dieser Upload wartet auf keine Entscheidung.")
        raise Place().refusal("not_pending", message)
    return current


@transaction.atomic
def answer(upload: Upload, answers: Mapping[str, Any]) -> None:
    """Add to the upload's answers, and read its files again with them."""
    upload = _pending(upload)
    for layout, given in answers.get("layouts", {}).items():
        upload.answers.setdefault("layouts", {}).setdefault(layout, {}).update(given)
    for kind in ("units", "targets"):
        upload.answers.setdefault(kind, {}).update(answers.get(kind, {}))
    upload.answers["skipped"] = [*upload.answers.get("skipped", []), *answers.get("skipped", [])]
    upload.state, upload.percent, upload.staged = Job.State.RUNNING, 0, None
    upload.save()
    read_upload.enqueue(upload.pk)


@transaction.atomic
def discard(upload: Upload) -> None:
    if pending := Upload.objects.select_for_update().filter(pk=upload.pk, confirmed=None).first():
        transaction.on_commit(partial(_delete_originals, list(pending.files.all())))
        pending.delete()
        sweep.enqueue(upload.operator_id)


@transaction.atomic
def confirm(upload: Upload, user: User, now: datetime) -> SettlementYear | None:
    """Store all that the preview showed. If the year has changed since, read again instead, and return None."""
    operator = Operator.objects.select_for_update(no_key=True).get(pk=upload.operator_id)
    number, confirmed = Upload.objects.filter(pk=upload.pk).values_list("year", "confirmed").first() or (None, None)
    year = operator.years.select_for_update().filter(year=number or 0).first()
    if confirmed:
        return year
    upload = _pending(upload)
    staged, preview = upload.staged, upload.preview
    if staged is None or upload.year is None:
        message = Text("The upload has open questions or faults.", "Der Upload hat offene Fragen oder Fehler.")
        raise Place().refusal("not_confirmable", message)
    key = year and year.pk  # a year that was deleted and opened again counts its revisions anew
    stale = (staged.get("year", key), staged["revision"]) != (key, year and year.revision)
    # A preview from release 0.3 or before has no such count, and is made again as well.
    if stale or staged.get("uploads_before") != _confirmed_count(upload):
        answer(upload, {})
        return None

    if not preview["changes_nothing"]:
        year = year or SettlementYear.objects.create(operator=operator, year=upload.year)
        changes = [*_described(upload), *setting_changes(year.toml, staged["toml"])]
        summary = Text("Confirmed the upload {title}.", "Upload {title} übernommen.", title=upload.title)
        apply(upload, year, record(operator, user, "upload.confirmed", summary, changes, year.year))
        save_and_recalculate(year)
    if year:
        _store_origins(upload, year)
    remember(upload)
    upload.confirmed, upload.staged = now, None
    upload.save(update_fields=["confirmed", "staged"])
    sweep.enqueue(operator.pk)
    return year


def _store_origins(upload: Upload, year: SettlementYear) -> None:
    staged = upload.meters.filter(subject=OuterRef("subject"), flow=OuterRef("flow"), name=OuterRef("name"))
    year.meters.filter(Exists(staged)).update(origin=Subquery(staged.values("origin")))


def _described(upload: Upload) -> list[Change]:
    changes: list[Change] = [(file.name, None, f"SHA-256 {file.sha256}") for file in upload.files.all()]
    for plant, *texts in upload.preview.get("register", {}).get("rows", []):
        what, before, after = (text and stored_text(text) for text in texts)
        changes.append((joined([plant, what], ": "), before, after))
    for row in upload.series_rows():
        if row["target"]:
            changes.append((row["target"], None, stored_text(row["effect"])))
    return changes
