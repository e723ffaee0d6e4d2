"""Files as responses."""

from collections.abc import Iterable

from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header

from calculations.formats.writing.tables import to_csv, to_xlsx
from calculations.operations.years.exports import Rows
from calculations.web.ui.language import language

_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "pdf": "application/pdf",
    "png": "image/png",
    "toml": "application/toml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}


def download(name: str, content: bytes) -> HttpResponse:
    ending = name.rpartition(".")[2]
    disposition = content_disposition_header(ending not in ("pdf", "png"), name)
    return HttpResponse(content, _TYPES[ending], headers={"Content-Disposition": disposition})


def table_download(stem: str, ending: str, table: Rows) -> HttpResponse:
    if ending not in ("csv", "xlsx"):
        raise Http404
    return download(f"{stem}.{ending}", (to_csv if ending == "csv" else to_xlsx)(*table, language()))


def stream(name: str, chunks: Iterable[bytes]) -> StreamingHttpResponse:
    """A long file, which is written while it is sent."""
    return StreamingHttpResponse(chunks, headers=dict(download(name, b"").headers))
