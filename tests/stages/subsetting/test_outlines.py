import pytest

from tests.support import fontmaker, raw
from tests.support.judges import Subject
from tests.support.paths import saved
from tests.support.running import codes
from tests.support.specimens import builder_of, named, subset_of


def hinted(name):
    builder = builder_of(named("AB"), name=name)
    fontmaker.add_hinting(builder)
    return fontmaker.to_bytes(builder)


def is_warned_of(source, **options):
    report = subset_of(source, text="A", check="structure", **options)[1]
    return "instructions-needed" in codes(report, "warning")


def test_a_font_that_freetype_knows_by_name_needs_its_instructions():
    assert is_warned_of(hinted("MingLiU-Regular"), hinting=False)
    assert is_warned_of(hinted("MingLiU-Regular"), hinting=False, drop_tables="fpgm,prep")
    assert not is_warned_of(hinted("MingLiU-Regular"))
    assert not is_warned_of(hinted("Plain-Regular"), hinting=False)


def test_so_does_one_that_it_knows_by_checksums():
    """The checksums and lengths are those of MingLiU of 1995."""
    known = {"cvt ": (0x05BCF058, 0x2E4), "fpgm": (0x28233BF1, 0x87C4), "prep": (0xA344A1EA, 0x1E1)}
    tables = {tag: total.to_bytes(4).ljust(size, b"\0") for tag, (total, size) in known.items()}
    assert is_warned_of(raw.with_tables(hinted("Plain-Regular"), tables), hinting=False)


@pytest.mark.parametrize("cff2", [False, True])
@pytest.mark.parametrize("retain_gids", [False, True])
def test_a_postscript_font_is_never_left_with_notdef_alone(cff2, retain_gids):
    seeds = {".notdef": "notdef", "X": "X", "Y": "Y"}
    builder = fontmaker.postscript("Second-Regular", seeds, {ord("X"): "X", ord("Y"): "Y"}, cff2)
    result, _ = subset_of(
        fontmaker.to_bytes(builder), gids=[0], retain_gids=retain_gids, strict=True
    )
    subject = Subject(saved("a.otf", result))
    assert subject.passes_ots() and not subject.characters()
