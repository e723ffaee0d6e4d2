"""The worker's own rules, within one process."""

import gc
import re
from datetime import timedelta
from queue import Queue
from threading import Event, Thread

import pytest
from django.contrib.sessions.models import Session
from django.core.files.storage import FileSystemStorage
from django.db import OperationalError, connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from django_tasks_db.models import DBTaskResult

from calculations.engine.plants import Method
from calculations.formats.lists.owners import OwnerRow
from calculations.management import working
from calculations.operations import uploads
from calculations.operations.jobs.leases import Lease
from calculations.operations.mail import schedule
from calculations.operations.people.owners import invite_owners
from calculations.operations.uploads import lifecycle
from tests.electing import owner_chooses
from tests.office import by_hand


@pytest.fixture(autouse=True)
def _mail_at_once():
    """Here the worker empties the outbox."""


@pytest.fixture(autouse=True)
def _queued(settings):
    settings.TASKS = {"default": {"BACKEND": "django_tasks_db.DatabaseBackend"}}


def state(upload):
    upload.refresh_from_db()
    return upload.state


def test_a_task_is_taken_only_once_until_its_lease_runs_out(office):
    office.send_year(by_hand())
    first = Lease.take()
    assert Lease.take() is None
    DBTaskResult.objects.update(run_after=timezone.now() - timedelta(seconds=1))
    second = Lease.take()
    assert (second.task.pk, second.attempt, Lease.take()) == (first.task.pk, 2, None)
    assert (first.renew(), second.renew()) == (False, True)


def test_a_task_that_release_one_left_running_is_taken_up(office):
    upload = office.send_year(by_hand())
    DBTaskResult.objects.get().claim("a worker of then")
    working.Worker().run_until_idle()
    assert state(upload) == "ready"


def test_the_heartbeat_goes_on_while_the_job_does_and_outlasts_a_missed_beat():
    beats, third = [], Event()

    class Watched:
        term = timedelta(milliseconds=30)

        def renew(self):
            beats.append(len(beats) == 2 and third.set())
            raise OperationalError

    with working._heartbeat(Watched()):
        assert third.wait(30)


def test_a_fault_of_ours_fails_the_job_at_once_and_the_next_one_runs(office, monkeypatch):
    broken, sound, stage = office.send_year(by_hand()), office.send_year(by_hand()), lifecycle.stage
    monkeypatch.setattr(lifecycle, "stage", lambda upload, *rest: 1 / 0 if upload == broken else stage(upload, *rest))
    working.Worker().run_until_idle()
    assert (state(broken), state(sound)) == ("failed", "ready")
    assert "ZeroDivisionError" in DBTaskResult.objects.failed().get().traceback


def test_a_database_that_is_away_fails_no_job(office, monkeypatch):
    def away(*args):
        raise OperationalError

    upload = office.send_year(by_hand())
    with monkeypatch.context() as patch, pytest.raises(OperationalError):
        patch.setattr(lifecycle, "stage", away)
        working.Worker().run_until_idle()
    DBTaskResult.objects.update(run_after=timezone.now() - timedelta(seconds=1))
    working.Worker().run_until_idle()
    assert state(upload) == "ready"


def test_an_upload_that_is_discarded_while_it_is_read_leaves_nothing(office, monkeypatch, caplog):
    upload, stage = office.send_year(by_hand()), lifecycle.stage
    monkeypatch.setattr(lifecycle, "stage", lambda *args: uploads.discard(upload) or stage(*args))
    working.Worker().run_until_idle()
    assert not office.operator.uploads.exists() and not DBTaskResult.objects.failed() and not caplog.records


def test_chores_prune_what_is_old_even_if_the_notices_fail(office, monkeypatch, caplog):
    now, day = timezone.now(), timedelta(days=1)
    for age in (15, 13, None):
        lifecycle.read_upload.enqueue(0)
        DBTaskResult.objects.filter(finished_at=None).update(finished_at=age and now - age * day)
    for key, end in (("over", now - day), ("open", now + day)):
        Session.objects.create(session_key=key, expire_date=end)
    monkeypatch.setattr(schedule, "send_due", lambda now: 1 / 0)
    working.do_chores()
    assert (DBTaskResult.objects.count(), Session.objects.get().pk) == (2, "open")
    assert "ZeroDivisionError" in caplog.text


