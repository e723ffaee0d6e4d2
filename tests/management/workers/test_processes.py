"""Real workers that are killed, stalled and stopped. Each outcome is compared with that of an undisturbed job."""

import multiprocessing
import signal
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

from tests.benchmarks.site.sites import enter, new_site, wait_for
from tests.management.workers import clerk

FAULTY = [sys.executable, str(Path(__file__).with_name("faulty_worker.py"))]
JOBS = {
    "import": (clerk.begin_import, "stagedmeter", clerk.imported),
    "calculation": (clerk.begin_calculation, "plantamount", clerk.calculated),
    "settlement": (clerk.begin_settlement, "statement", clerk.settled),
}


@pytest.fixture(scope="module")
def _site(tmp_path_factory):
    spawn = multiprocessing.get_context("spawn")
    with (
        new_site(tmp_path_factory.mktemp("site")) as site,
        ProcessPoolExecutor(1, spawn, enter, [site.environment]) as office,
    ):
        site.do = lambda function, *arguments: office.submit(function, *arguments).result(120)
        site.run("migrate")
        site.undisturbed = {}
        for job, (begin, _, outcome) in JOBS.items():
            site.do(begin, job)
            site.do(clerk.work)
            site.undisturbed[job] = site.do(outcome, job)
            assert site.undisturbed[job][0] == "ready"
        yield site


@pytest.fixture
def site(_site):
    yield _site
    _site.kill_all()
    _site.do(clerk.let_leases_run_out)
    _site.do(clerk.work)


def faulty(site, name, when, table, *arguments):
    worker = site.start(name, when, table, "2", *arguments, program=FAULTY)
    worker.says(name)
    return worker


@pytest.mark.parametrize("job", JOBS)
def test_a_killed_workers_job_is_taken_up_with_nothing_lost_or_doubled(site, job):
    (begin, table, outcome), slug = JOBS[job], f"killed-{job}"
    site.do(begin, slug)
    assert faulty(site, "SIGKILL", "during", table, "--lease", "2").wait() == -signal.SIGKILL
    assert site.do(outcome, slug)[0] == "running"
    wait_for(lambda: site.do(clerk.work) or site.do(clerk.idle))
    assert site.do(outcome, slug) == site.undisturbed[job]


@pytest.mark.parametrize("job", JOBS)
def test_a_stalled_worker_wakes_beside_its_successor_and_doubles_nothing(site, job):
    """The job is still running when the first wakes, so only the lease can tell it to stop."""
    (begin, table, outcome), slug = JOBS[job], f"stalled-{job}"
    site.do(begin, slug)
    first = faulty(site, "SIGSTOP", "after", table, "--lease", "600")
    site.do(clerk.let_leases_run_out)
    second = site.start("SIGSTOP", "after", table, "1", "--lease", "600", program=FAULTY)
    second.says("SIGSTOP")
    halfway = site.do(outcome, slug)
    first.send_signal(signal.SIGCONT)
    first.says("no longer this worker's")
    assert site.do(outcome, slug) == halfway
    wait_for(lambda: second.send_signal(signal.SIGCONT) or site.do(clerk.idle))
    assert site.do(outcome, slug) == site.undisturbed[job]


@pytest.mark.postgres
def test_a_worker_that_stalls_within_a_transaction_loses_its_locks(site):
    site.do(clerk.begin_settlement, "locked")
    stalled = faulty(site, "SIGSTOP", "during", "statement", "--lease", "2")
    wait_for(lambda: site.do(clerk.work) or site.do(clerk.idle))
    stalled.send_signal(signal.SIGCONT)
    stalled.says("The worker was interrupted")
    assert site.do(clerk.settled, "locked") == site.undisturbed["settlement"]


@pytest.mark.postgres
def test_an_admins_changes_hold_up_no_clerk(site):
    assert site.do(clerk.log_while_the_operator_is_edited, "edited")


def test_a_job_that_keeps_killing_its_worker_fails_visibly_and_can_be_started_again(site):
    site.do(clerk.begin_import, "deadly")
    for _ in range(3):
        faulty(site, "SIGKILL", "during", "stagedmeter").wait()
        site.do(clerk.let_leases_run_out)
    site.do(clerk.work)
    assert site.do(clerk.imported, "deadly")[0] == "failed"
    site.do(clerk.read_again, "deadly")
    site.do(clerk.work)
    assert site.do(clerk.imported, "deadly") == site.undisturbed["import"]


def test_a_worker_that_is_told_to_stop_hands_its_job_back_at_once(site):
    site.do(clerk.begin_import, "stopped")
    assert faulty(site, "SIGTERM", "during", "stagedmeter", "--lease", "600").wait() == 0
    site.do(clerk.work)
    assert site.do(clerk.imported, "stopped") == site.undisturbed["import"]
    assert site.do(clerk.attempts, "stopped") == [1]


def test_two_workers_share_the_jobs_and_run_each_once(site):
    workers = [site.start("worker"), site.start("worker", VNE_SITE_URL="")]
    for worker in workers:
        worker.says("Waiting for jobs")
    slugs = [f"shared-{number}" for number in range(4)]
    site.do(clerk.begin_imports, slugs)
    wait_for(lambda: site.do(clerk.idle))
    assert [site.do(clerk.imported, slug) for slug in slugs] == [site.undisturbed["import"]] * 4
    assert [site.do(clerk.attempts, slug) for slug in slugs] == [[1]] * 4
    assert site.do(clerk.workers_seen) >= {worker.pid for worker in workers}
    assert ["sends no e-mails" in worker.output for worker in workers] == [False, True]
    assert not any("Traceback" in worker.output for worker in workers)
