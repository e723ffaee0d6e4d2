"""Whole processes, run and measured. Needs Linux or macOS."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryFile

ROOT = Path(__file__).parents[2]
VNE = [sys.executable, "-c", "from vne_site.cli import main; main()"]


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    megabytes: float
    """The peak of resident memory."""
    output: str = ""


def measure(command):
    """A child's peak memory starts from its parent's size, so a small process stands between this one and it."""
    with TemporaryFile() as output:
        arguments = [sys.executable, "-S", __file__, *map(str, command)]
        done = subprocess.run(arguments, stdout=output, stderr=subprocess.PIPE, cwd=ROOT, text=True)
        if done.returncode:
            raise RuntimeError(f"{command} failed: {done.stderr}")
        output.seek(0)
        return Run(*map(float, done.stderr.split()[-3:]), output.read().decode())


def summary(runs):
    """The median times, and the highest peak."""
    seconds, cpu_seconds = median(run.seconds for run in runs), median(run.cpu_seconds for run in runs)
    return Run(seconds, cpu_seconds, max(run.megabytes for run in runs))


def baseline_command(year, style):
    options = ["--decimal", style.decimal, "--unit", style.unit, *["--iso"] * style.iso]
    options += ["--thousands", style.thousands] if style.thousands else []
    return [sys.executable, ROOT / "tests/benchmarks/baseline.py", year, *options]


def _run_and_report(command):
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(command[0], command, os.environ), 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"\n{time.perf_counter() - start} {usage.ru_utime + usage.ru_stime} {peak / 1e6}", file=sys.stderr)
    return os.waitstatus_to_exitcode(status)


if __name__ == "__main__":
    sys.exit(_run_and_report(sys.argv[1:]))
