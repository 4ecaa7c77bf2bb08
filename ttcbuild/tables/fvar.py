"""`fvar`: the axes of a variable font, and its named instances."""

import struct
from typing import NamedTuple

from ttcbuild.errors import DamageError
from ttcbuild.sfnt.directory import is_valid_tag
from ttcbuild.sfnt.member import Member

# A value on each axis, by tag.
Position = dict[str, float]

_HEADER, _AXIS = struct.Struct(">8H"), struct.Struct(">4s3i2H")
_NO_NAME = (0, 0xFFFF)


class Axis(NamedTuple):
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


class NamedInstance(NamedTuple):
    position: Position
    style_name_id: int
    postscript_name_id: int | None


class Variations(NamedTuple):
    axes: list[Axis]
    instances: list[NamedInstance]


def read_fvar(member: Member) -> Variations:
    """A static font has no axes."""
    table = member.tables.get("fvar")
    if not table:
        return Variations([], [])
    return table.cached("fvar", lambda: _parse(table.read(), member.label))


def _number(fixed: int) -> float:
    """The shortest decimal that the 16.16 number stands for, which is what users type."""
    shortest = (round(fixed / 0x10000, digits) for digits in range(6))
    return next(value for value in shortest if round(value * 0x10000) == fixed)


def _parse(data: bytes, origin: str) -> Variations:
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
    axes = [
        Axis(tag.decode("latin-1"), *map(_number, (min(low, default), default, max(high, default))))
        for tag, low, default, high, _, _ in _AXIS.iter_unpack(data[start:first])
    ]
    if not all(is_valid_tag(axis.tag) for axis in axes):
        raise DamageError(origin, "an axis' tag is not printable ASCII", table="fvar")
    instances = []
    for at in (first + number * size for number in range(count)):
        name_id, _, *values = instance.unpack_from(data, at)
        postscript = int.from_bytes(data[at + instance.size : at + size][:2])
        # Readers clamp too.
        position = {
            axis.tag: min(max(_number(value), axis.minimum), axis.maximum)
            for axis, value in zip(axes, values, strict=True)
        }
        instances.append(
            NamedInstance(position, name_id, None if postscript in _NO_NAME else postscript)
        )
    return Variations(axes, instances)
