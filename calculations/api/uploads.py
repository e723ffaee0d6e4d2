"""Sending files: they are read in the background, previewed, and then confirmed whole or discarded."""

from django.db import transaction
from django.utils import timezone
from ninja import File, Form, UploadedFile

from calculations import models
from calculations.api.answers import Answers
from calculations.api.common.access import Audience, TokenRequest, count
from calculations.api.common.errors import Fault, Refused, invalid, not_found
from calculations.api.common.paging import PAGE, After, Limit, page_of, slice_of
from calculations.api.common.routing import operation
from calculations.api.common.values import Small, said
from calculations.api.previews import Series, SeriesPage, Upload, UploadHead, UploadPage, head_of, whole
from calculations.engine import law
from calculations.engine.basics.texts import Text
from calculations.engine.findings import Refusal
from calculations.operations import uploads as lifecycle
from calculations.operations.people.api_tokens import record_use

UPLOADS = "operators/{slug:operator}/uploads"
UPLOAD = f"{UPLOADS}/{{int:upload}}"


def _find(request: TokenRequest, key: int) -> models.Upload:
    if found := request.operator.uploads.defer("staged").filter(pk=key).first():
        return found
    raise not_found("upload", Text("There is no upload {n}.", "Den Upload {n} gibt es nicht.", n=key))


def _conflict(code: str, message: Text) -> Refused:
    return Refused(409, [Fault(code, "upload", message)])


@operation(Audience.TOKEN, "GET", UPLOADS)
def uploads(
    request: TokenRequest, operator: str, year: Small | None = None, limit: Limit = PAGE, after: After = None
) -> UploadPage:
    """The uploads, the latest first"""
    listed = request.operator.uploads.defer("preview", "staged")
    rows, following = page_of(request, listed.filter(year=year) if year else listed, "-pk", limit, after)
    return UploadPage(items=[UploadHead(**head_of(request, row)) for row in rows], next=following)


@operation(Audience.WRITING_TOKEN, "POST", UPLOADS, status=202, also=[400, 413])
def send_files(
    request: TokenRequest, operator: str, files: File[list[UploadedFile]], year: Form[Small | None] = None
) -> Upload:
    """Send files

    Load profiles, registers, a `year.toml`, or ZIPs of them. `year` is needed unless they include a `year.toml`.
    Ask for the upload's `url` until it is no longer `running`. Nothing counts before it is confirmed.
    """
    count(request, "upload", request.auth)
    for name in (request.POST.keys() - {"year"}) | (request.FILES.keys() - {"files"}):
        message = Text("Send only `files` and `year`.", "Senden Sie nur `files` und `year`.")
        raise invalid("unknown_key", name, message)
    if empty := next((file.name for file in files if not file.size), None):
        raise invalid("empty_file", "files", Text("{name} is empty.", "{name} ist leer.", name=empty))
    try:
        if year:
            law.check_year(year)
    except Refusal as refusal:
        raise Refused(422, (Fault(each.code, "year", each) for each in refusal.findings)) from None
    received = lifecycle.receive(request.operator, request.auth.member.user, files, year, timezone.now())
    record_use(request.auth, Text("sent {title}.", "{title} gesendet.", title=received.title), year)
    return whole(request, _find(request, received.pk))


@operation(Audience.TOKEN, "GET", UPLOAD)
def upload(request: TokenRequest, operator: str, upload: int) -> Upload:
    """An upload, with its preview and questions"""
    return whole(request, _find(request, upload))


@operation(Audience.TOKEN, "GET", f"{UPLOAD}/series")
def upload_series(
    request: TokenRequest, operator: str, upload: int, limit: Limit = PAGE, after: After = None
) -> SeriesPage:
    """The load profiles in an upload's files

    Those that belong to no plant or level come first. The list is empty while a question about the files is open.
    """
    found = _find(request, upload)
    listed = [] if found.running else list(found.series.order_by("pk").values_list("pk", flat=True))
    keys, following = slice_of(request, listed, limit, after)
    rows = found.series_rows().filter(pk__in=keys)
    return SeriesPage(items=[Series(**said(row)) for row in rows], next=following)


@operation(Audience.WRITING_TOKEN, "POST", f"{UPLOAD}/answers", status=202, also=[400, 409])
def answer(request: TokenRequest, operator: str, upload: int, body: Answers) -> Upload:
    """Answer questions, and assign series

    The files are then read again. With `{}` they are only read again.
    """
    found = _find(request, upload)
    if found.running:
        raise _conflict("not_pending", Text("The files are still being read.", "Die Dateien werden noch gelesen."))
    lifecycle.answer(found, body.checked({**(found.preview or {}), "series": found.series_rows()}))
    return whole(request, _find(request, upload))


@operation(Audience.WRITING_TOKEN, "POST", f"{UPLOAD}/confirm", also=[409])
def confirm(request: TokenRequest, operator: str, upload: int) -> Upload:
    """Store all that the preview shows

    Asking twice stores it once. If the year has changed since the preview, the answer is 409 `year_changed`: nothing
    is stored, and the files are read again for a new preview.
    """
    found = _find(request, upload)
    with transaction.atomic():
        stored = lifecycle.confirm(found, request.auth.member.user, timezone.now())
        if stored and not found.confirmed:
            record_use(request.auth, Text("confirmed {title}.", "{title} übernommen.", title=found.title), found.year)
    if not stored and not found.confirmed:
        message = Text(
            "The year has changed meanwhile. Nothing is stored; look at the new preview, and confirm again.",
            "Das Jahr hat sich inzwischen geändert. Nichts ist gespeichert; prüfen Sie die neue Vorschau und "
            "übernehmen Sie erneut.",
        )
        raise _conflict("year_changed", message)
    return whole(request, _find(request, upload))


@operation(Audience.WRITING_TOKEN, "DELETE", UPLOAD, status=204, also=[409])
def discard(request: TokenRequest, operator: str, upload: int) -> None:
    """Discard an upload that is not confirmed"""
    found = _find(request, upload)
    lifecycle.discard(found)
    if request.operator.uploads.filter(pk=upload).exists():
        message = Text("A confirmed upload cannot be discarded.", "Ein übernommener Upload lässt sich nicht verwerfen.")
        raise _conflict("confirmed", message)
    record_use(request.auth, Text("discarded {title}.", "{title} verworfen.", title=found.title), found.year)
