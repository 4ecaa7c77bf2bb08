"""The programs that set text. Each takes a member and an empty folder, and returns an image."""

import ctypes
import ctypes.util
import os
import re
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

import PIL
from PIL import Image, ImageDraw, ImageFont, features

from tests.support import pdf
from typesetting.families import LINES
from typesetting.java_program import SET_TEXT

# In pixels or points. Hints matter at the first size, and outlines at the second.
SIZES = (13, 28)
WIDTH = 34 * max(SIZES)
HEIGHT = 3 * sum(SIZES) * (len(LINES) + 1) // 2
TIME_LIMIT = 300


class Member(NamedTuple):
    path: Path
    index: int
    postscript_name: str


class ReaderError(Exception):
    """The program refused the font, or failed on it."""


class Reader(NamedTuple):
    title: str
    set_text: Callable[[Member, Path], Image.Image]
    version: Callable[[], str]
    # The programs and libraries that it needs, which are keys of _PACKAGES.
    needs: tuple[str, ...]
    reads_cff: bool = True


_PACKAGES = {
    "cairo": "libcairo2",
    "chromium": "chromium",
    "fribidi": "libfribidi0",
    "gs": "ghostscript",
    "javac": "default-jdk",
    "luaotfload-tool": "texlive-luatex",
    "pdftoppm": "poppler-utils",
    "xetex": "texlive-xetex",
}


def missing_packages(readers):
    needs = {need for reader in readers for need in reader.needs}
    absent = (
        need for need in needs if not shutil.which(need) and not ctypes.util.find_library(need)
    )
    return sorted(_PACKAGES[need] for need in absent)


def _run(*command, folder=None, **variables):
    """What the command prints. The keywords are added to its environment."""
    try:
        done = subprocess.run(
            [str(part) for part in command],
            cwd=folder,
            env=os.environ | {name: str(value) for name, value in variables.items()},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=TIME_LIMIT,
        )
    except subprocess.TimeoutExpired:
        raise ReaderError(f"{command[0]} did not finish in {TIME_LIMIT} s") from None
    output = done.stdout.decode(errors="replace")
    if done.returncode:
        raise ReaderError(f"{command[0]} exited with {done.returncode}: {output[-600:]}")
    return output


def _version(*command):
    return re.search(r"\d+\.\d+[\d.-]*", _run(*command))[0]


def _baselines():
    """Each line at each size, with its distance from the top."""
    baseline = 0
    for size in SIZES:
        for line in LINES:
            baseline += size * 3 // 2
            yield size, line, baseline


def _opened(path):
    if not path.exists():
        raise ReaderError(f"{path.name} was not written")
    with Image.open(path) as image:
        return image.convert("L")


def _poppler(folder):
    _run("pdftoppm", "-gray", "-r", "144", "-singlefile", "text.pdf", "page", folder=folder)
    return _opened(folder / "page.pgm")


def _write_tex(folder, preamble, font_name):
    source = [preamble, r"\nopagenumbers \hoffset=-1in \voffset=-1in \parindent=10pt"]
    source.append(rf"\hsize={WIDTH}pt \vsize={HEIGHT}pt \lineskiplimit=-\maxdimen")
    for size in SIZES:
        source.append(rf'\font\member="{font_name}" at {size}pt \member')
        source.append(rf"\baselineskip={size * 3 // 2}pt \topskip=\baselineskip")
        source += [rf"{line}\par" for line in LINES]
    (folder / "text.tex").write_text("\n".join([*source, r"\bye"]), encoding="utf-8")


def xetex(member, folder):
    paper = rf"\pdfpagewidth={WIDTH}pt \pdfpageheight={HEIGHT}pt"
    _write_tex(folder, paper, f"[{member.path}:{member.index}]")
    _run("xetex", "-halt-on-error", "text.tex", folder=folder)
    return _poppler(folder)


def luatex(member, folder):
    paper = rf"\input luaotfload.sty \pagewidth={WIDTH}pt \pageheight={HEIGHT}pt"
    _write_tex(folder, paper, f"[{member.path}]({member.index}):mode=node;+kern;+liga")
    # With a cache of its own, luaotfload has to read the file.
    _run("luatex", "-halt-on-error", "text.tex", folder=folder, TEXMFCACHE=folder, TEXMFVAR=folder)
    return _poppler(folder)


def _cairo(output, member):
    try:
        pdf.write_pdf(output, member.path, member.index, "".join(LINES))
    except AssertionError:
        raise ReaderError("cairo could not use the font") from None


def cairo(member, folder):
    _cairo(folder / "text.pdf", member)
    return _poppler(folder)


def _ghostscript(folder, *options):
    device = ["-sDEVICE=pgmraw", "-r144", "-dTextAlphaBits=4", "-sOutputFile=page.pgm"]
    _run("gs", "-q", "-dBATCH", "-dNOPAUSE", *device, *options, "text.ps", folder=folder)
    return _opened(folder / "page.pgm")


def cairo_postscript(member, folder):
    _cairo(folder / "text.ps", member)
    return _ghostscript(folder)


