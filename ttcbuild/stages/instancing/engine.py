"""Applying a position, or narrower ranges, to the tables that vary.

1. Give each axis a tag of its own, and set aside an MVAR without records.
2. Have an instancer, HarfBuzz or fontTools, make the tables that vary. Glyph IDs stay, so every
   other table is carried over as it is.
3. Put back what the instancer changed without need, and leave out the device metrics.
4. Set the metrics and bounds, which neither instancer gets wholly right.
"""

import struct
from collections.abc import Callable, Sequence

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import finding, listing
from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.errors import DamageError, InputError
from ttcbuild.sfnt.fields import Field, Os2, Post
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.instancing.metrics import with_metrics_at
from ttcbuild.tables import mvar
from ttcbuild.tables.catalog import NEEDS
from ttcbuild.tables.fvar import Axis, defaults_of, read_fvar, with_axis_tags
from ttcbuild.tables.glyf.index import glyph_index
from ttcbuild.tables.layout import gdef

# An instancer takes a font of just the tables to work on, and its new axes. It returns new tables.
Instancer = Callable[[Member, Sequence[Axis], Faces], dict[str, Table]]

# These hold nothing but variations, and go when none are left.
VARIATION_TABLES = frozenset({"fvar", *(tag for tag, needed in NEEDS.items() if needed == "fvar")})
_VARIED = (
    *("glyf", "loca", "CFF2", "head", "maxp", "hhea", "hmtx", "vhea", "vmtx", "VORG"),
    *("OS/2", "post", "cvt "),
)
_LAYOUT = ("GDEF", "GSUB", "GPOS")
# For each table: its first version that can vary, and the place of its offset to variation data.
_VARIATION_OFFSETS = {
    "GDEF": (b"\0\1\0\3", 14),
    "GSUB": (b"\0\1\0\1", 10),
    "GPOS": (b"\0\1\0\1", 10),
    "BASE": (b"\0\1\0\1", 8),
    "COLR": (b"\0\1", 30),
}
# GPOS varies through GDEF, and a large palette is compacted along with COLR.
_FOLLOWERS = {"GDEF": "GPOS", "COLR": "CPAL"}
# These record what hinting made of the default's outlines.
_DEVICE_METRICS = ("hdmx", "LTSH", "VDMX")
_UNVARIED_IN_OS2 = (
    *(Os2.unicode_ranges, Os2.vendor, Os2.selection, Os2.first_character, Os2.last_character),
    Os2.code_page_ranges,
)
_VARIED_IN_POST = (Post.italic_angle, Post.underline_position, Post.underline_thickness)


def instantiate(source: Member, axes: Sequence[Axis], instancer: Instancer, faces: Faces) -> Member:
    """The source with these axes, under its old names. Raises InstancerError if that fails."""
    refuse_unusable(source)
    if source.outline_tag == "glyf":
        # This raises for damaged glyphs, which HarfBuzz would empty.
        glyph_index(source)
    varied = varied_tags(source)
    made = _made_tables(source, axes, instancer, faces, varied)
    if _mark_set_count(made.get("GDEF")) != _mark_set_count(source.tables.get("GDEF")):
        # Lookups refer to mark filtering sets by index, so they must come from the same instancer.
        varied |= source.tables.keys() & _LAYOUT
    changes = {tag: made.get(tag) for tag in varied}
    # A GDEF that held nothing but variations is rightly gone, and needs no warning.
    for tag in sorted(varied - made.keys() - VARIATION_TABLES - {"GDEF"}):
        message = f"'{tag}' is dropped: instancing made nothing of it, so it is empty or damaged"
        tell(finding("table-dropped", message, source, tag))
    has_moved = defaults_of(axes) != defaults_of(read_fvar(source).axes)
    if stale := [tag for tag in _DEVICE_METRICS if tag in source.tables and has_moved]:
        message = f"left out, being true of the default only: {listing([*map(repr, stale)])}"
        tell(finding("table-removed", message, source))
    instance = source.with_tables(changes | dict.fromkeys(stale))._replace(pool_size=1)
    instance = _with_unvaried_parts(instance, source)
    return with_metrics_at(instance, source, defaults_of(axes), faces)


