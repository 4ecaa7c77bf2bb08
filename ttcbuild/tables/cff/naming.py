"""The names in a `CFF ` table, read and replaced without touching its glyphs.

The names lie at the table's start, so a name of another length moves all that follows. To rename:

1. Replace the font's name, and the strings that the top and font dictionaries use as names.
2. Measure how much the start of the table grows or shrinks, and shift every offset by that much.
3. Write the new start, and copy the rest of the table after it.
4. Write the font dictionaries over the old ones, or at the end if they no longer fit there.

https://adobe-type-tools.github.io/font-tech-notes/pdfs/5176.CFF.pdf
"""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from ttcbuild.errors import InputError, parsing
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.cff import container as cff
from ttcbuild.tables.cff.container import Cff, Dictionary, Index, number
from ttcbuild.tables.cff.writing import dictionary_bytes, index_bytes, integer

# Which name a string is. "part" is a font dictionary's name: by custom the font's, with a suffix.
Kind = Literal["postscript", "full", "family", "part"]

# The operators whose last operand is an offset. Values up to the one given here are not offsets,
# but stand for a predefined charset or encoding.
_OFFSETS = dict.fromkeys(cff.POINTERS, 0) | {cff.CHARSET: 2, cff.ENCODING: 1}
_NAMES: dict[int, Kind] = {cff.FULL_NAME: "full", cff.FAMILY_NAME: "family", cff.FONT_NAME: "part"}


class _Front(NamedTuple):
    """The parts of a table that hold a name, or an offset from the table's start."""

    name: bytes
    top: Dictionary
    strings: list[bytes]
    font_dictionaries: list[Dictionary]


@cff.once_per_table
def read_cff_names(member: Member) -> list[tuple[Kind, str]]:
    """Each name in the member's `CFF ` table, with its kind. The PostScript name comes first."""
    front = _front(member.tables["CFF "].view())
    own: tuple[Kind, str] = "postscript", front.name.decode("latin-1")
    return [own, *((kind, text) for _, _, kind, text in _name_entries(front))]


def with_cff_names(member: Member, new_name: Callable[[Kind, str], str]) -> Table:
    """The `CFF ` table with `new_name` applied to each name. The same object if none changes."""
    table = member.tables["CFF "]
    if all(new_name(kind, text) == text for kind, text in read_cff_names(member)):
        return table
    with parsing(member.label, "CFF "):
        data = table.view()
        font = Cff(data)
        has_own_charset = _last_operand(font.top, cff.CHARSET) > _OFFSETS[cff.CHARSET]
        glyph_names = font.charset if has_own_charset and not font.is_cid_keyed else []
        front = _renamed(_front(data), new_name, glyph_names)
        if cff.STANDARD_STRINGS + len(front.strings) > cff.MAX_STRINGS:
            raise InputError(f"{member.label}: its 'CFF ' table has no room for another name")
        return Table.of(_compile(data, font, front), member.file)


def _last_operand(dictionary: Dictionary, operator: int) -> int:
    """The value of the operator's last operand, or zero if there is none."""
    return int(number(dictionary[operator][-1])) if dictionary.get(operator) else 0


def _front(data: memoryview) -> _Front:
    font = Cff(data)
    stored = Index(data, _last_operand(font.top, cff.FD_ARRAY)) if font.is_cid_keyed else ()
    dictionaries = list(map(cff.read_dictionary, stored))
    return _Front(font.names[0], font.top, list(font.strings), dictionaries)


def _name_entries(front: _Front) -> Iterator[tuple[Dictionary, int, Kind, str]]:
    """The dictionary, operator, kind and text of each name that is stored as a string.

    A standard string, such as "Bold", names no particular font, and is passed over.
    """
    for dictionary in (front.top, *front.font_dictionaries):
        for operator, kind in _NAMES.items():
            index = _last_operand(dictionary, operator) - cff.STANDARD_STRINGS
            if 0 <= index < len(front.strings):
                yield dictionary, operator, kind, front.strings[index].decode("latin-1")


def _renamed(front: _Front, new_name: Callable[[Kind, str], str], glyph_names: list[int]) -> _Front:
    """Apply `new_name`. A string that something else uses too stays, and a new one is added."""
    users = Counter[float](glyph_names)
    for dictionary in (front.top, *front.font_dictionaries):
        for operator, count in cff.STRING_OPERANDS.items():
            users.update(map(number, dictionary.get(operator, [])[:count]))
    for dictionary, operator, kind, text in list(_name_entries(front)):
        if (new := new_name(kind, text)) == text:
            continue
        string_id = _last_operand(dictionary, operator)
        users[string_id] -= 1
        if users[string_id]:
            dictionary[operator] = [integer(cff.STANDARD_STRINGS + len(front.strings))]
            front.strings.append(_encoded(new))
        else:
            front.strings[string_id - cff.STANDARD_STRINGS] = _encoded(new)
    return front._replace(name=_encoded(new_name("postscript", front.name.decode("latin-1"))))


def _compile(data: memoryview, font: Cff, front: _Front) -> bytes:
    def start(top: Dictionary) -> bytes:
        indexes = [front.name], [dictionary_bytes(top)], front.strings
        return bytes(data[: data[2]]) + b"".join(map(index_bytes, indexes))

    end = font.strings.end
    shift = len(start(_shifted(front.top, 0))) - end
    top, rest = _shifted(front.top, shift), bytearray(data[end:])
    if front.font_dictionaries:
        shifted = (_shifted(each, shift) for each in front.font_dictionaries)
        fd_array = index_bytes(map(dictionary_bytes, shifted))
        at = _last_operand(front.top, cff.FD_ARRAY)
        room = Index(data, at).end - at
        if len(fd_array) > room:
            # Making room in place could move a Private dictionary away from its subroutines,
            # which it finds by a relative offset.
            top[cff.FD_ARRAY] = [integer(end + shift + len(rest))]
            rest += fd_array
        else:
            rest[at - end : at - end + len(fd_array)] = fd_array
    return start(top) + rest


def _shifted(dictionary: Dictionary, shift: int) -> Dictionary:
    return dictionary | {
        operator: [*dictionary[operator][:-1], integer(offset + shift)]
        for operator, last_predefined in _OFFSETS.items()
        if (offset := _last_operand(dictionary, operator)) > last_predefined
    }


def _encoded(text: str) -> bytes:
    return text.encode("latin-1", "replace")
