"""`--downgrade-cff2`: a `CFF ` table in place of a static font's CFF2, which few programs read.

1. Bring the font dictionaries within CFF's count, and give each a default and a nominal width.
2. Give each charstring its width and an `endchar`, and each subroutine a `return`.
3. Write out the glyphs that need more of the stack than CFF has, and divide their long operators.
4. Add what CFF2 leaves to other tables: the names of the font and its glyphs, and its style.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from fontTools.cffLib import cffStandardStringMapping
from fontTools.cffLib.width import optimizeWidths
from fontTools.misc.psCharStrings import encodeFloat, encodeIntCFF

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import count_of, finding
from ttcbuild.engines.fonttools import load
from ttcbuild.errors import parsing, parsing_by_library
from ttcbuild.sfnt import names
from ttcbuild.sfnt.fields import Head, Post
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables import post
from ttcbuild.tables.cff import charstrings as type2
from ttcbuild.tables.cff import container as cff
from ttcbuild.tables.cff.cff2 import Cff2
from ttcbuild.tables.cff.cids import with_glyph_ids_as_cids
from ttcbuild.tables.cff.writing import Parts, compile_cff, dictionary_bytes
from ttcbuild.tables.metrics import read_metrics
from ttcbuild.tables.name.identifying import TYPOGRAPHIC_FAMILY, is_postscript_name
from ttcbuild.tables.name.records import read_records

# The format allows one more, but HarfBuzz does not.
_MOST_SUBFONTS = 255
# A whole number of stems, lines, curves and alternating pairs of curves has so many operands.
_SHARE = 24
# The operator for the first operands of a hintmask, cntrmask, rcurveline and rlinecurve.
_LEADING = {19: 23, 20: 23, 24: 8, 25: 5}
# vvcurveto and hhcurveto, whose odd operand comes first.
_ODD_ONE_FIRST = (26, 27)


def downgraded(member: Member) -> Member:
    """The member with `CFF ` outlines in place of its CFF2.

    Glyph names move from `post` to the new table, unless that has to be CID-keyed.
    """
    with parsing(member.label, "CFF2"):
        parts = _named(member, _outlines(member, Cff2(member.tables["CFF2"].view())))
        changes = {"CFF2": None, "CFF ": Table.of(compile_cff(parts), member.file)}
    if post.has_names(member):
        changes["post"] = Table.of(post.compile_names(member, None), member.file)
        if cff.ROS in parts.top:
            message = (
                "its glyph names are lost: CFF with so many dictionaries or names has only CIDs"
            )
            lost = finding("glyph-names-lost", message, member, "post")
            tell(replace(lost, remedy="without --downgrade-cff2 it keeps them"))
    return member.with_tables(changes)._replace(sfnt_version=b"OTTO")


def _outlines(member: Member, source: Cff2) -> Parts:
    """The glyphs, subroutines and font dictionaries of the new table."""
    subfonts = [
        cff.Subfont({}, cff.hints_of(private), _returning(local))
        for _, private, local in source.subfonts
    ]
    numbers, subroutines = source.subfont_numbers, _returning(source.subroutines)
    keeps_calls = len(subfonts) <= _MOST_SUBFONTS and not source.region_counts
    if not keeps_calls:
        subfonts, subroutines = [subfont._replace(subroutines=()) for subfont in subfonts], []
    if len(subfonts) > _MOST_SUBFONTS:
        subfonts, numbers = _fewer_subfonts(member, subfonts, numbers)
    advances, _ = read_metrics(member, "hmtx")
    default, nominal = optimizeWidths(list(advances))
    # A glyph states its width as a signed 16-bit difference from the nominal one.
    nominal = min(max(nominal, max(advances) - 0x7FFF), min(advances) + 0x8000)
    for subfont in subfonts:
        subfont.private[cff.DEFAULT_WIDTH] = _operands(default)
        subfont.private[cff.NOMINAL_WIDTH] = _operands(nominal)
    charstrings = []
    for glyph, advance in enumerate(advances):
        steps = list(source.operations(glyph))
        # The stack may also have to hold the width, and the number of a subroutine.
        if keeps_calls and all(len(operands) + 2 <= type2.STACK_SIZE for operands, _ in steps):
            body = source.charstrings[glyph] + bytes([type2.ENDCHAR])
        else:
            body = type2.written_out(_within_the_stack(steps))
        charstrings.append(type2.with_width(advance, body, type2.Widths(default, nominal)))
    top = {key: source.top[key] for key in source.top.keys() & {cff.FONT_MATRIX}}
    return Parts(b"", top, [], subroutines, subfonts, charstrings, [], numbers)


def _returning(subroutines: Iterable[bytes]) -> list[bytes]:
    return [subroutine + bytes([type2.RETURN]) for subroutine in subroutines]


def _fewer_subfonts(
    member: Member, subfonts: list[cff.Subfont], numbers: list[int]
) -> tuple[list[cff.Subfont], list[int]]:
    """Join equal subfonts. If that leaves too many, the least used give way to an empty one."""
    stored = [dictionary_bytes(subfont.private) for subfont in subfonts]
    wanted = [stored[number] for number in numbers]
    kept = [private for private, _ in Counter(wanted).most_common()]
    if len(kept) > _MOST_SUBFONTS:
        kept[_MOST_SUBFONTS - 1 :] = [b""]
        glyphs = count_of(sum(private not in kept for private in wanted), "glyph")
        message = f"CFF has too few font dictionaries for the zones and stem widths of {glyphs}"
        lost = finding("hints-lost", message, member, "CFF2")
        tell(replace(lost, remedy="without --downgrade-cff2 they keep them"))
    index = {private: number for number, private in enumerate(kept)}
    subfonts = [cff.Subfont({}, cff.read_dictionary(private), ()) for private in kept]
    return subfonts, [index.get(private, len(kept) - 1) for private in wanted]


def _within_the_stack(steps: Iterable[type2.Operation]) -> Iterator[type2.Operation]:
    """Divide each operator among several, if its operands would leave no room for a width."""
    for operands, operator in steps:
        code = operator[0]
        while len(operands) >= type2.STACK_SIZE:
            count = _SHARE + (len(operands) % 2 if code in _ODD_ONE_FIRST else 0)
            first, operands = operands[:count], operands[count:]
            yield first, bytes([_LEADING.get(code, code)])
            if code in type2.STEMS or code in type2.MASKS:
                # Each operator measures its first stem from zero.
                operands[0] = type2.operand_of(sum(map(cff.number, [*first, operands[0]])))
        yield operands, operator


def _named(member: Member, parts: Parts) -> Parts:
    """The parts with the font's names and style, and with glyph names or else CIDs."""
    string_ids: dict[str, int] = dict(cffStandardStringMapping)

    def string_id(text: str) -> int:
        return string_ids.setdefault(text, len(string_ids))

    name = member.postscript_name if is_postscript_name(member.postscript_name) else "Untitled"
    family = read_records(member).english(TYPOGRAPHIC_FAMILY) or member.name(names.FAMILY)
    top = _style(member) | parts.top
    for key, text in ((cff.FULL_NAME, member.name(names.FULL_NAME)), (cff.FAMILY_NAME, family)):
        top[key] = _operands(string_id(text if text and text.isascii() else name))
    has_names = len(parts.subfonts) == 1 and len(string_ids) + member.glyph_count <= cff.MAX_STRINGS
    charset = list(map(string_id, _glyph_names(member))) if has_names else []
    strings = [text.encode("latin-1") for text in list(string_ids)[cff.STANDARD_STRINGS :]]
    parts = parts._replace(name=name.encode(), top=top, strings=strings, charset=charset)
    return parts if has_names else with_glyph_ids_as_cids(parts)


