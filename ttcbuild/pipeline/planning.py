"""Planning the output files: which members each gets, its name, and where its tables go."""

import os
from collections.abc import Sequence
from functools import partial

from ttcbuild.diagnostics.context import tell_all
from ttcbuild.errors import UsageError
from ttcbuild.files import formats
from ttcbuild.files.drafts import Destination, name_of
from ttcbuild.files.inputs import LoadedInputs
from ttcbuild.options.building import BuildOptions, Grouping
from ttcbuild.pipeline.delivery import PlannedFile
from ttcbuild.pipeline.outputs import (
    MemberFiles,
    OneFile,
    Outputs,
    TemplateParts,
    part_name,
    resolved,
    stale_parts,
)
from ttcbuild.pipeline.sharing import shared_members
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.store import TableStore


def plan_files(
    members: Sequence[Member],
    options: BuildOptions,
    outputs: Outputs,
    store: TableStore,
    loaded: LoadedInputs,
) -> dict[Destination, PlannedFile]:
    plan = partial(_plan_file, members, options, store)
    if isinstance(outputs, OneFile):
        return {options.output: plan(list(range(len(members))))}
    if isinstance(outputs, MemberFiles):
        paths = _member_paths(members, outputs, loaded)
        return {path: plan([index]) for index, path in enumerate(paths)}

    labelled: dict[str, PlannedFile] = {}
    if isinstance(options.split, Grouping):
        from ttcbuild.pipeline.naming import groups_of

        groups = groups_of(members, options.split)
        labelled = {label: plan(indices) for label, indices in groups.items()}
    elif options.split:
        from ttcbuild.pipeline.splitting import plan_parts

        parts = plan_parts(members, options.split, options.share != "tables", plan)
        labelled = {str(number): part for number, part in enumerate(parts, 1)}
    if isinstance(outputs, TemplateParts):
        contents = [[members[index] for index in part.indices] for part in labelled.values()]
        paths = list(map(outputs.path_of, contents))
        _require_distinct(paths, [content[0] for content in contents], ())
    else:
        paths = [part_name(outputs.path, label) for label in labelled]
    tell_all(stale_parts(outputs, paths))
    return dict(zip(paths, labelled.values(), strict=True))


def _member_paths(
    members: Sequence[Member], outputs: MemberFiles, loaded: LoadedInputs
) -> list[str]:
    from ttcbuild.pipeline.naming import default_paths, file_suffix, filled

    folder, flavor, template = outputs
    own = resolved(folder)
    # A collection saved as Name.ttf must not be replaced by its own first member.
    collections = [file.storage.name for file in loaded.files if len(file.members) > 1]
    taken = [name for place, name in map(os.path.split, collections) if resolved(place) == own]
    if not template:
        return default_paths(members, folder, flavor, taken)
    names = [filled(template, [member]) + file_suffix(member, flavor) for member in members]
    paths = [os.path.join(folder, name) for name in names]
    _require_distinct(paths, members, taken)
    return paths


def _require_distinct(paths: list[str], members: Sequence[Member], taken: Sequence[str]) -> None:
    """Raise UsageError unless a template has given each of these members a name of its own."""
    owners = {name.casefold(): "a collection among the inputs" for name in taken}
    for path, member in zip(paths, members, strict=True):
        # Some file systems ignore case.
        name = os.path.basename(path).casefold()
        owner = f"{member.postscript_name or 'a font without a name'} of {member.source.origin}"
        if name.startswith("."):
            raise UsageError(f"--file-name gives an empty name to {owner}, which has no axes")
        if name in owners:
            raise UsageError(
                f"{path}: {owners[name]} and {owner} would both have this name; "
                "give --file-name a field in which they differ"
            )
        owners[name] = owner


def _plan_file(
    members: Sequence[Member], options: BuildOptions, store: TableStore, indices: list[int]
) -> PlannedFile:
    file_format = options.file_format
    formats.check_member_count(name_of(options.output), len(indices), options.writes_collection)
    chosen = [members[index] for index in indices]
    shared = shared_members(chosen, options, file_format, store)
    if options.subroutinize:
        from ttcbuild.pipeline.outlines import with_subroutines

        shared = with_subroutines(shared, options, file_format)
    layout = formats.plan_file(shared.members, file_format, options.header_version, options.dsig)
    return PlannedFile(indices, shared, layout)
