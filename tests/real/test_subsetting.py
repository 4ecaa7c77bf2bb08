import freetype
import pytest

import ttcbuild
from tests.support.judges import Subject
from tests.support.paths import read, real, saved
from tests.support.running import codes
from tests.support.specimens import subset_of
from tests.support.sweeping import differences, try_words

pytestmark = pytest.mark.real


@pytest.mark.parametrize(
    ("package", "name", "word"),
    [
        ("fonts-freefont-ttf", "FreeSans.ttf", "fil"),
        ("fonts-freefont-ttf", "FreeSerif.ttf", "Auflage"),
        ("fonts-linuxlibertine", "LinBiolinum_R.otf", "\u05ea\u05e3\u05bb\u05b2"),
        ("fonts-ebgaramond", "EBGaramond08-Regular.otf", "\u1f0e\u0391"),
        ("fonts-dejavu-core", "DejaVuSans.ttf", "A\u030a"),
        ("fonts-noto-core", "NotoSansThai-Regular.ttf", "\u0e49"),
        ("fonts-liberation2", "LiberationSans-Regular.ttf", "AV"),
        ("fonts-lmodern", "latinmodern-math.otf", "\u2032(\u221a"),
        ("fonts-vlgothic", "VL-Gothic-Regular.ttf", "日本、"),
        ("fonts-vlgothic", "VL-PGothic-Regular.ttf", "日本、"),
        ("fonts-ricty-diminished", "RictyDiminished-Regular.ttf", "「日本」、fi"),
    ],
)
def test_words_are_set_as_in_the_source(package, name, word):
    source = read(*real(package, name))
    result, report = subset_of(source, unicodes=list(map(ord, word)))
    assert differences(source, result, [word]) == []
    assert report.verified == ["structure", "glyphs", "shaping"]
    verified = ttcbuild.verify(result, against=source, subset=True)
    assert codes(verified, "error", "warning") == set()
    assert Subject(saved("a.ttf", result)).passes_ots()


@pytest.mark.release
def test_random_words_in_many_scripts():
    assert {
        path.name: faults for path in real("fonts-noto-core")[::7] if (faults := try_words(path, 1))
    } == {}


def test_a_damaged_gpos_is_named():
    (path,) = real("fonts-deva-extra", "chandas*")
    with pytest.raises(ttcbuild.InputError, match="drop_tables='GPOS'"):
        subset_of(path, text="कि")
    assert differences(read(path), subset_of(path, text="कि", drop_tables="GPOS")[0], ["कि"]) == []


def bitmaps(path, index=0):
    face, found = freetype.Face(str(path), index), []
    assert not face.is_scalable
    for strike in range(face.num_fixed_sizes):
        face.select_size(strike)
        face.load_char("g")
        found.append((face.glyph.bitmap.buffer, face.glyph.advance.x, face.glyph.bitmap_top))
    return found


@pytest.mark.parametrize("share", ["tables", "glyphs", "merged", "smallest"])
def test_bitmap_only_fonts_work_in_every_command(share):
    paths = real("fonts-terminus-otb")
    ttcbuild.build(paths[0].parent, "a.ttc", share=share)
    ttcbuild.subset("a.ttc", "small.ttc", text="Ag", share=share)
    assert ttcbuild.verify("a.ttc", deep=True, against=paths).ok
    assert ttcbuild.verify("small.ttc", deep=True, against=paths, subset=True).ok
    assert ttcbuild.inspect("a.ttc", html="a.html").ok
    for index, (path, file) in enumerate(zip(paths, ttcbuild.extract("a.ttc").files, strict=True)):
        assert (
            bitmaps(path)
            == bitmaps("a.ttc", index)
            == bitmaps("small.ttc", index)
            == bitmaps(file.path)
        )
