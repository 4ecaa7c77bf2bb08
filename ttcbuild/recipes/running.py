"""Running a recipe: each entry once its inputs are ready, unless it is up to date.

1. Read the recipe, and find which entries are needed and which wait for which.
2. When all that an entry waits for is done, locate its inputs and take their fingerprint. If one of
   those entries has failed, skip it instead.
3. If the fingerprint and the outputs are those of its last build, leave it alone. Otherwise queue
   its build. Under `--verify`, always queue its check. Independent entries may run in parallel.
4. At the end, check that no two entries wrote one file, note or remove the old outputs, and raise
   the errors of all that failed.
"""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from graphlib import TopologicalSorter
from typing import NamedTuple

from ttcbuild.diagnostics.context import advance, collecting
from ttcbuild.diagnostics.findings import Finding
from ttcbuild.engines.parallel import TaskQueue
from ttcbuild.engines.workers import WorkerEndedError, Workers
from ttcbuild.errors import NEXT_LINE, Error, UsageError, VerificationError, message_of, restated
from ttcbuild.files.locations import Location, Locator
from ttcbuild.options.making import MakeOptions
from ttcbuild.pipeline.outputs import MemberFiles, TemplateParts, resolved, stale_parts
from ttcbuild.recipes.ordering import Writers, dependencies, wanted_entries
from ttcbuild.recipes.pruning import is_within, tidy
from ttcbuild.recipes.reading import find_recipe, read_recipe
from ttcbuild.recipes.state import State, fingerprint
from ttcbuild.reports.making import MakeReport, OutputReport
from ttcbuild.reports.model import BuildReport, Report

Action = Callable[..., Report]
# The statuses of an entry whose files are known to be those that the recipe asks for.
_SETTLED = ("built", "unchanged", "verified")


class _Job(NamedTuple):
    number: int
    locations: list[Location]
    fingerprint: str


def run_recipe(options: MakeOptions, build: Action, verify: Action) -> MakeReport:
    """`build` and `verify` are each given an entry and the locations of its inputs."""
    run = _Run(find_recipe(None if options.recipe is None else os.fspath(options.recipe)), options)
    try:
        with Workers() as workers:
            queue = TaskQueue[_Job, Report](workers)
            while run.order.is_active():
                advance("making", len(run.outputs), len(run.needs))
                ready = sorted(run.order.get_ready())
                for job in filter(None, map(run.start, ready)):
                    queue.add(job, run.task_of(job, build, verify))
                if not ready:
                    run.finish(*queue.next_done())
    finally:
        run.state.save()
    advance("making", len(run.needs), len(run.needs))
    return run.conclude()


