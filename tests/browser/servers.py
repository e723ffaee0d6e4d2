"""The product as its users start it: a process of its own, on a free loopback port."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

MANAGE = [sys.executable, str(Path(__file__).parents[2] / "manage.py")]
CLOCKED = [sys.executable, str(Path(__file__).with_name("clocked.py"))]
PASSWORD = "a long test pass phrase"
TODAY = datetime.fromisoformat("2026-10-15T10:00+02:00")
"""Where a server's clock starts, so that its pages are the same whenever the tests run."""


class Server:
    """With `at`, its clock starts at that moment, and `set_clock` moves it. A `frozen` one does not run on."""

    def __init__(self, folder, at=None, frozen=False, prepare=None):
        self.log = folder / "server.log"
        if prepare:
            prepare(folder / "data")
        outer = ("DJANGO_SETTINGS_MODULE", "DATABASE_URL", "EMAIL_URL")
        self.env = {name: value for name, value in os.environ.items() if name not in outer}
        self.env |= {"VNE_DATA_DIR": str(folder / "data"), "DJANGO_SUPERUSER_PASSWORD": PASSWORD}
        self.manage, self.clock = MANAGE, folder / "clock"
        if at:
            self.clock.write_text(str(at.timestamp()))
            self.manage = [*CLOCKED, str(self.clock), "frozen" if frozen else "running"]

    def run(self, *arguments):
        command = [*self.manage, *arguments]
        return subprocess.run(command, env=self.env, check=True, capture_output=True, text=True).stdout

    def do(self, code):
        """Runs Python inside the started server, which must have a clock."""
        self.clock.with_suffix(".new").write_text(code, "utf-8")
        script = self.clock.with_suffix(".new").replace(self.clock.with_suffix(f".{self.pid}.py"))
        self._wait(lambda: not script.exists())

    def set_clock(self, moment):
        """Returns once the started server tells that time."""
        wanted, told = str(moment.timestamp()), self.clock.with_suffix(f".{self.pid}")
        self.clock.with_suffix(".new").write_text(wanted)
        self.clock.with_suffix(".new").replace(self.clock)
        self._wait(lambda: told.exists() and told.read_text() == wanted)

    def wait_for_mail(self, words):
        """Mails go to the server's console. Returns the last one with these words."""
        return self._wait(lambda: [mail for mail in self.log.read_text().split("-" * 79) if words in mail])[-1]

    def _wait(self, look):
        for _ in range(1800):
            if found := look():
                return found
            time.sleep(0.05)
        raise TimeoutError(self.log.read_text())

    @contextmanager
    def started(self, command):
        with self.log.open("w") as log:
            process = subprocess.Popen([*self.manage, command, "--port", "0"], env=self.env, stdout=log, stderr=log)
        self.pid = process.pid
        try:
            for _ in range(1800):
                if found := re.search(r"http://127\.0\.0\.1:\d+", self.log.read_text()):
                    break
                assert process.poll() is None, self.log.read_text()
                time.sleep(0.1)
            self.url = found[0]
            yield self
        finally:
            process.terminate()
            process.wait(30)
        assert "Traceback" not in self.log.read_text(), self.log.read_text()

    def add_operator(self, slug):
        """A new operator with nothing but an admin and a clerk."""
        self.do(
            "from vne_site.accounts.models import Membership, Operator, User\n"
            f"operator = Operator.objects.create(name='Musternetz GmbH', slug='{slug}')\n"
            "for role in ('admin', 'clerk'):\n"
            f"    user = User.objects.create_user(role + '@{slug}.example', '{PASSWORD}')\n"
            "    Membership.objects.create(operator=operator, user=user, role=role)"
        )
