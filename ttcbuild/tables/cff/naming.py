"""The names in a `CFF ` table, read and replaced without touching its glyphs.

They lie at the start, so other lengths move all that follows, and each offset to it is mended.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from ttcbuild.errors import InputError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.cff.container import (
    CHARSET,
    CHARSTRINGS,
    ENCODING,
    FD_ARRAY,
    FD_SELECT,
    FONT_NAME,
    PRIVATE,
    STANDARD_STRINGS,
    STRING_OPERANDS,
    Cff,
    Dictionary,
    Index,
    number,
    read_dictionary,
)
from ttcbuild.tables.cff.writing import dictionary_bytes, index_bytes, integer

# "part" is the name of a font dictionary: by custom the font's, with a suffix.
Kind = Literal["postscript", "full", "family", "part"]

# The operators whose last operand is an offset, and up to which value it means something built in.
_OFFSETS = {CHARSET: 2, ENCODING: 1, CHARSTRINGS: 0, PRIVATE: 0, FD_ARRAY: 0, FD_SELECT: 0}
_NAMES: dict[int, Kind] = {2: "full", 3: "family", FONT_NAME: "part"}
_MOST_STRINGS = 65_000 - STANDARD_STRINGS


class _Front(NamedTuple):
    """All that holds a name, or an offset from the table's start."""

    name: bytes
    top: Dictionary
    strings: list[bytes]
    parts: list[Dictionary]


def read_cff_names(member: Member) -> list[tuple[Kind, str]]:
    """The font's own name comes first."""
    return member.tables["CFF "].cached(_parse_names, member, work=0)


def _parse_names(member: Member) -> list[tuple[Kind, str]]:
    with parsing(member.label, "CFF "):
        front = _front(member.tables["CFF "].view())
        own: tuple[Kind, str] = "postscript", _decoded(front.name)
        return [own, *((kind, text) for _, _, kind, text in _named(front))]


def with_cff_names(member: Member, new_name: Callable[[Kind, str], str]) -> Table:
    """The member's own table if `new_name` changes nothing."""
    table = member.tables["CFF "]
    if all(new_name(kind, text) == text for kind, text in read_cff_names(member)):
        return table
    with parsing(member.label, "CFF "):
        cff = Cff(data := table.view())
        has_own_glyph_names = not cff.is_cid_keyed and _last(cff.top, CHARSET) > _OFFSETS[CHARSET]
        front = _renamed(_front(data), new_name, cff.charset if has_own_glyph_names else [])
        if len(front.strings) > _MOST_STRINGS:
            raise InputError(f"{member.label}: its 'CFF ' table has no room for another name")
        return Table.of(_compile(data, cff, front), member.file)


def _last(dictionary: Dictionary, operator: int) -> int:
    return int(number(dictionary[operator][-1])) if dictionary.get(operator) else 0


def _front(data: memoryview) -> _Front:
    cff = Cff(data)
    parts = Index(data, _last(cff.top, FD_ARRAY)) if cff.is_cid_keyed else ()
    return _Front(cff.names[0], cff.top, list(cff.strings), list(map(read_dictionary, parts)))


def _named(front: _Front) -> Iterator[tuple[Dictionary, int, Kind, str]]:
    """A name that is one of the standard strings, such as "Bold", is no font's own."""
    for dictionary in (front.top, *front.parts):
        for operator, kind in _NAMES.items():
            if 0 <= (index := _last(dictionary, operator) - STANDARD_STRINGS) < len(front.strings):
                yield dictionary, operator, kind, _decoded(front.strings[index])


def _renamed(front: _Front, new_name: Callable[[Kind, str], str], glyph_names: list[int]) -> _Front:
    """A string is replaced where it stands, unless something else uses it too."""
    users = Counter[float](glyph_names)
    for dictionary in (front.top, *front.parts):
        for operator, count in STRING_OPERANDS.items():
            users.update(map(number, dictionary.get(operator, [])[:count]))
    for dictionary, operator, kind, text in list(_named(front)):
        if (new := new_name(kind, text)) == text:
            continue
        string_id = _last(dictionary, operator)
        users[string_id] -= 1
        if users[string_id]:
            dictionary[operator] = [integer(STANDARD_STRINGS + len(front.strings))]
            front.strings.append(_encoded(new))
        else:
            front.strings[string_id - STANDARD_STRINGS] = _encoded(new)
    return front._replace(name=_encoded(new_name("postscript", _decoded(front.name))))


def _compile(data: memoryview, cff: Cff, front: _Front) -> bytes:
    def start(top: Dictionary) -> bytes:
        indexes = [front.name], [dictionary_bytes(top)], front.strings
        return bytes(data[: data[2]]) + b"".join(map(index_bytes, indexes))

    end = cff.strings.end
    shift = len(start(_shifted(front.top, 0))) - end
    top, rest = _shifted(front.top, shift), bytearray(data[end:])
    if front.parts:
        parts = index_bytes(dictionary_bytes(_shifted(part, shift)) for part in front.parts)
        at = _last(front.top, FD_ARRAY)
        room = Index(data, at).end - at
        if len(parts) > room:
            # Nothing else may move again, since Private dictionaries point on by distance.
            top[FD_ARRAY] = [integer(end + shift + len(rest))]
            rest += parts
        else:
            rest[at - end : at - end + len(parts)] = parts
    return start(top) + rest


def _shifted(dictionary: Dictionary, shift: int) -> Dictionary:
    return dictionary | {
        operator: [*dictionary[operator][:-1], integer(offset + shift)]
        for operator, built_in in _OFFSETS.items()
        if (offset := _last(dictionary, operator)) > built_in
    }


def _decoded(data: bytes) -> str:
    return data.decode("latin-1")


def _encoded(text: str) -> bytes:
    return text.encode("latin-1", "replace")
