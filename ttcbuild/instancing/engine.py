"""HarfBuzz, applying a position or narrower ranges to the tables that vary.

Glyph IDs stay, so every other table is carried over as it is, and never shown to HarfBuzz.
"""

import struct
from collections.abc import Sequence
from typing import Any

import uharfbuzz as hb

from ttcbuild.diagnostics.findings import Finding, finding, listing
from ttcbuild.engines.harfbuzz import Faces
from ttcbuild.errors import DamageError, InputError, cause_of, parsing
from ttcbuild.instancing.blue_scale import with_blue_scales
from ttcbuild.instancing.rules import numbered_rules, restored_rules
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.catalog import NEEDS
from ttcbuild.tables.fvar import Axis, read_fvar
from ttcbuild.tables.layout import gdef

# These hold nothing but variations, and go when none are left.
_VARIATION_TABLES = frozenset({"fvar", *(tag for tag, needed in NEEDS.items() if needed == "fvar")})
_VARIED = (
    *("glyf", "loca", "CFF2", "head", "maxp", "hhea", "hmtx", "vhea", "vmtx", "VORG"),
    *("OS/2", "post", "cvt ", "STAT"),
)
_RULES = ("GSUB", "GPOS")
_LAYOUT = ("GDEF", *_RULES)
# The least version that can vary, and where it has its offset to variation data.
_VARIATION_OFFSETS = {
    "GDEF": (b"\0\1\0\3", 14),
    "GSUB": (b"\0\1\0\1", 10),
    "GPOS": (b"\0\1\0\1", 10),
    "BASE": (b"\0\1\0\1", 8),
    "COLR": (b"\0\1", 30),
}
# GPOS varies through GDEF, and HarfBuzz renumbers the colours that COLR uses.
_FOLLOWERS = {"GDEF": "GPOS", "COLR": "CPAL"}
# These record what hinting made of the default's outlines.
_DEVICE_METRICS = ("hdmx", "LTSH", "VDMX")
# What HarfBuzz would recompute from the characters and names, which do not change.
_UNVARIED_BYTES = {"OS/2": (slice(42, 68), slice(78, 86)), "post": (slice(0, 4), slice(32, None))}
_PALETTE_SIZE = 2
# Ascender, descender and line gap.
_HHEA_LINE, _TYPO_LINE, _LINE_SIZE = 4, 68, 6


def instantiate(
    source: Member, axes: Sequence[Axis], faces: Faces, findings: list[Finding]
) -> Member:
    _refuse_unusable(source)
    varied = _varied_tags(source)
    made = _run(source, axes, faces, varied)
    if _mark_set_count(made.get("GDEF")) != _mark_set_count(source.tables.get("GDEF")):
        # Lookups name these sets by index.
        varied |= source.tables.keys() & _LAYOUT
    changes = {tag: made.get(tag) for tag in varied}
    for tag, parts in _UNVARIED_BYTES.items():
        if table := changes.get(tag):
            changes[tag] = _with_parts_of(source.tables[tag], table, parts)
    # A GDEF may have held variations alone, and a STAT nothing for this position.
    for tag in sorted(varied - made.keys() - _VARIATION_TABLES - {"GDEF", "STAT"}):
        message = f"'{tag}' is dropped: HarfBuzz made nothing of it, so it is empty or damaged"
        findings.append(finding("table-dropped", message, source, tag))
    has_moved = [axis.default for axis in axes] != [a.default for a in read_fvar(source).axes]
    if stale := [tag for tag in _DEVICE_METRICS if tag in source.tables and has_moved]:
        message = f"left out, being true of the default only: {listing([*map(repr, stale)])}"
        findings.append(finding("table-removed", message, source))
    instance = source.with_tables(changes | dict.fromkeys(stale))._replace(pool_size=1)
    if instance.field("CPAL", _PALETTE_SIZE) != source.field("CPAL", _PALETTE_SIZE):
        message = "the colours that no glyph uses are left out, and the others renumbered"
        findings.append(finding("table-removed", message, source, "CPAL"))
    return _with_line_metrics_in_step(instance, source)


def _varied_tags(source: Member) -> set[str]:
    tags = {tag for tag in source.tables if tag in _VARIED or tag in _VARIATION_TABLES}
    for tag, (version, offset) in _VARIATION_OFFSETS.items():
        table = source.tables.get(tag)
        if table and table.read(0, len(version)) >= version and any(table.read(offset, 4)):
            tags.add(tag)
    return tags | {_FOLLOWERS[tag] for tag in tags if _FOLLOWERS.get(tag) in source.tables}


