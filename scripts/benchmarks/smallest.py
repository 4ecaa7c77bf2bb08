"""The sizes of subsets that keep only what their text needs."""

import random
import subprocess
import sys
import zipfile
from gettext import GNUTranslations
from io import BytesIO

import uharfbuzz as hb
from common import FONTS, fonts_of, npm_font, table
from fontTools.ttLib import TTFont

from benchmarks import inputs
from benchmarks.timing import BIN, OUT, SECONDS, Job, produce, race, target, targets, ttcbuild
from tests.support import exactness

ICONS = "home search settings delete favorite menu close check star shopping_cart"
FLAGS = " ".join(
    "".join(chr(ord("\N{REGIONAL INDICATOR SYMBOL LETTER A}") + ord(c) - ord("A")) for c in country)
    for country in ("US", "DE", "JP", "FR", "GB", "BR", "IN", "CN", "IT", "ES")
)
DJANGO = "5.2"
PERCENT = "{:.0%}"


def _django_strings(locale):
    """The translations of Django's core and admin, a line each."""
    folder = FONTS / f"pip-django-{DJANGO}"
    if not any(folder.glob("*.whl")):
        download = ["download", "-q", "--no-deps", "-d", folder, f"django=={DJANGO}"]
        subprocess.run([sys.executable, "-m", "pip", *download], check=True)
    lines = []
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        for name in wheel.namelist():
            is_wanted = name.startswith(("django/conf/", "django/contrib/admin/"))
            if is_wanted and f"/locale/{locale}/" in name and name.endswith(".mo"):
                catalog = GNUTranslations(BytesIO(wheel.read(name)))._catalog
                lines += [line for key, text in catalog.items() if key for line in text.split("\n")]
    return list(dict.fromkeys(filter(None, lines)))


def _text_file(name, lines):
    OUT.mkdir(parents=True, exist_ok=True)
    (OUT / name).write_text("\n".join(lines), encoding="utf-8")
    return OUT / name


def _debian(package, name):
    return next(path for path in fonts_of(package) if path.name == name)


def _unpacked(package):
    """An npm package's WOFF2 as TrueType, which hb-subset needs."""

    def unpack(folder):
        produce(ttcbuild("extract", "-q", npm_font(package), "-d", folder))

    return inputs.made(package, unpack)[0]


def _peers(font, index, text, output):
    """The sizes from pyftsubset and hb-subset, as they come."""
    given = [font, f"--text-file={text}", f"--output-file={output}"]
    commands = (
        [BIN / "pyftsubset", *given, f"--font-number={index}"],
        ["hb-subset", *given, f"--face-index={index}"],
    )
    return [produce(Job(command, output)) or "failed" for command in commands]


def _cases():
    """A title, the font and its index, the lines, a language, and the positions for the floor."""
    core, plain = "fonts-noto-core", [{}]
    yield "Material Icons, ten icons by name", _unpacked("material-icons"), 0, [ICONS], None, plain
    symbols = _unpacked("material-symbols")
    yield "Material Symbols, the same", symbols, 0, [ICONS], None, [{}, {"FILL": 1}]
    emoji = _debian("fonts-noto-color-emoji", "NotoColorEmoji.ttf")
    yield "Noto Color Emoji, ten flags", emoji, 0, [FLAGS], None, plain
    hindi = _debian(core, "NotoSansDevanagari-Regular.ttf")
    yield "Noto Sans Devanagari, Django's Hindi", hindi, 0, _django_strings("hi"), None, plain
    urdu = _debian(core, "NotoNastaliqUrdu-Regular.ttf")
    yield "Noto Nastaliq Urdu, its Urdu", urdu, 0, _django_strings("ur"), None, plain
    title = "Noto Sans CJK TC, its Traditional Chinese, in that language alone"
    yield title, inputs.noto_regular(), 3, _django_strings("zh_Hant"), "zh-TW", plain


def _exact_sizes(goals):
    rows = []
    for title, font, index, lines, language, positions in _cases():
        text = _text_file("strings.txt", lines)
        face = hb.Face(hb.Blob.from_file_path(font), index)
        name = "a.otf" if "CFF " in face.table_tags else "a.ttf"
        ours = ["subset", font, "--font-number", index, "--text-file", text]
        smaller = ["--exact-text", *(["--layout-languages", language] if language else [])]
        default = produce(ttcbuild(*ours, output=name))
        exact = produce(ttcbuild(*ours, *smaller, output=name))
        floor = len(exactness.floor(face, lines, language, positions))
        rows.append([title, *_peers(font, index, text, OUT / name), default, exact, floor])
        most = int(floor * 1.15) + 1500
        goals.append(target(f"{title}: at most {most:,} bytes", exact, most.__ge__))
    headings = ["Font and text", "pyftsubset", "hb-subset", "ttcbuild", "`--exact-text`", "Floor"]
    return table(headings, rows)


