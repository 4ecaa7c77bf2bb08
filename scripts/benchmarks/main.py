"""Running the sections, and putting the results in the docs."""

import argparse
import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from common import ROOT

from benchmarks.building import build
from benchmarks.instances import instances
from benchmarks.merging import merging
from benchmarks.releasing import release
from benchmarks.sharing import sharing
from benchmarks.subsetting import subset
from benchmarks.terminal import terminal
from benchmarks.timing import Targets
from benchmarks.verifying import verify

# Each yields blocks of Markdown, and its docstring is their heading.
SECTIONS = {
    section.__name__: section
    for section in (build, subset, sharing, merging, instances, verify, release, terminal)
}
MARKER = "<!-- Everything below is written by scripts/benchmark --update-docs. -->"


def blocks(names):
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    packages = ("ttcbuild", "fonttools", "uharfbuzz", "afdko", "opentype-sanitizer")
    yield (
        f"Measured on {os.cpu_count()} cores of {model[1] if model else platform.machine()}, with "
        f"Python {platform.python_version()}, {', '.join(f'{p} {version(p)}' for p in packages)}."
    )
    for name in names:
        yield f"## {SECTIONS[name].__doc__}"
        yield from SECTIONS[name]()


def main():
    parser = argparse.ArgumentParser(prog="scripts/benchmark")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--update-docs", action="store_true", help="rewrite docs/benchmarks.md")
    arguments = parser.parse_args()
    if set(arguments.sections) - set(SECTIONS) or (arguments.sections and arguments.update_docs):
        parser.error(f"the sections are {', '.join(SECTIONS)}; the docs take one run of them all")
    results = []
    for block in blocks(arguments.sections or SECTIONS):
        print(block, end="\n\n", flush=True)
        if not isinstance(block, Targets):
            results.append(block)
    if arguments.update_docs:
        page = ROOT / "docs" / "benchmarks.md"
        method = page.read_text(encoding="utf-8").partition(MARKER)[0]
        page.write_text(method + "\n\n".join([MARKER, *results]) + "\n", encoding="utf-8")


main()
