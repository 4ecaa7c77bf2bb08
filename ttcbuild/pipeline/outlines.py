"""Converting outlines and making subroutines, and holding each result against what went in.

A glyph that fails its check stays as it was, and the conversion is made again without it. If
anything else differs, the whole member stays as it was.
"""

from collections.abc import Callable, Set
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

from ttcbuild.checks import conversion
from ttcbuild.checks.conversion import Faults
from ttcbuild.diagnostics.context import collecting, tell, tell_all, tracked
from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.engines.freetype import RefusedError
from ttcbuild.errors import DamageError, UsageError
from ttcbuild.options.building import BuildOptions
from ttcbuild.options.common import EditOptions
from ttcbuild.pipeline.self_check import CONVERSION_VERIFIED
from ttcbuild.pipeline.sharing import encoded_size, out_of_pool, pooled_again
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.sfnt.store import TableStore
from ttcbuild.sfnt.writer import padded, plan_layout
from ttcbuild.stages.editing.anchors import FixedPointsError
from ttcbuild.stages.editing.downgrading import downgraded
from ttcbuild.stages.sharing.modes import Shared
from ttcbuild.tables.cff.reading import subroutine_saving
from ttcbuild.tables.glyf.loca import has_outlines
from ttcbuild.tables.layout.contour_points import unscaled_face

# It gets a member, and the glyphs that are to stay as they are.
Conversion = Callable[[Member, Set[int]], Member]
Check = Callable[[Member, Member], Faults]

_OVERLAP_SIZE = 64


def require_libraries(options: EditOptions) -> None:
    """Raise UsageError if a conversion needs an extra that is not installed."""
    for is_wanted, flag, module, package, extra in (
        (options.remove_overlaps, "--remove-overlaps", "pathops", "skia-pathops", "overlaps"),
        (options.subroutinize, "--subroutinize", "cffsubr", "cffsubr", "subroutinize"),
    ):
        if is_wanted and not find_spec(module):
            raise UsageError(f"{flag} needs {package}: pip install 'ttcbuild[{extra}]'")


def convert_outlines(options: BuildOptions, members: list[Member]) -> list[Member]:
    """The stage of `--downgrade-cff2` and `--remove-overlaps`."""
    store, results = TableStore(), []
    verified = (CONVERSION_VERIFIED,) if options.compares else ()
    for member in tracked(members, "converting outlines"):
        result = converted(member, options, options.compares)
        if result is not member:
            result = store.intern(result).made_from(member, verified=verified)
        if result.outline_tag != member.outline_tag:
            _advise_on_downgraded(result, options)
        results.append(result)
    return pooled_again(members, results, options.compares) if options.keeps_pools else results


def converted(member: Member, options: EditOptions, compares: bool = True) -> Member:
    """The member with its outlines converted, or the same object if they stay as they are."""
    removes_overlaps = options.remove_overlaps and has_outlines(member)
    downgrades = options.downgrade_cff2 and member.outline_tag == "CFF2"
    if (removes_overlaps or downgrades) and "fvar" in member.tables:
        message = "it still varies, so its outlines stay as they are"
        tell(finding("outlines-kept", message, member))
        return member
    result = member
    if downgrades and compares:
        result = _checked(member, lambda font, _: downgraded(font), conversion.downgrade_faults)
    elif downgrades:
        result = downgraded(member)
    if removes_overlaps:
        require_libraries(options)
        result = _without_overlaps(result, compares)
    return member if result is member else result.without_file_fields()


def _without_overlaps(member: Member, compares: bool) -> Member:
    from ttcbuild.stages.editing.overlaps import without_overlaps

    try:
        # This check is never skipped, since it decides which glyphs change.
        return _checked(out_of_pool(member, compares), without_overlaps, conversion.overlap_faults)
    except FixedPointsError as error:
        tag, reason = error.args
        tell(finding("overlaps-kept", f"{reason}, so no overlaps are removed", member, tag))
        return member


