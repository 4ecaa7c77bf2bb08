"""Running the sections, and putting the results in the docs."""

import argparse
import os
import platform
import re
import sys
import time
from importlib.metadata import version
from pathlib import Path

from common import ROOT, split_page

from benchmarks import bundler, timing
from benchmarks.building import build
from benchmarks.instances import instances
from benchmarks.merging import merging
from benchmarks.releasing import release
from benchmarks.serving import ranges, service, woff2
from benchmarks.sharing import sharing
from benchmarks.smallest import smallest
from benchmarks.subsetting import subset
from benchmarks.terminal import terminal
from benchmarks.verifying import verify

# Each yields blocks of Markdown, and its docstring is their heading.
SECTIONS = {
    section.__name__: section
    for section in (
        *(build, subset, smallest, service, ranges, sharing, merging),
        *(instances, verify, release, woff2, terminal),
    )
}
PAGE = ROOT / "docs" / "benchmarks.md"
_MEASURED_ON = "Measured on"


def _conditions():
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    packages = ("ttcbuild", "fonttools", "uharfbuzz", "freetype-py", "afdko", "opentype-sanitizer")
    return (
        f"{_MEASURED_ON} {os.cpu_count()} cores of {model[1] if model else platform.machine()}, "
        f"with Python {platform.python_version()}, "
        f"{', '.join(f'{package} {version(package)}' for package in packages)}, "
        f"otb-ttc-bundle {bundler.VERSION}."
    )


def with_section(results, conditions, heading, body):
    """The page's results, with one section replaced.

    The conditions at the top become this run's. If they were others, each section that stays
    keeps the old ones as its last line.
    """
    old_conditions, *parts = (part.strip() for part in re.split(r"(?m)^## (.*)$", results))
    bodies = dict(zip(parts[::2], parts[1::2], strict=True))
    if old_conditions != conditions:
        for old_heading, old_body in bodies.items():
            if _MEASURED_ON not in old_body:
                bodies[old_heading] = f"{old_body}\n\n{old_conditions}"
    bodies[heading] = body
    headings = (section.__doc__ for section in SECTIONS.values())
    sections = (f"## {heading}\n\n{bodies[heading]}" for heading in headings if heading in bodies)
    return "\n\n".join([conditions, *sections])


def _measure(section):
    """Print the section as it is measured, and return the part that belongs in the docs."""
    start, blocks = time.monotonic(), []
    print(f"## {section.__doc__}", end="\n\n", flush=True)
    for block in section():
        print(block, end="\n\n", flush=True)
        if not isinstance(block, timing.Targets):
            blocks.append(block)
    print(f"({section.__name__} took {time.monotonic() - start:.0f} s)\n", file=sys.stderr)
    return "\n\n".join(blocks)


def main():
    parser = argparse.ArgumentParser(prog="scripts/benchmark")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    purpose = parser.add_mutually_exclusive_group()
    purpose.add_argument(
        "--update-docs", action="store_true", help=f"rewrite these sections of {PAGE.name}"
    )
    purpose.add_argument(
        "--trial",
        action="store_true",
        help=f"run each job once, and stop a peer at {timing.TRIAL_LIMIT} s",
    )
    arguments = parser.parse_intermixed_args()
    if set(arguments.sections) - set(SECTIONS):
        parser.error(f"the sections are {', '.join(SECTIONS)}")
    timing.is_trial = arguments.trial
    conditions = _conditions()
    print(conditions, end="\n\n", flush=True)
    for name in arguments.sections or SECTIONS:
        body = _measure(SECTIONS[name])
        if arguments.update_docs:
            method, results = split_page(PAGE)
            results = with_section(results, conditions, SECTIONS[name].__doc__, body)
            PAGE.write_text(f"{method}\n{results}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
