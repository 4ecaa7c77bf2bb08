import struct
import subprocess

import brotli
import pytest
from fontTools.ttLib import woff2

import ttcbuild
from tests.support.paths import PAIR, ROUND, program, read, saved
from tests.support.running import codes
from ttcbuild.sfnt.storage import Storage
from ttcbuild.webfonts import woff2_writer
from ttcbuild.webfonts.woff2 import read_directory

METADATA = brotli.compress(b"<metadata/>")


def padded(data):
    return data + bytes(-len(data) % 4)


def with_header(data, length=None, metadata=(0, 0), private=(0, 0)):
    blocks = struct.pack(">5I", *metadata, 11 if metadata[1] else 0, *private)
    return data[:8] + (length or len(data)).to_bytes(4) + data[12:28] + blocks + data[48:]


def block_layouts():
    """Each file, and whether it is sound."""
    for quality in range(12):
        ttcbuild.build(ROUND, "a.woff2", brotli_quality=quality)
        good = read("a.woff2")
        directory = woff2_directory(good)
        if (data_end := directory.data_offset + directory.data_length) % 4:
            break
    end, meta = len(good), (len(good), len(METADATA))
    both = padded(good + METADATA)
    yield good, True
    yield with_header(good + METADATA, metadata=meta), True
    yield with_header(both, metadata=meta), True
    yield with_header(good + b"own", private=(end, 3)), True
    yield with_header(both + b"own", metadata=meta, private=(len(both), 3)), True
    yield with_header(good, metadata=(0, 5)), True
    yield with_header(good, end - 4), False
    yield good + bytes(4), False
    yield with_header(good + bytes(4)), False
    yield with_header(good[:data_end]), False
    yield with_header(good, metadata=(end, 0)), False
    yield with_header(good, private=(end, 0)), False
    yield with_header(good, metadata=(end - 8, 8)), False
    yield with_header(good + b"own", private=(end, 4)), False
    yield with_header(good + bytes(4) + b"own", private=(end + 4, 3)), False
    yield with_header(both + bytes(4), metadata=meta), False
    yield with_header(both + b"own", private=meta, metadata=(len(both), 3)), False


def woff2_directory(data):
    return read_directory(Storage("a.woff2", data))


def table_layouts(monkeypatch):
    for transforms in ({"glyf", "loca", "hmtx"}, {"hmtx"}):
        woff2.compress(str(ROUND), "a.woff2", transform_tables=transforms)
        entries = woff2_directory(read("a.woff2")).entries
        is_plain = not any(entry.transformed for entry in entries)
        yield read("a.woff2"), is_plain or "glyf" in transforms
    streams = woff2_writer._streams
    monkeypatch.setattr(woff2_writer, "_streams", lambda *given: [*streams(*given)][::-1])
    for inputs in (ROUND, PAIR):
        ttcbuild.build(inputs, "a.woff2", ignore="woff-damaged")
        yield read("a.woff2"), inputs is ROUND


def test_what_browsers_refuse_is_an_error_but_still_an_input(monkeypatch):
    for number, (data, is_sound) in enumerate([*block_layouts(), *table_layouts(monkeypatch)]):
        assert codes(ttcbuild.verify(data)) == (set() if is_sound else {"woff-damaged"}), number
        assert ttcbuild.build(data, "a.ttc").ok


@pytest.mark.real
def test_googles_decoder_agrees(monkeypatch):
    for number, (data, is_sound) in enumerate([*block_layouts(), *table_layouts(monkeypatch)]):
        done = subprocess.run([program("woff2_decompress"), saved("b.woff2", data)])
        assert (done.returncode == 0) == is_sound, number
