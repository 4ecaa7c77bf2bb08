"""`verify --against`: finding each member's source, by its names.

1. Pair members and sources whose identifying names are all equal. This tells apart members that
   have the same PostScript name.
2. Pair the rest by PostScript name alone.
3. If there are as many members as sources, pair a remaining member with the remaining source at the
   same index, and report that the names differ.
4. Report the members that have no source or are out of order, and the sources that have no member.
"""

from collections import deque
from collections.abc import Sequence

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding
from ttcbuild.sfnt import names
from ttcbuild.sfnt.member import Member


def pair_up(
    members: Sequence[Member], sources: Sequence[Member], knows_order: bool
) -> dict[int, int]:
    """Map each member's index to its source's, and tell what does not pair.

    Members may come from several files, as after --split. Those do not show in which order their
    sources were given, so theirs counts only if the caller `knows_order`.
    """
    checks_order = knows_order or len({member.file for member in members}) == 1
    pairs: dict[int, int] = {}
    unpaired_sources = set(range(len(sources)))
    for name_ids in (names.IDENTIFYING, [names.POSTSCRIPT_NAME]):
        unclaimed: dict[tuple[str, ...], deque[int]] = {}
        for index in sorted(unpaired_sources):
            unclaimed.setdefault(tuple(map(sources[index].name, name_ids)), deque()).append(index)
        for index, member in enumerate(members):
            if index not in pairs and (found := unclaimed.get(tuple(map(member.name, name_ids)))):
                pairs[index] = found.popleft()
                unpaired_sources.remove(pairs[index])
    latest: dict[str, int] = {}
    for index, member in enumerate(members):
        if index not in pairs and index in unpaired_sources and len(members) == len(sources):
            unpaired_sources.remove(index)
            pairs[index], expected = index, sources[index].postscript_name
            message = f"its source, {sources[index].label}, has another name"
            tell(finding("member-name", message, member, "name", expected, member.postscript_name))
        if index not in pairs:
            tell(finding("member-extra", "no source has its name", member))
            continue
        if checks_order and pairs[index] < latest.get(member.file, 0):
            message = f"it is source {pairs[index]}, but comes after source {latest[member.file]}"
            tell(finding("member-order", message, member))
        latest[member.file] = pairs[index]
    for index in sorted(unpaired_sources):
        message = f"source {index}, {sources[index].label}, is not among the members"
        file = members[0].file if members else None
        tell(finding("member-missing", message, file, None, len(sources), len(members)))
    return pairs
