"""`verify --deep`: the tables whose faults make readers fail, each examined once."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np

from ttcbuild.checks.structure.coverage import LAYOUT_TABLES, check_coverage
from ttcbuild.checks.structure.drawable import require_glyph_count
from ttcbuild.checks.structure.members import having, once_each
from ttcbuild.diagnostics.context import tracked
from ttcbuild.diagnostics.findings import Finding, finding, from_damage
from ttcbuild.errors import DamageError, MalformedError, TruncatedError
from ttcbuild.sfnt.fields import METRICS_HEADERS, Field, Head, Maxp, fields_of
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.cff.reading import charstring_offsets
from ttcbuild.tables.cmap import subtables as cmap
from ttcbuild.tables.glyf.index import examine, simple_counts
from ttcbuild.tables.glyf.loca import outline_key
from ttcbuild.tables.glyf.record import instructions
from ttcbuild.tables.instructions.hinting import hinted_glyphs

_HEAD_MAGIC = 0x5F0F3CF5
_MOST_GLYPH_FINDINGS = 20

Check = Callable[[Member], Iterable[Finding]]


def check_deeply(members: Sequence[Member]) -> Iterator[Finding]:
    """Run each check on the members that have its tables, once for tables that they share."""
    checks: list[tuple[tuple[str, ...], Check]] = [
        (("head",), _check_head),
        (("cmap", "maxp"), _check_cmap),
        (("glyf", "loca", "head", "hhea", "hmtx", "maxp"), _check_glyph_count),
    ]
    for tag, header in METRICS_HEADERS.items():
        checks.append(((tag, header.tag, "maxp"), partial(_check_metrics, tag)))
    for tag in ("CFF ", "CFF2"):
        checks.append(((tag, "maxp"), partial(_check_cff, tag)))
    for tag in LAYOUT_TABLES:
        checks.append(((tag, "maxp"), partial(check_coverage, tag)))
    for tags, check in tracked(checks, "checking tables"):
        yield from once_each(having(members, *tags), partial(_inputs_of_check, tags), check)
    truetype = having(members, "glyf", "loca", "head", "maxp")
    yield from once_each(tracked(truetype, "checking glyphs"), outline_key, _check_glyphs)
    yield from once_each(truetype, lambda m: (outline_key(m), m.tables["maxp"]), _check_maxp)


def _inputs_of_check(tags: tuple[str, ...], member: Member) -> Hashable:
    """All that a check's result depends on. Of `maxp`, that is only the glyph count."""
    return tuple(member.glyph_count if tag == "maxp" else member.tables[tag] for tag in tags)


def _check_head(member: Member) -> Iterator[Finding]:
    values = {field: member.field(field) or 0 for field in fields_of(Head)}
    x_max, y_max = values[Head.x_max], values[Head.y_max]
    if (magic := values[Head.magic_number]) != _HEAD_MAGIC:
        message = f"the magic number is {magic:08X}, not {_HEAD_MAGIC:08X}"
        yield finding("head-magic", message, member, "head", _HEAD_MAGIC, magic)
    for field, least, most, expected in (
        (Head.major_version, 1, 1, "1"),
        (Head.units_per_em, 16, 16384, "16 to 16384"),
        (Head.glyph_data_format, 0, 0, "0"),
        (Head.x_min, -0x8000, x_max, f"at most xMax, {x_max}"),
        (Head.y_min, -0x8000, y_max, f"at most yMax, {y_max}"),
        (Head.minor_version, 0, 0, "0"),
    ):
        if not least <= (actual := values[field]) <= most:
            code = "head-field-odd" if field == Head.minor_version else "head-field"
            message = f"{field.name} is {actual}; it should be {expected}"
            yield finding(code, message, member, "head", expected, actual)


def _check_metrics(tag: str, member: Member) -> Iterator[Finding]:
    header, count = METRICS_HEADERS[tag].tag, member.glyph_count
    long_count = member.field(METRICS_HEADERS[tag].long_count) or 0
    if not 0 < long_count <= count:
        message = f"it counts {long_count:,} long metrics, for {count:,} glyphs"
        yield finding("metrics-count", message, member, header, f"1 to {count}", long_count)
        return
    needed, length = 2 * (count + long_count), member.tables[tag].length
    if length != needed:
        message = f"it has {length:,} bytes, but '{header}' and 'maxp' make that {needed:,}"
        code = "metrics-length" if length < needed else "metrics-excess"
        yield finding(code, message, member, tag, needed, length)