def _languages(goals):
    font, text = inputs.noto_regular(), _text_file("strings.txt", _django_strings("zh_Hant"))
    job = ["subset", f"{font}#3", "--text-file", text, "--layout-languages", "zh-TW"]
    ours = produce(ttcbuild(*job, output="a.otf"))
    records = TTFont(font, fontNumber=3, lazy=True)["GSUB"].table.ScriptList.ScriptRecord
    systems = ",".join(f"{r.ScriptTag}.{language}" for r in records for language in ("dflt", "ZHT"))
    command = [BIN / "pyftsubset", font, "--font-number=3", f"--text-file={text}"]
    command += [f"--layout-scripts={systems}", f"--output-file={OUT / 'b.otf'}"]
    theirs = produce(Job(command, OUT / "b.otf"))
    goal = "--layout-languages: at most 105% of pyftsubset's size"
    goals.append(target(goal, ours / theirs if theirs else None, lambda x: x <= 1.05, PERCENT))
    title = "Noto Sans CJK TC, the same text; pyftsubset given the same language systems"
    return ["`--layout-languages zh-TW`", title, theirs, ours]


def _fallback():
    fonts = [
        _debian("fonts-inter", "Inter-Regular.otf"),
        _debian("fonts-noto-core", "NotoSans-Regular.ttf"),
    ]
    job = ["subset", *fonts, "--unicodes", "0-52F,1E00-1FFF,2000-206F"]
    sizes = [produce(ttcbuild(*job, *flag, output="a.ttc")) for flag in ([], ["--fallback"])]
    return ["`--fallback`", "Inter, then Noto Sans: Latin, Greek and Cyrillic", *sizes]


def _subroutines(goals):
    job = ["build", npm_font("source-sans"), "--instances", "Bold", "--downgrade-cff2"]
    sizes = [produce(ttcbuild(*job, *flag, output="a.otf")) for flag in ([], ["--subroutinize"])]
    goal = "Source Sans 3 Bold with --subroutinize: about 350,000 bytes, to within 3%"
    goals.append(target(goal, sizes[1], lambda x: x <= 360_500))
    return ["`--subroutinize`", "Source Sans 3 Bold, after `--downgrade-cff2`", *sizes]


def _novel(goals):
    """Made-up words, as many and as unevenly used as those of a long novel."""
    chance = random.Random(0)
    letters = "eeeeeeettttaaaaooooiiinnnssshhhrrrddllccuummwwffggyyppbvkjxqz"
    vocabulary = [
        "".join(chance.choices(letters, k=3 + n.bit_length() // 3)) for n in range(20_000)
    ]
    words = chance.choices(vocabulary, [1 / rank for rank in range(1, 20_001)], k=200_000)
    lines = [" ".join(words[n : n + 12]).capitalize() + "." for n in range(0, len(words), 12)]
    font = _debian("fonts-noto-core", "NotoSans-Regular.ttf")
    job = ["subset", font, "--text-file", _text_file("novel.txt", lines), "--exact-text"]
    (timing,) = race(ttcbuild(*job, output="a.ttf"), rounds=1)
    goals.append(
        target("A novel takes seconds: under 10", timing.seconds, lambda x: x < 10, SECONDS)
    )
    return (
        f"`--exact-text` of Noto Sans, for {len(words):,} made-up words of which "
        f"{len(set(words)):,} are distinct: {timing}."
    )


def smallest():
    """The smallest subset that sets a text"""
    goals = []
    yield (
        "Bytes, as TrueType or CFF. The floor is HarfBuzz's subset, without layout closure, of the "
        "glyphs met while setting each line, word and beginning of a word. It is not checked, and "
        f"may lack glyphs that the text needs. The strings are those of Django {DJANGO}'s core "
        "and admin."
    )
    yield _exact_sizes(goals)
    rows = [_languages(goals), _fallback(), _subroutines(goals)]
    yield table(["Option", "Input", "Without, or the peer", "With"], rows)
    yield _novel(goals)
    yield targets(goals)
