"""The peer otb-ttc-bundle, which is too slow on large fonts to be waited for."""

import subprocess

from benchmarks.timing import OUT, TIMES, WORK, Job, ratio, target

VERSION = "1.7.6"


def bundle(flag, paths, time_limit):
    program = WORK / "node_modules" / ".bin" / "otb-ttc-bundle"
    if not program.exists():
        package = f"otb-ttc-bundle@{VERSION}"
        subprocess.run(["npm", "install", "--silent", "--prefix", WORK, package], check=True)
    return Job([program, flag, "-o", OUT / "b.ttc", *paths], OUT / "b.ttc", time_limit)


def speed_target(text, ours, theirs, least):
    """A peer that was stopped can show that the target is met, but not that it is missed."""
    if theirs.stopped_at and theirs.stopped_at / ours.seconds >= least:
        return [text, f"over {theirs.stopped_at / ours.seconds:.0f} times", "met"]
    return target(text, ratio(theirs, ours), lambda x: x >= least, TIMES)
