"""Timing whole processes, in turn."""

import os
import re
import resource
import shutil
import signal
import statistics
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import NamedTuple

from common import CACHE, table

WORK = CACHE / "benchmark"
OUT = WORK / "out"
BIN = Path(sys.executable).parent
# All in seconds. A job is repeated until its timed runs add up to this.
SECONDS_PER_JOB = 3
# A peer's first run is the only one if it takes longer than this.
LONG_PEER = 3
# A trial shows that the sections work. It runs each job once, and stops a peer at this limit.
TRIAL_LIMIT = 5
is_trial = False
OPEN_FILES = 1024
TIMES, MEGABYTES, SECONDS = "{:.1f} times", "{:.0f} MB", "{:.2f} s"

# A child's peak memory starts at its parent's, so a small process stands between.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ,
    file_actions=[(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]), 0)
print(time.perf_counter() - start, usage.ru_maxrss * 1024, os.waitstatus_to_exitcode(status))
"""


class Job(NamedTuple):
    command: list
    # A file, or a folder of files.
    output: Path | None = None
    time_limit: int = 150

    @property
    def is_ours(self):
        return Path(self.command[0]).name == "ttcbuild"


class Timing(NamedTuple):
    seconds: float | None
    memory: int = 0
    size: int = 0
    remark: str = ""
    stopped_at: int | None = None

    def __str__(self):
        if self.seconds is None:
            return self.remark
        return f"{self.seconds:.{3 if self.seconds < 1 else 2}f} s, {self.memory / 1e6:.0f} MB"


def ttcbuild(*arguments, output=None):
    writing = ["-o", OUT / output] if output else []
    return Job([BIN / "ttcbuild", *arguments, *writing], OUT / output if output else None)


def peer(name, *arguments, output=None, python=sys.executable):
    """A function of peers.py, which takes its output first."""
    command = [python, Path(__file__).with_name("peers.py"), name]
    return Job(
        [*command, OUT / (output or "peer.ttc"), *arguments], OUT / output if output else None
    )


def _descendants(pid):
    with suppress(OSError):
        for thread in Path(f"/proc/{pid}/task").iterdir():
            for child in (thread / "children").read_text().split():
                yield child
                yield from _descendants(child)


def _own_share(pid):
    """Of memory: a page that several processes have is divided among them."""
    with suppress(OSError):
        if found := re.search(r"Pss: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text()):
            return int(found[1]) * 1024
    return 0


def _watch_memory(launcher, sums):
    while launcher.returncode is None:
        sums.append(sum(map(_own_share, _descendants(launcher.pid))))
        time.sleep(0.03)


def _size(path):
    return sum(map(_size, path.iterdir())) if path.is_dir() else path.stat().st_size


def _once(job, is_first=False):
    if not shutil.which(job.command[0]):
        return Timing(None, remark="not installed")
    OUT.mkdir(parents=True, exist_ok=True)
    if job.output and job.output.is_dir():
        shutil.rmtree(job.output)
    elif job.output:
        job.output.unlink(missing_ok=True)
    child = subprocess.Popen(
        [sys.executable, "-S", "-c", _LAUNCHER, *map(str, job.command)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (OPEN_FILES, OPEN_FILES)),
    )
    sums = [0]
    # Only in the warm-up, as watching takes time from a job that uses every core.
    if is_first and job.is_ours:
        Thread(target=_watch_memory, args=(child, sums), daemon=True).start()
    limit = TRIAL_LIMIT if is_trial and not job.is_ours else job.time_limit
    try:
        out, err = child.communicate(timeout=limit)
    except subprocess.TimeoutExpired:
        if job.is_ours:
            sys.exit(f"not finished in {limit} s: {job.command}")
        return Timing(None, remark=f"none in {limit} s", stopped_at=limit)
    finally:
        if child.poll() is None:
            os.killpg(child.pid, signal.SIGKILL)
            child.wait()
    seconds, memory, code = out.split()
    if int(code) or (job.output and not job.output.exists()):
        print(err.decode(errors="replace")[-400:], file=sys.stderr)
        if job.is_ours:
            sys.exit(f"failed: {job.command}")
        return Timing(None, remark=f"failed with exit code {int(code)}")
    size = _size(job.output) if job.output else 0
    return Timing(float(seconds), max(int(memory), *sums), size)


def produce(job):
    """Run a job for its output, and return that file's size."""
    return _once(job).size


def _needs_another_run(job, first, timed, seconds_each):
    if first.seconds is None or (first.seconds > LONG_PEER and not job.is_ours):
        return False
    return sum(timing.seconds for timing in timed) < seconds_each


def race(*jobs, rounds=7, seconds_each=SECONDS_PER_JOB):
    """Each job's median time and peak memory, from a warm-up and at most `rounds` timed runs."""
    warm_ups = [_once(job, is_first=True) for job in jobs]
    timed_runs = [[] for _ in jobs]
    for _ in range(0 if is_trial else rounds):
        for job, first, timed in zip(jobs, warm_ups, timed_runs, strict=True):
            if _needs_another_run(job, first, timed, seconds_each):
                timing = _once(job)
                if timing.seconds is None:
                    sys.exit(f"ran once, and then {timing.remark}: {job.command}")
                timed.append(timing)
    results = []
    for first, timed in zip(warm_ups, timed_runs, strict=True):
        if timed:
            seconds = statistics.median(timing.seconds for timing in timed)
            memory = max(timing.memory for timing in (first, *timed))
            results.append(Timing(seconds, memory, first.size))
        else:
            results.append(first)
    return results


def ratio(slower, faster):
    return slower.seconds / faster.seconds if slower.seconds and faster.seconds else None


def target(text, value, is_met, form="{:,}"):
    """A row of a table of targets."""
    if value is None:
        return [text, "no figure for the peer", "not judged"]
    return [text, form.format(value), "met" if is_met(value) else "**missed**"]


class Targets(str):
    """A table that is printed, and stays out of the docs."""


def targets(rows):
    return Targets(table(["Target", "Measured", ""], rows))
