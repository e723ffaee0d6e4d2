"""A site counts as running even though PostgreSQL has ended the connection that held its lock."""

import time
from pathlib import Path
from threading import Event

import pytest
from django.db import connection

from calculations.engine.findings import Refusal
from calculations.formats.sources import Source
from calculations.operations.backups import restore, restoring, schema
from vne_site.accounts.models import User
from vne_site.installation import locks

pytestmark = [pytest.mark.postgres, pytest.mark.django_db]

BACKUP = Source.of_path(Path(__file__).parents[2] / "data" / "release-8c981d4" / "backup-format-1.zip")
OUR_LOCKS = (
    "pg_locks JOIN pg_database d ON d.oid = database WHERE datname = current_database() AND locktype = 'advisory'"
)


def ask(what, condition):
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {what} FROM {OUR_LOCKS} AND {condition}")
        return cursor.fetchall()


def wait_for(condition):
    for _ in range(1000):
        if ask("pid", condition):
            return
        time.sleep(0.02)
    pytest.fail(f"no lock with {condition}")


def cut_off():
    assert ask("pg_terminate_backend(pid, 10000)", "mode = 'ShareLock'") == [(True,)]


@pytest.fixture(autouse=True)
def _folders(settings, tmp_path):
    settings.DATA_DIR, settings.MEDIA_ROOT = tmp_path / "site", tmp_path / "uploads"


def test_the_lock_comes_back_each_time(monkeypatch):
    monkeypatch.setattr(locks, "CHECK_SECONDS", 0.02)
    with locks.running():
        for _ in range(2):
            cut_off()
            wait_for("granted")


def test_the_data_folder_tells_of_a_process_that_has_not_come_back(monkeypatch):
    monkeypatch.setattr(locks, "CHECK_SECONDS", 600)
    with locks.running():
        cut_off()
        with pytest.raises(Refusal, match="Stop vne serve"):
            restore(BACKUP, replace=True)


def test_a_machine_with_another_data_folder_waits_for_the_lock_to_come_back(settings, tmp_path):
    with locks.running():
        settings.DATA_DIR = tmp_path / "elsewhere"
        cut_off()
        with pytest.raises(locks.Busy), locks.stopped():
            pass
        wait_for("granted AND mode = 'ShareLock'")


def test_a_restore_is_undone_if_a_process_comes_back_during_it(settings, tmp_path, monkeypatch):
    user, awake, keep = User.objects.create_user("live@example.org"), Event(), locks._AdvisoryLock._keep

    def wake_the_process():
        awake.set()
        wait_for("NOT granted")

    for module, slow_step in [(schema, "build"), (restoring, "_load"), (restoring, "_adopt_second_factor_key")]:
        monkeypatch.setattr(module, slow_step, lambda *given: None)
    monkeypatch.setattr(locks, "RETURN_SECONDS", 0)
    monkeypatch.setattr(locks._AdvisoryLock, "_keep", lambda *given: awake.wait(60) and keep(*given))
    monkeypatch.setattr(schema, "migrate_forward", wake_the_process)
    with locks.running():
        settings.DATA_DIR = tmp_path / "elsewhere"
        cut_off()
        with pytest.raises(Refusal, match="Stop vne serve"):
            restore(BACKUP, replace=True)
    assert list(User.objects.all()) == [user] and not any(path.is_file() for path in settings.MEDIA_ROOT.rglob("*"))
