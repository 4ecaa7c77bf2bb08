"""CFF and CFF2 through fontTools: the charstrings, and a digest that leaves out the naming."""

import hashlib
from collections.abc import Iterator
from io import BytesIO
from typing import Any

from fontTools.cffLib import CFFFontSet, Index, TopDictDecompiler

from ttcbuild.errors import DamageError, parsing_by_library
from ttcbuild.sfnt.member import Member

_NAMING = frozenset(
    {"FullName", "FamilyName", "Weight", "FontName", "BaseFontName", "UniqueID", "XUID"}
)
_POINTERS = frozenset({"charset", "Encoding", "CharStrings", "Private", "FDArray", "FDSelect"})


def _font_set(data: bytes) -> Any:
    fonts = CFFFontSet()
    fonts.decompile(BytesIO(data), None, isCFF2=False)
    return fonts


def _top_dict(data: bytes, tag: str) -> Any:
    if tag == "CFF ":
        return _font_set(data).topDictIndex[0].rawDict
    # fontTools opens a whole CFF2 table only if it agrees with `maxp`, which is to be checked.
    decompiler = TopDictDecompiler(None)
    decompiler.decompile(data[data[2] : data[2] + int.from_bytes(data[3:5])])
    return decompiler.getDict()


def charstring_offsets(member: Member, tag: str) -> list[int]:
    """Where each charstring starts in the table, and where the last one ends."""

    def read() -> list[int]:
        file = BytesIO(data := table.read())
        with parsing_by_library(member.label, tag):
            file.seek(_top_dict(data, tag)["CharStrings"])
            index = Index(file, isCFF2=tag == "CFF2")
            offsets = [index.offsetBase + offset for offset in index.offsets]
        if offsets != sorted(offsets) or offsets[-1] > table.length:
            cause = "its charstrings' offsets fall or leave the table"
            raise DamageError(member.label, cause, table=tag)
        return offsets

    table = member.tables[tag]
    return table.cached(("charstrings", tag), read)


def digest_without_naming(member: Member) -> bytes | None:
    """Equal for `CFF ` tables that differ in their naming at most; None if unreadable."""

    def digest() -> bytes:
        # The tables are not compared after this, so the hash must be a cryptographic one.
        hasher = hashlib.sha256()
        with parsing_by_library(member.label, "CFF "):
            for part in _content(_font_set(member.tables["CFF "].read())):
                hasher.update(len(part).to_bytes(8) + part)
        return hasher.digest()

    try:
        return member.tables["CFF "].cached("unnamed", digest)
    except DamageError:
        return None


def _content(fonts: Any) -> Iterator[bytes]:
    yield from _index_content(fonts.GlobalSubrs)
    for top in fonts.topDictIndex:
        yield repr(top.charset).encode()
        yield from _index_content(top.CharStrings.charStringsIndex)
        keyed_by_cid = hasattr(top, "FDArray")
        yield repr(top.FDSelect.gidArray if keyed_by_cid else top.Encoding).encode()
        for dictionary in [top, *top.FDArray] if keyed_by_cid else [top]:
            yield _entries(dictionary, _NAMING | _POINTERS)
            if "Private" in dictionary.rawDict:
                yield _entries(dictionary.Private, frozenset({"Subrs"}))
                yield from _index_content(getattr(dictionary.Private, "Subrs", []))


def _entries(dictionary: Any, left_out: frozenset[str]) -> bytes:
    return repr(sorted(e for e in dictionary.rawDict.items() if e[0] not in left_out)).encode()


def _index_content(index: Any) -> Iterator[bytes]:
    offsets = index.offsets if len(index) else []
    yield repr(offsets).encode()
    if offsets:
        index.file.seek(index.offsetBase + offsets[0])
        yield index.file.read(offsets[-1] - offsets[0])
