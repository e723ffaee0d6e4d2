"""What `serve` and `demo` share: one process with the web server and a worker for the background jobs."""

import logging
import signal
import sys
import threading
import time
from argparse import ArgumentTypeError
from typing import Any
from uuid import uuid4

from django.conf import settings
from django.core.management import CommandError
from django.core.wsgi import get_wsgi_application
from django.db import connections
from django_tasks_db.management.commands.db_worker import Worker
from waitress import create_server

from calculations.formats import limits
from calculations.operations.jobs import requeue_interrupted

logger = logging.getLogger(__name__)


def port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"“{text}” is not a port from 0 to 65535")
    return int(text)


def work(*, until_idle: bool) -> None:
    Worker(
        queue_names=["*"],
        excluded_queue_names=[],
        backend_name="default",
        worker_id=uuid4().hex,
        interval=0.3,
        batch=until_idle,
        startup_delay=False,
        max_tasks=None,
    ).run()


def _keep_working() -> None:
    while True:
        try:
            requeue_interrupted()
            work(until_idle=False)
        except Exception:  # such as a database that is away for a moment
            logger.exception("The worker stopped, and starts again")
            connections.close_all()
            time.sleep(5)


def listen(host: str, port: int) -> Any:
    """Take the port first, so that a taken one is said before any slow set-up."""
    try:
        return create_server(
            get_wsgi_application(), host=host, port=port, threads=6, max_request_body_size=limits.FILE_SIZE.most
        )
    except (OSError, ValueError) as error:
        raise CommandError(
            f"Cannot listen on {host}:{port}: {error}. Choose another port with --port or PORT=."
        ) from None


def run(server: Any, *, with_worker: bool = True) -> None:
    """Serve until interrupted. A job that is cut off is taken up at the next start."""
    settings.SITE_URL = settings.SITE_URL or address(server).rstrip("/")
    if with_worker:
        threading.Thread(target=_keep_working, name="worker", daemon=True).start()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    server.run()


def address(server: Any) -> str:
    host, port = (
        server.effective_listen[0]
        if hasattr(server, "effective_listen")
        else (server.effective_host, server.effective_port)
    )
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"
