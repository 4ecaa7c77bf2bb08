"""Comparing every subtable of `cmap`. HarfBuzz reads one of them, and other programs others."""

from collections.abc import Callable, Iterator, Mapping

from ttcbuild.checks.fidelity.case import Case
from ttcbuild.checks.fidelity.table_facts import Difference
from ttcbuild.diagnostics.findings import code_point_ranges, listing
from ttcbuild.errors import parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cmap.characters import Characters
from ttcbuild.tables.cmap.code_maps import Codes, read_code_maps
from ttcbuild.tables.cmap.subtables import is_unicode

# A character takes at most eight bytes of format 4, so fewer than this always fit in it.
_FEWEST_TO_OVERFLOW = 8000
_FULL_REPERTOIRE = (3, 10), 0

# A subtable's platform and encoding, and its language.
_Key = tuple[tuple[int, int], int]
IsSame = Callable[[int, int], bool]


def cmap_differences(case: Case, is_same: IsSame) -> list[Difference]:
    """How the member's `cmap` differs from its source's. `is_same` judges two glyph IDs.

    Without a glyph map the member may come from another tool, which is free to choose its Unicode
    subtables.
    """
    has_map = case.new_ids is not None
    with parsing(case.member.label, "cmap"):
        subjects = list(_subtable_differences(case, is_same, has_map))
        if has_map and not _has_same_sequences(case, is_same):
            subjects.append("its variation sequences differ")
    return [Difference("cmap", subject) for subject in subjects]


def _by_key(member: Member) -> dict[_Key, Codes]:
    return {(m.encoding, m.language): m.codes for m in reversed(read_code_maps(member).maps)}


def _subtable_differences(case: Case, is_same: IsSame, has_map: bool) -> Iterator[str]:
    theirs, ours = _by_key(case.source), _by_key(case.member)
    must_have_the_same = has_map and not case.is_subset
    gone = theirs.keys() - ours.keys()
    # Where format 4 overflows, a merge puts all characters in one subtable of format 12.
    has_overflowed = False
    if gone and must_have_the_same and _FULL_REPERTOIRE in ours:
        large = [key for key in gone if _may_overflow(key, theirs[key])]
        has_overflowed = len(large) == len(gone)
    wrong_codes: dict[tuple[Codes, Codes], list[int]] = {}
    for key in sorted({*theirs, *ours}):
        old, new = theirs.get(key), ours.get(key)
        name = f"subtable {key[0]}" + (f", language {key[1]}," if key[1] else "")
        wrong = []
        if new and has_overflowed and key == _FULL_REPERTOIRE:
            wrong = _wrong_codes(Characters(case.source).everything(), new.everything(), is_same)
        elif old and new:
            if (old, new) not in wrong_codes:
                own = new.everything()
                kept = old.select(own) if case.is_subset else old.everything()
                wrong_codes[old, new] = _wrong_codes(kept, own, is_same)
            wrong = wrong_codes[old, new]
        elif old and not case.is_subset:
            if not has_overflowed and (has_map or not is_unicode(*key[0])):
                yield f"{name} is missing"
        elif must_have_the_same:
            yield f"{name} is not in its source"
        if wrong:
            yield f"{name} differs at {listing(code_point_ranges(wrong))}"


def _may_overflow(key: _Key, codes: Codes) -> bool:
    return is_unicode(*key[0]) and len(codes.everything()) >= _FEWEST_TO_OVERFLOW


def _wrong_codes(theirs: Mapping[int, int], ours: Mapping[int, int], is_same: IsSame) -> list[int]:
    """The codes that lead to different glyphs, and those that only one side has."""
    wrong = [code for code, old in theirs.items() if code in ours and not is_same(old, ours[code])]
    return [*wrong, *theirs.keys() ^ ours.keys()]


def _has_same_sequences(case: Case, is_same: IsSame) -> bool:
    theirs, ours = read_code_maps(case.source).sequences, read_code_maps(case.member).sequences
    if not (ours.keys() <= theirs.keys() if case.is_subset else ours.keys() == theirs.keys()):
        return False
    # None stands for the character's usual glyph.
    pairs = ((theirs[key], new) for key, new in ours.items())
    return all(is_same(old, new) if old and new else old == new for old, new in pairs)
