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

from common import CACHE

WORK = CACHE / "benchmark"
OUT = WORK / "out"
BIN = Path(sys.executable).parent
TIME_LIMIT = 150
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
    output: Path | None = None


class Timing(NamedTuple):
    seconds: float | None
    memory: int = 0
    size: int = 0
    remark: str = ""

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
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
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


def _once(job, is_first=False):
    if not shutil.which(job.command[0]):
        return Timing(None, remark="not installed")
    if job.output:
        job.output.unlink(missing_ok=True)
    child = subprocess.Popen(
        [sys.executable, "-S", "-c", _LAUNCHER, *map(str, job.command)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (OPEN_FILES, OPEN_FILES)),
    )
    sums = [0]
    # Only in the first run, which is seldom timed: looking takes time.
    if is_first and Path(job.command[0]).name == "ttcbuild":
        Thread(target=_watch_memory, args=(child, sums), daemon=True).start()
    try:
        out, err = child.communicate(timeout=TIME_LIMIT)
    except subprocess.TimeoutExpired:
        return Timing(None, remark=f"none in {TIME_LIMIT} s")
    finally:
        if child.poll() is None:
            os.killpg(child.pid, signal.SIGKILL)
            child.wait()
    seconds, memory, code = out.split()
    if int(code) or (job.output and not job.output.exists()):
        print(err.decode(errors="replace")[-400:], file=sys.stderr)
        if Path(job.command[0]).name == "ttcbuild":
            sys.exit(f"failed: {job.command}")
        return Timing(None, remark=f"failed with exit code {int(code)}")
    size = job.output.stat().st_size if job.output else 0
    return Timing(float(seconds), max(int(memory), *sums), size)


def race(*jobs, rounds=7):
    """Each job's median time and peak memory. A job slower than 10 s runs once."""
    OUT.mkdir(parents=True, exist_ok=True)
    runs = [[_once(job, is_first=True)] for job in jobs]
    repeated = [n for n, (first,) in enumerate(runs) if first.seconds and first.seconds < 10]
    for _ in range(rounds):
        for n in repeated:
            runs[n].append(_once(jobs[n]))
    for n in repeated:
        # The first run only warmed the caches.
        timed = runs[n][1:]
        seconds = statistics.median(timing.seconds for timing in timed)
        runs[n] = [Timing(seconds, max(timing.memory for timing in runs[n]), timed[0].size)]
    return [timings[0] for timings in runs]


def ratio(slower, faster):
    return slower.seconds / faster.seconds if slower.seconds and faster.seconds else None


def target(text, value, is_met, form="{:,}"):
    """A row of a table of targets."""
    if value is None:
        return [text, "no figure for the peer", "not judged"]
    return [text, form.format(value), "met" if is_met(value) else "**missed**"]


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    cells = (
        [f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in line] for line in lines
    )
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


class Targets(str):
    """A table that is printed, and stays out of the docs."""


def targets(rows):
    return Targets(table(["Target", "Measured", ""], rows))
