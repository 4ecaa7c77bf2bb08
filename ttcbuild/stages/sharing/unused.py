"""Glyphs that stay in a common outline table when the members that used them are left out.

1. Group the members that have the same outlines.
2. Find the glyphs that the characters and layout rules of any of them lead to.
3. If the other glyphs are a notable part, add a note with the command that would shed them.
"""

import os
import shlex
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from ttcbuild.diagnostics.findings import Finding, finding, short_size
from ttcbuild.errors import InputError
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.reader import FontFile
from ttcbuild.tables import handlers
from ttcbuild.tables.catalog import kinds_of
from ttcbuild.tables.cmap.subtables import mapped_glyphs
from ttcbuild.tables.glyf.loca import by_outlines, outline_key, read_loca
from ttcbuild.tables.reach import reached_glyphs

# Unused glyphs get a note if they are at least this part of all glyphs, by count or by bytes.
_NOTABLE_PART = 0.1
# A charstring of this length has room for a width, but not for an outline.
_LONGEST_BLANK = 4


def unused_glyph_findings(
    members: Sequence[Member], inputs: Iterable[FontFile], file: str, share: str
) -> Iterator[Finding]:
    """Notes on unused glyphs in one output file.

    Only those members are examined that came from a collection, without some other member that had
    the same outlines there.
    """
    present = {_place(member.source) for member in members}
    files = {file for file, _ in present}
    complete = set[tuple[str, int]]()
    for stored in (each.members for each in inputs if each.storage.name in files):
        for group in by_outlines(stored, range(len(stored))):
            if (places := {_place(stored[index]) for index in group}) <= present:
                complete |= places
    extracted = (member for member in members if member.source.in_collection)
    suspects = {outline_key(each) for each in extracted if _place(each.source) not in complete}
    examined = [member for member in members if outline_key(member) in suspects]
    return _unused_glyphs(examined, _command([file], os.path.splitext(file)[1] or ".ttc", share))


def explain_unused(members: Sequence[Member], arguments: Sequence[str]) -> Iterator[Finding]:
    """Notes on unused glyphs in any member. `arguments` name the members on a command line."""
    is_pooled = any(member.pool_size > 1 for member in members)
    return _unused_glyphs(members, _command(arguments, ".ttc", "glyphs" if is_pooled else "tables"))


def _place(member: Member) -> tuple[str, int]:
    return member.file, member.index_in_file


def _command(inputs: Sequence[str], suffix: str, share: str) -> str:
    flags = "--unicodes='*' --layout-features='*' --glyph-names"
    flags += f" --share {share}" if share != "tables" else ""
    return f"ttcbuild subset {shlex.join(inputs)} {flags} -o {shlex.quote('OUT' + suffix)}"


def _unused_glyphs(members: Sequence[Member], command: str) -> Iterator[Finding]:
    """A note for each glyph set of which its members leave a notable part unused."""
    for group in by_outlines(members, (n for n, each in enumerate(members) if each.outline_tag)):
        first = members[group[0]]
        try:
            sizes = _sizes_of_unused([members[index] for index in group])
        except InputError:
            # The checks report damage.
            continue
        if sizes:
            message = (
                f"no character or layout rule leads to {len(sizes):,} of its {first.glyph_count:,} "
                f"glyphs, with {short_size(sum(sizes))} of outlines; to shed them: {command}"
            )
            yield finding("glyphs-unused", message, first, first.outline_tag, actual=len(sizes))


def _sizes_of_unused(group: Sequence[Member]) -> list[int]:
    """The sizes of the unused glyphs that draw something. Empty unless they are a notable part."""
    first = group[0]
    table = first.tables[first.outline_tag or ""]
    sizes = table.cached(_glyph_sizes, first, key=outline_key(first), work=0)
    reached = [set(reached_glyphs(member)) for member in group]
    # The rest takes longer, and can only find that more glyphs are used.
    if not _notable(sizes, reached):
        return []
    return _notable(sizes, map(_with_what_harfbuzz_misses, group, reached))


def _notable(sizes: Sequence[int], used: Iterable[set[int]]) -> list[int]:
    unused = set(range(len(sizes))).difference(*used)
    drawn = [sizes[glyph] for glyph in unused if sizes[glyph] > _LONGEST_BLANK]
    part = max(len(drawn) / max(len(sizes), 1), sum(drawn) / max(sum(sizes), 1))
    return drawn if part >= _NOTABLE_PART else []


def _with_what_harfbuzz_misses(member: Member, glyphs: set[int]) -> set[int]:
    """`glyphs`, and those that are used in ways which HarfBuzz's closure does not follow.

    It reads one `cmap` subtable, and neither Apple's layout tables nor drawings and bitmaps.
    """
    more = set(mapped_glyphs(member.table("cmap")))
    while True:
        for kind in kinds_of(member.tables.keys() - {"GPOS"}):
            more |= handlers.closure(kind, member, glyphs | more)
        more = {glyph for glyph in more - glyphs if glyph < member.glyph_count}
        if not more:
            return glyphs
        glyphs = {*glyphs, *more, *reached_glyphs(member, glyphs | more)}


def _glyph_sizes(member: Member) -> list[int]:
    from ttcbuild.tables.cff.reading import charstring_offsets

    tag = member.outline_tag or ""
    if member.pool_size > 1:
        from ttcbuild.tables.glyf.index import examine

        # In a pool, a slot holds other members' glyphs too.
        return list(examine(member).lengths.tolist())
    offsets: Iterable[int] = read_loca(member) if tag == "glyf" else charstring_offsets(member, tag)
    return [end - start for start, end in pairwise(offsets)]
