"""Running the comparisons, and holding their results against docs/compatibility.md."""

import argparse
import os
import re
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import CACHE, ROOT, split_page, table

from typesetting.comparing import NOT_READ, SAME, compare, pack
from typesetting.families import FAMILIES, WAYS
from typesetting.readers import READERS, missing_packages

PAGE = ROOT / "docs" / "compatibility.md"
WORK = CACHE / "compatibility"


def _arguments():
    parser = argparse.ArgumentParser(prog="scripts/compatibility")
    for flag, choices in (("--reader", READERS), ("--family", FAMILIES), ("--way", WAYS)):
        parser.add_argument(flag, action="append", choices=choices, help="only this; repeatable")
    parser.add_argument(
        "--checkout",
        type=Path,
        default=ROOT,
        metavar="FOLDER",
        help="pack with the ttcbuild of another checkout, given by its absolute path",
    )
    parser.add_argument("--update-docs", action="store_true", help=f"rewrite {PAGE.name}")
    arguments = parser.parse_args()
    if not (arguments.checkout / "ttcbuild" / "__main__.py").exists():
        parser.error(f"{arguments.checkout} is no checkout of ttcbuild")
    is_partial = arguments.reader or arguments.family or arguments.way
    if arguments.update_docs and (is_partial or arguments.checkout != ROOT):
        parser.error("the docs take a whole run of this checkout")
    return arguments


def explained_differences(page_text):
    """The verdict that the page explains for each (reader, family, way).

    A row of its table has the readers, families and ways in backticks, a verdict, and the cause.
    """
    explained = {}
    section = page_text.partition("\n## Known differences\n")[2].partition("\n## ")[0]
    for row in re.findall(r"^\| `.*", section, re.MULTILINE):
        *places, verdict, cause = (cell.strip() for cell in row.strip("|").split("|"))
        if len(places) != 3 or not cause:
            sys.exit(f"{PAGE.name}: a row needs a reader, family, way, result and cause: {row}")
        readers, families, ways = (re.findall(r"`(.+?)`", cell) for cell in places)
        for reader in readers:
            for family in families:
                explained.update({(reader, family, way): verdict for way in ways})
    return explained


def _run_all(arguments, readers):
    """The packed families, and the verdict for each (reader, family, way)."""
    shutil.rmtree(WORK, ignore_errors=True)
    names = dict.fromkeys(arguments.family or FAMILIES)
    ways = dict.fromkeys(arguments.way or WAYS)
    verdicts = {}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        families = list(pool.map(lambda n: pack(n, ways, WORK / n, arguments.checkout), names))
        jobs = [(family, reader) for family in families for reader in readers]
        results = pool.map(lambda job: compare(*job), jobs)
        for (family, reader), own_verdicts in zip(jobs, results, strict=True):
            print(f"{family.name}, {reader}: {', '.join(own_verdicts)}", file=sys.stderr)
            for collection, verdict in zip(family.collections, own_verdicts, strict=True):
                verdicts.update({(reader, family.name, way): verdict for way in collection.ways})
    return families, verdicts


def _tables(families, readers, verdicts):
    rows = []
    for family in families:
        for collection in family.collections:
            row = [f"`{family.name}`", ", ".join(f"`{way}`" for way in collection.ways)]
            for reader in readers:
                verdict = verdicts[reader, family.name, collection.ways[0]]
                row.append(verdict if verdict in (SAME, NOT_READ) else f"**{verdict}**")
            rows.append(row)
    titles = [READERS[reader].title for reader in readers]
    versions = [(READERS[reader].title, READERS[reader].version()) for reader in readers]
    return f"{table(['Family', 'Way', *titles], rows)}\n\n{table(['Reader', 'Version'], versions)}"


def disagreements(verdicts, explained):
    """Each result that is not what the page says. An explanation that is out of date counts too."""
    for (reader, family, way), verdict in verdicts.items():
        expected = explained.get((reader, family, way), SAME)
        if verdict not in (expected, NOT_READ):
            yield f"{reader}, {family}, {way}: '{verdict}', where {PAGE.name} expects '{expected}'"


def main():
    arguments = _arguments()
    readers = list(dict.fromkeys(arguments.reader or READERS))
    if packages := missing_packages(READERS[reader] for reader in readers):
        sys.exit(f"needs: apt-get install --no-install-recommends {' '.join(packages)}")
    by_hand, _ = split_page(PAGE)
    explained = explained_differences(by_hand)
    families, verdicts = _run_all(arguments, readers)
    results = _tables(families, readers, verdicts)
    print(results)
    if problems := list(disagreements(verdicts, explained)):
        sys.exit("\n".join([*problems, f"The pages and the readers' errors are in {WORK}."]))
    if arguments.update_docs:
        PAGE.write_text(f"{by_hand}\n{results}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
