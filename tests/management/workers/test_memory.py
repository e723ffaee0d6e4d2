import platform
from pathlib import Path

import pytest

from calculations.management import working


def resident_megabytes():
    return int(Path("/proc/self/status").read_text().partition("VmRSS:")[2].split()[0]) / 1000


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc needs to be asked")
def test_memory_that_a_job_freed_goes_back_to_the_system():
    blocks = [b"x" * (50_000 + number) for number in range(2000)]
    blocks = blocks[::50]
    before = resident_megabytes()
    working.give_back_memory()
    assert resident_megabytes() < before - 70
