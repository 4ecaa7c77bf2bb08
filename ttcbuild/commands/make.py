"""`make`: build what a recipe lists and is not up to date, or verify it."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

from ttcbuild.commands.subset import subset
from ttcbuild.commands.verify import verify_as_built
from ttcbuild.diagnostics.context import running, tell_all
from ttcbuild.diagnostics.findings import Finding, finding
from ttcbuild.engines.parallel import given_cores
from ttcbuild.errors import VerificationError
from ttcbuild.files.locations import Location
from ttcbuild.options.building import DirectoryOptions
from ttcbuild.options.making import MakeOptions
from ttcbuild.options.option import command
from ttcbuild.pipeline.delivery import check_budget
from ttcbuild.pipeline.outputs import OneFile, are_named_by_fonts
from ttcbuild.pipeline.run import run
from ttcbuild.recipes.pruning import is_font
from ttcbuild.recipes.reading import RecipeEntry
from ttcbuild.recipes.running import run_recipe
from ttcbuild.reports.making import MakeReport
from ttcbuild.reports.model import BuildReport, Report


@command(MakeOptions)
def make(options: MakeOptions) -> MakeReport:
    """Build the recipe's outputs, by default from ttcbuild.toml or pyproject.toml.

    `outputs` limits the work to these files or folders, and what they are made from.
    When an output fails, the independent ones are still built; then its error is raised.
    With `verify`, an output that is missing or fails its check raises VerificationError.
    """
    return run_recipe(options, _build_entry, _verify_entry)


@command(DirectoryOptions)
def _build(options: DirectoryOptions) -> BuildReport:
    """`build`, where `directory` may take the place of `output`."""
    return run(options)


def _build_entry(entry: RecipeEntry, sources: Sequence[Location], **changes: Any) -> BuildReport:
    keywords: dict[str, Any] = {**entry.destination, **entry.keywords, **changes}
    return (subset if entry.is_subset else _build)(sources, **keywords, jobs=given_cores())


def _verify_entry(entry: RecipeEntry, sources: Sequence[Location], recorded: list[str]) -> Report:
    """Check an entry's files. `recorded` names them, if the record is of these very inputs."""
    paths = recorded or _planned_paths(entry, sources)
    if absent := list(_absences(entry, paths)):
        return Report(False, 0, [], [], absent)
    with running(None):
        for path in paths:
            tell_all(check_budget(path, os.path.getsize(path), entry.options))
        return verify_as_built(paths, sources, entry.options)


def _planned_paths(entry: RecipeEntry, sources: Sequence[Location]) -> list[str]:
    """The files that a build would write. If they may be several, only a dry run can tell."""
    if isinstance(entry.outputs, OneFile):
        return [entry.output]
    quality = 0 if entry.options.file_format == "woff2" else None
    try:
        plan = _build_entry(entry, sources, dry_run=True, check="structure", brotli_quality=quality)
    except VerificationError as error:
        # It has named the files all the same, and those on the disk are the ones to be judged.
        plan = error.report
    return [file.path for file in plan.files]


def _absences(entry: RecipeEntry, paths: Sequence[str]) -> Iterator[Finding]:
    for path in paths:
        if not is_font(path):
            fault = "is no font" if os.path.exists(path) else "is not there"
            yield finding("output-missing", f"the recipe writes it, but it {fault}", path)
        elif are_named_by_fonts(entry.outputs) and not entry.outputs.includes(path):
            yield finding("output-missing", "it holds another font than its name says", path)
