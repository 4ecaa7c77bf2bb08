"""`STAT`: what the values on an axis are called."""

from ttcbuild.errors import MalformedError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader

_ELIDABLE = 2


def value_name_id(member: Member, tag: str, value: float) -> int | None:
    """0 for a value that names leave out. None if the table is absent, unreadable or silent."""
    table = member.tables.get("STAT")
    if not table:
        return None
    names = table.cached("value names", lambda: _parse(table.read()))
    return names.get((tag, round(value * 0x10000)))


def _parse(data: bytes) -> dict[tuple[str, int], int]:
    names: dict[tuple[str, int], int] = {}
    reader = Reader(data)
    try:
        axis_size, _, axes, count, start = reader.fields("HHIHI", 4)
        for offset in reader.words(start, count):
            form, axis, flags, name_id, value = reader.fields("4Hi", start + offset)
            # Format 4 names a combination of values, not one.
            if form in (1, 2, 3):
                tag = data[axes + axis * axis_size :][:4].decode("latin-1")
                names.setdefault((tag, value), 0 if flags & _ELIDABLE else name_id)
    except MalformedError:
        return {}
    return names
