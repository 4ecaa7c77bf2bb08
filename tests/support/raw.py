"""Fonts as bytes, read and damaged field by field, without any of the product's code."""

import struct

from fontTools.ttLib import getSearchRange
from fontTools.ttLib.sfnt import calcChecksum


def member_offsets(data):
    if data[:4] != b"ttcf":
        return [0]
    return list(struct.unpack_from(f">{int.from_bytes(data[8:12])}I", data, 12))


def records(data, member=0):
    """By tag: the record's position, and the table's checksum, offset and length."""
    start = member_offsets(data)[member]
    positions = range(start + 12, start + 12 + 16 * int.from_bytes(data[start + 4 : start + 6]), 16)
    return {
        data[at : at + 4].decode("latin-1"): (at, *struct.unpack_from(">III", data, at + 4))
        for at in positions
    }


def tables(data, member=0):
    return {tag: data[at : at + size] for tag, (_, _, at, size) in records(data, member).items()}


def content(data, member=0):
    """The tables without what belongs to the file: checkSumAdjustment and DSIG."""
    found = tables(data, member)
    found.pop("DSIG", None)
    return found | {"head": patch(found["head"], 8, "I", 0)}


def copy_count(data, tag):
    members = (records(data, member) for member in range(len(member_offsets(data))))
    return len({member[tag][2] for member in members if tag in member})


def patch(data, offset, layout, *values):
    field = struct.pack(f">{layout}", *values)
    return data[:offset] + field + data[offset + len(field) :]


def font_of(contents, version=b"\0\1\0\0"):
    """A standalone font with right checksums, whatever is in the tables."""
    contents = dict(contents)
    if has_head := len(contents.get("head", b"")) >= 12:
        contents["head"] = patch(contents["head"], 8, "I", 0)
    directory = version + struct.pack(">4H", len(contents), *getSearchRange(len(contents), 16))
    body = b""
    for tag, table in sorted(contents.items()):
        offset = 12 + 16 * len(contents) + len(body)
        directory += struct.pack(
            ">4sIII", tag.encode("latin-1"), calcChecksum(table), offset, len(table)
        )
        body += table + bytes(-len(table) % 4)
    data = directory + body
    if not has_head:
        return data
    return patch(data, records(data)["head"][2] + 8, "I", (0xB1B0AFBA - calcChecksum(data)) % 2**32)


def with_tables(data, changes):
    """Tables replaced, added or, for None, removed."""
    merged = tables(data) | changes
    return font_of({tag: table for tag, table in merged.items() if table is not None}, data[:4])


def with_field(data, tag, offset, layout, *values):
    """One field changed, and the checksums mended."""
    return with_tables(data, {tag: patch(tables(data)[tag], offset, layout, *values)})


def offsets(data, member=0):
    found = tables(data, member)
    is_long = found["head"][51]
    entries = struct.iter_unpack(">I" if is_long else ">H", found["loca"])
    return [entry * (1 if is_long else 2) for (entry,) in entries]


def slots(data, member=0):
    glyf, loca = tables(data, member)["glyf"], offsets(data, member)
    return [glyf[loca[n] : loca[n + 1]] for n in range(len(loca) - 1)]


def with_slots(data, new_slots):
    """The same number of glyphs with other bytes, under a long `loca`."""
    ends = [0]
    for slot in new_slots:
        ends.append(ends[-1] + len(slot))
    changes = {"glyf": b"".join(new_slots), "loca": struct.pack(f">{len(ends)}I", *ends)}
    return with_tables(data, changes | {"head": patch(tables(data)["head"], 50, "H", 1)})


def with_slot(data, glyph, slot):
    changed = slots(data)
    changed[glyph] = slot
    return with_slots(data, changed)


def composite(*components):
    more = [0x20] * (len(components) - 1) + [0]
    parts = (struct.pack(">HHbb", 2 | m, c, 0, 0) for m, c in zip(more, components, strict=True))
    return struct.pack(">5h", -1, 0, 0, 10, 10) + b"".join(parts)


def record(number, size=29):
    """A triangle that is different for each number, grown to `size` bytes by instructions."""
    filler = size - 29
    header = struct.pack(">5h2H", 1, 0, 0, 100 + number % 1000, 100 + number // 1000, 2, filler)
    points = struct.pack(">6h", 0, 100 + number % 1000, 0, 0, 0, 100 + number // 1000)
    return header + bytes(filler) + b"\1\1\1" + points


def font_of_records(template, name, glyphs):
    """`template` with these glyph records, under a PostScript name of the same length."""
    found, count = tables(template), len(glyphs)
    old = "TestNotdef".encode("utf-16-be")
    changes = {
        "maxp": patch(patch(found["maxp"], 4, "H", count), 26, "H", 0xFFFF),
        "hmtx": struct.pack(">H", 1000) + bytes(2 * count),
        "post": patch(found["post"][:32], 0, "I", 0x30000),
        "name": found["name"].replace(old, name.ljust(10, "x").encode("utf-16-be")),
    }
    return with_slots(with_tables(template, changes), glyphs)
