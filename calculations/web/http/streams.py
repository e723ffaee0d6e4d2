"""Long files as responses that are written while they are sent."""

from collections.abc import Iterable

from django.http import StreamingHttpResponse

from calculations.web.http.downloads import download


def stream(name: str, chunks: Iterable[bytes]) -> StreamingHttpResponse:
    return StreamingHttpResponse(chunks, headers=dict(download(name, b"").headers))