def test_no_notice_goes_out_without_the_sites_address(db, settings, monkeypatch):
    sent = []
    monkeypatch.setattr(schedule, "send_due", sent.append)
    working.do_chores()
    settings.SITE_URL = ""
    working.do_chores()
    assert len(sent) == 1


def test_a_worker_without_the_sites_address_mails_no_link_that_leads_nowhere(office, settings, mailoutbox):
    office.send_year(by_hand())
    working.Worker().run_until_idle()
    office.confirm(office.operator.uploads.get())
    owner_chooses(office.owner_of("C1", "mill@example.org"), "C1", 2027, Method.SMOOTHED)
    invite_owners(office.operator, office.admin, [OwnerRow("A2", "new@example.org", None, None)])
    address, settings.SITE_URL = settings.SITE_URL, ""
    working.Worker().run_until_idle()
    assert not mailoutbox

    settings.SITE_URL = address
    working.Worker().run_until_idle()
    assert {each.to[0] for each in mailoutbox} == {"mill@example.org", "new@example.org"}
    assert any(re.search(rf"{address}/owner/plants/\d+/election/\d+/", each.body) for each in mailoutbox)


def test_a_task_of_the_same_process_wakes_the_worker_once_it_is_committed(
    db, monkeypatch, django_capture_on_commit_callbacks
):
    worker, looks = working.Worker(), Queue()
    monkeypatch.setattr(working, "POLL_SECONDS", 3600)
    monkeypatch.setattr(working, "CHORES", {})
    monkeypatch.setattr(gc, "set_threshold", lambda threshold: None)
    monkeypatch.setattr(worker, "_run_tasks", lambda: looks.put("look"))
    (thread := Thread(target=worker.run, daemon=True)).start()
    assert looks.get(timeout=30)
    with django_capture_on_commit_callbacks(execute=True):
        lifecycle.read_upload.enqueue(0)
        thread.join(0.1)
        assert looks.empty()
    assert looks.get(timeout=30)
    worker.stop()
    thread.join(30)
    assert not thread.is_alive() and looks.empty()


def test_a_mail_server_that_hangs_delays_no_task(monkeypatch):
    worker, sending, answered, looks = working.Worker(), Event(), Event(), Queue()
    monkeypatch.setattr(schedule, "send_due", lambda now: sending.set() or answered.wait(60))
    monkeypatch.delitem(working.CHORES, working._prune)
    monkeypatch.setattr(gc, "set_threshold", lambda threshold: None)
    monkeypatch.setattr(Lease, "take", lambda term: looks.put(sending.wait(30)))
    (thread := Thread(target=worker.run, daemon=True)).start()
    assert looks.get(timeout=30) and looks.get(timeout=30)
    worker.stop()
    answered.set()
    thread.join(30)


def test_the_look_for_a_task_uses_an_index(db):
    with CaptureQueriesContext(connection) as queries:
        assert Lease.take() is None
    (look,) = queries
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET LOCAL enable_seqscan = off")  # it would scan so small a table
        cursor.execute(f"{connection.ops.explain_query_prefix()} {look['sql']}")
        assert "tasks_by_status" in str(cursor.fetchall())


def test_a_discarded_file_that_is_open_on_windows_is_deleted_later(
    office, settings, monkeypatch, django_capture_on_commit_callbacks
):
    def in_use(storage, name):
        raise PermissionError(13, "The file is being used by another process")

    def work_later():
        DBTaskResult.objects.filter(status="READY").update(run_after=timezone.now() - timedelta(minutes=1))
        working.Worker().run_until_idle()

    def stored():
        return [path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()]

    upload = office.send_year(by_hand())
    with monkeypatch.context() as windows:
        windows.setattr(FileSystemStorage, "delete", in_use)
        with django_capture_on_commit_callbacks(execute=True):
            uploads.discard(upload)
        work_later()
    assert stored() and not office.operator.uploads.exists()
    work_later()
    assert not stored() and not DBTaskResult.objects.exclude(status="SUCCESSFUL")
