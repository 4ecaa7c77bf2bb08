"""Long jobs on a pseudo-terminal: how long the screen stands still, and how long Ctrl-C takes."""

import os
import pty
import select
import termios
import time
from contextlib import suppress
from typing import NamedTuple

from common import fonts_of, table

from benchmarks.timing import OUT, SECONDS, target, targets, ttcbuild


class Watched(NamedTuple):
    longest_pause: float
    stopping: float | None


def _watch(job, interrupt_after):
    child, screen = pty.fork()
    if not child:
        os.execv(job.command[0], list(map(str, job.command)))
    termios.tcsetwinsize(screen, (24, 80))
    times, pressed = [time.monotonic()], None
    # Reading fails once the last process has let go of the terminal.
    with suppress(OSError):
        while True:
            if not pressed and time.monotonic() > times[0] + interrupt_after:
                pressed = time.monotonic()
                os.write(screen, b"\x03")
            if select.select([screen], [], [], 0.01)[0]:
                os.read(screen, 1 << 16)
                times.append(time.monotonic())
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    times.append(time.monotonic())
    os.close(screen)
    if code not in (0, 130):
        raise SystemExit(f"failed: {job.command}")
    pause = max(map(float.__sub__, times[1:], times))
    return Watched(pause, times[-1] - pressed if code else None)


def terminal():
    """At the terminal"""
    OUT.mkdir(parents=True, exist_ok=True)
    noto = next(p for p in fonts_of("fonts-noto-cjk") if p.name == "NotoSansCJK-Regular.ttc")
    jobs = {
        "A Noto CJK member as WOFF2": ttcbuild("extract", f"{noto}#0", "--flavor=woff2", "-d", OUT),
        "All of Noto CJK, subset": ttcbuild("subset", noto, "--unicodes=*", output="long.ttc"),
        "VL Gothic, merged, as WOFF2": ttcbuild(
            "build", *fonts_of("fonts-vlgothic"), "--share=merged", output="long.woff2"
        ),
    }
    runs = [[_watch(job, seconds) for seconds in (1, 2, 8)] for job in jobs.values()]
    pauses = [max(run.longest_pause for run in own) for own in runs]
    stops = [max(run.stopping or 0 for run in own) for own in runs]
    yield table(
        ["Job, with Ctrl-C after 1, 2 and 8 s", "Longest pause on the screen", "Slowest stop"],
        zip(jobs, map(SECONDS.format, pauses), map(SECONDS.format, stops), strict=True),
    )
    yield targets(
        [
            target("Never silent or frozen for over 2 s", max(pauses), lambda x: x <= 2, SECONDS),
            target("Ctrl-C ends it within 1 s", max(stops), lambda x: x <= 1, SECONDS),
        ]
    )
