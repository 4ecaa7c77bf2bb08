"""`post`: the names of TrueType glyphs.

https://learn.microsoft.com/typography/opentype/spec/post
"""

from collections.abc import Sequence

from ttcbuild.errors import MalformedError, parsing
from ttcbuild.sfnt.fields import Post
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import Reader, packed
from ttcbuild.tables.facts import Facts, Labels, about_font
from ttcbuild.tables.glyph_map import ABSENT, GlyphMap

HEADER_SIZE = 32
_STANDARD_NAMES = 258


def _standard_names() -> list[bytes]:
    from fontTools.ttLib.standardGlyphOrder import standardGlyphOrder

    return [name.encode() for name in standardGlyphOrder]


def has_names(member: Member) -> bool:
    """Whether the member has a `post` of a version other than 3, which names no glyphs."""
    return member.field(Post.major_version) not in (None, 3)


def read_names(member: Member) -> list[bytes]:
    """Each glyph's name as stored, even if it repeats another's. It is empty if there is none."""
    table, count = member.tables["post"], member.glyph_count
    with parsing(member.label, "post"):
        return table.cached(_parse, table, count, key=count)


def _parse(table: Table, count: int) -> list[bytes]:
    reader = Reader(table.read())
    version, known = reader.words(0, 2), _standard_names()
    indices: Sequence[int] = range(_STANDARD_NAMES)
    if version == (2, 0):
        indices = reader.counted(HEADER_SIZE)
        data, at = reader.data, HEADER_SIZE + 2 + 2 * len(indices)
        while at < len(data):
            end = at + 1 + data[at]
            known.append(data[at + 1 : end])
            at = end
    elif version == (2, 0x5000):
        shifts = reader.records("b", HEADER_SIZE + 2, reader.word(HEADER_SIZE))
        indices = [glyph + shift for glyph, (shift,) in enumerate(shifts)]
    elif version != (1, 0):
        raise MalformedError(f"it has version {version[0]}")
    names = [known[index] if 0 <= index < len(known) else b"" for index in indices[:count]]
    return names + [b""] * (count - len(names))


def compile_names(member: Member, names: Sequence[bytes] | None) -> bytes:
    """The member's `post` with these glyph names, in version 2, or with none, in version 3."""
    header = member.tables["post"].read(0, HEADER_SIZE)[Post.italic_angle.offset :]
    if names is None:
        return b"\0\3\0\0" + header
    known = {name: index for index, name in enumerate(_standard_names())}
    indices = [known.setdefault(name, len(known)) for name in names]
    strings = (bytes([len(name)]) + name for name in list(known)[_STANDARD_NAMES:])
    return b"".join([b"\0\2\0\0", header, packed("H", [len(names), *indices]), *strings])


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    """Cut the table for a subset. A merge builds its own, to name other members' glyphs too."""
    if not has_names(member):
        return {"post": member.tables["post"].read()}
    names = read_names(member)
    kept = [b".notdef" if old == ABSENT else names[old] for old in glyph_map.old_ids]
    return {"post": compile_names(member, kept)}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    # The version is left out, since a subset may drop the names. A subset may also change how much
    # memory the font says that it needs.
    fields = [Post.italic_angle, Post.underline_position, Post.underline_thickness]
    fields += [Post.is_fixed_pitch] if labels.subset else [Post.is_fixed_pitch, Post.memory_usage]
    facts: Facts = {(field.name, None): field.bytes_in(member.tables["post"]) for field in fields}
    if has_names(member) and labels.named:
        facts |= about_font(the_name=labels.each(read_names(member).__getitem__))
    return facts
