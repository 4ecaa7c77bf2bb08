"""HarfBuzz does not know the operators that compute. FreeType does, and judges here."""

from random import Random

import pytest

import ttcbuild
from tests.stages.sharing.merging.test_cff import HINTS, cff_font
from tests.support import raw
from tests.support.judges import Subject
from tests.support.paths import read
from tests.support.running import codes
from ttcbuild.files.reading import read_file
from ttcbuild.sfnt.storage import Storage
from ttcbuild.tables.cff.arithmetic import _may_compute, glyphs_with_arithmetic

REST = [700, -100, "hlineto", "endchar"]
THIRD = [[3, "div", "return"], [-107, "callgsubr", "return"]]
PROGRAMS = {
    "outline": [601, 0, "hmoveto", 400, 3, "div", *REST],
    "width": [1803, 3, "div", 5, "hmoveto", 100, *REST],
    "nested": [601, 0, "hmoveto", 400, -106, "callgsubr", *REST],
    "stack": [601, 0, "hmoveto", 20, "dup", "mul", 90, "exch", "sub", "neg", *REST],
    "storage": [601, 0, "hmoveto", 77, 1, "put", 1, "get", *REST],
    # Nine stems need a mask of two bytes, and HarfBuzz counts one stem.
    "stems": [
        *(601, *[10, 25] * 7, 20, 2, "div", 25, 10, 25, "hstemhm", "hintmask", b"\xff\x80"),
        *(0, "hmoveto", 100, *REST),
    ],
}
each_program = pytest.mark.parametrize("program", PROGRAMS.values(), ids=PROGRAMS)


def font(name, program, **keywords):
    return cff_font(name, "own", more={"aacute": program}, subroutines=THIRD, **keywords)


def member(path):
    return read_file(Storage(str(path), read(path))).members[0]


def assert_drawn_alike(source, result):
    assert any(source.rendering(0xE1, 40)[-1])
    assert all(result.rendering(0xE1, size) == source.rendering(0xE1, size) for size in (13, 40))


@each_program
def test_a_glyph_that_computes_is_found(program):
    assert glyphs_with_arithmetic(member(font("A-R", program)), range(28)) == {27}
    assert glyphs_with_arithmetic(member("A-R.otf"), range(27)) == set()


def test_numbers_and_masks_with_the_same_bytes_are_no_arithmetic():
    """120 ends in the escape byte, and so `120 rlineto` looks like `not`."""
    stems = [601, *[10, 25] * 16, "hstemhm", "hintmask", b"\x0c\x0c"]
    program = [*stems, 0, "hmoveto", 9, 120, "rlineto", *REST]
    assert b"\x0c\x05" in raw.tables(read(path := font("A-R", program)))["CFF "]
    assert glyphs_with_arithmetic(member(path), range(28)) == set()


@each_program
@pytest.mark.parametrize("nominal", [0, 200])
def test_a_merge_keeps_it(program, nominal):
    sources = [font("A-R", [601, 0, "hmoveto", 900, 3, "div", *REST], nominal=nominal)]
    sources.append(font("B-R", program))
    report = ttcbuild.build(sources, "a.ttc", share="merged")
    assert raw.copy_count(read("a.ttc"), "CFF ") == 1 and "result-differs" not in codes(report)
    for index, source in enumerate(sources):
        assert_drawn_alike(Subject(source), Subject("a.ttc", index))
    assert ttcbuild.verify("a.ttc", against=sources).ok


@each_program
@pytest.mark.parametrize("options", [{}, {"desubroutinize": True}, {"hinting": False}], ids=str)
def test_a_subset_keeps_it(program, options):
    source = font("A-R", program, private={} if "hinting" in options else HINTS)
    ttcbuild.subset(source, "a.otf", text="b\xe1", strict=True, **options)
    assert_drawn_alike(Subject(source), Subject("a.otf"))


def test_verify_tells_apart_glyphs_that_differ_only_in_what_they_compute():
    sources = [
        font(name, [601, 0, "hmoveto", n, 3, "div", *REST]) for name, n in (("A", 9), ("B", 600))
    ]
    changed = raw.with_tables(read(sources[0]), {"CFF ": raw.tables(read(sources[1]))["CFF "]})
    assert not ttcbuild.verify(changed, against=sources[:1]).ok


def test_the_search_misses_no_operator_whatever_bytes_come_before_it():
    """These numbers and masks end in bytes that begin a longer number."""
    rng, tricky = Random(1), [247, 254, 255, 12, 28, 19, 139]
    for _ in range(3000):
        mask_size = rng.randint(1, 12)
        lengths = {139: 0, 5: 0, 247: 1, 28: 2, 255: 4, 19: mask_size}
        firsts = rng.choices(list(lengths), [9, 3, 3, 1, 1, 1], k=rng.randint(0, 16))
        firsts.append(rng.choice([139, 247, 28, 255]))
        code = b"".join(bytes([b, *rng.choices(tricky, k=lengths[b])]) for b in firsts)
        assert _may_compute(code + b"\x0c\x0c\x0b"), code.hex(" ")
