"""The web server: waitress, taught not to keep a large body that the site is going to refuse.

waitress stores a whole body before the site sees the request, so anyone could fill the disk. Once a body grows large,
the site is asked about the headers alone. If it says no, the rest is only counted, and the site's own page answers.
"""

import socket
from collections.abc import Callable
from contextlib import closing, suppress
from io import BytesIO
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from waitress import create_server
from waitress.adjustments import Adjustments
from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import WSGITask

ASKING = "vne.asking"
"""The WSGI key that marks a request which only asks whether its body is welcome. Status 204 says yes."""
UNASKED_BYTES = 21 * 2**20
MOST_BYTES = 32 * 2**30


class BodyLost(Exception):
    """The request's body could not be stored. This is no OSError, which Django would blame on the client."""


class _LostBody(BytesIO):
    def __init__(self, error: OSError) -> None:
        self.error = error

    def read(self, size: int | None = None) -> bytes:
        raise BodyLost from self.error


class _Body:
    def __init__(self, buffer: OverflowableBuffer, is_welcome: Callable[[int], bool]) -> None:
        self.buffer, self.is_welcome, self.size = buffer, is_welcome, 0
        self.stand_in: BytesIO | None = None
        """What the site reads in place of a body that is not kept."""

    def __len__(self) -> int:
        return self.size

    def append(self, data: bytes) -> None:
        before, self.size = self.size, self.size + len(data)
        if self.stand_in:
            return
        if before <= UNASKED_BYTES < self.size and not self.is_welcome(self.size):
            self._give_up(BytesIO())
            return
        try:
            self.buffer.append(data)
        except OSError as error:  # waitress would hang up without an answer
            self._give_up(_LostBody(error))

    def _give_up(self, stand_in: BytesIO) -> None:
        self.stand_in = stand_in
        self.close()

    def getfile(self) -> Any:
        return self.stand_in or self.buffer.getfile()

    def close(self) -> None:
        with suppress(OSError):  # closing tries once more to write what did not fit
            self.buffer.close()


class _Parser(HTTPRequestParser):
    def __init__(self, channel: HTTPChannel) -> None:
        super().__init__(channel.adj)
        self.channel = channel

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Body(self.body_rcv.buf, self._is_welcome)

    def _is_welcome(self, size: int) -> bool:
        environ = WSGITask(self.channel, self).get_environment()
        environ |= {ASKING: True, "CONTENT_LENGTH": str(max(size, self.content_length)), "wsgi.input": BytesIO()}
        statuses = []
        with closing(self.channel.server.application(environ, lambda status, headers: statuses.append(status))):
            return bool(statuses[0].startswith("204"))


class _Channel(HTTPChannel):
    def parser_class(self, adj: Any) -> _Parser:
        return _Parser(self)


def create(host: str, port: int) -> Any:
    """The sockets are bound here. waitress would set SO_REUSEADDR first, with which Windows grants a taken port."""
    addresses = Adjustments(host=host, port=port).listen
    listeners: dict[int, Any] = {}
    server = create_server(
        get_wsgi_application(),
        map=listeners,
        sockets=[socket.create_server(address, family=family) for family, _, _, address in addresses],
        threads=settings.THREADS,
        ident="vne",
        connection_limit=400,  # a browser keeps several open
        asyncore_use_poll=True,
        max_request_body_size=MOST_BYTES,
        clear_untrusted_proxy_headers=False,  # `middleware.behind_proxy` judges them, under any server
    )
    for listener in listeners.values():
        listener.channel_class = _Channel
    return server
