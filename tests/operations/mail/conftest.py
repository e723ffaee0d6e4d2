"""A real mail server on loopback, which demands STARTTLS and a password."""

import socket
import ssl
from datetime import UTC, datetime
from email import message_from_bytes, policy
from ipaddress import ip_address

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from vne_site import environment

HOST = "127.0.0.1"


@pytest.fixture(autouse=True)
def _mail_at_once():
    """Here the tests themselves empty the outbox."""


def write_certificate(file):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=vne test")
    valid = datetime(2020, 1, 1, tzinfo=UTC), datetime(2120, 1, 1, tzinfo=UTC)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, *valid)
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address(HOST))]), critical=False)
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    file.write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem) + private)


class Smtp:
    """`replies` maps a command and an address to the reply that replaces the usual one. "hang up" ends the call."""

    def __init__(self, certificate):
        self.taken, self.replies, self.password, self._running = [], {}, b"hush/hush", None
        self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._tls.load_cert_chain(certificate)
        with socket.create_server((HOST, 0)) as free:
            self.port = free.getsockname()[1]

    def start(self):
        self._running = Controller(
            self,
            HOST,
            self.port,
            server_hostname="localhost",
            tls_context=self._tls,
            require_starttls=True,
            auth_required=True,
            authenticator=lambda *call: AuthResult(success=call[-1].password == self.password, handled=False),
        )
        self._running.start()

    def stop(self):
        if self._running:
            self._running.stop()
        self._running = None

    @property
    def recipients(self):
        return [mail["To"] for mail in self.taken]

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.replies.get(("RCPT", address), "250 OK")

    async def handle_DATA(self, server, session, envelope):
        reply = self.replies.get(("DATA", envelope.rcpt_tos[0]))
        if reply == "hang up":
            server.transport.abort()
        elif not reply:
            self.taken.append(message_from_bytes(envelope.content, policy=policy.default))
        return reply or "250 OK"

    async def handle_QUIT(self, server, session, envelope):
        return "421 Gone already"


@pytest.fixture
def smtp(settings, tmp_path, monkeypatch):
    write_certificate(certificate := tmp_path / "server.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    monkeypatch.setenv("SSL_CERT_DIR", str(tmp_path))
    server = Smtp(certificate)
    for name, value in environment.mail_server(f"smtp+tls://vne:hush%2Fhush@{HOST}:{server.port}").items():
        setattr(settings, name, value)
    server.start()
    yield server
    server.stop()
