"""`verify --against`: the same members as the sources, each equal at the strongest level.

The two levels that bytes can prove are here. The others are in `renumbered.py`.
"""

from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from ttcbuild.diagnostics.findings import Finding, finding, from_damage
from ttcbuild.errors import DamageError
from ttcbuild.sfnt import names
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.scanning import same_bytes
from ttcbuild.sfnt.store import TableStore
from ttcbuild.tables.glyf.loca import FORMAT_OFFSET, outline_key

if TYPE_CHECKING:
    from ttcbuild.checks.fidelity.renumbered import Examiner

Level = Literal["tables", "glyphs", "behaviour", "subset", "different"]


class Verdict(NamedTuple):
    match: Level
    evidence: Literal["proved", "sampled"] | None = None
    not_compared: tuple[str, ...] = ()


_FLAGS_OFFSET = 16
_WOFF2_FLAG = 1 << 11


def pair_up(
    members: Sequence[Member], sources: Sequence[Member], findings: list[Finding]
) -> dict[int, int]:
    """Each member's source, by index. Members may come from several files, as after --split."""
    pairs: dict[int, int] = {}
    left = set(range(len(sources)))
    # All the names first, which tells apart members that have one PostScript name.
    for name_ids in (names.IDENTIFYING, [names.POSTSCRIPT_NAME]):
        unclaimed: dict[tuple[str, ...], deque[int]] = {}
        for index in sorted(left):
            unclaimed.setdefault(tuple(map(sources[index].name, name_ids)), deque()).append(index)
        for index, member in enumerate(members):
            if index not in pairs and (found := unclaimed.get(tuple(map(member.name, name_ids)))):
                pairs[index] = found.popleft()
                left.remove(pairs[index])
    latest: dict[str, int] = {}
    for index, member in enumerate(members):
        if index not in pairs and index in left and len(members) == len(sources):
            left.remove(index)
            pairs[index], expected = index, sources[index].postscript_name
            message = f"its source, {sources[index].label}, has another name"
            findings.append(
                finding("member-name", message, member, "name", expected, member.postscript_name)
            )
        if index not in pairs:
            findings.append(finding("member-extra", "no source has its name", member))
            continue
        if pairs[index] < latest.get(member.file, 0):
            message = f"it is source {pairs[index]}, but comes after source {latest[member.file]}"
            findings.append(finding("member-order", message, member))
        latest[member.file] = pairs[index]
    for index in sorted(left):
        message = f"source {index}, {sources[index].label}, is not among the members"
        file = members[0].file if members else None
        findings.append(finding("member-missing", message, file, None, len(sources), len(members)))
    return pairs


class Comparer:
    """Compares members with their sources, and each pair of shared tables only once."""

    def __init__(self, members: Sequence[Member], subset: bool) -> None:
        """`members` are all that will be compared, on both sides."""
        self._subset = subset
        self._store = TableStore()
        self._store.intern_all(members)
        self._examiner: Examiner | None = None
        self._same_glyphs: dict[object, bool] = {}

    def compare(self, source: Member, member: Member, findings: list[Finding]) -> Verdict:
        differing = self._differing_tables(source, member)
        if not differing:
            return Verdict("tables", "proved")
        try:
            if "head" in differing and _same_but_for_loca_format(source, member):
                differing.remove("head")
            same_glyphs = self._has_same_glyphs(source, member)
            if same_glyphs and differing <= {"glyf", "loca", "CFF "}:
                return Verdict("glyphs", "proved")
            from ttcbuild.checks.fidelity.renumbered import Examiner

            self._examiner = self._examiner or Examiner(self._subset)
            same_ids = same_glyphs and "cmap" not in differing
            theirs, ours = (self._store.intern(font.unsealed()) for font in (source, member))
            found, is_proved, not_compared = self._examiner.compare(theirs, ours, same_ids)
        except DamageError as damage:
            found, is_proved, not_compared = [from_damage(damage, member)], False, ()
        findings += found
        if any(each.severity == "error" for each in found):
            return Verdict("different")
        match: Level = "subset" if self._subset else "behaviour"
        return Verdict(match, "proved" if is_proved else "sampled", not_compared)

    def _differing_tables(self, source: Member, member: Member) -> set[str]:
        theirs, ours = (self._store.intern(_comparable(font)).tables for font in (source, member))
        return {tag for tag in {*theirs, *ours} if theirs.get(tag) is not ours.get(tag)}

    def _has_same_glyphs(self, source: Member, member: Member) -> bool:
        key = outline_key(source), outline_key(member)
        if key not in self._same_glyphs:
            self._same_glyphs[key] = has_same_glyphs(source, member)
        return self._same_glyphs[key]


def has_same_glyphs(source: Member, member: Member) -> bool:
    """The same outline data under the same glyph IDs."""
    tag = source.outline_tag
    if (tag, source.glyph_count) != (member.outline_tag, member.glyph_count):
        return False
    if tag == "glyf":
        from ttcbuild.checks.structure.glyphs import has_same_records

        return has_same_records(source, member)
    if tag is None or same_bytes(source.tables[tag], member.tables[tag]):
        return True
    from ttcbuild.tables.cff.reading import digest_without_naming

    digest = digest_without_naming(source) if tag == "CFF " else None
    return digest is not None and digest == digest_without_naming(member)


def _comparable(member: Member) -> Member:
    """Without what a change of container changes."""
    member = member.unsealed()
    if (flags := member.field("head", _FLAGS_OFFSET)) is None:
        return member
    head = member.tables["head"].patched(_FLAGS_OFFSET, (flags & ~_WOFF2_FLAG).to_bytes(2))
    return member.with_tables({"head": head})


def _same_but_for_loca_format(source: Member, member: Member) -> bool:
    theirs, ours = (
        _comparable(font).table("head").patched(FORMAT_OFFSET, bytes(2))
        for font in (source, member)
    )
    return same_bytes(theirs, ours)
