"""Running a recipe: each entry once its inputs are ready, unless it is up to date."""

import os
from collections.abc import Sequence
from functools import partial
from graphlib import TopologicalSorter

from ttcbuild.errors import Error, VerificationError, restated
from ttcbuild.files.locations import Locator
from ttcbuild.options.making import MakeOptions
from ttcbuild.recipes.ordering import dependencies, writes
from ttcbuild.recipes.reading import Entry, find_recipe, read_recipe
from ttcbuild.recipes.state import State, fingerprint
from ttcbuild.recipes.workers import Builder, Job, Workers
from ttcbuild.reports.making import MakeReport, OutputReport
from ttcbuild.reports.model import BuildReport


def run_recipe(options: MakeOptions, build: Builder, subset: Builder) -> MakeReport:
    recipe, progress = options.recipe, options.progress
    path = find_recipe(None if recipe is None else os.fspath(recipe))
    entries = read_recipe(path)
    run = _Run(entries, dependencies(entries, path), os.path.dirname(path), options.force)
    with Workers(min(options.jobs, len(entries))) as workers:
        while run.order.is_active():
            if progress:
                progress("making", len(run.outputs), len(entries))
            ready = sorted(run.order.get_ready())
            for number in ready:
                if job := run.start(number, subset if entries[number].is_subset else build):
                    workers.add(job)
            if not ready:
                run.finish(*workers.next_result())
    if progress:
        progress("making", len(entries), len(entries))
    return run.conclude()


class _Run:
    def __init__(
        self, entries: Sequence[Entry], needs: dict[int, set[int]], folder: str, force: bool
    ) -> None:
        self._entries, self._needs, self._folder, self._force = entries, needs, folder, force
        self._state = State(folder)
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
        """The entry's own output, or a part that an earlier, longer split has left behind."""
        needed = (self._entries[need] for need in self._needs[number])
        return writes(self._entries[number], path) or any(
            "split" in entry.keywords
            and writes(entry, path)
            and not self._state.has_written(entry, path)
            for entry in needed
        )

    def start(self, number: int, builder: Builder) -> Job | None:
        """The job for an entry whose inputs are ready, unless there is nothing to do."""
        entry = self._entries[number]
        if any(self.outputs[need].status in ("failed", "skipped") for need in self._needs[number]):
            self._settle(number, OutputReport(entry.output, "skipped"))
            return None
        try:
            locator = Locator(self._folder, partial(self._is_no_input, number))
            locations = [place for text in entry.inputs for place in locator.locate(text)]
            job = Job(number, builder, entry, locations, fingerprint(entry, locations))
        except Error as error:
            self._fail(number, error)
            return None
        if self._force or not self._state.is_current(entry, job.fingerprint):
            return job
        self._settle(number, OutputReport(entry.output, "unchanged"))
        return None

    def finish(self, job: Job, result: BuildReport | Error) -> None:
        if isinstance(result, Error):
            self._fail(job.number, result)
        else:
            self._state.remember(job.entry, job.fingerprint, (file.path for file in result.files))
            self._settle(job.number, OutputReport(job.entry.output, "built", result))

    def conclude(self) -> MakeReport:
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
