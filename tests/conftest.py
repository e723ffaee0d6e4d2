import gc
import os
import shutil
import sys
from datetime import UTC, datetime

import pytest
import time_machine
from django.core.cache import cache
from django.utils import translation
from hypothesis import HealthCheck, settings

from tests.operations.backups.sites import Site
from vne_site.rates import for_allauth, read_rates

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SAME_ON_ANY_DATABASE = ("engine", "formats", "management/commands", "browser", "benchmarks")
"""These folders use none, or bring their own SQLite. Every other one, a new one too, also runs on PostgreSQL."""


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that would skip")


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "sqlite: uses its own SQLite or no database, so PostgreSQL would show nothing new"
    )


def pytest_collection_finish():
    gc.freeze()  # else each full collection searches every module and every test
    gc.set_threshold(20_000)


def pytest_itemcollected(item):
    path = item.path.relative_to(item.config.rootpath / "tests").as_posix()
    asks_for_one = "db" in item.fixturenames or any(map(item.get_closest_marker, ("django_db", "postgres")))
    if asks_for_one or not (path.startswith(SAME_ON_ANY_DATABASE) or item.get_closest_marker("sqlite")):
        item.add_marker("database")


def pytest_runtest_setup(item):
    if item.get_closest_marker("postgres") and not os.environ.get("DATABASE_URL", "").startswith("postgres"):
        pytest.skip("needs PostgreSQL: .ci/with-postgres make test")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"No test may skip: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _default_language():
    """A request leaves its language active in the thread, and so for whichever test comes next."""
    translation.deactivate()


@pytest.fixture(autouse=True)
def _mail_at_once(monkeypatch):
    """Stands in for the worker, as the immediate backend does for tasks: a mail is sent as soon as it is queued."""
    from calculations.operations.mail import delivery, outbox

    def queue_and_send(notices, now, queue=outbox.queue):
        queue(notices, now)
        if notices:
            delivery.send_waiting(now)

    monkeypatch.setattr(outbox, "queue", queue_and_send)


@pytest.fixture(scope="session")
def migrated(tmp_path_factory, worker_id):
    """`migrated(data_folder)` puts an empty SQLite site there. Migrating takes seconds, so a run does it once."""
    own = tmp_path_factory.getbasetemp()
    template = (own if worker_id == "master" else own.parent) / "migrated.sqlite3"

    def put_into(data_folder):
        if not template.exists():
            site = Site(tmp_path_factory.mktemp("migrating"))
            site.vne("migrate")
            (site.folder / "vne.sqlite3").replace(template)
        data_folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        shutil.copy(template, data_folder / "vne.sqlite3")

    return put_into


@pytest.fixture
def office(db, settings, tmp_path):
    from tests.office import Office

    settings.MEDIA_ROOT = tmp_path / "uploads"
    return Office("musternetz", "Musternetz GmbH")


@pytest.fixture
def other_office(office):
    return type(office)("anderes-netz", "Anderes Netz AG")


@pytest.fixture
def rates(settings):
    """Turns the rate limits on, changed as by VNE_RATE_LIMITS: `rates("calculator=2/m")`. The clock stands still."""

    def turn_on(changes=""):
        cache.clear()
        settings.RATE_LIMITS = read_rates(changes)
        settings.ACCOUNT_RATE_LIMITS = for_allauth(settings.RATE_LIMITS)

    with time_machine.travel(datetime.now(UTC), tick=False):
        yield turn_on


@pytest.fixture
def forking(monkeypatch):
    """Work is shared among forks, whatever threads the test runner has and however many cores."""
    if sys.platform != "linux":
        pytest.skip("only Linux forks")
    monkeypatch.setattr("calculations.formats.reading.forks.can_fork", lambda: True)
