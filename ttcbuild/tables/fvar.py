"""`fvar`: the axes of a variable font, and its named instances.

https://learn.microsoft.com/typography/opentype/spec/fvar
"""

import struct
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ttcbuild.errors import DamageError
from ttcbuild.sfnt.directory import is_valid_tag
from ttcbuild.sfnt.fields import Field
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table

# A value on each axis, by tag.
Position = dict[str, float]

_HEADER, _AXIS = struct.Struct(">8H"), struct.Struct(">4s3i2H")
_AXES_POINTER, _AXIS_NAME = 4, 18
AXIS_COUNT = Field("fvar", "axisCount", 8)
AVAR_VERSION = Field("avar", "majorVersion", 0)
_NO_NAME = (0, 0xFFFF)


class Axis(NamedTuple):
    """An axis' tag and range, in user coordinates."""

    tag: str
    minimum: float
    default: float
    maximum: float

    def __str__(self) -> str:
        values = self[1:2] if self.is_pinned else self[1:]
        return f"{self.tag.strip()}={':'.join(f'{value:g}' for value in values)}"

    @property
    def is_pinned(self) -> bool:
        return self.minimum == self.maximum

    def holds(self, value: float) -> bool:
        return self.minimum <= value <= self.maximum

    def clamped(self, value: float) -> float:
        return min(max(value, self.minimum), self.maximum)

    def pinned_at(self, value: float) -> "Axis":
        return Axis(self.tag, value, value, value)


class NamedInstance(NamedTuple):
    """A position that the font gives a name, such as Bold."""

    # A value for each axis, in the order of the axes.
    coordinates: tuple[float, ...]
    style_name_id: int
    postscript_name_id: int | None


class Variations(NamedTuple):
    """What an `fvar` says. It is empty for a static font."""

    # Several axes may have the same tag. A renderer then sets them all to one value.
    axes: Sequence[Axis] = ()
    instances: Sequence[NamedInstance] = ()
    axis_name_ids: Sequence[int] = ()
    # The offset of each name ID in the table, with that ID.
    name_fields: Mapping[int, int] = {}


def defaults_of(axes: Sequence[Axis]) -> tuple[float, ...]:
    return tuple(axis.default for axis in axes)


def distinct_axes(axes: Sequence[Axis]) -> list[Axis]:
    """The axes, without those that repeat an earlier one's tag."""
    firsts: dict[str, Axis] = {}
    for axis in axes:
        firsts.setdefault(axis.tag, axis)
    return list(firsts.values())


def position_of(axes: Sequence[Axis], coordinates: Sequence[float]) -> Position:
    """The coordinates by axis tag. Where several axes have the same tag, the first counts."""
    position: Position = {}
    for axis, value in zip(axes, coordinates, strict=True):
        position.setdefault(axis.tag, value)
    return position


def from_fixed(fixed: int) -> float:
    """The shortest decimal that the 16.16 number stands for, which is what users type."""
    shortest = (round(fixed / 0x10000, digits) for digits in range(6))
    return next(value for value in shortest if to_fixed(value) == fixed)


def to_fixed(value: float) -> int:
    return round(value * 0x10000)


def read_fvar(member: Member) -> Variations:
    """The member's axes and instances, or none if it is static. Raises DamageError."""
    table = member.tables.get("fvar")
    return table.cached(_parse, table, member.label) if table else Variations()


def with_axis_tags(member: Member, tags: Sequence[str]) -> Member:
    """The member with these tags on its axes, in their order."""
    table = member.tables["fvar"]
    start = table.uint16(_AXES_POINTER) or 0
    for number, tag in enumerate(tags):
        table = table.patched(start + _AXIS.size * number, tag.encode("latin-1"))
    return member.with_tables({"fvar": table})


def with_name_ids(member: Member, new_ids: Mapping[int, int]) -> Member:
    """The member with an `fvar` that refers to the new name IDs in place of the old."""
    data = bytearray(member.tables["fvar"].read())
    for offset, name_id in read_fvar(member).name_fields.items():
        data[offset : offset + 2] = new_ids.get(name_id, name_id).to_bytes(2)
    return member.with_tables({"fvar": Table.of(data, member.file)})


def _parse(table: Table, origin: str) -> Variations:
    data = table.read()
    if len(data) < _HEADER.size:
        raise DamageError(origin, "it is too short for its header", table="fvar")
    version, _, start, _, axis_count, axis_size, count, size = _HEADER.unpack_from(data)
    instance = struct.Struct(f">2H{axis_count}i")
    first = start + axis_count * axis_size
    if version != 1 or axis_size != _AXIS.size or (count and size < instance.size):
        raise DamageError(origin, "its version or its records' sizes are wrong", table="fvar")
    if first + count * size > len(data):
        cause = f"it is too short for {axis_count:,} axes and {count:,} instances"
        raise DamageError(origin, cause, table="fvar")
    axes, name_fields = [], {}
    for at in range(start, first, _AXIS.size):
        tag, low, default, high, _, name_fields[at + _AXIS_NAME] = _AXIS.unpack_from(data, at)
        limits = min(low, default), default, max(high, default)
        axes.append(Axis(tag.decode("latin-1"), *map(from_fixed, limits)))
    if not all(is_valid_tag(axis.tag) for axis in axes):
        raise DamageError(origin, "an axis' tag is not printable ASCII", table="fvar")
    axis_name_ids = list(name_fields.values())
    instances = []
    for at in (first + number * size for number in range(count)):
        name_fields[at], _, *values = instance.unpack_from(data, at)
        postscript = int.from_bytes(data[at + instance.size : at + size][:2])
        if size >= instance.size + 2 and postscript not in _NO_NAME:
            name_fields[at + instance.size] = postscript
        # Renderers also clamp an instance that lies outside an axis' range.
        coordinates = tuple(map(Axis.clamped, axes, map(from_fixed, values)))
        postscript_name_id = name_fields.get(at + instance.size)
        instances.append(NamedInstance(coordinates, name_fields[at], postscript_name_id))
    return Variations(axes, instances, axis_name_ids, name_fields)