def _with_unvaried_parts(instance: Member, source: Member) -> Member:
    """Undo what an instancer recomputes from the characters and glyph names, which do not vary."""

    def values(member: Member, fields: Sequence[Field]) -> dict[Field, int]:
        return {field: value for field in fields if (value := member.field(field)) is not None}

    varied = values(instance, _VARIED_IN_POST)
    if "post" in instance.tables:
        instance = instance.with_tables({"post": source.tables["post"]})
    return instance.with_fields(values(source, _UNVARIED_IN_OS2) | varied)


def varied_tags(source: Member) -> set[str]:
    """The tags of the tables that instancing replaces or removes."""
    tags = {tag for tag in source.tables if tag in _VARIED or tag in VARIATION_TABLES}
    for tag, (version, offset) in _VARIATION_OFFSETS.items():
        table = source.tables.get(tag)
        if table and table.read(0, len(version)) >= version and any(table.read(offset, 4)):
            tags.add(tag)
    return tags | {_FOLLOWERS[tag] for tag in tags if _FOLLOWERS.get(tag) in source.tables}


def _made_tables(
    source: Member, axes: Sequence[Axis], instancer: Instancer, faces: Faces, varied: set[str]
) -> dict[str, Table]:
    """Run the instancer on the tables that it needs, and restore axis tags and glyph classes."""
    hidden = source.tables.keys() - {*varied, *_LAYOUT, "name", "SVG "}
    if not mvar.value_tags(source):
        hidden.add("MVAR")
    tags = _distinct_tags(axes)
    font = with_axis_tags(source.with_tables(dict.fromkeys(hidden)), tags)
    renamed = [axis._replace(tag=tag) for axis, tag in zip(axes, tags, strict=True)]
    made = source._replace(tables=instancer(font, renamed, faces))
    if "fvar" in made.tables:
        real_tags = {tag: axis.tag for tag, axis in zip(tags, axes, strict=True)}
        made = with_axis_tags(made, [real_tags[axis.tag] for axis in read_fvar(made).axes])
    tables = dict(made.tables)
    had_classes = "GDEF" in font.tables and gdef.has_classes(font.tables["GDEF"].read(0, 6))
    classes = tables["GDEF"].read() if "GDEF" in tables else None
    if had_classes and not gdef.has_classes(classes or b""):
        tables["GDEF"] = Table.of(gdef.with_classes(classes), source.file)
    return tables


def _distinct_tags(axes: Sequence[Axis]) -> list[str]:
    """A different tag for each axis. Instancers know axes by tag, and a font may repeat one."""
    own = {axis.tag for axis in axes}
    spare = (tag for number in range(0x10000) if (tag := f"{number:04X}") not in own)
    tags: list[str] = []
    for axis in axes:
        tags.append(next(spare) if axis.tag in tags else axis.tag)
    return tags


def refuse_unusable(source: Member) -> None:
    """Raise where HarfBuzz would give empty glyphs, or the default's, without a word."""
    if "VARC" in source.tables:
        raise InputError(f"{source.label}: its variable composites ('VARC') cannot be instanced")
    if "CFF " in source.tables:
        raise InputError(f"{source.label}: it has axes, but its 'CFF ' outlines cannot vary")
    if (gvar := source.tables.get("gvar")) and (cause := _gvar_fault(source, gvar)):
        raise DamageError(source.label, cause, table="gvar")


def _gvar_fault(source: Member, gvar: Table) -> str | None:
    header = struct.Struct(">4HI2HI")
    if gvar.length < header.size:
        return "it is too short for its header"
    fields = header.unpack(gvar.read(0, header.size))
    version, _, axes, shared, shared_at, glyphs, flags, start = fields
    if (version, axes, glyphs) != (1, len(read_fvar(source).axes), source.glyph_count):
        return f"it has version {version}, {axes} axes and {glyphs:,} glyphs, unlike its font"
    width, unit = (4, 1) if flags & 1 else (2, 2)
    last = gvar.read(header.size + width * glyphs, width)
    end = max(start + unit * int.from_bytes(last), shared_at + 2 * axes * shared)
    return "it is truncated" if len(last) < width or end > gvar.length else None


def _mark_set_count(gdef: Table | None) -> int:
    offset = gdef.uint16(12) if gdef and gdef.read(0, 4) >= b"\0\1\0\2" else None
    return (gdef.uint16(offset + 2) or 0) if gdef and offset else 0
