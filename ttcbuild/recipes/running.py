"""Running a recipe: each entry once its inputs are ready, unless it is up to date.

1. Read the recipe, and find which entries are needed and which wait for which.
2. When all that an entry waits for is done, locate its inputs and take their fingerprint. If one of
   those entries has failed, skip it instead.
3. If the fingerprint and the outputs are those of its last build, leave it alone. Otherwise queue
   its build. Independent entries may be built in parallel.
4. At the end, check that no two entries wrote one file, and raise the errors of all that failed.
"""

import os
from collections.abc import Callable, Sequence
from functools import partial
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from ttcbuild.diagnostics.context import (
    advance,
)
from ttcbuild.engines.parallel import TaskQueue, given_cores
from ttcbuild.engines.workers import WorkerEndedError, Workers
from ttcbuild.errors import Error, UsageError, VerificationError, restated
from ttcbuild.files.locations import Location, Locator
from ttcbuild.options.making import MakeOptions
from ttcbuild.pipeline.outputs import MemberFiles
from ttcbuild.recipes.ordering import dependencies, wanted_entries, writers
from ttcbuild.recipes.reading import RecipeEntry, find_recipe, read_recipe
from ttcbuild.recipes.state import State, fingerprint
from ttcbuild.reports.model import BuildReport, MakeReport, OutputReport

Builder = Callable[..., BuildReport]


class _Job(NamedTuple):
    number: int
    locations: list[Location]
    fingerprint: str


def run_recipe(options: MakeOptions, build: Builder, subset: Builder) -> MakeReport:
    """Build a recipe with these two functions, which must take `directory` as well as `output`."""
    recipe = options.recipe
    path = find_recipe(None if recipe is None else os.fspath(recipe))
    entries = read_recipe(path)
    needs = dependencies(entries, wanted_entries(entries, options.outputs, path), path)
    run = _Run(entries, needs, os.path.dirname(path), options)
    with Workers() as workers:
        queue = TaskQueue[_Job, BuildReport](workers)
        while run.order.is_active():
            advance("making", len(run.outputs), len(needs))
            ready = sorted(run.order.get_ready())
            for number in ready:
                if job := run.start(number):
                    entry = entries[number]
                    builder = subset if entry.is_subset else build
                    keywords = entry.destination | entry.keywords
                    queue.add(job, partial(_build, builder, job.locations, keywords))
            if not ready:
                run.finish(*queue.next_done())
    advance("making", len(needs), len(needs))
    return run.conclude()


def _build(builder: Builder, locations: list[Location], keywords: dict[str, Any]) -> BuildReport:
    return builder(locations, **keywords, jobs=given_cores())


class _Run:
    """One run of a recipe: which entries are ready, and what became of those that are done."""

    def __init__(
        self,
        entries: Sequence[RecipeEntry],
        needs: dict[int, set[int]],
        folder: str,
        options: MakeOptions,
    ) -> None:
        self._entries, self._needs, self._folder, self._options = entries, needs, folder, options
        self._state = State(folder, entries)
        self._errors: dict[int, Error] = {}
        self.outputs: dict[int, OutputReport] = {}
        self.order = TopologicalSorter(needs)
        self.order.prepare()

    def _record(self, number: int, output: OutputReport) -> None:
        self.outputs[number] = output
        self.order.done(number)

    def _fail(self, number: int, error: Error) -> None:
        self._errors[number] = error
        self._record(number, OutputReport(self._entries[number].output, "failed", error.report))

    def _is_passed_over(self, number: int, path: str) -> bool:
        """Whether the entry's folders and patterns pass over this file.

        They pass over its own output, and over what an earlier build of another entry left behind.
        """
        possible = writers(self._entries, path)
        others = possible & self._needs[number]
        if any(self._state.has_written(other, path) for other in others):
            return False
        return number in possible or any(self._is_stale_output(other, path) for other in others)

    def _is_stale_output(self, number: int, path: str) -> bool:
        """Whether an earlier build of the entry wrote this file.

        The caller knows that it is named like an output, and is not from the latest build.
        """
        # For a part of `--split` the name is proof enough. A folder may hold sources too.
        is_folder = isinstance(self._entries[number].outputs, MemberFiles)
        return not is_folder or self._state.has_ever_written(number, path)

    def start(self, number: int) -> _Job | None:
        """The job for an entry whose inputs are ready, unless there is nothing to do."""
        entry = self._entries[number]
        statuses = {self.outputs[need].status for need in self._needs[number]}
        if statuses & {"failed", "skipped"}:
            self._record(number, OutputReport(entry.output, "skipped"))
            return None
        if "outdated" in statuses:
            self._record(number, OutputReport(entry.output, "outdated"))
            return None
        try:
            locator = Locator(self._folder, partial(self._is_passed_over, number))
            locations = [place for text in entry.inputs for place in locator.locate(text)]
            job = _Job(number, locations, fingerprint(entry, locations))
        except Error as error:
            self._fail(number, error)
            return None
        if not self._options.force and self._state.is_current(number, job.fingerprint):
            self._record(number, OutputReport(entry.output, "unchanged"))
        elif self._options.dry_run:
            self._record(number, OutputReport(entry.output, "outdated"))
        else:
            return job
        return None

    def finish(self, job: _Job, result: Callable[[], BuildReport]) -> None:
        """Record how a job ended. `result` returns its report, or raises its error."""
        output = self._entries[job.number].output
        try:
            report = result()
        except WorkerEndedError as ending:
            self._fail(job.number, restated(ending, f"{output}: {ending}"))
        except Error as error:
            self._fail(job.number, error)
        else:
            self._state.remember(job.number, job.fingerprint, (file.path for file in report.files))
            self._record(job.number, OutputReport(output, "built", report))

    def _fail_on_clashes(self) -> None:
        """Fail an entry that wrote a file of another. Names from the fonts are known only now."""
        first_writers: dict[str, int] = {}
        for number, output in sorted(self.outputs.items()):
            if output.status not in ("built", "unchanged"):
                continue
            for path in self._state.files_of(number):
                first = first_writers.setdefault(path, number)
                if first != number:
                    self._errors[number] = UsageError(
                        f"{self._entries[number].where}: collection {first + 1} writes {path} "
                        "too, and one has replaced the other's; give each a folder of its own"
                    )
                    self.outputs[number] = OutputReport(output.output, "failed", output.report)

    def conclude(self) -> MakeReport:
        """The report of the whole run. If an entry failed, raise an error that carries it."""
        self._fail_on_clashes()
        outputs = [self.outputs[number] for number in sorted(self.outputs)]
        reports = [output.report for output in outputs if output.report]
        report = MakeReport(
            ok=not self._errors,
            size=sum(report.size for report in reports),
            files=[file for report in reports for file in report.files],
            members=[member for report in reports for member in report.members],
            findings=[found for report in reports for found in report.findings],
            outputs=outputs,
        )
        if not self._errors:
            return report
        errors = [self._errors[number] for number in sorted(self._errors)]
        # Its class decides the exit code, and any other error outranks a failed check.
        gravest = min(errors, key=lambda error: isinstance(error, VerificationError))
        raise restated(gravest, "\n".join(map(str, errors)), report)
