"""The options for the smallest subsets on real fonts, judged by HarfBuzz, FreeType and Chromium."""

from base64 import b64encode
from ctypes import string_at
from html import escape

import freetype
import pytest
import uharfbuzz as hb

import ttcbuild
from tests.support.exactness import floor, misset, pieces
from tests.support.judges import Subject, passes_ots
from tests.support.paths import large, program, read, real, saved
from tests.support.specimens import subset_of

pytestmark = pytest.mark.real

ICONS = ["home search settings delete favorite menu close check star shopping_cart"]
EMOJI = ["🇩🇪 🇯🇵 🇧🇷 👩🏽\u200d💻 👨\u200d👩\u200d👧 1\ufe0f\u20e3 🏳\ufe0f\u200d🌈"]
HINDI = ["कृपया त्रुटियाँ ठीक करें।", "प्रविष्टि 12 सुरक्षित है, श्रेणी (द्वितीय) निर्धारित नहीं"]
URDU = ["براہ کرم نیچے دی گئی غلطیاں درست کیجیے۔", "تبدیلیاں محفوظ ہیں، پیغام بھیجنے کا شکریہ"]
ARABIC = ["الرجاء إدخال كلمة المرور", "لا توجد نتائج لِلْبَحْثِ عن الله"]
CHINESE = ["請輸入正確的「骨架」資料，然後再試一次。"]
CASES = {
    "icons": ("npm-material-icons-*", "*.woff2", ICONS),
    "hindi": ("fonts-noto-core", "NotoSansDevanagari-Regular.ttf", HINDI),
    "symbols": ("npm-material-symbols-*", "*.woff2", ICONS),
    "emoji": ("fonts-noto-color-emoji", "*.ttf", EMOJI),
    "urdu": ("fonts-noto-core", "NotoNastaliqUrdu-Regular.ttf", URDU),
    "arabic": ("fonts-noto-core", "NotoNaskhArabic-Regular.ttf", ARABIC),
    "code": ("npm-firacode-*", "*.ttf", ["if (a != b && c <= 0xFF) => x |> y // www"]),
    "chinese": ("fonts-noto-cjk", "NotoSansCJK-Regular.ttc", CHINESE),
}
POSITIONS = {"symbols": [{}, {"FILL": 1, "wght": 700}], "code": [{}, {"wght": 700}]}


def source_of(case):
    package, pattern, lines = CASES[case]
    with ttcbuild.open(*real("", f"{package}/{pattern}")) as fonts:
        return fonts[0].to_bytes(), lines


def drawn(path, lines, position):
    """FreeType's points for each glyph that HarfBuzz sets, with its place."""
    subject = Subject(path)
    subject.vary(position)
    return [subject.shape(piece) for piece in pieces(lines)]


@pytest.mark.parametrize("case", [*list(CASES)[:2], *map(large, list(CASES)[2:])])
def test_exact_text_is_set_and_drawn_alike_and_is_near_the_floor(case):
    (source, lines), positions = source_of(case), POSITIONS.get(case, [{}])
    result, report = subset_of(source, text=lines, exact_text=True, layout_languages="dflt")
    assert report.verified == ["structure", "glyphs", "shaping"]
    assert misset(source, result, lines, locations=positions) == []
    # The floor has no vertical forms.
    if case != "chinese":
        assert len(result) <= 1.15 * len(floor(hb.Face(source), lines, None, positions)) + 1500
    assert ttcbuild.verify(result, against=source, subset=True).ok
    theirs, ours = saved("source.ttf", source), saved("a.ttf", result)
    # FreeType's wheel cannot load the pictures of emoji, and OTS wants outlines.
    if case != "emoji":
        assert all(drawn(theirs, lines, at) == drawn(ours, lines, at) for at in positions)
        assert passes_ots(ours)


def screenshot(browser, fonts, lines, position=None, language="und"):
    """The lines, their words and the beginnings of these, in a stack of fonts."""
    faces = "".join(
        f"@font-face {{ font-family: F{n}; src: url(data:;base64,{b64encode(data).decode()}) }}"
        for n, data in enumerate(fonts)
    )
    stack = ",".join(f"F{n}" for n in range(len(fonts)))
    axes = ",".join(f"'{tag}' {value}" for tag, value in (position or {}).items()) or "normal"
    style = (
        f"p {{ font: 24px/2 {stack}; font-variation-settings: {axes}; float: left; margin: 8px }}"
    )
    # Otherwise it is hinted, and the autohinter measures letters that a subset lacks.
    style += "p { text-rendering: geometricPrecision; rotate: 0.1deg }"
    body = "".join(f"<p dir=auto>{escape(piece)}</p>" for piece in pieces(lines))
    page = browser.new_page(viewport={"width": 1000, "height": 900})
    page.set_content(f"<html lang={language}><style>{faces}{style}</style>{body}")
    # This fails if Chromium refuses a font.
    page.evaluate("Promise.all([...document.fonts].map(face => face.load())).then(() => 0)")
    picture = page.screenshot(full_page=True)
    page.close()
    return picture


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"))


