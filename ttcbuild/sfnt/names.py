"""The few strings of the `name` table that identify a member."""

import struct

from ttcbuild.sfnt.limits import MAX_NAME_BYTES
from ttcbuild.sfnt.storage import Table

FAMILY, STYLE, UNIQUE_ID, FULL_NAME, POSTSCRIPT_NAME = 1, 2, 3, 4, 6
IDENTIFYING = (FAMILY, STYLE, UNIQUE_ID, FULL_NAME, POSTSCRIPT_NAME)

_MACINTOSH, _WINDOWS = 1, 3
_ENGLISH = ((_WINDOWS, 0x409), (_MACINTOSH, 0))
_MACINTOSH_CODECS = {0: "mac_roman", 1: "shift_jis", 2: "big5", 3: "euc_kr", 25: "gb2312"}
_WINDOWS_CODECS = {3: "gbk", 4: "big5", 5: "euc_kr"}
_RECORD = struct.Struct(">6H")


def read_names(table: Table) -> dict[int, str]:
    """By name ID, preferring English and then Windows. Damaged records are passed over."""
    return table.cached("names", lambda: _parse(table.read()))


def _parse(data: bytes) -> dict[int, str]:
    if len(data) < 6:
        return {}
    _, count, strings = struct.unpack_from(">3H", data)
    count = min(count, (len(data) - 6) // _RECORD.size)
    best: dict[int, tuple[tuple[bool, bool], int, int, int, int]] = {}
    for record in _RECORD.iter_unpack(data[6 : 6 + _RECORD.size * count]):
        platform, encoding, language, name_id, length, offset = record
        if name_id in IDENTIFYING and length and strings + offset + length <= len(data):
            rank = ((platform, language) in _ENGLISH, platform == _WINDOWS)
            if name_id not in best or rank > best[name_id][0]:
                best[name_id] = rank, platform, encoding, strings + offset, length
    return {
        name_id: _decode(data[start : start + min(length, MAX_NAME_BYTES)], platform, encoding)
        for name_id, (_, platform, encoding, start, length) in best.items()
    }


def _decode(data: bytes, platform: int, encoding: int) -> str:
    if platform == _MACINTOSH:
        return data.decode(_MACINTOSH_CODECS.get(encoding, "mac_roman"), "replace")
    if platform == _WINDOWS and encoding in _WINDOWS_CODECS:
        return data.replace(b"\0", b"").decode(_WINDOWS_CODECS[encoding], "replace")
    return data.decode("utf-16-be", "replace")
