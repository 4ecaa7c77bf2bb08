"""Comparing the members of a draft with those that went into the sharing."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from ttcbuild.diagnostics.findings import Finding, finding, from_damage
from ttcbuild.diagnostics.progress import Progress
from ttcbuild.errors import DamageError
from ttcbuild.files.formats import format_of
from ttcbuild.sfnt.member import Member
from ttcbuild.sharing.modes import Shared

_UNDONE = {
    "result-differs": ("glyphs", "shaping", "every table"),
    "shaping-unbounded": ("shaping",),
    "not-compared": ("every table",),
}


def check_sharing(
    before: Sequence[Member], shared: Shared, written: Sequence[Member], progress: Progress | None
) -> list[Finding]:
    if not shared.verified:
        return []
    from ttcbuild.engines.parallel import parallel_map

    def check(index: int) -> list[Finding]:
        source, member = before[index], written[index]
        if index in shared.maps:
            # WOFF2 encodes every glyph anew, after the merge that is judged here.
            is_encoded = format_of(member.file) == "woff2"
            merged = shared.members[index] if is_encoded else member
            return list(_check_merged(source, merged, shared.maps[index].new_ids))
        if not _has_same_glyphs(source, member):
            return [finding("outline-differs", "pooling changed a glyph", member)]
        return []

    indices = [*shared.pooled, *shared.maps]
    glyph_count = sum(before[index].glyph_count for index in indices)
    return list(chain(*parallel_map(check, indices, glyph_count, "checking", progress)))


def _has_same_glyphs(source: Member, member: Member) -> bool:
    from ttcbuild.checks.fidelity.levels import has_same_glyphs

    return has_same_glyphs(source, member)


def _check_merged(source: Member, member: Member, new_ids: Mapping[int, int]) -> Iterator[Finding]:
    from ttcbuild.checks.fidelity.differences import as_findings
    from ttcbuild.checks.fidelity.proof import prove

    try:
        proof = prove(source, member, new_ids)
    except DamageError as damage:
        yield from_damage(damage, member)
        return
    yield from as_findings("result-differs", proof.differences, member)
    for tag in proof.not_compared:
        yield finding("not-compared", "the self-check could not compare it", member, tag)


def verified_words(
    files: Sequence[Shared], staged: Sequence[Member], found: list[Finding]
) -> list[str]:
    """What holds for one member is not said if another has failed it, even under `--ignore`."""
    failed = {word for each in found for word in _UNDONE.get(each.code, ())}
    by_stages = (word for member in staged if member.history for word in member.history.verified)
    by_sharing = (word for shared in files for word in shared.verified)
    words = dict.fromkeys(["structure", *by_stages, *by_sharing])
    return [word for word in words if word not in failed]
