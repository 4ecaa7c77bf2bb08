"""Only a real sign of damage makes a damaged table. A bug comes out as a bug."""

import errno
import pickle
import struct
import sys
from types import SimpleNamespace

import pytest

import ttcbuild
from tests.support import raw, specimens
from tests.support.aat import longs, words
from tests.support.fuzzing import _member
from tests.support.paths import FONTS, LAYOUT, read, saved
from ttcbuild.errors import DamageError, MalformedError, parsing, parsing_by_library
from ttcbuild.files import drafts, text
from ttcbuild.tables import binary, handlers, post
from ttcbuild.tables.catalog import BY_TAG
from ttcbuild.tables.glyf import record

SLIPS = [NameError, AttributeError, TypeError, IndexError, KeyError, ValueError, struct.error]


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_in_a_rewriter_is_not_a_dropped_table(slip, monkeypatch):
    monkeypatch.setattr(post, "compile_names", _planted(slip))
    with pytest.raises(slip, match="planted"):
        ttcbuild.subset(FONTS / "Layout.ttf", "a.ttf", text="A", glyph_names=True)


def test_damage_gets_its_place():
    message = "a.ttf: table 'kern': it cannot be parsed: it is odd"
    with pytest.raises(DamageError, match=message), parsing("a.ttf", "kern"):
        raise MalformedError("it is odd")


def test_damage_can_be_made_again_and_sent_by_a_worker():
    damage = DamageError("a\n.ttf", "it is odd", "loca-order", "loca")
    for again in (DamageError(*damage.args), pickle.loads(pickle.dumps(damage))):
        assert (str(again), again.code) == ("a\\n.ttf: table 'loca': it is odd", "loca-order")


def test_whatever_a_library_raises_is_damage():
    from fontTools.cffLib import TopDictDecompiler

    for data in (b"\x11", b"\x1c", None):
        with pytest.raises(DamageError, match="table 'CFF '"), parsing_by_library("a", "CFF "):
            TopDictDecompiler(None).decompile(data)


def test_our_slip_beside_a_library_is_still_a_bug():
    with pytest.raises(TypeError), parsing_by_library("a.ttf", "kern"):
        binary.Reader(b"ab").word(None)


def test_a_table_that_is_cut_short_anywhere_is_damage_and_no_bug():
    font = read(FONTS / "Layout.ttf")
    for length in range(1, len(table := raw.tables(font)["GDEF"]), 3):
        cut = raw.with_tables(font, {"GDEF": table[:length]})
        assert not ttcbuild.verify(cut, deep=True, against=[font]).ok


def test_a_name_error_inside_a_library_is_damage_too():
    """fontTools meets a predefined charset that does not exist with UnboundLocalError."""
    from fontTools.cffLib import CharsetConverter

    top = SimpleNamespace(rawDict={"CharStrings": 9})
    with pytest.raises(DamageError, match="charset"), parsing_by_library("a", "CFF "):
        CharsetConverter()._read(top, -3)


@pytest.mark.parametrize("groups", [[(90, 65, 1)], [(65, 65, 9000)]], ids=["backwards", "stray"])
def test_a_damaged_cmap_does_not_stop_other_work(groups):
    subtable = words(12, 0) + longs(16 + 12 * len(groups), 0, len(groups), *sum(groups, ()))
    font = raw.with_tables(specimens.rich(), {"cmap": words(0, 1, 3, 10) + longs(12) + subtable})
    assert ttcbuild.build([font, FONTS / "Layout.ttf"], "a.ttc").ok
    assert handlers.closure(BY_TAG["sbix"], _member(font), {1, 9000}) == set()


def _planted(slip):
    def fail(*_):
        raise slip("planted")

    return fail


def test_a_slip_in_measuring_a_glyph_is_not_a_truncated_glyph(monkeypatch):
    monkeypatch.setattr(record, "_measure_simple", _planted(IndexError))
    with pytest.raises(IndexError, match="planted"):
        ttcbuild.subset(FONTS / "Layout.ttf", "a.ttf", text="A")


def test_a_slip_in_reading_text_is_not_a_bad_file(monkeypatch):
    monkeypatch.setattr(text.Decoder, "decoded", _planted(ValueError))
    with pytest.raises(ValueError, match="planted"):
        ttcbuild.subset(FONTS / "Layout.ttf", "a.ttf", text_file=saved("a.txt", b"A"))


def test_a_slip_in_writing_is_not_a_bad_destination(monkeypatch):
    monkeypatch.setattr(drafts, "_write_file", _planted(ValueError))
    with pytest.raises(ValueError, match="planted"):
        ttcbuild.build(FONTS / "Layout.ttf", "a.ttc")


@pytest.mark.parametrize("command", [("build", "-o", "a.ttc"), ("verify",), ("inspect",)])
def test_control_characters_in_a_files_name_are_shown_escaped(cli, command):
    name, shown = "a\nttcbuild: \x1b[2J\rb.ttf", r"a\nttcbuild: \x1b[2J\rb.ttf"
    with open(name, "wb") as file:
        file.write(b"no font")
    result = cli(*command, name)
    assert result.err.startswith(f"ttcbuild: error: {shown}: not a font")
    assert result.err.count("\n") == 1
    with pytest.raises(ttcbuild.InputError) as caught:
        ttcbuild.open(name)
    assert str(caught.value).startswith(shown)


@pytest.mark.parametrize(
    "fault",
    [MemoryError(), OSError(errno.ENOMEM, "no room"), SystemError("returned NULL")],
    ids=repr,
)
def test_a_lack_of_memory_is_no_bug_however_it_is_reported(cli, monkeypatch, fault):
    def fail(*arguments):
        raise fault from (MemoryError() if isinstance(fault, SystemError) else None)

    monkeypatch.setattr("ttcbuild.pipeline.run.deliver", fail)
    assert cli("build", LAYOUT, "-o", "a.ttc") == (2, "", "ttcbuild: error: out of memory\n")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps to the limit")
def test_a_library_that_has_no_room_to_load_is_no_bug(process):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (45 << 20, 45 << 20))

    resource = pytest.importorskip("resource")
    result = process("build", LAYOUT, "-o", "a.woff2", preexec_fn=limit)
    assert result == (2, "", "ttcbuild: error: out of memory\n")
