import json
from dataclasses import dataclass

import pytest
from django.core.management import load_command_class


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def lines(self):
        """Without the tables' padding."""
        return [" ".join(line.split()) for line in self.out.splitlines()]

    @property
    def refusal(self):
        assert (self.code, self.out) == (2, "")
        assert "usage:" not in self.err
        return self.err


@pytest.fixture
def vne(capsys, monkeypatch):
    """Runs a file command as the command line does, on an English system."""
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    monkeypatch.setattr("django.db.connections.close_all", lambda: None)  # they belong to other tests

    def run(command, *arguments):
        code = 0
        try:
            load_command_class("calculations", command).run_from_argv(["vne", command, *map(str, arguments)])
        except SystemExit as stop:
            code = stop.code
        return Run(code, *capsys.readouterr())

    return run
