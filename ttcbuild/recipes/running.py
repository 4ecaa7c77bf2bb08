"""Running a recipe: each entry once its inputs are ready, unless it is up to date."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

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
    """Both builders must take `directory` as well as `output`."""
    recipe, progress = options.recipe, options.progress
    path = find_recipe(None if recipe is None else os.fspath(recipe))
    entries = read_recipe(path)
    needs = dependencies(entries, wanted_entries(entries, options.outputs, path), path)
    run = _Run(entries, needs, os.path.dirname(path), options)
    with Workers() as workers:
        queue = TaskQueue[_Job, BuildReport](workers)
        while run.order.is_active():
            if progress:
                progress("making", len(run.outputs), len(needs))
            ready = sorted(run.order.get_ready())
            for number in ready:
                if job := run.start(number):
                    entry = entries[number]
                    builder = subset if entry.is_subset else build
                    keywords = entry.destination | entry.keywords
                    queue.add(job, partial(_build, builder, job.locations, keywords))
            if not ready:
                run.finish(*queue.next_done())
    if progress:
        progress("making", len(needs), len(needs))
    return run.conclude()


def _build(builder: Builder, locations: list[Location], keywords: dict[str, Any]) -> BuildReport:
    return builder(locations, **keywords, jobs=given_cores())


class _Run:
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

    def _settle(self, number: int, output: OutputReport) -> None:
        self.outputs[number] = output
        self.order.done(number)

    def _fail(self, number: int, error: Error) -> None:
        self._errors[number] = error
        self._settle(number, OutputReport(self._entries[number].output, "failed", error.report))

    def _is_no_input(self, number: int, path: str) -> bool:
        """The entry's own output, or a file that an earlier build of another has left behind."""
        possible = writers(self._entries, path)
        others = possible & self._needs[number]
        if any(self._state.has_written(other, path) for other in others):
            return False
        return number in possible or any(self._has_left(other, path) for other in others)

    def _has_left(self, number: int, path: str) -> bool:
        """Of a file that looks like the entry's output, and is not from its latest build."""
        # A folder of members may hold sources too, but a name like a part's says enough.
        is_folder = isinstance(self._entries[number].outputs, MemberFiles)
        return not is_folder or self._state.has_ever_written(number, path)

    def start(self, number: int) -> _Job | None:
        """The job for an entry whose inputs are ready, unless there is nothing to do."""
        entry = self._entries[number]
        before = {self.outputs[need].status for need in self._needs[number]}
        if before & {"failed", "skipped"}:
            self._settle(number, OutputReport(entry.output, "skipped"))
            return None
        if "outdated" in before:
            self._settle(number, OutputReport(entry.output, "outdated"))
            return None
        try:
            locator = Locator(self._folder, partial(self._is_no_input, number))
            locations = [place for text in entry.inputs for place in locator.locate(text)]
            job = _Job(number, locations, fingerprint(entry, locations))
        except Error as error:
            self._fail(number, error)
            return None
        if not self._options.force and self._state.is_current(number, job.fingerprint):
            self._settle(number, OutputReport(entry.output, "unchanged"))
        elif self._options.dry_run:
            self._settle(number, OutputReport(entry.output, "outdated"))
        else:
            return job
        return None

    def finish(self, job: _Job, result: Callable[[], BuildReport]) -> None:
        output = self._entries[job.number].output
        try:
            report = result()
        except WorkerEndedError as ending:
            self._fail(job.number, restated(ending, f"{output}: {ending}"))
        except Error as error:
            self._fail(job.number, error)
        else:
            self._state.remember(job.number, job.fingerprint, (file.path for file in report.files))
            self._settle(job.number, OutputReport(output, "built", report))

    def _fail_on_clashes(self) -> None:
        """Names that come from the fonts are known only now."""
        first_writers: dict[str, int] = {}
        for number, output in sorted(self.outputs.items()):
            if output.status not in ("built", "unchanged"):
                continue
            for path in self._state.files_of(number):
                if (first := first_writers.setdefault(path, number)) != number:
                    self._errors[number] = UsageError(
                        f"{self._entries[number].where}: collection {first + 1} writes {path} "
                        "too, and one has replaced the other's; give each a folder of its own"
                    )
                    self.outputs[number] = OutputReport(output.output, "failed", output.report)

    def conclude(self) -> MakeReport:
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
        gravest = min(errors, key=lambda error: isinstance(error, VerificationError))
        raise restated(gravest, "\n".join(map(str, errors)), report)
