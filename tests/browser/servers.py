"""The product as its users start it: a process of its own, on a free loopback port."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

MANAGE = [sys.executable, str(Path(__file__).parents[2] / "manage.py")]
PASSWORD = "a long test pass phrase"


class Server:
    def __init__(self, folder):
        self.log = folder / "server.log"
        outer = ("DJANGO_SETTINGS_MODULE", "DATABASE_URL", "EMAIL_URL")
        self.env = {name: value for name, value in os.environ.items() if name not in outer}
        self.env |= {"VNE_DATA_DIR": str(folder / "data"), "DJANGO_SUPERUSER_PASSWORD": PASSWORD}

    def run(self, *arguments):
        return subprocess.run([*MANAGE, *arguments], env=self.env, check=True, capture_output=True, text=True).stdout

    @contextmanager
    def started(self, command):
        with self.log.open("w") as log:
            process = subprocess.Popen([*MANAGE, command, "--port", "0"], env=self.env, stdout=log, stderr=log)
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
        self.run(
            "shell",
            "-c",
            f"operator = Operator.objects.create(name='Musternetz GmbH', slug='{slug}')\n"
            "for role in ('admin', 'clerk'):\n"
            f"    user = User.objects.create_user(role + '@{slug}.example', '{PASSWORD}')\n"
            "    Membership.objects.create(operator=operator, user=user, role=role)",
        )

    def last_mailed_link(self):
        return re.findall(r"http://\S+/accounts/password/reset/key/\S+", self.log.read_text())[-1]