def ghostscript(member, folder):
    # Ghostscript 10.00 finds the member's `cmap` by one spelling, and its glyphs by the other.
    (folder / "cidfmap").write_text(
        f"/Member << /FileType /TrueType /Path ({member.path}) /SubfontID {member.index}"
        f" /SubfontId {member.index} /CSI [(Artifex) (Unicode) 0] >> ;\n"
    )
    program = [f"<< /PageSize [{WIDTH} {HEIGHT}] >> setpagedevice"]
    for size, line, baseline in _baselines():
        program.append(f"/Member-Identity-UTF16-H {size} selectfont")
        program.append(f"{size} {HEIGHT - baseline} moveto <{line.encode('utf-16-be').hex()}> show")
    (folder / "text.ps").write_text("\n".join(["%!PS", *program, "showpage"]))
    return _ghostscript(folder, f"-I{folder}", f"--permit-file-read={member.path}")


def pillow(member, _folder):
    image = Image.new("L", (WIDTH, HEIGHT), "white")
    drawing = ImageDraw.Draw(image)
    try:
        fonts = {size: ImageFont.FreeTypeFont(member.path, size, member.index) for size in SIZES}
        for size, line, baseline in _baselines():
            drawing.text((size, baseline), line, font=fonts[size], fill="black", anchor="ls")
    except OSError as error:
        raise ReaderError(str(error)) from None
    return image


def java(member, folder):
    (folder / "SetText.java").write_text(SET_TEXT)
    (folder / "text.txt").write_text("\n".join(LINES), encoding="utf-8")
    options = ["-Djava.awt.headless=true", f"-Duser.home={folder}", "-XX:TieredStopAtLevel=1"]
    arguments = [member.path, member.index, "text.txt", "page.png", WIDTH, HEIGHT, *SIZES]
    _run("java", *options, "SetText.java", *arguments, folder=folder)
    return _opened(folder / "page.png")


def chromium(member, folder):
    """The file is installed as the only font that there is, and the member is chosen by name."""
    (folder / "fonts").mkdir()
    (folder / "fonts" / member.path.name).symlink_to(member.path)
    place = escape(str(folder))
    (folder / "fonts.conf").write_text(
        f"<fontconfig><dir>{place}/fonts</dir><cachedir>{place}/cache</cachedir></fontconfig>"
    )
    page = [
        '<!doctype html><meta charset="utf-8"><style>',
        f'@font-face {{ font-family: Member; src: local("{member.postscript_name}") }}',
        "p { font-family: Member; margin: 0; line-height: 1.5; white-space: pre }</style>",
        *(f'<p style="font-size: {size}px">{escape(line)}</p>' for size, line, _ in _baselines()),
    ]
    (folder / "text.html").write_text("\n".join(page), encoding="utf-8")
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--hide-scrollbars",
        "--screenshot=page.png",
    ]
    flags += [f"--user-data-dir={folder}/profile", f"--window-size={WIDTH},{HEIGHT + 200}"]
    if os.geteuid() == 0:
        # Chromium does not start as root with its sandbox.
        flags.append("--no-sandbox")
    address = (folder / "text.html").as_uri()
    _run("chromium", *flags, address, folder=folder, FONTCONFIG_FILE=folder / "fonts.conf")
    return _opened(folder / "page.png")


def _cairo_version():
    function = ctypes.CDLL("libcairo.so.2").cairo_version_string
    function.restype = ctypes.c_char_p
    return f"cairo {function().decode()}"


def _poppler_version():
    return f"poppler {_version('pdftoppm', '-v')}"


def _tex_version(program):
    banner = _run(program, "--version").splitlines()[0]
    return re.search(r"\d[\d.-]+ \(TeX Live \d+", banner)[0] + ")"


def _luaotfload_version():
    source = Path(_run("kpsewhich", "luaotfload.sty").strip()).read_text(encoding="utf-8")
    return f"luaotfload {re.search(r'ProvidesPackage.*? v([0-9.]+)', source, re.DOTALL)[1]}"


READERS = {
    "xetex": Reader(
        "XeTeX",
        xetex,
        lambda: f"{_tex_version('xetex')}, {_poppler_version()}",
        ("xetex", "pdftoppm"),
    ),
    "luatex": Reader(
        "LuaTeX",
        luatex,
        lambda: f"{_tex_version('luatex')}, {_luaotfload_version()}, {_poppler_version()}",
        ("luaotfload-tool", "pdftoppm"),
    ),
    "cairo": Reader(
        "cairo PDF",
        cairo,
        lambda: f"{_cairo_version()}, {_poppler_version()}",
        ("cairo", "pdftoppm"),
    ),
    "cairo-ps": Reader(
        "cairo PostScript",
        cairo_postscript,
        lambda: f"{_cairo_version()}, Ghostscript {_version('gs', '--version')}",
        ("cairo", "gs"),
    ),
    "ghostscript": Reader(
        "Ghostscript", ghostscript, lambda: _version("gs", "--version"), ("gs",), reads_cff=False
    ),
    "pillow": Reader(
        "Pillow",
        pillow,
        lambda: (
            f"{PIL.__version__}, FreeType {features.version('freetype2')}, "
            f"Raqm {features.version('raqm')}"
        ),
        ("fribidi",),
    ),
    "java": Reader("Java", java, lambda: _version("java", "--version"), ("javac",)),
    "chromium": Reader(
        "Chromium", chromium, lambda: _version("chromium", "--version"), ("chromium",)
    ),
}
