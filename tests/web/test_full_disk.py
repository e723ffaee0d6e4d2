"""A full disk is named as such, and leaves nothing half stored. No test fills a disk: each makes its writes fail."""

import errno
import os
import sqlite3
from contextlib import contextmanager

import pytest
from django.core.cache import cache
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client

from calculations.models import Upload
from calculations.operations import uploads
from tests.office import NOW
from vne_site.installation import disk
from vne_site.installation.cache import create_table

FULL = "Speicher des Servers ist voll"
UPLOAD = "/operator/musternetz/uploads/new/"


@pytest.fixture(autouse=True)
def _site(db, settings, monkeypatch):
    settings.CACHES = {"default": {"BACKEND": "vne_site.installation.cache.Cache", "LOCATION": "vne_cache"}}
    create_table()
    monkeypatch.setattr(disk, "_database_full_until", 0.0)


@pytest.fixture
def browser():
    return Client(raise_request_exception=False)


def no_room(*given, **named):
    raise OSError(errno.ENOSPC, "No space left on device")


def database_is_full():
    """Raise the error that the tests' database gives on a full disk."""
    with connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            from psycopg.errors import DiskFull

            raise DiskFull
        small = sqlite3.connect(":memory:")
        small.execute("PRAGMA max_page_count = 1")
        small.execute("CREATE TABLE t (x)")


@contextmanager
def full(table):
    def refuse(execute, sql, *rest):
        if sql.startswith(("INSERT", "UPDATE")) and table in sql:
            database_is_full()
        return execute(sql, *rest)

    with connection.execute_wrapper(refuse):
        yield


def stored(settings):
    return [path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()]


@pytest.mark.parametrize("table", ["vne_cache", "django_session", "accounts_user"])
def test_signing_in_names_the_full_disk(browser, office, rates, table):
    rates()
    office.clerk.set_password("a long password")
    office.clerk.save()
    assert browser.get("/healthz").status_code == 200
    with full(table):
        answer = browser.post("/accounts/login/", {"login": office.clerk.email, "password": "a long password"})
    assert answer.status_code == 507 and FULL in answer.text


def test_a_session_that_cannot_be_saved_is_no_bad_request(browser, office):
    browser.force_login(office.clerk)
    with full("django_session"), pytest.MonkeyPatch.context() as patch:
        patch.setattr("django.conf.settings.SESSION_SAVE_EVERY_REQUEST", True)
        assert browser.get("/").status_code == 507


def test_a_form_that_was_stored_does_not_claim_the_opposite(browser, office):
    def refuse_the_answer(execute, sql, values, *rest):
        if sql.startswith("INSERT INTO vne_cache") and office.operator.log.exists():
            database_is_full()
        return execute(sql, values, *rest)

    browser.force_login(office.admin)
    browser.get(page := f"/operator/musternetz/staff/{office.clerk.memberships.get().pk}/")
    with connection.execute_wrapper(refuse_the_answer):
        assert browser.post(f"{page}remove/", {"form_id": "1"}).status_code == 302
    assert not office.clerk.memberships.exists()


def test_pages_that_only_read_go_on(browser, rates):
    rates()
    with full(""):
        assert [browser.get(path).status_code for path in ("/calculator/", "/api/v1/sheets")] == [200, 200]


def test_the_health_check_fails_while_nothing_can_be_stored(browser, monkeypatch):
    with full(""):
        assert browser.get("/healthz").status_code == 503
    with monkeypatch.context() as patch:
        patch.setattr(disk, "TemporaryFile", no_room)
        assert browser.get("/healthz").status_code == 503
    assert browser.get("/healthz").status_code == 200


@pytest.mark.parametrize("table", ["calculations_upload", "calculations_uploadedfile"])
def test_an_upload_to_a_full_database_says_so_and_leaves_nothing(browser, office, settings, table):
    browser.force_login(office.clerk)
    with full(table):
        answer = browser.post(UPLOAD, {"chosen": SimpleUploadedFile("a.csv", b"x")})
    assert answer.status_code == 507 and FULL in answer.text
    assert not stored(settings) and not Upload.objects.exists()
    assert browser.get("/healthz").status_code == 503


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "full"), ValueError(), KeyboardInterrupt()])
def test_a_file_that_breaks_off_leaves_neither_its_part_nor_the_files_before_it(office, settings, error):
    class Breaking(ContentFile):
        def chunks(self):
            yield b"half"
            if len(stored(settings)) == 2:
                raise error

    with pytest.raises(type(error)):
        uploads.receive(office.operator, office.clerk, [ContentFile(b"x", "a"), Breaking(b"", "b")], 2025, NOW)
    assert not stored(settings) and not Upload.objects.exists()


def test_a_later_upload_deletes_what_a_killed_process_left(office, settings):
    folder = settings.MEDIA_ROOT / str(office.operator.pk)
    folder.mkdir(parents=True)
    for name in ("old.arriving", "new.arriving", "kept"):
        (folder / name).touch()
    for name in ("old.arriving", "kept"):
        os.utime(folder / name, (0, 0))
    office.send({"a.csv": "x"})
    assert {"old.arriving", "new.arriving", "kept"} - {path.name for path in stored(settings)} == {"old.arriving"}


def test_the_cache_adds_only_what_is_absent_or_expired():
    assert [cache.add("key", 1), cache.add("key", 2), cache.get("key")] == [True, False, 1]
    cache.set("key", 3, None)
    assert cache.get("key") == 3 and cache.touch("key", -1) and not cache.touch("other")
    assert cache.add("key", 4) and cache.get("key") == 4
