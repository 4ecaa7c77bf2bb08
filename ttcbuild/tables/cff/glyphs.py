"""What a `CFF ` table says of each glyph, however it is divided into subroutines.

To flatten the glyphs, which is to write out their subroutines:

1. Find the charstrings that compute, which HarfBuzz would destroy (`arithmetic.py`).
2. Have HarfBuzz flatten all the others. If it fails, find the faulty glyph by bisection.
3. Flatten those that compute with our own reader.
4. Split the width off each charstring, since it is stored relative to a Private dictionary.

https://adobe-type-tools.github.io/font-tech-notes/pdfs/5177.Type2.pdf
"""

import re
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from operator import le
from typing import NamedTuple

import uharfbuzz as hb

from ttcbuild.engines.harfbuzz import drawn_boxes, kept_face
from ttcbuild.errors import MalformedError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.cff import arithmetic, container
from ttcbuild.tables.cff import charstrings as type2
from ttcbuild.tables.cff.charstrings import ENDCHAR, Widths
from ttcbuild.tables.cff.cids import IDENTITY, ordering_of
from ttcbuild.tables.cff.container import Cff, hinting_values_of, numbers_of, once_per_table
from ttcbuild.tables.facts import Facts, Labels, PerGlyph, about_font

_LONGEST_CHARSTRING = 0xFFFF


class Glyph(NamedTuple):
    """A flattened glyph, which can be compared with those of other fonts."""

    # The digest of its subfont's matrices and hinting values, from `hinting_values_of`.
    hinting_values: str
    width: float
    # The charstring, without its width or subroutines.
    body: bytes
    # Set if the body may compute its width, which then cannot be split off. The glyph is right
    # only under a Private dictionary with these widths.
    fixed_widths: Widths | None = None


class Outline:
    """A glyph that equals any other which is drawn and hinted alike, whatever its operators."""

    def __init__(self, glyph: Glyph, box: Hashable = None) -> None:
        """The `box` is only for the hash, which may not depend on the operators."""
        self._glyph, self._box = glyph, box

    @cached_property
    def _meaning(self) -> object:
        from ttcbuild.tables.cff.meaning import meaning_of

        return self._glyph._replace(body=b""), meaning_of(self._glyph.body)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Outline) and (
            self._glyph == other._glyph or self._meaning == other._meaning
        )

    def __hash__(self) -> int:
        return hash((self._glyph.width, self._box))


def read_cff(member: Member) -> Cff:
    """The member's `CFF ` table. Raises DamageError if `maxp` has another count of glyphs."""
    with parsing(member.label, "CFF "):
        cff = Cff(member.tables["CFF "].view())
        if (count := len(cff.charstrings)) != member.glyph_count:
            raise MalformedError(f"it has {count:,} glyphs, and 'maxp' another count")
        # Its strings are looked up now, since callers compare orderings outside `parsing`.
        ordering_of(cff)
        return cff


@once_per_table
def flat_glyphs(member: Member) -> dict[int, Glyph]:
    """Every glyph of the member, flattened, by glyph ID."""
    cff = read_cff(member)
    if len(cff.charset if cff.is_cid_keyed else glyph_names(member)) < member.glyph_count:
        raise MalformedError("some glyphs have no name or CID")
    charstrings = _charstrings(member, range(member.glyph_count), hinted=True)
    for glyph, charstring in charstrings.items():
        if not charstring or charstring[-1] != ENDCHAR or len(charstring) > _LONGEST_CHARSTRING:
            raise MalformedError(f"the charstring of glyph {glyph} does not end, or is too long")
    return _glyphs_of(member, charstrings, hinted=True)


def _glyphs_of(member: Member, charstrings: Mapping[int, bytes], hinted: bool) -> dict[int, Glyph]:
    table, key = member.tables["CFF "], (hinted, member.glyph_count)
    numbers, subfonts = table.cached(_subfont_values, member, hinted, key=key, work=0)
    glyphs = {}
    for glyph, charstring in charstrings.items():
        hinting_values, widths = subfonts[numbers[glyph]]
        if type2.may_compute_width(charstring):
            glyphs[glyph] = Glyph(hinting_values, widths.default, charstring, widths)
        else:
            glyphs[glyph] = Glyph(hinting_values, *type2.split_width(charstring, widths))
    return glyphs


def _subfont_values(member: Member, hinted: bool) -> tuple[bytes, list[tuple[str, Widths]]]:
    """The number of each glyph's subfont, and each subfont's hinting values and widths."""
    cff = read_cff(member)
    values = [(hinting_values_of(cff, s, hinted), type2.widths_of(s.private)) for s in cff.subfonts]
    return cff.subfont_numbers, values


def _charstrings(member: Member, glyphs: Sequence[int], hinted: bool) -> dict[int, bytes]:
    """The glyphs' flattened charstrings, by rising ID. Those that compute always keep hints."""
    computing = arithmetic.glyphs_with_arithmetic(member, glyphs)
    others = [glyph for glyph in glyphs if glyph not in computing]
    charstrings = _flattened_by_harfbuzz(member, others, hinted)
    if charstrings is None:
        raise MalformedError(_first_fault(member, others))
    if not computing:
        return charstrings
    cff = read_cff(member)
    charstrings |= {glyph: arithmetic.without_subroutines(cff, glyph) for glyph in computing}
    return dict(sorted(charstrings.items()))


