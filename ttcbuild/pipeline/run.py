"""The one path that `build`, `subset` and `extract` take.

1. Read the inputs' directories, and select the members.
2. Make equal tables one object, and report what cannot be carried over, such as signatures.
3. Run the optional stages, such as instancing and subsetting.
4. Divide the members among the output files. For each file, share what its members have in common
   and work out where each table goes.
5. Write each file as a draft, check it, and only then give it its name.
"""

from collections.abc import Iterator

from ttcbuild.diagnostics.context import tell, tell_all, tracked
from ttcbuild.diagnostics.findings import Finding, count_of, finding
from ttcbuild.files.drafts import check_destination, check_folder, name_of
from ttcbuild.files.inputs import LoadedInputs, load
from ttcbuild.files.locations import Locator
from ttcbuild.options.building import BuildOptions
from ttcbuild.pipeline.delivery import deliver
from ttcbuild.pipeline.outputs import MemberFiles, Outputs, outputs_of
from ttcbuild.pipeline.planning import plan_files
from ttcbuild.pipeline.read_back import order_faults
from ttcbuild.pipeline.stages import Subsetting, require_extras, run_stages
from ttcbuild.reports.model import BuildReport
from ttcbuild.sfnt.checksum import NUMPY_PAYS_FROM, prefer_numpy, table_checksum
from ttcbuild.sfnt.dsig import holds_signature
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.reader import FontFile
from ttcbuild.sfnt.storage import Table
from ttcbuild.sfnt.store import TableStore


def run(options: BuildOptions, subsetting: Subsetting | None = None) -> BuildReport:
    """Write all the files that the options ask for, or none."""
    outputs = outputs_of(options)
    if isinstance(outputs, MemberFiles):
        check_folder(outputs.path, outputs.path)
    else:
        check_destination(options.output)
    require_extras(options)
    store = TableStore()
    loaded = _read(options, outputs)
    members = _take_in(loaded, store)
    staged = run_stages(members, options, subsetting)
    tell_all(order_faults(members, staged.members))
    members = staged.members
    planned_files = plan_files(members, options, outputs, store, loaded)
    if options.share == "tables" and len(members) > 1 and options.writes_collection:
        from ttcbuild.stages.sharing.forecast import forecast

        for place, planned in planned_files.items():
            tell_all(forecast(planned.shared.members, name_of(place), planned.layout.size))
    if not options.selects_glyphs and any(member.source.in_collection for member in members):
        from ttcbuild.stages.sharing.unused import unused_glyph_findings

        for place, planned in planned_files.items():
            stored = planned.shared.members
            tell_all(unused_glyph_findings(stored, loaded.files, name_of(place), options.share))
    input_files = [file.storage.name for file in loaded.files]
    return deliver(planned_files, staged, loaded.size_of(members), options, input_files)


def _read(options: BuildOptions, outputs: Outputs) -> LoadedInputs:
    if isinstance(outputs, MemberFiles):
        # Without a flavor, nothing tells an earlier output from a source.
        locator = Locator(is_output=outputs.includes if outputs.flavor else None, in_place=True)
    else:
        locator = Locator(is_output=outputs.includes)
    loaded = load(options.inputs, options.keep, options.drop, locator)
    message = "it is this run's output, so the folder or pattern passes over it"
    tell_all([finding("output-not-input", message, path) for path in locator.skipped])
    # Sharing glyphs and instancing import numpy in any case.
    if loaded.size >= NUMPY_PAYS_FROM or options.share != "tables" or options.makes_instances:
        prefer_numpy()
    return loaded


def _take_in(loaded: LoadedInputs, store: TableStore) -> list[Member]:
    """The members with equal tables made one, and without checkSumAdjustment and DSIG."""
    used = {member.file for member in loaded.members}
    for file in loaded.files:
        if file.storage.name in used:
            tell_all(_file_findings(file))
    members = store.intern_all(loaded.members, "comparing tables")
    for member in tracked(members, "summing"):
        tell_all(_checksum_findings(member))
        if dsig := member.tables.get("DSIG"):
            tell(_dropped_dsig(dsig, member))
    return store.intern_all([member.without_file_fields() for member in members])


def _file_findings(file: FontFile) -> Iterator[Finding]:
    name = file.storage.name
    if file.dsig:
        yield _dropped_dsig(file.dsig, name)
    if legacy := file.header.legacy_offsets:
        count = count_of(len(legacy), "member")
        message = f"its first list, of {count} for old readers, is left out"
        yield finding("legacy-members-dropped", message, name)
    for block in file.extra_blocks:
        yield finding("woff-block-dropped", f"its WOFF {block} block is left out", name)


def _dropped_dsig(dsig: Table, place: Member | str) -> Finding:
    if holds_signature(dsig):
        message = "its digital signature is dropped, being void once bytes move"
        return finding("signature-dropped", message, place, "DSIG")
    message = "its empty placeholder for a signature is dropped"
    return finding("dsig-dropped", message, place, "DSIG")


def _checksum_findings(member: Member) -> Iterator[Finding]:
    for tag, stated in member.checksums.items():
        actual = table_checksum(tag, member.tables[tag])
        if stated != actual:
            message = (
                f"the input states the checksum {stated:08X}, but its bytes sum to {actual:08X}"
            )
            yield finding("input-checksum", message, member, tag, actual, stated)
