"""`extract`: each member as a standalone font."""

import os
import re
from collections.abc import Iterable, Iterator

from ttcbuild.checks.structure.file import check_file
from ttcbuild.diagnostics.findings import Finding, failing, without
from ttcbuild.diagnostics.progress import tracked
from ttcbuild.files import formats
from ttcbuild.files.drafts import Drafts
from ttcbuild.files.inputs import load
from ttcbuild.options.extracting import ExtractOptions
from ttcbuild.options.keywords import command
from ttcbuild.pipeline.delivery import require_ok
from ttcbuild.pipeline.intake import take_in
from ttcbuild.pipeline.stages import run_stages, stages_for
from ttcbuild.reports.model import Report, describe, file_report
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sharing.pooling.shedding import shed_alone

_LONGEST_STEM = 100
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


@command(ExtractOptions)
def extract(options: ExtractOptions) -> Report:
    """Write each member to `directory`, named by its PostScript name. All are written, or none."""
    folder, progress = options.directory, options.progress
    findings: list[Finding] = []
    loaded = load(options.inputs, options.keep, options.drop, progress)
    members = take_in(loaded, TableStore(), findings, progress)
    members = run_stages(stages_for(options), members, findings)
    # A collection saved as Name.ttf must not be replaced by its own first member.
    inputs_there = [
        os.path.basename(file.storage.name)
        for file in loaded.files
        if len(file.members) > 1
        and os.path.realpath(os.path.dirname(file.storage.name)) == os.path.realpath(folder)
    ]
    names = list(_file_names(members, options.flavor, inputs_there))
    files, described = [], []
    with Drafts([file.storage.name for file in loaded.files]) as drafts:
        drafts.make_folder(folder)
        for staged, name in zip(tracked(members, "extracting", progress), names, strict=True):
            path, member = os.path.join(folder, name), shed_alone(staged, findings)
            file_format = formats.format_of(path)
            layout = formats.plan_file([member], file_format, None, None)
            storage = drafts.write(
                path,
                formats.encode(
                    path, layout, file_format, findings, options.brotli_quality, progress
                ),
            )
            files.append(file_report(check_file(storage, findings, None)))
            described.append(describe(member._replace(file=path, position=0), staged.source))
        findings = without(findings, options.ignore)
        size = sum(file.size for file in files)
        report = Report(not failing(findings, strict=False), size, files, described, findings)
        require_ok(report, folder or os.curdir)
        drafts.commit()
    return report


def _file_names(members: Iterable[Member], flavor: str | None, taken: list[str]) -> Iterator[str]:
    used = {name.casefold() for name in taken}
    repeats: dict[str, int] = {}
    for index, member in enumerate(members):
        # ASCII only, so that no file system folds or normalises two names into one.
        stem = re.sub(r"[^A-Za-z0-9_.+-]", "_", member.postscript_name)[:_LONGEST_STEM]
        stem = stem.lstrip(".-").rstrip(".")
        if not stem.strip("_"):
            stem = f"font-{index}"
        if _WINDOWS_DEVICE.match(stem):
            stem = f"_{stem}"
        suffix = flavor or ("otf" if member.outline_tag in ("CFF ", "CFF2") else "ttf")
        name = first_choice = f"{stem}.{suffix}"
        while name.casefold() in used:
            number = repeats[first_choice.casefold()] = repeats.get(first_choice.casefold(), 1) + 1
            name = f"{stem}-{number}.{suffix}"
        used.add(name.casefold())
        yield name
