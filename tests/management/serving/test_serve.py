import os
import re
import socket
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

SERVE = ("serve", "--port", "0")
SITE = "https://vne.example.org"
PROXIED = {"Host": "vne.example.org", "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.1", "Origin": SITE}
PASSWORD = "a long test pass phrase"


def first_admin(number=0):
    account = {"email": f"admin{number}@example.org", "password": PASSWORD, "again": PASSWORD}
    return account | {"name": "Musternetz GmbH", "slug": f"netz-{number}"}


def link(server):
    return server.says(r"(/setup/\w+/)\n")[1]


def cookies(response):
    return {line.partition("=")[0]: line for line in response.headers.get_all("Set-Cookie")}


def test_servers_that_start_at_once_are_one_site_with_one_first_admin(vne, tmp_path):
    servers = [vne(*SERVE, "--no-worker", VNE_RATE_LIMITS="sign_in=3/d") for _ in range(2)]
    assert link(servers[0]) == link(servers[1])
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda n: servers[n % 2].ask(link(servers[0]), first_admin(n)), range(4)))
    assert sorted(answer.status for answer in answers) == [302, 404, 404, 404]
    session = {"Cookie": cookies(min(answers, key=lambda answer: answer.status))["sessionid"].partition(";")[0]}
    assert [server.ask("/admin/", headers=session).status for server in servers] == [200, 200]
    assert [servers[n % 2].ask("/accounts/login/", {}).status for n in range(4)] == [200, 200, 200, 429]
    assert os.name == "nt" or (tmp_path / "data" / "secret-key").stat().st_mode & 0o077 == 0

    assert [server.stop() for server in servers] == [0, 0] or os.name == "nt"
    again = vne(*SERVE, VNE_DEMO="1")
    assert again.ask("/admin/", headers=session).status == 200 and "/setup/" not in again.log.read_text()
    assert "demo/sign-in" not in again.ask("/accounts/login/").text
    with socket.create_connection(("127.0.0.1", again.port)) as line:
        line.sendall(b"HEAD /healthz HTTP/1.0\r\n\r\n")
        answer = b"".join(iter(lambda: line.recv(4096), b""))
    assert b"Content-Length: 3\r\n" in answer and answer.endswith(b"\r\n\r\n")


@pytest.mark.sqlite
def test_an_https_address_is_all_that_a_site_behind_a_proxy_needs(vne, tmp_path, migrated):
    migrated(tmp_path / "data")
    check = vne("check", "--deploy", "--fail-level", "WARNING", VNE_SITE_URL=SITE)
    assert check.ends() == (0, "System check identified no issues (0 silenced).\n")
    server = vne(*SERVE, VNE_SITE_URL=SITE + ":443/", VNE_RATE_LIMITS="sign_in=1/d")
    server.says(f"{SITE}/setup/")
    made = server.ask(link(server), first_admin(), PROXIED)
    assert made.status == 302 and all("Secure" in line for line in cookies(made).values())
    assert "max-age=31536000" in made.headers["Strict-Transport-Security"]
    assert server.ask("/calculator/").headers["Location"] == f"{SITE}/calculator/"
    assert server.ask("/", headers=PROXIED | {"Host": "other.example"}).status == 400
    server.says("other.example.*VNE_HOSTS")
    assert server.ask("/healthz", headers={"Host": "10.0.0.7:8000"}).text == "ok\n"
    assert server.ask("/accounts/login/", {}, PROXIED | {"Origin": "https://other.example"}).status == 403
    clients = ["192.0.2.1", "192.0.2.2", "198.51.100.1, 192.0.2.1"]
    statuses = [server.ask("/accounts/login/", {}, PROXIED | {"X-Forwarded-For": each}).status for each in clients]
    assert statuses == [200, 200, 429]
    server.ask("/accounts/password/reset/", {"email": "admin0@example.org"}, PROXIED | {"Host": "localhost"})
    server.says(f"{SITE}/accounts/password/reset/key/")


def test_only_staff_can_make_the_server_keep_a_large_body(vne, tmp_path, migrated):
    migrated(spool := tmp_path / "data")
    server = vne(*SERVE, "--no-worker", TMPDIR=str(spool))
    session = cookies(server.ask(link(server), first_admin()))["sessionid"].partition(";")[0]
    kept = []

    def body():
        yield b'--b\r\nContent-Disposition: form-data; name="chosen"; filename="year.zip"\r\n\r\n'
        yield from (b"0" * 2**20 for _ in range(60))
        if (files := Path(f"/proc/{server.process.pid}/fd")).exists():
            kept.append(any(file.exists() and file.stat().st_size > 30 * 2**20 for file in files.iterdir()))
        yield b"\r\n--b--\r\n"

    def send(cookie):
        headers = {"Content-Type": "multipart/form-data; boundary=b", "X-CSRFToken": "a" * 32}
        return server.ask(
            "/operator/netz-0/uploads/new/", None, headers | {"Cookie": f"csrftoken={'a' * 32}; {cookie}"}, body()
        )

    refused = send("sessionid=" + "b" * 32)
    assert refused.status == 413 and "nichts gespeichert" in refused.text
    assert send(session).status == 302 and kept in ([False, True], [])
    assert [file.stat().st_size for file in spool.glob("uploads/*/*")] == [60 * 2**20]


