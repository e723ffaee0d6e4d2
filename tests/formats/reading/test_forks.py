import os
import signal
import subprocess
import sys
import threading

import pytest

from calculations.formats.reading import forks
from calculations.formats.reading.forks import in_forks

pytestmark = pytest.mark.usefixtures("forking")


def is_gone(process):
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return True
    return False


@pytest.mark.parametrize("count", [0, 1, 2, 3, 20])
def test_results_come_in_order_from_other_processes_which_then_end(count):
    done = list(in_forks(lambda item: (item * item, os.getpid()), range(count)))
    assert [(item, square) for item, (square, _) in done] == [(item, item * item) for item in range(count)]
    processes = {process for _, (_, process) in done}
    assert len(processes - {os.getpid()}) == min(count, 2)
    assert all(map(is_gone, processes))


def test_an_error_is_raised_in_its_turn():
    done = in_forks(lambda item: 6 // (3 - item), range(9))
    assert [next(done)[1] for _ in range(3)] == [2, 3, 6]
    with pytest.raises(ZeroDivisionError):
        next(done)


def test_the_work_of_a_fork_that_is_killed_is_done_all_the_same():
    first = os.getpid()

    def work(item):
        if item == 4 and os.getpid() != first:
            os.kill(os.getpid(), signal.SIGKILL)
        return -item

    assert list(in_forks(work, range(11))) == [(item, -item) for item in range(11)]


def test_a_result_too_large_to_hand_over_is_worked_out_again(monkeypatch):
    monkeypatch.setattr(forks, "_LARGEST_MESSAGE", 4096)
    assert [len(result) for _, result in in_forks(bytes, [10, 10_000, 20, 30])] == [10, 10_000, 20, 30]


def test_forks_end_when_the_results_are_no_longer_wanted():
    done = in_forks(lambda _: os.getpid(), range(9))
    processes = [next(done)[1], next(done)[1]]
    done.close()
    assert all(map(is_gone, processes))


def test_forks_end_with_a_process_that_is_killed():
    """They share a pipe's end with it through the working function, so the pipe closes only once they are gone."""
    program = """
import os, sys
from calculations.formats.reading import forks
forks.can_fork = lambda: True
def work(_):
    global held
    held = open(f"/proc/{os.getppid()}/fd/1", "w")
done = forks.in_forks(work, range(9))
next(done), next(done), print("forked", flush=True), os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", program], stdout=subprocess.PIPE, timeout=60).stdout == b"forked\n"


def test_a_system_that_allows_no_more_processes_only_slows_it(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert list(in_forks(abs, [-1, -2])) == [(-1, 1), (-2, 2)]


def test_nothing_forks_beside_another_thread(monkeypatch):
    monkeypatch.undo()
    found = []
    thread = threading.Thread(target=lambda: found.extend(in_forks(lambda _: os.getpid(), range(3))))
    thread.start()
    thread.join()
    assert [process for _, process in found] == [os.getpid()] * 3