def _flattened_by_harfbuzz(
    member: Member, glyphs: Sequence[int], hinted: bool
) -> dict[int, bytes] | None:
    """The glyphs' charstrings without subroutines, by glyph ID. None if HarfBuzz fails."""
    request = hb.SubsetInput()
    request.glyph_set.update(hb.Set(glyphs))
    flags = hb.SubsetFlags.DESUBROUTINIZE | hb.SubsetFlags.NOTDEF_OUTLINE
    request.flags = flags if hinted else flags | hb.SubsetFlags.NO_HINTING
    face = kept_face(member, ["CFF ", "maxp"])
    try:
        plan = hb.SubsetPlan(face, request)
        data = plan.execute().reference_table("CFF ").data
    except (RuntimeError, MemoryError):
        return None
    old_ids = sorted(plan.old_to_new_glyph_mapping.keys())
    return dict(zip(old_ids, Cff(data).charstrings, strict=True)) if data else None


def _first_fault(member: Member, glyphs: Sequence[int]) -> str:
    """A message that names the first glyph which HarfBuzz cannot flatten."""
    if _flattened_by_harfbuzz(member, [0], hinted=True) is None:
        return "it is damaged, or the charstring of glyph 0 is"
    while len(glyphs) > 1:
        half = glyphs[: len(glyphs) // 2]
        has_fault = _flattened_by_harfbuzz(member, half, hinted=True) is None
        glyphs = half if has_fault else glyphs[len(half) :]
    return f"the charstring of glyph {glyphs[0]} is damaged"


def spelt_names(cff: Cff) -> list[bytes]:
    """Each glyph's name, in a name-keyed font."""
    from fontTools.cffLib import cffStandardStrings

    strings = [*(name.encode() for name in cffStandardStrings), *cff.strings]
    if max(cff.charset, default=0) >= len(strings):
        raise MalformedError("a glyph's name is not among its strings")
    return [strings[each] for each in cff.charset]


@once_per_table
def glyph_names(member: Member) -> list[bytes]:
    """Each glyph's name, for a member with a name-keyed `CFF ` table."""
    return spelt_names(read_cff(member))


def renamed_glyphs(source: Cff, result: Cff, new_ids: Mapping[int, int]) -> list[int] | None:
    """The source's glyphs whose names have a suffix such as ".1" added in the result.

    None if names have changed in any other way, or the ordering has, or a CID of a registered one.
    """
    ordering = ordering_of(source)
    if ordering != ordering_of(result):
        return None
    if ordering:
        pairs = ((source.charset[old], result.charset[new]) for old, new in new_ids.items())
        return [] if ordering == IDENTITY or all(old == new for old, new in pairs) else None
    theirs, ours = spelt_names(source), spelt_names(result)
    renamed = [old for old, new in new_ids.items() if theirs[old] != ours[new]]
    stems = (re.sub(rb"\.\d+$", b"", ours[new_ids[old]]) for old in renamed)
    return renamed if list(stems) == [theirs[old] for old in renamed] else None


def has_same_naming(source: Cff, result: Cff) -> bool:
    """Whether the font's name, notices and style values are equal."""

    def naming(cff: Cff) -> object:
        texts = [list(map(cff.string, cff.top.get(key, ()))) for key in container.TEXTS]
        style = [numbers_of(cff.top, key, (default,)) for key, default in container.STYLE.items()]
        return cff.names[0], texts, style

    return naming(source) == naming(result)


def covers_box(source: Cff, result: Cff) -> bool:
    """Whether the result's FontBBox contains the source's."""
    old, new = (numbers_of(cff.top, container.FONT_BOX, (0,) * 4) for cff in (source, result))
    return all(map(le, (*new[:2], *old[2:]), (*old[:2], *new[2:])))


@once_per_table
def accented(member: Member) -> dict[int, list[int]]:
    """The base and the accent of each glyph that joins two others by name, as `seac` does."""
    cff, glyphs = read_cff(member), flat_glyphs(member)
    if cff.is_cid_keyed:
        return {}
    codes = {i: type2.accent_codes(glyph.body) for i, glyph in glyphs.items()}
    if not any(codes.values()):
        return {}
    from fontTools.cffLib import cffStandardStringMapping
    from fontTools.encodings.StandardEncoding import StandardEncoding

    if not all(0 <= code < len(StandardEncoding) for own in codes.values() for code in own):
        raise MalformedError("an accented glyph names a part outside the standard encoding")
    by_string = {string: glyph for glyph, string in reversed(list(enumerate(cff.charset)))}
    strings = [cffStandardStringMapping[name] for name in StandardEncoding]
    return {i: [by_string.get(strings[code], 0) for code in own] for i, own in codes.items() if own}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    if labels.subset:
        kept, hinted = sorted(labels.by_glyph), labels.hinted
        # Arithmetic is looked for only if HarfBuzz fails. Otherwise it goes unseen here, and is
        # left to the comparison by FreeType.
        charstrings = _flattened_by_harfbuzz(member, kept, hinted)
        charstrings = charstrings or _charstrings(member, kept, hinted)
        glyphs = _glyphs_of(member, charstrings, hinted)
        return about_font(the_outline=labels.each(lambda glyph: Outline(glyphs[glyph])))
    glyphs, boxes = flat_glyphs(member), drawn_boxes(member, labels.by_glyph)
    joined = accented(member).items()
    return about_font(
        the_outline=labels.each(lambda glyph: Outline(glyphs[glyph], boxes[glyph])),
        # The boxes come from drawing the glyphs, and so do not rely on the flattening.
        the_box=labels.each(boxes.__getitem__),
        the_accent=PerGlyph(
            (labels[i], labels.of_all(parts)) for i, parts in joined if i in labels
        ),
    )