def _glyph_names(member: Member) -> list[str]:
    """A name of its own for each glyph, from `post` or else from `cmap`."""
    with parsing_by_library(member.label, "post"):
        first, *others = load(member, ["maxp", "post", "cmap"]).getGlyphOrder()
    if first != ".notdef" and post.has_names(member):
        message = "its first glyph is now called .notdef, as CFF requires"
        tell(finding("glyph-names-changed", message, member, "post"))
    return [".notdef", *(first if name == ".notdef" else name for name in others)]


def _style(member: Member) -> cff.Dictionary:
    top = {cff.FONT_BOX: _operands(*(member.field(side) or 0 for side in Head.BOX))}
    if (units := member.field(Head.units_per_em)) and units != 1000:
        top[cff.FONT_MATRIX] = _operands(1 / units, 0, 0, 1 / units, 0, 0)
    if "post" in member.tables:
        thickness = member.field(Post.underline_thickness) or 0
        values = {
            cff.IS_FIXED_PITCH: bool(member.field(Post.is_fixed_pitch)),
            cff.ITALIC_ANGLE: (member.field(Post.italic_angle) or 0) / 0x10000,
            # `post` gives the top of the line, and CFF its middle.
            cff.UNDERLINE_POSITION: (member.field(Post.underline_position) or 0) - thickness / 2,
            cff.UNDERLINE_THICKNESS: thickness,
        }
        top |= {key: _operands(value) for key, value in values.items()}
    return top


def _operands(*values: float) -> list[bytes]:
    """The operands of a dictionary's operator."""
    return [encodeIntCFF(int(v)) if v == int(v) else encodeFloat(v) for v in values]