class _Run:
    """One run of a recipe: which entries are ready, and what became of those that are done."""

    def __init__(self, recipe: str, options: MakeOptions) -> None:
        self._recipe, self._folder, self._options = recipe, os.path.dirname(recipe), options
        self._entries = read_recipe(recipe)
        self._writers = Writers(self._entries)
        self._named = wanted_entries(self._entries, self._writers, options.outputs, recipe)
        wanted = set().union(*self._named.values()) or range(len(self._entries))
        self.needs = dependencies(self._entries, self._writers, wanted, recipe)
        self.state = State(recipe, self._entries, options.dry_run or options.verify)
        self._errors: dict[int, Error] = {}
        self._input_files: dict[int, list[str]] = {}
        # By file, the entries that wrote it. True for one that is done, and still writes it.
        self._written: dict[str, dict[int, bool]] = {}
        for number in self.needs:
            self._note_files(number, self.state.ever_by(number), is_current=False)
        self.outputs: dict[int, OutputReport] = {}
        self.order = TopologicalSorter(self.needs)
        self.order.prepare()

    def _note_files(self, number: int, paths: list[str], is_current: bool) -> None:
        for path in paths:
            self._written.setdefault(resolved(path), {})[number] = is_current

    def _record(self, number: int, output: OutputReport) -> None:
        self.outputs[number] = output
        self._note_files(number, self.state.files_of(number), is_current=True)
        self.order.done(number)

    def _fail(self, number: int, error: Error, verification: Report | None = None) -> None:
        self._errors[number] = error
        output = self._entries[number].output
        self._record(number, OutputReport(output, "failed", error.report, verification))

    def _locate_inputs(self, number: int) -> list[Location]:
        """Folders and patterns pass over the entry's own output, and what earlier builds left."""
        needs = self.needs[number]

        def is_passed_over(path: str) -> bool:
            writers = self._written.get(resolved(path), {})
            if known := [writers[each] for each in writers if each == number or each in needs]:
                return not any(known)
            possible = self._writers.of(path)
            # A part's name is proof enough. A folder may hold sources, and a template match one.
            kinds = {type(self._entries[other].outputs) for other in possible & needs}
            return number in possible or bool(kinds - {MemberFiles, TemplateParts})

        locations = self._entries[number].locations(Locator(self._folder, is_passed_over))
        self._input_files[number] = [place.path for place in locations]
        return locations

    def start(self, number: int) -> _Job | None:
        """The job for an entry whose inputs are ready, unless there is nothing to do."""
        entry, options = self._entries[number], self._options
        statuses = {self.outputs[need].status for need in self.needs[number]}
        if not statuses.issubset(_SETTLED):
            is_lost = bool(statuses & {"failed", "skipped"})
            self._record(number, OutputReport(entry.output, "skipped" if is_lost else "outdated"))
            return None
        try:
            locations = self._locate_inputs(number)
            job = _Job(number, locations, fingerprint(entry, locations))
        except Error as error:
            self._fail(number, error)
            return None
        if not (options.force or options.verify) and self.state.is_current(number, job.fingerprint):
            self._record(number, OutputReport(entry.output, "unchanged"))
        elif options.dry_run:
            self._record(number, OutputReport(entry.output, "outdated"))
        else:
            return job
        return None

    def task_of(self, job: _Job, build: Action, verify: Action) -> Callable[[], Report]:
        """The work of a job, in a form that can be sent to another process."""
        number, locations, built_from = job
        entry, own_files = self._entries[number], self.state.ever_by(number)
        if self._options.verify:
            return partial(verify, entry, locations, self.state.files_from(number, built_from))
        ignored = [*entry.options.ignore]
        if self._options.prune and own_files and not any(stale_parts(entry.outputs, own_files)):
            # Any part that is left over is ours and will be pruned, so it must not fail `strict`.
            ignored.append("stale-part")
        return partial(build, entry, locations, ignore=ignored)

    def finish(self, job: _Job, result: Callable[[], Report]) -> None:
        """Record how a job ended. `result` returns its report, or raises its error."""
        output = self._entries[job.number].output
        try:
            report = result()
        except WorkerEndedError as ending:
            self._fail(job.number, restated(ending, f"{output}: {message_of(ending)}"))
            return
        except Error as error:
            self._fail(job.number, error)
            return
        if not report.ok:
            self._fail(job.number, VerificationError(f"{output}: it fails its check"), report)
            return
        paths = [file.path for file in report.files]
        inputs = set(map(resolved, self._input_files[job.number]))
        in_place = {path for path in paths if resolved(path) in inputs}
        self.state.remember(job.number, job.fingerprint, paths, in_place)
        if isinstance(report, BuildReport):
            self._record(job.number, OutputReport(output, "built", report))
        else:
            self._record(job.number, OutputReport(output, "verified", verification=report))

    def _fail_on_clashes(self) -> None:
        """Fail an entry that wrote a file of another. Names from the fonts are known only now."""
        first_writers: dict[str, int] = {}
        for number, output in sorted(self.outputs.items()):
            if output.status not in _SETTLED:
                continue
            for path in self.state.files_of(number):
                first = first_writers.setdefault(path, number)
                if first != number:
                    name = path.removeprefix(os.path.join(self._folder, ""))
                    self._errors[number] = UsageError(
                        f"{self._entries[number].where}: collection {first + 1} writes {name} "
                        "too, and one has replaced the other's; give each a folder of its own"
                    )
                    self.outputs[number] = replace(output, status="failed")

    def _tidy(self) -> list[str]:
        """Note the old outputs, or remove them. After a failure they may be all that there is."""
        settled = {number for number, output in self.outputs.items() if output.status in _SETTLED}

        def is_in_question(path: str) -> bool:
            possible = self._writers.of(path)
            if not possible <= settled:
                return False
            return bool(possible) or not self._named or any(is_within(path, p) for p in self._named)

        removes = self._options.prune and not self._options.dry_run and not self._errors
        removed = tidy(
            self._recipe, self._entries, self.state, is_in_question, self._input_files, removes
        )
        self.state.save(has_pruned=bool(removed))
        return removed

    def conclude(self) -> MakeReport:
        """The report of the whole run. If an entry failed, raise an error that carries it."""
        self._fail_on_clashes()
        with collecting() as notes:
            removed = self._tidy()
        outputs = [self.outputs[number] for number in sorted(self.outputs)]
        reports = list(filter(None, (output.report or output.verification for output in outputs)))
        report = MakeReport(
            ok=not self._errors,
            size=sum(report.size for report in reports),
            files=[file for report in reports for file in report.files],
            members=[member for report in reports for member in report.members],
            findings=[found for output in outputs for found in _findings_of(output)] + notes,
            outputs=outputs,
            removed=removed,
        )
        if not self._errors:
            return report
        errors = [self._errors[number] for number in sorted(self._errors)]
        # Its class decides the exit code, and any other error outranks a failed check.
        gravest = min(errors, key=lambda error: isinstance(error, VerificationError))
        raise restated(gravest, NEXT_LINE.join(map(message_of, errors)), report)


def _findings_of(output: OutputReport) -> list[Finding]:
    """An entry's findings. Among those of other entries, each must say what it is about."""
    report = output.report or output.verification
    findings = report.findings if report else []
    return [found if found.file else replace(found, file=output.output) for found in findings]