def _run(source: Member, axes: Sequence[Axis], faces: Faces, varied: set[str]) -> dict[str, Table]:
    shown = {tag: t for tag, t in source.tables.items() if tag in (*varied, *_LAYOUT)}
    rules = {
        tag: table for tag in _RULES if tag in shown and (table := numbered_rules(source, tag))
    }
    face = faces.of(source._replace(tables=shown | rules))
    try:
        result = hb.SubsetPlan(face, _request(source, face, axes)).execute()
    except (RuntimeError, MemoryError) as error:
        raise _failure(source, cause_of(error)) from error
    made = {tag: data for tag in shown if (data := result.reference_table(tag).data)}
    for tag in ("head", "maxp", "hhea", "hmtx", source.outline_tag):
        if tag and tag not in made:
            raise _failure(source, f"no '{tag}' came out")
    if "CFF2" in made:
        made["CFF2"] = _mended_cff2(source, face, axes, made["CFF2"])
    had_classes = "GDEF" in shown and gdef.has_classes(shown["GDEF"].read(0, 6))
    if had_classes and not gdef.has_classes(made.get("GDEF", b"")):
        made["GDEF"] = gdef.with_classes(made.get("GDEF"))
    tables = {tag: Table.of(data, source.file) for tag, data in made.items()}
    restored = {tag: restored_rules(source, tag, tables.get(tag)) for tag in rules}
    return {tag: table for tag, table in (tables | restored).items() if table}


def _mended_cff2(source: Member, face: Any, axes: Sequence[Axis], made: bytes) -> bytes:
    font = hb.Font(face)
    font.set_variations({axis.tag: axis.default for axis in axes})
    with parsing(source.label, "CFF2"):
        data = source.tables["CFF2"].read()
        return with_blue_scales(data, made, font.get_var_coords_normalized())


def _request(source: Member, face: Any, axes: Sequence[Axis]) -> Any:
    request = hb.SubsetInput()
    request.keep_everything()
    # Not OPTIMIZE_IUP_DELTAS: in real fonts it moved points by a dozen units.
    request.flags |= hb.SubsetFlags.RETAIN_GIDS
    if all(axis.is_pinned for axis in axes):
        # Apple's rasterizer is told of overlaps by the glyph, unless the font is variable.
        request.flags |= hb.SubsetFlags.SET_OVERLAPS_FLAG
    for axis, before in zip(axes, read_fvar(source).axes, strict=True):
        is_set = (axis == before and not axis.is_pinned) or request.set_axis_range(
            face, axis.tag, axis.minimum, axis.maximum, axis.default
        )
        if not is_set:
            raise _failure(source, f"it refuses {axis}")
    return request


def _failure(member: Member, cause: str) -> InputError:
    return InputError(
        f"{member.label}: HarfBuzz could not instance it ({cause}); "
        "'ttcbuild verify --deep' may show which table is damaged"
    )


def _refuse_unusable(source: Member) -> None:
    """HarfBuzz would give empty glyphs, or the default's, without a word."""
    if "VARC" in source.tables:
        raise InputError(f"{source.label}: its variable composites ('VARC') cannot be instanced")
    if "CFF " in source.tables:
        raise InputError(f"{source.label}: it has axes, but its 'CFF ' outlines cannot vary")
    if source.outline_tag == "glyf":
        from ttcbuild.tables.glyf.index import glyph_index

        glyph_index(source)
    if (gvar := source.tables.get("gvar")) and (cause := _gvar_fault(source, gvar)):
        raise DamageError(source.label, cause, table="gvar")


def _gvar_fault(source: Member, gvar: Table) -> str | None:
    header = struct.Struct(">4HI2HI")
    if gvar.length < header.size:
        return "it is too short for its header"
    version, _, axes, shared, shared_at, glyphs, flags, start = header.unpack(
        gvar.read(0, header.size)
    )
    if (version, axes, glyphs) != (1, len(read_fvar(source).axes), source.glyph_count):
        return f"it has version {version}, {axes} axes and {glyphs:,} glyphs, unlike its font"
    width, unit = (4, 1) if flags & 1 else (2, 2)
    last = gvar.read(header.size + width * glyphs, width)
    end = max(start + unit * int.from_bytes(last), shared_at + 2 * axes * shared)
    return "it is truncated" if len(last) < width or end > gvar.length else None


def _mark_set_count(gdef: Table | None) -> int:
    offset = gdef.uint16(12) if gdef and gdef.read(0, 4) >= b"\0\1\0\2" else None
    return gdef.uint16(offset + 2) or 0 if gdef and offset else 0


def _with_parts_of(source: Table, made: Table, parts: Sequence[slice]) -> Table:
    old, new = source.read(), bytearray(made.read())
    for part in parts:
        new[part] = old[part]
    return Table.of(new, source.storage.name)


def _with_line_metrics_in_step(instance: Member, source: Member) -> Member:
    """MVAR varies those in `OS/2` alone. Where `hhea` repeated them, it still has to."""
    if "OS/2" not in instance.tables:
        return instance
    before, after = (font.table("OS/2").read(_TYPO_LINE, _LINE_SIZE) for font in (source, instance))
    if before != source.table("hhea").read(_HHEA_LINE, _LINE_SIZE):
        return instance
    return instance.with_tables({"hhea": instance.table("hhea").patched(_HHEA_LINE, after)})