@pytest.mark.release
@pytest.mark.parametrize("case", CASES)
def test_chromium_draws_exact_text_as_from_the_source(case, browser):
    source, lines = source_of(case)
    language = {"chinese": "zh-TW", "urdu": "ur", "hindi": "mr"}.get(case, "en")
    ttcbuild.subset(source, "a.woff2", text=lines, exact_text=True, layout_languages=language)
    for position in POSITIONS.get(case, [{}]):
        expected = screenshot(browser, [source], lines, position, language)
        assert screenshot(browser, [read("a.woff2")], lines, position, language) == expected
    # The pictures do show a glyph that is missing.
    plain, _ = subset_of(source, text=lines, layout_closure=False)
    assert screenshot(browser, [plain], lines, position, language) != expected


@pytest.mark.release
def test_chromium_draws_from_a_stack_as_from_its_sources(browser):
    names = ["LiberationSans-Regular.ttf", "NotoSans-Regular.ttf"]
    sources = [read(*real("", f"fonts-*/{name}")) for name in names]
    sources += [source_of(case)[0] for case in ("hindi", "emoji")]
    lines = ["Price ₿ 12, ab\u1dc4c", *HINDI, *EMOJI]
    ttcbuild.subset(sources, "a.ttc", text=lines, fallback=True, exact_text=True, strict=True)
    with ttcbuild.open("a.ttc") as collection:
        subsets = [font.to_bytes() for font in collection]
    assert ord("P") not in hb.Face(subsets[1]).unicodes
    assert screenshot(browser, subsets, lines) == screenshot(browser, sources, lines)


def test_freetype_can_hint_a_fallback_that_adds_nothing():
    first = real("fonts-liberation2", "LiberationSans-Regular.ttf")
    second = real("fonts-noto-core", "NotoSans-Regular.ttf")
    ttcbuild.subset([*first, *second], "a.ttc", text="abc", fallback=True, strict=True)
    face = freetype.Face("a.ttc", 1)
    face.set_pixel_sizes(0, 12)
    face.load_glyph(0, freetype.FT_LOAD_NO_AUTOHINT)
    assert (face.num_glyphs, face.glyph.outline.n_points) == (2, 8)


def test_a_subset_keeps_enough_glyphs_for_the_loops_of_its_hints():
    (source,) = real("fonts-noto-core", "NotoSans-Regular.ttf")
    ttcbuild.subset(source, "a.ttf", unicodes="25CC", check="structure")
    faces = [freetype.Face(str(path)) for path in (source, "a.ttf")]
    for face in faces:
        face.set_pixel_sizes(0, 17)
        face.load_char(0x25CC, freetype.FT_LOAD_NO_AUTOHINT | freetype.FT_LOAD_PEDANTIC)
    assert faces[0].glyph.outline.points == faces[1].glyph.outline.points
    assert faces[1].num_glyphs <= 4


def autohinted(path, text):
    face, pictures = freetype.Face(str(path)), []
    for size in range(9, 25):
        face.set_pixel_sizes(0, size)
        for character in text:
            face.load_char(character, freetype.FT_LOAD_FORCE_AUTOHINT | freetype.FT_LOAD_RENDER)
            bitmap = face.glyph.bitmap._FT_Bitmap
            pictures.append(
                (face.glyph.advance.x, string_at(bitmap.buffer, bitmap.rows * bitmap.pitch))
            )
    return pictures


@pytest.mark.parametrize(
    ("package", "name", "text"),
    [
        ("fonts-liberation2", "LiberationSans-Regular.ttf", "0123456789"),
        large("fonts-liberation2", "LiberationSerif-Regular.ttf", "Жδ²שé€"),
        large("fonts-noto-core", "NotoSansDevanagari-Regular.ttf", "खग"),
        large("fonts-noto-core", "NotoNaskhArabic-Regular.ttf", "سم"),
        large("fonts-vlgothic", "VL-Gothic-Regular.ttf", "あ語、"),
    ],
)
def test_the_autohinter_hints_as_in_the_source_only_with_its_letters(package, name, text):
    (source,) = real(package, name)
    ttcbuild.subset(source, "with.ttf", text=text, autohinter_letters=True, strict=True)
    ttcbuild.subset(source, "without.ttf", text=text)
    assert autohinted("with.ttf", text) == autohinted(source, text)
    assert autohinted("without.ttf", text) != autohinted(source, text)
