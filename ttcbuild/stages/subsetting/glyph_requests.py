"""The glyphs that a selection asks for by ID or by name."""

from collections.abc import Mapping, Sequence, Set

from ttcbuild.engines.harfbuzz import is_prepared
from ttcbuild.errors import UsageError, parsing_by_library
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.subsetting.selection import Selection
from ttcbuild.tables.cmap.code_points import CodePoints
from ttcbuild.tables.reach import reached_glyphs


def requested_glyphs(members: Sequence[Member], selections: Sequence[Selection]) -> list[set[int]]:
    """The IDs of each member's requested glyphs.

    Raises UsageError for a glyph that none of a selection's members has.
    """
    requested = []
    most_glyphs: dict[Selection, int] = {}
    known_names: dict[Selection, set[str]] = {}
    for member, selection in zip(members, selections, strict=True):
        count = member.glyph_count
        ids = _glyph_ids_by_name(member) if selection.glyph_names else {}
        names = selection.glyph_names.keys() & ids.keys()
        glyphs = {*CodePoints(selection.glyph_ids), *(ids[name] for name in names)}
        if names and "CFF " in member.tables:
            glyphs |= _renamed_by_merging(member, ids, names)
        existing = range(count) if selection.all_glyphs else (g for g in glyphs if g < count)
        requested.append(set(existing))
        most_glyphs[selection] = max(most_glyphs.get(selection, 0), count)
        known_names.setdefault(selection, set()).update(names)
    for selection, count in most_glyphs.items():
        for span, where in selection.glyph_ids.items():
            if span.start >= count:
                message = f"no member has glyph {span.start}; the last is {count - 1}"
                raise UsageError(f"{where}: {message}")
        for name, where in selection.glyph_names.items():
            if name not in known_names[selection]:
                raise UsageError(f"{where}: no member has a glyph named '{name}'")
    return requested


def _glyph_ids_by_name(member: Member) -> Mapping[str, int]:
    """Glyph IDs by pyftsubset's names: those stored, those made from `cmap`, and gid123."""
    if not is_prepared(member):
        return _read_glyph_names(member)
    # These are all that the names come from.
    tables = [member.tables.get(tag) for tag in ("post", "cmap", "CFF ")]
    return member.table("maxp").cached(_read_glyph_names, member, key=tuple(tables), work=0)


def _read_glyph_names(member: Member) -> Mapping[str, int]:
    from ttcbuild.engines.fonttools import load

    font = load(member, ["maxp", "post", "cmap", "CFF "])
    with parsing_by_library(member.label, "CFF " if "CFF " in member.tables else "post"):
        order = font.getGlyphOrder()
    numbered = {f"gid{number}": number for number in range(len(order))}
    return numbered | {name: number for number, name in enumerate(order)}


def _renamed_by_merging(member: Member, ids: Mapping[str, int], names: Set[str]) -> set[int]:
    """The glyphs that had one of these names before a merge gave them a suffix.

    In a merged `CFF ` table, `a` may be another member's glyph, and this one's be `a.1`. So where
    no text leads to `a`, those like `a.1` that text leads to are kept too, or else all of them.
    """
    namesakes: dict[str, set[int]] = {}
    for name, glyph in ids.items():
        stem, _, suffix = name.rpartition(".")
        if stem in names and suffix.isdecimal():
            namesakes.setdefault(stem, set()).add(glyph)
    if not namesakes:
        return set()
    reached = set(reached_glyphs(member))
    found: set[int] = set()
    for name, glyphs in namesakes.items():
        if ids[name] not in reached:
            found |= (glyphs & reached) or glyphs
    return found
