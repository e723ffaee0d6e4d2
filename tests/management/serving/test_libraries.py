"""What the site assumes of its libraries. The leases' use of django-tasks-db is tested with the worker."""

import re
import runpy
import socket
import sqlite3
from base64 import b64encode
from contextlib import closing
from hashlib import sha256
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.contrib.staticfiles import finders
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError
from waitress.channel import HTTPChannel

import vne_site.settings
from calculations.management import serving
from vne_site import environment, server
from vne_site.accounts.adapter import ClosedAdapter, SecondFactorAdapter

pytestmark = pytest.mark.sqlite


@pytest.mark.parametrize("ours", [ClosedAdapter, SecondFactorAdapter])
def test_allauth_has_every_method_and_message_that_we_override(ours):
    (theirs,) = ours.__bases__
    assert [name for name in vars(ours) if not hasattr(theirs, name)] == []
    assert ours.error_messages.keys() == theirs.error_messages.keys()


def test_waitress_hands_a_requests_body_to_our_buffer():
    assert hasattr(HTTPChannel, "parser_class")
    with closing(server.create("127.0.0.1", 0)) as listener:
        with socket.create_connection(listener.socket.getsockname()):
            listener.socket.settimeout(30)
            listener.handle_accept()
            (channel,) = listener.active_channels.values()
            channel.received(b"POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\nhalf")
            assert channel.request.body_rcv.buf.size == 4
            channel.close()
        listener.task_dispatcher.shutdown()


def test_the_content_security_policy_allows_the_styles_of_plotly_and_no_others(settings):
    script = Path(finders.find("plotly/plotly.min.js")).read_text("utf-8")
    filled = re.findall(r"""createElement\("style"\);[^']{0,100}textContent='((?:[^'\\]|\\.)*)'""", script)
    styles = ["", *(re.sub(r"\\(.)", r"\1", style) for style in filled)]
    assert len(styles) == script.count('createElement("style")')
    hashes = [f"'sha256-{b64encode(sha256(style.encode()).digest()).decode()}'" for style in styles]
    assert settings.CONTENT_SECURITY_POLICY["DIRECTIVES"]["style-src"] == ["'self'", *hashes]


def test_on_windows_a_port_is_bound_without_the_option_that_would_share_it(monkeypatch):
    bind, shares = socket.socket.bind, []

    def watched(self, address):
        shares.append(self.getsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR))
        bind(self, address)

    with socket.create_server(("127.0.0.1", 0)) as first:
        monkeypatch.setattr(socket, "os", SimpleNamespace(name="nt"))
        monkeypatch.setattr(socket.socket, "bind", watched)
        with pytest.raises(CommandError, match="Choose another port"):
            serving.listen(*first.getsockname())
    assert shares == [0]


def test_sqlite_before_3_35_is_refused_as_the_settings_load(monkeypatch):
    monkeypatch.delenv("DATABASE_URL", raising=False)
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 35, 0))
    environment.check_sqlite()
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(ImproperlyConfigured, match=r"needs SQLite 3\.35.*Update.*DATABASE_URL"):
        runpy.run_path(vne_site.settings.__file__)


def test_sqlite_without_json_functions_is_refused(monkeypatch):
    without_json = sqlite3.connect(":memory:")
    without_json.set_authorizer(lambda action, *about: action == sqlite3.SQLITE_FUNCTION and sqlite3.SQLITE_DENY)
    monkeypatch.setattr(sqlite3, "connect", lambda name: without_json)
    with pytest.raises(ImproperlyConfigured, match="JSON"):
        environment.check_sqlite()
