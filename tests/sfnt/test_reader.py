import os
import random
import re
import struct
from unittest.mock import patch

import pytest
from fontTools.ttLib.sfnt import calcChecksum
from hypothesis import given
from hypothesis import strategies as st

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.paths import CFF, CFF2, KERN, LAYOUT, ROUND, SQUARE, SYMBOL, read, saved
from tests.support.running import built, codes
from ttcbuild.sfnt import checksum


def flavoured(flavor):
    return fontmaker.edited(read(ROUND), lambda font: setattr(font, "flavor", flavor))


def header(count, *offsets, version=(1, 0)):
    return b"ttcf" + struct.pack(f">HHI{len(offsets)}I", *version, count, *offsets)


NO_FONTS = {
    "empty": b"",
    "HTML page": b"\xef\xbb\xbf\n\n<!DOCTYPE html><html>",
    "zip archive": b"PK\3\4" + bytes(40),
    "Git LFS pointer": b"version https://git-lfs.github.com/spec/v1\noid sha256:00\n",
    "not a font": b"GIF89a" + bytes(40),
}
DAMAGED = {
    "truncated": lambda: read(ROUND)[:3000],
    "directory.*truncated": lambda: read(ROUND)[:40],
    "header.*truncated": lambda: b"ttcf\0\1",
    "4,294,967,295 members": lambda: header(0xFFFFFFFF),
    "9,000 members.*outside": lambda: header(9000),
    "zero members": lambda: header(0),
    "outside the file": lambda: header(1, 1 << 30),
    "version 3.0": lambda: header(1, 16, version=(3, 0)),
    "WOFF file is damaged: it is truncated": lambda: flavoured("woff")[:900],
    "WOFF file is damaged": lambda: raw.patch(flavoured("woff"), 1500, "Q", 0),
    "WOFF2 file is damaged": lambda: raw.patch(flavoured("woff2"), 300, "Q", 0),
    "maximum allowed|claims to unpack": lambda: raw.patch(flavoured("woff"), 44 + 12, "I", 1 << 31),
}


@pytest.mark.parametrize("cause", [*NO_FONTS, *DAMAGED])
def test_bad_input(cli, cause):
    saved("bad.ttf", NO_FONTS[cause] if cause in NO_FONTS else DAMAGED[cause]())
    saved("out.ttc", b"earlier")
    for command in (
        ["build", "-o", "out.ttc"],
        ["subset", "--text=a", "-o", "out.ttc"],
        ["extract"],
        ["inspect"],
    ):
        code, out, err = cli(*command, ROUND, "bad.ttf")
        assert (code, out) == (2, "")
        assert re.fullmatch(f"ttcbuild: error: bad.ttf: .*({cause}).*\n", err)
    assert (sorted(os.listdir()), read("out.ttc")) == (["bad.ttf", "out.ttc"], b"earlier")
    assert cli("verify", "bad.ttf").code == (2 if cause in NO_FONTS else 1)


@pytest.mark.parametrize("major", [1, 2])
def test_minor_version_1_has_its_members_in_the_second_list(major):
    # Five offsets leave room for two lists and the DSIG fields.
    data = built([ROUND, SQUARE, LAYOUT, KERN, CFF, CFF2, SYMBOL])
    first, second, third = raw.member_offsets(data)[:3]
    lists = header(1, first, version=(major, 1)) + bytes(12 * (major - 1))
    lists += struct.pack(">3I", 2, third, second)
    data = lists + data[len(lists) :]
    assert codes(ttcbuild.verify(data)) == {"header-minor-version"}
    assert codes(ttcbuild.build([data], "a.ttc")) == {"legacy-members-dropped"}
    assert read("a.ttc") == built([LAYOUT, SQUARE])


def test_apple_fonts_and_unaligned_tables_are_read_and_written_clean():
    tables = raw.tables(read(ROUND))
    del tables["OS/2"]
    data = raw.font_of(tables, b"true")
    position, _, offset, _ = raw.records(data)["vmtx"]
    data = raw.patch(data[:offset] + b"\0" + data[offset:], position + 8, "I", offset + 1)
    assert "table-alignment" in codes(ttcbuild.verify(data))
    assert codes(ttcbuild.build([data], "a.ttc")) == {"table-expected"}
    assert raw.tables(read("a.ttc")) == raw.content(data)
    assert read("a.ttc")[16:20] == b"true"


@given(st.integers(0, 9000), st.sampled_from([None, b"\xff"]))
def test_checksums_agree_with_fonttools(length, filler):
    data = filler * length if filler else random.Random(length).randbytes(length)
    for with_numpy in (False, True):
        with patch.object(checksum, "_prefers_numpy", with_numpy):
            assert checksum.sum_words(data) == calcChecksum(data)
