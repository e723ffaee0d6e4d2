"""The checks before a process starts, and the locks between processes."""

import io

import pytest
from allauth.mfa.models import Authenticator
from django.core.management import CommandError
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from calculations.management.startup import ready
from calculations.models import UploadedFile, freezing
from vne_site.installation import locks


@pytest.fixture
def start(db, settings, tmp_path):
    settings.DATA_DIR, settings.MEDIA_ROOT = tmp_path, tmp_path / "uploads"

    def start():
        with ready(out := io.StringIO()):
            return out.getvalue()

    return start


def test_another_secret_key_is_refused_until_the_old_one_hands_over(start, settings, office):
    start()
    Authenticator.objects.create(user=office.clerk, type="totp", data={})
    old, settings.SECRET_KEY = settings.SECRET_KEY, "new" * 20
    with pytest.raises(CommandError, match=r"another secret key(?s:.*)VNE_OLD_SECRET_KEY"):
        start()
    settings.SECRET_KEY_FALLBACKS = [old]
    start()
    settings.SECRET_KEY_FALLBACKS = []
    assert "secret key" not in start()


def test_an_older_version_does_not_start_on_a_newer_database(start):
    MigrationRecorder(connection).record_applied("accounts", "9999_later")
    with pytest.raises(CommandError, match=r"A newer vne.*9999_later"):
        start()


def test_uploads_that_this_machine_cannot_see_or_store_are_named(start, settings, office, tmp_path):
    office.load()
    assert "newest upload" not in start()
    settings.MEDIA_ROOT = tmp_path / "elsewhere"
    assert "storage that all machines share" in start()
    settings.MEDIA_ROOT = tmp_path / "uploads" / UploadedFile.objects.get().content.name
    with pytest.raises(CommandError, match="Uploads cannot be stored"):
        start()


def test_a_start_that_was_killed_while_migrating_gets_its_triggers_back(start):
    freezing.thaw()
    start()
    assert freezing.intact()


def test_a_site_counts_as_stopped_only_when_its_last_process_has_ended(start, monkeypatch):
    monkeypatch.setattr(locks, "RETURN_SECONDS", 0.5)
    with ready(io.StringIO()):
        start()
        with pytest.raises(locks.Busy), locks.stopped():
            pass
    with locks.stopped():
        pass
