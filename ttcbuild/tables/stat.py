"""`STAT`: a family's design axes, and what the values on them are called.

https://learn.microsoft.com/typography/opentype/spec/stat
"""

import struct
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from ttcbuild.errors import InputError, MalformedError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.binary import Reader, packed
from ttcbuild.tables.fvar import Position, from_fixed, to_fixed

# A value's flags. The first marks one that describes other, older fonts of the family.
OLDER_SIBLING, ELIDABLE = 1, 2

_HEADER, _AXIS = struct.Struct(">4HIHIH"), struct.Struct(">4s2H")


class DesignAxis(NamedTuple):
    """An axis along which the family's styles differ, whether or not this font varies on it."""

    tag: str
    name_id: int
    # The rank of this axis' word among the words of a style name.
    ordering: int


class AxisValue(NamedTuple):
    """A name for a value, a range of values, or a combination of values on several axes."""

    # It has one axis, except in format 4.
    position: Position
    name_id: int
    flags: int = 0
    # In format 2: the least and the greatest value that bear the name.
    span: tuple[float, float] | None = None
    # In format 3: the value of the linked style, such as Bold's for Regular.
    linked: float | None = None

    @property
    def is_elidable(self) -> bool:
        return bool(self.flags & ELIDABLE)

    def reaches(self, tag: str, least: float, most: float) -> bool:
        """Whether it names any value from `least` to `most` on `tag`, which is one of its axes."""
        low, high = self.span or (self.position[tag],) * 2
        return least <= self.position[tag] <= most or (low <= most and least <= high)


class Stat(NamedTuple):
    axes: Sequence[DesignAxis] = ()
    values: Sequence[AxisValue] = ()
    # The name of a style all of whose words are elided. Version 1.0 has none.
    fallback_name_id: int | None = None

    @property
    def name_ids(self) -> set[int]:
        named = {*(axis.name_id for axis in self.axes), *(value.name_id for value in self.values)}
        return named if self.fallback_name_id is None else named | {self.fallback_name_id}

    def with_name_ids(self, new_ids: Mapping[int, int]) -> "Stat":
        """The same table, referring to the new name IDs in place of the old."""
        fallback = self.fallback_name_id
        return Stat(
            [axis._replace(name_id=new_ids.get(axis.name_id, axis.name_id)) for axis in self.axes],
            [v._replace(name_id=new_ids.get(v.name_id, v.name_id)) for v in self.values],
            None if fallback is None else new_ids.get(fallback, fallback),
        )

    def values_at(self, position: Position) -> list[AxisValue]:
        """The values that name a position, at most one for each axis.

        A combination comes before a single value, and an exact value before a range. Where two
        ranges meet, the higher one counts. An axis that `position` lacks agrees with any value.
        """

        def rank(value: AxisValue) -> tuple[int, bool, float]:
            is_exact = all(position.get(tag, at) == at for tag, at in value.position.items())
            return -len(value.position), not is_exact, 0 if is_exact else -max(value.span or [0])

        chosen: list[AxisValue] = []
        named: set[str] = set()
        for value in sorted(self.values, key=rank):
            tags = value.position.keys() & position.keys()
            applies = all(value.reaches(tag, position[tag], position[tag]) for tag in tags)
            if applies and not value.flags & OLDER_SIBLING and named.isdisjoint(value.position):
                chosen.append(value)
                named.update(value.position)
        return chosen


def read_stat(member: Member) -> Stat:
    """The member's STAT, or an empty one if it has none. Raises DamageError."""
    return member.tables["STAT"].cached(_read, member) if "STAT" in member.tables else Stat()


def _read(member: Member) -> Stat:
    with parsing(member.label, "STAT"):
        reader = Reader(member.tables["STAT"].read())
        minor, axis_size, axis_count, axes_at, count, values_at = reader.fields("HHHIHI", 2)
        axes = []
        for number in range(axis_count):
            tag, name_id, ordering = reader.fields("4sHH", axes_at + axis_size * number)
            axes.append(DesignAxis(tag.decode("latin-1"), name_id, ordering))
        values = [_value(reader, values_at + at, axes) for at in reader.words(values_at, count)]
        return Stat(axes, [value for value in values if value], reader.word(18) if minor else None)


def _value(reader: Reader, start: int, axes: Sequence[DesignAxis]) -> AxisValue | None:
    """None for an unknown format, which the specification tells readers to pass over."""
    form, axis_or_count, flags, name_id = reader.words(start, 4)
    if form == 4:
        records = reader.records("Hi", start + 8, axis_or_count)
        return AxisValue({_tag(axes, axis): from_fixed(at) for axis, at in records}, name_id, flags)
    if form not in (1, 2, 3):
        return None
    at, *more = map(from_fixed, reader.fields({1: "i", 2: "3i", 3: "2i"}[form], start + 8))
    span = (more[0], more[1]) if form == 2 else None
    linked = more[0] if form == 3 else None
    return AxisValue({_tag(axes, axis_or_count): at}, name_id, flags, span, linked)


def _tag(axes: Sequence[DesignAxis], number: int) -> str:
    if number >= len(axes):
        raise MalformedError(f"a value lies on axis {number}, and it has {len(axes)} axes")
    return axes[number].tag


def with_stat(member: Member, stat: Stat) -> Member:
    """The member with this STAT. If that has no fallback name, name ID 2 becomes its fallback."""
    tags = [axis.tag for axis in stat.axes]
    axes = b"".join(_AXIS.pack(tag.encode("latin-1"), *rest) for tag, *rest in stat.axes)
    values = [_value_bytes(value, tags) for value in stat.values]
    offsets = list(accumulate(map(len, values), initial=2 * len(values)))[:-1]
    if max(offsets, default=0) > 0xFFFF or len(tags) > 0xFFFF:
        raise InputError(f"{member.label}: its styles would not fit in a 'STAT' table")
    minor = 2 if any(len(value.position) != 1 for value in stat.values) else 1
    axes_at = _HEADER.size if axes else 0
    values_at = _HEADER.size + len(axes) if values else 0
    fallback = 2 if stat.fallback_name_id is None else stat.fallback_name_id
    fields = 1, minor, _AXIS.size, len(tags), axes_at, len(values), values_at, fallback
    data = b"".join([_HEADER.pack(*fields), axes, packed("H", offsets), *values])
    return member.with_tables({"STAT": Table.of(data, member.file)})


def _value_bytes(value: AxisValue, tags: list[str]) -> bytes:
    places = [(tags.index(tag), to_fixed(at)) for tag, at in value.position.items()]
    if len(places) != 1:
        records = b"".join(struct.pack(">Hi", *place) for place in places)
        return packed("H", [4, len(places), value.flags, value.name_id]) + records
    ((axis, at),) = places
    form, more = 1, list[float]()
    if value.span:
        form, more = 2, list(value.span)
    elif value.linked is not None:
        form, more = 3, [value.linked]
    header = packed("H", [form, axis, value.flags, value.name_id])
    return header + packed("i", [at, *map(to_fixed, more)])
