"""The page, as headless Chromium shows it."""

import re
from dataclasses import replace
from html import escape
from pathlib import Path

import pytest

import ttcbuild
from tests.support import fontmaker
from tests.support.paths import CFF, NOTDEF_ONLY, ROUND, SQUARE, program, read
from tests.support.strings import font_of
from ttcbuild.reports.html import family_title
from ttcbuild.reports.html_parts import verdict

HOSTILE = '"><script>document.title="run"</script><img src=x>'
CONTRAST = """() => {
  const light = (colour) => colour.match(/[\\d.]+/g).slice(0, 3).map((v) => v / 255)
    .map((v) => (v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4))
    .reduce((sum, v, i) => sum + v * [0.2126, 0.7152, 0.0722][i], 0.05);
  const elements = document.querySelectorAll('body, td, th, p, li, .mark, .map div');
  return Math.min(...[...elements].map((element) => {
    let behind = element;
    while (getComputedStyle(behind).backgroundColor.startsWith('rgba')) behind = behind.parentNode;
    const ratio = light(getComputedStyle(element).color)
      / light(getComputedStyle(behind).backgroundColor);
    return Math.max(ratio, 1 / ratio);
  }));
}"""
COLOURS = "elements => elements.map((e) => getComputedStyle(e).backgroundColor)"
# Elements that leave the screen, and cells whose text spills out of them.
OFF_SCREEN = """() => [...document.querySelectorAll('td, th, li, p, h2, code, svg')]
  .filter((e) => e.getBoundingClientRect().right > innerWidth
    || (e.matches('.list td') && e.scrollWidth > e.clientWidth))
  .map((e) => e.outerHTML)"""


def hostile_font():
    return fontmaker.edited(
        read(SQUARE), lambda font: font["name"].setName(HOSTILE, 6, 3, 1, 0x409)
    )


def test_the_page_is_self_contained_and_reproducible():
    ttcbuild.inspect([ROUND, hostile_font(), CFF, NOTDEF_ONLY], html="a.html")
    ttcbuild.inspect([ROUND, hostile_font(), CFF, NOTDEF_ONLY], html="b.html")
    assert read("a.html") == read("b.html")
    assert not re.search(rb"<script|<img|<link|https?:|url\(|@import", read("a.html"))


def test_the_page_leads_with_the_verdict():
    report = ttcbuild.inspect([ROUND, SQUARE, ROUND], html="a.html")
    best = min((option for option in report.options if option.exact), key=lambda o: o.size)
    page = read("a.html").decode().partition("<body>")[2]
    words = re.sub(r"<[^>]*>", "", page)
    landmarks = [
        "0 errors, 1 warning",
        f"--share {best.mode} makes it {1 - best.size / report.size:.1%} smaller",
        f"{best.mode} best",
        best.command,
        "Map of the file",
        "glyf TestKanaSquare-Regular",
        "Members and tables",
    ]
    assert sorted(landmarks, key=words.index) == landmarks


def test_the_page_shows_the_glyph_data_in_common():
    report = replace(ttcbuild.inspect([ROUND, SQUARE], explain=True), glyphs_in_common=0.854)
    assert "<strong>85.4%</strong> of the members' glyph data" in verdict(report)


@pytest.mark.parametrize(
    ("families", "title"),
    [
        (["Inter", "Inter"], "Inter"),
        (["VL Gothic", "VL PGothic"], "VL Gothic, VL PGothic"),
        (["Noto CJK JP", "Noto CJK KR", "Noto Mono CJK JP", "Noto Mono CJK KR"], "Noto CJK"),
        (["Iosevka", "Iosevka Term", "Iosevka Fixed"], "Iosevka"),
        (["A B", "A B", "A B", "A C", "A D"], "A B"),
        (["A", "B", "C", ""], "A, B and 1 more"),
    ],
)
def test_the_title_for_several_families(families, title):
    assert family_title(families) == title


def test_the_title_is_the_typographic_family_and_stays_text():
    font = fontmaker.edited(read(ROUND), lambda f: f["name"].setName(HOSTILE, 16, 3, 1, 0x409))
    ttcbuild.inspect(font, html="a.html")
    assert f"<title>{escape(HOSTILE)}</title>" in read("a.html").decode()


@pytest.mark.parametrize(("has", "shown"), [("天地玄黄 Quick", ["天地玄黄"]), ("1ab", ["ab"])])
def test_the_words_are_ones_that_the_font_can_set(has, shown):
    ttcbuild.inspect(font_of(has), html="a.html")
    words = re.search('<div class="words".*?</div>', read("a.html").decode())[0]
    assert re.findall('aria-label="(.*?)"', words) == shown
    assert words.count("<path") == len(shown[0])


@pytest.mark.real
@pytest.mark.release
@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.parametrize("count", [2, 45])
def test_in_chromium(count, scheme):
    from playwright.sync_api import sync_playwright

    others = [fontmaker.from_seeds(f"Font{n}-Regular", [n // 5, "same"]) for n in range(count - 2)]
    ttcbuild.build([ROUND, hostile_font(), *others], "a.ttc")
    ttcbuild.inspect("a.ttc", html="a.html")
    title = "TestKanaRound, TestKanaSquare" + (f" and {count - 2} more" if others else "")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"))
        page = browser.new_page(color_scheme=scheme, viewport={"width": 1280, "height": 900})
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address := Path("a.html").resolve().as_uri())
        assert (requests, page.title()) == ([address], title)
        assert page.locator(".grid tbody bdi").all_text_contents()[1] == HOSTILE
        # The others draw alike in fives.
        for table in (".samples", ".grid"):
            assert page.locator(f"{table} tbody tr").count() == {2: 2, 45: 11}[count]
        assert page.locator(".grid tbody bdi").count() == count
        assert page.locator(".words svg").first.bounding_box()["y"] < 150
        tags = page.locator(".legend b").all_text_contents()
        colours = page.locator(".swatch").evaluate_all(COLOURS)
        assert len(set(tags)) == len(tags) == len(set(colours))
        of_glyf = page.locator('.map [title^="glyf"]').evaluate_all(COLOURS)
        assert len(of_glyf) > 1 and set(of_glyf) == {colours[tags.index("glyf")]}
        assert page.evaluate(CONTRAST) >= 4.5
        assert page.evaluate("document.documentElement.scrollWidth") <= 1280
        is_dark = (
            page.evaluate("getComputedStyle(document.body).backgroundColor") != "rgb(255, 255, 255)"
        )
        assert is_dark == (scheme == "dark")
        # Without colour, a shared copy is known by its letter.
        assert page.locator('.grid [title^="fpgm"]').all_text_contents() == ["A", "A"]
        round_kana, square_kana = (
            page.locator(".samples svg")
            .nth(n)
            .locator("path")
            .evaluate_all("paths => paths.map((p) => p.getAttribute('d'))")
            for n in (0, 1)
        )
        assert round_kana[0] == square_kana[0] and round_kana != square_kana
        assert page.locator(".samples svg").first.bounding_box()["width"] > 300
        page.set_viewport_size({"width": 375, "height": 700})
        assert page.evaluate(OFF_SCREEN) == []
        assert page.locator(".samples svg").first.bounding_box()["height"] > 15
        browser.close()