@pytest.mark.sqlite
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits the files of a running process")
def test_a_server_that_can_write_nothing_says_so(vne, tmp_path, migrated):
    import resource

    migrated(tmp_path / "data")
    server = vne(*SERVE, "--no-worker", DATABASE_URL="")
    link(server)
    assert server.ask("/healthz").status == 200
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (1, 1))
    assert server.ask("/healthz").status == 503
    for spooled in ("", "x" * 900_000):
        answer = server.ask("/accounts/login/", {"login": "a@example.org", "password": spooled})
        assert answer.status == 507 and "Speicher des Servers ist voll" in answer.text


@pytest.mark.sqlite
def test_counting_requests_does_not_wait_for_sqlites_one_writer(vne, tmp_path, migrated):
    migrated(tmp_path / "data")
    server = vne(*SERVE, "--no-worker", DATABASE_URL="", VNE_RATE_LIMITS="sign_in=1/d")
    link(server)
    with closing(sqlite3.connect(tmp_path / "data" / "vne.sqlite3")) as importing:
        importing.execute("BEGIN IMMEDIATE")
        assert [server.ask("/accounts/login/", {}).status for _ in range(2)] == [200, 429]


@pytest.mark.sqlite
@pytest.mark.parametrize(
    ("variable", "value", "hint"),
    [
        ("VNE_SITE_URL", "vne.example.org", "like https://vne.example.org"),
        ("VNE_SITE_URL", "https://example.org/vne", "without a path"),
        ("VNE_RATE_LIMITS", "api=many", "like 100/m"),
        ("VNE_PROXIES", "proxy", "like 10.0.0.5"),
        ("VNE_THREADS", "0", "at least 1"),
        ("DATABASE_URL", "mysql://vne:hush@localhost/vne", "neither PostgreSQL nor SQLite"),
        ("DATABASE_URL", "sqlite://", "names no database"),
        ("EMAIL_URL", "mail.example.org", "like smtp"),
        ("EMAIL_URL", "smtp://vne:hush/1@localhost", "percent-encoded"),
        ("EMAIL_URL", "smtp+tls://vne:hush%C3%A4@localhost", "a password without one"),
        ("VNE_FROM_EMAIL", "Netz GmbH, Abrechnung <vne@example.org>", "like vne@example.org"),
    ],
)
def test_a_mistyped_variable_is_named_with_its_repair(vne, variable, value, hint):
    code, said = vne(*SERVE, **{variable: value}).ends()
    assert code == 1 and re.fullmatch(f"{variable}.*{hint}.*\n", said) and "hush" not in said


@pytest.mark.sqlite
def test_a_database_that_does_not_answer_is_named_with_its_repair(vne):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        code, said = vne(*SERVE, DATABASE_URL=f"postgres://vne:hush@127.0.0.1:{closed.getsockname()[1]}/vne").ends()
    assert code == 1 and "Check DATABASE_URL" in said and "hush" not in said


def test_the_first_admin_can_be_made_before_the_first_start(vne):
    code, said = vne("reset_second_factor", "site@example.org").ends()
    assert code == 1 and "There is no site" in said
    made = vne("createsuperuser", "--noinput", "--email=site@example.org", DJANGO_SUPERUSER_PASSWORD=PASSWORD)
    assert made.ends()[0] == 0
    assert vne("reset_second_factor", "site@example.org").ends() == (0, "site@example.org has no second factor.\n")


@pytest.mark.sqlite
@pytest.mark.parametrize(("file", "repair"), [("vne.sqlite3", "vne restore --replace"), ("cache.sqlite3", "deleted")])
def test_a_damaged_database_file_is_named_with_its_repair(vne, tmp_path, migrated, file, repair):
    migrated(tmp_path)
    (tmp_path / file).write_bytes(b"rubbish" * 1000)
    code, said = vne("worker", "--until-idle", VNE_DATA_DIR=str(tmp_path), DATABASE_URL="").ends()
    assert code == 1 and repair in said