def _check_cff(tag: str, member: Member) -> Iterator[Finding]:
    actual, expected = len(charstring_offsets(member, tag)) - 1, member.glyph_count
    if actual != expected:
        message = f"it has {actual:,} glyphs, but 'maxp' says {expected:,}"
        yield finding("cff-glyph-count", message, member, tag, expected, actual)


def _check_glyph_count(member: Member) -> list[Finding]:
    """`once_each` makes a finding of what this raises."""
    require_glyph_count(member)
    return []


def _check_cmap(member: Member) -> Iterator[Finding]:
    table, count = member.tables["cmap"], member.glyph_count
    for glyph, code, subtable in table.cached(_highest_targets, member, table):
        if glyph >= count:
            message = (
                f"subtable ({subtable.platform}, {subtable.encoding}) maps U+{code:04X} to "
                f"glyph {glyph:,}, but the font has {count:,}"
            )
            yield finding("cmap-range", message, member, "cmap", f"below {count}", glyph)


def _highest_targets(member: Member, table: Table) -> list[tuple[int, int, cmap.CmapSubtable]]:
    """Per subtable, its highest glyph and a code that leads to it."""
    data, highest = table.read(), []
    try:
        for subtable in {s.offset: s for s in cmap.subtables(data)}.values():
            top = (0, 0)
            for first, glyphs in cmap.runs(data, subtable):
                is_range = isinstance(glyphs, range)
                table.storage.spend(4 if is_range else 4 + len(glyphs))
                if glyphs and (glyph := glyphs[-1] if is_range else max(glyphs)) > top[0]:
                    top = glyph, first + glyphs.index(glyph)
            highest.append((*top, subtable))
    except TruncatedError:
        raise DamageError(member.label, "a subtable runs past its end", table="cmap") from None
    except MalformedError as fault:
        raise DamageError(member.label, f"a subtable {fault}", table="cmap") from None
    return highest


def _check_glyphs(member: Member) -> Iterator[Finding]:
    for damage in islice(examine(member).faults.values(), _MOST_GLYPH_FINDINGS):
        yield from_damage(damage, member)


def _check_maxp(member: Member) -> Iterator[Finding]:
    """A finding for each limit in `maxp` that is lower than some glyph needs."""
    is_whole = member.field(Maxp.component_depth) is not None
    if not is_whole or member.field(Maxp.version) != Maxp.TRUETYPE_VERSION:
        cause = "TrueType outlines need version 1.0, of 32 bytes"
        raise DamageError(member.label, cause, table="maxp")
    if examine(member).faults:
        return
    needs = member.tables["loca"].cached(_needs, member, key=outline_key(member))
    for limit, (needed, glyph) in needs.items():
        stated = member.field(limit) or 0
        if limit == Maxp.instruction_size and not stated and needed and _is_unhinted(member):
            # The instructions belong to another member of a merge. This one states zero on
            # purpose, since FreeType would otherwise stop auto-hinting it.
            continue
        if needed > stated:
            message = f"{limit.name} is {stated:,}, but glyph {glyph} needs {needed:,}"
            yield finding("maxp-limit", message, member, "maxp", needed, stated)


def _is_unhinted(member: Member) -> bool:
    """Whether no glyph that a character leads to has instructions."""
    mapped = cmap.mapped_glyphs(member.tables["cmap"]) if "cmap" in member.tables else set[int]()
    return not any(glyph in mapped for glyph, _, _ in hinted_glyphs(member) if glyph)


def _needs(member: Member) -> dict[Field, tuple[int, int]]:
    """For each limit, the greatest need and a glyph that has it."""
    starts, lengths, composites, _ = examine(member)
    data = member.tables["glyf"].view()
    contours, points, sizes = simple_counts(member)
    is_simple = contours > 0
    elements, depths = np.zeros_like(starts), np.zeros_like(starts)
    for glyph, parts in composites.items():
        # Capped, since nested composites can multiply without bound.
        points[glyph] = min(points[parts].sum(), 1 << 32)
        contours[glyph] = min(contours[parts].sum(), 1 << 32)
        elements[glyph], depths[glyph] = len(parts), 1 + depths[parts].max()
        sizes[glyph] = len(instructions(bytes(data[starts[glyph] :][: lengths[glyph]])))
    columns = {
        Maxp.points: points * is_simple,
        Maxp.contours: contours * is_simple,
        Maxp.composite_points: points * ~is_simple,
        Maxp.composite_contours: contours * ~is_simple,
        Maxp.instruction_size: sizes,
        Maxp.component_elements: elements,
        Maxp.component_depth: depths,
    }
    return {
        limit: (int(own.max()), int(own.argmax())) for limit, own in columns.items() if len(own)
    }
