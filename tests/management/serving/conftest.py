"""`vne` as processes of their own: on PostgreSQL if the tests run there, else on SQLite."""

import os
import re
import subprocess
import sys
import time
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode, urlsplit
from uuid import uuid4

import pytest

MANAGE = [sys.executable, str(Path(__file__).parents[3] / "manage.py")]


class Process:
    def __init__(self, arguments, environment, log):
        self.log = log
        with log.open("w") as output:
            self.process = subprocess.Popen([*MANAGE, *arguments], env=environment, stdout=output, stderr=output)

    def says(self, pattern):
        for _ in range(2400):
            ended = self.process.poll() is not None
            if found := re.search(pattern, self.log.read_text()):
                return found
            assert not ended, self.log.read_text()
            time.sleep(0.05)
        raise TimeoutError(self.log.read_text())

    def ends(self):
        return self.process.wait(120), self.log.read_text()

    def stop(self):
        self.process.terminate()
        return self.ends()[0]

    @property
    def port(self):
        return int(self.says(r"Serving at http://127\.0\.0\.1:(\d+)/")[1])

    def ask(self, path, form=None, headers=None, body=None):
        headers = dict(headers or {})
        if form is not None:
            body = urlencode(form | {"csrfmiddlewaretoken": "a" * 32})
            headers |= {"Cookie": f"csrftoken={'a' * 32}", "Content-Type": "application/x-www-form-urlencoded"}
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            connection.request("GET" if body is None else "POST", path, body, headers)
            response = connection.getresponse()
            response.text = response.read().decode()
        return response


@pytest.fixture
def database():
    """The variables that name a new, empty database."""
    url = os.environ.get("DATABASE_URL", "")
    if not url.startswith("postgres"):
        yield {}
        return
    import psycopg

    name = f"vne_{uuid4().hex}"
    with psycopg.connect(urlsplit(url)._replace(path="/postgres").geturl(), autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        yield {"DATABASE_URL": urlsplit(url)._replace(path=f"/{name}").geturl()}
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def vne(database, tmp_path):
    started = []
    ours = ("VNE_", "DJANGO_", "DATABASE_URL", "EMAIL_URL")
    outer = {name: value for name, value in os.environ.items() if not name.startswith(ours)}

    def vne(*arguments, **variables):
        environment = outer | database | {"VNE_DATA_DIR": str(tmp_path / "data")} | variables
        started.append(Process(arguments, environment, tmp_path / f"{len(started)}.log"))
        return started[-1]

    yield vne
    for each in started:
        each.stop()
    assert [text for each in started if "Traceback" in (text := each.log.read_text())] == []
