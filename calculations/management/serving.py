"""What `serve` and `demo` share: one process with the web server and a worker for the background jobs."""

import signal
import sys
import threading
from argparse import ArgumentTypeError
from typing import Any

from django.core.management import CommandError

from calculations.management.working import Worker
from vne_site.server import create


def port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"“{text}” is not a port from 0 to 65535")
    return int(text)


def listen(host: str, port: int) -> Any:
    """Take the port. Call this before any slow set-up, so that a port in use is reported at once."""
    try:
        return create(host, port)
    except (OSError, ValueError) as error:
        raise CommandError(
            f"Cannot listen on {host}:{port}: {error}. Choose another port with --port or PORT=."
        ) from None


def run(server: Any, *, with_worker: bool = True) -> None:
    """Serve until interrupted. A job that is cut off goes back to the queue."""
    worker = Worker()
    if with_worker:
        threading.Thread(target=worker.run, name="worker", daemon=True).start()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        server.run()
    finally:
        worker.stop()


def address(server: Any) -> str:
    host, port = (
        server.effective_listen[0]
        if hasattr(server, "effective_listen")
        else (server.effective_host, server.effective_port)
    )
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"
