"""What stands between the web server and the pages: the proxy's headers, HEAD, and the static files."""

import gzip
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from ipaddress import ip_address
from pathlib import Path
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.utils.cache import patch_vary_headers
from whitenoise.middleware import WhiteNoiseMiddleware

Handler = Callable[[HttpRequest], HttpResponseBase]


def behind_proxy(get_response: Handler) -> Handler:
    """Take the client's address and scheme from a proxy of ours, and from no one else."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        meta = request.META
        hops = meta.pop("HTTP_X_FORWARDED_FOR", "").split(",")
        if settings.PROXY_COUNT and _is_proxy(meta.get("REMOTE_ADDR", "")):
            # Each proxy appends whom it heard from. What stands before that, the client wrote itself.
            meta["REMOTE_ADDR"] = _address(hops[-settings.PROXY_COUNT :][0]) or meta["REMOTE_ADDR"]
        else:
            meta.pop("HTTP_X_FORWARDED_PROTO", None)
        if request.path_info == "/healthz":  # a load balancer asks by address, and the answer names no host
            meta["HTTP_HOST"] = "localhost"
        return get_response(request)

    return middleware


def _address(hop: str) -> str | None:
    """Return the IP address in one entry of X-Forwarded-For, without the port that some proxies add."""
    for text in (hop, hop.rpartition(":")[0]):
        with suppress(ValueError):
            address = ip_address(text.strip(" []"))
            return str(getattr(address, "ipv4_mapped", None) or address)
    return None


def _is_proxy(peer: str) -> bool:
    address = _address(peer)
    return address is not None and any(ip_address(address) in network for network in settings.PROXIES)


def head_without_body(get_response: Handler) -> Handler:
    """Drop the body of an answer to HEAD. Neither Django nor waitress does, and it would pass for the next answer."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        if request.method == "HEAD" and isinstance(response, StreamingHttpResponse):
            response.streaming_content = []
        elif request.method == "HEAD" and isinstance(response, HttpResponse):
            response.setdefault("Content-Length", str(len(response.content)))
            response.content = b""
        return response

    return middleware


class StaticFiles(WhiteNoiseMiddleware):
    """Files come straight from the installed packages, so each is compressed when first asked for, and kept."""

    def serve(self, static_file: Any, request: HttpRequest) -> Any:
        response = super().serve(static_file, request)
        if request.path_info.endswith((".js", ".css", ".svg", ".ttf")):
            patch_vary_headers(response, ["Accept-Encoding"])
            whole = response.status_code == 200 and response.file_to_stream and "Content-Encoding" not in response
            if whole and "gzip" in request.headers.get("Accept-Encoding", ""):
                packed = _packed(response.file_to_stream.name, response["ETag"])
                response.streaming_content = [packed]
                response["Content-Encoding"], response["Content-Length"] = "gzip", len(packed)
        return response


@lru_cache(maxsize=256)
def _packed(path: str, version: str) -> bytes:
    return gzip.compress(Path(path).read_bytes(), compresslevel=6, mtime=0)