def _checked(member: Member, convert: Conversion, check: Check) -> Member:
    """The member with all the glyphs converted that pass the check."""
    kept = frozenset[int]()
    while True:
        with collecting() as costs:
            result = convert(member, kept)
        try:
            glyphs, tables = check(member, result)
            fault = listing([*map(repr, sorted(tables)), *(f"glyph {g}" for g in sorted(glyphs))])
        except RefusedError:
            message = "FreeType does not open its source, so the result is not compared"
            costs, fault = [*costs, finding("not-compared", message, member)], ""
        except DamageError as damage:
            glyphs, tables, fault = kept, set(), f"it: {damage.cause}"
        if not fault:
            tell_all(costs)
            return result
        if tables or glyphs <= kept:
            message = f"its outlines stay as they were, since converting changed {fault}"
            warning = finding("result-differs", message, member)
            tell(replace(warning, remedy="convert it in a font editor"))
            return member
        kept |= glyphs


def _advise_on_downgraded(member: Member, options: BuildOptions) -> None:
    with suppress(RefusedError):
        face = unscaled_face(member)
        face.set_size(_OVERLAP_SIZE)
        glyphs = () if options.remove_overlaps else range(member.glyph_count)
        if (glyph := next(filter(face.has_overlaps, glyphs), None)) is not None:
            message = f"contours overlap, as in glyph {glyph}, which CFF2 allows and CFF does not"
            tell(finding("cff-overlaps", message, member, "CFF "))
    if not options.subroutinize and options.file_format not in ("woff", "woff2"):
        saving = subroutine_saving(member)
        if saving > plan_layout([member]).size / 4:
            message = f"--subroutinize would save about {round(saving, -2):,} bytes"
            tell(finding("smaller-possible", message, member, "CFF "))


def with_subroutines(shared: Shared, options: BuildOptions, file_format: str) -> Shared:
    """`--subroutinize`, for each `CFF ` of a file, if that makes the file smaller."""
    first_users: dict[Table, Member] = {}
    for member in shared.members:
        if member.outline_tag in ("CFF ", "CFF2"):
            first_users.setdefault(member.tables[member.outline_tag], member)
    if not first_users:
        return shared
    size_of = partial(encoded_size, options, file_format)
    members, findings, saved = shared.members, [*shared.findings], shared.saved_by_tables
    size, verified = size_of(members), shared.verified
    for old, member in tracked(first_users.items(), "making subroutines"):
        new, found = old.cached(_subroutinized, member, work=0)
        users = [index for index, each in enumerate(members) if each.tables.get("CFF ") is old]
        changed = list(members)
        for index in users:
            changed[index] = members[index].with_tables({"CFF ": new})
        if new is not old and (new_size := size_of(changed)) < size:
            message = f"subroutines save {size - new_size:,} bytes"
            found = [finding("subroutinized", message, member)]
            if not any(index in shared.maps for index in users):
                saved -= (len(users) - 1) * (padded(old.length) - padded(new.length))
            members, size = changed, new_size
            verified += (CONVERSION_VERIFIED,) if options.compares else ()
        findings += found or [_stays(member, "new subroutines would not make the file smaller")]
    return shared._replace(
        members=members, findings=findings, saved_by_tables=saved, verified=verified
    )


def _subroutinized(member: Member) -> tuple[Table, list[Finding]]:
    """The checked table. If it is the old one, the findings say why."""
    from ttcbuild.stages.editing.subroutinizing import subroutinized

    if "CFF " not in member.tables:
        return member.tables["CFF2"], [_stays(member, "it is CFF2; see --downgrade-cff2")]
    try:
        # This check is never skipped, since it decides which glyphs change.
        with collecting() as found:
            result = _checked(member, subroutinized, conversion.subroutine_faults)
    except DamageError as damage:
        return member.tables["CFF "], [_stays(member, damage.cause)]
    return result.tables["CFF "], found


def _stays(member: Member, reason: str) -> Finding:
    message = f"--subroutinize leaves it as it is: {reason}"
    return finding("subroutinized", message, member, member.outline_tag)
