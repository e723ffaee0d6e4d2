"""A site of its own, as real processes: on SQLite, or in a new database on the server that DATABASE_URL names."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from secrets import token_hex
from urllib.parse import urlsplit

ROOT = Path(__file__).parents[3]
VNE = [sys.executable, str(ROOT / "manage.py")]


def wait_for(look, seconds=120, every=0.02):
    end = time.monotonic() + seconds
    while not (found := look()):
        if time.monotonic() > end:
            raise TimeoutError(f"Nothing came of {seconds} s of waiting")
        time.sleep(every)
    return found


class Process(subprocess.Popen):
    def __init__(self, command, log, environment):
        self._log = log
        with log.open("w") as file:
            super().__init__(command, env=environment, cwd=ROOT, stdout=file, stderr=file)

    @property
    def output(self):
        return self._log.read_text()

    def says(self, pattern, seconds=120):
        """Waits until it does."""

        def look():
            ended, found = self.poll() is not None, re.search(pattern, self.output)
            if ended and not found:
                raise RuntimeError(self.output)
            return found

        return wait_for(look, seconds)[0]

    @property
    def megabytes(self):
        """The peak of its resident memory since `forget_peak`. Needs Linux."""
        return int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{self.pid}/status").read_text())[1]) * 1024 / 1e6

    def forget_peak(self):
        Path(f"/proc/{self.pid}/clear_refs").write_text("5")


class Site:
    def __init__(self, folder, database_url):
        self.folder, self._processes = folder, []
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("VNE_")}
        self.environment = inherited | {
            "DJANGO_SETTINGS_MODULE": "vne_site.settings",
            "DATABASE_URL": database_url,
            "EMAIL_URL": "consolemail://",
            "VNE_DATA_DIR": str(folder / "data"),
            "VNE_SITE_URL": "http://127.0.0.1",
            "PYTHONPATH": str(ROOT),
        }

    def start(self, *arguments, program=VNE, **variables):
        log = self.folder / f"{token_hex(4)}.log"
        self._processes.append(Process([*program, *arguments], log, self.environment | variables))
        return self._processes[-1]

    def run(self, *arguments):
        process = self.start(*arguments)
        if process.wait():
            raise RuntimeError(process.output)

    def start_web(self):
        """Returns its address."""
        self.web = self.start("serve", "--port", "0", "--no-worker")
        return self.web.says(r"(?<=Serving at )http://127\.0\.0\.1:\d+(?=/)")

    def serve(self):
        """Start a web server and a worker, and make this process one of the site's."""
        self.address, self.worker = self.start_web(), self.start("worker")
        self.worker.says("Waiting for jobs")
        enter(self.environment)

    def kill_all(self):
        while self._processes:
            process = self._processes.pop()
            process.kill()
            process.wait()


def enter(environment):
    """Make this process one of the site's."""
    import django

    os.environ.update(environment)
    django.setup()


@contextmanager
def _database():
    if not (url := os.environ.get("DATABASE_URL")):
        yield ""
        return
    import psycopg

    name, parts = f"vne_trial_{token_hex(4)}", urlsplit(url)
    with psycopg.connect(url, dbname="postgres", autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{parts.scheme}://{parts.netloc}/{name}?{parts.query}"
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def new_site(folder):
    folder.mkdir(exist_ok=True)
    with _database() as url:
        site = Site(folder, url)
        try:
            yield site
        finally:
            site.kill_all()
